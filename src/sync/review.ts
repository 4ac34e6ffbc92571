import { type Fault, Rejection } from '../common/failures.js';
import { fold, type IdentityRecord, isDeleted, isEmpty } from '../identity/record.js';
import type { Outcome } from '../identity/state.js';
import { desireOf } from '../mapping/desire.js';
import { acceptedDraft, advance, type Draft, effectOf, type Step } from './draft.js';
import { closes, isRemoval, salvage, withPart } from './leaver.js';
import { orSetback, SchemaChanged } from './setback.js';
import type { Task } from './task.js';
import type { Work } from './work.js';

export interface Review {
  readonly draft: Draft;
  /** The tasks in the draft, each with what it would have done by itself. */
  readonly effects: ReadonlyMap<Task, Outcome>;
  readonly skipped: ReadonlyMap<Task, readonly Fault[]>;
  /** The task that last gave a reason to look at the groups. */
  readonly groupsCause: Task | undefined;
  /** Set, with no effects, when the first task is a removal. Those are never merged with other events. */
  readonly removal: Step | undefined;
}

/**
 * Checks tasks one by one in memory, up to the first removal. Each is checked as if those before it were written, so
 * that a bad event is found wherever it stands in a batch, and is rejected here, alone.
 */
export async function review(
  work: Work,
  tasks: readonly Task[],
  onInvalid: (task: Task, rejection: Rejection) => void,
): Promise<Review> {
  const { entity, id, round } = work;
  const effects = new Map<Task, Outcome>();
  const skipped = new Map<Task, readonly Fault[]>();
  let draft = acceptedDraft(work);
  let groupsCause: Task | undefined;

  const groups = tasks.length === 1 ? [tasks] : bursts(tasks);
  for (let group = groups.shift(); group; group = groups.shift()) {
    const task = group.at(-1);
    if (!task) continue;
    const folded = foldAll(work, draft.record, group);
    let next: Draft | Rejection;
    if (folded instanceof Rejection) {
      next = folded;
    } else if (isIdle(folded.record, task) || folded.stale.size === group.length) {
      next = { ...draft, record: folded.record };
    } else {
      const step = { task, record: folded.record, desire: desireOf(entity, folded.record, id, round.now) };
      // An entry that is being taken over gets its key before anything else is done to it.
      if (draft.adopted) break;
      const removes = closes(work, step.desire) && (await isRemoval(work, step.desire));
      if (removes && group.length === 1)
        return { draft, effects, skipped, groupsCause, removal: effects.size === 0 ? step : undefined };
      if (removes) {
        groups.unshift(...group.map((each) => [each]));
        continue;
      }
      next = (await orSetback(advance(work, draft, step))) as Draft | Rejection;
    }

    if (!(next instanceof Rejection)) {
      const effect = effectOf(draft, next);
      for (const each of group)
        effects.set(each, !(folded instanceof Rejection) && folded.stale.has(each) ? 'stale' : effect);
      if (next.memberships !== draft.memberships) groupsCause = task;
      if (next.desire && next.desire !== draft.desire && next.desire.skipped.length > 0)
        skipped.set(task, next.desire.skipped);
      draft = next;
    } else if (group.length > 1) {
      groups.unshift(...group.map((each) => [each]));
    } else {
      if (next.reason === 'schema-violation' && (await round.model.hasOutgrown(entity))) throw new SchemaChanged();
      if (next.reason !== 'invalid-event')
        draft = { ...draft, record: withPart(draft.record, salvage(work, draft.record, task), task) };
      onInvalid(task, next);
    }
  }
  return { draft, effects, skipped, groupsCause, removal: undefined };
}

/** A run of patches that only add and remove items is checked as one: each check of a large group is costly. */
function bursts(tasks: readonly Task[]): (readonly Task[])[] {
  const onlyItems = ({ change, durable }: Task): boolean =>
    !durable && change.op === 'patch' && change.edits.every(({ action }) => action !== 'set');
  const groups: Task[][] = [];
  for (const task of tasks) {
    const last = groups.at(-1);
    if (last?.[0] && onlyItems(last[0]) && onlyItems(task)) last.push(task);
    else groups.push([task]);
  }
  return groups;
}

function foldAll(
  { ledger }: Work,
  start: IdentityRecord,
  tasks: readonly Task[],
): { record: IdentityRecord; stale: Set<Task> } | Rejection {
  const stale = new Set<Task>();
  let record = start;
  try {
    for (const task of tasks) {
      const stamp = ledger.stamp(task, record);
      const folded = stamp ? fold(record, task.change, stamp) : record;
      if (folded) record = folded;
      else stale.add(task);
    }
  } catch (error) {
    if (error instanceof Rejection) return error;
    throw error;
  }
  return { record, stale };
}

/** There is nothing to compare for an identity that no event has spoken of, or for a patch to a deleted one. */
function isIdle(record: IdentityRecord, { message, change }: Task): boolean {
  return isEmpty(record) || (isDeleted(record) && message !== undefined && change.op === 'patch');
}
