import { debtsOf, owes } from './debt.js';
import { isHeldAs } from './harm.js';
import { isDeleted } from './record.js';
import type { IdentityState } from './state.js';

/** The states that are counted and listed without reading every record. */
export const MARKS = ['waiting', 'held', 'scheduled', 'partial', 'behind', 'atRisk', 'outranked', 'moving'] as const;
export type Mark = (typeof MARKS)[number];

/** Why someone who should be locked or gone may not be. */
export type Risk = 'held' | 'waiting' | 'rejected' | 'stale' | 'unreadable' | 'in-group';

/** The fault of a leaver's event that waits for its entry to reach a replica. */
export const LEAVER_NOT_REPLICATED = 'leaver-not-replicated';

export function hasMark(state: IdentityState, mark: Mark): boolean {
  switch (mark) {
    case 'waiting':
      return state.inbox.some(({ guard }) => guard !== 'held');
    case 'held':
      return state.inbox.some(({ guard }) => guard === 'held');
    case 'scheduled':
      return state.wakeAt !== undefined;
    case 'partial':
      return state.awaitsEntry;
    case 'behind':
      return state.isBehind;
    case 'atRisk':
      return riskOf(state) !== undefined;
    case 'outranked':
      return state.outranked?.isFarBehind ?? false;
    case 'moving':
      return owes(state.owed, 'subtree');
  }
}

/** As far as the state shows it. A delete that was given up is shown by its dead letter, so that a discard ends it. */
export function riskOf(state: IdentityState): Risk | undefined {
  const { inbox, owed, account, outranked, orders } = state;
  const isStillOpen = orders.lock === true && account.ref !== undefined && !account.disabled;
  if (inbox.length + owed.length === 0 && !outranked && !state.hasStrayMembers && !isStillOpen) return undefined;
  const isWaiting = hasMark(state, 'waiting');
  if (isStillOpen || owes(owed, 'lock')) return isWaiting ? 'waiting' : 'rejected';
  if (inbox.some(({ why }) => why?.code === LEAVER_NOT_REPLICATED)) return 'waiting';
  if (!orders.lock && isWaiting && owes(owed, 'delete')) return 'waiting';
  if (!orders.lock && inbox.some(isHeldAs('removal'))) return 'held';
  if (outranked?.isRemoval && account.ref && !account.disabled) return 'stale';
  return isInGroup(state) ? 'in-group' : undefined;
}

function isInGroup({ record, account, owed, isBehind, hasStrayMembers }: IdentityState): boolean {
  if (isBehind || owes(owed, 'delete')) return false;
  if (hasStrayMembers || (isDeleted(record) && owes(owed, 'redirect'))) return true;
  return debtsOf(owed, 'membership').some(({ group }) => !account.groups?.includes(group));
}
