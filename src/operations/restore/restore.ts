/** Makes Redis again: from the state topic, or else from the source topics. It writes nothing to the directory. */

import type { Logger } from 'pino';
import { type Offsets, partitionKey } from '../../common/message.js';
import type { Watermark } from '../../common/watermark.js';
import { configuredHashKey } from '../../config/config.js';
import { harmOf } from '../../identity/harm.js';
import { NO_RECORD } from '../../identity/record.js';
import { wakeUps } from '../../identity/state.js';
import { identityKey } from '../../mapping/mapping.js';
import type { BoundMappings } from '../../sync/bound-mappings.js';
import type { Entity } from '../../sync/entity.js';
import { claimsOf, linkChanges, makesLinks } from '../../sync/links.js';
import { newHashKey } from '../../sync/plan/secrets.js';
import type { Scheduler } from '../../sync/ports/job-queue.js';
import type { Link, RebuildLock } from '../../sync/ports/store.js';
import type { Catalog } from '../dead-letters/catalog.js';
import type { Letter } from '../dead-letters/letter.js';
import type { RemovalDecision } from '../decisions/format.js';
import type { DecisionLog } from '../decisions/log.js';
import { roomFor, windowOf } from '../limits/limits.js';
import { gapNote } from '../progress/gaps.js';
import { keyedEntries } from '../reconcile/keyed-entries.js';
import { Sealer } from '../state-topic/secrets.js';
import type { StateTopic } from '../state-topic/state-topic.js';
import type { Notes } from '../topics/notes.js';
import { writeNotes } from '../topics/notes.js';
import type { Position } from '../topics/positions.js';
import { hasReceipts, offsetsOf } from '../topics/positions.js';
import { backlogOf } from './catch-up.js';
import type { Copied } from './copy.js';
import { copyStates } from './copy.js';
import type { FoldSources } from './fold.js';
import { Fold, looksDisabled } from './fold.js';
import { Precedents } from './precedents.js';

export interface Sources extends FoldSources {
  readonly jobs: Scheduler;
  readonly decisions: DecisionLog;
  readonly stateTopic: StateTopic;
  catalog(isWanted: (letter: Letter) => boolean): Promise<Catalog>;
  positions(): Promise<Position[]>;
  evidence(): Promise<{ watermarks: Watermark[]; committed: Offsets }>;
}

export class Restore {
  constructor(
    private readonly sources: Sources,
    private readonly mappings: BoundMappings,
    private readonly lock: RebuildLock,
    private readonly log: Logger,
    private readonly signal: AbortSignal,
  ) {}

  async run(): Promise<void> {
    const { sources, lock, log, signal } = this;
    log.error('Redis has lost data. Rebuilding it from the topics');
    // Offsets first: all that an event leads to is published before its offset is committed.
    const positions = await sources.positions();
    const { key, gaps, trips } = await this.#readDecisions();
    const copy = (): Promise<Copied> => copyStates(sources, lock, new Sealer(key), log, signal);
    const { spans, fill, notes: copied } = await copy();
    const isCurrent = positions.every(
      ({ topic, partition, committed = 0, note }) =>
        note.isMirrored || !note.receipt || committed <= (fill?.committed[partitionKey(topic, partition)] ?? 0),
    );

    const left = lock.notes as Notes;
    let notes: Notes = {
      ...Object.fromEntries(Object.keys(left).map((name) => [name, undefined])),
      ...(copied ?? left),
    };
    if (fill && isCurrent) {
      const isRecheckDue = [...this.mappings.entities.values()].some(makesLinks) || undefined;
      notes = {
        ...notes,
        mirror: { from: fill.from, unmirrored: 0 },
        mirrorEnds: spans.map(({ end }) => end),
        isRecheckDue,
        foldedTo: undefined,
      };
    } else {
      // States that were copied from a topic that has been passed by are as old as that topic.
      const isOwn = isCurrent || spans.every(({ start, end }) => start === end);
      const covered = isOwn ? coveredBy(lock, positions) : (fill?.committed ?? {});
      const horizon = await this.#fold(positions, covered, key, isCurrent ? copy : undefined);
      notes = {
        ...notes,
        mirror: undefined,
        horizon: horizon ?? notes.horizon,
        backlog: backlogOf(positions),
        mayBeDone: hasReceipts(positions) ? undefined : true,
        foldedTo: offsetsOf(positions, ({ committed = 0 }) => committed),
      };
    }
    await this.#index(notes.horizon !== undefined);
    await writeNotes(lock, { ...notes, ...gaps, published: undefined });
    await this.#fillGuard(trips);
    const { watermarks, committed } = await sources.evidence();
    await lock.finish(Math.max(0, ...watermarks.map(({ generation }) => generation)), committed);
    const { records } = await sources.store.census();
    log.info({ records, from: fill && isCurrent ? sources.stateTopic.topic : 'the source topics' }, 'Redis is rebuilt');
  }

  async #readDecisions(): Promise<{ key: string; gaps: Notes; trips: RemovalDecision[] }> {
    const { config, decisions } = this.sources;
    let key = this.lock.hashKey ?? newHashKey();
    const trips = new Map<string, RemovalDecision>();
    const gaps: Notes = {};
    for await (const decision of decisions.read()) {
      if (decision.about === 'hash-key') key = decision.key;
      if (decision.about === 'gap') Object.assign(gaps, gapNote(decision));
      if (decision.action === 'held') trips.set(`${harmOf(decision)}:${decision.subject.entity}`, decision);
    }
    await this.lock.setHashKey(key);
    return { key: configuredHashKey(config) ?? key, gaps, trips: [...trips.values()] };
  }

  /** A window was full when it last held something. */
  async #fillGuard(trips: readonly RemovalDecision[]): Promise<void> {
    const { config, store } = this.sources;
    for (const trip of trips.toSorted((a, b) => Date.parse(a.at) - Date.parse(b.at))) {
      const harm = { kind: harmOf(trip), entity: trip.subject.entity ?? '' };
      const room = await roomFor(config.guard, harm, (entity) => store.countOf(entity));
      if (Number.isFinite(room)) await this.lock.fillGuard(windowOf(config.guard, harm), room, Date.parse(trip.at));
    }
  }

  /** Gives the new horizon, where history is missing. */
  async #fold(
    positions: readonly Position[],
    covered: Offsets,
    key: string,
    copyAgain?: () => Promise<unknown>,
  ): Promise<Offsets | undefined> {
    const { sources, mappings, lock, log, signal } = this;
    const precedents = await Precedents.read(sources);
    const broken = positions.filter(({ topic, partition, start, end }) => {
      const known = covered[partitionKey(topic, partition)] ?? 0;
      return known < start || known > end;
    });
    for (const { topic, partition, start } of broken) {
      const lostHolds = precedents.undecided
        .map(({ subject }) => subject)
        .filter((hold) => hold.topic === topic && hold.partition === partition && hold.offset < start);
      log.error(
        { topic, partition, start, lostHolds: lostHolds.map(({ id }) => id) },
        'Retention has removed history that the rebuild needs. Some records stay partial or missing until the source sends them again',
      );
    }
    // A record from before a gap may have been overtaken within it, and could bring a leaver back.
    if (broken.length > 0) await lock.wipe().then(copyAgain);
    await new Fold(sources, mappings, lock, key, signal).run(positions, precedents);
    return broken.length > 0 ? offsetsOf(positions, ({ start }) => start) : undefined;
  }

  /** All that follows from the states: the marks, the links, who is disabled, and the jobs. */
  async #index(lacksStates: boolean): Promise<void> {
    const { sources, mappings, lock, signal } = this;
    await lock.clearIndexes();
    if (lacksStates) for (const entity of mappings.entities.values()) await this.#markLeavers(entity);
    for await (const page of sources.store.scan()) {
      signal.throwIfAborted();
      const links = [...page].flatMap(([identity, { entity: name, id, record, formerIds }]): Link[] => {
        const entity = mappings.entities.get(name);
        return entity && makesLinks(entity)
          ? [
              ...linkChanges({ identity, entity, id }, NO_RECORD, record, false).linked,
              ...claimsOf({ identity, entity }, formerIds),
            ]
          : [];
      });
      await lock.index(page, links);
      await sources.jobs.wake(wakeUps(page));
    }
  }

  /** A group whose record still lists a leaver must not take them back because the leaver's own record is gone. */
  async #markLeavers(entity: Entity): Promise<void> {
    if (!entity.isAwaited || !entity.create) return;
    for await (const page of keyedEntries(this.sources.directory, entity, entity.entryQuery.attributes)) {
      const leavers = page.filter(({ id, entry }) => looksDisabled(entity, id, entry));
      await this.lock.markDisabled(leavers.map(({ id }) => identityKey(entity, id)));
    }
  }
}

/** How far the records that are left go. Each chunk is noted as read, but commits are looked at only now and then. */
function coveredBy({ covered, notes }: RebuildLock, positions: readonly Position[]): Offsets {
  return offsetsOf(positions, ({ topic, partition, end }) => {
    const key = partitionKey(topic, partition);
    const read = (notes as Notes)[`read/${key}`] ?? 0;
    return Math.max(covered[key] ?? 0, read <= end ? read : 0);
  });
}
