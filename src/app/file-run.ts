import { LdapDirectory } from '../adapters/ldap/directory.js';
import type { Message } from '../common/message.js';
import type { Loaded } from '../config/load.js';
import { isRow } from '../events/files/row.js';
import { writeNative } from '../events/native.js';
import { identityKey } from '../mapping/mapping.js';
import { mayRemove } from '../mapping/may-remove.js';
import { STANDALONE } from '../operations/dry-run/pipeline.js';
import type { Feedback } from '../operations/files/feedback.js';
import type { Leaver } from '../operations/files/full-list.js';
import { type FileOptions, InputFile } from '../operations/files/input-file.js';
import { readThrough } from '../operations/files/read-through.js';
import { type Namer, Repeats } from '../operations/files/repeats.js';
import { RowRules } from '../operations/files/row-rules.js';
import type { Excess } from '../operations/limits/harm-count.js';
import { HarmCount } from '../operations/limits/harm-count.js';
import type { Limits } from '../operations/limits/limits.js';
import { LIMIT_KEYS, limitedKinds } from '../operations/limits/limits.js';
import { keyedEntries } from '../operations/reconcile/keyed-entries.js';
import type { SyncServices } from '../sync/batch.js';
import { BoundMappings } from '../sync/bound-mappings.js';
import type { Directory } from '../sync/ports/directory.js';
import type { Observer } from '../sync/ports/output.js';
import type { EventReader } from '../sync/work-item.js';
import type { Tally } from '../telemetry/tally.js';
import { FilePass, inChunks } from './file-pass.js';

/** A file on its way through the pipeline, with no Kafka and no Redis. */
export class FileRun {
  private constructor(
    readonly file: InputFile,
    readonly mappings: BoundMappings,
    readonly directory: Directory,
    private readonly limits: Limits,
    private readonly repeats: Repeats,
    private readonly rows: number,
    private readonly leavers: readonly Leaver[],
    /** An upper bound that needs no look-ups, so that most files need no dry run. */
    private readonly possibleRemovals: number,
    private readonly feedback: Feedback,
  ) {}

  /** Opens the file and the directory, and reads the file through. */
  static async prepare(
    path: string,
    options: FileOptions,
    setup: Loaded<'ldap' | 'entities'>,
    feedback: Feedback,
    directory: Directory = new LdapDirectory(setup.config.ldap, setup.config.schema),
  ): Promise<FileRun> {
    const { config } = setup;
    const file = await InputFile.open(path, options, config, feedback.tell);
    const mappings = await BoundMappings.load(directory, setup);
    for (const warning of mappings.warnings) feedback.tell(warning);

    const rules = new RowRules(config);
    const repeats = new Repeats(config, rules, namerOf(mappings));
    let removals = 0;
    const { rows, leavers } = await readThrough(file, options, {
      config,
      rules,
      repeats,
      feedback,
      target: async () => ({ directory, mappings }),
      see(sighting) {
        const mapping = mappings.entities.get(sighting.entity);
        if (mapping && mayRemove(mapping, sighting, Date.now())) removals++;
      },
    });
    return new FileRun(
      file,
      mappings,
      directory,
      config.guard,
      repeats,
      rows,
      leavers,
      removals + leavers.length,
      feedback,
    );
  }

  /** False where the file cannot pass a limit, so that it needs no rehearsal. */
  get mayPassLimit(): boolean {
    const { limits, possibleRemovals, rows, leavers } = this;
    return limitedKinds(limits).some((kind) => {
      const limit = limits[LIMIT_KEYS[kind]];
      // One row of a group may drop any number of members.
      const most =
        kind === 'removal'
          ? possibleRemovals
          : kind === 'revocation'
            ? Number.POSITIVE_INFINITY
            : rows + leavers.length;
      return most > (typeof limit === 'number' ? limit : 0);
    });
  }

  /** Runs the file on a stand-in for the directory, and gives the limits that it would pass. */
  async rehearse(label: string | undefined, standIn: Directory, observer: Observer, tally?: Tally): Promise<Excess[]> {
    const harms = new HarmCount(this.limits);
    await this.#run(label, { directory: standIn, observer, guard: harms }, tally);
    return harms.excesses((name) => this.#countEntries(name));
  }

  /** Nothing is held here: the file is rehearsed before. */
  apply(observer: Observer, tally: Tally): Promise<void> {
    return this.#run('Applying', { directory: this.directory, observer, guard: STANDALONE.guard }, tally);
  }

  async #countEntries(name: string): Promise<number> {
    const entity = this.mappings.entities.get(name);
    let count = 0;
    if (entity)
      for await (const page of keyedEntries(this.directory, entity, entity.refQuery.attributes)) count += page.length;
    return count;
  }

  /** Without a label it shows no progress. */
  async #run(
    label: string | undefined,
    services: Pick<SyncServices, 'directory' | 'observer' | 'guard'>,
    tally?: Tally,
  ): Promise<void> {
    const { file, mappings, feedback, repeats } = this;
    const read: EventReader = (message) => {
      const events = file.decode(message);
      if (!isRow(message)) return events;
      const { offset } = message.place;
      return Array.isArray(events) ? repeats.phased(events, offset) : events.then((all) => repeats.phased(all, offset));
    };
    const pass = new FilePass({ mappings, ...services }, read, repeats, feedback);
    const progress = label === undefined ? undefined : feedback.startProgress(label, this.rows + this.leavers.length);
    try {
      for await (const messages of this.#chunks()) {
        if (tally) tally.counts.events += messages.length;
        await pass.process(messages);
        progress?.advance(messages.length);
      }
      await pass.finish(file);
    } finally {
      progress?.finish();
    }
  }

  /** Leavers go first, so that their names are free for those who come. From no topic, they are read as native. */
  async *#chunks(): AsyncGenerator<Message[]> {
    for (const leavers of inChunks(this.leavers)) {
      yield leavers.map((leaver) => {
        const value = writeNative({ ...leaver, version: undefined, change: { op: 'delete' } });
        return { topic: '', key: null, value, headers: [], place: { time: 0, partition: 0, offset: 0 } };
      });
    }
    yield* this.file.rows();
  }
}

function namerOf({ entities }: BoundMappings): Namer {
  return (entity, id) => {
    const mapping = entities.get(entity);
    return mapping ? identityKey(mapping, id) : id;
  };
}
