/** Which letters an operator means. */
import { SetupError } from '../../common/failures.js';
import { didYouMean } from '../../common/suggest.js';
import { parseIsoMoment } from '../../common/time.js';
import { parseDuration } from '../../config/scalars.js';
import { type Card, type Catalog, closureOf, type Filed } from './catalog.js';
import { KNOWN_CODES } from './codes.js';
import type { Examined, Examiner } from './examiner.js';

export interface LetterFilter {
  /** A reason, or the code of a violation. */
  readonly reason?: string;
  readonly id?: string;
  readonly since?: string;
}

export interface LetterChoice extends LetterFilter {
  readonly refs?: readonly string[];
  readonly all?: boolean;
}

export interface Chosen {
  /** Those that are looked at. The filter has yet to narrow them. */
  readonly cards: readonly Card[];
  pages(): AsyncGenerator<Examined[]>;
}

export function isFiltered({ reason, id, since }: LetterFilter): boolean {
  return (reason ?? id ?? since) !== undefined;
}

/** Throws a SetupError for a choice that names nothing, so that no slip means every letter. */
export function checkChoice(choice: LetterChoice, verb: 'replay' | 'discard'): void {
  const { refs = [], all } = choice;
  if (refs.length === 0 && !all && !isFiltered(choice))
    throw new SetupError(`Say which dead letters to ${verb}: their refs, --all, --reason, --id or --since.`);
  if (refs.length > 0 && all) throw new SetupError('Give refs or --all, not both.');
}

/** The letters with these refs, whatever their state, or else the open ones; in both cases as far as they match. */
export async function chooseLetters(
  catalog: Catalog,
  examiner: Examiner,
  choice: LetterChoice,
  timeZone: string,
): Promise<Chosen> {
  const { refs = [] } = choice;
  const matches = letterFilter(catalog, examiner, choice, timeZone);
  const cards = refs.length > 0 ? await catalog.find(refs) : catalog.cards.filter((card) => !closureOf(card));
  async function* pages(): AsyncGenerator<Examined[]> {
    for await (const page of catalog.pages(cards))
      yield (await examiner.examine(page.filter(matches))).filter(({ state }) => refs.length > 0 || state === 'open');
  }
  return { cards, pages };
}

/** How many identities a correction of their fields would reach. */
export async function countIdentities({ pages }: Chosen, examiner: Examiner): Promise<number> {
  const identities = new Set<string | undefined>();
  for await (const page of pages())
    for (const event of page.flatMap(({ events }) => events))
      if (event.change.op !== 'delete') identities.add(examiner.identityOf(event));
  identities.delete(undefined);
  return identities.size;
}

/** `nameOf` spells a filter's name as its user has typed it. */
export function letterFilter(
  catalog: Catalog,
  examiner: Examiner,
  { reason, id, since }: LetterFilter,
  timeZone: string,
  nameOf = (filter: keyof LetterFilter): string => `--${filter}`,
): (filed: Filed) => boolean {
  const known = [...KNOWN_CODES, ...catalog.codes];
  if (reason !== undefined && !known.includes(reason)) {
    const hint = didYouMean(reason, known) || ' "ldapsync dlq list" shows those of the open letters.';
    throw new SetupError(
      `${nameOf('reason')} takes a reason or a violation's code, and "${reason}" is neither.${hint}`,
    );
  }
  const earliest = since === undefined ? Number.NEGATIVE_INFINITY : parseSince(since, timeZone);
  if (earliest === undefined)
    throw new SetupError(`${nameOf('since')} takes a time such as 2026-03-01T09:00, or a duration such as 2h.`);
  return ({ card, letter }) =>
    card.failedAt >= earliest &&
    (reason === undefined || letter.reason === reason || letter.violations.some(({ code }) => code === reason)) &&
    (id === undefined || examiner.isAbout(letter, id));
}

function parseSince(given: string, timeZone: string): number | undefined {
  const ago = parseDuration(given);
  return ago === undefined ? parseIsoMoment(given, timeZone)?.time.toMillis() : Date.now() - ago;
}
