/** Makes the records again from the source topics, for want of a whole state topic. It changes nothing in the directory. */

import type { Clock } from '../../common/clock.js';
import type { WorkerConfig } from '../../config/config.js';
import { deadLetterTopic } from '../../config/config.js';
import type { Decoder } from '../../events/decode.js';
import { owes } from '../../identity/debt.js';
import { isEmpty, NO_RECORD } from '../../identity/record.js';
import type { IdentityState } from '../../identity/state.js';
import { newState } from '../../identity/state.js';
import type { Entry } from '../../ldap-schema/index.js';
import { identityKey } from '../../mapping/mapping.js';
import type { BoundMappings } from '../../sync/bound-mappings.js';
import type { Entity } from '../../sync/entity.js';
import { Finder } from '../../sync/finder.js';
import { observe } from '../../sync/observe.js';
import { orderOf, withOrder } from '../../sync/orders.js';
import type { Delivery } from '../../sync/pipeline.js';
import { FAIL_FAST, Pipeline } from '../../sync/pipeline.js';
import { bearsMarks } from '../../sync/plan/account.js';
import type { Directory } from '../../sync/ports/directory.js';
import type { DeadLetters } from '../../sync/ports/output.js';
import type { Copy, RebuildLock, StateStore, Store, Update } from '../../sync/ports/store.js';
import { STANDALONE } from '../dry-run/pipeline.js';
import type { Position } from '../topics/positions.js';
import type { TopicReader } from '../topics/reader.js';
import { Recollection } from './hindsight.js';
import { historyOf } from './history.js';
import type { Precedents } from './precedents.js';

export interface FoldSources {
  readonly config: WorkerConfig;
  readonly store: Store;
  readonly clock: Clock;
  readonly directory: Directory;
  readonly reader: TopicReader;
  readonly decode: Decoder;
  readonly deadLetters: DeadLetters;
}

export class Fold {
  constructor(
    private readonly sources: FoldSources,
    private readonly mappings: BoundMappings,
    private readonly lock: RebuildLock,
    private readonly hashKey: string,
    private readonly signal: AbortSignal,
  ) {}

  async run(positions: readonly Position[], precedents: Precedents): Promise<void> {
    const { config, reader, clock, directory, deadLetters, decode } = this.sources;
    // A date since the workers were last known to work may not have been acted on.
    const lastAlive = Math.max(0, ...positions.map(({ note }) => note.at ?? note.time)) || clock.now();
    const then = { ...clock, now: () => Math.min(lastAlive, clock.now()) };
    const services = { ...STANDALONE, mappings: this.mappings, directory, deadLetters, retry: config.retry };
    const pipeline = new Pipeline({ ...services, store: this.#store(), clock: then, observer: () => {} }, decode);
    // Where letters have expired, an event that has none may still have been rejected.
    const hasAllLetters = (await reader.spans(deadLetterTopic(config))).every(({ start }) => start === 0);
    const past = { phase: 'past', fate: hasAllLetters ? 'accepted' : undefined } as const;
    const read = new Recollection(this.sources, this.mappings, precedents).reader(() => past);

    await this.#restoreOrders(precedents);
    for await (const waiting of this.#ageLeftovers()) await pipeline.process(waiting, FAIL_FAST, read);
    const committed = positions.map((position) => ({ ...position, end: position.end - position.lag }));
    for await (const page of historyOf(reader, committed)) {
      this.signal.throwIfAborted();
      await pipeline.process(
        page.map((message) => ({ message })),
        FAIL_FAST,
        read,
      );
    }
  }

  /** Before any event, since a reset says by itself where in the history it lies. */
  async #restoreOrders({ orders, renamed }: Precedents): Promise<void> {
    const { entities } = this.mappings;
    for (const {
      subject: { entity: name = '', id = '' },
      ...decision
    } of orders) {
      const [entity, order] = [entities.get(name) ?? entities.get(renamed.get(name) ?? ''), orderOf(decision)];
      if (!entity || !order) continue;
      const identity = identityKey(entity, id);
      const [state = newState(entity.name, id)] = (await this.sources.store.peek([identity])).values();
      await this.lock.put([{ identity, state: withOrder(state, order) }]);
    }
  }

  /**
   * What is left in the store is old. A state that would bring a leaver back is dropped, since compaction may have
   * removed the event that said so. The others must catch up. Gives the events that waited in them.
   */
  async *#ageLeftovers(): AsyncGenerator<Delivery[]> {
    const { store, directory } = this.sources;
    const finder = new Finder(directory, store);
    const aged = async ([identity, state]: [string, IdentityState]): Promise<Copy> => {
      const entity = this.mappings.entities.get(state.entity);
      const { ref, disabled } = state.account;
      const isBlank = isEmpty(state.record) && state.owed.length === 0 && disabled === undefined;
      if (!entity || isBlank) return { identity, state };
      const { entry, obstacle } = await observe(finder, entity, state.id);
      const hasLeft = entry
        ? disabled === false && !state.orders.lock && looksDisabled(entity, state.id, entry)
        : ref && !obstacle;
      if (hasLeft && !state.isBehind) return { identity, state: forgotten(state) };
      const isOvertaken = entry && (hasLeft || (await hasReturned(entity, state, entry, finder)));
      const account = isOvertaken ? { ...state.account, disabled: undefined } : state.account;
      return { identity, state: { ...state, account, isBehind: true, wakeAt: undefined } };
    };
    for await (const page of store.scan()) {
      this.signal.throwIfAborted();
      const copies = await Promise.all([...page].map(aged));
      await this.lock.put(copies);
      const inboxes = copies.flatMap(({ state }) => state?.inbox ?? []);
      yield inboxes.flatMap(({ message, stamp }) => (message?.topic ? { message, stamp } : []));
    }
  }

  /** The lock stands for every lease, and the indexes are made afterwards. */
  #store(): StateStore {
    const { store } = this.sources;
    const save = async (_: string, updates: readonly Update[]): Promise<string[]> => {
      await this.lock.put(updates.flatMap(({ identity, state }) => (state ? { identity, state } : [])));
      return [];
    };
    return {
      async acquire(_holder, _ttl, identities) {
        const stored = await store.peek(identities);
        return { fence: [0, 0], states: new Map(identities.map((each) => [each, stored.get(each)])), takenOver: [] };
      },
      save,
      release: save,
      renew: async () => true,
      reserve: async (_, names) => names.map(() => true),
      announce: async () => [],
      disabledAmong: async () => [],
      referrersOf: async (targets) => targets.map(() => []),
      marked: async () => [],
      leasedAmong: async () => [],
      peek: (identities) => store.peek(identities),
      hashKey: async () => this.hashKey,
    };
  }
}

/** To act a return out once more would count as an unlock, and reset the password that they have chosen since. */
async function hasReturned(entity: Entity, state: IdentityState, entry: Entry, finder: Finder): Promise<boolean> {
  const { lock } = entity;
  if (!lock || !state.account.disabled || owes(state.owed, 'lock')) return false;
  if (looksDisabled(entity, state.id, entry)) return false;
  return !lock.removesPassword || !(await finder.lacks(entity, entry, lock.attribute, true));
}

function forgotten({ entity, id, orders }: IdentityState): IdentityState | undefined {
  return orders.lock === undefined && orders.resets.length === 0 ? undefined : { ...newState(entity, id), orders };
}

/** A password that is not shown may only be hidden, so its absence proves nothing. */
export function looksDisabled(entity: Entity, id: string, entry: Entry): boolean {
  return (
    bearsMarks(entity, NO_RECORD, id, entry) || (entity.lock?.removesPassword === false && entity.lock.isSet(entry))
  );
}
