import type { Benchmark } from '../benchmark.js';
import { peopleOf } from '../people.js';
import { counted, figuresOf } from '../report.js';
import { firstLoad, ldapsync, plainLoop } from '../writers.js';

const DISTANT = { delay: 10 };
/** At that distance the plain loop would need ten minutes for everyone. */
const SAMPLE = 1000;

export const load: Benchmark = {
  title: 'First load, beside the plain loop',
  people: 20_000,
  async measure({ kafka, count, inTurn }) {
    const people = peopleOf(count);
    const [plain, pipelined, ours] = await inTurn(
      () => firstLoad(kafka, plainLoop(1), people),
      () => firstLoad(kafka, plainLoop(64), people),
      () => firstLoad(kafka, ldapsync.load, people),
    );
    return {
      'The plain loop': figuresOf(plain),
      'The same loop with 64 writes in flight': figuresOf(pipelined, plain),
      ldapsync: figuresOf(ours, plain),
    };
  },
};

export const distant: Benchmark = {
  title: `First load, ${DISTANT.delay} ms from the directory`,
  people: 50_000,
  async measure({ kafka, count, inTurn }) {
    const sample = Math.min(count, SAMPLE);
    const [plain, ours] = await inTurn(
      () => firstLoad(kafka, plainLoop(1), peopleOf(sample), DISTANT),
      () => firstLoad(kafka, ldapsync.load, peopleOf(count), DISTANT),
    );
    const seconds = (plain.seconds * count) / sample;
    return {
      [`The plain loop, scaled up from ${counted(sample)} people`]: { Seconds: seconds },
      ldapsync: figuresOf(ours, { seconds }),
    };
  },
};
