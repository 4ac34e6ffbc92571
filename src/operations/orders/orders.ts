/** What an operator says about one identity: lock, unlock, reset its versions, or end the warnings about it. */

import type { Clock } from '../../common/clock.js';
import { SetupError } from '../../common/failures.js';
import { lastSeen } from '../../identity/resets.js';
import type { Account } from '../../identity/state.js';
import { identityKey } from '../../mapping/mapping.js';
import type { BoundMappings } from '../../sync/bound-mappings.js';
import type { DataLossDetector } from '../../sync/data-loss.js';
import type { Entity } from '../../sync/entity.js';
import { Finder } from '../../sync/finder.js';
import { orderOf } from '../../sync/orders.js';
import type { Pipeline } from '../../sync/pipeline.js';
import { FAIL_FAST } from '../../sync/pipeline.js';
import type { Directory } from '../../sync/ports/directory.js';
import type { Observer } from '../../sync/ports/output.js';
import type { Store } from '../../sync/ports/store.js';
import type { Order } from '../../sync/work-item.js';
import { subjectOf } from '../decisions/format.js';
import type { DecisionLog } from '../decisions/log.js';
import type { Known, Story } from '../status/story.js';
import { identitiesWith, storyOf } from '../status/story.js';

interface Surroundings {
  readonly store: Store;
  readonly clock: Clock;
  readonly directory: Directory;
  readonly lossDetector: DataLossDetector;
  readonly decisions: DecisionLog;
  pipeline(mappings: BoundMappings, observer: Observer): Pipeline;
}

export interface Asked {
  readonly action: Order['action'];
  readonly id: string;
  readonly entity?: string;
  readonly reason?: string;
  /** The default is whoever runs this process. */
  readonly by?: string;
}

export interface Ordered {
  /** Whether the directory now shows what was asked for. */
  readonly isDone: boolean;
  readonly message: string;
  /** Undefined for an unknown id. */
  readonly story?: Story;
}

/** Throws a SetupError where the id alone does not say who is meant. */
export async function giveOrder(
  surroundings: Surroundings,
  mappings: BoundMappings,
  asked: Asked,
  observer: Observer,
): Promise<Ordered> {
  const { store, decisions, clock, lossDetector } = surroundings;
  const { action, reason, by } = asked;
  await lossDetector.ensureSound();
  const known = await onlyOne(surroundings, mappings, asked);
  if (!known) return { isDone: false, message: `No record or entry has the id ${asked.id}.` };
  const { entity, state } = known;
  const [identity, named] = [identityKey(entity, state.id), { entity: entity.name, id: state.id }];
  const after = lastSeen(state);
  const order = orderOf({ action, after });
  const problems: string[] = [];
  if (order) {
    // First, so that no order is ever in force without its record.
    const subject = { ...subjectOf(undefined, named), time: clock.now() };
    await decisions.record([{ about: 'identity', ...order, reason, subject }], { by });
    const pipeline = surroundings.pipeline(mappings, (report) => {
      if (report.kind === 'postponed' || report.kind === 'warning') problems.push(report.fault.message);
      observer(report);
    });
    await pipeline.order(order, identity, named, FAIL_FAST);
  }
  const [now = state] = (await store.peek([identity])).values();
  const story = await storyOf(entity, now, new Finder(surroundings.directory, store));
  const { isDone, message } = outcomeOf(action, entity, story, now.account);
  return { isDone, message: [`${entity.name} ${state.id} ${message}`, ...problems].join(' '), story };
}

async function onlyOne(
  { directory, store }: Surroundings,
  mappings: BoundMappings,
  { action, id, entity: name }: Asked,
): Promise<Known | undefined> {
  const names = [...mappings.entities.keys()];
  if (name !== undefined && !names.includes(name))
    throw new SetupError(`There is no entity "${name}". The configuration has ${names.join(', ')}.`);
  const all = await identitiesWith(id, mappings, store, new Finder(directory, store));
  const [known, other] = all.filter(({ entity }) => (name ?? entity.name) === entity.name);
  if (other)
    throw new SetupError(
      `${all.map(({ entity }) => entity.name).join(' and ')} both have the id ${id}. Say which with --entity.`,
    );
  if (known && action === 'lock' && !known.entity.lock)
    throw new SetupError(`The entries of "${known.entity.name}" cannot bind, so there is nothing to lock.`);
  return known;
}

function outcomeOf(action: Order['action'], { lock }: Entity, story: Story, account: Account): Omit<Ordered, 'story'> {
  const done = (message: string): Omit<Ordered, 'story'> => ({ isDone: true, message });
  if (action === 'reset-version')
    return done('has no versions now, so its next event counts. Have the source send it again.');
  if (action === 'acknowledge') return done('is no longer warned of for its stale events.');
  // A server that has just taken over may not show the entry yet.
  const isAwaited = action === 'lock' && account.ref && story.waiting.some(({ state }) => state === 'retrying');
  if (story.dn === null && !isAwaited)
    return done(action === 'lock' ? 'has no entry. If it gets one, that is locked.' : 'has no entry.');
  const retried = story.waiting.some(({ state }) => state === 'retrying') ? ' The workers will try again.' : '';
  // After a failover, the lock that is shown may be one that has been lifted on the other server.
  if (action === 'lock')
    return story.lock === 'set' && account.disabled
      ? done('is locked, until "ldapsync unlock".')
      : { isDone: false, message: `is NOT locked.${retried}` };
  if (story.disabled)
    return retried
      ? { isDone: false, message: `is still locked.${retried}` }
      : done('is no longer locked by an operator, and stays disabled because its record says so.');
  if (lock?.removesPassword) return done('is unlocked. The lock removed its password, so it needs a new one.');
  return done(
    story.lock === 'set'
      ? 'is no longer locked by an operator, and still has a lock that ldapsync did not set.'
      : 'is unlocked.',
  );
}
