// npm run bench -- [load] [distant] [group] [--rounds 3]. Every figure is a ratio of two times taken in this run.
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { startKafka, startRedis } from '../../deploy/local/index.js';
import { onFreshBed, personOf } from './bed.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '3' } },
});
const LOAD = 20_000;
const people = (count: number) => Array.from({ length: count }, (_, n) => personOf(n));

/** The seconds that 20,000 people take, or would at the rate of a smaller `count`. */
function load(servers, write, { count = LOAD, delay = 0 } = {}) {
  const measure = async (bed) => {
    await bed.produce(people(count));
    const seconds = await write(bed, count);
    await bed.confirm('(employeeNumber=*)', 'postalAddress', count);
    return (seconds * LOAD) / count;
  };
  return onFreshBed(servers, measure, delay);
}

const ldapsync = (bed) => bed.ldapsync();
const plainLoop = (inFlight: number) => (bed, count: number) => {
  const { bindDn, password, base } = bed.directory;
  const settings = {
    brokers: bed.kafka.brokers,
    topic: bed.topic,
    count,
    inFlight,
    url: bed.url,
    bindDn,
    password,
    base,
  };
  return bed.time(join(import.meta.dirname, 'plain-loop.js'), [JSON.stringify(settings)]);
};

/** Each takes one round, and gives its times by name. The others are compared with the first. */
const BENCHMARKS = {
  load: async (servers) => ({
    '20,000 people, plain loop': await load(servers, plainLoop(1)),
    'the same loop with 64 writes in flight': await load(servers, plainLoop(64)),
    ldapsync: await load(servers, ldapsync),
  }),

  distant: async (servers) => ({
    '10 ms from the directory, plain loop (from 1,000 people)': await load(servers, plainLoop(1), {
      count: 1000,
      delay: 10,
    }),
    ldapsync: await load(servers, ldapsync, { delay: 10 }),
  }),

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
    const [first, ...others] = Object.keys(rounds[0]);
    console.log(`${first}: ${summary(rounds.map((round) => round[first]))} s`);
    for (const label of others) {
      const ratio = summary(rounds.map((round) => round[first] / round[label]));
      console.log(`  ${label}: ${summary(rounds.map((round) => round[label]))} s, ${ratio} times as fast`);
    }
  }
} finally {
  await Promise.all([kafka.dispose(), redis.dispose()]);
}
