import type { Logger } from 'pino';
import { repeat, uniqueName } from '../../common/clock.js';
import type { BoundMappings } from '../../sync/bound-mappings.js';
import type { DataLossDetector } from '../../sync/data-loss.js';
import { dataLost } from '../../sync/data-loss.js';
import type { Span } from '../../sync/ports/log.js';
import { GAP_WARNING, openGaps } from '../progress/gaps.js';
import { isMirrorWhole } from '../state-topic/mirror.js';
import { readNotes } from '../topics/notes.js';
import { hasReceipts } from '../topics/positions.js';
import { Restore, type Sources } from './restore.js';

/** Looks for what has been lost behind a worker's back: data in Redis, and unread messages in Kafka. */
export class StoreMonitor {
  /** At the last look the records may have been older than the entries: events still to be read were done before. */
  mayTrailDirectory = false;
  readonly #reported = new Set<string>();

  constructor(
    private readonly sources: Sources & { readonly lossDetector: DataLossDetector; readonly leaseTime: number },
    private readonly mappings: BoundMappings,
    private readonly log: Logger,
    private readonly signal: AbortSignal,
  ) {}

  /**
   * The commits and the state topic are what shows that Redis is not an old backup. If both are gone, it may be one.
   * Offsets can be reset only while no worker runs, so it is enough to ask at the start.
   */
  async distrustIfUnwitnessed(): Promise<void> {
    const { store, lossDetector } = this.sources;
    if (!(await lossDetector.isSound())) return;
    const notes = await readNotes(store);
    const hadWitness = notes.mirror || notes.published || Object.keys(notes).some((name) => name.startsWith('read/'));
    if (!hadWitness || hasReceipts(await this.sources.positions())) return;
    const isTopicGone = await this.#isTopicGone();
    // The state topic shows which leases there were, but not whether a backup was taken in the middle of one.
    if (isTopicGone || ((await store.abandoned()).length > 0 && (await isMirrorWhole(this.sources, notes))))
      await store.confirm(0);
  }

  /** A worker that was stopping may have made it again, with notes and no state in it. */
  async #isTopicGone(): Promise<boolean> {
    const { store, stateTopic } = this.sources;
    const { records } = await store.census();
    const spans = await stateTopic.spans();
    if (!spans) return false;
    if (spans.every(({ start, end }) => start === end)) return true;
    return records > 0 && (await stateTopic.lastWatermarks()).every(({ serial }) => serial === 0);
  }

  /** Resolves once Redis can be trusted. Throws an Outage while another worker rebuilds it. */
  async look(): Promise<void> {
    const { store, lossDetector, clock, leaseTime } = this.sources;
    while (!(await lossDetector.isSound())) {
      // If its holder dies, the lock runs out and another worker starts over.
      const lock = await store.lockForRebuild(uniqueName(clock), leaseTime);
      if (!lock) throw dataLost();
      // A failure needs no report: the next write finds the lock gone.
      const endRenewal = repeat(clock, leaseTime / 4, () => void lock.renew().catch(() => {}));
      try {
        await new Restore(this.sources, this.mappings, lock, this.log, this.signal).run();
      } finally {
        endRenewal();
        await lock.abandon().catch(() => {});
      }
    }
    const notes = await readNotes(store);
    this.mayTrailDirectory = notes.backlog !== undefined && notes.mayBeDone === true;
    for (const gap of openGaps(await this.sources.positions(), notes)) this.reportGap(gap);
  }

  reportGap({ topic, partition, start, end }: Span): void {
    const gap = [topic, partition, start, end].join('/');
    if (this.#reported.has(gap)) return;
    this.#reported.add(gap);
    this.log.error({ code: 'retention', topic, partition, offset: start, missed: end - start }, GAP_WARNING);
  }
}
