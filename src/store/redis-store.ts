import { randomBytes } from 'node:crypto';
import DataLoader from 'dataloader';
import type { ChainableCommander } from 'ioredis';
import { SetupError } from '../common/failures.js';
import type { Message } from '../common/message.js';
import type { ConfigWith } from '../config/config.js';
import { readSecret } from '../config/secrets.js';
import type { Mark } from '../identity/state.js';
import type { Claim, Store } from '../sync/ports.js';
import { encodeMessage, FORMAT, refuseNewerFormat } from './codec.js';
import { keyPrefix, type RedisConnection } from './connection.js';
import { RedisClaim, type RunScript } from './redis-claim.js';
import { ADMIT, EXPIRED, KEYS } from './scripts.js';

type Link = readonly [referrer: string, targets: readonly string[]];

export class RedisStore implements Store {
  readonly #prefix: string;
  readonly #scriptKeys: readonly string[];

  readonly #links = new DataLoader<Link, ReadonlySet<string>>((links) => this.#linkAll(links), { cache: false });
  readonly #admissions = new DataLoader<string, boolean>(
    async (identities) => {
      const { maxRemovals, per } = this.config.guard;
      return ((await this.#run(ADMIT, [maxRemovals, per, ...identities])) as number[]).map(Boolean);
    },
    { cache: false },
  );

  constructor(
    private readonly redis: RedisConnection,
    private readonly config: ConfigWith<'name' | 'redis' | 'kafka'>,
  ) {
    this.#prefix = keyPrefix(config.name);
    this.#scriptKeys = KEYS.map((name) => this.#key(name));
  }

  /** Throws a SetupError for a Redis that could lose or misread what is stored. It changes nothing. */
  async verify(): Promise<void> {
    const [format, memory] = await this.redis.run((client) =>
      // Some managed services refuse INFO; nothing can be checked there.
      Promise.all([client.hget(this.#key('meta'), 'format'), client.info('memory').catch(() => '')]),
    );
    refuseNewerFormat(Number(format ?? FORMAT));
    const policy = /^maxmemory_policy:(\S+)/m.exec(memory)?.[1] ?? 'noeviction';
    if (policy === 'noeviction') return;
    throw new SetupError(
      `Redis may evict keys (maxmemory-policy ${policy}), and records would be lost. Set it to noeviction.`,
    );
  }

  claim(identities: readonly string[]): Promise<Claim> {
    return RedisClaim.take(this.#run, this.config.kafka.sessionTimeout, identities);
  }

  link(referrer: string, targets: readonly string[]): Promise<ReadonlySet<string>> {
    return this.#links.load([referrer, targets]);
  }

  async unlink(referrer: string, targets: readonly string[]): Promise<void> {
    await this.redis.run((client) =>
      client.zrem(
        this.#key('links'),
        targets.map((target) => linkOf(target, referrer)),
      ),
    );
  }

  async announce(disabled: ReadonlyMap<string, boolean>): Promise<string[]> {
    const answers = await this.#pipeline((commands) => {
      for (const [identity, is] of disabled) commands[is ? 'sadd' : 'srem'](this.#key('disabled'), identity);
      for (const target of disabled.keys()) commands.zrangebylex(this.#key('links'), `[${target}\0`, `(${target}\x01`);
    });
    const links = answers.slice(disabled.size).flat() as string[];
    return [...new Set(links.map((link) => link.slice(link.lastIndexOf('\0') + 1)))];
  }

  admitRemoval(identity: string): Promise<boolean> {
    return this.#admissions.load(identity);
  }

  async hashKey(): Promise<string> {
    const meta = this.#key('meta');
    const answers = await this.#pipeline((commands) => {
      commands
        .hsetnx(meta, 'format', FORMAT)
        .hsetnx(meta, 'hashKey', randomBytes(32).toString('base64url'))
        .hget(meta, 'hashKey');
    });
    return readSecret(this.config.redis.hashKey, this.config.redis.hashKeyFile) ?? String(answers.at(-1));
  }

  /** The identities that a dead or frozen process was working on. */
  async abandoned(): Promise<string[]> {
    return (await this.#run(EXPIRED, [])) as string[];
  }

  marked(mark: Mark): Promise<string[]> {
    return this.redis.run((client) => client.smembers(this.#key(mark)));
  }

  /** Whether no identity waits for a retry, and none is being worked on. */
  async isIdle(): Promise<boolean> {
    return (await this.redis.run((client) => client.exists(this.#key('waiting'), this.#key('leases')))) === 0;
  }

  /** Keeps a dead letter that the broker finds too large. Gives where it is. */
  async keepOversize(name: string, letter: Message): Promise<string> {
    await this.redis.run((client) =>
      client.hset(this.#key('oversize'), name, JSON.stringify({ f: FORMAT, ...encodeMessage(letter) })),
    );
    return `${this.#key('oversize')} ${name}`;
  }

  async #linkAll(links: readonly Link[]): Promise<ReadonlySet<string>[]> {
    const answers = await this.#pipeline((commands) => {
      for (const [referrer, targets] of links) {
        commands.call('ZADD', [this.#key('links'), ...targets.flatMap((target) => [0, linkOf(target, referrer)])]);
        commands.call('SMISMEMBER', [this.#key('disabled'), ...targets]);
      }
    });
    return links.map(
      ([, targets], index) => new Set(targets.filter((_, at) => (answers[2 * index + 1] as number[])[at])),
    );
  }

  #pipeline(build: (commands: ChainableCommander) => void): Promise<unknown[]> {
    return this.redis.run(async (client) => {
      const commands = client.pipeline();
      build(commands);
      return ((await commands.exec()) ?? []).map(([error, answer]) => {
        if (error) throw error;
        return answer;
      });
    });
  }

  readonly #run: RunScript = (script, args) => this.redis.run((client) => script(client, this.#scriptKeys, args));

  #key(name: string): string {
    return `${this.#prefix}:${name}`;
  }
}

/** All links are in one sorted set, where those to one target stand together. */
function linkOf(target: string, referrer: string): string {
  return `${target}\0${referrer}`;
}
