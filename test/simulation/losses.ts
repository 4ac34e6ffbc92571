/** Redis emptied or rolled back, offsets rewound or expired, and old messages gone: alone and together. */
import { sleep } from '../../src/common/clock.js';
import type { Run } from './run.js';

export class Losses {
  readonly #backups: (() => void)[] = [];
  #hasWholeSource = true;
  /** The highest that Redis had when it was lost. A restore goes above it. */
  #lostGeneration = -1;

  constructor(private readonly run: Run) {}

  backUp(): void {
    const { world } = this.run;
    const commits = () => JSON.stringify([...world.broker.group('ldapsync-hr').offsets.values()]);
    const [rollBack, isMidChange, committed] = [world.backUpRedis(), world.redis.data.leases.size > 0, commits()];
    const lastOrder = () => JSON.stringify(world.decisions().findLast(({ about }) => about === 'identity'));
    const ordered = lastOrder();
    this.#backups.push(() => {
      // Nothing would show that it lacks an operator's order, so it is emptied, as the manual says.
      if (lastOrder() !== ordered && commits() === committed && !this.#isMirrored()) return world.flushRedis();
      // With no commit since, it may pass for a crash in the middle of that change.
      this.run.mayRepeatPasswords ||= isMidChange && commits() === committed;
      rollBack();
    });
  }

  /** What goes on all the time, and must never matter. */
  compact(): void {
    for (const topic of [this.run.world.stateTopic, 'hr.decisions']) this.run.world.broker.compact(topic);
  }

  /**
   * While work is under way. The state topic has it all, unless it has just been lost itself. Were it lost
   * with the offsets, nothing could say which passwords are still to be written.
   */
  async strike(): Promise<void> {
    const { dice } = this.run;
    const kinds = dice.some(['redis', 'offsets', 'history'], 0.5);
    if (kinds.includes('offsets')) await this.#withoutWorkers(() => this.#isMirrored() && this.#loseOffsets());
    if (!this.#isMirrored()) return;
    if (kinds.includes('history')) this.#loseHistory();
    if (kinds.includes('redis')) this.#loseRedis();
    else if (kinds.length === 0 && this.#hasReceipts() && this.#hasAnotherCopy()) this.#loseStateTopic();
  }

  /** At rest, the state topic may go with everything else, so that only a catch-up is left. */
  async strikeAtRest(mayLoseAll: boolean): Promise<void> {
    const { dice, world } = this.run;
    await world.finish(
      this.#withoutWorkers(() => {
        const losesAll = mayLoseAll && this.#hasWholeSource && dice.chance(0.6);
        if (losesAll) this.#loseStateTopic();
        else if (dice.chance(0.3) && this.#isMirrored()) this.#loseHistory();
        if (dice.chance(0.5)) this.compact();
        // With nothing else left, offsets that a tool has set are those of a first start that skips the past.
        if (dice.chance(0.6) || (losesAll && !this.#hasReceipts())) this.#loseOffsets(!losesAll);
        if (losesAll || (dice.chance(0.7) && (this.#hasWholeSource || this.#isMirrored()))) this.#loseRedis();
      }),
    );
  }

  /** The workers come back to new events, and to no state unless the source has lost its past. */
  async strikeWithBacklog(send: () => void): Promise<void> {
    const { world } = this.run;
    await world.finish(
      this.#withoutWorkers(() => {
        send();
        if (this.#hasWholeSource && this.#hasReceipts()) this.#loseStateTopic();
        this.#loseRedis();
      }),
    );
  }

  /** Redis, old messages and the state topic must not all be gone at once. */
  #hasAnotherCopy(): boolean {
    const { generation, isLost } = this.run.world.redis.data;
    return this.#hasWholeSource || (!isLost && generation > this.#lostGeneration);
  }

  #hasReceipts(): boolean {
    return [...this.run.world.broker.group('ldapsync-hr').offsets.values()].some(({ metadata }) => metadata);
  }

  #loseStateTopic(): void {
    this.run.noteFault('The state topic is deleted');
    this.run.world.broker.deleteTopic(this.run.world.stateTopic);
  }

  #isMirrored(): boolean {
    const { world } = this.run;
    const fill = world.read(world.stateTopic).findLast(({ key }) => String(key) === '#fill');
    return fill !== undefined && 'fill' in JSON.parse(String(fill.value));
  }

  #loseRedis(): void {
    const { dice, world } = this.run;
    const rollBack = dice.chance(0.5) ? dice.pick(this.#backups) : undefined;
    this.run.noteLostRedis(rollBack ? 'Redis is rolled back' : 'Redis is emptied');
    this.#lostGeneration = Math.max(this.#lostGeneration, world.redis.data.generation);
    this.run.mayRepeatPasswords ||= Boolean(rollBack) && !this.#isMirrored() && !this.#hasReceipts();
    if (rollBack) rollBack();
    else world.flushRedis();
  }

  #loseOffsets(mayRewind = true): void {
    const { dice, world } = this.run;
    const isRewind = mayRewind && dice.chance(0.5);
    this.run.noteFault(isRewind ? 'The offsets are rewound' : 'The offsets expire');
    world.resetOffsets(isRewind ? ({ start }, committed) => Math.max(start, dice.below(committed + 1)) : undefined);
  }

  /** Of what has been read. */
  #loseHistory(): void {
    const { dice, world } = this.run;
    const { offsets } = world.broker.group('ldapsync-hr');
    this.run.noteFault('Retention removes old messages');
    this.#hasWholeSource = false;
    world.expire(world.topic, (partition) => Math.max(0, (offsets.get(partition)?.offset ?? 0) - dice.below(3)));
  }

  async #withoutWorkers(action: () => void): Promise<void> {
    const { world } = this.run;
    const startAgain = this.run.endWorkers();
    while (world.broker.group('ldapsync-hr').members.size > 0) await sleep(world.clock, 100);
    action();
    startAgain();
  }
}
