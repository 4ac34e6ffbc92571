import { setTimeout as sleep } from 'node:timers/promises';
import { onFreshBed } from '../bed.js';
import type { Benchmark } from '../benchmark.js';
import { peopleOf } from '../people.js';
import { confirmPeople } from '../read-back.js';
import { cpuSeconds } from '../usage.js';

/** Within this time V8 shrinks its heap, once. */
const SETTLE_SECONDS = 60;
const WATCH_SECONDS = 60;

export const idle: Benchmark = {
  title: 'A worker with nothing to do',
  people: 2000,
  once: true,
  measure: ({ kafka, count }) =>
    onFreshBed(kafka, async (bed) => {
      const people = peopleOf(count);
      await bed.produce(people);
      const worker = bed.startWorker();
      await Promise.race([bed.untilCommitted(), worker.ended]);
      await confirmPeople(bed, people);
      await sleep(SETTLE_SECONDS * 1000);
      const before = cpuSeconds(worker.pid).own;
      await sleep(WATCH_SECONDS * 1000);
      const used = cpuSeconds(worker.pid).own - before;
      await worker.stop();
      const label = `For ${WATCH_SECONDS} s, from ${SETTLE_SECONDS} s after its last event`;
      return { [label]: { '% of a core': (100 * used) / WATCH_SECONDS } };
    }),
};
