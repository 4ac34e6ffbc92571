/** Deletes and locks of open accounts. Each is stored before it is written, and nothing else goes before it. */

import { type Debt, debtsOf, owes, withDebts, withoutDebts } from '../../identity/debt.js';
import { harmOf } from '../../identity/harm.js';
import { partOf } from '../../identity/part.js';
import { fold, type IdentityRecord } from '../../identity/record.js';
import { historyAt } from '../../identity/resets.js';
import type { Stamp } from '../../identity/stamp.js';
import { NO_ACCOUNT } from '../../identity/state.js';
import type { Entry } from '../../ldap-schema/index.js';
import { DISABLED, withDisablingFields } from '../../mapping/activation.js';
import { withChosenContract } from '../../mapping/contracts.js';
import type { DesiredState } from '../../mapping/desired-state.js';
import { countsAsDeleted, NOTHING } from '../../mapping/desired-state.js';
import type { Entity } from '../entity.js';
import type { WorkItem } from '../work-item.js';
import { checkItem, hasPassed, isCheck, setsFields } from '../work-item.js';
import { disabledAccount, refOf } from './account.js';
import { operationsBetween } from './operations.js';
import type { Candidate, EntryStep, Plan, PlanInput, Step } from './types.js';

export interface Removal extends Candidate {
  readonly stamp: Stamp | undefined;
  readonly entry: Entry;
  readonly isBystander: boolean;
}

export const LOCK: Debt = { kind: 'lock' };

const ORDERED_LOCK: DesiredState = { ...NOTHING, action: 'write', activation: DISABLED };

export function asksForRemoval({ action, activation }: DesiredState): boolean {
  return action === 'remove' || activation.disabled === true;
}

/** An ordinary event takes our word for a password that cannot be read back. A check, a date and a catch-up do not. */
export async function isLocked({ entity, entry, state, finder }: PlanInput, item: WorkItem): Promise<boolean> {
  const { lock } = entity;
  if (!entry || !lock) return true;
  if (!lock.isSet(entry)) return false;
  if (!lock.removesPassword) return true;
  if (owes(state.owed, 'lock')) return false;
  const verifies = !setsFields(item) || item.hindsight.phase !== undefined;
  if (state.account.disabled && !verifies) return true;
  return finder.lacks(entity, entry, lock.attribute, verifies);
}

/** An operator's lock waits for nothing: not for the guard, a catch-up, or a delete that is held. */
export async function planOrderedLock(input: PlanInput, item: WorkItem): Promise<Plan | undefined> {
  const { entry, state } = input;
  if (!entry || !isCheck(item) || item.removal || item.guard) return undefined;
  // A lock that a server shows before our last write has reached it is waited for, since that write may lift it.
  if ((state.account.disabled || input.isUnreplicated) && (await isLocked(input, item))) return undefined;
  const { record, highest } = state;
  const desired = ORDERED_LOCK;
  const plan = await planRemoval(input, {
    item,
    stamp: undefined,
    record,
    highest,
    desired,
    entry,
    isBystander: false,
  });
  return { ...plan, isInterim: state.isBehind };
}

export async function planRemoval(input: PlanInput, removal: Removal): Promise<Plan> {
  const { entity, state } = input;
  const { item, stamp, highest, entry } = removal;
  const kind = removal.desired.action === 'remove' ? 'delete' : 'lock';
  // A delete owes a lock too, for the case that the server refuses it. That is not worth a search.
  const wasLocked = kind === 'delete' && entity.lock?.removesPassword ? false : await isLocked(input, item);
  const revocations = (state.account.groups ?? []).map((group): Debt => ({ kind: 'membership', group }));
  const record = kind === 'delete' ? removal.record : withDecisiveFields(input, removal);
  const account = { ...disabledAccount(state.account, wasLocked), groups: undefined };
  const owed = withDebts(state.owed, wasLocked ? revocations : [LOCK, ...revocations]);
  const intent = { record, highest, account, owed, awaitsEntry: false };

  const isPast = kind === 'delete' ? owes(state.owed, kind) : state.account.disabled || state.orders.lock;
  const harm = { kind: 'removal', entity: entity.name, subjects: [input.identity] } as const;
  const askedBy = removal.isBystander
    ? (input.open.find((each) => !setsFields(each) && !each.isApplied && harmOf(each) === 'removal') ?? checkItem())
    : item;
  const plan = {
    verdicts: [{ kind, item, stamp, askedBy, removal }],
    cause: item,
    debtor: item,
    harms: isPast || hasPassed(item, 'removal') ? [] : [harm],
    withheld: [],
    entry,
    warnings: [],
    isInterim: false,
  } as const;
  if (kind === 'lock') {
    const steps: Step[] = [{ kind: 'checkpoint' }, ...(wasLocked ? [] : lockSteps(entity, entry))];
    return { ...plan, steps, ahead: intent, after: { ...intent, owed: withoutDebts(owed, [LOCK]) } };
  }

  const from = refOf(entry);
  const former: Debt[] = entity.sites.length > 0 ? [{ kind: 'redirect', from }] : [];
  const earlier = withoutDebts(debtsOf(owed, 'redirect'), former);
  const groups = debtsOf(owed, 'membership');
  // References go first: once the entry is gone, someone else may take its name. They are looked for again afterwards,
  // for those that were refused or were written meanwhile.
  const unlink = (wasOurs: boolean, debts: readonly Debt[]): Step[] =>
    former.map(() => ({ kind: 'redirect', from, to: undefined, wasOurs, debts }));
  const isOpen = !wasLocked && (!state.account.disabled || owes(state.owed, 'lock'));
  const locks = isOpen && former.length > 0 ? lockSteps(entity, entry) : [];
  return {
    ...plan,
    steps: [
      { kind: 'checkpoint' },
      ...locks.map(({ change }): Step => ({ kind: 'precaution', change })),
      ...unlink(true, []),
      { kind: 'delete', change: { kind: 'delete', dn: entry.dn }, result: entry },
      ...unlink(false, [...former, ...groups]),
    ],
    ahead: { ...intent, owed: withDebts(owed, [{ kind: 'delete' }, ...former]) },
    after: { ...intent, account: NO_ACCOUNT, owed: earlier.length > 0 ? [...earlier, ...groups] : [] },
  };
}

/** What disables the account is accepted now, whatever becomes of the rest. For a delete, that is all of it. */
function withDecisiveFields(input: PlanInput, { item, stamp, record, desired }: Removal): IdentityRecord {
  const { entity, id, now, state } = input;
  const { decisive } = desired.activation;
  if (decisive.length === 0) return countsAsDeleted(entity, record, id) ? record : state.record;
  const before = (stamp && historyAt(state, state.orders.resets, stamp)?.record) ?? state.record;
  if (entity.contracts)
    return item.change.op === 'delete'
      ? record
      : withChosenContract(entity, withDisablingFields(input, before, item.change, stamp), id, now);
  const part = partOf(item.change, decisive);
  return (part && stamp && fold(before, part, stamp)) ?? before;
}

export function lockSteps({ lock, styles }: Entity, entry: Entry): EntryStep[] {
  if (!lock) return [];
  const result = lock.set(entry);
  const [operation] = operationsBetween(entry, result, styles);
  // Only a password can be there without being shown, so that there is no difference to find.
  const blind = { operation: 'replace', attribute: lock.attribute, values: [] } as const;
  return [
    { kind: 'lock', change: operation?.change ?? { kind: 'modify', dn: entry.dn, modifications: [blind] }, result },
  ];
}
