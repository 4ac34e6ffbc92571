/** The groups that a person's own record asks for, by their cn. Any other membership is left alone. */

import { type Fault, Rejection } from '../../common/failures.js';
import { type Debt, debtsOf, owes } from '../../identity/debt.js';
import { type AttributeDescription, checkValues, type Dn, type Entry, Rdn } from '../../ldap-schema/index.js';
import { memberAttributesOf } from '../../mapping/groups.js';
import { asOwnTrouble, RetryableError } from '../errors.js';
import type { Query } from '../finder.js';
import { referenceTo, refOf } from './account.js';
import type { PlanInput, RepairStep } from './types.js';

export interface GroupNames {
  /** The entry should be in these. */
  readonly granted: readonly string[];
  /** It should not be in these, nor in those that are owed, unless they are granted. */
  readonly others: readonly string[];
  /** Those of the granted ones that an event asks for anew. */
  readonly asked: readonly string[];
}

export interface MembershipPlan {
  readonly grants: readonly RepairStep[];
  readonly revocations: readonly RepairStep[];
  /** These stay owed whatever the steps do: the groups may list the entry under a former name. */
  readonly undecided: readonly Debt[];
  readonly warnings: readonly Fault[];
  /** Why a group that the event asks for can never take this entry. */
  readonly faults: readonly Fault[];
}

interface List {
  readonly holder: Dn;
  readonly description: AttributeDescription;
}

export const NO_MEMBERSHIPS: MembershipPlan = { grants: [], revocations: [], undecided: [], warnings: [], faults: [] };

/** The groups list the entry as it is now, `current`, and are given it as it will be, `target`. */
export async function planMemberships(
  input: PlanInput,
  current: Entry | undefined,
  target: Entry | undefined,
  { granted, others, asked }: GroupNames,
): Promise<MembershipPlan> {
  const { entity, state } = input;
  const { groupQuery } = entity;
  if (!groupQuery) return NO_MEMBERSHIPS;
  const keyOf = (name: string): string => groupQuery.by.type.valueKey(name);
  const wanted = new Set(granted.map(keyOf));
  const owedNames = debtsOf(state.owed, 'membership').map(({ group }) => group);
  const names = [...new Map([...others, ...owedNames, ...granted].map((name) => [keyOf(name), name])).values()];
  const isInDoubt = (name: string): boolean => !wanted.has(keyOf(name)) || owedNames.includes(name);
  const undecided = (owes(state.owed, 'redirect') ? names.filter(isInDoubt) : []).map(
    (group): Debt => ({ kind: 'membership', group }),
  );
  if (!target) return { ...NO_MEMBERSHIPS, undecided };

  try {
    const lists = await planLists(input, groupQuery, current, target, names, { granted, others, asked });
    const withdrawn = [...(state.account.groups ?? []), ...owedNames].filter((name) => !wanted.has(keyOf(name)));
    const debts =
      current && entity.carriers.length > 0 ? withdrawn.map((group): Debt => ({ kind: 'membership', group })) : [];
    const confirmation: RepairStep[] = debts.length > 0 ? [{ kind: 'confirm-name', dn: target.dn, debts }] : [];
    return { undecided, ...lists, revocations: [...lists.revocations, ...confirmation] };
  } catch (caught) {
    const error = asOwnTrouble(caught);
    if (!(error instanceof RetryableError)) throw caught;
    // The entry itself need not wait for that.
    const debts = names.map((group): Debt => ({ kind: 'membership', group }));
    return { ...NO_MEMBERSHIPS, revocations: [{ kind: 'blocked', error, debts }], undecided };
  }
}

/** The groups that the entry is taken out of: now, or once it is known under which name they list it. */
export function revokedBy({ revocations, undecided }: MembershipPlan, withdrawn: readonly string[] = []): string[] {
  const groupsOf = (debts: readonly Debt[]): string[] => debtsOf(debts, 'membership').map(({ group }) => group);
  const of = (wanted: RepairStep['kind']): Debt[] =>
    revocations.flatMap(({ kind, debts }) => (kind === wanted ? debts : []));
  return [
    ...groupsOf(of('revoke')),
    ...groupsOf([...undecided, ...of('confirm-name')]).filter((group) => withdrawn.includes(group)),
  ];
}

async function planLists(
  input: PlanInput,
  groupQuery: Query,
  current: Entry | undefined,
  target: Entry,
  names: readonly string[],
  { granted, asked }: GroupNames,
): Promise<Omit<MembershipPlan, 'undecided'>> {
  const { entity, finder } = input;
  const { schema } = entity;
  const keyOf = (name: string): string => groupQuery.by.type.valueKey(name);
  const wanted = new Set(granted.map(keyOf));
  const listsOf = (holder: Dn, hasClass: (name: string) => boolean): List[] =>
    memberAttributesOf(schema, hasClass).map((description) => ({ holder, description }));
  const found = await Promise.all(names.map((name) => finder.find(groupQuery, name)));
  const lists = found.map((candidates) =>
    candidates.flatMap((group) => listsOf(group.dn, (name) => group.get('objectClass')?.has(name) ?? false)),
  );
  const holding = current ? await listsThatHold(input, groupQuery.base, current, lists.flat()) : [];
  const [grants, revocations, warnings, faults]: [RepairStep[], RepairStep[], Fault[], Fault[]] = [[], [], [], []];
  for (const [index, group] of names.entries()) {
    const maker = found[index]?.length === 0 && wanted.has(keyOf(group)) ? entity.memberships?.create : undefined;
    const missing = maker && group;
    const own = maker
      ? listsOf(groupQuery.base.child(new Rdn([{ type: 'cn', value: group }])), (name) =>
          maker.classes.some((each) => each.name === name),
        )
      : (lists[index] ?? []);
    const debts = [{ kind: 'membership', group } as const];
    const isDecisive = asked.includes(group);
    const steps = (kind: 'grant' | 'revoke'): RepairStep[] =>
      own.flatMap((list) => {
        const value = referenceTo(refOf(target), list.description);
        const isDue = holding.includes(list) === (kind === 'revoke');
        return value !== undefined && isDue ? { kind, ...list, value, isDecisive, missing, debts } : [];
      });
    if (!wanted.has(keyOf(group))) {
      revocations.push(...steps('revoke'));
    } else if (found[index]?.length === 0 && !maker) {
      const fault = { code: 'missing-group', message: `There is no group "${group}" under ${groupQuery.base}.` };
      // A group that an entity makes wakes its members when it comes. For any other, nothing does, so it is retried.
      if (entity.groupEntities.length > 0) warnings.push(fault);
      else grants.push({ kind: 'blocked', error: new RetryableError(fault), debts });
    } else {
      const against = faultsOfJoining(group, own, target);
      if (against.length === 0) grants.push(...steps('grant'));
      else if (isDecisive) faults.push(...against);
      else grants.push({ kind: 'blocked', error: new Rejection('schema-violation', against), debts });
    }
  }
  return { grants, revocations, warnings, faults };
}

async function listsThatHold({ entity, finder }: PlanInput, base: Dn, entry: Entry, lists: List[]): Promise<List[]> {
  const { schema } = entity;
  const holding: List[] = [];
  for (const description of new Set(lists.map((list) => list.description))) {
    const value = referenceTo(refOf(entry), description);
    if (value === undefined) continue;
    const { holders, cutOff } = await finder.someHolders(schema, base, description, value);
    const keys = new Set(holders.map(({ dn }) => schema.dnKey(dn)));
    const filter = { kind: 'equal', attribute: String(description), value } as const;
    for (const list of lists.filter((each) => each.description === description)) {
      // A group that is not in a result that was cut off may hold the value all the same.
      if (keys.has(schema.dnKey(list.holder)) || (cutOff && (await finder.read(schema, list.holder, [], filter))))
        holding.push(list);
    }
  }
  return holding;
}

function faultsOfJoining(name: string, [group, ...others]: readonly List[], entry: Entry): Fault[] {
  const twin = others.find(({ holder }) => holder !== group?.holder);
  if (!group) return [{ code: 'not-allowed', message: `"${name}" is not a group, so it takes no members.` }];
  if (twin) {
    const message = `Both ${group.holder} and ${twin.holder} are called "${name}". Rename one.`;
    return [{ code: 'ambiguous-group', message }];
  }
  const value = referenceTo(refOf(entry), group.description);
  if (value !== undefined) return checkValues(group.description, [value]);
  const message = `The group "${name}" lists members by uid, and this entry has none.`;
  return [{ code: 'missing-required', attribute: 'uid', message }];
}
