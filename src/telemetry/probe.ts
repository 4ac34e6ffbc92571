import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, Outage, type Service } from '../common/failures.js';
import type { Health } from './health.js';

const INTERVAL_MS = 5000;
const SILENCE_MS = 5000;
const NAMES: Readonly<Record<Service, string>> = {
  ldap: 'The directory',
  redis: 'Redis',
  kafka: 'Kafka',
  registry: 'The schema registry',
};

/** Asks a service again and again until `stop`, so that an outage is noticed when no events flow. */
export async function keepProbing(
  service: Service,
  ask: () => Promise<unknown>,
  health: Health,
  stop: AbortSignal,
): Promise<void> {
  const witness = Symbol(service);
  const down = (reason: string): void => {
    if (!stop.aborted) health.down(witness, new Outage(service, reason));
  };
  for (;;) {
    await sleep(INTERVAL_MS, undefined, { ref: false });
    if (stop.aborted) return;
    // A silent service is asked nothing more until this question is settled.
    const silence = setTimeout(down, SILENCE_MS, `${NAMES[service]} does not answer.`).unref();
    try {
      await ask();
      health.recovered(witness);
    } catch (error) {
      down(messageOf(error));
    } finally {
      clearTimeout(silence);
    }
  }
}
