/** What a change leaves behind when the directory takes only a part of it, or takes it out of turn. */
import { expect, test } from 'vitest';
import { hire, leave, patch, person } from '../../support/events.js';
import { atRisk, guard, holds, order, replay } from '../../support/memory/operator.js';
import { LOSSES, refuse, sendWithoutRetries, staffed } from '../../support/memory/staff.js';
import { World } from '../../support/memory/world.js';

const SCHEDULED = { ...person({ disabled: { after: '{{ end }}' } }), guard: { maxRemovals: 0 } };

test('taking a change back leaves a password that cannot be read', async () => {
  const config = person({ attributes: { userPassword: { value: '{{ password }}', hash: 'server' } } });
  const world = await staffed({ config, passwordPolicy: false });
  world.directory.writeOnly.add('userPassword');
  world.directory.rules.add((change) => (change.isHashedByServer ? 19 : undefined));
  await world.send(patch('E3', { familyName: 'Berg', password: 'weak' }));
  expect([world.entry('E3').attributes.sn, world.canBind('E3', 'first')]).toEqual([['Ng'], true]);
});

test('whoever takes the name of a deleted entry does not keep a group that refused to let it go', async () => {
  const world = await staffed();
  const allow = refuse(world, 'cn=payroll', 51);
  await world.send(leave('E1'));
  await world.send(hire('E4', { uid: 'e1' }));
  allow();
  await world.run(replay());
  await world.runUntilIdle();
  expect(world.entries('(cn=payroll)')[0].attributes.member).toEqual(['cn=admin']);
});

test('nor when the one who was deleted is back, under another name', async () => {
  const world = await staffed();
  const allow = refuse(world, 'cn=payroll', 51);
  await world.send(leave('E1'));
  await world.send(hire('E4', { uid: 'e1' }));
  allow();
  await world.send(hire('E1', { uid: 'back', roles: ['payroll'] }));
  expect(world.entries('(cn=payroll)')[0].attributes.member).toEqual(['cn=admin', world.entry('E1').dn]);
});

test('nor when the name is taken between the plan of that repair and its write', async () => {
  const world = await staffed();
  const allow = refuse(world, 'cn=payroll', 51);
  await world.send(leave('E1'));
  await world.send(hire('E4'));
  allow();
  const name = `uid=e1,ou=people,${world.base}`;
  world.onAnswer = (call) => {
    if (call.name !== 'directory.search' || !JSON.stringify(call.args[0].filter).includes('"e1"')) return;
    world.onAnswer = undefined;
    world.ldapModify(`dn: ${world.entry('E4').dn}\nchangetype: modrdn\nnewrdn: uid=e1\ndeleteoldrdn: 1\n`);
  };
  await world.run(replay());
  await world.runUntilIdle();
  expect([world.entry('E4').dn, world.entries('(cn=payroll)')[0].attributes.member]).toEqual([name, ['cn=admin']]);
});

test('a former name that someone else has had meanwhile does not bring their groups along', async () => {
  const world = await staffed();
  world.ldapModify('dn: cn=board,ou=groups,dc=example\nobjectClass: groupOfNames\nmember: cn=admin\n');
  const allowPayroll = refuse(world, 'cn=payroll', 51);
  await world.send(leave('E1'));
  await world.send(hire('E4', { uid: 'e1', roles: ['board'] }));
  await world.send(hire('E1', { uid: 'back' }));
  const allowBoard = refuse(world, 'cn=board', 51);
  await world.send(patch('E4', { uid: 'e4' }));
  for (const allow of [allowPayroll, allowBoard]) allow();
  await world.send(hire('E1', { uid: 'back', familyName: 'Berg' }));
  expect(world.entries('(cn=board)')[0].attributes.member).not.toContain(world.entry('E1').dn);
});

test('a grant that is owed beside a former name is no revocation', async () => {
  const world = await staffed({ config: { guard: { maxRevocations: 0 } } });
  refuse(world, 'cn=payroll', 51);
  await world.send(patch('E1', { uid: 'new' }));
  expect(
    await world.send(patch('E1', { familyName: 'Berg' }), hire('E1', { uid: 'new', roles: ['payroll'] }, 9)),
  ).toMatchObject({ held: 0 });
  expect(await world.run(holds)).toEqual([]);
});

test('a refused delete of someone who is their own manager is given up', async () => {
  const world = await staffed({ config: person({ disabled: { deleteAfter: '1s' } }) });
  await world.send(patch('E1', { manager: 'E1', roles: [] }));
  world.directory.rules.add(({ kind }) => (kind === 'delete' ? 51 : undefined));
  await world.send(patch('E1', { status: 'left' }));
  await world.clock.advance(2000);
  await world.runUntilIdle();
  const requests = world.watchRequests();
  const { worker, ended } = world.startWorker();
  await world.clock.advance(120_000);
  requests.length = 0;
  await world.clock.advance(60_000);
  worker.stop();
  await world.finish(ended);
  expect(requests).toEqual([]);
  expect(world.deadLetters()).not.toEqual([]);
});

test('an invalid patch behind a rehire that waits gets its letter', async () => {
  const world = await staffed();
  await world.send(leave('E3'));
  const allow = refuse(world, 'uid=e3', 51);
  await sendWithoutRetries(world, hire('E3'), patch('E3', { mail: 'é' }));
  allow();
  await world.runUntilIdle();
  expect(world.deadLetters()).toMatchObject([{ id: 'E3', reason: 'schema-violation' }]);
  expect(world.entry('E3')).toBeDefined();
});

test('a held leaving goes through as soon as a later event of its batch has called it off', async () => {
  const world = await staffed({ config: SCHEDULED });
  await world.send(patch('E3', { familyName: 'Berg', end: '2026-01-01' }), patch('E3', { end: null }));
  expect([await world.run(holds), world.entry('E3').attributes.sn]).toEqual([[], ['Berg']]);
});

test('a hold that has ended by itself is not made again by a rebuild', async () => {
  const world = await staffed({ config: { guard: { maxMoves: 0 } } });
  await world.send(patch('E3', { uid: 'ada', familyName: 'Berg' }));
  world.ldapModify(`dn: ${world.entry('E3').dn}\nchangetype: modrdn\nnewrdn: uid=ada\ndeleteoldrdn: 1\n`);
  await world.send(patch('E3', { givenName: 'Eve' }));
  expect([await world.run(holds), world.entry('E3').attributes.sn]).toEqual([[], ['Berg']]);
  LOSSES['Redis and the state topic'](world);
  const requests = world.watchRequests();
  await world.send(patch('E3', { givenName: 'Eve' }));
  expect([await world.run(holds), requests]).toEqual([[], []]);
});

test('a rebuild does not unlock a leaver whose hold was published and never stored', async () => {
  const world = await staffed({ config: person({ disabled: { parent: 'ou=disabled,dc=example' } }) });
  world.configure({ guard: { maxRemovals: 0 } });
  world.intercept = ({ name, args }) =>
    name === 'log.append' && args[0] === 'hr.decisions' ? { kind: 'crash', when: 'after' } : undefined;
  const crashing = world.startWorker();
  world.produce([patch('E3', { status: 'left' })]);
  await world.until(() => crashing.isDead);
  world.intercept = undefined;
  // The next worker to get the event had read the decisions before that one.
  const [hold] = world.broker.partitionsOf('hr.decisions').flatMap(({ messages }) => messages.splice(-1));
  world.configure({ guard: { maxRemovals: 1 } });
  await world.runUntilIdle();
  expect(world.canBind('E3', 'first')).toBe(false);
  world.broker.produce('hr.decisions', hold, {});

  LOSSES['Redis and the state topic'](world);
  const requests = world.watchRequests();
  await world.send(patch('E3', { givenName: 'Ada' }));
  expect(requests).toEqual([]);
});

test("an operator's lock that two entries with one key stand in the way of leaves a name at risk", async () => {
  const world = await staffed();
  const dn = `uid=twin,ou=people,${world.base}`;
  world.ldapModify(`dn: ${dn}\nobjectClass: inetOrgPerson\nuid: twin\ncn: Twin\nsn: Twin\nemployeeNumber: E3\n`);
  await world.run(order('lock', 'E3'));
  expect(await world.run(atRisk)).toEqual({ E3: 'rejected' });
  world.ldapModify(`dn: ${dn}\nchangetype: delete\n`);
  await world.run(order('lock', 'E3'));
  expect([await world.run(atRisk), world.canBind('E3', 'first')]).toEqual([{}, false]);
});

test('a held event that ends one contract does not lock someone who has another', async () => {
  const world = await staffed({ config: person({ contracts: { key: 'contract', prefer: "contract == 'A'" } }) });
  await world.send(hire('E4', { contract: 'A', password: 'first', roles: ['payroll'] }, 1));
  await world.send(hire('E4', { contract: 'B' }, 3));
  world.configure({ guard: { maxRevocations: 0 } });
  const requests = world.watchRequests();
  await world.send(patch('E4', { status: 'left' }, 2));
  expect([requests, await world.run(holds)]).toEqual([[], ['revocation E4']]);
});

test('a contract whose end could not be written does not keep the account open after the last one', async () => {
  const world = await staffed({ config: person({ contracts: { key: 'contract', prefer: "contract == 'A'" } }) });
  await world.send(hire('E4', { contract: 'A', password: 'first' }), hire('E4', { contract: 'B', familyName: 'Berg' }));
  const allow = refuse(world, 'uid=e4', 51);
  await world.send({ ...leave('E4'), data: { contract: 'A' } });
  allow();
  expect(world.canBind('E4', 'first')).toBe(true);
  await world.send(patch('E4', { contract: 'B', status: 'left' }));
  expect(world.canBind('E4', 'first')).toBe(false);
});

test('of two holds that were published and never stored, the newer is still held', async () => {
  const world = await staffed({ config: { guard: { maxMoves: 0 } } });
  world.intercept = ({ name, args }) =>
    name === 'log.append' && args[0] === 'hr.decisions' ? { kind: 'crash', when: 'after' } : undefined;
  const crashing = world.startWorker();
  world.produce([hire('E3', { uid: 'ada' }, 7), hire('E3', { uid: 'eve', status: 'active' }, 8)]);
  await world.until(() => crashing.isDead);
  world.intercept = undefined;
  // Only the holds were published: not yet that the second replaces the first.
  for (const { messages } of world.broker.partitionsOf('hr.decisions'))
    messages.splice(0, Infinity, ...messages.filter(({ value }) => !String(value).includes('discarded')));
  await world.runUntilIdle();
  await world.run(guard('release'));
  expect(world.entry('E3').attributes.uid).toEqual(['eve']);
});

test('a replay that waits for a retry is not dropped when its message is read again', async () => {
  const world = await staffed();
  const allow = refuse(world, 'uid=e3', 51);
  await world.send(patch('E3', { familyName: 'Berg' }));
  world.configure({ retry: { delay: '20s', maxDelay: '20s' } });
  // As for a worker that has read the decisions just before this one.
  world.intercept = ({ name, args }) =>
    name === 'log.append' && args[0] === 'hr.decisions' ? { kind: 'time-out', when: 'before' } : undefined;
  await expect(world.run(replay())).rejects.toThrow('timed out');
  world.intercept = undefined;
  allow();
  world.resetOffsets();
  await world.runUntilIdle();
  expect(world.entry('E3').attributes.sn).toEqual(['Berg']);
});

test('an event that was refused is not tried again because its id is busy when it is read again', async () => {
  const world = await staffed({ config: person({ formerIds: '{{ previous }}' }) });
  const allow = refuse(world, 'uid=e3', 19);
  await world.send(patch('E3', { familyName: 'Berg' }));
  allow();
  // Another worker has set out to take its place, and gets nowhere.
  const { store } = world.spawn('rival').services;
  await world.finish(store.acquire('rival', 60_000, ['person:e9']));
  await world.finish(
    store.announce('rival', { changed: new Map(), linked: [['person:e9', ':person:e3']], unlinked: [] }),
  );
  world.resetOffsets(({ end }) => end - 1);
  await world.runUntilIdle();
  expect(world.entry('E3').attributes.sn).toEqual(['Ng']);
});

test('an id and its successor get one entry, when a batch has both the end of a catch-up and newer events', async () => {
  const attributes = { uid: { value: '{{ uid }}', unique: true } };
  const world = new World({ config: person({ formerIds: '{{ previous }}', attributes }) });
  world.produce([hire('OLD'), hire('NEW', { previous: 'OLD' })]);
  world.onAnswer = ({ name, args }) => {
    if (name !== 'store.note' || !JSON.stringify(args).includes('backlog')) return;
    world.onAnswer = undefined;
    world.produce([patch('NEW', { familyName: 'Roy' }), patch('OLD', { familyName: 'Berg' })]);
  };
  await world.runUntilIdle();
  expect(world.entries().map(({ attributes }) => attributes.employeeNumber)).toEqual([['NEW']]);
});
