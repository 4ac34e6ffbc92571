/** What becomes of a plan's items, by what became of its steps. Only `commit` calls these. */

import { Rejection } from '../common/failures.js';
import { type Debt, debtsOf, withDebts, withoutDebts } from '../identity/debt.js';
import { HARM_KINDS, isHeldAs } from '../identity/harm.js';
import { isEmpty } from '../identity/record.js';
import type { Outcome } from '../identity/state.js';
import { recordDespiteFailure } from '../mapping/activation.js';
import type { Results, Stop } from './apply/apply.js';
import type { Attempt } from './commit.js';
import { RetryableError, type SyncError } from './errors.js';
import type { EntryStep, IdentityContext, Intent, Verdict } from './plan/types.js';
import type { TaskQueue } from './task-queue.js';
import { checkItem, emptyPatch, isRoutine, type WorkItem } from './work-item.js';

/** The entry is as planned, so the verdicts stand. */
export function complete(queue: TaskQueue, attempt: Attempt): Intent {
  const { context, plan, results } = attempt;
  const unpaid = results.failures.flatMap(({ step }) => step.debts);
  const intent = unpaid.length > 0 ? { ...plan.after, owed: withDebts(plan.after.owed, unpaid) } : plan.after;
  for (const fault of plan.warnings) queue.note('warning', plan.cause, fault);
  const finished = new Set<WorkItem>();
  for (const verdict of plan.verdicts) {
    if (verdict.kind === 'accepted' || verdict.kind === 'delete' || verdict.kind === 'discarded') {
      if (verdict.kind === 'accepted') for (const fault of verdict.skipped) queue.note('skipped', verdict.item, fault);
      if (verdict.kind !== 'discarded') queue.count(verdict.item, outcomeOf(verdict, attempt));
      if (verdict.kind === 'accepted' && verdict.outcome === 'stale') queue.passOnHold(verdict.item, plan.isInterim);
      else if (verdict.kind !== 'discarded' && !plan.isInterim) queue.endHold(verdict.item);
      finished.add(verdict.item);
      continue;
    }
    const item = queue.revise(verdict.item, { stamp: verdict.stamp });
    switch (verdict.kind) {
      case 'lock':
        queue.revise(item, { durable: true, removal: 'lock' });
        break;
      case 'succeeded':
        // The patches that waited for an entry do not wait with this event, should it be held or rejected.
        if (attempt.before.state.awaitsEntry) queue.requestCheck();
        break;
      case 'held':
        queue.hold(item, verdict.harm, verdict.isValid);
        // The lock that it has set, or that it says is due, does not wait with it.
        if (
          !plan.isInterim &&
          item.guard !== 'held' &&
          (item.removal || plan.after.record !== attempt.before.state.record)
        )
          queue.requestCheck();
        break;
      case 'postponed':
        queue.fail(item, new RetryableError(verdict.why, 'free'));
        break;
      case 'rejected': {
        if (verdict.rejection) queue.fail(item, unlessPremature(queue, item, verdict.rejection));
        else queue.passOver(item);
        if (verdict.closes && !plan.isInterim) queue.requestCheck();
        break;
      }
      case 'settled': {
        const { error } =
          results.failures.find((each) => each.error instanceof RetryableError) ?? results.failures[0] ?? {};
        if (error) failSettlement(queue, item, error, intent, context);
        else if (!isPayable(intent.owed)) finished.add(item);
      }
    }
  }
  queue.open = queue.open.filter((item) => !finished.has(item));
  const wereHeld = plan.isInterim
    ? HARM_KINDS.filter((harm) => plan.verdicts.some(({ item }) => item.hindsight.afterwards?.[harm] === 'held'))
    : [];
  for (const harm of wereHeld)
    if (!queue.has(isHeldAs(harm))) queue.hold({ ...checkItem(), guard: 'held', harm }, harm, false);
  for (const harm of plan.withheld) if (!queue.has(isHeldAs(harm))) queue.hold(checkItem(), harm, false);
  return intent;
}

/** Events that cancel out write nothing, and an event that changes nothing may still mend its groups. */
function outcomeOf(verdict: Verdict, { plan, results }: Attempt): Outcome {
  if (verdict.kind !== 'accepted') return 'deleted';
  const { item, outcome } = verdict;
  if (outcome === 'stale' || (results.writes > 0 && outcome !== 'unchanged')) return outcome;
  const changes = (each: Verdict): boolean =>
    each.kind === 'accepted' && !['unchanged', 'stale'].includes(each.outcome);
  const mends = results.writes > 0 && item === plan.cause && !plan.verdicts.some(changes);
  return mends || item.removal === 'lock' ? 'modified' : 'unchanged';
}

/** The plan was not carried out. What it may have left behind is owed. */
export function abandon(queue: TaskQueue, { context, before: { state }, plan, results }: Attempt, stop: Stop): Intent {
  const [verdict, other] = plan.verdicts;
  if (!verdict) return state;
  const { kind, stamp } = verdict;
  const isRemoval = kind === 'lock' || kind === 'delete';
  const mayHaveWritten = results.writes > 0 || (stop.kind === 'interrupted' && stop.hasBegun);
  const ahead = isRemoval || mayHaveWritten ? { ...state, ...plan.ahead } : state;
  const isUnmade = stop.kind === 'failed' && stop.leftovers.length === 0 && !plan.entry;
  const intent = isUnmade ? { ...ahead, account: { ...ahead.account, ref: state.account.ref } } : ahead;
  // Were a removal not kept, a redelivery of the events before it could bring the person back.
  if (isRemoval) {
    const item = queue.revise(verdict.item, { stamp, durable: true, removal: kind === 'delete' ? kind : undefined });
    if (stop.kind === 'failed') queue.fail(item, stop.error);
    return intent;
  }
  if (stop.kind === 'interrupted' && results.writes > 0) keepBegun(queue, plan.verdicts);
  if (stop.kind !== 'failed') return intent;
  const { error } = stop;
  if (other) {
    const alone = new Map(
      plan.verdicts.map((each) => [each.item, each.kind === 'accepted' ? 'valid' : 'invalid'] as const),
    );
    queue.open = queue.open.map((item) => ({ ...item, alone: alone.get(item) ?? item.alone }));
  } else if (kind === 'settled') {
    failSettlement(queue, verdict.item, error, intent, context);
  } else {
    const item = queue.revise(verdict.item, { stamp });
    const isConflict = error instanceof Rejection && error.reason === 'conflict';
    queue.fail(item, isConflict ? unlessPremature(queue, item, error) : error, aftermathOf(stop.leftovers, results));
    const record = recordDespiteFailure(context, state.record, item.change, stamp);
    // An outage or a crash may have hidden a first half from this try.
    if (item.message && error instanceof Rejection && !isEmpty(record)) queue.requestCheck();
    // What counts of an event that is given up has nothing else to write it.
    if (queue.letters.length > 0 && record !== state.record) queue.requestCheck();
    return { ...intent, record, highest: plan.after.highest };
  }
  return intent;
}

/** Were they left to Kafka, a check could come first and take their writes back. */
function keepBegun(queue: TaskQueue, verdicts: readonly Verdict[]): void {
  for (const { kind, item, stamp } of verdicts)
    if (kind === 'accepted' && !item.hindsight.phase) queue.revise(item, { stamp, durable: true });
}

/** Whatever is owed has an item that waits for it: the event that made the debt, or else a check. */
export function assignDebts(queue: TaskQueue, { before, plan, results }: Attempt, owed: readonly Debt[]): void {
  const { verdicts, debtor } = plan;
  const isNew = isPayable(withoutDebts(owed, before.state.owed));
  // A routine patch is not kept waiting for the debts of others.
  if (verdicts[0]?.kind === 'settled' || (!isNew && verdicts.every(({ item }) => isRoutine(item)))) return;
  const own = verdicts.find(({ item, kind }) => item === debtor && (kind === 'accepted' || kind === 'delete'));
  const isAwaited = queue.has(({ isApplied, message }) => isApplied && message !== undefined);
  if (own?.item.message && !results.stop && (isNew || !isAwaited)) {
    queue.open = queue.open.filter(({ isApplied, message }) => !isApplied || message);
    queue.add({ ...own.item, stamp: own.stamp, durable: true, isApplied: true, guard: undefined, removal: undefined });
  } else if (!queue.has(({ isApplied }) => isApplied)) {
    queue.add({ ...checkItem(), isApplied: true });
  }
}

function failSettlement(
  queue: TaskQueue,
  item: WorkItem,
  error: SyncError,
  intent: Intent,
  context: IdentityContext,
): void {
  const { groups = [] } = intent.account;
  const kept = debtsOf(intent.owed, 'membership').flatMap(({ group }) => (groups.includes(group) ? [] : `"${group}"`));
  const risk = kept.length > 0 ? `It may still be a member of ${kept.join(', ')}.` : '';
  if (item.message) queue.fail(item, error, `The rest of the event was applied. ${risk}`.trim());
  // Any other item that waits brings these debts up again.
  else if (queue.waiting.some(({ guard }) => guard !== 'held')) queue.remove(item);
  // Nobody may miss that someone is still in a group, so even a check ends as a letter then.
  else queue.fail(item, error, risk, risk ? emptyPatch(context.entity.name, context.id, context.now) : undefined);
}

function aftermathOf(leftovers: readonly EntryStep[], { written }: Results): string {
  if (leftovers.length === 0) return written.length > 0 ? 'What the event had written before that was taken back.' : '';
  const steps = leftovers.map(({ kind, change }) => `${kind} ${change.dn}`);
  return `These steps were done before that, and could not be taken back: ${steps.join('; ')}.`;
}

/** An event that is right only after an earlier one, which waits, is not wrong: it waits too. */
function unlessPremature(queue: TaskQueue, item: WorkItem, rejection: Rejection): SyncError {
  const earlier = queue.waiting.find(({ guard, isApplied }) => guard !== 'held' && !isApplied);
  return earlier?.why && item.alone === 'valid' ? new RetryableError(earlier.why) : rejection;
}

/** A delete is paid only by its own event. */
export function isPayable(owed: readonly Debt[]): boolean {
  return owed.some(({ kind }) => kind !== 'delete');
}
