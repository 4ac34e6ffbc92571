/** Whether an event goes into its record. Live events, retries, replays and checks are all judged here. */

import { isDeepStrictEqual } from 'node:util';
import { Rejection } from '../../common/failures.js';
import { harmOf } from '../../identity/harm.js';
import { type IdentityRecord, isDeleted, isEmpty, stampsOf } from '../../identity/record.js';
import type { Stamp } from '../../identity/stamp.js';
import type { IdentityState } from '../../identity/state.js';
import { recordDespiteFailure, withDisablingFields } from '../../mapping/activation.js';
import { withChosenContract } from '../../mapping/contracts.js';
import {
  countsAsDeleted,
  type DesiredState,
  desiredDespiteRemoval,
  desiredStateOf,
} from '../../mapping/desired-state.js';
import { isInterim, setsFields, type WorkItem } from '../work-item.js';
import { desiredOf, settlerOf } from './circumstances.js';
import type { Folded } from './fold-event.js';
import { foldEvent } from './fold-event.js';
import { withoutHarm } from './harms.js';
import { advance, effectOf, faultsWithoutEntry, type PlannedState, rejectionFor } from './planned-state.js';
import { asksForRemoval, isLocked, type Removal } from './removal.js';
import type { Succession } from './succession.js';
import { rekeyed, successionFor } from './succession.js';
import type { PlanInput, Verdict } from './types.js';

export type Acceptance =
  | { readonly kind: 'accepted' | 'rejected'; readonly planned: PlannedState; readonly verdicts: readonly Verdict[] }
  /** The event closes an open account. That comes first, whatever else is wrong with it. */
  | ({ readonly kind: 'removal' } & Removal)
  /** It must first take the place of former ids. */
  | ({ readonly kind: 'succession'; readonly item: WorkItem } & Succession);

/** Several items are judged as one, by the state after the last. */
export async function accept(
  input: PlanInput,
  before: PlannedState,
  [first, ...others]: readonly [WorkItem, ...WorkItem[]],
): Promise<Acceptance> {
  const { entity, id, now, state } = input;
  let last = foldEvent(input, before, first);
  const folds = [last];
  for (const item of others) {
    last = foldEvent(input, last, item);
    folds.push(last);
  }
  const { item, stamp, record, highest } = last;
  const flaw = folds.find((each) => each.rejection)?.rejection;
  if (wasRejected(item) || flaw) return rejected(input, before, last, wasRejected(item) ? undefined : flaw);
  if ((isEmpty(record) && state.orders.lock === undefined) || folds.every(({ isStale }) => isStale))
    return accepted(folds, before, { ...before, record, highest }, []);
  if (isDeleted(record) && item.change.op === 'patch' && setsFields(item)) {
    // It is kept for an upsert that may still come before it. An invalid one would have that upsert rejected.
    const faults = faultsWithoutEntry(entity, desiredStateOf(entity, { ...record, base: undefined }, id, now));
    if (faults.length > 0 && input.waiting.some(({ change }) => change.op === 'upsert'))
      return rejected(input, before, last, rejectionFor(faults));
    const kept = faults.length === 0 ? record : withDisablingFields(input, last.met.record, item.change, stamp);
    return accepted(folds, before, { ...before, record: kept, highest }, []);
  }

  let desired = desiredOf(input, record, before.entry);
  if (
    input.entry &&
    asksForRemoval(desired) &&
    !mustWait(input, item) &&
    (await isOpen(input, before, item, desired))
  ) {
    const isBystander = isBystanderOf(desired, input, before.record, item);
    const isHeld = [...input.open, ...input.waiting].some(
      (each) => each.guard && each.guard !== 'discarded' && harmOf(each) === 'removal',
    );
    const wasSpared = state.spared.includes('removal') || item.hindsight.afterwards?.removal === 'discarded';
    const isSpared = wasSpared && !(item.guard && harmOf(item) === 'removal') && !isNewAsk(item, stamp, state);
    const isOrdered = state.orders.lock && desired.action !== 'remove';
    if (isOrdered || (!isSpared && !(isBystander && isHeld)))
      return { kind: 'removal', item, stamp, record, highest, desired, entry: input.entry, isBystander };
    desired = desiredDespiteRemoval(entity, record, id, now, settlerOf(input, before.entry));
  }
  try {
    const succession = entity.formerIds && !mustWait(input, item) && (await successionFor(input, desired));
    if (succession) {
      // An entry is taken over only by an event that it can then take, or that closes it.
      const entry = succession.predecessor ? rekeyed(input, succession.predecessor) : before.entry;
      const candidate = { item, record, highest, desired: desiredOf(input, record, entry) };
      if (!asksForRemoval(desired)) await advance(input, { ...before, entry }, candidate);
      return { kind: 'succession', item, ...succession };
    }
    return accepted(
      folds,
      before,
      await advance(input, before, { item, record, highest, desired: withoutHarm(input, before, desired) }),
      desired.skipped,
    );
  } catch (rejection) {
    if (!(rejection instanceof Rejection)) throw rejection;
    return rejected(input, before, last, rejection);
  }
}

export function wasRejected({ hindsight: { fate } }: WorkItem): boolean {
  return fate === 'rejected' || fate === 'refused';
}

/** Whether it may ask for a removal that was discarded: a date that has come, or an event that is not read again. */
export function isNewAsk(
  { message, guard, hindsight }: WorkItem,
  stamp: Stamp | undefined,
  state: IdentityState,
): boolean {
  if (!message || guard || (hindsight.phase && hindsight.afterwards)) return false;
  if (!stamp) return message.place.time === state.wakeAt;
  return !isInRecord(stamp, state);
}

export function isInRecord(stamp: Stamp | undefined, { record }: IdentityState): boolean {
  return stampsOf(record).some(({ partition, offset }) => partition === stamp?.partition && offset === stamp.offset);
}

/** A leaver is not kept waiting for a fault elsewhere in the event, nor for a version that cannot be used. */
function rejected(
  input: PlanInput,
  before: PlannedState,
  folded: Folded,
  rejection: Rejection | undefined,
): Acceptance {
  const { item, stamp, met, highest } = folded;
  // A removal stays in the record although the server has refused it.
  const wasRefused = item.hindsight.fate === 'refused' && item.change.op === 'delete';
  const stands = wasRefused || (folded.rejection && countsAsDeleted(input.entity, folded.record, input.id));
  const kept = stands ? folded.record : recordDespiteFailure(input, met.record, item.change, stamp);
  const closes = kept !== met.record && !wasRefused;
  const record = withChosenContract(input.entity, kept, input.id, input.now);
  const verdict: Verdict = { kind: 'rejected', item, stamp, rejection, closes };
  return { kind: 'rejected', planned: { ...before, record, highest }, verdicts: [verdict] };
}

function accepted(
  folds: readonly Folded[],
  before: PlannedState,
  planned: PlannedState,
  skipped: DesiredState['skipped'],
): Acceptance {
  const effect = effectOf(before, planned);
  const verdicts = folds.map(({ item, stamp, isStale }, index): Verdict => {
    const outcome = isStale ? 'stale' : effect;
    return { kind: 'accepted', item, stamp, outcome, skipped: index === folds.length - 1 ? skipped : [] };
  });
  return { kind: 'accepted', planned, verdicts };
}

/** Whether the removal would change anything: the account may be locked already. */
async function isOpen(
  input: PlanInput,
  planned: PlannedState,
  item: WorkItem,
  { action }: DesiredState,
): Promise<boolean> {
  if (action === 'remove') return true;
  // A rehire and a leaving cancel out, unless the rehire's password would lift the lock by itself.
  const { disabled, hashes } = planned.account;
  if (
    input.entity.lock?.yieldsToPassword &&
    disabled === false &&
    !isDeepStrictEqual(hashes, input.state.account.hashes)
  )
    return true;
  return item.removal !== 'lock' && (input.state.account.disabled === false || !(await isLocked(input, item)));
}

/** Whether the record asked for the removal before this event came. If the guard holds that, the event goes on. */
function isBystanderOf(removal: DesiredState, input: PlanInput, record: IdentityRecord, item: WorkItem): boolean {
  if (!setsFields(item) || item.change.op === 'delete' || (item.guard && harmOf(item) === 'removal') || isEmpty(record))
    return false;
  const earlier = desiredStateOf(input.entity, record, input.id, input.now, { disabledAt: input.state.disabledAt });
  return asksForRemoval(earlier) && earlier.action === removal.action;
}

/** Whether the item may only go into the record, since a catch-up has more to come. */
export function mustWait({ entity, entry, obstacle, state, open }: PlanInput, item: WorkItem): boolean {
  if (!item.hindsight.phase) return false;
  // Whether its entry has gone to another id is known only when all has been read.
  if (entity.formerIds) return true;
  // With nothing of the identity anywhere, events that are all at hand share one plan, which gives the final state.
  const isNew = !entry && !obstacle && isEmpty(state.record) && !state.isBehind;
  if (isNew && open.some(({ hindsight }) => hindsight.phase === 'final')) return false;
  // A group goes last, when it is known which of its members have left.
  return isInterim(item) || (entity.omitsLeavers && entry !== undefined);
}
