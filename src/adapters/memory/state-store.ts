import { deserialize, serialize } from 'node:v8';
import type { Clock } from '../../common/clock.js';
import { type Codec, SpillMap } from '../../common/spill-map.js';
import { SpillSet, SpillSets } from '../../common/spill-sets.js';
import { decodeState, encodeState } from '../../identity/codec.js';
import { hasMark, MARKS, type Mark } from '../../identity/marks.js';
import type { IdentityState } from '../../identity/state.js';
import { newHashKey } from '../../sync/plan/secrets.js';
import type { Acquired, Announcement, StateStore, States, Update } from '../../sync/ports/store.js';

/** Redis's form is the quicker, but would drop the row number and the cells of a row that waits. */
const STATES: Codec<IdentityState> = {
  encode: (state) => (state.inbox.length === 0 ? encodeState(state) : serialize(state).toString('base64')),
  decode: (text) => (text.startsWith('{') ? decodeState(text) : deserialize(Buffer.from(text, 'base64'))),
};

/** What grows with the identities moves to scratch files, so that a file of any length fits in memory. */
export class StateData {
  states = new SpillMap(STATES);
  marks: Record<Mark, SpillSet> = {
    waiting: new SpillSet(),
    held: new SpillSet(),
    scheduled: new SpillSet(),
    partial: new SpillSet(),
    behind: new SpillSet(),
    atRisk: new SpillSet(),
    outranked: new SpillSet(),
    moving: new SpillSet(),
  };
  referrers = new SpillSets();
  disabled = new SpillSet();
  /** When each identity was announced, for as long as a holder that had begun by then is at work. */
  readonly news = new Map<string, number>();
  readonly holders = new Map<string, { readonly begun: number; readonly until: number }>();
  /** The holder of each identity, and of each name. */
  readonly leases = new Map<string, string>();
  readonly reserved = new Map<string, string>();
  hashKey = newHashKey();

  put(identity: string, state: IdentityState, hasSameMarks = false): void {
    this.states.set(identity, state);
    if (!hasSameMarks) for (const mark of MARKS) this.marks[mark][hasMark(state, mark) ? 'add' : 'delete'](identity);
  }

  forget(identity: string): void {
    for (const each of [this.states, this.disabled, ...Object.values(this.marks)]) each.delete(identity);
  }
}

/** The pipeline's part of a store, in this process. It is all that `plan` and `apply` need. */
export class MemoryStateStore<Data extends StateData = StateData> implements StateStore {
  constructor(
    protected readonly server: { readonly data: Data },
    protected readonly clock: Clock,
  ) {}

  async acquire(holder: string, ttl: number, identities: readonly string[]): Promise<Acquired> {
    const { leases, holders, states } = this.server.data;
    const free = identities.filter((identity) => !this.isAlive(leases.get(identity)));
    const takenOver = free.filter((identity) => leases.has(identity));
    for (const identity of free) leases.set(identity, holder);
    const begun = holders.get(holder)?.begun ?? this.clock.now();
    if (free.length > 0) holders.set(holder, { begun, until: this.clock.now() + ttl });
    return { fence: [0, 0], states: new Map(free.map((identity) => [identity, states.get(identity)])), takenOver };
  }

  async renew(holder: string, ttl: number): Promise<boolean> {
    const { holders } = this.server.data;
    const { begun } = holders.get(holder) ?? {};
    if (begun === undefined || !this.isAlive(holder)) return false;
    holders.set(holder, { begun, until: this.clock.now() + ttl });
    return true;
  }

  async reserve(holder: string, names: readonly string[]): Promise<boolean[]> {
    const { reserved } = this.server.data;
    for (const name of names) if (!this.isAlive(reserved.get(name))) reserved.set(name, holder);
    return names.map((name) => reserved.get(name) === holder);
  }

  async save(holder: string, updates: readonly Update[]): Promise<string[]> {
    return this.#save(holder, updates);
  }

  async release(holder: string, updates: readonly Update[], names: readonly string[]): Promise<string[]> {
    const { leases, reserved, holders, news } = this.server.data;
    const lost = this.#save(holder, updates);
    for (const { identity } of updates) if (leases.get(identity) === holder) leases.delete(identity);
    for (const name of names) if (reserved.get(name) === holder) reserved.delete(name);
    holders.delete(holder);
    const oldest = Math.min(...Array.from(holders.values(), ({ begun }) => begun));
    for (const [identity, at] of news) if (at < oldest) news.delete(identity);
    return lost;
  }

  async announce(holder: string, { changed, linked, unlinked }: Announcement): Promise<string[]> {
    const { referrers, disabled, news, holders, leases } = this.server.data;
    for (const [referrer, target] of unlinked) if (leases.get(referrer) === holder) referrers.delete(target, referrer);
    const stale = new Set([...changed.keys()].flatMap((target) => referrers.get(target)));
    for (const [identity, isDisabled] of changed) {
      if (leases.get(identity) === holder) disabled[isDisabled ? 'add' : 'delete'](identity);
      news.set(identity, this.clock.now());
    }
    // The news that an expired holder has missed may be gone.
    const since = holders.get(holder)?.begun ?? Number.NEGATIVE_INFINITY;
    for (const [referrer, target] of linked) {
      if (leases.get(referrer) === holder) referrers.add(target, referrer);
      if ((news.get(target) ?? Number.NEGATIVE_INFINITY) >= since) stale.add(referrer);
    }
    return [...stale];
  }

  async referrersOf(targets: readonly string[]): Promise<string[][]> {
    return targets.map((target) => this.server.data.referrers.get(target));
  }

  async marked(mark: Mark, limit?: number): Promise<string[]> {
    return [...this.server.data.marks[mark]].slice(0, limit);
  }

  async leasedAmong(identities: readonly string[]): Promise<string[]> {
    return identities.filter((identity) => this.server.data.leases.has(identity));
  }

  async disabledAmong(identities: readonly string[]): Promise<string[]> {
    return identities.filter((identity) => this.server.data.disabled.has(identity));
  }

  async peek(identities: readonly string[]): Promise<States> {
    const known = identities.map((identity) => [identity, this.server.data.states.get(identity)] as const);
    return new Map(known.flatMap(([identity, state]) => (state ? [[identity, state]] : [])));
  }

  async hashKey(): Promise<string> {
    return this.server.data.hashKey;
  }

  protected isAlive(holder: string | undefined): boolean {
    return holder !== undefined && (this.server.data.holders.get(holder)?.until ?? 0) > this.clock.now();
  }

  #save(holder: string, updates: readonly Update[]): string[] {
    const { data } = this.server;
    const lost: string[] = [];
    for (const { identity, state, hasSameMarks } of updates) {
      if (data.leases.get(identity) !== holder) lost.push(identity);
      else if (state) data.put(identity, state, hasSameMarks);
      else if (state === null) data.forget(identity);
    }
    return lost;
  }
}
