import type { Fault } from '../common/failures.js';
import { type IdentityRecord, isDeleted, NO_RECORD } from '../identity/record.js';
import type { Dn, Value } from '../ldap-schema/index.js';
import { type Activation, activationOf, DISABLED, deletionTime, ENABLED } from './activation.js';
import type { Settle } from './entry-reads.js';
import type { AttributeRule, EntityMapping } from './mapping.js';
import { Reader, readerOf } from './reader.js';
import { Scope } from './template.js';

/** The values that a record asks for. For a reference they are still ids. */
export interface DesiredValues<V = Value> {
  readonly values: readonly V[];
  /** Set for a list that is known only from `add` and `remove`: these go, and values that no event named stay. */
  readonly retracted?: readonly V[];
}

/** What a record asks of the directory. Whatever is left undefined stays as the directory has it. */
export interface DesiredState {
  /** `remove` and `leave` are what `onDelete: delete` and `keep` make of a record that is deleted or fails `when`. */
  readonly action: 'write' | 'remove' | 'leave';
  /** Only a whole record can make a new entry. */
  readonly whole: boolean;
  readonly attributes: ReadonlyMap<AttributeRule, DesiredValues>;
  readonly parent: Dn | undefined;
  /** Instead of `parent`: the id of the identity whose entry is the parent. */
  readonly parentId: string | undefined;
  readonly formerIds: readonly string[];
  readonly groups: DesiredValues<string> | undefined;
  readonly activation: Activation;
  /** These reject the event. */
  readonly faults: readonly Fault[];
  /** These, under `onInvalid: skip`, only leave their attribute as it is. */
  readonly skipped: readonly Fault[];
}

export const NOTHING: DesiredState = {
  action: 'leave',
  whole: false,
  attributes: new Map(),
  parent: undefined,
  parentId: undefined,
  formerIds: [],
  groups: undefined,
  activation: ENABLED,
  faults: [],
  skipped: [],
};

const REMOVAL: DesiredState = { ...NOTHING, action: 'remove' };

/** What has a say beside the record. */
export interface Circumstances {
  /** An operator's lock, or the end of one. */
  readonly order?: boolean;
  readonly disabledAt?: number;
  readonly settle?: Settle;
}

export function desiredStateOf(
  mapping: EntityMapping,
  record: IdentityRecord,
  id: string,
  now: number,
  { order, disabledAt, settle }: Circumstances = {},
): DesiredState {
  const reader = readerOf(mapping, record, id, settle);
  const isOverdue = (activation: Activation): boolean =>
    (deletionTime(mapping.disabled, activation, disabledAt, now) ?? Number.POSITIVE_INFINITY) <= now;
  if (isDeleted(record) || reader.holds(mapping.when) === false) {
    const desired = desiredWhenDeleted(mapping, id, settle);
    if (isOverdue(desired.activation)) return REMOVAL;
    return !order || desired.action === 'remove' ? desired : { ...desired, action: 'write', activation: DISABLED };
  }
  const own = activationOf(mapping.disabled, reader.scope, mapping.timeZone, now);
  if (isOverdue(own)) return { ...REMOVAL, formerIds: reader.formerIds() };
  const activation = asOrdered(own, order, record);
  reader.faults.push(...activation.faults);
  const marks = activation.disabled ? mapping.disabled : undefined;
  const rules = marks ? overridden(mapping.attributes, marks.attributes) : mapping.attributes;
  const parentId = marks?.parent ? undefined : reader.parentId();
  return {
    action: 'write',
    whole: record.base !== undefined,
    attributes: reader.attributes(rules),
    parent:
      marks?.parent || !mapping.parentId || parentId === ''
        ? reader.parent(marks?.parent ?? mapping.parent)
        : undefined,
    parentId: parentId || undefined,
    formerIds: reader.formerIds(),
    groups: reader.groups(),
    activation,
    faults: reader.faults,
    skipped: reader.skipped,
  };
}

/** An unlock only ends the operator's lock. The record decides again, unless it has too few fields to tell. */
function asOrdered(activation: Activation, order: boolean | undefined, { base }: IdentityRecord): Activation {
  if (order) return { ...activation, disabled: true, early: activation.early || !activation.disabled };
  return order === false && !base ? { ...activation, disabled: activation.disabled ?? false } : activation;
}

/** Whether it is deleted, or fails `when`. */
export function countsAsDeleted(mapping: EntityMapping, record: IdentityRecord, id: string): boolean {
  return isDeleted(record) || new Reader(mapping, new Scope(record, id)).holds(mapping.when) === false;
}

/** What the record asks for while its delete or its lock is held: all else, with the account left as it is. */
export function desiredDespiteRemoval(
  mapping: EntityMapping,
  record: IdentityRecord,
  id: string,
  now: number,
  settle?: Settle,
): DesiredState {
  const desired = desiredStateOf({ ...mapping, when: undefined, disabled: undefined }, record, id, now, { settle });
  return { ...desired, activation: { ...ENABLED, disabled: undefined } };
}

/** The ids and the groups that a record names. It costs far less than the whole desired state. */
export function referencesOf(
  mapping: EntityMapping,
  record: IdentityRecord,
  id: string,
): Pick<DesiredState, 'attributes' | 'groups' | 'parentId'> {
  const reader = readerOf(mapping, record, id);
  const rules = mapping.attributes.filter(({ reference }) => reference !== undefined);
  return { attributes: reader.attributes(rules), groups: reader.groups(), parentId: reader.parentId() || undefined };
}

function overridden(rules: readonly AttributeRule[], marks: readonly AttributeRule[]): AttributeRule[] {
  const marked = new Set(marks.map(({ description }) => description.key));
  return [...rules.filter(({ description }) => !marked.has(description.key)), ...marks];
}

function desiredWhenDeleted(mapping: EntityMapping, id: string, settle: Settle | undefined): DesiredState {
  if (mapping.onDelete === 'keep') return NOTHING;
  if (mapping.onDelete === 'disable') {
    return {
      ...NOTHING,
      ...marksOf(mapping, NO_RECORD, id, settle),
      action: 'write',
      activation: DISABLED,
    };
  }
  if (mapping.create) return REMOVAL;
  // The entry is someone else's, so only this entity's own values go.
  const attributes = new Map(mapping.attributes.map((rule) => [rule, { values: [] }]));
  return {
    ...NOTHING,
    action: 'write',
    attributes,
    groups: { values: [] },
    activation: { ...ENABLED, disabled: undefined },
  };
}

/** Where this record's entry would be, and what it would hold, if it were disabled. */
export function marksOf(
  mapping: EntityMapping,
  record: IdentityRecord,
  id: string,
  settle?: Settle,
): Pick<DesiredState, 'attributes' | 'parent'> {
  const reader = readerOf(mapping, record, id, settle);
  return {
    attributes: reader.attributes(mapping.disabled?.attributes ?? []),
    parent: reader.parent(mapping.disabled?.parent),
  };
}
