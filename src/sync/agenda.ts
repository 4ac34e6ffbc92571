import { isDeepStrictEqual } from 'node:util';
import type { Path } from '../common/json.js';
import type { Change } from '../identity/change.js';
import { HARM_KINDS, harmOf } from '../identity/harm.js';
import type { IdentityState } from '../identity/state.js';
import { trimChange } from '../identity/trim.js';
import type { IdentityContext } from './plan/types.js';
import { checkItem, dateItem, fromInbox, isCheck, isInterim, type SyncRequest, type WorkItem } from './work-item.js';

/** An operator's unlock passes the guard. */
const ORDERED = ['unlock'] as const;

/** What waited goes first. What is held or only owed goes last, since a newer event may make it pointless. */
export function agendaOf(state: IdentityState, request: SyncRequest, { entity, id, now }: IdentityContext): WorkItem[] {
  const { instruction, order, harm } = request;
  const items = entity.formerIds ? allInCatchUp(request.items) : request.items;
  const { inbox, wakeAt, isBehind } = state;
  const dateDue = instruction === 'resume' && isBehind ? now : wakeAt;
  const date = dateDue !== undefined && dateDue <= now ? [dateItem(entity.name, id, dateDue)] : [];
  const isChecked = instruction === 'check' || instruction === 'reconcile';
  const check =
    isChecked && (order || !inbox.some((item) => isCheck(item) && !(item.guard === 'held' && item.harm)))
      ? [order?.action === 'unlock' ? { ...checkItem(), passed: ORDERED } : checkItem()]
      : [];
  // The record of an identity that is catching up is not yet one that the directory may see.
  const waits = instruction !== 'resume' && (isBehind || items.some(isInterim));
  const inTime = (item: WorkItem): WorkItem =>
    waits && !item.hindsight.phase ? { ...item, hindsight: { phase: 'interim' } } : item;
  // If an entry that has waited for its parent cannot be made, that must be a dead letter.
  const isOverdue = entity.parentId && state.awaitsEntry && instruction === 'check' && !order;
  const own = (isOverdue ? [dateItem(entity.name, id, now)] : [...date, ...check]).map(inTime);
  if (inbox.length === 0) return [...items, ...own];

  const decision = instruction === 'release' ? 'released' : instruction === 'discard' ? 'discarded' : 'held';
  const stored = inbox.map(fromInbox).map((item): WorkItem => {
    const { turn, hindsight: seen } = items.find((arrived) => isRedelivery(arrived, item, entity.keptFields)) ?? item;
    // It may be a replay of the very letter from which its redelivery knows it as rejected.
    const hindsight = seen.fate && !seen.phase ? { ...seen, fate: undefined } : seen;
    if (item.guard !== 'held') return inTime({ ...item, turn, hindsight });
    const guard = hindsight.guard ?? ((harm ?? harmOf(item)) === harmOf(item) ? decision : 'held');
    const passed = guard !== 'released' ? item.passed : harm ? [...(item.passed ?? []), harm] : HARM_KINDS;
    return inTime({ ...item, turn, hindsight, guard, passed });
  });
  const isDecided = ({ guard }: WorkItem): boolean => guard === decision || guard === 'held';
  const isFirst = order?.action === 'lock';
  return [
    ...(isFirst ? own : []),
    ...stored.filter((item) => !isDecided(item) && !item.isApplied),
    ...items.filter((arrived) => !stored.some((item) => isRedelivery(arrived, item, entity.keptFields))),
    ...stored.filter((item) => isDecided(item) && !item.isApplied),
    ...(isFirst ? [] : own),
    ...stored.filter(({ isApplied }) => isApplied),
  ];
}

/** Others hear of the former ids that a catch-up has found only when its batch is stored. Until then, nothing is written. */
function allInCatchUp(items: readonly WorkItem[]): readonly WorkItem[] {
  if (!items.some(({ hindsight }) => hindsight.phase)) return items;
  return items.map((item) =>
    item.hindsight.phase ? item : { ...item, hindsight: { ...item.hindsight, phase: 'interim' } },
  );
}

/** Its time may differ: an offset that a tool has set says nothing of the timestamps before it. */
function isRedelivery(
  { message, change }: WorkItem,
  { message: other, change: waiting }: WorkItem,
  kept: readonly Path[] | undefined,
): boolean {
  if (!message || message.topic !== other?.topic) return false;
  const isSamePlace = message.place.partition === other.place.partition && message.place.offset === other.place.offset;
  const asStored = (each: Change): Change => (kept ? trimChange(each, kept) : each);
  return isSamePlace && isDeepStrictEqual(asStored(change), asStored(waiting));
}
