import type { Account } from '../identity/state.js';
import type { AttributeDescription, DialectName, Dn, Entry } from '../ldap-schema/index.js';
import { overlap, sharesEntries } from '../mapping/audit.js';
import { holdsDns, listsMembers, memberAttributes } from '../mapping/groups.js';
import type { AttributeRule, EntityMapping, Mappings } from '../mapping/mapping.js';
import type { Query } from './finder.js';
import type { Lock } from './plan/lock.js';
import type { WriteStyle, WriteStyles } from './plan/operations.js';
import { UNREAD } from './plan/secrets.js';

/** These servers hash a password that is written as any other attribute is. */
const HASH_WHAT_THEY_GET: readonly DialectName[] = ['389ds', 'apacheds', 'opendj', 'ad'];

const CONTAINER_NAMES = ['ou', 'o', 'l', 'st', 'c', 'dc'];

/** Somewhere that other entries refer to an entity's entries. */
export interface ReferenceSite {
  readonly base: Dn;
  readonly description: AttributeDescription;
}

/** An entity as others look it up. */
export interface Target extends EntityMapping {
  /** Finds an entry by its key, with only what a reference needs. */
  readonly refQuery: Query;
}

/** A mapping, with what the pipeline works out from it once. */
export interface Entity extends Target {
  /** Undefined for entries that cannot bind. */
  readonly lock: Lock | undefined;
  readonly mapsLock: boolean;
  readonly styles: WriteStyles;
  /** The names of the sensitive attributes, and those of them that are not read. */
  readonly secrets: readonly string[];
  readonly unread: readonly AttributeRule[];
  /** Finds an entry by its key, with all that the mapping writes. */
  readonly entryQuery: Query;
  /** The entities that its references name. */
  readonly targets: ReadonlyMap<string | undefined, Target>;
  readonly uniqueQueries: ReadonlyMap<AttributeRule, Query>;
  /** Finds the entries that keep a unique value as an old one. */
  readonly aliasQueries: ReadonlyMap<AttributeRule, Query>;
  /** The password that is set by the request of RFC 3062, where only that makes the server hash it. */
  readonly hashed: AttributeRule | undefined;
  /** Where it may have entries below its own: every place that may name those by their DN. */
  readonly subtreeSites: readonly ReferenceSite[];
  /** Find those entries again by their keys. */
  readonly subtreeQueries: readonly Query[];
  /** The entities whose renames may move its entries, where anything refers to those or to the ones below. */
  readonly carriers: readonly Target[];
  /** A `unique` attribute names its entries, so two new ones never compete for a name. */
  readonly isNamedUniquely: boolean;
  readonly groupQuery: Query | undefined;
  /** The lists of members that the schema forbids to be empty. */
  readonly requiredLists: readonly AttributeDescription[];
  readonly sites: readonly ReferenceSite[];
  /** The entities whose entries `memberships` may name by their id. */
  readonly groupEntities: readonly EntityMapping[];
  /** For `create: false`: the entities that make the entries. */
  readonly makers: readonly EntityMapping[];
  /** It lists members, and leaves out those who are disabled. */
  readonly omitsLeavers: boolean;
  /** Whether other identities may wait for this one's entry. */
  readonly isAwaited: boolean;
}

export function entityOf(mapping: EntityMapping, mappings: Mappings, lock: Lock | undefined): Entity {
  const { schema, base, key, attributes, memberships, disabled, onDelete } = mapping;
  const all = [...mappings.values()];
  const readsLock = lock && (!lock.removesPassword || disabled !== undefined || onDelete === 'disable');
  const lockDescription = readsLock ? schema.describe(lock.attribute) : undefined;
  const rules = [...attributes, ...(disabled?.attributes ?? [])];
  const read = [
    ...rules.filter((rule) => !rule.sensitive).map((rule) => rule.description),
    ...attributes.flatMap(({ aliases }) => aliases?.description ?? []),
    lockDescription ?? [],
  ].flat();
  const refQuery = refQueryOf(mapping);
  const targets = all.filter(({ name }) => [...attributes, mapping.parentId].some((rule) => rule?.reference === name));
  const by = (description: AttributeDescription): Query => ({
    schema,
    base,
    by: description,
    attributes: [String(description)],
  });
  const cn = schema.describe('cn');
  const { required } = schema.allowedAttributes(mapping.classes);
  const sites = sitesOf(mapping, all);
  return {
    ...mapping,
    lock,
    mapsLock: attributes.some(({ description }) => description.key === lockDescription?.key),
    styles: stylesOf(mapping, lock),
    secrets: attributes.filter(({ sensitive }) => sensitive).map(({ description }) => String(description)),
    unread: attributes.filter((rule) => rule.sensitive && rule.description.key !== lockDescription?.key),
    entryQuery: { schema, base, by: key, attributes: [...new Set([...refQuery.attributes, ...read.map(String)])] },
    refQuery,
    targets: new Map(targets.map((target) => [target.name, asTarget(target)])),
    uniqueQueries: new Map(
      attributes.filter((rule) => rule.unique || rule.counter).map((rule) => [rule, by(rule.description)]),
    ),
    aliasQueries: new Map(
      attributes.flatMap((rule) => (rule.unique && rule.aliases ? [[rule, by(rule.aliases.description)]] : [])),
    ),
    hashed: HASH_WHAT_THEY_GET.includes(schema.dialect.name) ? undefined : attributes.find(({ hash }) => hash),
    subtreeSites: holdsOthers(mapping, all)
      ? distinct(all.flatMap((each) => sitesOf(each, all))).filter(({ description }) => holdsDns(description))
      : [],
    subtreeQueries: holdsOthers(mapping, all) ? all.filter(({ create }) => create).map(refQueryOf) : [],
    carriers:
      sites.length > 0 || holdsOthers(mapping, all) ? all.filter((other) => holdsOthers(other, all)).map(asTarget) : [],
    isNamedUniquely: attributes.some(
      (rule) => rule.unique && mapping.rdn.some((part) => part.key === rule.description.key),
    ),
    groupQuery: memberships && cn && { schema, base: memberships.base, by: cn, attributes: ['objectClass', 'cn'] },
    requiredLists: memberAttributes(schema).filter((list) => holdsDns(list) && required.has(list.type)),
    sites,
    groupEntities: all.filter((other) => namesGroupsOf(mapping, other)),
    makers: mapping.create ? [] : all.filter((other) => sharesEntries(mapping, other)),
    omitsLeavers: attributes.some(({ description, reference = '' }) => {
      const target = mappings.get(reference);
      return listsMembers(schema, description) && (target?.disabled !== undefined || target?.onDelete === 'disable');
    }),
    isAwaited:
      sites.length > 0 ||
      all.some(
        (other) =>
          other.parentId?.reference === mapping.name || namesGroupsOf(other, mapping) || sharesEntries(mapping, other),
      ),
  };
}

/** An entry that was just read, with a stand-in for each sensitive attribute that was not. */
export function withStandIns({ unread }: Entity, entry: Entry): Entry {
  if (unread.length === 0) return entry;
  return entry.apply(
    unread.map(({ description }) => ({ operation: 'replace', attribute: String(description), values: [UNREAD] })),
  );
}

/** The stand-in for a password would otherwise have each event remove it again. */
export function withoutRemovedPassword({ lock, unread }: Entity, { disabled }: Account, entry: Entry): Entry {
  if (!disabled || !lock?.removesPassword || unread.length === 0) return entry;
  return entry.get(lock.attribute)?.has(UNREAD) ? lock.set(entry) : entry;
}

export function targetOf({ targets }: Entity, { reference }: Pick<AttributeRule, 'reference'>): Target {
  const target = targets.get(reference);
  if (!target) throw new Error(`The audit let through a reference to "${reference}".`);
  return target;
}

function asTarget(mapping: EntityMapping): Target {
  return { ...mapping, refQuery: refQueryOf(mapping) };
}

function refQueryOf({ schema, base, key }: EntityMapping): Query {
  return { schema, base, by: key, attributes: ['objectClass', key.toString(), 'uid'] };
}

function namesGroupsOf({ memberships, schema }: EntityMapping, group: EntityMapping): boolean {
  const isKeyedByName = group.create && group.key.type === schema.attributeType('cn');
  return memberships !== undefined && isKeyedByName && overlap(group, memberships.base, group.base);
}

function sitesOf(mapping: EntityMapping, all: readonly EntityMapping[]): ReferenceSite[] {
  const { schema } = mapping;
  const names = all.filter((other) => other === mapping || sharesEntries(mapping, other));
  const references = all.flatMap(({ base, attributes }) =>
    attributes
      .filter(({ reference }) => names.some(({ name }) => name === reference))
      .map(({ description }) => ({ base, description })),
  );
  const groups = names.flatMap(({ memberships }) =>
    memberships ? memberAttributes(schema).map((description) => ({ base: memberships.base, description })) : [],
  );
  return distinct([...references, ...groups]);
}

function distinct(sites: readonly ReferenceSite[]): ReferenceSite[] {
  return [
    ...new Map(sites.map((site) => [`${site.description.key} ${String(site.base).toLowerCase()}`, site])).values(),
  ];
}

function holdsOthers({ name, rdn }: EntityMapping, all: readonly EntityMapping[]): boolean {
  return (
    all.some(({ parentId }) => parentId?.reference === name) ||
    rdn.some(({ type }) => CONTAINER_NAMES.includes(type.name))
  );
}

function stylesOf({ schema, key, attributes }: EntityMapping, lock: Lock | undefined): WriteStyles {
  const styles = new Map<string, WriteStyle>([[key.key, 'by-value']]);
  for (const { description, sensitive, policy, unique, reference, aliases } of attributes) {
    if (aliases) styles.set(aliases.description.key, 'by-value');
    const isShared = policy !== 'replace' || unique || reference !== undefined || listsMembers(schema, description);
    if (sensitive || isShared) styles.set(description.key, sensitive ? 'blind' : 'by-value');
  }
  const lockKey = lock && schema.describe(lock.attribute)?.key;
  if (lockKey !== undefined) styles.set(lockKey, lock?.isFlag ? 'by-value' : lock?.yieldsToPassword ? 'last' : 'blind');
  return styles;
}
