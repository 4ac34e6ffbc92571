import { expect, test } from 'vitest';
import { fieldsAfter, reader, refusal } from './read.js';

const CORE = 'urn:ietf:params:scim:schemas:core:2.0';
const MESSAGES = 'urn:ietf:params:scim:api:messages:2.0';
const ENTERPRISE = 'urn:ietf:params:scim:schemas:extension:enterprise:2.0:User';

const read = reader({ format: 'scim' });
const patchOp = (...Operations: object[]) => ({ schemas: [`${MESSAGES}:PatchOp`], Operations });
const work = { type: 'work', value: 'w@x', primary: true };
const home = { type: 'home', value: 'h@x' };
const user = {
  schemas: [`${CORE}:User`],
  id: '1',
  active: true,
  name: { givenName: 'A', familyName: 'N' },
  emails: [work, home],
};
const group = {
  schemas: [`${CORE}:Group`],
  id: '1',
  members: [{ value: 'a', display: 'A' }, { value: 'b' }, { value: 'c' }],
};

const eventsOf = async (...messages: object[]) =>
  (await Promise.all(messages.map((message) => read(message, '1')))).flat();

test('the id is id, else externalId, else the key', async () => {
  const ids = [{ id: 'a', externalId: 'b' }, { externalId: 'b' }, {}].map(
    async (own) => (await read({ userName: 'u', ...own }, 'c'))[0].id,
  );
  expect(await Promise.all(ids)).toEqual(['a', 'b', 'c']);
});

test('names take the standard spelling, or that of the mapping', async () => {
  const given = { USERNAME: 'u', Active: 'False', Name: { givenname: 'A' }, PAYGRADE: 'x' };
  expect(fieldsAfter(await eventsOf(given))).toEqual({
    userName: 'u',
    active: false,
    name: { givenName: 'A' },
    payGrade: 'x',
  });
});

test.each([
  [{ op: 'Replace', path: 'Active', value: 'False' }, { active: false }],
  [{ op: 'replace', value: { 'name.givenname': 'B' } }, { name: { givenName: 'B', familyName: 'N' } }],
  [{ op: 'replace', path: 'name', value: { givenName: 'B' } }, { name: { givenName: 'B', familyName: 'N' } }],
  [{ op: 'remove', path: `${CORE}:User:name.givenName` }, { name: { familyName: 'N' } }],
  [{ op: 'Add', path: `${ENTERPRISE}:Manager`, value: '7' }, { [ENTERPRISE]: { manager: { value: '7' } } }],
  [{ op: 'add', value: { [ENTERPRISE]: { department: 'D' } } }, { [ENTERPRISE]: { department: 'D' } }],
  [
    { op: 'Replace', path: 'Emails[Type eq "Work"].Value', value: 'n@x' },
    { emails: [{ ...work, value: 'n@x' }, home] },
  ],
  [
    { op: 'Add', path: 'emails[type eq "other"].value', value: 'o@x' },
    { emails: [work, home, { type: 'other', value: 'o@x' }] },
  ],
  [
    { op: 'replace', path: 'emails[type eq "work"]', value: { value: 'n@x' } },
    { emails: [{ type: 'work', value: 'n@x' }, home] },
  ],
  [{ op: 'remove', path: 'emails[primary eq true and value ew "@x"]' }, { emails: [home] }],
  [{ op: 'remove', path: 'emails[not (primary pr)]' }, { emails: [work] }],
  [{ op: 'remove', path: 'emails[type eq "other"]' }, {}],
  [{ op: 'remove', path: 'emails' }, { emails: undefined }],
  [{ op: 'replace', path: 'emails', value: [home] }, { emails: [home] }],
  [
    { op: 'add', path: 'emails', value: [{ value: 'p@x', primary: 'True' }] },
    { emails: [{ type: 'work', value: 'w@x' }, home, { value: 'p@x', primary: true }] },
  ],
])('%j', async (operation, changed) => {
  expect(fieldsAfter(await eventsOf(user, patchOp(operation)))).toEqual({ ...user, ...changed });
});

test.each([
  { op: 'Remove', path: 'members', value: [{ $ref: null, value: 'a' }, { value: 'c' }] },
  { op: 'remove', path: 'members[value eq "a" or value eq "c"]' },
])('members are removed by value: %j', async (operation) => {
  const events = await eventsOf(group, patchOp(operation));
  expect(events.map(({ entity }) => entity)).toEqual(['team', 'team']);
  expect(fieldsAfter(events).members).toEqual([{ value: 'b' }]);
});

test('each operation sees the one before, and a redelivery changes nothing', async () => {
  const set = (value: string) => ({ op: 'replace', path: 'emails[type eq "new"].value', value });
  const events = await eventsOf(
    user,
    patchOp({ op: 'add', path: 'emails', value: [{ type: 'new' }] }, set('1@x')),
    patchOp(set('2@x')),
  );
  expect(fieldsAfter(events, [0, 1, 2, 1, 0, 2, 1]).emails).toEqual([work, home, { type: 'new', value: '2@x' }]);
});

test('a bulk request gives an event for each operation, with bulkIds resolved', async () => {
  const events = await read({
    schemas: [`${MESSAGES}:BulkRequest`],
    Operations: [
      { method: 'POST', path: '/Groups', data: { externalId: 'G', members: [{ value: 'bulkId:q' }] } },
      { method: 'POST', path: '/users', bulkId: 'q', data: { externalId: 'E1' } },
      { method: 'PUT', path: '/Users/E2', data: { externalId: 'other' } },
      { method: 'PATCH', path: '/Users/E%203', data: patchOp({ op: 'remove', path: 'title' }) },
      { method: 'DELETE', path: '/Groups/H' },
    ],
  });
  expect(events.map(({ entity, id, change }) => `${change.op} ${entity} ${id}`)).toEqual([
    'upsert team G',
    'upsert person E1',
    'upsert person E2',
    'patch person E 3',
    'delete team H',
  ]);
  expect(events[0].change.data.members).toEqual([{ value: 'E1' }]);
});

test('a part that cannot be read is set apart, under its id where that is unambiguous', async () => {
  const broken = (id: string) => ({ method: 'PATCH', path: `/Users/${id}`, data: patchOp({ op: 'move' }) });
  const bulk = await read({
    schemas: [`${MESSAGES}:BulkRequest`],
    Operations: [
      { method: 'POST', path: '/Users', bulkId: 'q', data: { id: true } },
      broken('E1'),
      broken('e2'),
      { method: 'DELETE', path: '/Users/E2' },
      7,
    ],
  });
  expect(bulk.map(({ change, unreadable }) => unreadable?.about ?? change.op)).toEqual([
    { id: 'operation 1' },
    { entity: 'person', id: 'E1' },
    { id: 'operation 3' },
    'delete',
    { id: 'operation 5' },
  ]);
  const list = await read({ schemas: [`${MESSAGES}:ListResponse`], Resources: [{ userName: 'a' }, user] });
  expect(list.map(({ id, unreadable }) => unreadable?.message ?? id)).toEqual([
    expect.stringMatching(/^Resource 1: The resource has no "id"/),
    '1',
  ]);
});

test('the resources of a list are found under their name in any case', async () => {
  expect(await read({ schemas: [`${MESSAGES}:ListResponse`], resources: [user] })).toMatchObject([{ id: '1' }]);
});

test.each([
  [patchOp({ op: 'remove', path: 'title' }), null, 'Give the id as its key'],
  [patchOp({ op: 'move', path: 'title' }), '1', 'add, replace or remove'],
  [patchOp({ op: 'remove' }), '1', 'needs a "path"'],
  [patchOp({ op: 'remove', path: 'emails[type is work]' }), '1', 'not a SCIM value filter'],
])('%j is refused', async (message, key, words) => expect(await refusal(read(message, key))).toMatch(words));

const BROKEN = { op: 'replace', path: 'emails[type is work]', value: 'x' };
const inBulk = (data) => ({
  schemas: [`${MESSAGES}:BulkRequest`],
  Operations: [{ method: 'PATCH', path: '/Users/1', data }],
});

test.each([
  ['patch 1', patchOp(BROKEN, { op: 'Replace', path: 'Active', value: 'False' })],
  ['patch 1', patchOp({ op: 'replace', value: { active: false, title: 'x' } }, BROKEN)],
  ['operation 1', inBulk(patchOp(BROKEN, { op: 'replace', path: 'active', value: false }))],
])('a leaver leaves although another step cannot be read, and the rest is the letter "%s"', async (id, message) => {
  const [lock, rest, ...more] = await read(message, '1');
  expect(lock).toMatchObject({ id: '1', change: { op: 'patch', edits: [{ path: ['active'], value: false }] } });
  expect([rest.unreadable.about, more]).toEqual([{ id }, []]);
});

test('a PatchOp that cannot be read enables no one, and locks no one whom it would have left open', async () => {
  const active = (value) => ({ op: 'replace', path: 'active', value });
  await expect(async () => read(patchOp(active(false), BROKEN, active(true)), '1')).rejects.toThrow('value filter');
});
