import type { Dn } from '../dn/dn.js';
import type { Modification, RawAttribute } from '../entry/changes.js';
import { Entry } from '../entry/entry.js';
import type { MalformedRecord } from '../ldif/read.js';
import type { LdifRecord } from '../ldif/records.js';
import type { Schema } from '../registry/schema.js';
import { checkValues } from './check-values.js';
import { validateEntry } from './validate-entry.js';
import { notUserModifiable, unknownAttribute, type Violation } from './violation.js';

/** Validates the records of one LDIF file in order, so that an entry can be checked against a parent before it. */
export class LdifValidator {
  /** Only the classes of each entry, and only while structure rules are in force. */
  readonly #parents = new Map<string, Entry>();

  constructor(private readonly schema: Schema) {}

  /**
   * A content record may be an export, so it may hold attributes that only the server writes. Of a modification only
   * the values are checked, since the entry is not at hand.
   */
  validate(record: LdifRecord | MalformedRecord): Violation[] {
    switch (record.kind) {
      case 'malformed': {
        const code = record.error.reason.startsWith('Invalid DN') ? 'invalid-dn' : 'invalid-ldif';
        return [{ code, message: `${record.error.message}.` }];
      }
      case 'entry':
        return this.#validateEntry(record.dn, record.attributes).filter(({ code }) => code !== 'not-user-modifiable');
      case 'add':
        return this.#validateEntry(record.dn, record.attributes);
      case 'modify':
        return record.modifications.flatMap((modification) => this.#validateModification(modification));
      default:
        return [];
    }
  }

  #validateEntry(dn: Dn, attributes: readonly RawAttribute[]): Violation[] {
    const { schema } = this;
    const entry = Entry.of(schema, dn, attributes);
    let parent: Entry | undefined;
    if (schema.governsStructure) {
      parent = this.#parents.get(schema.dnKey(dn.parent));
      const values = entry.get('objectClass')?.values ?? [];
      this.#parents.set(schema.dnKey(dn), Entry.of(schema, dn, [{ description: 'objectClass', values }]));
    }
    const found = validateEntry(entry, { parent });
    if (!schema.enforces('duplicates')) return found;
    // An Entry keeps one of two equal values, but the file would send both.
    for (const { description, hadDuplicates } of entry.attributes) {
      const attribute = description.type.name;
      if (hadDuplicates)
        found.push({ code: 'duplicate-value', attribute, message: `${attribute} has the same value twice.` });
    }
    return found;
  }

  #validateModification({ operation, attribute, values }: Modification): Violation[] {
    const description = this.schema.describe(attribute);
    if (!description) return [unknownAttribute(attribute)];
    if (!description.type.userModifiable) return [notUserModifiable(description.type)];
    return operation === 'delete' ? [] : checkValues(description, values);
  }
}
