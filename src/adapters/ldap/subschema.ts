import { isDeepStrictEqual } from 'node:util';
import { Outage } from '../../common/failures.js';
import {
  Dn,
  detectDialect,
  type Filter,
  ROOT_DSE_ATTRIBUTES,
  Schema,
  type SchemaOptions,
  SUBSCHEMA_ATTRIBUTES,
} from '../../ldap-schema/index.js';
import { ANY_ENTRY, textAttributes } from '../../sync/ports/directory.js';
import { type Send, search } from './search.js';

const ROOT = new Dn([]);
const SUBSCHEMA: Filter = { kind: 'equal', attribute: 'objectClass', value: 'subschema' };

/** Reads schemas. Few servers keep a subschema's modifyTimestamp current, so its definitions are compared instead. */
export class SubschemaReader {
  readonly #known = new Map<string, { definitions: Record<string, string[]>; schema: Schema }>();

  constructor(
    private readonly send: Send,
    private readonly options: SchemaOptions,
  ) {}

  async read(base: Dn): Promise<Schema> {
    const [root, own] = await Promise.all([
      this.#entry(ROOT, ROOT_DSE_ATTRIBUTES),
      this.#entry(base, ['subschemaSubentry']),
    ]);
    const name = own.subschemasubentry?.[0] ?? root.subschemasubentry?.[0];
    if (name === undefined) throw new Outage('ldap', 'The directory does not show this account its subschemaSubentry.');
    const definitions = await this.#entry(Dn.parse(name), SUBSCHEMA_ATTRIBUTES, SUBSCHEMA);
    if (!definitions.attributetypes)
      throw new Outage('ldap', `The directory does not let this account read its schema, ${name}.`);

    const known = this.#known.get(name);
    if (known && isDeepStrictEqual(known.definitions, definitions)) return known.schema;
    const schema = Schema.fromSubschema(definitions, { ...this.options, dialect: detectDialect(root) });
    this.#known.set(name, { definitions, schema });
    return schema;
  }

  async #entry(base: Dn, attributes: readonly string[], filter = ANY_ENTRY): Promise<Record<string, string[]>> {
    return textAttributes((await search(this.send, { base, scope: 'base', filter, attributes }))[0]);
  }
}
