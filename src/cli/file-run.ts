import type { ConfigWith } from '../config/config.js';
import { MemoryStore } from '../store/memory-store.js';
import type { Model } from '../sync/model.js';
import { IMPATIENT, Pipeline, ROUND_SIZE } from '../sync/pipeline.js';
import type { Directory, Observer } from '../sync/ports.js';
import type { Instruction } from '../sync/task.js';
import { Tally } from '../telemetry/tally.js';
import { tell } from './command.js';
import { describeRejection, type InputFile } from './input-file.js';

/** Nothing waits for a time here, so no attempts are counted: what waits is tried again while that helps. */
const RETRY: ConfigWith<'entities'>['retry'] = { attempts: Number.POSITIVE_INFINITY, delay: 0, maxDelay: 0 };

/** Takes a file through the pipeline, with no Kafka and no Redis. Gives the number of accounts that it removed. */
export async function runFile(
  file: InputFile,
  model: Model,
  directory: Directory,
  observer: Observer,
  tally?: Tally,
): Promise<number> {
  const store = new MemoryStore();
  const deadLetters = { publish: async () => {} };
  const pipeline = new Pipeline(
    { model, directory, store, scheduler: store, deadLetters, observer, retry: RETRY },
    file.decode,
  );
  const instruct = async (instruction: Instruction, identities: readonly string[]): Promise<void> => {
    for (let at = 0; at < identities.length; at += ROUND_SIZE) {
      await pipeline.instruct(instruction, identities.slice(at, at + ROUND_SIZE), IMPATIENT);
    }
  };
  const runChecks = async (): Promise<void> => {
    for (let checks = store.takeChecks(); checks.length > 0; checks = store.takeChecks())
      await instruct('check', checks);
  };

  for await (const rows of file.rows()) {
    if (tally) tally.counts.events += rows.length;
    await pipeline.process(
      rows.map((message) => ({ message })),
      IMPATIENT,
    );
  }
  await runChecks();
  // A parent may have come later in the file than its child.
  for (let before = Number.POSITIVE_INFINITY; store.marked('waiting').length < before; ) {
    const waiting = store.marked('waiting');
    before = waiting.length;
    await instruct('wake', waiting);
  }
  await instruct('last-try', store.marked('waiting'));
  await runChecks();
  return store.removals.size;
}

/** Counts a file's outcomes, and tells of its bad rows as they come. */
export class FileReport {
  readonly tally = new Tally();
  readonly #rejections: object[] = [];

  constructor(private readonly file: InputFile) {}

  readonly observe: Observer = (report) => {
    if (report.kind === 'postponed') return;
    this.tally.observe(report);
    if (report.kind === 'skipped' || report.kind === 'warning')
      tell(`${this.file.locate(report)}: warning: ${report.fault.message}`);
    if (report.kind !== 'outcome' || !report.rejection) return;
    tell(`${this.file.locate(report)}: ${report.rejection.reason}: ${report.rejection.message}`);
    this.#rejections.push(describeRejection(report, report.rejection));
  };

  toJSON(): object {
    return { ...this.tally.counts, rejections: this.#rejections };
  }
}
