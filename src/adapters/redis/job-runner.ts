import { Worker } from 'bullmq';
import { coalesced } from '../../common/coalesce.js';
import type { ConfigWith } from '../../config/config.js';
import { JOB_KINDS, type JobHandler } from '../../sync/ports/job-queue.js';
import { createClient, type RedisClient } from './client.js';
import { keyPrefix } from './connection.js';
import type { JobData } from './jobs.js';

/** Jobs that run at the same time share a batch. */
const CONCURRENCY = 200;

/** Runs the jobs of both queues until it is closed. */
export class JobRunner {
  readonly #client: RedisClient;
  readonly #workers: readonly Worker<JobData>[];

  constructor(
    { name, redis, kafka }: ConfigWith<'name' | 'redis' | 'kafka'>,
    handle: JobHandler,
    onError: (error: Error) => void,
  ) {
    this.#client = createClient(redis, { maxRetriesPerRequest: null });
    this.#workers = JOB_KINDS.map((queue) => {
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
  }

  /** Waits for the jobs in hand. While Redis is away it cannot, and they are left for another worker to find. */
  async close(): Promise<void> {
    if (this.#client.status === 'ready') await Promise.all(this.#workers.map((worker) => worker.close()));
    this.#client.disconnect();
  }
}

/** Runs one batch at a time. Items that come meanwhile make the next. */
function gathering(run: (items: readonly string[]) => Promise<void>): (item: string) => Promise<void> {
  const items: string[] = [];
  const runNext = coalesced(() => run(items.splice(0)));
  return (item) => {
    items.push(item);
    return runNext();
  };
}
