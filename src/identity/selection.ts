/** Changes to the items of a list that meet a condition. Only the record can say which those are. */
import { isObject, type Json, type JsonObject, type Path, valueAt } from '../common/json.js';
import type { Edit } from './change.js';

const COMPARISONS = {
  eq: (held, given) => held === given,
  ne: (held, given) => held !== given,
  co: (held, given) => held.includes(given),
  sw: (held, given) => held.startsWith(given),
  ew: (held, given) => held.endsWith(given),
  gt: (held, given) => order(held, given) > 0,
  ge: (held, given) => order(held, given) >= 0,
  lt: (held, given) => order(held, given) < 0,
  le: (held, given) => order(held, given) <= 0,
  pr: (held) => held !== '',
} satisfies Record<string, (held: string, given: string) => boolean>;

export type Condition =
  | { readonly op: 'and' | 'or' | 'not'; readonly parts: readonly Condition[] }
  | { readonly op: keyof typeof COMPARISONS; readonly field: string; readonly value: Json };

export interface Selection {
  readonly action: 'select';
  readonly path: Path;
  readonly where: Condition;
  /** The fields to set in each item, or to remove when they are null. Null itself removes the items. */
  readonly value: JsonObject | null;
  /** The item keeps none of its other fields. */
  readonly whole?: boolean;
}

/** The edits that do to this list what the selection asks. `isKnown` is false when the list may have more items. */
export function editsFor(selection: Selection, list: Json | undefined, isKnown: boolean): Edit[] {
  const { path, where, value, whole } = selection;
  const items = [list ?? []].flat();
  const chosen = items.filter((item) => meets(item, where));
  const removals = chosen.map((item): Edit => ({ action: 'remove', path, value: item }));
  if (value === null) {
    const unseen = isKnown ? [] : ('parts' in where && where.op === 'or' ? where.parts : [where]).map(implied);
    return [...removals, ...unseen.map((item): Edit => ({ action: 'remove', path, value: item }))];
  }

  const revise = (item: Json): JsonObject => {
    const fields = { ...(isObject(item) && !whole ? item : implied(where)), ...value };
    return Object.fromEntries(Object.entries(fields).filter(([, inner]) => inner !== null));
  };
  // Entra sets `emails[type eq "work"].value` whether or not there is such an item yet.
  const created = chosen.length === 0 && Object.values(value).some((inner) => inner !== null) ? [revise(null)] : [];
  if (!isKnown) {
    return [
      ...removals,
      ...[...chosen.map(revise), ...created].map((item): Edit => ({ action: 'add', path, value: item })),
    ];
  }
  return [
    { action: 'set', path, value: [...items.map((item) => (chosen.includes(item) ? revise(item) : item)), ...created] },
  ];
}

function meets(item: Json, condition: Condition): boolean {
  if ('parts' in condition) {
    const holds = (part: Condition): boolean => meets(item, part);
    if (condition.op === 'and') return condition.parts.every(holds);
    return condition.parts.some(holds) === (condition.op === 'or');
  }
  const held = isObject(item) ? valueAt(item, [condition.field]) : item;
  return COMPARISONS[condition.op](String(held ?? '').toLowerCase(), String(condition.value ?? '').toLowerCase());
}

/** The fields that any item has which meets the condition. */
function implied(condition: Condition): JsonObject {
  if ('parts' in condition) return condition.op === 'and' ? Object.assign({}, ...condition.parts.map(implied)) : {};
  return condition.op === 'eq' ? { [condition.field]: condition.value } : {};
}

function order(a: string, b: string): number {
  return a.localeCompare(b, 'en', { numeric: true });
}
