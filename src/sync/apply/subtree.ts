/** Repairs the references to entries that have moved because one above them has. */

import { hasMark } from '../../identity/marks.js';
import type {
  AttributeDescription,
  ChangeRecord,
  Entry,
  Filter,
  Modification,
  Value,
} from '../../ldap-schema/index.js';
import { Dn, ParseError } from '../../ldap-schema/index.js';
import type { ReferenceSite } from '../entity.js';
import type { SyncError } from '../errors.js';
import { RetryableError, syncErrorOf } from '../errors.js';
import type { Query } from '../finder.js';
import { freePartOf } from '../plan/former-names.js';
import { namesBeforeMoves, rebased } from '../plan/tree.js';
import type { RepairStep } from '../plan/types.js';
import type { ListEditor } from './list-editor.js';
import { redirect, UNIT_MOVED } from './references.js';
import type { Session } from './session.js';

const NAMES_PER_SEARCH = 100;
const MAX_RACES = 3;

type Move = Pick<Extract<RepairStep, { kind: 'redirect-subtree' }>, 'from' | 'to'>;
/** With the former names of those that are still below it. One who has left repairs its own, by the name that it had. */
type Carriage = Move & { readonly carried: ReadonlySet<string> };

/** An entry below the one that was moved, and how to find it again if it is one of ours. */
interface Passenger {
  readonly dn: Dn;
  readonly key: { readonly query: Query; readonly id: Value } | undefined;
}

/** Each holder gets one write, for all that it names below the old DN. Throws a SyncError, once it has done all that it can. */
export async function redirectSubtree(session: Session, lists: ListEditor, move: Move): Promise<void> {
  const { entity, finder } = session.context;
  const { schema } = entity;
  if (schema.isSameDn(move.from, move.to)) return;
  const isTaken = (await finder.read(schema, move.from, [])) !== undefined;
  const keys = entity.subtreeQueries.map(({ by }) => String(by));
  const passengers: Passenger[] = [];
  for await (const page of finder.below(schema, move.to, keys))
    for (const entry of page) passengers.push(passengerOf(entry, entity.subtreeQueries));
  const formerName = ({ dn }: Passenger): Dn => rebased(dn, move.to, move.from);
  const carriage = { ...move, carried: new Set(passengers.map((each) => schema.dnKey(formerName(each)))) };

  let failure: SyncError | undefined;
  for (let start = 0; start < passengers.length; start += NAMES_PER_SEARCH) {
    const names = passengers.slice(start, start + NAMES_PER_SEARCH).map((each) => String(formerName(each)));
    for (const site of entity.subtreeSites) {
      const error = await redirectAt(session, site, names, carriage, isTaken);
      failure ??= error;
    }
  }
  await follow(session, lists, passengers);
  if (failure) throw new RetryableError({ code: 'stale-reference', message: failure.message });
}

/** Throws a RetryableError. A move that has ended since the first look has left no entry by this name. */
export async function confirmName({ context }: Session, dn: Dn): Promise<void> {
  // A repair under way may yet write a name for one who has left its unit. One that was given up waits for a replay.
  const isUnderWay = (await context.neighbours.movers()).some((unit) => hasMark(unit, 'waiting'));
  const isGivenUp = !isUnderWay && (await namesBeforeMoves(context, dn)).length > 0;
  if (!isUnderWay && !isGivenUp && (await context.finder.read(context.entity.schema, dn, []))) return;
  throw new RetryableError(UNIT_MOVED, isGivenUp ? 'attempt' : 'free');
}

function passengerOf(entry: Entry, queries: readonly Query[]): Passenger {
  const query = queries.find(({ schema, base, by }) => entry.get(by) && schema.isWithin(entry.dn, base));
  const id = query && entry.get(query.by)?.values[0];
  return { dn: entry.dn, key: query && id !== undefined ? { query, id } : undefined };
}

/** One who has moved on meanwhile may have looked for references to this name before they were written. */
async function follow(session: Session, lists: ListEditor, passengers: readonly Passenger[]): Promise<void> {
  const { entity, finder } = session.context;
  const movedOn: Passenger[] = [];
  for (let start = 0; start < passengers.length; start += NAMES_PER_SEARCH) {
    const some = passengers.slice(start, start + NAMES_PER_SEARCH);
    const found = await Promise.all(some.map(({ key }) => key && finder.find(key.query, key.id)));
    for (const [index, { dn, key }] of some.entries()) {
      const entries = found[index];
      if (!entries || entries.length > 1 || entries.some((entry) => entity.schema.isSameDn(entry.dn, dn))) continue;
      const now = entries[0]?.dn;
      const from = await freePartOf(session.context, { dn: String(dn) });
      const step = { from, to: now && { dn: String(now) }, wasOurs: true };
      await redirect(session, lists, step, entity.subtreeSites);
      if (now) movedOn.push({ dn: now, key });
    }
  }
  if (movedOn.length > 0) await follow(session, lists, movedOn);
}

/** It looks again until nothing is left, since a server may give only so many holders at a time. */
async function redirectAt(
  session: Session,
  { base, description }: ReferenceSite,
  names: readonly string[],
  move: Carriage,
  isTaken: boolean,
): Promise<SyncError | undefined> {
  const { entity, finder } = session.context;
  const attribute = String(description);
  const filter: Filter = { kind: 'or', filters: names.map((value) => ({ kind: 'equal', attribute, value })) };
  for (let races = 0; ; ) {
    const holders = await finder.search(entity.schema, { base, scope: 'sub', filter, attributes: [attribute] });
    const changes = (
      await Promise.all(holders.map((holder) => changeFor(session, holder, description, move, isTaken)))
    ).flat();
    if (changes.length === 0) return undefined;
    const sending = changes.map(async (change) => {
      const refusal = await session.write(change);
      return refusal && syncErrorOf(refusal, change);
    });
    // No write may still be under way when this identity's lease is given back.
    await Promise.allSettled(sending);
    const errors = await Promise.all(sending);
    if (errors.every(Boolean) && ++races === MAX_RACES) return errors[0];
  }
}

/** A name that someone has taken since is theirs. */
async function changeFor(
  { context: { entity, finder } }: Session,
  holder: Entry,
  description: AttributeDescription,
  { from, to, carried }: Carriage,
  isTaken: boolean,
): Promise<ChangeRecord[]> {
  const { schema } = entity;
  const held = holder.get(description);
  const [stale, fresh]: [Value[], Value[]] = [[], []];
  for (const value of held?.values ?? []) {
    const dn = parsed(String(value));
    if (!dn || !carried.has(schema.dnKey(dn)) || (isTaken && (await finder.read(schema, dn, [])))) continue;
    stale.push(value);
    fresh.push(String(rebased(dn, from, to)));
  }
  const attribute = String(description);
  const modifications: Modification[] = [
    { operation: 'delete', attribute, values: stale },
    { operation: 'add', attribute, values: fresh.filter((value) => !held?.has(value)) },
  ];
  return stale.length > 0
    ? [{ kind: 'modify', dn: holder.dn, modifications: modifications.filter(({ values }) => values.length > 0) }]
    : [];
}

function parsed(text: string): Dn | undefined {
  try {
    return Dn.parse(text);
  } catch (error) {
    if (error instanceof ParseError) return undefined;
    throw error;
  }
}
