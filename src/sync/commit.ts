/** The only code that makes a new state of an identity. It is pure: the batch stores what it gives. */

import { isDeleted } from '../identity/record.js';
import type { IdentityState } from '../identity/state.js';
import { trimChange, trimRecord } from '../identity/trim.js';
import { withChosenContract } from '../mapping/contracts.js';
import { nextDateOf } from '../mapping/schedule.js';
import { agendaOf } from './agenda.js';
import type { Results, Stop } from './apply/apply.js';
import { RetryableError } from './errors.js';
import { abandon, assignDebts, complete, isPayable } from './fates.js';
import { withOrder } from './orders.js';
import type { IdentityContext, Plan, Reservation, Verdict } from './plan/types.js';
import type { DeadLetter, Report, Ruling } from './ports/output.js';
import { disabledAtOf, hasStrayMembers, noteOutranked, sparedAfter } from './standing.js';
import { type Items, type RetryPolicy, TaskQueue } from './task-queue.js';
import type { SyncRequest } from './work-item.js';
import { dateItem, isRoutine, setsFields, toInbox, type WorkItem } from './work-item.js';

/** How often an identity starts over in one batch because someone else changed its entry. */
const MAX_RACES = 3;

const LOST_RACE: Stop = {
  kind: 'failed',
  error: new RetryableError({ code: 'lost-race', message: 'Something else keeps changing this entry.' }),
  leftovers: [],
};

/** An identity in the middle of a batch. Its state can be stored at any time. */
export interface Progress extends Items {
  readonly state: IdentityState;
  readonly reserved: readonly Reservation[];
  readonly races: number;
}

export interface Committed {
  readonly progress: Progress;
  /** These must be published before the state is stored, and the reports told after. */
  readonly letters: readonly DeadLetter[];
  readonly rulings: readonly Ruling[];
  readonly reports: readonly Report[];
}

/** A plan, the state that it was made from, and what became of it. */
export interface Attempt {
  readonly context: IdentityContext;
  readonly before: Progress;
  readonly plan: Plan;
  readonly results: Results;
  /** Where there are several servers, the one that shows all its writes, or '' if none does. */
  readonly server?: string;
}

export function begin(stored: IdentityState, request: SyncRequest, context: IdentityContext): Progress {
  const ordered = request.order ? withOrder(stored, request.order) : stored;
  const asked = request.instruction === 'reconcile' ? { ...ordered, spared: [] } : ordered;
  // A date may have ended one contract, or begun another.
  const record = withChosenContract(context.entity, asked.record, context.id, context.now);
  const state = record === asked.record ? asked : { ...asked, record };
  return { state, open: agendaOf(state, request, context), waiting: [], reserved: [], races: 0 };
}

export function commit(attempt: Attempt, policy: RetryPolicy): Committed {
  const { context, before, plan, results } = attempt;
  const { entity, id, now } = context;
  const queue = new TaskQueue(before, before.state, policy);
  const isRace = results.stop?.kind === 'outdated' && results.stop.isRace;
  const stop = isRace && before.races >= MAX_RACES ? LOST_RACE : results.stop;
  const intent = stop ? abandon(queue, attempt, stop) : complete(queue, attempt);
  const { highest, account, owed, awaitsEntry, formerIds = before.state.formerIds } = intent;
  // An event that is held or refused may still have ended the contract in force.
  const record = withChosenContract(entity, intent.record, id, now);
  const isBehind = plan.isInterim || (before.state.isBehind && !stop && plan.verdicts[0]?.kind === 'succeeded');
  queue.dropStaleHolds(record, plan.isInterim);
  const hasCaughtUp = before.state.isBehind && !isBehind;
  if (hasCaughtUp) endCatchUp(queue, attempt);
  if (queue.waiting.length > 0 && (hasCaughtUp || (!isBehind && !stop && plan.verdicts.some(mayEndHarm))))
    queue.reopenHolds();
  if (!isBehind && isPayable(owed)) assignDebts(queue, attempt, owed);

  const outranked = stop ? before.state.outranked : noteOutranked(queue, attempt, record, account);

  const { open, waiting, last, letters, rulings, reports } = queue;
  const { keptFields } = entity;
  const trim = (item: WorkItem): WorkItem =>
    keptFields ? { ...item, change: trimChange(item.change, keptFields) } : item;
  const inbox = [...waiting, ...open]
    .filter(({ durable }) => durable)
    .map(trim)
    .map(toInbox);
  const disabledAt = entity.disabled?.deleteAfter && disabledAtOf(attempt, record, account);
  const wakeAt = isBehind ? undefined : nextDateOf(entity, record, id, now, disabledAt);
  const spared = plan.verdicts.reduce((was, verdict) => sparedAfter(was, verdict, before.state), before.state.spared);
  const wasDeleted = !account.ref && (before.state.wasDeleted || (!stop && plan.verdicts[0]?.kind === 'delete'));
  const { server } = attempt;
  const hasWritten = results.writes > 0 || (stop?.kind === 'interrupted' && stop.hasBegun);
  const written = server !== undefined && hasWritten ? { server, at: policy.now } : before.state.written;
  const state = {
    entity: entity.name,
    id,
    record: keptFields ? trimRecord(record, keptFields) : record,
    highest,
    account,
    owed,
    inbox,
    wakeAt,
    awaitsEntry,
    isBehind,
    spared,
    wasDeleted,
    disabledAt,
    formerIds,
    orders: before.state.orders,
    outranked,
    hasStrayMembers: hasStrayMembers(attempt, stop),
    ...(written && { written }),
    last,
  };
  // A number that an entry has had is spent, even if that entry is deleted in the same batch.
  const isSpent = ({ rule }: Reservation): boolean => rule.counter !== undefined && results.written.length > 0;
  const reserved = before.reserved.concat(results.reserved).filter((each) => !isSpent(each));
  return {
    progress: { state, open, waiting, reserved, races: before.races + Number(isRace) },
    letters,
    rulings,
    reports,
  };
}

/** What is held may do no harm to another record, or where there is no entry. */
function mayEndHarm(verdict: Verdict): boolean {
  if (verdict.kind === 'delete') return true;
  return verdict.kind === 'accepted' && verdict.outcome !== 'stale' && setsFields(verdict.item);
}

/** One event that goes through brings the whole entry up to the record. Else something must follow that does. */
function endCatchUp(queue: TaskQueue, { context: { entity, id, now }, plan, results }: Attempt): void {
  const onlyFolds = (item: WorkItem): boolean =>
    isRoutine(item) || (item.change.op === 'patch' && isDeleted(plan.after.record));
  const isWhole = (verdict: Verdict): boolean =>
    verdict.kind === 'accepted' ? verdict.outcome !== 'stale' && !onlyFolds(verdict.item) : verdict.kind === 'delete';
  // An item that has no message, or a stand-in, is itself what follows.
  const isResumed = plan.verdicts.some(({ kind, item }) => !setsFields(item) && !item.guard && kind !== 'settled');
  if (!isResumed && (results.stop || !plan.verdicts.some(isWhole))) queue.add(dateItem(entity.name, id, now));
}
