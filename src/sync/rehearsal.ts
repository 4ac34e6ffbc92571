import { deserialize, serialize } from 'node:v8';
import { type Codec, SpillMap } from '../common/spill-map.js';
import { type ChangeRecord, Dn, Entry, type Filter, type Schema } from '../schema/index.js';
import type { Directory, Found, Refusal, Search } from './ports.js';
import { ANY_ENTRY } from './ports.js';

const EXISTS: Refusal = {
  kind: 'refused',
  result: 'entryAlreadyExists',
  meaning: 'another entry has that name',
  detail: '',
};
const MISSING: Refusal = {
  kind: 'later',
  result: 'noSuchObject',
  meaning: 'an entry that it needs is not there',
  detail: '',
};

/** A directory that sends no writes. It remembers them, and answers searches as if they had been done. */
export class Rehearsal implements Directory {
  /** By DN. Undefined for an entry that is gone. */
  readonly #changed: SpillMap<Entry | undefined>;
  /** For each attribute that was searched by: the DNs of the changed entries that have had each value. */
  readonly #indexes = new Map<string, SpillMap<Set<string>>>();
  readonly #parents = new Map<string, Promise<Entry | undefined>>();

  constructor(
    private readonly real: Directory,
    private readonly schema: Schema,
    private readonly onWrite: (change: ChangeRecord) => void = () => {},
  ) {
    this.#changed = new SpillMap(entryCodec(schema));
  }

  readSchema(base: Dn): Promise<Schema> {
    return this.real.readSchema(base);
  }

  enforcesLockout(base: Dn, schema: Schema): Promise<boolean> {
    return this.real.enforcesLockout(base, schema);
  }

  async search(search: Search): Promise<Found[]> {
    const { schema } = this;
    const { base, scope, filter } = search;
    const real = await this.real.search(search);
    const wanted = new Set(search.attributes.map((name) => schema.attributeType(name.split(';')[0] ?? '')));
    const candidates = scope === 'base' ? [schema.dnKey(base)] : new Set(this.#candidates(filter));
    const changed = [...candidates]
      .flatMap((key) => this.#changed.get(key) ?? [])
      .filter((entry) => schema.isWithin(entry.dn, base) && matches(entry, filter))
      .map((entry) => ({
        dn: String(entry.dn),
        attributes: entry.toRaw().filter(({ description }) => wanted.has(schema.describe(description)?.type)),
      }));
    return [...real.filter(({ dn }) => !this.#changed.has(schema.dnKey(Dn.parse(dn)))), ...changed];
  }

  async write(change: ChangeRecord): Promise<Refusal | undefined> {
    const dn = change.kind === 'rename' ? (change.newParent ?? change.dn.parent).child(change.newRdn) : change.dn;
    const takesName = change.kind === 'add' || this.schema.dnKey(dn) !== this.schema.dnKey(change.dn);
    const [realSource, realTarget, realParent] = await Promise.all([
      change.kind === 'add' ? undefined : this.#read(change.dn),
      takesName ? this.#read(dn) : undefined,
      takesName ? this.#readParent(dn.parent) : undefined,
    ]);
    // Nothing is awaited from here on, so that writes to one entry cannot miss each other.
    const source = this.#current(change.dn, realSource);
    if (takesName && this.#current(dn, realTarget)) return EXISTS;
    if ((takesName && !this.#current(dn.parent, realParent)) || (change.kind !== 'add' && !source)) return MISSING;
    this.#put(change.dn, undefined);
    if (change.kind === 'add') this.#put(dn, Entry.of(this.schema, dn, change.attributes));
    if (change.kind === 'modify') this.#put(dn, source?.apply(change.modifications));
    if (change.kind === 'rename') this.#put(dn, source?.renamed(dn, change.deleteOldRdn));
    this.onWrite(change);
    return undefined;
  }

  #current(dn: Dn, real: Entry | undefined): Entry | undefined {
    const key = this.schema.dnKey(dn);
    return this.#changed.has(key) ? this.#changed.get(key) : real;
  }

  async #read(dn: Dn): Promise<Entry | undefined> {
    if (this.#changed.has(this.schema.dnKey(dn))) return undefined;
    const [found] = await this.real.search({ base: dn, scope: 'base', filter: ANY_ENTRY, attributes: ['*', '+'] });
    return found && Entry.of(this.schema, Dn.parse(found.dn), found.attributes);
  }

  #readParent(dn: Dn): Promise<Entry | undefined> {
    const key = this.schema.dnKey(dn);
    const parent = this.#parents.get(key) ?? this.#read(dn);
    this.#parents.set(key, parent);
    return parent;
  }

  #put(dn: Dn, entry: Entry | undefined): void {
    const key = this.schema.dnKey(dn);
    this.#changed.set(key, entry);
    for (const [attribute, index] of this.#indexes) addTo(index, attribute, key, entry);
  }

  #candidates(filter: Filter): string[] {
    if (filter.kind === 'or') return filter.filters.flatMap((part) => this.#candidates(part));
    if (filter.kind !== 'equal') return Array.from(this.#changed, ([key]) => key);
    const { attribute, value } = filter;
    let index = this.#indexes.get(attribute);
    if (!index) {
      index = new SpillMap(KEYS);
      for (const [key, entry] of this.#changed) addTo(index, attribute, key, entry);
      this.#indexes.set(attribute, index);
    }
    return [...(index.get(this.schema.describe(attribute)?.type.valueKey(value) ?? '') ?? [])];
  }
}

const KEYS: Codec<Set<string>> = {
  encode: (keys) => Buffer.from(JSON.stringify([...keys])),
  decode: (bytes) => new Set(JSON.parse(bytes.toString())),
};

function entryCodec(schema: Schema): Codec<Entry | undefined> {
  return {
    encode: (entry) => serialize(entry && { dn: String(entry.dn), attributes: entry.toRaw() }),
    decode: (bytes) => {
      const found: Found | undefined = deserialize(bytes);
      return found && Entry.of(schema, Dn.parse(found.dn), found.attributes);
    },
  };
}

function addTo(index: SpillMap<Set<string>>, attribute: string, dnKey: string, entry: Entry | undefined): void {
  const held = entry?.get(attribute);
  for (const key of held?.values.map((value) => held.description.type.valueKey(value)) ?? []) {
    index.set(key, (index.get(key) ?? new Set<string>()).add(dnKey));
  }
}

function matches(entry: Entry, filter: Filter): boolean {
  switch (filter.kind) {
    case 'or':
      return filter.filters.some((part) => matches(entry, part));
    case 'not':
      return !matches(entry, filter.filter);
    case 'present':
      return entry.get(filter.attribute) !== undefined;
    case 'equal':
      return entry.get(filter.attribute)?.has(filter.value) ?? false;
    default:
      throw new Error(`The pipeline does not search with "${filter.kind}".`);
  }
}
