/** Works out a mapping's templates for one record. Which of them count is for `desired-state.ts` to say. */
import { type Fault, messageOf } from '../common/failures.js';
import { withValueAt } from '../common/json.js';
import { isItemEditOf } from '../identity/fields.js';
import type { IdentityRecord } from '../identity/record.js';
import { checkValues, Dn, type Value } from '../ldap-schema/index.js';
import type { DesiredValues } from './desired-state.js';
import { EncodingError, textsOf } from './encode.js';
import { EntryScope, hasOwnEntryField, type Settle } from './entry-reads.js';
import { toText } from './filters.js';
import { isTrue } from './liquid.js';
import type { AttributeRule, EntityMapping, ParentRule } from './mapping.js';
import { Scope, type Template, TemplateError } from './template.js';

/** Stands for a number that a sequence has yet to give. */
const UNNUMBERED = '0';

/** Works out first the attributes that templates read as `entry.NAME`. Their faults are reported with the others. */
export function readerOf(
  mapping: EntityMapping,
  record: IdentityRecord,
  id: string,
  settle: Settle = (_, asked) => asked,
): Reader {
  const plain = new Scope(record, id);
  if (mapping.entryReads.size === 0 || hasOwnEntryField(plain)) return new Reader(mapping, plain);
  const scope = new EntryScope(plain, mapping.entryReads);
  const early = new Reader(mapping, scope);
  for (const [name, rule] of mapping.entryReads) {
    if (rule?.sensitive || rule?.reference !== undefined) continue;
    const values = rule ? settle(rule, early.attributes([rule]).get(rule)?.values) : [id];
    if (values) scope.set(name, values);
  }
  return new Reader(mapping, scope);
}

/** Evaluates one aspect after another, and goes on past a fault, so that an event's faults are reported together. */
export class Reader {
  readonly faults: Fault[] = [];
  readonly skipped: Fault[] = [];

  constructor(
    private readonly mapping: EntityMapping,
    readonly scope: Scope,
  ) {}

  holds(condition: Template | undefined): boolean | undefined {
    if (!condition || !this.scope.canEvaluate(condition)) return undefined;
    return this.#attempt('when', () => isTrue(condition.evaluate(this.scope)));
  }

  attributes(rules: readonly AttributeRule[]): Map<AttributeRule, DesiredValues> {
    const byRule = new Map<AttributeRule, DesiredValues>();
    for (const rule of rules) {
      const faults = rule.onInvalid === 'skip' ? this.skipped : this.faults;
      try {
        const texts = rule.counter ? { values: [UNNUMBERED], retracted: undefined } : this.#texts(rule.templates);
        if (!texts) continue;
        const values = texts.values.length === 0 && rule.blank ? [rule.blank] : texts.values.map(rule.encode);
        if (isTooLong(rule, values)) {
          const message = `${rule.name} takes at most ${rule.maxLength} characters.`;
          faults.push({ code: 'too-long', attribute: rule.description.type.name, message });
          continue;
        }
        // The other attributes are checked with the whole entry.
        const violations = rule.onInvalid === 'skip' && !rule.reference && checkValues(rule.description, values);
        if (violations && violations.length > 0) faults.push(...violations);
        else byRule.set(rule, { values, retracted: texts.retracted?.map(rule.encode) });
      } catch (error) {
        faults.push(faultOf(rule.name, error, rule.description.type.name));
      }
    }
    return byRule;
  }

  groups(): DesiredValues<string> | undefined {
    const template = this.mapping.memberships?.groups;
    return template && this.#attempt('memberships.groups', () => this.#texts([template]));
  }

  formerIds(): string[] {
    const { formerIds: template } = this.mapping;
    const texts = template && this.#attempt('formerIds', () => this.#texts([template]));
    return texts?.values.map((id) => id.trim()) ?? [];
  }

  /** Empty where the record names none. */
  parentId(): string | undefined {
    const { parentId, parent } = this.mapping;
    if (!parentId || !this.scope.canEvaluate(parentId.value)) return undefined;
    const id = this.#attempt('parent', () => toText(parentId.value.evaluate(this.scope)).trim());
    if (id === '' && !parent)
      this.faults.push({
        code: 'invalid-dn',
        message: `The record names no ${parentId.reference} to go under. Give it one, or set parent.default.`,
      });
    return id;
  }

  parent(rule: ParentRule | undefined): Dn | undefined {
    if (rule === undefined || rule instanceof Dn) return rule;
    if (!this.scope.canEvaluate(rule)) return undefined;
    const text = this.#attempt('parent', () => String(rule.evaluate(this.scope)));
    if (text === undefined) return undefined;
    try {
      return placeable(Dn.parse(text), this.mapping, rule);
    } catch (error) {
      this.faults.push({ code: 'invalid-dn', message: `The entry cannot be put under ${text}. ${messageOf(error)}` });
      return undefined;
    }
  }

  #texts(templates: readonly Template[]): DesiredValues<string> | undefined {
    const { scope } = this;
    const template = templates.length === 1 ? templates[0] : undefined;
    if (template && scope.canEvaluate(template))
      return { values: textsOf(template.evaluate(scope)), retracted: undefined };
    if (!template && templates.every((each) => scope.canEvaluate(each))) {
      return { values: textsOf(templates.map((each) => each.evaluate(scope))), retracted: undefined };
    }
    return template && this.#editedItems(template);
  }

  #editedItems(template: Template): DesiredValues<string> | undefined {
    const { scope } = this;
    const { list } = template;
    const edits = list ? scope.record.edits.filter((edit) => isItemEditOf(edit, list)) : [];
    if (!list || edits.length === 0) return undefined;
    const textsFor = (action: string): string[] => {
      const items = edits.filter((edit) => edit.action === action).map(({ value }) => value);
      return textsOf(template.evaluate({ id: scope.id, fields: withValueAt({}, list, items) }));
    };
    return { values: textsFor('add'), retracted: textsFor('remove') };
  }

  #attempt<T>(aspect: string, evaluate: () => T): T | undefined {
    try {
      return evaluate();
    } catch (error) {
      this.faults.push(faultOf(aspect, error));
      return undefined;
    }
  }
}

function isTooLong({ maxLength, unique }: AttributeRule, values: readonly Value[]): boolean {
  return maxLength !== undefined && !unique && values.some((value) => [...value].length > maxLength);
}

function placeable(parent: Dn, { schema, base }: EntityMapping, { reads }: Template): Dn {
  if (parent.rdns.some((rdn) => rdn.assertions.some(({ value }) => String(value).trim() === ''))) {
    throw new Error(`A part of that name is empty: give ${reads.map((path) => path.join('.')).join(' and ')} a value.`);
  }
  if (!schema.isWithin(parent, base)) throw new Error(`That is outside ${base}, where it would not be found again.`);
  return parent;
}

function faultOf(aspect: string, error: unknown, attribute?: string): Fault {
  const fault =
    error instanceof EncodingError
      ? { code: 'invalid-syntax', message: `The value for ${aspect} ${error.message}.` }
      : { code: 'template-failed', message: `${aspect} cannot be worked out: ${new TemplateError(error).message}.` };
  return attribute === undefined ? fault : { ...fault, attribute };
}
