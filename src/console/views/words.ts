/** The console's words for what the operations call by short names. */

import type { Service } from '../../common/failures.js';
import type { HarmKind } from '../../identity/harm.js';
import type { LetterState } from '../../operations/dead-letters/examiner.js';
import type { Result } from '../../operations/dead-letters/replay.js';

export const SERVICES: Readonly<Record<Service, string>> = {
  ldap: 'The directory',
  kafka: 'Kafka',
  redis: 'Redis',
  registry: 'The schema registry',
};

export const KINDS: Readonly<Record<HarmKind, { readonly one: string; readonly many: string }>> = {
  removal: { one: 'Lock or delete', many: 'Locks and deletes' },
  unlock: { one: 'Unlock', many: 'Unlocks' },
  move: { one: 'Rename or move', many: 'Renames and moves' },
  clear: { one: 'Cleared attribute', many: 'Cleared attributes' },
  revocation: { one: 'Lost membership', many: 'Lost memberships' },
};

export const STATES: Readonly<Record<LetterState, string>> = {
  open: 'Open',
  superseded: 'Superseded',
  replayed: 'Replayed',
  discarded: 'Discarded',
};

/** Why a replay skips a letter, where the command's own words name a flag. */
const SKIPS: ReadonlyMap<string, string> = new Map([
  [
    'history-gone',
    'Redis was rebuilt without the events that followed this one, so it may undo newer changes. Have the source send the record again, or ask an administrator to force the replay.',
  ],
  ['message-gone', "The whole message is no longer kept anywhere. Write one to stand in for it, on the letter's page."],
]);

/** What stood in the way of a replay. */
export function whyOf({ violations = [] }: Result): string {
  return violations.map(({ code, message }) => SKIPS.get(code) ?? message).join(' ');
}

const NUMBERS = new Intl.NumberFormat('en');

export function figure(count: number): string {
  return NUMBERS.format(count);
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${figure(count)} ${count === 1 ? noun : plural}`;
}

export function named(name: string | undefined, id: string): string {
  return name ? `${name} (${id})` : id;
}

export function sentence(words: string): string {
  return `${words.charAt(0).toUpperCase()}${words.slice(1)}.`;
}

/** An event may hold a megabyte in one value. */
export function shortened(text: string, length = 300): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}
