/** Keeps all workers on one of several servers, and knows when that one may lack what was written to another. */

import type { Clock } from '../common/clock.js';
import { coalesced } from '../common/coalesce.js';
import type { Written } from '../identity/state.js';
import type { ReplicaSet } from './ports/directory.js';
import type { Store } from './ports/store.js';

/** The server that the workers use, and when the last of them went over to it. */
export type Agreement = { readonly url: string; readonly since: number };

export class Replicas {
  #agreed: Agreement | undefined;
  /** As many as there had been at the last agreement. To go away and come back is to move too. */
  #failovers: number | undefined;

  constructor(
    private readonly servers: ReplicaSet,
    private readonly store: Pick<Store, 'notes' | 'note'>,
    private readonly clock: Clock,
    private readonly delay: number,
  ) {}

  /** Gives a function that names the one server that was in use from now until then, or '' if there were several. */
  watch(): () => string {
    const { servers } = this;
    const { failovers } = servers;
    return () => (servers.failovers === failovers ? (servers.inUse ?? '') : '');
  }

  /** Whether what was read from this server may be older than that write. It holds even while workers disagree. */
  mayLack(written: Written | undefined, server: string): boolean {
    if (!written || this.clock.now() >= written.at + this.delay) return false;
    return server === '' || written.server !== server;
  }

  /** For how much longer the server in use may lag. 0 once it has had its time. */
  get lagsFor(): number {
    if (!this.#agreed || this.#agreed.url !== this.servers.inUse || this.#hasFailedOver) return this.delay;
    return Math.max(0, this.#agreed.since + this.delay - this.clock.now());
  }

  /**
   * Goes to the server that the others use, unless this process has just had to leave it. Then they follow.
   * One at a time: a second caller could take the note that the first is replacing for news, and go back.
   */
  readonly agree = coalesced(() => this.#agree());

  /** Lets the others know, if this process has failed over since it last agreed. */
  async announceFailover(): Promise<void> {
    if (this.#hasFailedOver) await this.agree();
  }

  get #hasFailedOver(): boolean {
    return this.#failovers !== undefined && this.#failovers !== this.servers.failovers;
  }

  async #agree(): Promise<void> {
    const noted = (await this.store.notes()).server as Agreement | undefined;
    const isNews = noted?.url !== this.#agreed?.url || noted?.since !== this.#agreed?.since;
    const url = await this.servers.use(isNews ? noted?.url : undefined);
    const { failovers } = this.servers;
    const hasMoved =
      this.#hasFailedOver || url !== (this.#agreed ?? noted ?? { url }).url || url !== (noted?.url ?? url);
    const agreed =
      noted && !hasMoved ? noted : { url, since: hasMoved ? this.clock.now() : (this.#agreed?.since ?? 0) };
    if (agreed !== noted) await this.store.note({ server: agreed });
    this.#agreed = agreed;
    this.#failovers = failovers;
  }
}
