import { expect, test } from 'vitest';
import { hire, leave, patch } from '../../support/events.js';
import { consoleOf } from '../../support/memory/console.js';
import { dossier, listLetters, openLetters, order, overview } from '../../support/memory/operator.js';
import { staffed } from '../../support/memory/staff.js';

const asJson = (value: unknown) => JSON.parse(JSON.stringify(value));

async function troubled() {
  const world = await staffed({ config: { guard: { maxRemovals: 0 } } });
  const web = await consoleOf(world);
  await world.send(hire('E4', { familyName: null }), patch('E2', { mail: 'ü@example.com' }, 6), leave('E3', 6));
  return { world, ...web };
}

test('the API gives what the commands give, also of what has happened since the console started', async () => {
  const { world, request } = await troubled();
  await world.run(order('lock', 'E2', { reason: 'laptop stolen' }));
  world.produceRaw([{ key: 'E1', value: '{"id": "E1", "op"' }]);
  await world.send(hire('E5', { familyName: null }), hire('E5'));

  expect((await request('/api/status')).json).toEqual(asJson(await world.run(overview)));
  expect((await request('/api/letters')).json).toEqual(asJson(await world.run(openLetters)));
  expect((await request('/api/letters?all=true')).json).toEqual(asJson(await world.run(listLetters)));
  expect((await request('/api/letters?reason=invalid-syntax')).json).toMatchObject([{ id: 'E2' }]);
  expect((await request('/api/held')).json).toEqual([
    { entity: 'person', id: 'E3', kind: 'removal', since: expect.any(String) },
  ]);
  for (const [id, status] of [
    ['e2', 200],
    ['E3', 200],
    ['E4', 200],
    ['a/b', 404],
  ] as const) {
    const json = asJson(await world.run(dossier(id)));
    expect(await request(`/api/identities/${encodeURIComponent(id)}`)).toMatchObject({ status, json });
  }
});

test('a replay that fails again leaves its letter open, and a discard closes it', async () => {
  const { request, call } = await troubled();
  const refs = (await request('/api/letters')).json.map(({ ref }) => ref);
  expect((await call('/api/letters/replay', { refs })).json).toMatchObject({
    events: 2,
    rejected: 2,
    letters: [{ id: 'E4' }, { id: 'E2' }],
  });
  expect((await request('/api/letters')).json.map(({ ref }) => ref)).toEqual(refs);
  expect((await call('/api/letters/discard', { refs: refs.slice(1) })).json).toEqual({ discarded: 1 });
  expect((await request('/api/letters')).json).toMatchObject([{ id: 'E4' }]);
});

test.for([
  { action: 'release', json: { released: 1, deleted: 1 }, stays: false },
  { action: 'discard', json: { discarded: 1, deleted: 0 }, stays: true },
])(
  '$action decides on the holds of the ids that it names, in the name of the token',
  async ({ action, json, stays }) => {
    const { world, request, call } = await troubled();
    await world.send(leave('E1', 6));
    expect((await call(`/api/held/${action}`, { ids: ['e3'] })).json).toMatchObject(json);
    expect(world.canBind('E3', 'first')).toBe(stays);
    expect((await request('/api/held')).json).toMatchObject([{ id: 'E1' }]);
    expect(world.decisions().at(-1)).toMatchObject({
      subject: { id: 'E3' },
      by: expect.stringMatching(/ \(console token\)$/),
    });
  },
);

test.for([
  ['held/release', '', 'The body is not JSON'],
  ['held/release', '{}', 'ids: '],
  ['held/release', '{"ids": []}', 'ids: Too small'],
  ['held/release', '{"ids": "E3"}', 'ids: '],
  ['held/release', '{"ids": ["E3"], "knid": "move"}', 'knid'],
  ['held/discard', JSON.stringify({ ids: Array(10_001).fill('E3') }), '10000'],
  ['letters/replay', '{"refs": []}', 'refs: Too small'],
  ['letters/discard', '{"refs": ["0:0", "0:99"]}', 'has no dead letter 0:99'],
])('%s refuses a bad body, says why, and changes nothing (%#)', async ([path, body, words]) => {
  const { world, request } = await troubled();
  const before = world.decisions();
  const { status, json } = await request(`/api/${path}`, { method: 'POST', body });
  expect([status, json.error]).toEqual([400, expect.stringContaining(words)]);
  expect(world.decisions()).toEqual(before);
});

test.for(['reason', 'since'])('a bad %s is named as in the query, and not as a flag', async (name) => {
  const { status, json } = await (await troubled()).request(`/api/letters?${name}=then`);
  expect([status, json.error]).toEqual([400, expect.stringMatching(`^"${name}" takes`)]);
});

test.for([
  ['directory', 'ldap', 'The directory is out'],
  ['log', 'kafka', 'Kafka is out'],
  ['store', 'redis', 'Redis is out'],
])(
  'while the %s fails, at the start or later, pages and the API say which service that is',
  async ([port, service, words]) => {
    const world = await staffed();
    const failing = ({ name }) => (name.startsWith(port) ? ({ kind: 'time-out', when: 'before' } as const) : undefined);
    world.intercept = failing;
    const { request } = await consoleOf(world);
    for (let outages = 0; outages < 2; outages++) {
      world.intercept = failing;
      for (const path of ['/', '/person?id=E1'])
        expect(await request(path)).toMatchObject({ status: 503, text: expect.stringContaining(words) });
      expect(await request('/api/identities/E1')).toMatchObject({ status: 503, json: { service } });
      expect((await request('/readyz')).status).toBe(200);
      world.intercept = undefined;
      expect((await request('/')).text).toContain('Everyone who should be locked is locked');
    }
  },
);

test('when Redis has lost its data, nobody is called safe, and the console follows the restore', async () => {
  const { world, request } = await troubled();
  await request('/');
  world.flushRedis();
  expect((await request('/api/status')).json.redis).toBe('lost');
  expect((await request('/')).text).toMatch(/It is not known whether .* Redis has lost data/);
  expect(await request('/held')).toMatchObject({ status: 503, text: expect.stringContaining('Redis has lost data') });
  await world.runUntilIdle();
  expect((await request('/held')).text).toContain('Deletes uid=e3');
});
