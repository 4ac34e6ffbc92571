import { randomBytes } from 'node:crypto';
import DataLoader from 'dataloader';
import { Outage } from '../common/failures.js';
import type { Subject } from '../decisions/format.js';
import { newHolds } from '../guard/holds.js';
import { hasMark, type IdentityState, MARKS } from '../identity/state.js';
import type { Claim } from '../sync/ports.js';
import { decodeState, encodeState } from './codec.js';
import { CLAIM, RENEW, RESERVE, SAVE, type Script } from './scripts.js';

export type RunScript = (script: Script, args: readonly (string | number)[]) => Promise<unknown>;

/** Resolves once the held removals are noted somewhere that outlives Redis. */
export type HoldRecorder = (holds: readonly Subject[]) => Promise<void>;

export class RedisClaim implements Claim {
  readonly states = new Map<string, IdentityState | undefined>();
  readonly takenOver: string[] = [];
  readonly #holder = randomBytes(9).toString('base64url');
  /** Identities whose marks in Redis may differ from those that they were loaded with. */
  readonly #saved = new Set<string>();
  readonly #names = new Map<string, string>();
  readonly #reservations = new DataLoader<string, boolean>(
    async (names) => ((await this.run(RESERVE, [this.#holder, ...names])) as number[]).map(Boolean),
    { cache: false },
  );
  #heldUntil = 0;
  #renewal: NodeJS.Timeout | undefined;

  private constructor(
    private readonly run: RunScript,
    private readonly ttl: number,
    private readonly recordHolds: HoldRecorder,
  ) {}

  static async take(
    run: RunScript,
    ttl: number,
    identities: readonly string[],
    recordHolds: HoldRecorder,
  ): Promise<RedisClaim> {
    const claim = new RedisClaim(run, ttl, recordHolds);
    claim.#heldUntil = performance.now() + ttl;
    const answer = (await run(CLAIM, [claim.#holder, ttl, ...identities])) as string[];
    for (const [index, identity] of identities.entries()) {
      const [status, record] = [answer[2 * index], answer[2 * index + 1]];
      if (status !== 'busy') claim.states.set(identity, record ? decodeState(record) : undefined);
      if (status === 'taken-over') claim.takenOver.push(identity);
    }
    claim.#renewal = setInterval(() => void claim.#renew(), ttl / 4).unref();
    return claim;
  }

  assertHeld(): void {
    if (performance.now() > this.#heldUntil) throw new Outage('redis', 'The leases of this round have run out.');
  }

  async reserve(name: string, identity: string): Promise<boolean> {
    if ((this.#names.get(name) ?? identity) !== identity) return false;
    this.#names.set(name, identity);
    return this.#reservations.load(name);
  }

  save(states: ReadonlyMap<string, IdentityState>): Promise<string[]> {
    return this.#store([...states.keys()], states, false);
  }

  release(states: ReadonlyMap<string, IdentityState>): Promise<string[]> {
    return this.#store([...this.states.keys()], states, true);
  }

  abandon(): void {
    clearInterval(this.#renewal);
  }

  async #store(
    identities: readonly string[],
    states: ReadonlyMap<string, IdentityState>,
    release: boolean,
  ): Promise<string[]> {
    // A hold that only Redis knew of would, after a rebuild, be a removal that nothing stops.
    await this.recordHolds([...states].flatMap(([identity, state]) => newHolds(this.states.get(identity), state)));
    const names = release ? [...this.#names.keys()] : [];
    const rows = identities.flatMap((identity) => {
      const state = states.get(identity);
      return [identity, state ? encodeState(state) : '', this.#markChanges(identity, state)];
    });
    if (!release) for (const identity of identities) this.#saved.add(identity);
    return (await this.run(SAVE, [this.#holder, Number(release), names.length, ...names, ...rows])) as string[];
  }

  #markChanges(identity: string, state: IdentityState | undefined): string {
    const loaded = this.states.get(identity);
    return MARKS.map((mark) => {
      if (!state) return '.';
      const has = hasMark(state, mark);
      const isSame = !this.#saved.has(identity) && has === (loaded !== undefined && hasMark(loaded, mark));
      return isSame ? '.' : has ? '+' : '-';
    }).join('');
  }

  async #renew(): Promise<void> {
    const asked = performance.now();
    // A failure needs no report: the leases run out, and `assertHeld` stops the writes.
    const renewed = await this.run(RENEW, [this.#holder, this.ttl]).catch(() => undefined);
    if (renewed !== undefined) this.#heldUntil = renewed ? asked + this.ttl : 0;
  }
}
