/** Repairs to the references that other entries hold, and to those that a rename elsewhere has overtaken. */
import { type Fault, Rejection } from '../../common/failures.js';
import { debtsOf } from '../../identity/debt.js';
import { hasMark } from '../../identity/marks.js';
import type { AttributeDescription } from '../../ldap-schema/index.js';
import { identityKey } from '../../mapping/mapping.js';
import { targetOf } from '../entity.js';
import { isSyncError, RetryableError, type SyncError } from '../errors.js';
import { referenceTo } from '../plan/account.js';
import { freePartOf } from '../plan/former-names.js';
import { lookUp } from '../plan/references.js';
import type { RepairStep } from '../plan/types.js';
import type { ListEditor } from './list-editor.js';
import type { Session } from './session.js';

type StepOf<Kind> = Extract<RepairStep, { kind: Kind }>;

const NAME_TAKEN: Fault = { code: 'stale-reference', message: 'Another entry has just taken its former name.' };
export const UNIT_MOVED: Fault = {
  code: 'subtree-moved',
  message: 'A unit has been moved, and its groups may still list this entry under a name from before that.',
};

/** Throws a SyncError, once it has done all that it can. */
export async function redirect(
  session: Session,
  lists: ListEditor,
  { from, to, wasOurs }: Pick<StepOf<'redirect'>, 'from' | 'to' | 'wasOurs'>,
  sites = session.context.entity.sites,
): Promise<void> {
  const { entity, finder } = session.context;
  if (!wasOurs && (await freePartOf(session.context, from)) !== from) throw new RetryableError(NAME_TAKEN, 'free');
  // Asked before the search, which then sees all that a finished repair has written.
  let failure: SyncError | undefined = !wasOurs && !to ? await repairToAwait(session) : undefined;
  for (const { base, description } of sites) {
    const remove = referenceTo(from, description);
    const add = to && referenceTo(to, description);
    if (remove === undefined || (add !== undefined && isSameValue(description, add, remove))) continue;
    const tried = new Set<string>();
    // A server may give only so many holders at a time.
    let before: number;
    do {
      before = tried.size;
      const { holders, cutOff } = await finder.someHolders(entity.schema, base, description, remove);
      if (cutOff && !failure && holders.every(({ dn }) => tried.has(String(dn)))) throw cutOff;
      for (const { dn: holder } of holders) {
        if (tried.has(String(holder))) continue;
        tried.add(String(holder));
        await lists.edit(session, { holder, description, add, remove }).catch((error) => {
          if (!isSyncError(error)) throw error;
          failure ??= error;
        });
      }
    } while (tried.size > before);
  }
  if (failure instanceof Rejection) throw new RetryableError({ code: 'stale-reference', message: failure.message });
  if (failure) throw failure;
}

/** A moved unit's repair may yet write the name of an entry that has gone. Units do not wait for one another. */
async function repairToAwait({ context: { entity, id, neighbours } }: Session): Promise<SyncError | undefined> {
  if (entity.carriers.length === 0) return undefined;
  const movers = await neighbours.movers();
  const isMover = movers.some((unit) => unit.entity === entity.name && unit.id === id);
  return !isMover && movers.some((unit) => hasMark(unit, 'waiting'))
    ? new RetryableError(UNIT_MOVED, 'free')
    : undefined;
}

/** Throws a SyncError. `onDoubt` is told when a value may have been taken out, since that name may be another member's by now. */
export async function confirm(
  session: Session,
  lists: ListEditor,
  { holder, rule, added, droppedIds }: StepOf<'confirm'>,
  onDoubt: () => void,
): Promise<void> {
  const { entity, finder } = session.context;
  const { description } = rule;
  const target = targetOf(entity, rule);
  const takeOut = async (value: string | null | undefined): Promise<void> => {
    if (typeof value !== 'string') return;
    const filter = { kind: 'equal', attribute: description.toString(), value } as const;
    if (!(await finder.read(entity.schema, holder, [], filter))) return;
    await lists.edit(session, { holder, description, remove: value }).then(onDoubt, (error) => {
      // A refusal has taken nothing out. To check again for that would never end.
      if (!isSyncError(error)) onDoubt();
      throw error;
    });
  };
  const confirmAdded = async (id: string, value: string | null): Promise<void> => {
    const now = await lookUp(session.context, target, id, description);
    if (now === undefined || !isSameValue(description, now, value ?? '')) await takeOut(value);
  };
  // A repair turns a former name into the current one, so by going in that order it cannot slip past.
  const confirmDropped = async (id: string): Promise<void> => {
    const current = await lookUp(session.context, target, id, description);
    const [state] = (await session.channels.store.peek([identityKey(target, id)])).values();
    for (const { from } of debtsOf(state?.owed ?? [], 'redirect')) await takeOut(referenceTo(from, description));
    await takeOut(current);
    if ((await lookUp(session.context, target, id, description)) !== current) await confirmDropped(id);
  };
  const confirmations = [...added.map(({ id, value }) => confirmAdded(id, value)), ...droppedIds.map(confirmDropped)];
  // No write may still be under way when this identity's lease is given back.
  await Promise.allSettled(confirmations);
  await Promise.all(confirmations);
}

function isSameValue({ type }: AttributeDescription, a: string, b: string): boolean {
  return a === b || type.valueKey(a) === type.valueKey(b);
}
