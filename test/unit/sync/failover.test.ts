import { expect, test } from 'vitest';
import { MemoryReplicas } from '../../../src/adapters/memory/replicas.js';
import { FAIL_FAST } from '../../../src/sync/pipeline.js';
import { hire, leave, patch, person } from '../../support/events.js';
import { atRisk, holds, order } from '../../support/memory/operator.js';
import { staffed } from '../../support/memory/staff.js';

const LAG_MS = 20_000;

/** Sends `before` to one server, and `after` to the other, which has yet to hear of it. */
async function failOver(before, after, config = {}) {
  const world = await staffed({ config });
  const replicas = new MemoryReplicas(world.clock, LAG_MS);
  world.directory.replicas = replicas;
  world.startWorker();
  world.produce(before);
  await world.untilCommitted();
  replicas.failOver();
  world.writes.length = 0;
  world.produce(after);
  await world.untilCommitted();
  return { world, catchUp: () => world.clock.advance(2 * LAG_MS) };
}

test('an entry that has just been written is not changed in its old copy, and the others do not wait', async () => {
  const renamed = ['E1', 'E3'].map((id) => patch(id, { familyName: 'Berg' }));
  const { world, catchUp } = await failOver([patch('E1', { password: 'second' })], renamed);
  expect(world.writes.map(({ dn }) => String(dn))).toEqual([world.entry('E3').dn]);
  await catchUp();
  expect(world.entry('E1').attributes.sn).toEqual(['Berg']);
});

test.each([
  ['lock', patch('E3', { status: 'left' })],
  ['delete', leave('E3')],
])('a %s stops binds at once, and later ends a membership that was on its way', async (_, event) => {
  const { world, catchUp } = await failOver([patch('E3', { roles: ['payroll'] })], [event]);
  expect(world.canBind('E3', 'first')).toBe(false);
  await catchUp();
  expect(String(world.entries('(cn=payroll)')[0].attributes.member)).not.toContain('uid=e3');
  expect(await world.run(atRisk)).toEqual({});
});

test('an event for a leaver whose lock is held waits like any other', async () => {
  const config = { ...person({ disabled: { after: '{{ end }}' } }), guard: { maxRemovals: 0 } };
  const { world, catchUp } = await failOver(
    [patch('E3', { roles: ['payroll'], end: '2026-03-01T09:00:10Z' })],
    [],
    config,
  );
  await world.clock.advance(10_000);
  expect(await world.run(holds)).toEqual(['removal E3']);
  world.produce([patch('E3', { uid: 'ada' })]);
  await catchUp();
  expect(world.entries('(cn=payroll)')[0].attributes.member.join()).toMatch(/^(?!.*uid=e3).*uid=ada/);
});

test('a group that the other server has just made is not made again', async () => {
  const config = person({ memberships: { create: { objectClasses: ['groupOfNames'] } } });
  const [first, second] = ['E2', 'E3'].map((id) => patch(id, { roles: ['chess'] }));
  const { world, catchUp } = await failOver([first], [second], config);
  expect(world.writes).toEqual([]);
  await catchUp();
  expect(world.entries('(cn=chess)')[0].attributes.member).toHaveLength(2);
});

test('a leaver whose return is still on its way is at risk until it can be locked', async () => {
  const world = await staffed();
  await world.send(patch('E3', { status: 'left' }));
  const replicas = new MemoryReplicas(world.clock, LAG_MS);
  world.directory.replicas = replicas;
  world.startWorker();
  world.produce([patch('E3', { status: 'active' })]);
  await world.untilCommitted();
  replicas.failOver();
  world.produce([patch('E3', { status: 'left' })]);
  await world.untilCommitted();
  expect(await world.run(atRisk)).toEqual({ E3: 'waiting' });
  await world.clock.advance(LAG_MS + 2000);
  expect(world.canBind('E3', 'first')).toBe(false);
});

test('a unique value that the other server has just given is not given again', async () => {
  const config = person({ attributes: { mail: { value: '{{ familyName }}@example.com', unique: true } } });
  const [first, second] = ['E4', 'E5'].map((id) => hire(id, { familyName: 'Berg' }));
  const { world, catchUp } = await failOver([first], [second], config);
  await catchUp();
  expect(world.entry('E5').attributes.mail).toEqual(['Berg2@example.com']);
});

/** Sends `before`, and fails over when the work on `event` first makes this call. */
async function failOverAt(call: string, before, event, config = {}) {
  const { world, catchUp } = await failOver([], [], config);
  await catchUp();
  world.produce(before);
  await world.untilCommitted();
  const { replicas } = world.directory;
  world.intercept = ({ name }) => void (name === call && replicas.failovers === 1 && replicas.failOver());
  world.produce([event]);
  await world.untilCommitted();
  expect(replicas.failovers).toBe(2);
  await catchUp();
  return world;
}

test('a failover between the plan and the search for a unique value does not give it twice', async () => {
  const config = person({ attributes: { mail: { value: '{{ familyName }}@example.com', unique: true } } });
  const [first, second] = ['E4', 'E5'].map((id) => hire(id, { familyName: 'Berg' }));
  const world = await failOverAt('store.reserve', [first], second, config);
  expect(world.entry('E5').attributes.mail).toEqual(['Berg2@example.com']);
});

test('a unique value is not given twice where only its first holder has seen a failover and the way back', async () => {
  const config = person({ attributes: { mail: { value: '{{ familyName }}@example.com', unique: true } } });
  const world = await staffed({ config });
  const replicas = new MemoryReplicas(world.clock, LAG_MS);
  world.directory.replicas = replicas;
  const hires = (id: string) => async (services) => {
    const [message] = world.produce([hire(id, { familyName: 'Berg' })]);
    await services.pipeline(await services.loadMappings(), () => {}).process([{ message }], FAIL_FAST);
  };
  world.intercept = ({ name }) => void (name === 'directory.write' && replicas.failovers === 0 && replicas.failOver());
  world.onWrite = () => void world.clock.after(0, () => replicas.failovers === 1 && replicas.failOver());
  await world.run(hires('E4'));
  await world.run(hires('E5'));
  await world.clock.advance(2 * LAG_MS);
  await world.runUntilIdle();
  expect(world.entry('E5').attributes.mail).toEqual(['Berg2@example.com']);
});

test('the end of a contract locks nobody whose next contract waits for replication', async () => {
  const [first, second] = ['A', 'B'].map((contract) => hire('E4', { contract, password: 'first' }));
  const after = [second, patch('E4', { contract: 'A', status: 'left' })];
  const { world, catchUp } = await failOver(
    [first],
    [],
    person({ contracts: { key: 'contract', prefer: "status != 'left'" } }),
  );
  await catchUp();
  world.produce([patch('E4', { contract: 'A', familyName: 'Berg' })]);
  await world.untilCommitted();
  world.directory.replicas.failOver();
  world.produce(after);
  await catchUp();
  expect(JSON.stringify(world.writes)).not.toContain('pwdAccountLockedTime');
  expect(world.canBind('E4', 'first')).toBe(true);
});

test('a failover between a rename and the search for references leaves no old name in a group', async () => {
  const world = await failOverAt('directory.write', [patch('E3', { roles: ['payroll'] })], patch('E3', { uid: 'ada' }));
  expect(world.entries('(cn=payroll)')[0].attributes.member.join()).toMatch(/^(?!.*uid=e3).*uid=ada/);
});

test('a failover between the look at an entry and the look at its groups hides no membership', async () => {
  const { world, catchUp } = await failOver([], []);
  await catchUp();
  world.produce([patch('E3', { roles: ['payroll'] })]);
  await world.untilCommitted();
  const { replicas } = world.directory;
  const looksAtGroups = ({ name, args }) => name === 'directory.search' && String(args[0].base).startsWith('ou=groups');
  world.intercept = (call) => void (looksAtGroups(call) && replicas.failovers === 1 && replicas.failOver());
  world.produce([patch('E3', { roles: [] })]);
  await catchUp();
  expect(world.entries('(cn=payroll)')[0].attributes.member.join()).not.toContain('uid=e3');
});

test('a rename waits for a list that the other server has just put the old name into', async () => {
  const base = 'ou=groups,dc=example';
  const member = { value: '{{ members }}', reference: 'person', policy: 'merge' };
  const team = { base, key: 'cn', objectClasses: ['groupOfNames'], rdn: 'cn', parent: base, attributes: { member } };
  const north = { entity: 'team', id: 'north', op: 'upsert', data: { members: ['E3'] } };
  const { world, catchUp } = await failOver([north], [patch('E3', { uid: 'ada' })], { entities: { team } });
  await catchUp();
  expect(world.entries('(cn=north)')[0].attributes.member).toEqual([world.entry('E3').dn]);
});

test('a server that was left and taken again within one batch is known to lag', async () => {
  const { world } = await failOver([], []);
  const { replicas: servers } = world.directory;
  const { replicas } = world.spawn('worker').services;
  await world.finish(replicas.agree());
  await world.clock.advance(2 * LAG_MS);
  expect(replicas.lagsFor).toBe(0);
  servers.failOver();
  servers.failOver();
  expect(replicas.lagsFor).toBeGreaterThan(0);
  await world.finish(replicas.agree());
  expect(replicas.lagsFor).toBeGreaterThan(0);
});

test("an operator's lock is not done by a lock that has just been lifted on the other server", async () => {
  const world = await staffed();
  await world.send(patch('E3', { status: 'left' }));
  const replicas = new MemoryReplicas(world.clock, LAG_MS);
  world.directory.replicas = replicas;
  await world.send(patch('E3', { status: 'active' }));
  replicas.failOver();
  expect(await world.run(order('lock', 'E3'))).toMatchObject({ isDone: false });
  await world.runUntilIdle();
  expect(world.canBind('E3', 'first')).toBe(false);
  await world.run(order('unlock', 'E3'));
  expect(world.canBind('E3', 'first')).toBe(true);
});

test('a return that a failover cuts short lifts the lock that is set meanwhile, after a second failover too', async () => {
  const config = person({ disabled: { parent: 'ou=disabled,dc=example' } });
  const { world, catchUp } = await failOver([patch('E1', { status: 'left' })], [], config);
  await catchUp();
  const { replicas } = world.directory;
  // Once as the lock is lifted, and once as a check sets it again.
  world.onWrite = ({ modifications: [first] = [] }) => {
    if (first?.attribute !== 'pwdAccountLockedTime' || replicas.failovers === 3) return;
    world.clock.after(first.values.length > 0 ? 100 : 0, () => replicas.failOver());
  };
  world.produce([patch('E1', { status: 'active' })]);
  await world.clock.advance(LAG_MS + 1000);
  await world.run(async (services) =>
    services.pipeline(await services.loadMappings(), () => {}).instruct('check', ['person:E1'], FAIL_FAST),
  );
  await world.clock.advance(10 * LAG_MS);
  expect([replicas.failovers, world.canBind('E1', 'first')]).toEqual([3, true]);
});

test('a lock that is refused once does not settle a membership that is on its way', async () => {
  const { world, catchUp } = await failOver([patch('E3', { roles: ['payroll'] })], []);
  let refusals = 1;
  world.directory.rules.add(() => (refusals-- > 0 ? 51 : undefined));
  world.produce([patch('E3', { status: 'left', roles: [] })]);
  await catchUp();
  expect(String(world.entries('(cn=payroll)')[0].attributes.member)).not.toContain('uid=e3');
});

test("an operator's lock is not done while the entry is on its way", async () => {
  const { world, catchUp } = await failOver([hire('E4', { password: 'first' })], []);
  expect(await world.run(order('lock', 'E4'))).toMatchObject({ isDone: false });
  await catchUp();
  expect([world.entry('E4') !== undefined, world.canBind('E4', 'first')]).toEqual([true, false]);
});
