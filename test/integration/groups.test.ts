import { Redis } from 'ioredis';
import { expect, test } from 'vitest';
import { hire, leave, own, patch, person, scenario, startProxy, startRedis } from '../support/index.js';

const groupEntity = (
  base,
  objectClass = 'groupOfNames',
  attributes = { member: { value: '{{ members }}', reference: 'person' } },
) => ({
  base: `ou=groups,${base}`,
  key: 'cn',
  objectClasses: [objectClass],
  rdn: 'cn',
  parent: `ou=groups,${base}`,
  attributes,
});
const group = (id, data) => ({ entity: 'group', id, op: 'upsert', data });
const memberships = (base) => ({ base: `ou=groups,${base}`, groups: '{{ roles }}' });

/** Each group's members, as the first value of their DN. */
async function membersOf(s) {
  const groups = await s.entries('(cn=*)', { base: `ou=groups,${s.base}` });
  return Object.fromEntries(
    groups.map(({ attributes: { cn, member = [], uniqueMember = [], memberUid = [] } }) => [
      cn,
      [...member, ...uniqueMember, ...memberUid]
        .map((value) => value.replace(/^\w+=|,.*/g, ''))
        .sort()
        .join(),
    ]),
  );
}

test("memberships work on each kind of group, follow a rename, and leave others' alone", async () => {
  const s = await scenario({ partitions: 2, config: ({ base }) => person({ memberships: memberships(base) }) });
  const made = (cn, lines) => `dn: cn=${cn},ou=groups,${s.base}\ncn: ${cn}\n${lines}\n\n`;
  const dn = (uid) => `uid=${uid},ou=people,${s.base}`;
  await s.ldapModify(
    made('names', `objectClass: groupOfNames\nmember: ${dn('e2')}`) +
      made('unique', `objectClass: groupOfUniqueNames\nuniqueMember: ${dn('e2')}`) +
      made('posix', 'objectClass: posixGroup\ngidNumber: 7') +
      made('theirs', `objectClass: groupOfNames\nmember: ${dn('e1')}`) +
      made('printer', 'objectClass: device'),
  );
  const send = async (...events) => {
    await s.produce(events);
    await s.runUntilIdle();
    return membersOf(s);
  };
  const roles = ['names', 'Unique', 'posix'];
  const all = (members) => ({ names: members, unique: members, posix: members, printer: '' });
  expect(await send(hire('E1', { roles }), hire('E2', { roles }), hire('E3', { roles: ['names', 'printer'] }))).toEqual(
    { ...all('e1,e2'), theirs: 'e1' },
  );
  expect(await s.entry('E3')).toBeUndefined();
  expect(await send(patch('E1', { uid: 'new' }))).toEqual({ ...all('e2,new'), theirs: 'new' });

  const empty = 'empty-membership-placeholder';
  expect(await send(patch('E1', { roles: null }), leave('E2'))).toEqual({ ...all(empty), posix: '', theirs: 'new' });
  expect(await send(patch('E1', { roles }))).toEqual({ ...all('new'), theirs: 'new' });
  expect((await s.deadLetters()).map(({ id, reason }) => `${id} ${reason}`)).toEqual(['E3 schema-violation']);
});

test('a person whose group is missing is hired at once, and joins when it is there', async () => {
  const s = await scenario({
    config: ({ base }) => ({ retry: { attempts: 1000 }, ...person({ memberships: memberships(base) }) }),
  });
  s.startWorker();
  await s.produce([hire('E1', { roles: ['late'] })]);
  await s.until(() => s.entry('E1'));
  await s.ldapModify(`dn: cn=late,ou=groups,${s.base}\nobjectClass: posixGroup\ncn: late\ngidNumber: 7\n`);
  await s.until(async () => (await membersOf(s)).late === 'e1');
  expect(await s.deadLetters()).toEqual([]);
});

test('groups nest, in cycles too, and members come and go one by one', async () => {
  const s = await scenario({
    config: ({ base }) => ({
      entities: {
        group: groupEntity(base, 'posixGroup', {
          gidNumber: '7',
          memberUid: { value: '{{ members }}', reference: 'person' },
        }),
        team: {
          ...groupEntity(base, 'groupOfNames', {
            member: { value: '{{ teams }}', reference: 'team' },
            owner: { value: '{{ lead }}', reference: 'person' },
          }),
        },
      },
    }),
  });
  const team = (id, teams) => ({ entity: 'team', id, op: 'upsert', data: { teams, lead: 'E1' } });
  const ids = Array.from({ length: 60 }, (_, n) => `E${n}`);
  await s.produce([
    team('a', ['b']),
    team('b', ['a', 'b']),
    group('all', { members: ids }),
    ...[...ids, 'New'].map((id) => hire(id)),
  ]);
  await s.runUntilIdle();
  expect(await membersOf(s)).toEqual({
    a: 'b',
    b: 'a,b',
    all: ids
      .map((id) => id.toLowerCase())
      .sort()
      .join(),
  });

  await s.produce([
    { entity: 'group', id: 'all', op: 'patch', add: { members: ['New'] }, remove: { members: ['E7'] } },
  ]);
  await s.runUntilIdle();
  expect((await s.writes()).at(-1).attributes).toMatchObject({
    delete: ['memberUid'],
    add: ['memberUid'],
    memberUid: ['e7', 'new'],
  });

  await s.produce([{ entity: 'team', ...leave('b') }, leave('E1')]);
  await s.runUntilIdle();
  const [a] = await s.entries('(cn=a)');
  expect(a.attributes.member).toEqual(['cn=empty-membership-placeholder']);
  expect(a.attributes).not.toHaveProperty('owner');
  expect(await s.deadLetters()).toEqual([]);
});

test('add and remove work on a group that ldapsync has never seen whole', async () => {
  const s = await scenario({ config: ({ base }) => ({ entities: { group: groupEntity(base) } }) });
  await s.ldapModify(
    `dn: cn=old,ou=groups,${s.base}\nobjectClass: groupOfNames\ncn: old\nmember: uid=e1,ou=people,${s.base}\nmember: cn=other\n`,
  );
  await s.produce([hire('E1'), hire('E2')]);
  await s.runUntilIdle();
  await s.produce([{ entity: 'group', id: 'old', op: 'patch', add: { members: ['E2'] }, remove: { members: ['E1'] } }]);
  await s.runUntilIdle();
  expect(await membersOf(s)).toEqual({ old: 'e2,other' });
});

test.each(['kept', 'lost'])('a crash between a rename and its repairs loses neither, with Redis %s', async (fate) => {
  const redis = await own(startRedis());
  const s = await scenario({ redis, config: ({ base }) => person({ memberships: memberships(base) }) });
  await s.ldapModify(
    `dn: cn=theirs,ou=groups,${s.base}\nobjectClass: groupOfNames\ncn: theirs\nmember: uid=e1,ou=people,${s.base}\n`,
  );
  const proxy = await startProxy(s.directory.url);
  await s.configure({ kafka: { sessionTimeout: '3s' }, ldap: { url: proxy.url } });
  const worker = s.startWorker();
  await s.produce([hire('E1')]);
  await s.untilCommitted();
  proxy.delay(1500);
  await s.produce([patch('E1', { uid: 'new' })]);
  await s.until(() => s.entries('(uid=new)'));
  await worker.stop('SIGKILL');
  expect(await membersOf(s)).toEqual({ theirs: 'e1' });

  proxy.restore();
  if (fate === 'lost') {
    const client = new Redis(redis.url);
    await client.flushall();
    client.disconnect();
  }
  await s.runUntilIdle();
  expect(await membersOf(s)).toEqual({ theirs: 'new' });
});

test('check refuses a mapping in which both sides would fight over the members', async () => {
  const s = await scenario({
    config: ({ base }) => ({ entities: { person: { memberships: memberships(base) }, group: groupEntity(base) } }),
  });
  expect(await s.cli(['check'])).toMatchObject({ status: 2, stderr: expect.stringContaining('Set policy: merge') });
});

test('references come back when a delete and a new hire of the same name share a batch', async () => {
  const s = await scenario({
    config: person({ attributes: { manager: { value: '{{ boss }}', reference: 'person' } } }),
  });
  for (const events of [
    [hire('E1'), hire('E2', { boss: 'E1' })],
    [leave('E1'), hire('E1')],
  ]) {
    await s.produce(events);
    await s.runUntilIdle();
  }
  expect((await s.entry('E2')).attributes.manager).toEqual([`uid=e1,ou=people,${s.base}`]);
});

test('a group holds people and groups at once when its subgroups ask for their own membership', async () => {
  const s = await scenario({
    config: ({ base }) => {
      const member = { value: '{{ members }}', reference: 'person', policy: 'merge' };
      return {
        entities: { group: { ...groupEntity(base, 'groupOfNames', { member }), memberships: memberships(base) } },
      };
    },
  });
  await s.produce([group('inner', { roles: ['outer'] }), hire('E1'), group('outer', { members: ['E1'] })]);
  await s.runUntilIdle();
  expect(await membersOf(s)).toEqual({ outer: 'e1,inner', inner: 'empty-membership-placeholder' });
});
