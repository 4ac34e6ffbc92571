import fc from 'fast-check';
import { expect, test } from 'vitest';
import { hire, leave, patch, person } from '../../../support/events.js';
import { atRisk, preview, reconcile, replay } from '../../../support/memory/operator.js';
import { refuse, sendWithoutRetries } from '../../../support/memory/staff.js';
import { World } from '../../../support/memory/world.js';

const [PEOPLE, GROUPS] = ['ou=people,dc=example', 'ou=groups,dc=example'];
const UNIT = {
  base: PEOPLE,
  key: 'description',
  objectClasses: ['organizationalUnit'],
  rdn: 'ou',
  attributes: { ou: '{{ name }}' },
};
const unit = (id: string, name: string, above?: string) => ({
  entity: 'unit',
  id,
  op: 'upsert',
  data: { name, above },
});

function site(parent: unknown = { value: '{{ unit }}', reference: 'unit' }) {
  const attributes = { manager: { value: '{{ manager }}', reference: 'person' }, userPassword: 'first' };
  const world = new World({
    config: person({
      parent,
      attributes,
      memberships: { base: GROUPS, groups: '{{ roles }}' },
      disabled: { when: 'gone' },
    }),
  });
  world.configure({
    entities: { unit: { ...UNIT, parent: { value: '{{ above }}', reference: 'unit', default: PEOPLE } } },
  });
  world.ldapModify(`dn: cn=all,${GROUPS}\nobjectClass: groupOfNames\nmember: cn=admin\n`);
  return world;
}

const EVENTS = [
  unit('u1', 'Top'),
  unit('u2', 'Sales', 'u1'),
  unit('u3', 'North', 'u2'),
  unit('u4', 'Other'),
  hire('E1', { unit: 'u3', roles: ['all'] }),
  hire('E2', { unit: 'u4', manager: 'E1', roles: ['all'] }),
];

const SLOW_REPAIRS = { retry: { delay: '20s', maxDelay: '20s' } };

function expectUnder(world: World, units: string) {
  const dn = `uid=e1,${units},${PEOPLE}`;
  expect([world.entry('E1').dn, world.entry('E2').attributes.manager]).toEqual([dn, [dn]]);
  expect(world.entries('(cn=all)')[0].attributes.member.sort()).toEqual(['cn=admin', dn, world.entry('E2').dn]);
  expect(world.deadLetters()).toEqual([]);
}

test('a tree is built in any order of arrival', async () => {
  const property = fc.asyncProperty(fc.shuffledSubarray(EVENTS, { minLength: EVENTS.length }), async (events) => {
    const world = site();
    for (const part of [events.slice(0, 2), events.slice(2)]) await world.send(...part);
    expectUnder(world, 'ou=North,ou=Sales,ou=Top');
  });
  await fc.assert(property, { seed: 1, numRuns: 15 });
});

test("a unit's rename and move carry its people, and every reference follows", async () => {
  const world = site();
  await world.send(...EVENTS);
  await world.send(unit('u1', 'Head'));
  expectUnder(world, 'ou=North,ou=Sales,ou=Head');
  await world.send(unit('u2', 'Trade', 'u4'));
  expectUnder(world, 'ou=North,ou=Trade,ou=Other');
  expect(await world.run(reconcile())).toMatchObject({ drifted: 0 });
});

test('references follow the rename of a unit whose people name it by its DN', async () => {
  const world = site(`ou={{ unit }},${PEOPLE}`);
  await world.send(unit('u1', 'Sales'), unit('u4', 'Other'));
  await world.send(
    hire('E1', { unit: 'Sales', roles: ['all'] }),
    hire('E2', { unit: 'Other', manager: 'E1', roles: ['all'] }),
  );
  await world.send(unit('u1', 'Trade'));
  expectUnder(world, 'ou=Trade');
});

test('one who leaves before the references have followed is taken out of the group', async () => {
  const world = site();
  await world.send(...EVENTS);
  await sendWithoutRetries(world, unit('u1', 'Head'));
  expect(world.entries('(cn=all)')[0].attributes.member.join()).toContain('ou=Top');
  await world.send(patch('E1', { gone: true }));
  expect(world.entries('(cn=all)')[0].attributes.member).toEqual(['cn=admin', world.entry('E2').dn]);
});

test('one who has left a unit before its rename is not given a name in it', async () => {
  const world = site();
  await world.send(...EVENTS, hire('E3', { unit: 'u3', roles: ['all'] }));
  const rule = ({ modifications }) =>
    JSON.stringify(modifications ?? []).includes('uid=e3,ou=Other') ? 51 : undefined;
  world.directory.rules.add(rule);
  await world.send(patch('E3', { unit: 'u4' }));
  world.directory.rules.delete(rule);
  // So that only the unit's own repair finds the group.
  world.redis.data.referrers = new World().redis.data.referrers;
  await world.send(unit('u3', 'South', 'u2'));
  await world.run(replay());
  const members = ['cn=admin', ...world.entries().map(({ dn }) => dn)];
  expect(world.entries('(cn=all)')[0].attributes.member.sort()).toEqual(members.sort());
});

test('a revocation that was owed when its unit was renamed is paid', async () => {
  const world = site();
  await world.send(...EVENTS);
  const allow = refuse(world, 'cn=all', 51);
  await sendWithoutRetries(world, patch('E1', { roles: [] }));
  world.ldapModify(`dn: ou=Top,${PEOPLE}\nchangetype: modrdn\nnewrdn: ou=Head\ndeleteoldrdn: 1\n`);
  allow();
  await world.runUntilIdle();
  expect(world.entries('(cn=all)')[0].attributes.member).toEqual(['cn=admin', world.entry('E2').dn]);
});

test.each([
  ['a unit under its own child', [unit('u1', 'Top', 'u3')], 'circle'],
  ['a unit under itself', [unit('u9', 'Self', 'u9')], 'circle'],
  ['new units under each other', [unit('u8', 'A', 'u9'), unit('u9', 'B', 'u8')], 'circle'],
  ['a delete of a unit that has people', [{ entity: 'unit', id: 'u3', op: 'delete' }], 'notAllowedOnNonLeaf'],
])('%s is a letter', async (_, events, code) => {
  const world = site();
  await world.send(...EVENTS);
  await world.send(...events);
  expect(world.deadLetters()).toMatchObject([{ violations: [{ code }] }]);
  expect(world.entry('E1').dn).toBe(`uid=e1,ou=North,ou=Sales,ou=Top,${PEOPLE}`);
});

test('a preview of renamed units moves no person by itself', async () => {
  const world = site();
  await world.send(...EVENTS);
  world.configure({ entities: { unit: { attributes: { ou: '{{ name }} unit' } } } });
  const { ldif, moves } = await world.run(preview);
  expect(moves).toBe(4);
  expect(ldif).not.toMatch(/newrdn: uid=/);
});

test('a revocation between two renames of a unit is not undone by the repair of the second', async () => {
  const world = site();
  await world.send(...EVENTS);
  // As when the first repair is done before those below have heard of the rename.
  world.redis.data.referrers = new World().redis.data.referrers;
  await world.send(unit('u1', 'Head'));
  world.configure(SLOW_REPAIRS);
  await sendWithoutRetries(world, unit('u1', 'Chief'));
  await world.send(patch('E1', { roles: [] }));
  expect(world.entries('(cn=all)')[0].attributes.member).toEqual(['cn=admin', world.entry('E2').dn]);
});

test('a reference that is written while a unit gets its name back does not keep the name in between', async () => {
  const world = site();
  world.configure(SLOW_REPAIRS);
  await world.send(...EVENTS, hire('E3', { unit: 'u4' }));
  await sendWithoutRetries(world, unit('u1', 'Head'));
  // A repair in the same batch would look for references before this one is there.
  const faults = [{ kind: 'delay', when: 'before', duration: 100 } as const];
  world.intercept = ({ name, args }) =>
    name === 'directory.write' && String(args[0].dn).startsWith('uid=e3') ? faults.shift() : undefined;
  await world.send(unit('u1', 'Top'), patch('E3', { manager: 'E1' }));
  expect(world.entry('E3').attributes.manager).toEqual([world.entry('E1').dn]);
});

test('the guard counts a revocation although the group still has the name from before a rename', async () => {
  const world = site();
  await world.send(...EVENTS);
  world.configure({ guard: { maxRevocations: 0 } });
  world.ldapModify(`dn: ou=Top,${PEOPLE}\nchangetype: modrdn\nnewrdn: ou=Head\ndeleteoldrdn: 1\n`);
  expect(await world.send(patch('E1', { roles: [] }))).toMatchObject({ held: 1 });
  expect(world.entries('(cn=all)')[0].attributes.member).toContain(world.entry('E1').dn);
});

test('one who takes over an entry that a rename has just moved leaves no former name behind', async () => {
  const world = site();
  world.configure(person({ formerIds: '{{ previous }}' }));
  await world.send(...EVENTS);
  world.ldapModify(`dn: ou=Top,${PEOPLE}\nchangetype: modrdn\nnewrdn: ou=Head\ndeleteoldrdn: 1\n`);
  await world.send(hire('N1', { uid: 'e1', previous: 'E1', unit: 'u4' }));
  expect(world.entries('(cn=all)')[0].attributes.member).toEqual(['cn=admin', world.entry('E2').dn]);
});

/** The group names E1 as below `Head`, which E1 has not heard of, and `Head` has become `Chief`. */
async function renamedTwice(lastRename = sendWithoutRetries) {
  const world = site();
  await world.send(...EVENTS);
  world.redis.data.referrers = new World().redis.data.referrers;
  await world.send(unit('u1', 'Head'));
  await lastRename(world, unit('u1', 'Chief'));
  return world;
}

async function withRepairGivenUp(world: World, event) {
  const allow = refuse(world, 'cn=all', 51);
  await world.send(event);
  allow();
}

test.each([
  ['a person moves', patch('E1', { unit: 'u4' })],
  ['a person is deleted', leave('E1')],
  ['a unit moves', unit('u3', 'North', 'u4')],
])('no former name is left when %s before the repair of a rename above', async (_, event) => {
  for (const lastRename of [sendWithoutRetries, withRepairGivenUp]) {
    const world = await renamedTwice(lastRename);
    await world.send(event);
    await world.run(replay());
    await world.runUntilIdle();
    const members = ['cn=admin', ...world.entries().map(({ dn }) => dn)];
    expect(world.entries('(cn=all)')[0].attributes.member.sort()).toEqual(members.sort());
  }
});

test('one who is deleted while the repair of their unit is on its way to a group is not left in it', async () => {
  const world = site();
  await world.send(...EVENTS);
  // The repair's write and the leaver's are held up, and then the repair cannot take its own back.
  const delay = (duration: number) => ({ kind: 'delay', when: 'before', duration }) as const;
  const faults = [delay(3000), delay(6000), { kind: 'time-out', when: 'before' } as const];
  world.intercept = ({ name, args }) =>
    name === 'directory.write' && String(args[0].dn).startsWith('cn=all') ? faults.shift() : undefined;
  world.startWorker();
  world.produce([unit('u1', 'Head')]);
  await world.until(() => faults.length === 2);
  world.produce([leave('E1')]);
  await world.clock.advance(60_000);
  expect(faults).toEqual([]);
  expect(world.entries('(cn=all)')[0].attributes.member.sort()).toEqual(['cn=admin', world.entry('E2').dn]);
});

test('a leaver below a unit whose repair was given up is at risk, until that is replayed', async () => {
  const world = await renamedTwice(withRepairGivenUp);
  await world.send(patch('E1', { gone: true }));
  expect(await world.run(atRisk)).toEqual({ E1: 'in-group' });
  await world.run(replay());
  await world.runUntilIdle();
  expect(world.entries('(cn=all)')[0].attributes.member).toEqual(['cn=admin', world.entry('E2').dn]);
  expect(await world.run(atRisk)).toEqual({});
});

test('one whom a rename moves just before a delete is locked before the references go', async () => {
  const world = site();
  await world.send(...EVENTS);
  world.intercept = ({ name }) => {
    if (name !== 'directory.write') return;
    world.intercept = undefined;
    world.ldapModify(`dn: ou=Top,${PEOPLE}\nchangetype: modrdn\nnewrdn: ou=Head\ndeleteoldrdn: 1\n`);
  };
  const before = world.writes.length;
  await world.send(leave('E1'));
  expect(world.writes[before].modifications).toMatchObject([{ attribute: 'pwdAccountLockedTime' }]);
  expect(world.entry('E1')).toBeUndefined();
});
