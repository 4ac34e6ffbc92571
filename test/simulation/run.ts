import { MemoryReplicas } from '../../src/adapters/memory/replicas.js';
import { sleep } from '../../src/common/clock.js';
import { renderLdifChange } from '../../src/ldap-schema/index.js';
import { unit } from '../support/events.js';
import { atRisk, discard, guard, listLetters, order, reconcile, replay } from '../support/memory/operator.js';
import type { Process } from '../support/memory/process.js';
import { START, World } from '../support/memory/world.js';
import { Dice } from './dice.js';
import { dropIndex, forbidSomething, injectFaults } from './faults.js';
import { kindOf } from './kinds.js';
import { Locks } from './locks.js';
import { Losses } from './losses.js';
import { checkNobodyIsAtRisk } from './risks.js';
import { BASE, LAG_MS, type Site } from './site.js';
import { checkHasLetter, checkNothingIsRepeated, snapshotOf } from './verdict.js';
import type { Watch } from './watch.js';
import { closes, type SimulatedEvent } from './workload.js';

/** How long HR sends, operators act and faults strike. Every date falls within it. */
const STORM_MS = 20_000;

/** One seed's run. The seed decides the site, the events, the timing of every call, the commands and the faults. */
export class Run {
  readonly dice: Dice;
  /** For the server's limits and failovers, and operators' locks. Without those, a seed's story does not depend on it. */
  readonly serverDice: Dice;
  readonly locks = new Locks(this);
  readonly kind: ReturnType<typeof kindOf>;
  readonly site: Site;
  readonly world: World;
  readonly events: SimulatedEvent[];
  readonly sent: SimulatedEvent[] = [];
  /** When each was first sent. */
  readonly sentAt = new Map<SimulatedEvent, number>();
  readonly story: string[] = [];
  readonly problems: string[] = [];
  /** Those whose repair was given up with a warning, which only `reconcile` makes good. */
  readonly warned = new Set<string>();
  /** Those whose record has gone ahead of their entry, at a date or in a catch-up, with a letter that says so. */
  readonly unwritten = new Set<string>();
  /** Those whose events may have taken effect in another order than the true one. */
  readonly reordered = new Set<string>();
  faults = 0;
  failedOverAt = Number.NEGATIVE_INFINITY;
  hasRefused = false;
  hasReleased = false;
  /** A batch has been given up, so that it may have left links behind. */
  hasCutShort = false;
  /** Redis is from a backup, and nothing is left to show that a password has been written since. */
  mayRepeatPasswords = false;
  #hasDiscardedHolds = false;
  #pauses = 0;
  readonly #watch: Watch;
  /** These are sent while no worker runs, for a catch-up to find. */
  readonly #lateEvents: SimulatedEvent[];
  readonly #losses = new Losses(this);
  readonly #workers = new Set<ReturnType<World['startWorker']>>();
  readonly #commands = new Set<Process>();
  readonly #troubles: (() => void)[] = [];
  readonly #eventAt = new Map<string, SimulatedEvent>();
  readonly #discarded = new Set<number>();

  constructor(readonly seed: number) {
    this.dice = Dice.of(-seed);
    const { dice } = this;
    this.serverDice = Dice.of(seed + 2 ** 30);
    this.kind = kindOf(seed);
    this.site = this.kind.siteOf(dice, this.serverDice);
    this.world = new World({ seed, ...this.site, config: this.kind.configurationOf(this.site) });
    this.events = this.kind.workloadOf(this.site, dice, 10 + dice.below(40), () =>
      new Date(START + dice.below(STORM_MS)).toISOString(),
    );
    // Every unit has come by then.
    const mostLate = Math.min(8, this.events.length / 4);
    this.#lateEvents = this.site.hasLosses ? this.events.splice(-1 - dice.below(mostLate)) : [];
    const [slowest, fetchSize] = [dice.pick([2, 10, 60]), dice.pick([1, 5, 2000])];
    this.world.latency = () => dice.below(dice.chance(0.05) ? 8 * slowest : slowest);
    this.world.fetchSize = () => 1 + dice.below(fetchSize);
    this.#watch = new this.kind.Watch(this);
  }

  readonly tell = (line: string): void =>
    void this.story.push(`${String(this.world.clock.elapsed()).padStart(6)}  ${line}`);

  readonly fail = (problem: string): void => {
    this.tell(`WRONG: ${problem}`);
    this.problems.push(problem);
  };

  noteFault(line: string): void {
    this.faults++;
    this.tell(line);
  }

  noteLostRedis(line: string): void {
    this.noteFault(line);
    this.#watch.forgetCounts();
    for (const process of this.world.processes) process.mishaps++;
    this.hasCutShort = true;
  }

  /** Stops or kills each worker. Gives a function that lets new ones start. */
  endWorkers(): () => void {
    this.#pauses++;
    for (const each of this.#workers) this.dice.chance(0.8) ? each.worker.stop() : each.kill();
    return () => this.#pauses--;
  }

  /** Whether an operator may have dropped this event: its letter, or its hold. */
  mayBeDropped(event: SimulatedEvent): boolean {
    // A held removal gives way to a newer one, and is dropped with it.
    const isIts = ({ topic, partition, offset }) => {
      const held = topic === '' ? undefined : this.#eventAt.get(`${partition}/${offset}`);
      return held === event || (held?.id === event.id && held.n > event.n && closes(event));
    };
    return this.#discarded.has(event.n) || this.#discardedHolds().some(isIts);
  }

  mayBeSpared(id: string): boolean {
    return this.#discardedHolds().some((subject) => subject.topic === '' && subject.id === id);
  }

  async play(): Promise<this> {
    const { world, site } = this;
    const watch = this.#watch;
    this.tell(JSON.stringify(site));
    world.ldapModify(this.kind.FIRST_ENTRIES);
    this.#setUpServer();
    world.onAnswer = (call, answer) => {
      this.hasCutShort ||= call.name === 'store.acquire' && answer.takenOver.length > 0;
      if (call.name === 'store.release' || call.name === 'store.save')
        for (const { state } of call.args[1])
          if (state?.inbox.some(({ why, isApplied }) => why && !isApplied)) this.reordered.add(state.id);
      watch.afterCall(call, answer);
    };
    world.onWrite = (change) => {
      this.tell(
        `${world.caller.name}: ${renderLdifChange(change).trim().replaceAll('\n-', '').replaceAll('\n', ' | ')}`,
      );
      watch.afterWrite(world.caller, change);
      // A failover at any other time seldom finds a write on its way.
      const mayFailOver = site.hasReplicas && world.clock.elapsed() < STORM_MS;
      if (mayFailOver && this.serverDice.chance(change.kind === 'add' ? 0.3 : 0.03))
        world.clock.after(this.serverDice.below(300), () => this.#failOver());
    };
    try {
      await this.#storm();
      await this.#rest();
      const letters = await this.#command('dlq list', listLetters);
      this.kind.checkNothingIsSilent(this, letters);
      this.kind.checkRisksAreListed?.(this, await this.#command('status', atRisk), letters);
      if (site.hasLosses) await this.#loseAtRest(false);
      await this.#mend();
      this.kind.checkAllIsDone(this);
      if (site.hasLosses) await this.#loseAtRest(true).then(() => this.#loseWithBacklog());
    } catch (error) {
      this.fail(error.stack);
    }
    return this;
  }

  #setUpServer(): void {
    const { directory, clock } = this.world;
    if (this.site.hidesPasswords) directory.writeOnly.add('userPassword');
    if (this.site.hasReplicas) directory.replicas = new MemoryReplicas(clock, LAG_MS);
    directory.onSecondAdd = (added, first) => {
      const [id, firstId] = [added, first].map((entry) => entry.get('employeeNumber')?.values[0]);
      if (id && id === firstId) this.fail(`${id} is added on both servers`);
    };
  }

  #failOver(): void {
    const { replicas } = this.world.directory;
    replicas.failOver();
    this.failedOverAt = this.world.clock.elapsed();
    // It cuts short the changes that are under way.
    for (const process of this.world.processes) process.mishaps++;
    this.noteFault(`${replicas.inUse} takes over`);
  }

  #troubleServer(): void {
    const { world, site, serverDice: dice } = this;
    const sometimes = (most: number, action: () => unknown) => {
      for (let n = 1 + dice.below(most); n > 0; n--) world.clock.after(dice.below(STORM_MS), action);
    };
    const limit = () => {
      const mend = dropIndex(this);
      this.#troubles.push(mend);
      if (dice.chance(0.5)) world.clock.after(dice.below(5000), mend);
    };
    if (site.hasReplicas) sometimes(2, () => this.#failOver());
    if (site.hasSearchLimits) sometimes(2, limit);
    if (site.hasOperatorLocks)
      sometimes(4, () => this.#unlessOut('lock', this.locks.toggle(dice.pick(site.people.slice(0, 2)))));
  }

  async #storm(): Promise<void> {
    const { world, dice, site } = this;
    const at = (time: number, action: () => unknown) => world.clock.after(time, action);
    const someTime = () => dice.below(STORM_MS);
    const endFaults = injectFaults(this);
    void this.#keepWorkers();
    let time = 0;
    for (const event of this.events) {
      time += dice.chance(0.5) ? dice.below((4 * STORM_MS) / this.events.length) : 0;
      const late = site.hasVersions && dice.chance(0.1) ? dice.below(3000) : 0;
      at(Math.min(time + late, STORM_MS), () => this.#send(event));
      if (site.hasVersions && dice.chance(0.1))
        at(Math.min(time + dice.below(5000), STORM_MS), () => this.#send(event));
    }
    for (let n = dice.below(6); n > 0; n--) at(someTime(), () => this.#operate());
    for (let n = dice.pick([0, 0, 1, 2]); n > 0; n--) {
      at(someTime(), () => {
        const allow = forbidSomething(this);
        this.#troubles.push(allow);
        if (dice.chance(0.6)) at(dice.below(5000), allow);
      });
    }
    if (dice.chance(0.3)) at(someTime(), () => dice.pick([...this.#workers])?.worker.stop());
    if (site.hasVersions && dice.chance(0.2)) at(someTime(), () => world.broker.addPartition(world.topic));
    at(dice.below(STORM_MS / 2), () => this.#addLateUnit());
    for (let n = site.hasLosses ? 1 + dice.below(3) : 0; n > 0; n--) {
      at(someTime(), () => this.#losses.backUp());
      at(someTime(), () => this.#losses.compact());
      at(someTime(), () => this.#losses.strike());
    }
    this.#troubleServer();
    at(STORM_MS / 4, () => this.kind.addStrangers?.(site, world));
    await world.clock.advance(STORM_MS + 1);
    endFaults();
  }

  async #rest(): Promise<void> {
    const { world } = this;
    const isQuiet = ({ leases, marks, notes, generation, isLost, unmirrored } = world.redis.data) =>
      leases.size + marks.waiting.size + marks.behind.size + world.jobs.jobs.size === 0 &&
      !isLost &&
      // What a frozen process had sent may yet arrive.
      !world.processes.some(({ isFrozen }) => isFrozen) &&
      notes.mirror?.unmirrored === unmirrored &&
      !notes.backlog &&
      !notes.isRecheckDue &&
      [...this.#workers].some(
        ({ isDead, services }) =>
          !isDead && services.lossDetector.generation === generation && !services.lossDetector.isInDoubt,
      );
    await world.until(
      () => this.#pauses === 0 && isQuiet() && world.lag() === 0 && [...this.#commands].every(({ isDead }) => isDead),
    );
  }

  /** Nothing of the past is done again, and what was held stays held. */
  async #loseAtRest(isMended: boolean): Promise<void> {
    const before = snapshotOf(this);
    this.tell('At rest');
    // What was refused would go through now.
    for (const allow of this.#troubles) allow();
    await this.#losses.strikeAtRest(isMended);
    await this.#rest();
    checkNothingIsRepeated(this, before, isMended);
  }

  async #loseWithBacklog(): Promise<void> {
    await this.#losses.strikeWithBacklog(() => {
      this.events.push(...this.#lateEvents);
      for (const event of this.#lateEvents) this.#send(event);
    });
    await this.#rest();
    await this.#mend();
    this.kind.checkAllIsDone(this);
  }

  /** As a careful operator would. Letters are replayed more than once, since one may be right only after another. */
  async #mend(): Promise<void> {
    this.tell('All is allowed again');
    for (const allow of this.#troubles) allow();
    await this.world.finish(this.locks.unlockAll());
    for (let round = 0; round < 3; round++) {
      await this.#command('dlq replay --all', replay());
      await this.#rest();
      if (this.warned.size > 0) await this.#command('reconcile --apply', reconcile({ apply: true }));
      this.warned.clear();
      this.unwritten.clear();
      this.hasReleased = true;
      await this.#command('guard release', guard('release'));
      await this.#rest();
    }
    // Only a person can tell a leaver's event that came late from one that was lost to a wrong version.
    for (const [id, why] of Object.entries(await this.#command('status', atRisk)))
      if (why === 'stale' && this.reordered.has(id)) await this.#command(`acknowledge ${id}`, order('acknowledge', id));
    checkNobodyIsAtRisk(this, await this.#command('status', atRisk));
    await this.#rest();
  }

  #send(event: SimulatedEvent): void {
    const { world, dice, site } = this;
    const partition = site.hasVersions && dice.chance(0.2) ? dice.below(site.partitions) : undefined;
    const [{ place }] = world.produce([{ ...event, version: site.hasVersions ? event.n : undefined }], { partition });
    const before = [...this.#eventAt].filter(([, { id }]) => id === event.id);
    if (before.some(([at, { n }]) => n > event.n || !at.startsWith(`${place.partition}/`)))
      this.reordered.add(event.id);
    this.#eventAt.set(`${place.partition}/${place.offset}`, event);
    this.sent.push(event);
    if (!this.sentAt.has(event)) this.sentAt.set(event, world.clock.now());
    const { n, id, op, data, add, remove } = event;
    this.tell(
      `HR: ${n} ${op} ${id} ${JSON.stringify(data ?? (op === 'patch' ? { add, remove } : ''))} at ${place.partition}:${place.offset}`,
    );
  }

  #addLateUnit(): void {
    if (this.world.entries('(ou=Late)').length === 0) this.world.ldapModify(unit('Late', `ou=people,${BASE}`));
    this.tell('The unit Late is there');
  }

  #operate(): void {
    // A discard leaves in force what disables, and what was applied, which the model does not follow.
    const isDroppable = ({ message, isPartlyApplied }) => {
      const { n, op, data = {}, isInvalid } = JSON.parse(String(message.value));
      const isHarmless =
        op === 'patch' && !isPartlyApplied && message.topic !== '' && !data.status && !data.end && !data.password;
      if (isHarmless) this.#discarded.add(n);
      return isInvalid || isHarmless;
    };
    const commands = {
      'dlq replay --all': replay(),
      'dlq discard': discard(isDroppable),
      'guard release': guard('release'),
      'guard discard': guard('discard', { kind: 'removal' }),
      reconcile: reconcile(),
      'reconcile --apply': reconcile({ apply: true }),
    };
    const name = this.dice.pick(
      Object.keys(commands).filter((each) => this.kind.allowsDiscards || !each.endsWith('discard')),
    );
    this.hasReleased ||= name === 'guard release';
    this.#hasDiscardedHolds ||= name === 'guard discard';
    this.#unlessOut(name, this.start(name, commands[name]));
  }

  #unlessOut(name: string, command: Promise<unknown>): void {
    command.catch((error) => error.name === 'Outage' || this.fail(`${name} crashed: ${error.stack}`));
  }

  #command(name: string, command) {
    return this.world.finish(this.start(name, command));
  }

  start(name: string, command) {
    const process = this.world.spawn('command');
    this.tell(`${process.name}: ${name}`);
    this.#listenTo(process);
    this.#commands.add(process);
    return command(process.services).finally(() => process.kill());
  }

  /** As Kubernetes would. */
  async #keepWorkers(): Promise<never> {
    const { world, site } = this;
    for (;;) {
      for (const worker of this.#workers) if (worker.isDead) this.#workers.delete(worker);
      while (this.#pauses === 0 && this.#workers.size < site.workers) {
        const worker = world.startWorker();
        this.#listenTo(worker);
        this.#workers.add(worker);
        worker.ended.then(
          () => worker.kill(),
          (error) => this.fail(`${worker.name} crashed: ${error.stack}`),
        );
      }
      await sleep(world.clock, 1000);
    }
  }

  #listenTo({ name, services }: Process): void {
    const pipeline = services.pipeline.bind(services);
    const listen = ({ kind, id, message, outcome, fault, rejection }) => {
      if (kind === 'warning' && fault.message.startsWith('The entry differs')) this.warned.add(id);
      if (rejection && (message?.topic === '' || rejection.message.includes('could not be taken back')))
        this.unwritten.add(id);
      if (rejection && message?.topic) checkHasLetter(this, message);
      if (rejection && rejection.reason !== 'schema-violation') this.reordered.add(id);
      const cause = message?.topic ? `${message.place.partition}:${message.place.offset}` : message ? 'date' : 'check';
      if (kind !== 'write')
        this.tell(`${name}: ${id} ${cause} ${outcome ?? kind} ${(fault ?? rejection)?.message ?? ''}`);
    };
    services.pipeline = (mappings, observer, decode) =>
      pipeline(mappings, (report) => [listen(report), observer(report)], decode);
  }

  #discardedHolds() {
    return this.#hasDiscardedHolds
      ? this.world.decisions().flatMap(({ about, subject }) => (about === 'removal' ? subject : []))
      : [];
  }
}
