// Each benchmark's Markdown table goes to standard output, and its single rounds to standard error.
import { cpus } from 'node:os';
import { run, startKafka } from '../../deploy/local/index.js';
import { type Benchmark, turnsOf } from './benchmark.js';
import { options, refuse } from './options.js';
import { counted, type Lines, table } from './report.js';
import { bulk, fsync } from './rows/bulk.js';
import { cases } from './rows/cases.js';
import { webConsole } from './rows/console.js';
import { files } from './rows/files.js';
import { group } from './rows/group.js';
import { guard, holds, preview } from './rows/guard.js';
import { idle } from './rows/idle.js';
import { latency } from './rows/latency.js';
import { leaver } from './rows/leaver.js';
import { distant, load } from './rows/loop.js';
import { posix } from './rows/posix.js';
import { release } from './rows/release.js';
import { redis, restore, scale } from './rows/size.js';
import { start } from './rows/start.js';
import { stateTopic } from './rows/state-topic.js';
import { tree } from './rows/tree.js';
import { validate } from './rows/validate.js';
import { workbooks } from './rows/workbooks.js';
import { bestThreadCount, parallelUpdate } from './unboundid.js';
import { warmUp } from './writers.js';

const BENCHMARKS: Record<string, Benchmark> = {
  bulk,
  fsync,
  load,
  distant,
  latency,
  leaver,
  scale,
  redis,
  restore,
  'state-topic': stateTopic,
  idle,
  validate,
  files,
  workbooks,
  cases,
  group,
  posix,
  tree,
  guard,
  holds,
  preview,
  console: webConsole,
  release,
  start,
};

const known = Object.keys(BENCHMARKS);
const names = options.names.length > 0 ? options.names : known.filter((name) => !BENCHMARKS[name].onlyWhenNamed);
if (!names.every((name) => known.includes(name))) refuse(`The benchmarks are ${known.join(', ')}.`);
const { people, against } = options;
let { threads } = options;

const kafka = await startKafka();

async function peer() {
  threads ??= await bestThreadCount(kafka, people);
  return parallelUpdate(threads);
}

async function report(name: string) {
  const benchmark = BENCHMARKS[name];
  const count = people ?? benchmark.people;
  const total = benchmark.once ? 1 : options.rounds;
  const rounds: Lines[] = [];
  for (let round = 1; round <= total; round++) {
    const lines = await benchmark.measure({ kafka, count, against, peer, inTurn: turnsOf(round) });
    if (total > 1) console.error(`\n${name}, round ${round} of ${total}\n${table([lines])}`);
    rounds.push(lines);
  }
  const size = `${counted(count)} people, ${total === 1 ? 'one round' : `${total} rounds`}`;
  console.log(`\n${name}: ${benchmark.title} (${size})\n\n${table(rounds)}`);
}

try {
  const version = (await run(options.node, ['--version'])).trim();
  console.log(`${cpus().length} × ${cpus()[0].model}, Node ${version}. Medians, with their ranges.`);
  await warmUp(kafka);
  for (const name of names) {
    await report(name).catch((error) => {
      console.error(`\n${name} failed:`, error);
      process.exitCode = 1;
    });
  }
} finally {
  await kafka.dispose();
}
// A benchmark that failed may have left its worker running, which ends with this process.
process.exit();
