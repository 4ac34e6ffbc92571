import { pino } from 'pino';
import { MemoryJobQueue } from '../../../src/adapters/memory/job-queue.js';
import { MemoryLog } from '../../../src/adapters/memory/log.js';
import { MemoryStore } from '../../../src/adapters/memory/store.js';
import { Services } from '../../../src/app/services.js';
import { type Clock, sleep } from '../../../src/common/clock.js';
import { Outage } from '../../../src/common/failures.js';
import { decodeState, encodeState } from '../../../src/identity/codec.js';
import type { World } from './world.js';

const SERVICES = { directory: 'ldap', log: 'kafka', store: 'redis', jobs: 'redis', rebuild: 'redis' } as const;
// A new promise each time, since a shared one would keep every dead process, and its world, in memory.
const never = () => new Promise<never>(() => {});

/** One call to a port, such as `store.release` or `directory.write`. */
export interface Call {
  readonly process: Process;
  readonly name: string;
  readonly args: unknown[];
}

/** `when` says whether it strikes before the call has had its effect, or after. */
export type Fault =
  | { kind: 'time-out' | 'crash'; when: 'before' | 'after' }
  /** A delay holds up this call alone, and a pause the whole process. */
  | { kind: 'pause' | 'delay'; when: 'before' | 'after'; duration: number };

/** One ldapsync process in a world. Each call to a port takes time, and passes the world's `intercept`. */
export class Process {
  readonly services: Services;
  readonly clock: Clock;
  readonly logs: Record<string, unknown>[] = [];
  readonly logger = pino({ base: undefined, timestamp: false }, { write: (line) => this.logs.push(JSON.parse(line)) });
  isDead = false;
  /** How many faults and refusals it has met. */
  mishaps = 0;
  #pausedUntil = 0;

  constructor(
    readonly name: string,
    private readonly world: World,
  ) {
    const { clock: time, setup, broker, redis, jobs, directory } = world;
    this.clock = {
      now: () => time.now(),
      elapsed: () => time.elapsed(),
      random: () => time.random(),
      after: (delay, action) => {
        const fire = () => {
          if (time.now() < this.#pausedUntil) cancel = time.after(this.#pausedUntil - time.now(), fire);
          else if (!this.isDead) action();
        };
        let cancel = time.after(delay, fire);
        return () => cancel();
      },
    };
    this.services = new Services(setup, {
      clock: this.clock,
      directory: this.#remote('directory', directory),
      log: this.#remote('log', new MemoryLog(broker, this.clock, () => world.fetchSize())),
      jobs: this.#remote('jobs', new MemoryJobQueue(jobs, this.clock, setup.config.kafka.sessionTimeout)),
      store: (tracker) => this.#remote('store', new MemoryStore(redis, this.clock, tracker)),
    });
  }

  get isFrozen() {
    return !this.isDead && this.clock.now() < this.#pausedUntil;
  }

  kill() {
    this.mishaps++;
    this.isDead = true;
  }

  pause(duration: number) {
    this.mishaps++;
    this.#pausedUntil = Math.max(this.#pausedUntil, this.clock.now() + duration);
  }

  #remote<Port extends object>(port: keyof typeof SERVICES, local: Port): Port {
    const methodOf =
      (method: string) =>
      (...args) => {
        const call = (effect, name = method, given = args) => this.#call(port, name, given, effect);
        if (method === 'run') return local[method](...args);
        if (method === 'pages' || method === 'scan') {
          const pages = local[method](...args);
          return { [Symbol.asyncIterator]: () => ({ next: () => call(() => pages.next()) }) };
        }
        if (method === 'consume') {
          const [subscription, stop] = args;
          const handle = (consumed, signal) => {
            const commit = (...given) => call(() => consumed.commit(...given), 'commit', [consumed, ...given]);
            return subscription.handle({ ...consumed, commit }, signal);
          };
          return local[method]({ ...subscription, handle }, stop);
        }
        if (method === 'lockForRebuild')
          return call(() => local[method](...args)).then((lock) => lock && this.#remote('rebuild', lock));
        if (port === 'store' && (method === 'save' || method === 'release')) args[1] = args[1].map(asStored);
        return call(() => local[method](...args));
      };
    return new Proxy(local, {
      get: (_, key: string) => (typeof local[key] === 'function' ? methodOf(key) : local[key]),
    });
  }

  async #call(port: keyof typeof SERVICES, method: string, args: unknown[], effect: () => Promise<unknown>) {
    const call = { process: this, name: `${port}.${method}`, args };
    await sleep(this.clock, this.world.latency());
    const fault = this.world.intercept?.(call);
    const strike = async () => {
      if (fault.kind === 'delay') return sleep(this.clock, fault.duration);
      if (fault.kind === 'pause') this.pause(fault.duration);
      else if (fault.kind === 'crash') this.kill();
      else this.mishaps++;
      await (this.isDead ? never() : sleep(this.clock, 1));
      if (fault.kind === 'time-out') throw new Outage(SERVICES[port], `${call.name} timed out.`);
    };
    if (fault?.when === 'before') await strike();
    this.world.caller = this;
    const answer = await effect();
    if (call.name === 'directory.write' && answer) this.mishaps++;
    this.world.onAnswer?.(call, answer);
    await (fault?.when === 'after' ? strike() : sleep(this.clock, this.world.latency()));
    return answer;
  }
}

/** As Redis would give it back, so that whatever its format drops is missed here too. */
function asStored(update) {
  return { ...update, state: update.state && decodeState(encodeState(update.state)) };
}
