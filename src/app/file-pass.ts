import { MemoryStateStore, StateData } from '../adapters/memory/state-store.js';
import { SYSTEM_CLOCK } from '../common/clock.js';
import type { Message } from '../common/message.js';
import type { ConfigWith } from '../config/config.js';
import { STANDALONE } from '../operations/dry-run/pipeline.js';
import type { Feedback } from '../operations/files/feedback.js';
import type { InputFile } from '../operations/files/input-file.js';
import type { Repeats } from '../operations/files/repeats.js';
import { RowOutcomes } from '../operations/files/row-outcomes.js';
import type { SyncServices } from '../sync/batch.js';
import { CHUNK_SIZE, FAIL_FAST, Pipeline } from '../sync/pipeline.js';
import type { EventReader, Instruction } from '../sync/work-item.js';

/** Nothing waits for a time here, so no attempts are counted: what waits is tried again while that helps. */
const RETRY: ConfigWith<'entities'>['retry'] = { attempts: Number.POSITIVE_INFINITY, delay: 0, maxDelay: 0 };

/** References that point ahead are put right at the end, or sooner when this many have gathered. */
const MAX_CHECKS_DUE = 20_000;

/** A pipeline that keeps its states in memory, and runs its own checks and retries when its input ends. */
export class FilePass {
  readonly #data = new StateData();
  readonly #checks = new Set<string>();
  readonly #outcomes: RowOutcomes;
  readonly #pipeline: Pipeline;

  constructor(
    private readonly services: Pick<SyncServices, 'mappings' | 'directory' | 'observer' | 'guard'>,
    decode: EventReader,
    repeats: Repeats,
    private readonly feedback: Feedback,
  ) {
    const check = async (identities: readonly string[]): Promise<void> => {
      for (const identity of identities) this.#checks.add(identity);
    };
    const store = new MemoryStateStore({ data: this.#data }, SYSTEM_CLOCK);
    const scheduler = { ...STANDALONE.scheduler, check };
    this.#outcomes = new RowOutcomes(services.observer, repeats, (identity) => this.#data.marks.behind.has(identity));
    this.#pipeline = new Pipeline(
      {
        ...STANDALONE,
        ...services,
        observer: this.#outcomes.observe,
        store,
        scheduler,
        clock: SYSTEM_CLOCK,
        retry: RETRY,
      },
      decode,
    );
  }

  async process(messages: readonly Message[]): Promise<void> {
    await this.#pipeline.process(
      messages.map((message) => ({ message })),
      FAIL_FAST,
    );
    if (this.#checks.size > MAX_CHECKS_DUE) await this.#runChecks();
    await this.feedback.outputTaken();
  }

  async finish(file: InputFile): Promise<void> {
    const { waiting } = this.#data.marks;
    await this.#resume();
    await this.#runChecks();
    // A parent may have come later in the file than its child.
    for (let before = Number.POSITIVE_INFINITY; waiting.size < before; ) {
      before = waiting.size;
      await this.#instruct('wake', [...waiting]);
    }
    await this.#instruct('last-try', [...waiting]);
    await this.#runChecks();
    await this.#outcomes.finish(() => file.rows());
  }

  /** Writes those whose rows have only gone into their records. Groups go last, when it is known who has left. */
  async #resume(): Promise<void> {
    const groups = [...this.services.mappings.entities.values()].filter(({ omitsLeavers }) => omitsLeavers);
    const isGroup = (identity: string): boolean => groups.some(({ name }) => identity.startsWith(`${name}:`));
    const behind = [...this.#data.marks.behind];
    await this.#instruct(
      'resume',
      behind.filter((identity) => !isGroup(identity)),
    );
    await this.#instruct('resume', behind.filter(isGroup));
  }

  async #runChecks(): Promise<void> {
    while (this.#checks.size > 0) {
      const due = [...this.#checks];
      this.#checks.clear();
      await this.#instruct('check', due);
    }
  }

  async #instruct(instruction: Instruction, identities: readonly string[]): Promise<void> {
    for (const chunk of inChunks(identities)) {
      await this.#pipeline.instruct(instruction, chunk, FAIL_FAST);
      await this.feedback.outputTaken();
    }
  }
}

export function* inChunks<T>(items: readonly T[]): Generator<T[]> {
  for (let at = 0; at < items.length; at += CHUNK_SIZE) yield items.slice(at, at + CHUNK_SIZE);
}
