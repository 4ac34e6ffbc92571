import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { Outage, type Service } from '../common/failures.js';
import { backoff } from '../common/time.js';

const RECONNECT = { delay: 150, maxDelay: 3000 };
const REMINDER_MS = 30_000;

/** Which services are out, and the waiting for them. */
export class Health {
  readonly #outages = new Map<Service, { message: string; toldAt: number }>();

  constructor(private readonly log: Logger) {}

  /** The reason for each service that is out. */
  get outages(): ReadonlyMap<Service, string> {
    return new Map([...this.#outages].map(([service, { message }]) => [service, message]));
  }

  down({ service, message }: Outage): void {
    const known = this.#outages.get(service);
    const isNews = !known || Date.now() - known.toldAt > REMINDER_MS;
    if (isNews) this.log.error({ service }, `Waiting: ${message}`);
    this.#outages.set(service, { message, toldAt: isNews ? Date.now() : known.toldAt });
  }

  up(service: Service): void {
    if (this.#outages.delete(service)) this.log.info({ service }, 'The service is back');
  }

  /** Runs `action` again after each Outage, for as long as it takes. The signal ends the wait with an AbortError. */
  async patiently<T>(action: () => Promise<T>, signal: AbortSignal): Promise<T> {
    const awaited = new Set<Service>();
    for (let attempt = 1; ; attempt++) {
      try {
        const result = await action();
        for (const service of awaited) this.up(service);
        return result;
      } catch (error) {
        if (!(error instanceof Outage)) throw error;
        this.down(error);
        awaited.add(error.service);
        await sleep(backoff(attempt, RECONNECT), undefined, { signal });
      }
    }
  }
}
