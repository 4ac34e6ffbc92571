import type { Fault } from '../../common/failures.js';
import { owes } from '../../identity/debt.js';
import { LEAVER_NOT_REPLICATED } from '../../identity/marks.js';
import { isDeleted } from '../../identity/record.js';
import type { History } from '../../identity/resets.js';
import { Dn } from '../../ldap-schema/index.js';
import { RetryableError } from '../errors.js';
import type { WorkItem } from '../work-item.js';
import { desiredOf } from './circumstances.js';
import { foldEvent } from './fold-event.js';
import { asksForRemoval, isLocked } from './removal.js';
import type { Plan, PlanInput, Step } from './types.js';

const WHY = 'The server has just taken over from another, and does not yet show what was written there.';
export const NOT_REPLICATED: Fault = { code: 'not-replicated', message: WHY };

/**
 * After a failover, an entry that may not be as we left it is waited for: a change to the old copy could win over the
 * one that is on its way, and take a password with it. Only a lock does not wait, if it can be written at all.
 */
export async function awaitsReplication(input: PlanInput, item: WorkItem): Promise<Fault | undefined> {
  const { entity, state, entry } = input;
  if (item.guard === 'discarded' || !(mayBeOutdated(input) || followsOneThatWaits(input))) return undefined;
  const { record } = foldEvent(input, state, item);
  const isRemoval = asksForRemoval(desiredOf(input, record));
  // An entry that we have deleted may still be shown, under a name that is someone else's by now.
  const isOpen = !state.wasDeleted && (!state.account.disabled || owes(state.owed, 'lock'));
  if (!isRemoval || !isOpen || !entity.lock) return NOT_REPLICATED;
  // The lock that this server shows may be the one that was just lifted on the other.
  const canLock = entry && !hasNextContract(input, item) && !(await isLocked(input, item));
  return canLock ? undefined : { code: LEAVER_NOT_REPLICATED, message: WHY };
}

/** The end of one contract must not overtake the start of another. */
function hasNextContract(input: PlanInput, item: WorkItem): boolean {
  if (!input.entity.contracts) return false;
  const { record } = [...input.waiting.filter(waitsForReplication), item].reduce<History>(
    (history, each) => foldEvent(input, history, each),
    input.state,
  );
  return !asksForRemoval(desiredOf(input, record));
}

/** A delete gets as far as its lock, since a search for references would miss those that are on their way. */
export function untilReplicated({ isUnreplicated, mayLag }: PlanInput, removal: Plan): Plan {
  const search = removal.steps.findIndex(({ kind }) => kind === 'redirect');
  if (!(isUnreplicated || mayLag) || search < 0) return removal;
  const error = new RetryableError(NOT_REPLICATED, 'free');
  return { ...removal, steps: [...removal.steps.slice(0, search), { kind: 'fail', error }] };
}

/** An event that was let through for its lock becomes an update where the guard holds that lock. */
export function updateMustWait(input: PlanInput, update: Plan): boolean {
  if (update.steps.length === 0 || update.steps.some(({ kind }) => kind === 'lock')) return false;
  return (input.mayLag && restsOnOthers(update)) || mayBeOutdated(input);
}

function mayBeOutdated(input: PlanInput): boolean {
  return input.isUnreplicated || (input.mayLag && !isAsLeft(input));
}

/** Were the wait to end between two items, a check could take back what the first has begun to write. */
function followsOneThatWaits({ waiting }: PlanInput): boolean {
  return waiting.some(waitsForReplication);
}

function waitsForReplication({ why, guard }: WorkItem): boolean {
  return guard !== 'held' && why?.message === WHY;
}

/**
 * What no later check could mend, had a server that lags misled the plan: a value or a group's name that is not free, or
 * a former name that stays in a list that others write too.
 */
function restsOnOthers({ steps, ahead }: Plan): boolean {
  return steps.some(trustsSearch) || owes(ahead.owed ?? [], 'reference');
}

function trustsSearch(step: Step): boolean {
  return (
    ['reserve', 'redirect', 'redirect-subtree'].includes(step.kind) ||
    (step.kind === 'grant' && step.missing !== undefined)
  );
}

function isAsLeft({ entity, state: { record, account, owed }, entry, obstacle }: PlanInput): boolean {
  if (obstacle) return true;
  if (!entry) return !account.ref;
  if (!account.ref) return !(isDeleted(record) && entity.create && entity.onDelete === 'delete' && owed.length === 0);
  if (owed.some(({ kind }) => kind === 'lock' || kind === 'delete' || kind === 'redirect')) return true;
  const lacksLock = account.disabled && entity.lock && !entity.lock.isSet(entry);
  return !lacksLock && entity.schema.isSameDn(entry.dn, Dn.parse(account.ref.dn));
}
