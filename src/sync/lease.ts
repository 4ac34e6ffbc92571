import DataLoader from 'dataloader';
import { type Clock, repeat, uniqueName } from '../common/clock.js';
import { Outage } from '../common/failures.js';
import { hasMark, MARKS } from '../identity/marks.js';
import { isMereResend } from '../identity/resend.js';
import type { IdentityState } from '../identity/state.js';
import type { Journal } from './ports/output.js';
import type { Acquired, Savings, StateStore, Update } from './ports/store.js';

export interface LeaseServices {
  readonly store: StateStore;
  /** A lease that saves nothing needs none. */
  readonly journal?: Journal;
  readonly clock: Clock;
  /** How long the leases of a process that has died last. */
  readonly leaseTime: number;
}

/** The sole right to some identities and their entries. It renews itself until it ends. */
export class Lease {
  readonly states: Acquired['states'];
  readonly takenOver: Acquired['takenOver'];
  readonly fence: Acquired['fence'];
  /** Stops renewing. */
  readonly end: () => void;
  readonly #saved = new Set<string>();
  /** Each reserved name, and the identity that it is for. */
  readonly #names = new Map<string, string>();
  readonly #reservations = new DataLoader<string, boolean>((names) => this.services.store.reserve(this.holder, names), {
    cache: false,
  });

  static async acquire(services: LeaseServices, identities: readonly string[]): Promise<Lease> {
    const { store, clock, leaseTime } = services;
    const [holder, heldUntil] = [uniqueName(clock), clock.elapsed() + leaseTime];
    return new Lease(services, holder, heldUntil, await store.acquire(holder, leaseTime, identities));
  }

  private constructor(
    private readonly services: LeaseServices,
    readonly holder: string,
    private heldUntil: number,
    { states, takenOver, fence }: Acquired,
  ) {
    this.fence = fence;
    this.states = states;
    this.takenOver = takenOver;
    this.end = repeat(services.clock, services.leaseTime / 4, () => void this.#renew());
  }

  assertHeld(): void {
    if (!this.#isHeld) throw new Outage('redis', 'The leases of this batch have run out.');
  }

  /** Keeps a name from every other identity until the lease ends. */
  async reserve(name: string, identity: string): Promise<boolean> {
    if ((this.#names.get(name) ?? identity) !== identity) return false;
    this.#names.set(name, identity);
    return this.#reservations.load(name);
  }

  get hasNames(): boolean {
    return this.#names.size > 0;
  }

  /** Both give the identities whose lease was lost. Nothing is stored for those. */
  async save(states: Savings): Promise<string[]> {
    const updates = this.#updates([...states.keys()], states);
    for (const identity of states.keys()) this.#saved.add(identity);
    return this.#store(states, (isMirrored) => this.services.store.save(this.holder, updates, isMirrored));
  }

  /** `eventful`: those with several events, which may have cancelled out. */
  async release(states: Savings, eventful: ReadonlySet<string> = new Set()): Promise<string[]> {
    const updates = this.#updates([...this.states.keys()], states);
    // A nightly resend would otherwise write the whole topic again, to say nothing new.
    const changed = [...states].filter(([identity, state]) => {
      const before = this.states.get(identity);
      return !before || !state || this.#saved.has(identity) || eventful.has(identity) || !isMereResend(before, state);
    });
    const names = [...this.#names.keys()];
    return this.#store(new Map(changed), (isMirrored) =>
      this.services.store.release(this.holder, updates, names, isMirrored),
    );
  }

  /** A lease that may have run out asks the store first: its copy must not replace that of one who has taken over. */
  async #store(states: Savings, write: (isMirrored: boolean) => Promise<string[]>): Promise<string[]> {
    const { store, journal, clock } = this.services;
    if (!this.#isHeld && states.size > 0) {
      const lost = await write(false);
      const stored = new Map([...states].filter(([identity]) => !lost.includes(identity)));
      if (stored.size > 0) await journal?.mirror(stored, this.fence);
      return lost;
    }
    const deadline = this.heldUntil;
    const isMirrored = await this.mirror(states);
    const wasLate = clock.elapsed() > deadline;
    const lost = await write(isMirrored);
    // Copies that came after those of the next holder would be all that compaction keeps.
    const stale = wasLate ? lost.filter((identity) => states.has(identity)) : [];
    if (stale.length > 0) await journal?.mirror(await store.peek(stale), this.fence);
    return lost;
  }

  /** The state topic goes first, so that it never knows less than the store. */
  async mirror(states: Savings): Promise<boolean> {
    if (states.size === 0) return true;
    return this.#isHeld && ((await this.services.journal?.mirror(states, this.fence)) ?? false);
  }

  get #isHeld(): boolean {
    return this.services.clock.elapsed() <= this.heldUntil;
  }

  #updates(identities: readonly string[], states: Savings): Update[] {
    return identities.map((identity) => {
      const state = states.get(identity);
      const isAlike = state && !this.#saved.has(identity) && isMarkedAlike(this.states.get(identity), state);
      const hasSameMarks = state === undefined || isAlike === true;
      return { identity, state, hasSameMarks };
    });
  }

  async #renew(): Promise<void> {
    const { store, clock, leaseTime } = this.services;
    const asked = clock.elapsed();
    // A failure needs no report: the leases run out, and `assertHeld` stops the writes.
    const renewed = await store.renew(this.holder, leaseTime).catch(() => undefined);
    if (renewed !== undefined) this.heldUntil = renewed ? asked + leaseTime : Number.NEGATIVE_INFINITY;
  }
}

function isMarkedAlike(before: IdentityState | undefined, after: IdentityState): boolean {
  // A state that an earlier release has stored may lack that mark.
  if (hasMark(after, 'atRisk')) return false;
  return MARKS.every((mark) => hasMark(after, mark) === (before !== undefined && hasMark(before, mark)));
}
