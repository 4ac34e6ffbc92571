// npm run bench -- [load] [group] [--rounds 3]. Every figure is a ratio of two times taken in this run.
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { startKafka, startRedis } from '../../deploy/local/index.js';
import { onFreshBed, personOf } from './bed.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '3' } },
});
const people = (count: number) => Array.from({ length: count }, (_, n) => personOf(n));

/** Each takes one round, and gives its two times by name. */
const BENCHMARKS = {
  async load(servers) {
    const count = 20_000;
    const loaded = (write) =>
      onFreshBed(servers, async (bed) => {
        await bed.produce(people(count));
        const seconds = await write(bed);
        await bed.confirm('(employeeNumber=*)', 'postalAddress', count);
        return seconds;
      });
    const plainLoop = (bed) => {
      const { url, bindDn, password, base } = bed.directory;
      const settings = { brokers: bed.kafka.brokers, topic: bed.topic, count, url, bindDn, password, base };
      return bed.time(join(import.meta.dirname, 'plain-loop.js'), [JSON.stringify(settings)]);
    };
    return { '20,000 people, plain loop': await loaded(plainLoop), ldapsync: await loaded((bed) => bed.ldapsync()) };
  },

  group: (servers) =>
    onFreshBed(servers, async (bed) => {
      const ids = people(51_000).map(({ id }) => id);
      await bed.produce(people(ids.length));
      await bed.ldapsync();
      const group = { entity: 'group', id: 'all' };
      await bed.produce([{ ...group, op: 'upsert', data: { members: ids.slice(0, 50_000) } }]);
      const firstLoad = await bed.ldapsync();
      await bed.produce(ids.slice(50_000).map((id) => ({ ...group, op: 'patch', add: { members: [id] } })));
      const burst = await bed.ldapsync();
      await bed.confirm('(cn=all)', 'member', ids.length);
      return { 'a group of 50,000, first load': firstLoad, '1,000 events that add one member each': burst };
    }),
};

function summary(numbers: number[]) {
  const sorted = numbers.toSorted((a, b) => a - b).map((number) => number.toFixed(2));
  return `${sorted[Math.floor(sorted.length / 2)]} (${sorted[0]} to ${sorted.at(-1)})`;
}

const [kafka, redis] = await Promise.all([startKafka(), startRedis()]);
try {
  console.log(
    `${cpus().length} × ${cpus()[0].model}, Node ${process.version}; medians of ${values.rounds} rounds, and their range`,
  );
  for (const name of positionals.length > 0 ? positionals : Object.keys(BENCHMARKS)) {
    const rounds: Record<string, number>[] = [];
    while (rounds.length < Number(values.rounds)) rounds.push(await BENCHMARKS[name]({ kafka, redis }));
    const [peer, ours] = Object.keys(rounds[0]);
    for (const label of [peer, ours]) console.log(`${label}: ${summary(rounds.map((round) => round[label]))} s`);
    console.log(`  ratio: ${summary(rounds.map((round) => round[peer] / round[ours]))}`);
  }
} finally {
  await Promise.all([kafka.dispose(), redis.dispose()]);
}
