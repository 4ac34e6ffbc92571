import type { Command } from 'commander';
import { closureOf } from '../../dead-letters/catalog.js';
import { type Description, describeLetter, inWords, whom } from '../../dead-letters/describe.js';
import type { Examined } from '../../dead-letters/examiner.js';
import { Summary } from '../../dead-letters/summary.js';
import { EXIT } from '../command.js';
import { counted, emit, Listing, printable } from '../listing.js';
import { defineOperation } from '../operation.js';
import { startProgress } from '../progress.js';

export function addList(dlq: Command): void {
  const command = dlq
    .command('list')
    .description('List the open dead letters, after a summary by cause')
    .option('--all', 'also those that are superseded, replayed or discarded');

  defineOperation<{ all?: boolean }>(command, 'dlq list', async ({ invocation: { options }, services, model }) => {
    const catalog = await services.catalog();
    const examiner = services.examiner(model);
    const cards = catalog.cards.filter((card) => options.all || !closureOf(card));
    async function* pages(): AsyncGenerator<Examined[]> {
      for await (const page of catalog.pages(cards)) yield examiner.examine(page);
    }

    // The letters are read twice, since the summary comes first and they may not fit in memory.
    if (!options.json) await emit(await summarize(pages(), cards.length));
    const listing = new Listing(options.json, toLine);
    for await (const page of pages())
      await listing.add(page.filter(({ state }) => options.all || state === 'open').map(describeLetter));
    await listing.end();
    return EXIT.done;
  });
}

async function summarize(pages: AsyncIterable<Examined[]>, total: number): Promise<string> {
  const progress = startProgress('Reading', total);
  const summary = new Summary();
  let open = 0;
  for await (const page of pages) {
    for (const { letter } of page.filter(({ state }) => state === 'open')) {
      summary.add(letter);
      open++;
    }
    progress.advance(page.length);
  }
  progress.finish();
  if (open === 0) return 'No dead letters are open.\n';
  return `${counted(open, 'open dead letter')}\n${summary.lines().map(printable).join('\n')}\n\n`;
}

function toLine(letter: Description): string {
  return [letter.ref.padEnd(8), letter.state, whom(letter), `${letter.reason}: ${inWords(letter.violations)}`].join(
    '  ',
  );
}
