import type { Fault } from '../../common/failures.js';
import { withDebts } from '../../identity/debt.js';
import type { SyncError } from '../errors.js';
import type { WorkItem } from '../work-item.js';
import { accept, mustWait, wasRejected } from './accept.js';
import { foldEvent } from './fold-event.js';
import { wouldLiftLock } from './hashed.js';
import { planInterim } from './interim.js';
import { type PlannedState, startingState } from './planned-state.js';
import { planOrderedLock, planRemoval } from './removal.js';
import { awaitsReplication, NOT_REPLICATED, untilReplicated, updateMustWait } from './replication.js';
import { planSettlement } from './settlement.js';
import { BUSY, planForPredecessor, planSuccession } from './succession.js';
import { shareOfMovesAbove } from './tree.js';
import { type Plan, type PlanInput, planWithoutSteps, type Verdict } from './types.js';
import { planUpdate } from './update.js';

/** Says what to do about the first of these items, and about as many after it as can share its writes. */
export async function plan(input: PlanInput, items: readonly [WorkItem, ...WorkItem[]]): Promise<Plan> {
  const { entity, entry, state } = input;
  const made = await planItems(input, items);
  if (!entry || entity.carriers.length === 0 || !made.steps.some(({ kind }) => kind === 'rename' || kind === 'delete'))
    return made;
  const share = await shareOfMovesAbove(input, entry);
  if (share.length === 0) return made;
  return planItems({ ...input, state: { ...state, owed: withDebts(state.owed, share) } }, items);
}

async function planItems(input: PlanInput, items: readonly [WorkItem, ...WorkItem[]]): Promise<Plan> {
  const [first] = items;
  const orderedLock = input.state.orders.lock && (await planOrderedLock(input, first));
  if (orderedLock) return orderedLock;
  if (mustWait(input, first)) return planInterim(input, items);
  const superseded = input.entity.formerIds && (await planForPredecessor(input, first));
  if (superseded === 'busy') return planWait(input, first, BUSY);
  if (superseded) return superseded;
  const lag = input.hasReplicas && (await awaitsReplication(input, first));
  if (lag) return planWait(input, first, lag);
  if (first.guard === 'discarded') {
    const { stamp, highest } = foldEvent(input, input.state, first);
    return planWithoutSteps([{ kind: 'discarded', item: first, stamp }], { ...input.state, highest });
  }
  if (first.isApplied) return unlessLagging(input, first, await planSettlement(input, first));
  // A new hire must wait behind a delete, or the old password would survive.
  const deleting = input.waiting.find(({ removal }) => removal === 'delete')?.why;
  if (deleting) return planWait(input, first, deleting);

  // Each event is judged as if those before it were written, so that a bad one is rejected alone.
  let planned: PlannedState = startingState(input);
  const verdicts: Verdict[] = [];
  const bursts = burstsOf(input, items);
  for (let burst = bursts.shift(); burst; burst = bursts.shift()) {
    const acceptance = await accept(input, planned, burst);
    if (acceptance.kind !== 'accepted' && burst.length > 1) {
      bursts.unshift(...burst.map((item): Burst => [item]));
    } else if (acceptance.kind === 'removal') {
      // A removal is never merged with other events.
      if (verdicts.length === 0) return untilReplicated(input, await planRemoval(input, acceptance));
      break;
    } else if (acceptance.kind === 'succession') {
      if (verdicts.length === 0) return planSuccession(input, acceptance.item, acceptance);
      break;
    } else {
      planned = acceptance.planned;
      verdicts.push(...acceptance.verdicts);
      // An entry that is being taken over gets its key before anything else is done to it.
      if (planned.adopted) break;
    }
  }
  const added = input.entry || planned.adopted ? undefined : planned.entry;
  if (added && !input.endsLocked && wouldLiftLock(input.entity, added))
    return planItems({ ...input, endsLocked: true }, items);
  return unlessLagging(input, first, await planUpdate(input, planned, verdicts));
}

function unlessLagging(input: PlanInput, item: WorkItem, plan: Plan): Plan | Promise<Plan> {
  return updateMustWait(input, plan) ? planWait(input, item, NOT_REPLICATED) : plan;
}

type Burst = [WorkItem, ...WorkItem[]];

/** A run of patches that only add and remove items is judged as one: each look at a large group is costly. */
function burstsOf(input: PlanInput, [first, ...others]: readonly [WorkItem, ...WorkItem[]]): Burst[] {
  const onlyItems = ({ change, durable, hindsight }: WorkItem): boolean =>
    !durable && !hindsight.fate && change.op === 'patch' && change.edits.every(({ action }) => action !== 'set');
  const bursts: Burst[] = [[first]];
  for (const item of others) {
    if (
      first.alone ||
      (first.guard && first.harm) ||
      (item.guard && item.harm) ||
      item.isApplied ||
      item.guard === 'discarded' ||
      mustWait(input, item)
    )
      break;
    const last = bursts.at(-1);
    if (last && onlyItems(last[0]) && onlyItems(item)) last.push(item);
    else bursts.push([item]);
  }
  return bursts;
}

/** What is wrong with the item whatever it waits for is said at once. */
async function planWait(input: PlanInput, item: WorkItem, why: Fault): Promise<Plan> {
  const { state } = input;
  const { stamp, highest, rejection } = foldEvent(input, state, item);
  const acceptance = (rejection || wasRejected(item)) && (await accept(input, startingState(input), [item]));
  if (acceptance && acceptance.kind === 'rejected')
    return planWithoutSteps(acceptance.verdicts, { ...state, record: acceptance.planned.record, highest });
  return planWithoutSteps([{ kind: 'postponed', item, stamp, why }], { ...state, highest });
}

/** For an item that could not be planned. */
export function planFailure(input: PlanInput, item: WorkItem, error: SyncError): Plan {
  const { state } = input;
  const { stamp, highest } = foldEvent(input, state, item);
  const verdict: Verdict = item.isApplied
    ? { kind: 'settled', item, stamp }
    : { kind: 'accepted', item, stamp, outcome: 'unchanged', skipped: [] };
  return { ...planWithoutSteps([verdict], { ...state, highest }, item), steps: [{ kind: 'fail', error }] };
}
