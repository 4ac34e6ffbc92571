/** `formerIds`: an identity takes the place of another, with its entry. From then on the other's events do not count. */

import type { Fault } from '../../common/failures.js';
import { Rejection } from '../../common/failures.js';
import type { Debt } from '../../identity/debt.js';
import { debtsOf, owes, withDebts } from '../../identity/debt.js';
import { NO_RECORD } from '../../identity/record.js';
import { type Account, type IdentityState, NO_ACCOUNT } from '../../identity/state.js';
import type { Entry } from '../../ldap-schema/index.js';
import type { DesiredState } from '../../mapping/desired-state.js';
import { identityKey } from '../../mapping/mapping.js';
import { observe } from '../observe.js';
import type { WorkItem } from '../work-item.js';
import { refOf } from './account.js';
import { foldEvent } from './fold-event.js';
import { operationsBetween } from './operations.js';
import { assign, place } from './project.js';
import { hasSucceeded } from './references.js';
import { NONE } from './secrets.js';
import { withCarriedName } from './tree.js';
import type { Plan, PlanInput, Step, Verdict } from './types.js';
import { planWithoutSteps } from './types.js';

export interface Succession {
  readonly ids: readonly string[];
  /** The one of them that has an entry. */
  readonly predecessor: { readonly id: string; readonly entry: Entry } | undefined;
}

/** Undefined where there is nothing new to take over. Throws a Rejection for a conflict. */
export async function successionFor(input: PlanInput, { formerIds }: DesiredState): Promise<Succession | undefined> {
  const { identity, entity, state, entry, finder } = input;
  const fresh = formerIds.filter((id) => identityKey(entity, id) !== identity && !hasSucceeded(entity, state, id));
  const ids = entry ? fresh : [...state.formerIds, ...fresh];
  const found: { id: string; entry: Entry }[] = [];
  for (const id of ids) {
    const { entry: theirs, obstacle } = await observe(finder, entity, id);
    if (obstacle) throw obstacle;
    if (theirs) found.push({ id, entry: theirs });
    if (theirs || fresh.includes(id) || state.isBehind) await refuseRivals(input, id, ids);
    if (!entry && (theirs || fresh.includes(id))) await refuseLocked(input, id);
  }
  const [predecessor, other] = found;
  if (predecessor && (entry ?? other)) {
    const both = `${predecessor.entry.dn} and ${(entry ?? other?.entry)?.dn}`;
    throw conflict(
      `The former id ${predecessor.id} has an entry of its own, so there are two: ${both}. Delete the one that is not wanted.`,
    );
  }
  return fresh.length > 0 || predecessor ? { ids, predecessor } : undefined;
}

async function refuseRivals(
  { identity, entity, neighbours, state }: PlanInput,
  id: string,
  ours: readonly string[],
): Promise<void> {
  const allies = [identity, ...[...ours, ...state.formerIds].map((each) => identityKey(entity, each))];
  for (const claimant of await neighbours.claimantsOf(identityKey(entity, id))) {
    const rival = allies.includes(claimant) ? undefined : await neighbours.stateOf(claimant);
    if (rival && hasSucceeded(entity, rival, id) && (rival.account.ref || !rival.isBehind))
      throw conflict(`${rival.id} has already taken the place of the former id ${id}. Correct one of the two records.`);
  }
}

/** A new id must be no way round an operator's lock. */
async function refuseLocked({ entity, neighbours }: PlanInput, id: string): Promise<void> {
  if ((await neighbours.stateOf(identityKey(entity, id)))?.orders.lock)
    throw conflict(`An operator has locked the former id ${id}. Unlock it, then replay this event.`);
}

function conflict(message: string): Rejection {
  return Rejection.of('conflict', 'former-id-taken', message);
}

/** The predecessor's entry under this identity's key. */
export function rekeyed(
  { entity, id }: PlanInput,
  { id: former, entry }: NonNullable<Succession['predecessor']>,
): Entry {
  const changed = assign(entry, [{ description: entity.key, values: [id], drop: [former] }]);
  return place(changed, entry, { naming: undefined, parent: undefined }) ?? changed;
}

/** A secret that the person has stays. One that was never set is still to be. */
function unsetOf({ hashes = {} }: Account): Account['hashes'] {
  const unset = Object.entries(hashes).filter(([, hash]) => hash === NONE);
  return unset.length > 0 ? Object.fromEntries(unset) : undefined;
}

export async function planSuccession(
  input: PlanInput,
  item: WorkItem,
  { ids, predecessor }: Succession,
): Promise<Plan> {
  const { entity, state, neighbours } = input;
  const involves = ids.map((id) => identityKey(entity, id));
  const earlier = await Promise.all(involves.map((each) => neighbours.stateOf(each)));
  const formerIds = [...new Set([...state.formerIds, ...ids, ...earlier.flatMap((each) => each?.formerIds ?? [])])];
  const { stamp } = foldEvent(input, state, item);
  const plan = { ...planWithoutSteps([{ kind: 'succeeded', item, stamp }], { ...state, formerIds }, item), involves };
  const claim: Step = { kind: 'claim', ids: formerIds };
  if (!predecessor) return { ...plan, steps: [claim] };

  const { entry } = predecessor;
  const theirs = earlier[ids.indexOf(predecessor.id)];
  const { account = NO_ACCOUNT, owed = [] } = theirs ? withCarriedName(entity, theirs, entry) : {};
  const target = rekeyed(input, predecessor);
  const renamed: Debt[] = target.dn !== entry.dn ? [{ kind: 'redirect', from: refOf(entry) }] : [];
  const inherited = {
    formerIds,
    account: { ...account, ref: refOf(target), hashes: unsetOf(account) },
    owed: withDebts(state.owed, [...owed.filter(({ kind }) => kind !== 'delete'), ...renamed]),
  };
  const writes = operationsBetween(entry, target, entity.styles).map((each) => ({ kind: each.change.kind, ...each }));
  return {
    ...plan,
    steps: [claim, { kind: 'checkpoint' }, ...writes],
    entry,
    ahead: inherited,
    after: { ...state, ...inherited },
  };
}

/** For an identity whose place another has taken. `busy`: another may be taking it at this moment. */
export async function planForPredecessor(input: PlanInput, item: WorkItem): Promise<Plan | 'busy' | undefined> {
  const { identity, entity, id, state, neighbours } = input;
  for (const claimant of await neighbours.claimantsOf(identity)) {
    const { stamp } = foldEvent(input, state, item);
    // Who is at work is asked first, since a state is stored before its lease ends.
    const isAtWork = !neighbours.isInBatch(claimant) && (await neighbours.isAtWork(claimant));
    const successor = await neighbours.stateOf(claimant);
    // While the entry is still this one's, the server may yet refuse to hand it over.
    const isUndecided = isAtWork && input.entry !== undefined;
    if (
      !isUndecided &&
      successor &&
      hasSucceeded(entity, successor, id) &&
      !hasSucceeded(entity, state, successor.id)
    ) {
      const owed = debtsNotHandedOver(state);
      if (item.isApplied && owed.length > 0 && owed.length === state.owed.length) return undefined;
      const verdict: Verdict = item.isApplied
        ? { kind: 'settled', item, stamp }
        : { kind: 'accepted', item, stamp, outcome: 'stale', skipped: [] };
      return planWithoutSteps([verdict], {
        ...state,
        record: NO_RECORD,
        // Until the entry is handed over, the successor has yet to inherit this.
        account: input.entry || input.mayLag ? bequestOf(state) : NO_ACCOUNT,
        owed,
        awaitsEntry: false,
      });
    }
    if (isAtWork) return 'busy';
  }
  return undefined;
}

/** An entry that was deleted was not taken over, so the references to it are still this identity's to remove. */
function debtsNotHandedOver({ account, owed }: IdentityState): Debt[] {
  const names = !account.ref || owes(owed, 'delete') ? debtsOf(owed, 'redirect') : [];
  // Whoever takes one of those names must not get its groups.
  return names.length > 0 ? [...names, ...debtsOf(owed, 'membership')] : [];
}

/** With every group that may list the entry, so that the successor leaves those that it does not ask for. */
function bequestOf({ account, owed }: IdentityState): Account {
  const groups = new Set([...(account.groups ?? []), ...debtsOf(owed, 'membership').map(({ group }) => group)]);
  return { ...account, ref: undefined, groups: groups.size > 0 ? [...groups] : account.groups };
}

export const BUSY: Fault = {
  code: 'former-id-busy',
  message: 'Another worker is at work on the id that this one is tied to by formerIds.',
};
