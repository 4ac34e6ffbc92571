/** The values by which other entries refer to an entry. */
export interface EntryRef {
  readonly dn: string;
  readonly uid?: string;
}

interface FormerName extends EntryRef {
  /** Someone else has had it since, so the references to it are no longer this entry's, even once it is free again. */
  readonly wasTaken?: true;
}

/** Something that is owed to the directory: decided, and not known to be done. */
export type Debt =
  | { readonly kind: 'lock' }
  /** The guard has let it through. */
  | { readonly kind: 'delete' }
  /** Other entries may hold this name, which the entry may no longer have. */
  | { readonly kind: 'redirect'; readonly from: FormerName }
  /** The entries below it have moved with it, and other entries may still name them as below this DN. */
  | { readonly kind: 'subtree'; readonly from: string }
  /** A grant if the account's groups have this one, else a revocation. */
  | { readonly kind: 'membership'; readonly group: string }
  /** A reference that was put into a shared list, or taken out (null), while its target may have been renamed. */
  | { readonly kind: 'reference'; readonly attribute: string; readonly id: string; readonly value: string | null };

export type DebtOf<Kind extends Debt['kind']> = Extract<Debt, { kind: Kind }>;

export function owes(owed: readonly Debt[], kind: Debt['kind']): boolean {
  return owed.some((debt) => debt.kind === kind);
}

export function debtsOf<Kind extends Debt['kind']>(owed: readonly Debt[], kind: Kind): DebtOf<Kind>[] {
  return owed.filter((debt): debt is DebtOf<Kind> => debt.kind === kind);
}

export function withDebts(owed: readonly Debt[], more: readonly Debt[]): readonly Debt[] {
  return more.length === 0 ? owed : [...new Map([...owed, ...more].map((debt) => [keyOf(debt), debt])).values()];
}

export function withoutDebts(owed: readonly Debt[], paid: readonly Debt[]): readonly Debt[] {
  if (owed.length === 0 || paid.length === 0) return owed;
  const keys = new Set(paid.map(keyOf));
  return owed.filter((debt) => !keys.has(keyOf(debt)));
}

function keyOf(debt: Debt): string {
  return JSON.stringify(debt);
}
