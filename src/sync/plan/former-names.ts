/** Names that an entry has given up, which other entries may still hold and someone else may have taken. */

import { type Debt, type DebtOf, type EntryRef, owes } from '../../identity/debt.js';
import { Dn, type Entry } from '../../ldap-schema/index.js';
import { identityKey } from '../../mapping/mapping.js';
import { RetryableError } from '../errors.js';
import { refOf } from './account.js';
import { planMemberships } from './memberships.js';
import type { IdentityContext, PlanInput, RepairStep } from './types.js';

/** A name that someone has taken since is theirs, and so are the references to it. Gives `name` itself if all is free. */
export async function freePartOf(
  { entity, finder }: IdentityContext,
  name: Partial<EntryRef>,
): Promise<Partial<EntryRef>> {
  const { schema, base } = entity;
  const { dn, uid } = name;
  const by = schema.describe('uid');
  const isDnTaken = dn !== undefined && (await finder.read(schema, Dn.parse(dn), []));
  const isUidTaken = by && uid !== undefined && (await finder.someHolders(schema, base, by, uid)).holders.length > 0;
  return isDnTaken || isUidTaken ? { dn: isDnTaken ? undefined : dn, uid: isUidTaken ? undefined : uid } : name;
}

/** Whoever has taken the name must not inherit the groups that would not let it go. */
export async function formerNameSteps(input: PlanInput, debt: DebtOf<'redirect'>): Promise<RepairStep[]> {
  const { entry, state } = input;
  const from = debt.from.wasTaken ? {} : await freePartOf(input, debt.from);
  const steps: RepairStep[] = [{ kind: 'redirect', from, to: entry && refOf(entry), wasOurs: false, debts: [debt] }];
  if (from === debt.from || !owes(state.owed, 'membership')) return steps;
  const taken: Debt = { kind: 'redirect', from: { ...debt.from, wasTaken: true } };
  for (const namesake of await namesakesOf(input, debt.from))
    for (const step of await revocationsFor(input, namesake)) steps.push({ ...step, debts: [taken, ...step.debts] });
  return steps;
}

async function namesakesOf({ entity, finder }: PlanInput, { dn, uid }: EntryRef): Promise<Entry[]> {
  const { schema, refQuery, key } = entity;
  const by = schema.describe('uid');
  const byName = await finder.read(schema, Dn.parse(dn), refQuery.attributes);
  const byLogin = by && uid !== undefined ? await finder.find({ ...refQuery, by }, uid) : [];
  const found = new Map([byName ?? [], byLogin].flat().map((each) => [schema.dnKey(each.dn), each]));
  return [...found.values()].filter((each) => each.get(key));
}

async function revocationsFor(input: PlanInput, namesake: Entry): Promise<readonly RepairStep[]> {
  const { entity, neighbours } = input;
  const identity = identityKey(entity, String(namesake.get(entity.key)?.values[0]));
  if (identity === input.identity) return [];
  if (await neighbours.isAtWork(identity)) {
    const message = `${namesake.dn} has taken its name, and is being worked on.`;
    return [{ kind: 'blocked', error: new RetryableError({ code: 'stale-reference', message }, 'free'), debts: [] }];
  }
  const granted = (await neighbours.stateOf(identity))?.account.groups;
  if (!granted) return [];
  return (await planMemberships(input, namesake, namesake, { granted, others: [], asked: [] })).revocations;
}
