import { Redis, type RedisOptions } from 'ioredis';
import { messageOf, Outage } from '../common/failures.js';
import { readSecret } from '../config/secrets.js';
import type { RedisConfig } from '../config/services.js';

const COMMAND_TIMEOUT_MS = 15_000;

/** Starts every key of one sync. The braces keep them in one slot of a cluster, so that scripts can span them. */
export function keyPrefix(name: string): string {
  return `${name}:{ldapsync}`;
}

/** A client that reconnects by itself, for as long as it takes. */
export function createClient({ url, password, passwordFile }: RedisConfig, options: RedisOptions): Redis {
  const secret = readSecret(password, passwordFile);
  const client = new Redis(url, {
    ...(secret === undefined ? {} : { password: secret }),
    retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
    // After a failover the old primary is a replica, and the name leads to the new one.
    reconnectOnError: ({ message }) => message.startsWith('READONLY'),
    ...options,
  });
  // Whoever sends a command hears of the failure; without a listener, ioredis prints it too.
  return client.on('error', () => {});
}

/** Commands fail at once while Redis is away, and are never sent later by surprise. Every failure is an Outage. */
export class RedisConnection {
  readonly client: Redis;
  readonly #host: string;
  #lastError: unknown;
  #firstAnswer: Promise<unknown>;

  constructor(config: RedisConfig) {
    this.#host = new URL(config.url).host;
    this.client = createClient(config, {
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      commandTimeout: COMMAND_TIMEOUT_MS,
    });
    this.client.on('error', (error) => {
      this.#lastError = error;
    });
    this.#firstAnswer = new Promise((resolve) =>
      this.client.once('ready', resolve).once('error', resolve).once('close', resolve),
    );
  }

  async run<T>(action: (client: Redis) => Promise<T>): Promise<T> {
    await this.#firstAnswer;
    if (this.client.status !== 'ready') {
      throw new Outage(
        'redis',
        `Redis at ${this.#host} cannot be reached: ${messageOf(this.#lastError ?? 'the connection is closed')}.`,
      );
    }
    try {
      return await action(this.client);
    } catch (error) {
      throw new Outage('redis', `Redis at ${this.#host} failed: ${messageOf(error)}`, { cause: error });
    }
  }

  /** Asks about a key, since in a cluster only the node that holds the sync's keys matters. */
  async ping(name: string): Promise<void> {
    await this.run((client) => client.exists(keyPrefix(name)));
  }

  close(): void {
    this.client.disconnect();
  }
}
