import type { Command } from 'commander';

/** The options by which `dlq list`, `dlq replay` and `dlq discard` choose among letters. */
export function addFilterOptions(command: Command): void {
  command
    .option('--reason <reason>', 'the letters with this reason, or with a violation of this code')
    .option('--id <id>', 'the letters about this id')
    .option('--since <time>', 'the letters that first failed since then: 2026-03-01T09:00, or 2h');
}

/** How `dlq replay` and `dlq discard` are told which letters are meant. */
export function addChoiceOptions(command: Command): void {
  command.argument('[ref...]', 'partition:offset, as "dlq list" gives it').option('--all', 'every open letter');
  addFilterOptions(command);
}
