/** The steps from the entry as it is to the state that some accepted events lead to. */

import { Rejection } from '../../common/failures.js';
import { type Debt, withDebts, withoutDebts } from '../../identity/debt.js';
import { isDeleted } from '../../identity/record.js';
import type { Entry } from '../../ldap-schema/index.js';
import type { Entity } from '../entity.js';
import { setsFields } from '../work-item.js';
import { refOf } from './account.js';
import { harmsOf } from './harms.js';
import { withPasswordApart } from './hashed.js';
import { NO_MEMBERSHIPS, planMemberships, revokedBy } from './memberships.js';
import { operationsBetween } from './operations.js';
import type { PlannedState } from './planned-state.js';
import { confirmSteps } from './references.js';
import { LOCK } from './removal.js';
import { NONE } from './secrets.js';
import {
  type EntryStep,
  type Intent,
  isIrreversible,
  type Plan,
  type PlanInput,
  planWithoutSteps,
  type Step,
  type Verdict,
} from './types.js';
import { withUniqueValues } from './unique.js';

/**
 * What can be taken back goes first: the name, the attributes and the grants. Then come the password and the unlock,
 * and last the changes to other entries that can stay owed.
 */
export async function planUpdate(input: PlanInput, planned: PlannedState, verdicts: readonly Verdict[]): Promise<Plan> {
  const { entity, state } = input;
  const { desired, cause, adopted } = planned;
  const current = input.entry ?? adopted;
  const after = intentOf(input, planned, planned.entry);
  const involves = planned.awaited === undefined ? undefined : [planned.awaited];
  const plan = { ...planWithoutSteps(verdicts, after, cause, planned.debtor), warnings: planned.warnings, involves };
  if (planned.awaited && !planned.entry) return plan;
  if (after.awaitsEntry && !state.awaitsEntry) {
    const cure = entity.create ? 'an upsert makes it' : 'something else makes it';
    return {
      ...plan,
      warnings: [{ code: 'no-entry', message: `There is no entry yet, so the record waits until ${cure}.` }],
    };
  }
  // As for most of a nightly resend.
  const isAtRest = planned.entry === current && !planned.groupsSeen && planned.merged.length === 0;
  if (!desired || !planned.entry || isAtRest) return plan;

  const { entry: target, wanted, violations } = withUniqueValues(input, current, planned.entry, desired);
  const granted = after.account.groups ?? [];
  const isEvent = verdicts.some(({ kind, item }) => kind === 'accepted' && setsFields(item));
  const known = (group: string): boolean =>
    state.account.groups?.includes(group) ||
    state.owed.some((debt) => debt.kind === 'membership' && debt.group === group);
  const names = {
    granted,
    others: planned.groupsSeen ?? [],
    asked: isEvent ? granted.filter((group) => !known(group)) : [],
  };
  const groups = planned.groupsSeen ? await planMemberships(input, current, target, names) : NO_MEMBERSHIPS;
  const faults = [...violations, ...groups.faults];
  if (faults.length > 0)
    return { ...plan, steps: [{ kind: 'fail', error: new Rejection('schema-violation', faults) }] };

  const plain = entrySteps(entity, current, target, groups.grants.length > 0);
  const writes = entity.hashed ? withPasswordApart(plain, entity.hashed) : plain;
  const isMoved = current && entity.subtreeSites.length > 0 && !entity.schema.isSameDn(current.dn, target.dn);
  const below: Debt[] = isMoved ? [{ kind: 'subtree', from: String(current.dn) }] : [];
  const [from, to] = entity.sites.length > 0 ? [current && refOf(current), refOf(target)] : [];
  const isRenamed = from && to && (from.dn !== to.dn || from.uid !== to.uid);
  const merged = planned.merged.filter(({ attribute, value }) =>
    value === null ? current : target.get(attribute)?.has(value) && !current?.get(attribute)?.has(value),
  );
  const revocations = groups.revocations.flatMap(({ kind, debts }) => (kind === 'revoke' ? debts : []));
  const redirect: Debt[] = isRenamed ? [{ kind: 'redirect', from }] : [];
  // If these were cut short and their event overtaken, nothing else would remember them.
  const ahead: Debt[] = [
    ...groups.grants.flatMap(({ kind, debts }) => (kind === 'grant' ? debts : [])),
    ...merged.filter(({ value }) => value !== null),
    ...redirect,
    ...below,
    ...(current && entity.lock && state.account.disabled && !after.account.disabled && writes.length > 0 ? [LOCK] : []),
  ];
  const steps: Step[] = [];
  if (wanted.length > 0) steps.push({ kind: 'reserve', wanted });
  if (adopted) steps.push({ kind: 'adopt', dn: adopted.dn });
  // After a crash, a new entry would pass for an old one, whose password and lock are not ours to change.
  const { disabled, ownsLock } = after.account;
  const unset = entity.hashed && { [entity.hashed.description.key]: NONE };
  const hashes = unset ? { ...after.account.hashes, ...unset } : after.account.hashes;
  const isOurs = !current && (hashes !== undefined || ownsLock === true);
  if (isOurs || withoutDebts(ahead, state.owed).length > 0) steps.push({ kind: 'checkpoint' });
  steps.push(...writes.filter((step) => !isIrreversible(step)), ...groups.grants, ...writes.filter(isIrreversible));
  if (isRenamed) steps.push({ kind: 'redirect', from, to, wasOurs: true, debts: [...redirect, ...revocations] });
  steps.push(...groups.revocations);
  if (merged.length > 0) steps.push(...confirmSteps(entity, target.dn, desired, merged));
  // A plan that is cut short leaves a name behind that the state does not have.
  if (to && ahead.length > 0 && (isRenamed || !current || !state.account.ref))
    ahead.push({ kind: 'redirect', from: to });

  // After a failover, that name is what keeps an add that got no answer from being sent twice.
  const ref = current || !input.hasReplicas ? state.account.ref : refOf(target);
  const withdrawn = state.account.groups?.filter((group) => !granted.includes(group));
  const owed = planned.groupsSeen ? after.owed.filter(({ kind }) => kind !== 'membership') : after.owed;
  return {
    ...plan,
    steps,
    entry: current,
    ahead: {
      account: { ...(isOurs ? { ...state.account, hashes, disabled, ownsLock } : state.account), ref },
      owed: withDebts(state.owed, [...ahead, ...revocations, ...merged]),
    },
    after: {
      ...(target === planned.entry ? after : intentOf(input, planned, target)),
      owed: withDebts(owed, [...groups.undecided, ...below]),
    },
    warnings: [...plan.warnings, ...groups.warnings],
    harms: harmsOf(input, planned, target, revokedBy(groups, state.isBehind ? [] : withdrawn)),
  };
}

function intentOf({ state }: PlanInput, planned: PlannedState, entry: Entry | undefined): Intent {
  const { record, highest, account, desired } = planned;
  if (!desired) return { record, highest, account, owed: state.owed, awaitsEntry: state.awaitsEntry };
  const { action, activation } = desired;
  const isLive = !isDeleted(record);
  // No removal was due, or it would have come first. Only a record that cannot tell leaves the lock owed.
  const isMoot = ({ kind }: Debt): boolean =>
    kind === 'delete' || (kind === 'lock' && activation.disabled !== undefined);
  return {
    record,
    highest,
    // A name is personal data, which a deleted identity does not keep.
    account: { ...account, ref: entry && isLive ? refOf(entry) : undefined },
    owed: state.owed.length > 0 ? state.owed.filter((debt) => !isMoot(debt)) : state.owed,
    awaitsEntry: !entry && action === 'write' && !activation.disabled && isLive,
  };
}

function entrySteps(entity: Entity, current: Entry | undefined, target: Entry, hasGrants: boolean): EntryStep[] {
  const { lock, styles, secrets } = entity;
  const late = hasGrants ? [...secrets, lock?.attribute ?? ''] : [];
  let before = current;
  return operationsBetween(current, target, styles, late).map(({ change, result }) => {
    const lifts = lock && before && lock.isSet(before) && !lock.isSet(result);
    before = result;
    if (change.kind !== 'modify') return { kind: change.kind, change, result };
    const isSecret = change.modifications.some(({ attribute }) => secrets.includes(attribute));
    return { kind: isSecret ? 'set-password' : lifts ? 'unlock' : 'modify', change, result };
  });
}
