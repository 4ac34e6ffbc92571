import { type ChangeRecord, Dn, Entry, type RawAttribute, type Schema } from '../../ldap-schema/index.js';
import { rebased } from '../../sync/plan/tree.js';
import type { Directory, Found, LdapError, Search } from '../../sync/ports/directory.js';
import { ANY_ENTRY } from '../../sync/ports/directory.js';
import { ChangedEntries } from './changed-entries.js';

const EXISTS: LdapError = {
  kind: 'refused',
  result: 'entryAlreadyExists',
  meaning: 'another entry has that name',
  detail: '',
};
const MISSING: LdapError = {
  kind: 'later',
  result: 'noSuchObject',
  meaning: 'an entry that it needs is not there',
  detail: '',
};
const NOT_A_LEAF: LdapError = {
  kind: 'refused',
  result: 'notAllowedOnNonLeaf',
  meaning: 'there are entries below it',
  detail: '',
};

/** Enough to find a child that has not been moved away, without meeting a server's size limit. */
const SAMPLE = 200;

const ignore = (): void => {};

/** A directory that sends no writes. It remembers them, and answers searches as if they had been done. */
export class DryRunDirectory implements Directory {
  readonly #changed: ChangedEntries;
  readonly #parents = new Map<string, Promise<Entry | undefined>>();
  /** The renames of entries that have others below them, oldest first. */
  readonly #moves: { readonly from: Dn; readonly to: Dn }[] = [];
  #lastReads = Promise.resolve();

  constructor(
    private readonly real: Directory,
    private readonly schema: Schema,
    private readonly onWrite: (change: ChangeRecord) => void = () => {},
  ) {
    this.#changed = new ChangedEntries(schema);
  }

  readSchema(base: Dn): Promise<Schema> {
    return this.real.readSchema(base);
  }

  enforcesLockout(base: Dn, schema: Schema): Promise<boolean> {
    return this.real.enforcesLockout(base, schema);
  }

  async lacks(dn: Dn, attribute: string, held: RawAttribute): Promise<boolean> {
    return this.real.lacks(dn, attribute, held);
  }

  async *pages(search: Search): AsyncGenerator<Found[]> {
    if (await this.#isReal(search.base))
      for await (const page of this.real.pages({ ...search, base: this.#realName(search.base) }))
        yield this.#unchanged(page, search);
    yield this.#changed.search(search);
  }

  async search(search: Search): Promise<Found[]> {
    const isReal = search.scope === 'base' || (await this.#isReal(search.base));
    const real = isReal ? await this.real.search({ ...search, base: this.#realName(search.base) }) : [];
    return [...this.#unchanged(real, search), ...this.#changed.search(search)];
  }

  async #isReal(dn: Dn): Promise<boolean> {
    if (!this.#changed.has(dn)) return true;
    return (
      (await this.real.search({ base: this.#realName(dn), scope: 'base', filter: ANY_ENTRY, attributes: [] })).length >
      0
    );
  }

  #realName(dn: Dn): Dn {
    return this.#moves.reduceRight(
      (name, { from, to }) => (this.schema.isWithin(name, to) ? rebased(name, to, from) : name),
      dn,
    );
  }

  /** The real entries that no write has touched, under the DNs that the remembered renames give them. */
  #unchanged(real: readonly Found[], { base }: Search): Found[] {
    const { schema } = this;
    return real.flatMap((found) => {
      const was = Dn.parse(found.dn);
      const dn = this.#moves.reduce(
        (name, { from, to }) => (schema.isWithin(name, from) ? rebased(name, from, to) : name),
        was,
      );
      if (this.#changed.has(dn)) return [];
      return dn === was ? found : schema.isWithin(dn, base) ? { ...found, dn: String(dn) } : [];
    });
  }

  async write(change: ChangeRecord): Promise<LdapError | undefined> {
    const dn = change.kind === 'rename' ? (change.newParent ?? change.dn.parent).child(change.newRdn) : change.dn;
    const takesName = change.kind === 'add' || this.schema.dnKey(dn) !== this.schema.dnKey(change.dn);
    // Each write waits for the one before, so that a plan's order does not depend on which answer came first.
    const reads = Promise.all([
      change.kind === 'add' ? undefined : this.#read(change.dn),
      takesName ? this.#read(dn) : undefined,
      takesName ? this.#readParent(dn.parent) : undefined,
      this.#lastReads,
    ]);
    this.#lastReads = reads.then(ignore, ignore);
    const [realSource, realTarget, realParent] = await reads;
    const hasChildren = change.kind !== 'add' && change.kind !== 'modify' && (await this.#hasChildren(change.dn));
    // Nothing is awaited from here on, so that writes to one entry cannot miss each other.
    const source = this.#current(change.dn, realSource);
    if (takesName && this.#current(dn, realTarget)) return EXISTS;
    if ((takesName && !this.#current(dn.parent, realParent)) || (change.kind !== 'add' && !source)) return MISSING;
    if (change.kind === 'delete' && hasChildren) return NOT_A_LEAF;
    if (change.kind === 'rename' && hasChildren) {
      this.#changed.moveChildren(change.dn, dn);
      this.#moves.push({ from: change.dn, to: dn });
    }
    if (change.kind === 'delete' || change.kind === 'rename') this.#changed.put(change.dn, undefined);
    if (change.kind === 'add') this.#changed.put(dn, Entry.of(this.schema, dn, change.attributes));
    if (change.kind === 'modify')
      this.#changed.put(dn, source?.apply(change.modifications), source === realSource ? undefined : source);
    if (change.kind === 'rename') this.#changed.put(dn, source?.renamed(dn, change.deleteOldRdn));
    this.onWrite(change);
    return undefined;
  }

  async #hasChildren(dn: Dn): Promise<boolean> {
    const asked = { base: dn, scope: 'sub', filter: ANY_ENTRY, attributes: [], limit: SAMPLE } as const;
    const isBelow = (found: Found): boolean => !this.schema.isSameDn(Dn.parse(found.dn), dn);
    if (this.#changed.mayHaveChildOf(dn) && this.#changed.search(asked).some(isBelow)) return true;
    const base = this.#realName(dn);
    const isThere = (await this.real.search({ ...asked, base, scope: 'base' })).length > 0;
    return isThere && this.#unchanged(await this.real.search({ ...asked, base }), asked).some(isBelow);
  }

  #current(dn: Dn, real: Entry | undefined): Entry | undefined {
    return this.#changed.has(dn) ? this.#changed.get(dn) : real;
  }

  async #read(dn: Dn): Promise<Entry | undefined> {
    if (this.#changed.has(dn)) return undefined;
    const asked = { base: dn, scope: 'base', filter: ANY_ENTRY, attributes: ['*', '+'] } as const;
    const [found] = this.#unchanged(await this.real.search({ ...asked, base: this.#realName(dn) }), asked);
    return found && Entry.of(this.schema, Dn.parse(found.dn), found.attributes);
  }

  #readParent(dn: Dn): Promise<Entry | undefined> {
    const key = this.schema.dnKey(dn);
    const parent = this.#parents.get(key) ?? this.#read(dn);
    this.#parents.set(key, parent);
    return parent;
  }
}
