import { type Codec, SpillMap } from '../../common/spill-map.js';
import { SpillSets } from '../../common/spill-sets.js';
import { Dn, Entry, type Filter, matchesFilter, type Schema, type Value } from '../../ldap-schema/index.js';
import { rebased } from '../../sync/plan/tree.js';
import type { Found, Search } from '../../sync/ports/directory.js';

/** The entries that a dry run has added, changed or deleted. They can be searched, and overflow to a scratch file. */
export class ChangedEntries {
  /** By DN. Undefined for an entry that was deleted or renamed away. */
  readonly #entries: SpillMap<Entry | undefined>;
  /** For each attribute that was searched by: the DNs of the entries that have had each value. */
  readonly #indexes = new Map<string, SpillSets>();
  readonly #parents = new Set<string>();

  constructor(private readonly schema: Schema) {
    this.#entries = new SpillMap(entryCodec(schema));
  }

  has(dn: Dn): boolean {
    return this.#entries.has(this.schema.dnKey(dn));
  }

  get(dn: Dn): Entry | undefined {
    return this.#entries.get(this.schema.dnKey(dn));
  }

  mayHaveChildOf(dn: Dn): boolean {
    return this.#parents.has(this.schema.dnKey(dn));
  }

  /** The values of `indexed` are in the indexes already. Skipping them keeps each edit of a large group cheap. */
  put(dn: Dn, entry: Entry | undefined, indexed?: Entry): void {
    const key = this.schema.dnKey(dn);
    this.#entries.set(key, entry);
    this.#parents.add(this.schema.dnKey(dn.parent));
    for (const [attribute, index] of this.#indexes) addTo(index, attribute, key, entry, indexed);
  }

  moveChildren(from: Dn, to: Dn): void {
    const [fromKey, toKey] = [this.schema.dnKey(from), this.schema.dnKey(to)];
    const below = [...this.#entries].filter(([key]) => key !== fromKey && key.endsWith(fromKey));
    for (const [key, entry] of below) {
      this.#entries.delete(key);
      if (entry) this.put(rebased(entry.dn, from, to), entry.renamed(rebased(entry.dn, from, to), false));
      else this.#entries.set(key.slice(0, -fromKey.length) + toKey, undefined);
    }
  }

  search({ base, scope, filter, attributes }: Search): Found[] {
    const { schema } = this;
    const wanted = new Set(attributes.map((name) => schema.attributeType(name.split(';')[0] ?? '')));
    const matching = new Map(this.#matching(filter, scope === 'base' ? schema.dnKey(base) : undefined));
    return [...matching.values()]
      .filter((entry) => schema.isWithin(entry.dn, base))
      .map((entry) => ({
        dn: String(entry.dn),
        attributes: entry.toRaw().filter(({ description }) => wanted.has(schema.describe(description)?.type)),
      }));
  }

  /** Each part of an `or` is tried on its own candidates only. */
  #matching(filter: Filter, only: string | undefined): [string, Entry][] {
    if (filter.kind === 'or') return filter.filters.flatMap((part) => this.#matching(part, only));
    return (only === undefined ? this.#candidates(filter) : [only]).flatMap((key): [string, Entry][] => {
      const entry = this.#entries.get(key);
      return entry && matchesFilter(entry, filter) ? [[key, entry]] : [];
    });
  }

  #candidates(filter: Filter): readonly string[] {
    if (filter.kind !== 'equal') return Array.from(this.#entries, ([key]) => key);
    const { attribute, value } = filter;
    let index = this.#indexes.get(attribute);
    if (!index) {
      index = new SpillSets();
      for (const [key, entry] of this.#entries) addTo(index, attribute, key, entry);
      this.#indexes.set(attribute, index);
    }
    return index.get(this.schema.describe(attribute)?.type.valueKey(value) ?? '');
  }
}

/** A binary value is stored as a list that holds its base64, to tell it from text. */
type Stored = readonly [dn: string, attributes: readonly (readonly [string, readonly (string | [string])[]])[]];

function entryCodec(schema: Schema): Codec<Entry | undefined> {
  const store = (value: Value): string | [string] =>
    typeof value === 'string' ? value : [Buffer.from(value).toString('base64')];
  const load = (value: string | [string]): Value =>
    typeof value === 'string' ? value : Buffer.from(value[0], 'base64');
  return {
    encode: (entry) => {
      if (!entry) return '';
      const stored: Stored = [
        String(entry.dn),
        entry.toRaw().map(({ description, values }) => [description, values.map(store)]),
      ];
      return JSON.stringify(stored);
    },
    decode: (text) => {
      if (text === '') return undefined;
      const [dn, attributes]: Stored = JSON.parse(text);
      return Entry.of(
        schema,
        Dn.parse(dn),
        attributes.map(([description, values]) => ({ description, values: values.map(load) })),
      );
    },
  };
}

function addTo(index: SpillSets, attribute: string, dnKey: string, entry: Entry | undefined, indexed?: Entry): void {
  const held = entry?.get(attribute);
  if (!held) return;
  const known = new Set(indexed?.get(attribute)?.values);
  for (const value of held.values) if (!known.has(value)) index.add(held.description.type.valueKey(value), dnKey);
}
