/** Reads the states of other identities. One that is in the same batch is seen as far as that has come. */

import DataLoader from 'dataloader';
import type { IdentityState } from '../identity/state.js';
import { claimOn } from './links.js';
import type { StateStore } from './ports/store.js';

/** An identity of the batch. `isAtWork`: it may write at any moment. */
type InBatch = (identity: string) => { readonly state: IdentityState; readonly isAtWork: boolean } | undefined;

export class Neighbours {
  readonly #states: DataLoader<string, IdentityState | undefined>;
  readonly #claimants: DataLoader<string, string[]>;
  readonly #movers: DataLoader<'all', IdentityState[]>;

  constructor(
    private readonly store: Pick<StateStore, 'peek' | 'marked' | 'referrersOf' | 'leasedAmong'>,
    private readonly inBatch: InBatch,
  ) {
    this.#states = new DataLoader(
      async (identities) => {
        const states = await store.peek(identities);
        return identities.map((identity) => states.get(identity));
      },
      { cache: false },
    );
    this.#claimants = new DataLoader((identities) => store.referrersOf(identities.map(claimOn)), { cache: false });
    this.#movers = new DataLoader(
      async (asks) => {
        const identities = await store.marked('moving');
        const states = identities.length > 0 ? [...(await store.peek(identities)).values()] : [];
        return asks.map(() => states.filter((state) => state !== undefined));
      },
      { cache: false },
    );
  }

  /** Those that have moved the entries below them, and have yet to repair the references to those. */
  movers(): Promise<IdentityState[]> {
    return this.#movers.load('all');
  }

  async stateOf(identity: string): Promise<IdentityState | undefined> {
    return this.inBatch(identity)?.state ?? this.#states.load(identity);
  }

  /** Those that have taken this identity's place, or have set out to. */
  claimantsOf(identity: string): Promise<string[]> {
    return this.#claimants.load(identity);
  }

  async isAtWork(identity: string): Promise<boolean> {
    return this.inBatch(identity)?.isAtWork ?? (await this.store.leasedAmong([identity])).length > 0;
  }

  isInBatch(identity: string): boolean {
    return this.inBatch(identity) !== undefined;
  }
}
