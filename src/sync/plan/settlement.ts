import { debtsOf, owes, withoutDebts } from '../../identity/debt.js';
import type { Entry } from '../../ldap-schema/index.js';
import { Dn } from '../../ldap-schema/index.js';
import { desiredStateOf } from '../../mapping/desired-state.js';
import { RetryableError } from '../errors.js';
import type { WorkItem } from '../work-item.js';
import { formerNameSteps } from './former-names.js';
import { planMemberships } from './memberships.js';
import { confirmSteps } from './references.js';
import { isLocked, LOCK, lockSteps } from './removal.js';
import { type Plan, type PlanInput, planWithoutSteps, type Step } from './types.js';

/** Pays what earlier plans have left owed, by the record as it stands. A delete is left to its own event. */
export async function planSettlement(input: PlanInput, item: WorkItem): Promise<Plan> {
  const { entity, id, now, state, entry, obstacle } = input;
  const { owed, account } = state;
  const plan = planWithoutSteps([{ kind: 'settled', item, stamp: item.stamp }], state, item);
  if (obstacle) return { ...plan, steps: [{ kind: 'fail', error: obstacle }] };

  const steps: Step[] = [];
  if (entry && owes(owed, 'lock') && account.disabled && !(await isLocked(input, item)))
    steps.push(...lockSteps(entity, entry));
  // A server that may lag gets the lock at once. What it shows of the groups settles nothing.
  if (steps.length > 0 && (input.isUnreplicated || input.mayLag))
    return { ...plan, steps, entry, after: { ...state, owed: withoutDebts(owed, [LOCK]) } };
  for (const debt of debtsOf(owed, 'redirect')) steps.push(...(await formerNameSteps(input, debt)));
  if (entry) steps.push(...(await subtreeSteps(input, item, entry)));
  const groups = await planMemberships(input, entry, entry, { granted: account.groups ?? [], others: [], asked: [] });
  steps.push(...groups.grants, ...groups.revocations);
  const references = debtsOf(owed, 'reference');
  if (entry && references.length > 0)
    steps.push(...confirmSteps(entity, entry.dn, desiredStateOf(entity, state.record, id, now), references));
  return { ...plan, steps, entry, after: { ...state, owed: [...debtsOf(owed, 'delete'), ...groups.undecided] } };
}

/** They may be very many, so a job does them, and the partition goes on. */
async function subtreeSteps(input: PlanInput, item: WorkItem, { dn }: Entry): Promise<Step[]> {
  const { entity, state, open, finder } = input;
  const debts = debtsOf(state.owed, 'subtree');
  if (debts.length === 0 || !(await finder.hasChildren(entity.schema, dn))) return [];
  // After another move in this batch, the rest of the batch may still be writing the names from before it.
  if (item.why && open.every(({ isApplied, why }) => !isApplied || why))
    return debts.map((debt) => ({ kind: 'redirect-subtree', from: Dn.parse(debt.from), to: dn, debts: [debt] }));
  const message = 'The references to the entries below it follow in the background.';
  return [{ kind: 'blocked', error: new RetryableError({ code: 'subtree-moved', message }, 'free'), debts }];
}
