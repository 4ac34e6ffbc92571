/** An identity's state as Redis holds it: JSON with short keys, since there is one for every person. */

import { type Fault, SetupError } from '../common/failures.js';
import type { Json, JsonObject, Path } from '../common/json.js';
import type { Message, Place } from '../common/message.js';
import type { Change, Edit } from './change.js';
import { joined } from './contracts.js';
import { type Debt, debtsOf, type EntryRef, owes } from './debt.js';
import type { HarmKind } from './harm.js';
import type { IdentityRecord } from './record.js';
import { newestStamp } from './record.js';
import { compareStamps, formatStamp, parseStamp } from './stamp.js';
import type { Account, IdentityState, Outcome, Outranked, Waiting } from './state.js';
import { NO_ORDERS } from './state.js';

/** Raise it for any change that an older program would misread, and keep reading the older forms. */
export const FORMAT = 1;

/** Marks a sealed state in Redis, which an older program would save without its secrets. The next `FORMAT` is 3. */
export const SEALED_FORMAT = 2;

type Base64 = string | null;

interface StoredMessage {
  readonly topic: string;
  readonly place: Place;
  readonly key: Base64;
  readonly value: Base64;
  readonly headers: readonly (readonly [string, Base64])[];
}

interface StoredWaiting {
  readonly message?: StoredMessage;
  readonly change: Change;
  readonly stamp?: string;
  readonly attempts: number;
  readonly due: number;
  readonly why?: Fault;
  readonly guard?: Waiting['guard'];
  readonly harm?: HarmKind;
  readonly heldAt?: number;
  readonly passed?: readonly HarmKind[];
  readonly counted: boolean;
}

/** The account, and beside it a field for each kind of debt. */
interface StoredAccount extends Partial<Omit<Account, 'ref'>> {
  readonly handle?: EntryRef;
  readonly lockDue?: boolean;
  readonly deleteDue?: boolean;
  readonly former?: readonly EntryRef[];
  readonly moved?: readonly string[];
  readonly joining?: readonly string[];
  readonly unconfirmed?: readonly (readonly [attribute: string, id: string, value: string | null])[];
}

interface StoredRecord {
  /** The newest upsert or delete. */
  readonly b?: readonly [stamp: string, data: JsonObject | null];
  /** The edits since. */
  readonly e?: readonly (readonly [stamp: string, action: Edit['action'], path: Path, value: Json])[];
  /** Its contract, and the other contracts' records. */
  readonly x?: string;
  readonly y?: readonly StoredRecord[];
}

export interface Stored extends StoredRecord {
  /** Format. */
  readonly f: number;
  /** Entity and id. */
  readonly n: readonly [string, string];
  /** The highest stamp, where the record does not show it. */
  readonly h?: string;
  readonly a: StoredAccount;
  /** Inbox. */
  readonly i?: readonly StoredWaiting[];
  /** Wake at. */
  readonly w?: number;
  /** Partial, with no entry. */
  readonly p?: true;
  /** Catching up. */
  readonly c?: true;
  /** Spared a removal, and other kinds of harm. */
  readonly s?: true;
  readonly k?: readonly HarmKind[];
  /** Disabled at, and former ids. */
  readonly u?: number;
  readonly q?: readonly string[];
  /** Its entry was deleted. */
  readonly d?: true;
  /** An operator's lock, and the places at which versions were reset. */
  readonly o?: boolean;
  readonly r?: readonly Place[];
  /** Outranked by its version. */
  readonly v?: Outranked;
  /** Has stray members. */
  readonly m?: true;
  /** The server that took the last write, and when. */
  readonly t?: readonly [server: string, at: number];
  /** The last event. */
  readonly l?: readonly [Outcome, topic: string, partition: number, offset: number];
  /** The whole state, encrypted. The other fields then lack its secrets. */
  readonly sealed?: string;
}

export interface StateCodec {
  encode(state: IdentityState): string;
  decode(text: string): IdentityState;
}

export const PLAIN_CODEC: StateCodec = { encode: encodeState, decode: decodeState };

export function encodeState(state: IdentityState, format = FORMAT): string {
  const { entity, id, record, highest, inbox, wakeAt, awaitsEntry, isBehind, spared, orders, last } = state;
  const { b, e, x, y } = encodeRecord(record);
  const newest = newestStamp(record);
  const stored: Stored = {
    f: format,
    n: [entity, id],
    b,
    e,
    x,
    y,
    h: highest && !(newest && compareStamps(highest, newest) === 0) ? formatStamp(highest) : undefined,
    a: encodeAccount(state),
    i: inbox.length > 0 ? inbox.map(encodeWaiting) : undefined,
    w: wakeAt,
    p: awaitsEntry || undefined,
    c: isBehind || undefined,
    s: spared.includes('removal') || undefined,
    k: spared.some((kind) => kind !== 'removal') ? spared.filter((kind) => kind !== 'removal') : undefined,
    d: state.wasDeleted || undefined,
    u: state.disabledAt,
    q: state.formerIds.length > 0 ? state.formerIds : undefined,
    o: orders.lock,
    r: orders.resets.length > 0 ? orders.resets : undefined,
    v: state.outranked,
    m: state.hasStrayMembers || undefined,
    t: state.written && [state.written.server, state.written.at],
    l: last && [last.outcome, last.topic, last.partition, last.offset],
  };
  return JSON.stringify(stored);
}

export function decodeState(text: string): IdentityState {
  return stateOf(JSON.parse(text));
}

function encodeRecord({ base, edits, contract, others }: IdentityRecord): StoredRecord {
  return {
    b: base && [formatStamp(base.stamp), base.data],
    e:
      edits.length > 0
        ? edits.map(({ stamp, action, path, value }) => [formatStamp(stamp), action, path, value])
        : undefined,
    x: contract,
    y: others?.map(encodeRecord),
  };
}

function decodeRecord({ b, e = [], x, y }: StoredRecord): IdentityRecord {
  const record = {
    base: b && { stamp: parseStamp(b[0]), data: b[1] },
    edits: e.map(([stamp, action, path, value]) => ({ stamp: parseStamp(stamp), action, path, value })),
  };
  return x === undefined && !y ? record : joined([{ ...record, contract: x }, ...(y ?? []).map(decodeRecord)]);
}

export function stateOf(stored: Stored): IdentityState {
  const { f, n, h, a, i = [], w, p, c, s, k = [], d, u, q = [], o, r, v, m, t, l } = stored;
  if (f !== SEALED_FORMAT || stored.sealed === undefined) refuseNewerFormat(f);
  const record = decodeRecord(stored);
  return {
    entity: n[0],
    id: n[1],
    record,
    highest: h === undefined ? newestStamp(record) : parseStamp(h),
    account: { ref: a.handle, disabled: a.disabled, ownsLock: a.ownsLock, hashes: a.hashes, groups: a.groups },
    owed: decodeDebts(a),
    inbox: i.map(decodeWaiting),
    wakeAt: w,
    awaitsEntry: p ?? false,
    isBehind: c ?? false,
    spared: s ? ['removal', ...k] : k,
    wasDeleted: d ?? false,
    disabledAt: u,
    formerIds: q,
    orders: o === undefined && !r ? NO_ORDERS : { lock: o, resets: r ?? [] },
    outranked: v,
    hasStrayMembers: m ?? false,
    ...(t && { written: { server: t[0], at: t[1] } }),
    last: l && { outcome: l[0], topic: l[1], partition: l[2], offset: l[3] },
  };
}

export function refuseNewerFormat(format: number): void {
  if (format <= FORMAT) return;
  throw new SetupError(
    `Redis holds data in format ${format}, and this ldapsync reads up to ${FORMAT}. Use a newer ldapsync.`,
  );
}

function encodeAccount({ account, owed }: IdentityState): StoredAccount {
  const { ref: handle, disabled, ownsLock, hashes, groups } = account;
  if (owed.length === 0) return { handle, disabled, ownsLock, hashes, groups };
  const unlessEmpty = <T>(list: T[]): T[] | undefined => (list.length > 0 ? list : undefined);
  return {
    handle,
    disabled,
    ownsLock,
    hashes,
    groups,
    lockDue: owes(owed, 'lock') || undefined,
    deleteDue: owes(owed, 'delete') || undefined,
    former: unlessEmpty(debtsOf(owed, 'redirect').map(({ from }) => from)),
    moved: unlessEmpty(debtsOf(owed, 'subtree').map(({ from }) => from)),
    joining: unlessEmpty(debtsOf(owed, 'membership').map(({ group }) => group)),
    unconfirmed: unlessEmpty(debtsOf(owed, 'reference').map(({ attribute, id, value }) => [attribute, id, value])),
  };
}

function decodeDebts({ lockDue, deleteDue, former, moved, joining, unconfirmed }: StoredAccount): Debt[] {
  const owed: Debt[] = [];
  if (lockDue) owed.push({ kind: 'lock' });
  if (deleteDue) owed.push({ kind: 'delete' });
  for (const from of former ?? []) owed.push({ kind: 'redirect', from });
  for (const from of moved ?? []) owed.push({ kind: 'subtree', from });
  for (const group of joining ?? []) owed.push({ kind: 'membership', group });
  for (const [attribute, id, value] of unconfirmed ?? []) owed.push({ kind: 'reference', attribute, id, value });
  return owed;
}

function encodeWaiting({ message, stamp, isApplied, ...rest }: Waiting): StoredWaiting {
  return {
    message: message && encodeMessage(message),
    stamp: stamp && formatStamp(stamp),
    ...rest,
    counted: isApplied,
  };
}

function decodeWaiting({ message, stamp, why, guard, counted, ...rest }: StoredWaiting): Waiting {
  return {
    ...rest,
    isApplied: counted,
    why,
    guard,
    message: message && decodeMessage(message),
    stamp: stamp === undefined ? undefined : parseStamp(stamp),
  };
}

const toBase64 = (bytes: Buffer | null): Base64 => bytes?.toString('base64') ?? null;
const fromBase64 = (text: Base64): Buffer | null => (text === null ? null : Buffer.from(text, 'base64'));

export function encodeMessage({ topic, place, key, value, headers }: Message): StoredMessage {
  return {
    topic,
    place,
    key: toBase64(key),
    value: toBase64(value),
    headers: headers.map(([name, bytes]) => [name, toBase64(bytes)]),
  };
}

export function decodeMessage({ topic, place, key, value, headers }: StoredMessage): Message {
  return {
    topic,
    place,
    key: fromBase64(key),
    value: fromBase64(value),
    headers: headers.map(([name, text]) => [name, fromBase64(text)]),
  };
}
