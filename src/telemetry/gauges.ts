/** How things stand. These are read at each scrape, so they cost nothing in between. */

import { setTimeout as sleep } from 'node:timers/promises';
import { Gauge, type Registry } from 'prom-client';
import type { Service } from '../common/failures.js';
import type { Mark } from '../identity/marks.js';
import type { Health } from './health.js';
import { PREFIX } from './metrics.js';

const SERVICES: readonly Service[] = ['ldap', 'redis', 'kafka'];
const READING_MS = 2000;

type Counted = Exclude<Mark, 'atRisk' | 'moving'>;

const MARKED: Readonly<Record<Counted, readonly [name: string, help: string]>> = {
  waiting: ['waiting_retries', 'Identities with an event that waits for a retry.'],
  held: ['held_removals', 'Identities with a change of any kind that the guard holds.'],
  scheduled: ['scheduled_identities', 'Identities that wait for a date or a retry.'],
  partial: ['partial_records', 'Identities that have only patches and no entry.'],
  behind: ['catching_up_identities', 'Identities whose entry a catch-up has yet to bring up to their record.'],
  outranked: ['outranked_identities', 'Identities whose events are stale by a version that is far ahead of them.'],
};

export interface Sources {
  readonly health: Health;
  readonly topics: readonly string[];
  lag(topic: string): Promise<number>;
  /** For each partition: for how long it has had lag and no progress, and how many unread offsets it has lost. */
  troubles(): Promise<{ topic: string; partition: number; stalledFor: number; lost: number | undefined }[]>;
  count(mark: Mark): Promise<number>;
  atRisk(): Promise<number>;
  /** The fields that the mapping reads. */
  fields(): Promise<{ entity: string; name: string; isAbsent: boolean }[]>;
  schemaReadAt(): number | undefined;
}

type Sample = readonly [labels: Record<string, string>, value: number];

export function addGauges(
  registry: Registry,
  { health, topics, lag, troubles, count, atRisk, fields, schemaReadAt }: Sources,
): void {
  /** A value that cannot be read in time is left out: an old one, or a zero, would mislead. */
  function gauge(name: string, help: string, labelNames: string[], read: () => Promise<Sample[]>): void {
    new Gauge({
      name: PREFIX + name,
      help,
      labelNames,
      registers: [registry],
      async collect() {
        const samples = await Promise.race([read().catch(() => []), sleep(READING_MS, [], { ref: false })]);
        this.reset();
        this.remove({});
        for (const [labels, value] of samples) this.set(labels, value);
      },
    });
  }

  gauge('dependency_up', 'Whether the service can be used (1) or is out (0).', ['dependency'], async () =>
    SERVICES.map((service) => [{ dependency: service }, health.outages.has(service) ? 0 : 1]),
  );
  gauge('consumer_lag', 'Messages that the whole consumer group has not committed.', ['topic'], async () =>
    health.outages.has('kafka') ? [] : Promise.all(topics.map(async (topic) => [{ topic }, await lag(topic)] as const)),
  );
  const byPartition = (name: string, help: string, field: 'stalledFor' | 'lost'): void =>
    gauge(name, help, ['topic', 'partition'], async () =>
      (health.outages.has('kafka') ? [] : await troubles()).flatMap(({ topic, partition, [field]: value }): Sample[] =>
        value === undefined ? [] : [[{ topic, partition: String(partition) }, value]],
      ),
    );
  byPartition('partition_stalled_seconds', 'For how long a partition has had lag and no progress, or 0.', 'stalledFor');
  byPartition('lost_messages', 'Offsets that retention removed unread, until an operator acknowledges them.', 'lost');
  for (const mark of Object.keys(MARKED) as Counted[])
    gauge(...MARKED[mark], [], async () => [[{}, await count(mark)]]);
  gauge('leavers_at_risk', 'Those who should be locked or gone, and may not be.', [], async () => [
    [{}, await atRisk()],
  ]);
  gauge(
    'field_absent',
    'Whether no recent whole record had a field that the mapping reads.',
    ['entity', 'field'],
    async () => (await fields()).map(({ entity, name, isAbsent }) => [{ entity, field: name }, Number(isAbsent)]),
  );
  gauge('schema_age_seconds', "Time since the directory's schema was last read.", [], async () => {
    const readAt = schemaReadAt();
    return readAt === undefined ? [] : [[{}, (Date.now() - readAt) / 1e3]];
  });
}
