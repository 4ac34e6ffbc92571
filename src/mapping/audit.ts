/** Finds mappings that parse and yet cannot work. */

import type { Path } from '../common/json.js';
import { didYouMean } from '../common/suggest.js';
import type { Problem } from '../config/config.js';
import { type AttributeType, Dn } from '../ldap-schema/index.js';
import { entryReadsOf } from './entry-reads.js';
import { holdsDns, listsMembers, memberAttributesOf } from './groups.js';
import type { AttributeRule, EntityMapping, Mappings } from './mapping.js';

export interface Finding extends Problem {
  /** Only some events would fail, so the worker starts with a warning. `check` fails all the same. */
  readonly tolerable?: true;
}

type Found = readonly [path: Path, message: string, tolerable?: true | undefined];

export function auditMappings(mappings: Mappings): Finding[] {
  return [...mappings.values()].flatMap((mapping) =>
    [classes, key, naming, placement, attributes, entryReads, lifeCycle, newGroups, rivals]
      .flatMap((audit) => [...audit(mapping, mappings)])
      .map(([path, message, tolerable]) => ({ path: ['entities', mapping.name, ...path], message, tolerable })),
  );
}

function* newGroups({ memberships }: EntityMapping, mappings: Mappings): Generator<Found> {
  const group = memberships?.create;
  if (!group) return;
  const found = [...classes(group), ...key(group), ...attributes(group, mappings)];
  if (memberAttributesOf(group.schema, (name) => group.classes.some((each) => each.name === name)).length === 0)
    found.push([
      ['objectClasses'],
      'None of these classes lists members. Add one, such as groupOfNames or posixGroup.',
    ]);
  for (const [path, message] of found) yield [['memberships', 'create', ...path], message];
}

function* entryReads(mapping: EntityMapping): Generator<Found> {
  for (const circle of entryReadsOf(mapping).circles) {
    const [first = '', ...others] = circle.map(({ name }) => name);
    const through = others.map((name) => `entry.${name}, and that from `).join('');
    // Alone, it may mean a field of the record that is called "entry".
    yield [
      ['attributes', first],
      `${first} is made from ${through}entry.${first}, which is a circle.`,
      others.length === 0 || undefined,
    ];
  }
  for (const rule of mapping.entryReads.values()) {
    if (rule?.sensitive || rule?.reference !== undefined)
      yield [
        ['attributes', rule.name],
        `entry.${rule.name} cannot be read, since it is sensitive or a reference. Read the record's field instead.`,
        true,
      ];
  }
}

function* lifeCycle({ create, disabled, formerIds, parentId }: EntityMapping, mappings: Mappings): Generator<Found> {
  const needsOwnEntries = 'This needs an entity that makes its own entries. Remove it, or create: false.';
  if (!create && disabled?.deleteAfter) yield [['disabled', 'deleteAfter'], needsOwnEntries];
  if (!create && formerIds) yield [['formerIds'], needsOwnEntries];
  if (!create && parentId) yield [['parent'], needsOwnEntries];
  if (parentId && !mappings.has(parentId.reference))
    yield [
      ['parent', 'reference'],
      `There is no entity "${parentId.reference}".${didYouMean(parentId.reference, mappings.keys())}`,
    ];
}

function* classes({ classes: given, create, schema, key, attributes: rules }: EntityMapping): Generator<Found> {
  if (!create) return;
  const { structural, required } = schema.allowedAttributes(given);
  if (structural.length === 0) {
    yield [['objectClasses'], 'An entry needs a structural class. Add one, such as inetOrgPerson.'];
  } else if (structural.length > 1) {
    const names = given.filter(({ kind }) => kind === 'structural').map(({ name }) => name);
    yield [['objectClasses'], `${names.join(' and ')} are unrelated structural classes. Keep one of them.`];
  }
  const filled = new Set([
    schema.attributeType('objectClass'),
    key.type,
    ...rules.map((rule) => rule.description.type),
  ]);
  for (const type of required) {
    const description = schema.describe(type.name);
    if (filled.has(type) || (description && listsMembers(schema, description))) continue;
    const demanding = given.find((objectClass) => schema.allowedAttributes([objectClass]).required.has(type));
    const demand = `${demanding?.name ?? 'The directory'} requires ${type.name}`;
    yield [['attributes'], `${demand}, and nothing maps it. Add a line such as ${type.name}: "{{ field }}".`];
  }
}

function allows({ create, schema, classes: given }: EntityMapping, type: AttributeType): boolean {
  return !create || schema.allowedAttributes(given).allows(type);
}

function notAllowed({ schema, classes: given }: EntityMapping, type: AttributeType): string {
  const helpful = schema.objectClasses.find(
    (candidate) => candidate.kind === 'auxiliary' && [...candidate.must, ...candidate.may].includes(type),
  );
  const remedy = helpful ? `Add a class that does, such as ${helpful.name}` : 'Add a class that does';
  return `No class of ${given.map(({ name }) => name).join(', ')} allows ${type.name}. ${remedy}, or map another attribute.`;
}

function* key(mapping: EntityMapping): Generator<Found> {
  const { type } = mapping.key;
  if (!type.equality) yield [['key'], `The directory cannot search by ${type.name}. Choose another attribute.`];
  if (!allows(mapping, type)) yield [['key'], notAllowed(mapping, type)];
}

function* naming({ create, rdn, key: keyAttribute, attributes: rules }: EntityMapping): Generator<Found> {
  for (const description of create ? rdn : []) {
    if (description.key === keyAttribute.key) continue;
    const rule = rules.find((candidate) => candidate.description.key === description.key);
    if (!rule) yield [['rdn'], `Nothing maps ${description}. Map it under attributes, or name the entry by another.`];
    else if (rule.sensitive) yield [['rdn'], `${rule.name} is sensitive, and a DN is no secret. Choose another.`];
  }
}

function* placement({ schema, base, parent, disabled }: EntityMapping): Generator<Found> {
  const parents = [[['parent'], parent] as const, [['disabled', 'parent'], disabled?.parent] as const];
  for (const [path, dn] of parents) {
    if (dn instanceof Dn && !schema.isWithin(dn, base)) {
      yield [path, `It is outside base, ${base}, so its entries would not be found again. Widen base.`];
    }
  }
}

function* attributes(mapping: EntityMapping, mappings: Mappings): Generator<Found> {
  const sections = [
    { path: ['attributes'], rules: mapping.attributes },
    { path: ['disabled', 'attributes'], rules: mapping.disabled?.attributes ?? [] },
  ];
  for (const { path, rules } of sections) {
    for (const rule of rules) {
      const here = [...path, rule.name];
      const { type } = rule.description;
      const mistake = mistakeIn(rule, mapping, mappings);
      if (mistake) yield [here, mistake];
      else if (!allows(mapping, type)) yield [here, notAllowed(mapping, type), true];
      const aliasMistake = mistakeInAliases(rule, mapping);
      if (aliasMistake) yield [[...here, 'keepOld'], aliasMistake];
    }
  }
}

function mistakeInAliases(
  { aliases, sensitive, reference, description }: AttributeRule,
  mapping: EntityMapping,
): string | undefined {
  if (!aliases) return undefined;
  const { key, type } = aliases.description;
  if (sensitive || reference !== undefined) return 'Neither a secret nor a reference can be kept. Remove this line.';
  if (key === description.key || type.singleValued || !type.equality)
    return 'It must be another attribute, which takes several values and can be searched by.';
  if (mapping.attributes.some((rule) => rule.description.key === key && rule.policy !== 'merge'))
    return `The mapping of ${type.name} would remove the old values again. Give that policy: merge.`;
  return allows(mapping, type) ? undefined : notAllowed(mapping, type);
}

function mistakeIn(
  rule: AttributeRule,
  { schema, key: keyAttribute }: EntityMapping,
  mappings: Mappings,
): string | undefined {
  const { description, reference, name } = rule;
  const { type } = description;
  if (description.key === keyAttribute.key) return `${name} is the key, and is given the event's id. Remove this line.`;
  if (type === schema.attributeType('objectClass')) return 'Classes are listed under objectClasses. Remove this line.';
  if (!type.userModifiable) return `Only the server may write ${name}. Remove this line.`;
  if (rule.unique && (!type.equality || rule.sensitive || reference !== undefined)) {
    return 'unique needs an attribute that can be searched by, and that is neither sensitive nor a reference.';
  }
  if (rule.sensitive && (rule.policy === 'merge' || reference !== undefined)) {
    return 'A sensitive attribute is never read, so it can be neither merged nor a reference.';
  }
  if (rule.hash && !(/^(userPassword|unicodePwd)$/i.test(type.name) && rule.sensitive && rule.templates.length === 1))
    return 'hash: server is for one sensitive value of userPassword or unicodePwd.';
  if (
    rule.counter &&
    (!type.equality || rule.unique || rule.sensitive || reference !== undefined || rule.policy === 'merge')
  )
    return 'A sequence needs an attribute that can be searched by, and takes no other option.';
  if (rule.unique === 'follow' && rule.policy !== 'replace') return 'unique: follow replaces the value. Remove policy.';
  if (reference === undefined) return undefined;
  if (!mappings.has(reference)) return `There is no entity "${reference}".${didYouMean(reference, mappings.keys())}`;
  if (holdsDns(description) || listsMembers(schema, description)) return undefined;
  return `${name} does not hold DNs, so it cannot be a reference. Remove reference.`;
}

export function overlap({ schema }: EntityMapping, a: Dn, b: Dn): boolean {
  return schema.isWithin(a, b) || schema.isWithin(b, a);
}

/** Whether two entities write to the same entries: one makes them, and the other has `create: false`. */
export function sharesEntries(a: EntityMapping, b: EntityMapping): boolean {
  return a !== b && a.create !== b.create && a.key.key === b.key.key && overlap(a, a.base, b.base);
}

function* rivals(mapping: EntityMapping, mappings: Mappings): Generator<Found> {
  for (const other of mappings.values()) {
    const grantsHere = other.memberships && overlap(mapping, other.memberships.base, mapping.base);
    for (const { name, description, policy } of mapping.attributes) {
      if (grantsHere && policy === 'replace' && listsMembers(mapping.schema, description)) {
        const fight = `The memberships of ${other.name} write ${name} too, and each side would remove the other's members.`;
        yield [['attributes', name], `${fight} Set policy: merge.`];
      }
      const rival = other.attributes.find((rule) => rule.description.key === description.key);
      if (rival && !mapping.create && sharesEntries(mapping, other) && [policy, rival.policy].includes('replace')) {
        yield [
          ['attributes', name],
          `${other.name} writes ${name} on the same entries. Map it once, or merge on both sides.`,
        ];
      }
    }
  }
}
