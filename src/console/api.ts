/** Each route gives what its command prints with `--json`. */

import { Hono } from 'hono';
import { z } from 'zod';
import { HARM_KINDS } from '../identity/harm.js';
import { letterFilter } from '../operations/dead-letters/choice.js';
import { describeLetter } from '../operations/dead-letters/describe.js';
import { countReplayed, type ReplayRow } from '../operations/dead-letters/replay.js';
import { type Hold, heldIdentities, listHolds } from '../operations/guard/holds.js';
import { inOrderOfEvents } from '../operations/indexes/letters.js';
import { dossierOf } from '../operations/status/dossier.js';
import { CHUNK_SIZE } from '../sync/pipeline.js';
import { Tally } from '../telemetry/tally.js';
import { type Env, type Exchange, indexFor, refusal } from './context.js';
import { choiceIn, queryOf } from './input.js';
import { LIMITS } from './limits.js';

/** An empty list is refused, so that no slip means everything. */
const names = z.array(z.string().trim().min(1)).min(1).max(LIMITS.names);

const REFS = { schema: z.strictObject({ refs: names }), example: '{"refs": ["0:17"]}' };
const IDS = {
  schema: z.strictObject({ ids: names, kind: z.enum(HARM_KINDS).optional() }),
  example: '{"ids": ["E1001"]}',
};

export const api = new Hono<Env>().basePath('/api');

api.get('/status', async (c) => c.json(await c.var.desk.monitor.overview()));

api.get('/letters', async (c) => {
  const { letters } = await indexFor(c);
  const { reason, id, since } = c.req.query();
  const state = choiceIn(queryOf(c), 'all', ['true', 'false']) === 'true' ? 'all' : 'open';
  const { timeZone } = c.var.desk.services.config;
  const matches = letterFilter(
    letters.catalog,
    letters.examiner,
    { reason, id, since },
    timeZone,
    (name) => `"${name}"`,
  );
  return c.json(inOrderOfEvents(letters.find({ state }).filter(matches)).map(describeLetter));
});

api.get('/held', async (c) => {
  const { mappings } = await indexFor(c);
  const choice = { ids: c.req.queries('id'), kind: choiceIn(queryOf(c), 'kind', HARM_KINDS) };
  const holds: Hold[] = [];
  for await (const page of listHolds(c.var.desk.services, mappings, choice)) holds.push(...page);
  return c.json(holds);
});

api.get('/identities/:id', async (c) => {
  const [index, id] = [await indexFor(c), c.req.param('id')];
  const dossier = await dossierOf(c.var.desk.services, index.mappings, id, index.historyOf(id));
  return c.json<object>(dossier, dossier.identities.length + dossier.deadLetters.length > 0 ? 200 : 404);
});

api.post('/letters/replay', async (c) => {
  const { refs } = await bodyOf(c, REFS);
  const index = await indexFor(c);
  const chosen = index.letters.named(refs);
  const { counts } = new Tally();
  const letters: ReplayRow[] = [];
  for (let start = 0; start < chosen.length; start += CHUNK_SIZE) {
    const examined = await index.letters.examine(chosen.slice(start, start + CHUNK_SIZE));
    letters.push(...countReplayed(await c.var.desk.replay(index, examined, c.var.session.name), counts));
  }
  return c.json({ letters, ...counts });
});

api.post('/letters/discard', async (c) => {
  const { refs } = await bodyOf(c, REFS);
  const index = await indexFor(c);
  const examined = await index.letters.examine(index.letters.named(refs));
  await c.var.desk.discard(index, examined, c.var.session.name);
  return c.json({ discarded: examined.length });
});

for (const [instruction, done] of [
  ['release', 'released'],
  ['discard', 'discarded'],
] as const) {
  api.post(`/held/${instruction}`, async (c) => {
    const { ids, kind } = await bodyOf(c, IDS);
    const { desk, session } = c.var;
    const index = await indexFor(c);
    const identities = await heldIdentities(desk.services, index.mappings, { ids });
    const tally = new Tally();
    const events = await desk.decideHolds(index, { instruction, identities, kind }, session.name, tally.observe);
    return c.json({ ...tally.counts, events, [done]: events });
  });
}

async function bodyOf<Body>(
  c: Exchange,
  { schema, example }: { schema: z.ZodType<Body>; example: string },
): Promise<Body> {
  const body: unknown = await c.req.json().catch(() => {
    throw refusal(400, `The body is not JSON. Send something like ${example}.`);
  });
  const { data, error } = schema.safeParse(body);
  if (!error) return data;
  const [{ path, message } = { path: [], message: '' }] = error.issues;
  throw refusal(400, `${path.join('.') || 'The body'}: ${message}. Send something like ${example}.`);
}
