/** An entry that lies under another identity's entry, wherever that goes. */

import type { Fault } from '../../common/failures.js';
import { Rejection } from '../../common/failures.js';
import { type Debt, debtsOf, withDebts, withoutDebts } from '../../identity/debt.js';
import type { IdentityState } from '../../identity/state.js';
import type { Entry } from '../../ldap-schema/index.js';
import { Dn } from '../../ldap-schema/index.js';
import { referencesOf } from '../../mapping/desired-state.js';
import { identityKey } from '../../mapping/mapping.js';
import type { Entity, Target } from '../entity.js';
import { targetOf } from '../entity.js';
import { refOf } from './account.js';
import { findTarget } from './references.js';
import type { IdentityContext, PlanInput } from './types.js';

export interface Above {
  readonly dn?: Dn;
  /** The parent's identity, while it has no entry. Its link brings a check when it gets one. */
  readonly awaited?: string;
  readonly warnings?: readonly Fault[];
}

/** Throws a Rejection for a circle. */
export async function parentByReference(input: PlanInput, parentId: string, entry: Entry | undefined): Promise<Above> {
  const { entity } = input;
  const { schema, base } = entity;
  const target = targetOf(entity, entity.parentId ?? { reference: undefined });
  const parent = await findTarget(input, target, parentId);
  if (!parent) {
    await refuseCircle(input, target, parentId);
    const message = `There is no ${target.name} "${parentId}" yet, so the entry ${entry ? 'stays where it is' : 'is not made'} until there is.`;
    return { awaited: identityKey(target, parentId), warnings: [{ code: 'missing-parent', message }] };
  }
  if (entry && schema.isWithin(parent.dn, entry.dn)) throw circle(input, [parentId]);
  if (schema.isWithin(parent.dn, base)) return { dn: parent.dn };
  throw Rejection.of(
    'schema-violation',
    'invalid-dn',
    `The ${target.name} "${parentId}" is outside ${base}, where the entry would not be found again.`,
  );
}

/** Units that wait for each other have no entries to show it, so their records are followed. */
async function refuseCircle(input: PlanInput, target: Target, parentId: string): Promise<void> {
  const { identity, entity, neighbours } = input;
  const trail: string[] = [];
  for (
    let id: string | undefined = parentId;
    id !== undefined && target.name === entity.name && !trail.includes(id);
  ) {
    trail.push(id);
    if (identityKey(target, id) === identity) throw circle(input, trail.slice(0, -1));
    const state: IdentityState | undefined = await neighbours.stateOf(identityKey(target, id));
    id = state && referencesOf(target, state.record, state.id).parentId;
  }
}

function circle({ id }: PlanInput, above: readonly string[]): Rejection {
  const through = above
    .filter((each) => each !== id)
    .map((each) => `"${each}", which is under `)
    .join('');
  return Rejection.of('conflict', 'circle', `That makes a circle: "${id}" would be under ${through}"${id}".`);
}

/** An entry that a rename above it has moved may still be named by its old DN, in its groups too. */
export function withCarriedName(
  { carriers, sites, schema }: Entity,
  state: IdentityState,
  entry: Entry | undefined,
): IdentityState {
  const { ref } = state.account;
  if (
    carriers.length === 0 ||
    sites.length === 0 ||
    !ref ||
    !entry ||
    ref.dn === String(entry.dn) ||
    schema.isSameDn(Dn.parse(ref.dn), entry.dn)
  )
    return state;
  const account = { ...state.account, ref: refOf(entry) };
  return { ...state, account, owed: withDebts(state.owed, [{ kind: 'redirect', from: ref }]) };
}

/** The names that an entry had before those moves of the units above it whose references are not yet repaired. */
export async function namesBeforeMoves(context: IdentityContext, dn: Dn): Promise<Dn[]> {
  const { entity, neighbours } = context;
  const moves = (await neighbours.movers()).map(async (unit) => {
    const carrier = entity.carriers.find(({ name }) => name === unit.entity);
    const above = carrier && (await findTarget(context, carrier, unit.id));
    if (!above || !entity.schema.isWithin(dn.parent, above.dn)) return [];
    return debtsOf(unit.owed, 'subtree').map(({ from }) => rebased(dn, above.dn, Dn.parse(from)));
  });
  return (await Promise.all(moves)).flat();
}

/** A unit repairs the references only to those that are still in their place below it. One that leaves takes its share. */
export async function shareOfMovesAbove(input: PlanInput, entry: Entry): Promise<readonly Debt[]> {
  const { entity, state } = input;
  const share: Debt[] = [];
  for (const former of await namesBeforeMoves(input, entry.dn)) {
    if (entity.sites.length > 0) share.push({ kind: 'redirect', from: { ...refOf(entry), dn: String(former) } });
    if (entity.subtreeSites.length > 0) share.push({ kind: 'subtree', from: String(former) });
  }
  return withoutDebts(share, state.owed);
}

export function rebased(dn: Dn, from: Dn, to: Dn): Dn {
  return new Dn([...dn.rdns.slice(0, dn.rdns.length - from.rdns.length), ...to.rdns]);
}
