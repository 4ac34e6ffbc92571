import DataLoader from 'dataloader';
import { Outage } from '../common/failures.js';
import type { Config } from '../config/config.js';
import { NO_RECORD } from '../identity/record.js';
import { type IdentityState, newState, wakeUps } from '../identity/state.js';
import { identityKey } from '../mapping/mapping.js';
import { ListEditor } from './apply/list-editor.js';
import { NewGroups } from './apply/new-groups.js';
import { Parents } from './apply/parents.js';
import { Sequences } from './apply/sequences.js';
import { Writer } from './apply/writer.js';
import type { BoundMappings } from './bound-mappings.js';
import { SchemaChanged } from './errors.js';
import { Finder } from './finder.js';
import { IdentitySync, type Shared } from './identity-sync.js';
import type { Lease, LeaseServices } from './lease.js';
import { claimsOf, linkChanges, makesLinks } from './links.js';
import { Neighbours } from './neighbours.js';
import type { Guard } from './plan/guard.js';
import type { SecretHasher } from './plan/secrets.js';
import type { Directory } from './ports/directory.js';
import type { Scheduler } from './ports/job-queue.js';
import type { DeadLetters, Journal, Observer } from './ports/output.js';
import type { States } from './ports/store.js';
import type { Replicas } from './replicas.js';
import { isRoutine, type SyncRequest } from './work-item.js';

export interface SyncServices extends LeaseServices {
  readonly mappings: BoundMappings;
  readonly directory: Directory;
  readonly scheduler: Scheduler;
  readonly deadLetters: DeadLetters;
  readonly journal: Journal;
  readonly guard: Guard;
  readonly observer: Observer;
  readonly retry: Config['retry'];
  readonly replicas?: Replicas;
}

/** How a caller bears an outage. */
export interface OutagePolicy {
  /** Runs an action again after each Outage, or lets the Outage through. */
  run<T>(action: () => Promise<T>): Promise<T>;
  /** Ends the wait for an identity that another process holds. */
  readonly signal?: AbortSignal;
  /** The events were read for this generation of the store. After a restore they are dropped, to be read again. */
  readonly generation?: number;
}

/** Long enough for the requests that a frozen worker had sent to land. */
export const LATE_WRITE_DELAY_MS = 3000;
/** Lets a burst of changes to a group's members wake that group once. */
const REFERRER_DELAY_MS = 200;

type Saving = readonly [sync: IdentitySync, state: IdentityState];

/** Some identities under one lease. They are worked on side by side, and stored together. */
export class Batch {
  readonly #syncs: IdentitySync[];
  readonly #interrupted = new Set<IdentitySync>();
  #outage: Outage | undefined;

  constructor(
    private readonly services: SyncServices,
    private readonly lease: Lease,
    private readonly requests: readonly SyncRequest[],
    hasher: SecretHasher,
  ) {
    const { directory, store, mappings, clock, observer } = services;
    const finder = new Finder(directory, store);
    const checkpoints = new DataLoader<Saving, undefined>((savings) => this.#checkpoint(savings), { cache: false });
    const sequences = new Sequences();
    const neighbours = new Neighbours(store, (identity) => {
      const sync = this.#syncs.find(({ context }) => context.identity === identity);
      return sync && { state: sync.progress.state, isAtWork: sync.progress.open.length > 0 && !sync.mustWaitForTurn };
    });
    const shared: Shared = {
      ...services,
      lease,
      writer: new Writer(directory, finder, lease),
      lists: new ListEditor(),
      parents: new Parents(),
      sequences,
      newGroups: new NewGroups(sequences),
      checkpoint: (sync, state) => checkpoints.load([sync, state]),
    };
    const now = clock.now();
    this.#syncs = requests.flatMap((request) => {
      const { identity, named } = request;
      const state = lease.states.get(identity) ?? (named && newState(named.entity, named.id));
      const entity = state && mappings.entities.get(state.entity);
      if (entity)
        return new IdentitySync(
          { identity, entity, id: state.id, now, hasher, finder, neighbours },
          state,
          request,
          shared,
        );
      const message = 'Its entity is no longer in the configuration, so it is left as it is.';
      if (state)
        observer({ kind: 'warning', entity: state.entity, id: state.id, fault: { code: 'unknown-entity', message } });
      return [];
    });
  }

  /** Gives what is left for another batch, and the outage that is the reason, if there is one. */
  async run(policy: OutagePolicy): Promise<{ unfinished: SyncRequest[]; outage: Outage | undefined }> {
    const { scheduler, observer } = this.services;
    const wanted = new Map<string, IdentitySync>();
    await this.#each(this.#syncs, async (sync) => {
      for (const name of await sync.prepare()) {
        const rival = wanted.get(name) ?? sync;
        if (rival !== sync) rival.mustWaitForTurn = sync.mustWaitForTurn = true;
        wanted.set(name, sync);
      }
    });
    await this.#each(this.#syncs, (sync) => sync.run());
    await this.#takeTurns(this.#syncs.filter(({ mustWaitForTurn }) => mustWaitForTurn));

    const lost = await policy.run(() => this.#release());
    await policy.run(() => scheduler.check(lost, 0));
    const unfinished = this.requests.filter(({ identity }) => lost.includes(identity));
    for (const sync of this.#syncs.filter(({ context }) => !lost.includes(context.identity))) {
      for (const report of sync.reports) observer(report);
      if (this.#interrupted.has(sync))
        unfinished.push({ ...sync.request, items: sync.progress.open.filter(({ durable }) => !durable) });
    }
    return { unfinished, outage: this.#outage };
  }

  /** Event by event in the topic's order, so that a name goes to whoever would have had it without batching. */
  async #takeTurns(rivals: readonly IdentitySync[]): Promise<void> {
    const turns = rivals.flatMap((sync) => sync.progress.open.map(({ turn }) => ({ sync, turn })));
    for (const { sync, turn } of turns.sort((a, b) => a.turn - b.turn)) {
      // An interrupted identity may be the one that would have given the name up.
      if (this.#interrupted.size > 0) this.#interrupted.add(sync);
      await this.#each([sync], () => sync.run(turn));
    }
    await this.#each(rivals, (sync) => sync.run(Number.POSITIVE_INFINITY));
  }

  /** An outage stops only the identities that meet it, and no write is under way once this resolves. */
  async #each(syncs: readonly IdentitySync[], action: (sync: IdentitySync) => Promise<void>): Promise<void> {
    const going = syncs.filter((sync) => !this.#interrupted.has(sync));
    const results = await Promise.allSettled(going.map(action));
    for (const [index, result] of results.entries()) {
      const sync = going[index];
      if (result.status === 'fulfilled' || !sync) continue;
      if (result.reason instanceof Outage) this.#outage ??= result.reason;
      else if (!(result.reason instanceof SchemaChanged)) throw result.reason;
      this.#interrupted.add(sync);
    }
  }

  async #checkpoint(savings: readonly Saving[]): Promise<(Outage | undefined)[]> {
    const lost = await this.lease.save(await this.#handOver(savings, false));
    return savings.map(([{ context }]) =>
      lost.includes(context.identity) ? new Outage('redis', 'A lease was lost.') : undefined,
    );
  }

  async #release(): Promise<string[]> {
    // Whoever reserves one of this batch's names next must know that a search may miss its holder.
    if (this.lease.hasNames) await this.services.replicas?.announceFailover();
    const doubtful = this.#syncs.filter(({ isInDoubt }) => isInDoubt).map(({ context }) => context.identity);
    await this.services.scheduler.check([...this.lease.takenOver, ...doubtful], LATE_WRITE_DELAY_MS);
    // What was planned on a server that lags may be wrong once it has caught up.
    const unsure = this.#syncs.filter(({ hasMetLag }) => hasMetLag).map(({ context }) => context.identity);
    if (unsure.length > 0) await this.services.scheduler.check(unsure, this.services.replicas?.lagsFor ?? 0);
    const replaced = this.#syncs.flatMap((sync) => this.#newlyReplacedBy(sync));
    if (replaced.length > 0) await this.services.scheduler.check(replaced, REFERRER_DELAY_MS);
    const savings = this.#syncs.map((sync): Saving => [sync, sync.progress.state]);
    const eventful = this.requests.filter(({ items }) => items.length > 1).map(({ identity }) => identity);
    return this.lease.release(await this.#handOver(savings, true), new Set(eventful));
  }

  /** What is held for a former id no longer counts, which only a look at it shows. */
  #newlyReplacedBy({ context: { identity, entity }, progress: { state } }: IdentitySync): string[] {
    if (state.formerIds.length === 0 || state.isBehind) return [];
    const known = this.lease.takenOver.includes(identity) ? [] : (this.lease.states.get(identity)?.formerIds ?? []);
    return state.formerIds.filter((id) => !known.includes(id)).map((id) => identityKey(entity, id));
  }

  /**
   * Gives the states to store, once all that they take for granted is safe. If a state were stored first and the
   * process died, a dead letter would be lost with its inbox entry, or a retry would wait for a job that never came.
   */
  async #handOver(savings: readonly Saving[], isFinal: boolean): Promise<States> {
    const { deadLetters, journal, scheduler } = this.services;
    const letters = savings.flatMap(([sync]) => sync.letters);
    if (letters.length > 0) await deadLetters.publish(letters);
    for (const [sync] of savings) sync.letters.length = 0;
    await journal.rule(savings.flatMap(([sync]) => sync.rulings));
    for (const [sync] of savings) sync.rulings.length = 0;
    await this.#announce(savings, isFinal);
    const states = new Map(savings.map(([{ context }, state]) => [context.identity, state]));
    // A checkpoint needs no job: a lease that is never released brings a check.
    if (isFinal) await scheduler.wake(wakeUps(states));
    return states;
  }

  async #announce(savings: readonly Saving[], isFinal: boolean): Promise<void> {
    const { store, scheduler } = this.services;
    const news = savings.filter(([{ context, hasNews }]) => hasNews && context.entity.isAwaited);
    const changes = savings.flatMap(([{ context, request }, { record, formerIds }]) => {
      if (!isFinal || !makesLinks(context.entity)) return [];
      const stored = this.lease.states.get(context.identity);
      const isSteady = stored?.inbox.length === 0 && request.instruction === 'wake' && request.items.every(isRoutine);
      return [
        linkChanges(context, stored?.record ?? NO_RECORD, record, isSteady),
        { linked: claimsOf(context, formerIds), unlinked: [] },
      ];
    });
    const [linked, unlinked] = [changes.flatMap((each) => each.linked), changes.flatMap((each) => each.unlinked)];
    if (news.length + linked.length + unlinked.length === 0) return;
    // Whoever still names a former id must hear of it too.
    const changed = new Map(
      news.flatMap(([{ context }, { account, formerIds }]) =>
        [context.identity, ...formerIds.map((id) => identityKey(context.entity, id))].map(
          (identity) => [identity, account.disabled ?? false] as const,
        ),
      ),
    );
    await scheduler.check(await store.announce(this.lease.holder, { changed, linked, unlinked }), REFERRER_DELAY_MS);
    for (const [sync] of news) sync.hasNews = false;
  }
}
