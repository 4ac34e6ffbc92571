import type { Command } from 'commander';
import { addDiscard } from './dlq-discard.js';
import { addList } from './dlq-list.js';
import { addReplay } from './dlq-replay.js';
import { addShow } from './dlq-show.js';

export function addDlq(program: Command): void {
  const dlq = program.command('dlq').description('List, replay and discard dead letters');
  for (const add of [addList, addShow, addReplay, addDiscard]) add(dlq);
}
