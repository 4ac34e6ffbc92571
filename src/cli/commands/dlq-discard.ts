import type { Command } from 'commander';
import { checkChoice, chooseLetters, type LetterChoice } from '../../operations/dead-letters/choice.js';
import { discardChosen } from '../../operations/dead-letters/discard.js';
import { EXIT } from '../command.js';
import { counted } from '../listing.js';
import { defineOperation } from '../operation.js';
import { addChoiceOptions } from './dlq-filter.js';

export function addDiscard(dlq: Command): void {
  const command = dlq.command('discard').description('Close dead letters without applying them');
  addChoiceOptions(command);

  defineOperation<LetterChoice>(command, 'dlq discard 0:17 0:18', async ({ invocation, services, mappings }) => {
    const choice = { ...invocation.options, refs: invocation.args };
    checkChoice(choice, 'discard');
    await services.prepare();
    const catalog = await services.catalog();
    const chosen = await chooseLetters(catalog, services.examiner(mappings), choice, services.config.timeZone);
    const discarded = await discardChosen(services, catalog, chosen);
    invocation.print({ discarded }, `${counted(discarded, 'dead letter')} discarded.`);
    return EXIT.done;
  });
}
