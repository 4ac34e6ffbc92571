/** One dead letter: what is wrong with which field, what a correction would write, and its replay. */

import { Hono } from 'hono';
import { type Fault, SetupError } from '../../common/failures.js';
import { whence } from '../../operations/dead-letters/describe.js';
import type { Examined } from '../../operations/dead-letters/examiner.js';
import { type Field, type Fields, fieldsOfLetter } from '../../operations/dead-letters/fields.js';
import { harmlessText } from '../../operations/dead-letters/mask.js';
import type { Result } from '../../operations/dead-letters/replay.js';
import type { Correction } from '../../operations/decisions/format.js';
import type { SyncIndex } from '../../operations/indexes/sync-index.js';
import { type Env, type Exchange, indexFor, refusal } from '../context.js';
import type { ReplayPreview } from '../desk.js';
import { formOf } from '../input.js';
import { LIMITS } from '../limits.js';
import { Changes } from '../views/changes.js';
import { page } from '../views/layout.js';
import { Facts, Heading, letterLink, Message, Tag, Time, type Tone, Who } from '../views/parts.js';
import { counted, STATES, shortened, whyOf } from '../views/words.js';
import { correctionIn, inputNameOf, inputTextOf, pathsIn } from './letter-form.js';

const ROUTE = '/letters/:ref{[0-9]+:[0-9]+}';

/** A longer value is not put into a form, which could then pass the limit on a request. */
const EDITABLE_LENGTH = 10_000;

const OPERATIONS = { upsert: 'A whole record', patch: 'A change to some fields', delete: 'A delete' } as const;

const FIXED = {
  secret: 'A secret is not shown. Only the source can correct it.',
  add: 'This item is added to the list.',
  remove: 'This item is removed from the list.',
  select: 'This changes the items that meet a condition.',
} as const;

/** What the operator has typed so far, and what became of it. */
interface Draft {
  readonly form: URLSearchParams;
  readonly correction?: Correction;
  readonly failure?: string;
}

export const letter = new Hono<Env>();

letter.get(ROUTE, async (c) => {
  const index = await indexFor(c);
  return show(c, index, await examinedAt(index, c.req.param('ref')), { form: new URLSearchParams() });
});

letter.post(ROUTE, async (c) => {
  const { desk, session } = c.var;
  const [form, index] = [await formOf(c), await indexFor(c)];
  const examined = await examinedAt(index, c.req.param('ref'));
  if (examined.state !== 'open')
    throw refusal(409, `This letter has been ${examined.state} meanwhile. Nothing was changed.`);
  let correction: Correction;
  try {
    const { fields } = fieldsOfLetter(examined, index.mappings, [], pathsIn(form));
    correction = correctionIn(form, fields, textOf(examined, index));
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    return show(c, index, examined, { form, failure: error.message });
  }
  if (!form.has('replay')) return show(c, index, examined, { form, correction });

  const [replayed] = await desk.replay(index, [examined], session.name, correction);
  const result: Result = replayed?.result ?? { outcome: 'skipped' };
  const { outcome } = result;
  if (outcome === 'rejected' || outcome === 'skipped')
    return show(c, index, examined, { form, correction, failure: `It was not applied. ${whyOf(result)}` });
  session.notice = { tone: 'good', text: `Replayed. ${AFTERWARDS[outcome]} ${whyOf(result)}` };
  return c.redirect(letterLink(examined.card.ref), 303);
});

const AFTERWARDS = {
  added: 'The entry was added.',
  modified: 'The entry was changed.',
  renamed: 'The entry was renamed.',
  deleted: 'The entry was deleted.',
  unchanged: 'The directory needed no change.',
  stale: 'Newer events had overtaken it, so nothing was changed.',
  waiting: 'It waits for a retry, which the workers see to.',
  held: 'It is now among the held changes.',
} as const;

async function examinedAt({ letters }: SyncIndex, ref: string): Promise<Examined> {
  const indexed = letters.get(ref);
  const [examined] = indexed ? await letters.examine([indexed]) : [];
  if (!examined) throw refusal(404, `There is no dead letter ${ref}.`);
  return examined;
}

function textOf({ message }: Examined, { mappings }: SyncIndex): string | undefined {
  const text = message && harmlessText(message, mappings.entities.values());
  return text !== undefined && text.length <= 10 * EDITABLE_LENGTH ? text : undefined;
}

async function show(c: Exchange, index: SyncIndex, examined: Examined, draft: Draft): Promise<Response> {
  const { card, letter, state } = examined;
  const { form, correction, failure } = draft;
  const canPreview = state === 'open' && (correction !== undefined || failure === undefined);
  const preview = canPreview ? await c.var.desk.previewReplay(index, examined, correction) : undefined;
  const foreseen = preview?.result.outcome === 'rejected' ? (preview.result.violations ?? []) : [];
  const violations = [...new Map([...letter.violations, ...foreseen].map((fault) => [fault.message, fault])).values()];
  const fields = fieldsOfLetter(examined, index.mappings, violations, pathsIn(form));
  const name = index.letters.get(card.ref)?.name ?? (await index.people.namesOf([letter]))(letter);
  const mayEdit = state === 'open' && c.var.session.mayDecide;
  const isMended = (field: Field, fault: Fault): boolean =>
    preview?.result.outcome !== 'skipped' &&
    !preview?.result.violations?.some(({ message }) => message === fault.message) &&
    (correction?.set ?? []).some(({ path }) => inputNameOf(path) === inputNameOf(field.path));

  return page(
    c,
    { title: `Dead letter ${card.ref}`, section: 'letters', status: failure ? 422 : 200 },
    <>
      <Heading
        title={
          <>
            Dead letter {card.ref} <Tag tone={state === 'open' ? 'warn' : 'plain'}>{STATES[state]}</Tag>
          </>
        }
      >
        <a href="/letters">All dead letters</a>
      </Heading>
      {failure && <Message tone="bad">{failure}</Message>}
      <section class="card" aria-label="Where it came from">
        <Origin examined={examined} name={name} op={fields.op} />
      </section>
      <div class={preview ? 'columns' : undefined}>
        <form class="card stack" method="post" action={letterLink(card.ref)}>
          <h2>{mayEdit ? 'Correct the event' : 'The event'}</h2>
          {fields.others.map(({ message }) => (
            <p class="violation">{message}</p>
          ))}
          {fields.fields.slice(0, LIMITS.fields).map((field, at) => (
            <FieldRow
              id={`field-${at}`}
              field={field}
              typed={form.get(inputNameOf(field.path))}
              mayEdit={mayEdit}
              isMended={isMended}
            />
          ))}
          {fields.fields.length > LIMITS.fields && (
            <p class="quiet">And {counted(fields.fields.length - LIMITS.fields, 'more field')}.</p>
          )}
          {needsWholeMessage(examined, fields) && (
            <WholeMessage text={textOf(examined, index)} typed={form.get('message')} mayEdit={mayEdit} />
          )}
          {mayEdit && (
            <div class="actions">
              <button type="submit">Preview</button>
              <button class="primary" type="submit" name="replay" value="true">
                Replay
              </button>
              <button class="danger" type="submit" formaction="/letters/discard" name="chosen" value={card.ref}>
                Discard
              </button>
            </div>
          )}
        </form>
        {preview && <Preview preview={preview} isCorrected={(correction?.set ?? correction?.message) !== undefined} />}
      </div>
    </>,
  );
}

/** Where no field is to blame, what is wrong may lie around the fields: in the id, say, or the version. */
function needsWholeMessage({ letter }: Examined, { op, others }: Fields): boolean {
  return op === undefined || (letter.reason === 'invalid-event' && others.length > 0);
}

function Origin({
  examined: { card, letter, state },
  name,
  op,
}: {
  examined: Examined;
  name: string | undefined;
  op: Fields['op'];
}) {
  const { decision } = card;
  const outcome = decision?.action === 'replayed' && state === 'open' ? 'Tried' : decision && STATES[decision.action];
  return (
    <Facts
      rows={[
        ['About', letter.id === undefined ? 'Nobody that it names' : <Who id={letter.id} name={name} />],
        [
          'Event',
          `${op ? OPERATIONS[op] : 'A message'}, from ${whence({ topic: letter.message.topic, ...letter.message.place })}`,
        ],
        [
          'Failed',
          <>
            <Time at={card.failedAt} />, as {letter.reason}
          </>,
        ],
        [
          'Partly applied',
          letter.isPartlyApplied && 'The entry was written, but not its groups or the references to it.',
        ],
        [
          'Superseded',
          state === 'superseded' && 'Newer events have set all that this one sets. Nothing needs to be done.',
        ],
        [
          'Decision',
          decision && (
            <>
              {outcome} by {decision.by}, <Time at={decision.at} />
            </>
          ),
        ],
      ]}
    />
  );
}

interface FieldProps {
  readonly id: string;
  readonly field: Field;
  readonly typed: string | null;
  readonly mayEdit: boolean;
  readonly isMended: (field: Field, fault: Fault) => boolean;
}

function FieldRow({ id, field, typed, mayEdit, isMended }: FieldProps) {
  const { path, value, fixed, violations } = field;
  const original = inputTextOf(value);
  const isEditable = mayEdit && !fixed && original.length <= EDITABLE_LENGTH;
  const text = isEditable ? inputTextOf(typed ?? original) : shortened(original, 1000);
  const control = {
    id,
    name: isEditable ? inputNameOf(path) : undefined,
    readonly: !isEditable,
    placeholder: value === undefined ? 'Not in this event' : undefined,
    autocomplete: 'off',
    spellcheck: false,
    'aria-invalid': violations.some((fault) => !isMended(field, fault)) ? 'true' : undefined,
    'aria-describedby': `${id}-notes`,
  } as const;
  return (
    <div class="field">
      <label for={id}>{path.join('.') || '(no name)'}</label>
      <div>
        {/* A browser drops the first line break of a text area. */}
        {(original + text).includes('\n') ? (
          <textarea {...control} rows={3}>{`\n${text}`}</textarea>
        ) : (
          <input {...control} type="text" value={text} />
        )}
        <div id={`${id}-notes`}>
          {violations.map((fault) => (
            <p class={isMended(field, fault) ? 'violation mended' : 'violation'}>
              {isMended(field, fault) && <strong>Corrected: </strong>}
              {fault.message}
            </p>
          ))}
          {fixed && <p class="quiet">{FIXED[fixed]}</p>}
        </div>
      </div>
    </div>
  );
}

function WholeMessage({ text, typed, mayEdit }: { text: string | undefined; typed: string | null; mayEdit: boolean }) {
  const hidden = 'The message is not shown, since it may hold a secret, is not text, or is too long.';
  if (text === undefined && !mayEdit) return <p class="quiet">{hidden}</p>;
  return (
    <>
      {text === undefined && <p class="quiet">{hidden} You can write one to stand in for it.</p>}
      <label>
        The whole message
        <textarea class="code" name="message" rows={8} readonly={!mayEdit} spellcheck={false}>
          {`\n${inputTextOf(typed ?? text)}`}
        </textarea>
      </label>
    </>
  );
}

function Preview({ preview: { result, changes }, isCorrected }: { preview: ReplayPreview; isCorrected: boolean }) {
  const [tone, words] = forecastOf(result, changes.length > 0);
  return (
    <section class="card stack">
      <h2>{isCorrected ? 'Preview, with your corrections' : 'Preview, as it is'}</h2>
      <Message tone={tone}>
        {words} {whyOf(result)}
      </Message>
      <Changes changes={changes} />
    </section>
  );
}

function forecastOf({ outcome }: Result, writes: boolean): [Tone, string] {
  if (outcome === 'rejected') return ['warn', 'A replay would fail again.'];
  if (outcome === 'skipped') return ['warn', 'A replay would skip it.'];
  if (outcome === 'waiting') return ['warn', 'A replay would wait for a retry.'];
  return writes
    ? ['good', 'A replay would write this. Nothing has been changed yet.']
    : ['plain', 'A replay would write nothing.'];
}
