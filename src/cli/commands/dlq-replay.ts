import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { messageOf, SetupError } from '../../common/failures.js';
import {
  checkChoice,
  chooseLetters,
  countIdentities,
  type LetterChoice,
} from '../../operations/dead-letters/choice.js';
import { parseSetting } from '../../operations/dead-letters/correction.js';
import { inWords, whom } from '../../operations/dead-letters/describe.js';
import { closeReplayed, countReplayed, Replayer, type ReplayRow } from '../../operations/dead-letters/replay.js';
import type { Correction } from '../../operations/decisions/format.js';
import { readNotes } from '../../operations/topics/notes.js';
import { Tally } from '../../telemetry/tally.js';
import { EXIT, type ExitStatus, tell } from '../command.js';
import { confirm } from '../confirm.js';
import { emit, Listing, printable } from '../listing.js';
import { defineOperation, type Operation } from '../operation.js';
import { startListingProgress } from '../progress.js';
import { addChoiceOptions } from './dlq-filter.js';

interface Options extends LetterChoice {
  readonly yes?: boolean;
  readonly set?: readonly string[];
  readonly message?: string;
  readonly dryRun?: boolean;
  readonly force?: boolean;
}

export function addReplay(dlq: Command): void {
  const command = dlq.command('replay').description('Run dead letters through the pipeline again. Newer changes stay');
  addChoiceOptions(command);
  command
    .option('--set <field=value>', 'mend a field; may be repeated', (given, all: string[] = []) => [...all, given])
    .option('--yes', 'do not ask before --set changes several identities')
    .option('--message <file>', "stands in for one letter's value; - is standard input")
    .option('--force', 'also letters that may undo newer changes: during a catch-up, or from before lost history')
    .option('--dry-run', 'print the changes as LDIF, and change nothing');
  defineOperation<Options>(command, 'dlq replay 0:17 --set mail=ada@example.com', replay);
}

async function replay({ invocation, services, mappings, audited }: Operation<Options>): Promise<ExitStatus> {
  const { options, args: refs } = invocation;
  const { dryRun, json } = options;
  const choice = { ...options, refs };
  checkChoice(choice, 'replay');
  const correction = correctionOf(options, refs);
  const examiner = services.examiner(mappings);

  if (!dryRun) await services.prepare();
  await services.lossDetector.ensureSound();
  const notes = options.force ? {} : await readNotes(services.store);
  const chosen = await chooseLetters(await services.catalog(), examiner, choice, services.config.timeZone);
  const identities = correction.set ? await countIdentities(chosen, examiner) : 0;
  if (identities > 1) {
    tell(
      `--set gives the same ${correction.set?.map(({ path }) => path.join('.')).join(', ')} to ${identities} identities.`,
    );
    if (!dryRun && !options.yes && !(await confirm('Go on?'))) throw new SetupError('Nothing was replayed.');
  }

  const ldif: string[] = [];
  const replayer = new Replayer(examiner, (observer, decode) =>
    dryRun
      ? services.dryRun(mappings, observer, { decode, onLdif: (record) => ldif.push(record) })
      : services.pipeline(mappings, audited(observer), decode),
  );

  const tally = new Tally();
  const listing = new Listing(json, toLine, 'letters');
  const printsLdif = dryRun && !json;
  const progress = startListingProgress('Replaying', chosen.cards.length);
  for await (const page of chosen.pages()) {
    const replayed = await replayer.replay(page, correction, notes);
    if (!dryRun) await closeReplayed(services, replayed);
    const rows = countReplayed(replayed, tally.counts);
    if (printsLdif) {
      await emit(ldif.splice(0).join(''));
      for (const row of rows) if (row.violations) tell(printable(toLine(row)));
    } else {
      await listing.add(rows);
    }
    progress.advance(page.length);
  }
  progress.finish();

  if (printsLdif) tell(`Planned ${tally}`);
  else await listing.end({ ...tally.counts, ldif: dryRun && ldif.join('') }, String(tally));
  return tally.counts.rejected + tally.counts.skipped > 0 ? EXIT.rejected : EXIT.done;
}

function correctionOf({ set, message: file }: Options, refs: readonly string[]): Correction {
  const settings = set?.map(parseSetting);
  if (file === undefined) return { set: settings };
  if (refs.length !== 1) throw new SetupError('--message stands in for one dead letter, so give exactly one ref.');
  try {
    return { set: settings, message: readFileSync(file === '-' ? 0 : file).toString('base64') };
  } catch (error) {
    throw new SetupError(`The file for --message cannot be read: ${messageOf(error)}`);
  }
}

function toLine(row: ReplayRow): string {
  return `${row.ref.padEnd(8)}  ${whom(row)}  ${row.outcome}${row.violations ? `: ${inWords(row.violations)}` : ''}`;
}
