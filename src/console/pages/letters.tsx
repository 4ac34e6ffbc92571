/** The dead letters by cause, and decisions on many at once. */

import { Hono } from 'hono';
import { parseDuration } from '../../config/scalars.js';
import { inWords, whom } from '../../operations/dead-letters/describe.js';
import type { Examined } from '../../operations/dead-letters/examiner.js';
import type { Replayed } from '../../operations/dead-letters/replay.js';
import { type Cause, type IndexedLetter, inOrderOfEvents, type LetterQuery } from '../../operations/indexes/letters.js';
import type { SyncIndex } from '../../operations/indexes/sync-index.js';
import { type Env, type Exchange, indexFor } from '../context.js';
import { choiceIn, formOf, link, pagingIn, queryOf, searchIn } from '../input.js';
import { LIMITS } from '../limits.js';
import type { Outcome, Proposal } from '../tasks.js';
import { Bulk } from '../views/bulk.js';
import { page } from '../views/layout.js';
import { Empty, Heading, letterLink, Pager, Search, Tag, Time, Who } from '../views/parts.js';
import { counted, figure, named, STATES, shortened, whyOf } from '../views/words.js';
import { askToConfirm, EXAMPLES } from './tasks.js';

const STATE_CHOICES = ['open', 'superseded', 'replayed', 'discarded', 'all'] as const;
const AGES = { '1h': 'In the last hour', '24h': 'In the last day', '7d': 'In the last week' } as const;
const AGE_CHOICES = ['1h', '24h', '7d'] as const;

type Filter = ReturnType<typeof filterIn>;

export const letters = new Hono<Env>();

letters.get('/letters', async (c) => {
  const filter = filterIn(queryOf(c));
  const index = await indexFor(c);
  const found = index.letters.find(queryFor(c, filter), LIMITS.matches + 1);
  const isCutShort = filter.q !== '' && found.length > LIMITS.matches;
  const paging = pagingIn(queryOf(c), isCutShort ? LIMITS.matches : found.length);
  const shown = found.slice(paging.start, paging.end);
  const nameOf = await index.people.namesOf(shown.map(({ letter }) => letter));
  const causes = index.letters.causes(filter.state ?? 'open');
  const mayDecide = c.var.session.mayDecide && (filter.state ?? 'open') === 'open';
  return page(
    c,
    { title: 'Dead letters', section: 'letters' },
    <>
      <Heading
        title="Dead letters"
        lead="Events that could not be applied. Correct and replay them, or discard them."
      />
      <Filters filter={filter} />
      <div class={causes.length > 0 ? 'sided' : undefined}>
        {causes.length > 0 && <Causes causes={causes} filter={filter} />}
        <form class="card" method="post">
          {found.length === 0 ? (
            <Nothing filter={filter} />
          ) : (
            <>
              <h2>
                {isCutShort && 'More than '}
                {counted(paging.total, 'dead letter')}
              </h2>
              {mayDecide && (
                <Bulk
                  verb="Replay"
                  total={isCutShort ? undefined : found.length}
                  to={(action) => link(`/letters/${action}`, filter)}
                />
              )}
              <table class={mayDecide ? 'list choosable' : 'list'}>
                <thead>
                  <tr>
                    {mayDecide && (
                      <th class="choose" scope="col">
                        <span class="unseen">Select</span>
                      </th>
                    )}
                    <th scope="col">About</th>
                    <th scope="col">What is wrong</th>
                    <th scope="col">Failed</th>
                  </tr>
                </thead>
                <tbody>
                  {shown.map((each) => (
                    <Row indexed={each} name={each.name ?? nameOf(each.letter)} isChoosable={mayDecide} />
                  ))}
                </tbody>
              </table>
              <Pager paging={paging} to={(page) => link('/letters', { ...filter, page })} />
            </>
          )}
        </form>
      </div>
    </>,
  );
});

for (const action of ['replay', 'discard'] as const) {
  letters.post(`/letters/${action}`, async (c) => {
    const [filter, form] = [filterIn(queryOf(c)), await formOf(c)];
    const index = await indexFor(c);
    const chosen = form.has('all')
      ? index.letters.find(queryFor(c, filter))
      : index.letters.named(form.getAll('chosen'));
    const open = inOrderOfEvents(chosen.filter(({ state }) => state === 'open'));
    return askToConfirm(c, proposalFor(c, action, open), link('/letters', filter));
  });
}

function filterIn(query: URLSearchParams) {
  return {
    q: searchIn(query),
    cause: query.get('cause') || undefined,
    state: choiceIn(query, 'state', STATE_CHOICES),
    since: choiceIn(query, 'since', AGE_CHOICES),
  };
}

function queryFor(c: Exchange, { q, cause, state = 'open', since }: Filter): LetterQuery {
  const earliest = since && c.var.desk.services.clock.now() - (parseDuration(since) ?? 0);
  return { state, cause, text: q, since: earliest };
}

function proposalFor(c: Exchange, action: 'replay' | 'discard', chosen: readonly IndexedLetter[]): Proposal {
  const { desk, session } = c.var;
  const refs = chosen.map(({ card }) => card.ref);
  const decide = async (index: SyncIndex, open: readonly Examined[]): Promise<Outcome[]> => {
    if (action === 'replay') return (await desk.replay(index, open, session.name)).map(outcomeOf);
    await desk.discard(index, open, session.name);
    return [{ words: 'discarded', count: open.length }];
  };
  return {
    verb: action === 'replay' ? 'Replay' : 'Discard',
    noun: 'dead letter',
    size: refs.length,
    examples: chosen
      .slice(0, EXAMPLES)
      .map(({ name, letter }) => `${named(name, letter.id ?? 'No id')}: ${inWords(letter.violations)}`),
    consequence:
      action === 'replay'
        ? 'Each event is tried again as it is. Newer changes stay, and a letter that fails again stays open.'
        : 'These events will not be applied. If one is about a leaver, that person keeps their access.',
    section: 'letters',
    by: session.name,
    async step(start, end) {
      // Someone else may have decided on some of them since they were chosen.
      const index = await desk.monitor.index();
      const examined = await index.letters.examine(
        refs.slice(start, end).flatMap((ref) => index.letters.get(ref) ?? []),
      );
      const open = examined.filter(({ state }) => state === 'open');
      return [...(await decide(index, open)), { words: 'no longer open', count: end - start - open.length }];
    },
  };
}

function outcomeOf({ examined: { card, letter }, result }: Replayed): Outcome {
  const { outcome } = result;
  const who = whom({ entity: letter.entity ?? null, id: letter.id ?? null });
  const problem = { who, href: letterLink(card.ref), message: whyOf(result) };
  if (outcome === 'rejected') return { words: 'failed again', count: 1, problem };
  if (outcome === 'skipped') return { words: 'skipped', count: 1, problem };
  if (outcome === 'waiting') return { words: 'waiting for a retry', count: 1 };
  if (outcome === 'held') return { words: 'held by the guard', count: 1 };
  return { words: outcome === 'stale' ? 'overtaken by newer events' : 'applied', count: 1 };
}

function Filters({ filter: { q, cause, state, since } }: { filter: Filter }) {
  return (
    <form class="filters" action="/letters">
      <Search label="Search" value={q} hint="Name, id or words of the problem" />
      {cause && <input type="hidden" name="cause" value={cause} />}
      <label>
        State
        <select name="state">
          {STATE_CHOICES.map((each) => (
            <option value={each} selected={each === state}>
              {each === 'all' ? 'Any' : STATES[each]}
            </option>
          ))}
        </select>
      </label>
      <label>
        Failed
        <select name="since">
          <option value="">At any time</option>
          {AGE_CHOICES.map((each) => (
            <option value={each} selected={each === since}>
              {AGES[each]}
            </option>
          ))}
        </select>
      </label>
      <button type="submit">Filter</button>
    </form>
  );
}

function Causes({ causes, filter }: { causes: readonly Cause[]; filter: Filter }) {
  return (
    <nav class="side" aria-label="Causes">
      <a href={link('/letters', { ...filter, cause: undefined })} aria-current={filter.cause ? undefined : 'true'}>
        Every cause
      </a>
      {causes.slice(0, LIMITS.rows).map(({ cause, letters }) => (
        <a href={link('/letters', { ...filter, cause })} aria-current={cause === filter.cause ? 'true' : undefined}>
          {cause} <span class="count">{figure(letters.length)}</span>
        </a>
      ))}
    </nav>
  );
}

function Nothing({ filter: { q, cause, state = 'open', since } }: { filter: Filter }) {
  if (q || cause || since || state !== 'open')
    return (
      <Empty title="No dead letter matches">
        Try other words, or <a href="/letters">see every open letter</a>.
      </Empty>
    );
  return (
    <Empty title="No dead letters are open">
      An event that cannot be applied, such as a hire with no surname, would appear here with the reason.
    </Empty>
  );
}

function Row({
  indexed,
  name,
  isChoosable,
}: {
  indexed: IndexedLetter;
  name: string | undefined;
  isChoosable: boolean;
}) {
  const { card, letter, state } = indexed;
  return (
    <tr>
      {isChoosable && (
        <td class="choose">
          <input type="checkbox" name="chosen" value={card.ref} aria-label={`Select dead letter ${card.ref}`} />
        </td>
      )}
      <td>
        <Who id={letter.id ?? `Message ${card.ref}`} name={name} href={letterLink(card.ref)} />{' '}
        {state !== 'open' && <Tag>{STATES[state]}</Tag>}
      </td>
      <td>
        {letter.violations.slice(0, 3).map(({ message }) => (
          <div>{shortened(message)}</div>
        ))}
        {letter.violations.length > 3 && <div class="quiet">and {letter.violations.length - 3} more</div>}
      </td>
      <td class="when">
        <Time at={card.failedAt} />
      </td>
    </tr>
  );
}
