import type { ConfigWith } from '../../config/config.js';
import type { Row } from '../../events/files/row.js';
import { AbsentFields, type Target } from './absent-fields.js';
import type { Feedback } from './feedback.js';
import { FullList, type Leaver } from './full-list.js';
import type { FileOptions, InputFile } from './input-file.js';
import { NearMisses } from './near-misses.js';
import type { Repeats } from './repeats.js';
import type { RowRules } from './row-rules.js';
import { type Sighting, survey } from './survey.js';

interface Reader {
  readonly config: ConfigWith<'entities'>;
  readonly rules: RowRules;
  readonly repeats: Repeats;
  readonly feedback: Feedback;
  /** It is opened only for `--full`, or to judge a field that looks misspelt. */
  target(): Promise<Target | undefined>;
  see(sighting: Sighting, row: Row): void;
}

/** All that `plan`, `apply` and `send` check before they act on a file. Throws a SetupError if they must not. */
export async function readThrough(
  file: InputFile,
  { full, force }: FileOptions,
  { config, rules, repeats, feedback, target, see }: Reader,
): Promise<{ rows: number; leavers: Leaver[] }> {
  const listed = full ? await target() : undefined;
  const list = listed && new FullList(file, listed.mappings, rules);
  const misses = new NearMisses(config);
  const absent = new AbsentFields(file, config);
  const surveyed = await survey(file, feedback, (sighting, row) => {
    if (sighting.change) repeats.see(sighting, row);
    list?.see(sighting);
    absent.see(sighting);
    misses.see(sighting, row);
    see(sighting, row);
  });
  for (const watcher of [repeats, misses]) watcher.report(file.name, feedback);
  await absent.judge(target, force, feedback);
  return {
    rows: surveyed.rows,
    leavers: (listed && (await list?.leavers(listed.directory, surveyed, feedback))) ?? [],
  };
}
