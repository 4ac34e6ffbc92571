import { type Bed, onFreshBed } from '../bed.js';
import type { Benchmark } from '../benchmark.js';
import { type Person, peopleOf } from '../people.js';
import { confirmCount, confirmPeople } from '../read-back.js';
import { counted } from '../report.js';

const GROWTH = 10;

function csvOf(people: Person[]): string {
  const rows = people.map(({ id, data }) => [id, ...Object.values(data)].map((cell) => `"${cell}"`));
  return `${[['id', ...Object.keys(people[0].data)], ...rows].join('\n')}\n`;
}

async function peaksOf(bed: Bed, people: Person[]): Promise<Record<string, number>> {
  const file = await bed.write('people.csv', csvOf(people));
  const run = (...args: string[]) => bed.command(...args, file, '--format', 'record', '--id', 'id');
  const plan = await run('plan');
  confirmCount('planned entries', plan.output.split('changetype: add').length - 1, people.length);
  const apply = await run('apply');
  const full = await run('apply', '--full');
  await confirmPeople(bed, people);
  const send = await run('send');
  confirmCount('messages', await bed.unread(), people.length);
  return { plan: plan.megabytes, apply: apply.megabytes, 'apply --full': full.megabytes, send: send.megabytes };
}

export const files: Benchmark = {
  title: `Peak MB of the commands that read a CSV file, and one ${GROWTH} times as large`,
  people: 50_000,
  once: true,
  onlyWhenNamed: true,
  async measure({ kafka, count }) {
    const linesFor = async (size: number) => ({
      [`${counted(size)} rows`]: await onFreshBed(kafka, (bed) => peaksOf(bed, peopleOf(size))),
    });
    return { ...(await linesFor(count)), ...(await linesFor(count * GROWTH)) };
  },
};
