import { Worker } from 'bullmq';
import type { ConfigWith } from '../config/config.js';
import { createClient, type RedisClient } from '../store/client.js';
import { keyPrefix } from '../store/connection.js';
import { type JobData, QUEUES, type QueueName } from './jobs.js';

/** Jobs that run at the same time share a round. */
const CONCURRENCY = 200;
/** How long a cluster must have lost no node before it counts as settled. */
const SETTLED_MS = 5000;

export type JobHandler = (queue: QueueName, identities: readonly string[]) => Promise<void>;

/** Runs the jobs of both queues until it is closed. */
export class JobRunner {
  readonly #client: RedisClient;
  #workers: Worker<JobData>[];
  #renewal: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(
    { name, redis, kafka }: ConfigWith<'name' | 'redis' | 'kafka'>,
    handle: JobHandler,
    onError: (error: Error) => void,
  ) {
    this.#client = createClient(redis, { maxRetriesPerRequest: null });
    const start = (): Worker<JobData>[] =>
      QUEUES.map((queue) => {
        const join = gathering((identities) => handle(queue, identities));
        return new Worker<JobData>(queue, ({ data }) => join(data.identity), {
          connection: this.#client,
          prefix: keyPrefix(name),
          concurrency: CONCURRENCY,
          lockDuration: kafka.sessionTimeout,
          stalledInterval: kafka.sessionTimeout / 2,
          // By default, a job whose worker dies twice is failed for good.
          maxStalledCount: Number.MAX_SAFE_INTEGER,
          runRetryDelay: 500,
          skipVersionCheck: true,
        }).on('error', onError);
      });
    this.#workers = start();

    // After a cluster has lost a node, BullMQ's blocking connection may never fetch another job, and report nothing.
    const renew = (): void => {
      if (this.#isClosed) return;
      for (const worker of this.#workers) worker.close(true).catch(onError);
      this.#workers = start();
    };
    this.#client.on('-node', () => {
      clearTimeout(this.#renewal);
      this.#renewal = setTimeout(renew, SETTLED_MS).unref();
    });
  }

  /** Waits for the jobs in hand. While Redis is away it cannot, and they are left for another worker to find. */
  async close(): Promise<void> {
    this.#isClosed = true;
    if (this.#client.status === 'ready') await Promise.all(this.#workers.map((worker) => worker.close()));
    this.#client.disconnect();
  }
}

/** Runs one batch at a time. Items that come meanwhile make the next. */
function gathering(run: (items: readonly string[]) => Promise<void>): (item: string) => Promise<void> {
  let running: Promise<unknown> = Promise.resolve();
  let next: { items: string[]; done: Promise<void> } | undefined;
  return (item) => {
    if (!next) {
      const items: string[] = [];
      const done = running.then(() => {
        next = undefined;
        return run(items);
      });
      running = done.catch(() => {});
      next = { items, done };
    }
    next.items.push(item);
    return next.done;
  };
}
