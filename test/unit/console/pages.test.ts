import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { partitionKey } from '../../../src/common/message.js';
import { writeNotes } from '../../../src/operations/topics/notes.js';
import { hire, leave, patch, person } from '../../support/events.js';
import { consoleOf } from '../../support/memory/console.js';
import { discard, guard, holds, openLetters, order } from '../../support/memory/operator.js';
import { refuse, staffed } from '../../support/memory/staff.js';
import { World } from '../../support/memory/world.js';

const field = (...path: string[]) => `field:${JSON.stringify(path)}`;
const nameless = (count: number) => Array.from({ length: count }, (_, n) => hire(`E${n}`, { familyName: null }));

test('no secret reaches a page or the API, and no text from an event becomes markup', async () => {
  const MARKUP = 'x"><i>x</i>';
  const world = await staffed({ config: { guard: { maxRemovals: 0, maxUnlocks: 0 } } });
  const secrets = { password: 'hunter-1', apiToken: 'hunter-2', keys: [{ secret: 'hunter-3' }] };
  await world.send(
    hire('E4', { ...secrets, givenName: MARKUP, [MARKUP]: MARKUP, familyName: null }),
    hire(MARKUP, { ...secrets, uid: 'e5', givenName: MARKUP }),
    hire('E1', { ...secrets, status: 'left' }, 6),
  );
  world.produceRaw([{ key: MARKUP, value: '{"id": "E2", "data": {"password": "hunter-4' }]);
  await world.send(leave(MARKUP));
  const { request, submit } = await consoleOf(world);
  const answers = [
    await submit('/letters/0:0', { [field('familyName')]: MARKUP, [field('password')]: 'hunter-5' }),
    await submit('/letters/discard', { all: 'true' }),
    await submit('/held/release', { all: 'true' }),
    await submit('/person/lock?id=E2', { reason: MARKUP }),
  ];
  const ids = ['E1', 'E2', 'E4', MARKUP].map(encodeURIComponent);
  for (const path of [
    ...[
      '/',
      '/letters',
      '/letters/0:0',
      '/letters/0:1',
      '/held',
      '/decisions',
      '/people?q=e',
      `/letters?q=${ids[3]}&cause=${ids[3]}`,
    ],
    ...['/api/status', '/api/letters', '/api/held'],
    ...ids.flatMap((id) => [`/person?id=${id}`, `/api/identities/${id}`]),
  ])
    answers.push(await request(path));

  const hashKey = world.decisions().find(({ about }) => about === 'hash-key').key;
  for (const { status, body, json } of answers) {
    expect(status).toBe(200);
    for (const secret of ['hunter', hashKey]) expect(body).not.toContain(secret);
    if (!json) expect(body).not.toContain('<i>');
  }
  expect(answers[0].text).toMatch(/Adds uid=e4.* sn — x"><i>x<\/i>.* userPassword — \(hidden\)/);
});

test('only the fields that were changed are corrected, and each keeps its type', async () => {
  const world = new World({ config: person({ attributes: { description: '{{ note }}', title: '{{ titles }}' } }) });
  await world.send(
    hire('E1', { familyName: null, note: 'a\nb', titles: ['Dr'], mail: 'ü@example.com', givenName: 'Ada' }),
  );
  const { submit } = await consoleOf(world);
  const typed = {
    note: 'a\r\nb',
    titles: '["Dr", "Prof"]',
    mail: '',
    givenName: '[Ada]',
    familyName: '007',
    uid: 'e1',
  };
  const form = Object.fromEntries(Object.entries(typed).map(([name, text]) => [field(name), text]));

  const broken = await submit('/letters/0:0', { ...form, [field('titles')]: '["Dr"', replay: 'true' });
  expect(broken).toMatchObject({
    status: 422,
    text: expect.stringContaining('The value for titles starts as JSON does'),
  });
  expect(broken.body).toContain('value="007"');
  expect((await submit('/letters/0:0', form)).text).toContain('A replay would write this');
  expect(world.writes).toEqual([]);

  await submit('/letters/0:0', { ...form, replay: 'true' });
  expect(world.entry('E1').attributes).toMatchObject({
    cn: ['[Ada] 007'],
    description: ['a\nb'],
    title: ['Dr', 'Prof'],
  });
  const corrected = world
    .decisions()
    .at(-1)
    .correction.set.map(({ path }) => path[0]);
  expect(corrected.sort()).toEqual(['familyName', 'givenName', 'mail', 'titles']);
  expect((await submit('/letters/0:0', { ...form, replay: 'true' })).status).toBe(409);
});

test('a confirmation acts on what it has counted, less what was decided meanwhile, and only once', async () => {
  const world = new World();
  await world.send(...nameless(450));
  const { submit, request, desk } = await consoleOf(world);
  const { text, location } = await submit('/letters/discard', { all: 'true' });
  expect(text).toContain('Discard 450 dead letters?');
  await world.send(hire('late', { familyName: null }), hire('E7'));
  await world.run(discard(({ id }) => id === 'E8'));

  world.latency = () => 20;
  expect((await submit(`${location}/start`)).text).toMatch(/At [24]?0*0 of 450/);
  await submit(`${location}/start`);
  await world.until(() => desk.tasks.get(location.split('/')[2]).state === 'done');
  expect((await request(location)).text).toMatch(/Done: 448 discarded, 2 no longer open/);
  expect(await world.run(openLetters)).toMatchObject([{ id: 'late' }]);
  expect(world.decisions()).toHaveLength(449);
});

test.for([
  ['its operator', 'You have stopped it'],
  ['an outage', 'log.append timed out'],
])('a task that %s stops says how far it came', async ([cause, words]) => {
  const world = new World();
  await world.send(...nameless(600));
  const { submit, request, desk } = await consoleOf(world);
  const { location } = await submit('/letters/discard', { all: 'true' });
  const task = desk.tasks.get(location.split('/')[2]);
  world.latency = () => 20;
  await submit(`${location}/start`);
  await world.until(() => task.done > 0);
  if (cause === 'an outage')
    world.intercept = ({ name }) => (name === 'log.append' ? { kind: 'time-out', when: 'before' } : undefined);
  else await submit(`${location}/stop`);
  await world.until(() => task.state === 'stopped');
  const done = world.decisions().length;
  expect(done).toBeLessThan(600);
  expect((await request(location)).text).toContain(`Stopped at ${done} of 600: ${done} discarded. ${words}`);
});

test('a search lists a thousand matches, and a decision on all of them counts every one', async () => {
  const world = new World();
  await world.send(...nameless(1010), hire('X1', { mail: 'ü@example.com' }));
  const { request, submit } = await consoleOf(world);
  expect((await request('/letters?q=required')).text).toMatch(/More than 1,000 dead letters .* Discard all that match/);
  expect((await submit('/letters/discard?q=required', { all: 'true' })).text).toContain('Discard 1,010 dead letters?');
});

test('lists come in pages, and a filter that makes no sense is refused', async () => {
  const world = new World();
  await world.send(...nameless(120), hire('X1', { mail: 'ü@example.com' }));
  const { request } = await consoleOf(world);
  const rows = async (query: string) => (await request(`/letters?${query}`)).body.match(/name="chosen"/g)?.length ?? 0;
  const queries = {
    '': 50,
    'page=3': 21,
    'page=99': 21,
    'cause=mail: invalid-syntax': 1,
    'q=e11': 11,
    'q=e11&cause=x': 0,
    'since=1h': 50,
  };
  for (const [query, count] of Object.entries(queries)) expect([query, await rows(query)]).toEqual([query, count]);
  await world.clock.advance(3_700_000);
  await world.send(hire('X2', { familyName: null }));
  expect([await rows('since=1h'), await rows('since=1h&q=required')]).toEqual([1, 1]);
  for (const query of ['page=0', 'page=x', 'state=new', 'since=then', `q=${'x'.repeat(201)}`])
    expect([query, (await request(`/letters?${query}`)).status]).toEqual([query, 400]);
});

test.for([
  {
    kind: 'removal',
    event: patch('E1', { status: 'left' }, 9),
    shown: /Changes uid=e1.* pwdAccountLockedTime — 000001010000Z/,
  },
  {
    kind: 'removal',
    event: leave('E1', 9),
    shown: /Deletes uid=e1.* cn Ada Ng —.* Changes uid=e2\S+ Attribute Before After manager uid=e1\S+ —/,
  },
  { kind: 'unlock', event: patch('E3', { status: 'back' }, 9), shown: /pwdAccountLockedTime 000001010000Z —/ },
  { kind: 'move', event: patch('E2', { uid: 'ada' }, 9), shown: /Moves uid=e2.* dn uid=e2\S+ uid=ada\S+ uid e2 ada/ },
  { kind: 'clear', event: patch('E1', { givenName: null }, 9), shown: /givenName Ada — cn Ada Ng Ng/ },
  {
    kind: 'revocation',
    event: patch('E1', { roles: [] }, 9),
    shown: /Changes cn=payroll\S+ Attribute Before After member uid=e1\S+ —/,
  },
])('a held $kind is shown as before and after, which writes nothing (%#)', async ({ kind, event, shown }) => {
  const world = await staffed();
  await world.send(patch('E3', { status: 'left' }, 6));
  world.configure({ guard: { maxRemovals: 0, maxUnlocks: 0, maxMoves: 0, maxCleared: 0, maxRevocations: 0 } });
  await world.send(event);
  const { request } = await consoleOf(world);
  const requests = world.watchRequests();
  expect((await request(`/held?kind=${kind}`)).text).toMatch(shown);
  expect([requests, await world.run(holds)]).toEqual([[], [`${kind} ${event.id}`]]);
});

test('a release that the directory puts off is not called done', async () => {
  const world = await staffed({ config: { guard: { maxRemovals: 0 } } });
  await world.send(leave('E2', 6), leave('E3', 6));
  const { submit } = await consoleOf(world);
  refuse(world, 'uid=e3', 51);
  const { location } = await submit('/held/release', { all: 'true' });
  expect((await submit(`${location}/start`)).text).toMatch(
    /Done: 1 released, 1 waiting for a retry\. person E3 The directory did not/,
  );
});

test.for([
  { data: {}, words: /The account is open/ },
  { data: { status: 'left' }, words: /The account is locked The record asks for a lock: status is left\./ },
  {
    data: { start: '2026-04-01' },
    words: /is locked The start date has not come: 1 Apr 2026, 00:00 .* Starts 1 Apr 2026/,
  },
  { data: { end: '2026-06-30' }, words: /The account is open .* Is locked as a leaver 1 Jul 2026, 00:00/ },
  { data: { end: '2026-02-27' }, words: /access ended on 28 Feb 2026, 00:00 .* The entry is deleted 30 Mar 2026/ },
  { data: {}, afterwards: (world) => world.send(leave('E1')), words: /is locked The source has deleted this record/ },
  {
    data: {},
    afterwards: (world) => world.run(order('lock', 'E1', { reason: 'Stolen', by: 'kim' })),
    words: /Locked by kim, .*: Stolen/,
  },
  {
    data: {},
    afterwards: (world) =>
      world.ldapModify(
        `dn: ${world.entry('E1').dn}\nchangetype: modify\nadd: pwdAccountLockedTime\npwdAccountLockedTime: 000001010000Z\n`,
      ),
    words: /is locked The directory shows a lock that ldapsync did not set/,
  },
  {
    data: { status: 'left' },
    afterwards: (world) =>
      world.ldapModify(`dn: ${world.entry('E1').dn}\nchangetype: modify\ndelete: pwdAccountLockedTime\n`),
    words: /The account should be locked, and is open/,
  },
])("a person's page says why the account is as it is: $words", async ({ data, afterwards, words }) => {
  const disabled = { when: "status == 'left'", before: '{{ start }}', after: '{{ end }}', deleteAfter: '30d' };
  const world = new World({ config: person({ disabled, onDelete: 'disable' }) });
  await world.send(hire('E1', data));
  await afterwards?.(world);
  expect((await (await consoleOf(world)).request('/person?id=e1')).text).toMatch(words);
});

test('a lock needs a reason', async () => {
  const world = await staffed();
  await (await consoleOf(world)).submit('/person/lock?id=E1', { reason: ' ' });
  expect(world.canBind('E1', 'first')).toBe(true);
});

test('the overview calls everyone locked only when nothing casts doubt on that', async () => {
  const world = await staffed({ config: { guard: { maxRemovals: 0 } } });
  const { request } = await consoleOf(world);
  world.produce([leave('E1', 6)]);
  await world.clock.advance(60_000);
  expect((await request('/')).text).toMatch(/It is not known .* no worker is getting through them/);
  await world.runUntilIdle();
  expect((await request('/')).text).toMatch(/1 person may still have access .* Ada Ng E1 The guard holds the removal/);
  await world.clock.advance(10_000);
  await world.run(guard('release'));
  const { text, body } = await request('/');
  expect(text).toContain('Everyone who should be locked is locked');
  expect(body).toContain('aria-label="At risk: between 0 and 1"');
});

test('the overview names those at risk while the directory is out, also if a counter is kept there', async () => {
  const counter = 'cn=next,dc=example';
  const world = new World({ config: person({ attributes: { roomNumber: { sequence: { counter } } } }) });
  world.configure({ guard: { maxRemovals: 0 } });
  world.ldapModify(`dn: ${counter}\nobjectClass: device\nobjectClass: extensibleObject\nroomNumber: 100\n`);
  await world.send(hire('E1'));
  await world.send(leave('E1'));
  const { request } = await consoleOf(world);
  world.intercept = ({ name }) => (name.startsWith('directory') ? { kind: 'time-out', when: 'before' } : undefined);
  expect((await request('/')).text).toMatch(/1 person may still have access .* The directory Out/);
});

test.for([
  {
    words: 'Write one to stand in for it',
    lose: async (world: World) => {
      world.redis.data.oversize.clear();
      world.broker.deleteBefore(world.broker.partitionsOf(world.topic)[0], 1);
    },
  },
  {
    words: 'Have the source send the record again',
    lose: (world: World) =>
      world.run(({ store }) => writeNotes(store, { horizon: { [partitionKey(world.topic, 0)]: 1 } })),
  },
])('a letter that a replay skips has advice that needs no command line: $words', async ({ words, lose }) => {
  const world = new World();
  world.broker.createTopic(world.deadLetterTopic, 1, { 'max.message.bytes': '5000' });
  await world.send(hire('E1', { familyName: null, padding: randomBytes(10_000).toString('hex') }), hire('E2'));
  await lose(world);
  const { request, submit } = await consoleOf(world);
  const { location } = await submit('/letters/replay', { all: 'true' });
  const pages = [
    await request('/letters/0:0'),
    await submit('/letters/0:0', { replay: 'true' }),
    await submit(`${location}/start`),
  ];
  for (const { text } of pages) {
    expect(text).toContain(words);
    expect(text).not.toMatch(/--\w/);
  }
});
