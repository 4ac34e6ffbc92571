import { messageOf } from '../common/failures.js';
import { type Path, startsWith } from '../common/json.js';
import { didYouMean } from '../common/suggest.js';
import type { ConfigWith, Problem } from '../config/config.js';
import {
  type AttributeConfig,
  type DisabledConfig,
  type EntityConfig,
  plainAttribute,
  plainEntity,
} from '../config/entities.js';
import { NO_RECORD } from '../identity/record.js';
import { type AttributeDescription, Dn, type ObjectClass, type Schema } from '../ldap-schema/index.js';
import { peculiarityOf } from './active-directory.js';
import { encoderFor } from './encode.js';
import { entryReadsOf } from './entry-reads.js';
import {
  type AttributeRule,
  type Counter,
  type DisabledRule,
  type EntityMapping,
  type Mappings,
  openTemplates,
  type ParentRule,
  type Parts,
} from './mapping.js';
import { fieldsReadBy } from './secret-fields.js';
import { Scope, type Template, TemplateError, Templates } from './template.js';

export const PASSWORD = /^(userPassword|unicodePwd|authPassword|samba(NT|LM)Password)$/i;

export interface Compiled {
  /** Whole only when there are no problems. */
  readonly mappings: Mappings;
  readonly problems: readonly Problem[];
  /** What works, but perhaps not as it reads. */
  readonly doubts: readonly Problem[];
}

/** Parses every template and finds every name in the schema. Whether the parts fit together is `audit`'s job. */
export function compileMappings(config: ConfigWith<'entities'>, schemas: ReadonlyMap<string, Schema>): Compiled {
  const templates = new Templates(config);
  const mappings = new Map<string, EntityMapping>();
  const problems: Problem[] = [];
  const doubts: Problem[] = [];
  for (const [name, entity] of Object.entries(config.entities)) {
    const schema = schemas.get(name);
    if (!schema) continue;
    const report = (path: Path, message: string, isDoubt?: true): undefined => {
      (isDoubt ? doubts : problems).push({ path: ['entities', name, ...path], message });
    };
    const mapping = new EntityCompiler(schema, templates, config.timeZone, report).compile(name, entity);
    if (mapping) mappings.set(name, mapping);
  }
  return { mappings, problems, doubts };
}

/** Each method reports what is wrong and gives undefined, so that one run names every mistake. */
class EntityCompiler {
  constructor(
    private readonly schema: Schema,
    private readonly templates: Templates,
    private readonly timeZone: string,
    private readonly report: (path: Path, message: string, isDoubt?: true) => undefined,
  ) {}

  compile(name: string, entity: EntityConfig): EntityMapping | undefined {
    const { create, createParents, adopt, onDelete } = entity;
    for (const key of ['objectClasses', 'rdn', 'parent'] as const) {
      if (create && entity[key] === undefined) this.report([key], 'This key is missing. Add it, or set create: false.');
    }
    const base = this.#dn(['base'], entity.base);
    const key = this.#attribute(['key'], entity.key);
    const classes = (entity.objectClasses ?? []).flatMap((given) => this.#objectClass(given) ?? []);
    const parts = {
      name,
      create,
      createParents,
      adopt,
      onDelete,
      schema: this.schema,
      timeZone: this.timeZone,
      classes,
      when: this.#template(['when'], 'condition', entity.when),
      rdn: (entity.rdn ?? []).flatMap((given) => this.#attribute(['rdn'], given) ?? []),
      ...this.#placement(entity.parent),
      formerIds: this.#template(['formerIds'], 'value', entity.formerIds),
      contracts: entity.contracts && {
        key: entity.contracts.key.split('.'),
        prefer: this.#template(['contracts', 'prefer'], 'condition', entity.contracts.prefer),
      },
      attributes: this.#rules(['attributes'], Object.entries(entity.attributes), classes),
      memberships: entity.memberships && this.#memberships(entity.memberships),
      disabled: entity.disabled && this.#disabled(entity.disabled),
    };
    return base && key && withFields({ ...parts, base, key }, entity.store === 'mapped');
  }

  #rules(
    path: Path,
    attributes: readonly [string, AttributeConfig][],
    classes: readonly ObjectClass[] = [],
  ): AttributeRule[] {
    const rules = new Map<string, AttributeRule>();
    for (const [name, options] of attributes) {
      const here = [...path, name];
      const templates = options.value.flatMap((source) => this.#template(here, 'value', source) ?? []);
      const description = this.#attribute(here, name);
      if (!description) continue;
      const twin = rules.get(description.key);
      if (twin) this.report(here, `${twin.name} and ${name} are two names for one attribute. Keep one of them.`);
      const { type } = description;
      const { limit, blank } = peculiarityOf(type, classes);
      const password = type.names.some((alias) => PASSWORD.test(alias));
      rules.set(description.key, {
        ...options,
        name,
        description,
        templates,
        password,
        encode: encoderFor(type, options, this.timeZone),
        maxLength: options.maxLength ?? limit ?? (options.unique ? type.maxLength : undefined),
        blank,
        sensitive: options.sensitive ?? password,
        counter: options.sequence && this.#counter([...here, 'sequence'], options.sequence),
        aliases: this.#aliases(here, options),
      });
    }
    return [...rules.values()];
  }

  #counter(
    path: Path,
    { counter, max = Number.MAX_SAFE_INTEGER }: NonNullable<AttributeConfig['sequence']>,
  ): Counter | undefined {
    const dn = this.#dn([...path, 'counter'], counter);
    return dn && { dn, max };
  }

  #aliases(path: Path, { keepOld, keepOldPrefix: prefix = '' }: AttributeConfig): AttributeRule['aliases'] {
    const description = keepOld === undefined ? undefined : this.#attribute([...path, 'keepOld'], keepOld);
    return description && { description, prefix };
  }

  #placement(parent: EntityConfig['parent']): Pick<EntityMapping, 'parent' | 'parentId'> {
    if (typeof parent !== 'object') return { parent: this.#parent(['parent'], parent), parentId: undefined };
    const value = this.#template(['parent', 'value'], 'value', parent.value);
    return {
      parent: this.#parent(['parent', 'default'], parent.default),
      parentId: value && { value, reference: parent.reference },
    };
  }

  #memberships({ base, groups, create }: NonNullable<EntityConfig['memberships']>): EntityMapping['memberships'] {
    const dn = this.#dn(['memberships', 'base'], base);
    const template = this.#template(['memberships', 'groups'], 'value', groups);
    if (!dn || !template) return undefined;
    if (!create) return { base: dn, groups: template };
    const report = (path: Path, message: string, isDoubt?: true): undefined =>
      this.report(['memberships', 'create', ...path], message, isDoubt);
    const group = { ...plainEntity({ base, key: 'cn', rdn: 'cn', parent: base }), ...create };
    return {
      base: dn,
      groups: template,
      create: new EntityCompiler(this.schema, this.templates, this.timeZone, report).compile('group', group),
    };
  }

  #disabled({ when, before, after, parent, attributes, lock, deleteAfter }: DisabledConfig): DisabledRule {
    return {
      when: this.#template(['disabled', 'when'], 'condition', when),
      before: this.#template(['disabled', 'before'], 'value', before),
      after: this.#template(['disabled', 'after'], 'value', after),
      parent: this.#parent(['disabled', 'parent'], parent),
      attributes: this.#rules(
        ['disabled', 'attributes'],
        Object.entries(attributes).map(([name, value]) => [name, plainAttribute(value)]),
      ),
      lock,
      deleteAfter,
    };
  }

  #parent(path: Path, source: string | undefined): ParentRule | undefined {
    const template = this.#template(path, 'dn', source);
    if (!template || source === undefined) return undefined;
    if (template.reads.length === 0) return this.#fixedParent(path, template);
    const canSketch = !/\{%|\braw\s*-?\}\}/.test(source);
    return canSketch && !this.#dn(path, source.trim().replace(/\{\{.*?\}\}/gs, 'x')) ? undefined : template;
  }

  #fixedParent(path: Path, template: Template): Dn | undefined {
    try {
      return this.#dn(path, String(template.evaluate(new Scope(NO_RECORD, ''))));
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
      return this.report(path, `The template cannot be worked out: ${error.message}.`);
    }
  }

  #template(path: Path, kind: 'value' | 'condition' | 'dn', source: string | undefined): Template | undefined {
    try {
      return source === undefined
        ? undefined
        : this.templates[kind](source, (remark) => this.report(path, remark, true));
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
      const [, filter] = /undefined filter: (\w+)/.exec(error.message) ?? [];
      const hint = filter === undefined ? '' : didYouMean(filter, this.templates.filterNames);
      return this.report(path, `The template cannot be read: ${error.message}.${hint}`);
    }
  }

  #dn(path: Path, text: string): Dn | undefined {
    let dn: Dn;
    try {
      dn = Dn.parse(text);
    } catch (error) {
      return this.report(path, `It must be a DN such as ou=people,dc=example,dc=com. ${messageOf(error)}`);
    }
    const types = dn.rdns.flatMap((rdn) => rdn.assertions.map(({ type }) => this.#attribute(path, type)));
    return types.every(Boolean) ? dn : undefined;
  }

  #attribute(path: Path, name: string): AttributeDescription | undefined {
    const found = this.schema.describe(name);
    if (found) return found.type.syntax.needsBinaryOption ? this.schema.describe(`${name};binary`) : found;
    const known = this.schema.attributeTypes.flatMap((type) => type.names);
    const remedy = didYouMean(name, known) || " Add it to the server's schema, or remove it here.";
    return this.report(path, `The directory has no attribute "${name}".${remedy}`);
  }

  #objectClass(name: string): ObjectClass | undefined {
    const found = this.schema.objectClass(name);
    if (found) return found;
    const known = this.schema.objectClasses.flatMap((objectClass) => objectClass.names);
    const remedy = didYouMean(name, known) || " Add it to the server's schema, or remove it here.";
    return this.report(['objectClasses'], `The directory has no object class "${name}".${remedy}`);
  }
}

function withFields(mapping: Parts, keepsLess: boolean): EntityMapping {
  const open = openTemplates(mapping).flatMap((template) => template.reads);
  const isSecret = (path: Path): boolean => !open.some((other) => startsWith(path, other) || startsWith(other, path));
  const sensitive = mapping.attributes.filter((rule) => rule.sensitive);
  const fieldsOf = (rule: AttributeRule): Path[] => rule.templates.flatMap(({ reads }) => reads).filter(isSecret);
  const keptFields = keepsLess ? fieldsReadBy(mapping) : undefined;
  return {
    ...mapping,
    keptFields,
    entryReads: entryReadsOf(mapping).order,
    secretFields: new Map(sensitive.map((rule) => [rule, fieldsOf(rule)])),
  };
}
