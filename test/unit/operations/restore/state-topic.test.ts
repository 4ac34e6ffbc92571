import { describe, expect, test } from 'vitest';
import { newState, type Waiting } from '../../../../src/identity/state.js';
import { notesPayload } from '../../../../src/operations/state-topic/format.js';
import { withoutSecrets } from '../../../../src/operations/state-topic/secrets.js';
import { hire, leave, patch, person } from '../../../support/events.js';
import { guard, holds, order, reconcile } from '../../../support/memory/operator.js';
import { staffed } from '../../../support/memory/staff.js';
import { World } from '../../../support/memory/world.js';

const STAFF = person({ attributes: { userPassword: '{{ pin }}' }, disabled: { when: 'gone' } });

const publish = (world: World, key: string, value: string | null) =>
  world.broker.produce(
    world.stateTopic,
    { key: Buffer.from(key), value: value === null ? null : Buffer.from(value), headers: [] },
    {},
  );

/** All of the topic as text, and again with whatever looks like Base64 decoded. */
function textOf(world: World): string {
  const text = world
    .read(world.stateTopic)
    .map(({ value }) => String(value))
    .join('\n');
  return text + text.replace(/[\w+/]{8,}=*/g, (word) => Buffer.from(word, 'base64').toString());
}

test('no secret is in the clear, wherever in a state it waits', async () => {
  const world = new World({ config: { ...STAFF, guard: { maxRemovals: 0 }, retry: { attempts: 99 } } });
  world.configure(person({ parent: `ou={{ unit | default: 'people' }},${world.base}` }));
  world.startWorker();
  for (const event of [
    hire('Written', { pin: 'hunter2', apiToken: 'hunter2', login: { password: 'hunter2' } }),
    patch('Written', { pin: 'hunter2!' }),
    hire('Disabled', { pin: 'hunter2', gone: true }),
    hire('Waiting', { pin: 'hunter2', unit: 'annex' }),
    patch('Partial', { pin: 'hunter2' }),
    hire('Rejected', { pin: 'hunter2', mail: 'é', gone: true }),
    hire('Held'),
    patch('Held', { pin: 'hunter2', gone: true }),
    { ...leave('Written'), data: { pin: 'hunter2' } },
  ]) {
    world.produce([event]);
    await world.untilCommitted();
  }
  expect(textOf(world)).toContain('annex');
  expect(textOf(world)).not.toContain('hunter2');
});

test("a waiting event's message does not give away the secret of another entity", async () => {
  const world = new World({ config: { ...STAFF, retry: { attempts: 99 } } });
  const parent = `ou=annex,${world.base}`;
  const attributes = { member: { value: '{{ members | map: "value" }}', reference: 'person' } };
  const group = { base: world.base, key: 'cn', objectClasses: ['groupOfNames'], rdn: 'cn', parent, attributes };
  world.configure({ sources: [{ topic: world.topic, format: 'scim' }], entities: { group } });
  const Operations = [
    { method: 'POST', path: '/Users', data: { id: 'E1', ...hire('E1', { pin: 'hunter2' }).data } },
    { method: 'POST', path: '/Groups', data: { id: 'staff', members: [{ value: 'E1' }] } },
  ];
  world.startWorker();
  world.produce([{ schemas: ['urn:ietf:params:scim:api:messages:2.0:BulkRequest'], Operations }]);
  await world.untilCommitted();
  expect(world.canBind('E1', 'hunter2')).toBe(true);
  expect(textOf(world)).toContain('annex');
  expect(textOf(world)).not.toContain('hunter2');
});

test('a waiting message whose field names cannot be seen counts as a secret', () => {
  const place = { time: 1, partition: 0, offset: 0 };
  const message = { topic: 'hr.people', place, key: null, value: Buffer.from('\0\0\0\0\x01hunter2'), headers: [] };
  const held = { message, change: { op: 'delete' } } as unknown as Waiting;
  const { inbox } = withoutSecrets({ ...newState('person', 'E1'), inbox: [held] }, new Map([['person', []]]));
  expect(inbox[0].message?.value).toHaveLength(0);
});

test('a resent password is not written again after a restore', async () => {
  const world = new World({ config: STAFF });
  await world.send(hire('E1', { pin: 'first' }));
  world.ldapModify(`dn: ${world.entry('E1')?.dn}\nchangetype: modify\nreplace: userPassword\nuserPassword: chosen\n`);
  world.flushRedis();
  world.expire();
  await world.send(hire('E1', { pin: 'first' }));
  expect(world.canBind('E1', 'chosen')).toBe(true);
});

test('a membership that was owed is written after a restore', async () => {
  const world = new World({ config: { retry: { attempts: 99 } } });
  const groups = `ou=groups,${world.base}`;
  const attributes = { member: { value: '{{ members }}', reference: 'person' } };
  const group = { base: groups, key: 'cn', objectClasses: ['groupOfNames'], rdn: 'cn', parent: groups, attributes };
  world.configure({ entities: { group } });
  await world.send(hire('E1'), { entity: 'group', id: 'staff', op: 'upsert', data: { members: ['E1'] } });
  const busy = (change) => (String(change.dn).startsWith('cn=staff') ? 53 : undefined);
  world.directory.rules.add(busy);
  world.intercept = ({ name, args }) =>
    name === 'directory.write' && busy(args[0]) ? { kind: 'crash', when: 'before' } : undefined;
  const worker = world.startWorker();
  world.produce([patch('E1', { uid: 'renamed' })]);
  await world.until(() => worker.isDead);
  world.intercept = undefined;
  world.directory.rules.delete(busy);

  world.flushRedis();
  await world.runUntilIdle();
  expect(world.entries('(cn=staff)')[0].attributes.member).toEqual([`uid=renamed,ou=people,${world.base}`]);
});

test.each([
  ['is not JSON', '{"f":1,', 'cannot be read'],
  ['is empty', '', 'cannot be read'],
  ['is null', 'null', 'cannot be read'],
  ['lacks its account', '{"f":1,"sync":"hr","n":["person","E1"]}', 'cannot be read'],
  ['has a bad stamp', '{"f":1,"sync":"hr","n":["person","E1"],"a":{},"b":["?",{}]}', 'cannot be read'],
  ['has bad edits', '{"f":1,"sync":"hr","n":["person","E1"],"a":{},"e":[["/1/0/0","set",7,1]]}', 'cannot be read'],
  ['has bad groups', '{"f":1,"sync":"hr","n":["person","E1"],"a":{"groups":7}}', 'cannot be read'],
  ['has a bad date', '{"f":1,"sync":"hr","n":["person","E1"],"a":{},"w":"soon"}', 'cannot be read'],
  ['has a bad inbox', '{"f":1,"sync":"hr","n":["person","E1"],"a":{},"i":[{}]}', 'cannot be read'],
  ['is of a newer format', '{"f":99}', 'is in format 99'],
])('a record that %s stops the restore, until a tombstone replaces it', async (_, value, why) => {
  const world = new World();
  await world.send(hire('E1'), hire('E2'));
  publish(world, 'person:e1', value);
  world.flushRedis();
  world.produce([leave('E2')]);
  const requests = world.watchRequests();
  await expect(world.runUntilIdle()).rejects.toThrow(
    new RegExp(`"person:e1" in hr.state, partition 0, offset \\d+, ${why}`),
  );
  expect(requests).toEqual([]);

  publish(world, 'person:e1', null);
  await world.runUntilIdle();
  expect(world.entries()).toMatchObject([{ attributes: { uid: ['e1'] } }]);
});

describe.each([
  ['the state topic', (world: World) => world.expire()],
  ['the source', (world: World) => world.broker.deleteTopic(world.stateTopic)],
])('a restore from %s', (_, loseTheOther) => {
  test.each(['flushed', 'old'])('can be killed at any step, with Redis %s', async (redis) => {
    for (let step = 1, isKilled = true; isKilled; step++) {
      const world = new World({ config: { ...STAFF, guard: { maxRemovals: 1 } } });
      await world.send(...['E1', 'E2', 'E3'].map((id) => hire(id, { pin: 'first' }, 1)));
      const backUp = world.backUpRedis();
      await world.send(leave('E1', 2), patch('E3', { familyName: 'New' }, 2));
      await world.send(leave('E2', 2));
      if (redis === 'old') backUp();
      else world.flushRedis();
      loseTheOther(world);
      const requests = world.watchRequests();

      let calls = 0;
      world.intercept = ({ name }) =>
        name.startsWith('rebuild.') && ++calls === step ? { kind: 'crash', when: 'after' } : undefined;
      const first = world.startWorker(true);
      await world.until(() => first.isDead);
      isKilled = calls >= step;
      world.intercept = undefined;
      await world.send(hire('E1', {}, 1));
      expect(requests, `step ${step}`).toEqual([]);
      expect(await world.run(guard('release')), `step ${step}`).toMatchObject({ deleted: 1 });
      expect(await world.run(reconcile()), `step ${step}`).toMatchObject({ differences: [] });
    }
  });
});

const compact = (world: World) => world.broker.compact(world.topic);
const expire = (world: World) => world.expire();
const loseState = (world: World) => world.broker.deleteTopic(world.stateTopic);

function makeAgain({ broker, topic }: World) {
  broker.deleteTopic(topic);
  broker.createTopic(topic);
}

test.each([
  ['compacted', [compact]],
  ['emptied', [expire]],
  ['made again', [makeAgain]],
  ['compacted, with no state topic', [compact, loseState]],
  ['emptied, with no state topic', [expire, loseState]],
  ['made again, with no state topic', [makeAgain, loseState]],
])('an old backup of Redis brings no leaver back from a source that was %s', async (_, losses) => {
  const world = new World({ config: STAFF });
  await world.send(...['E1', 'E2', 'E3'].map((id) => hire(id, { pin: 'first' })));
  const backUp = world.backUpRedis();
  world.produceRaw([{ key: 'E1', value: null }]);
  await world.send(patch('E2', { gone: true }));
  await world.send(patch('E2', { familyName: 'Gone' }));
  for (const loss of losses) loss(world);
  backUp();
  await world.send(...['a', 'b', 'c', 'd', 'e', 'f', 'g'].map((familyName) => patch('E3', { familyName })));
  await world.run(reconcile({ apply: true }));
  expect(world.entry('E1')).toBeUndefined();
  expect(world.canBind('E2', 'first')).toBe(false);
  expect(world.entry('E3')?.attributes.sn).toEqual(['g']);
});

test('a job from an old backup opens no leaver who was once unlocked, with offsets and state topic gone', async () => {
  const world = new World({ config: STAFF });
  world.configure(person({ disabled: { attributes: { employeeType: 'former' } } }));
  await world.send(hire('E1', { pin: 'first' }));
  await world.run((services) => services.jobs.check(['person:e1'], 0));
  const backUp = world.backUpRedis();
  for (const action of ['lock', 'unlock']) await world.run(order(action, 'E1'));
  await world.send(patch('E1', { gone: true }));
  backUp();
  world.resetOffsets();
  loseState(world);
  const requests = world.watchRequests();
  await world.runUntilIdle();
  expect(requests).toEqual([]);
  expect(world.canBind('E1', 'first')).toBe(false);
});

describe('an old backup, with offsets and state topic gone,', () => {
  async function goBack(world: World, rollBack: () => void, meanwhile = async () => {}) {
    loseState(world);
    await meanwhile();
    world.resetOffsets();
    rollBack();
    const requests = world.watchRequests();
    await world.runUntilIdle();
    expect(requests).toEqual([]);
    expect(await world.run(holds)).toEqual([]);
  }

  test('is noticed although a worker has put its notes into a new topic', async () => {
    const world = new World();
    await world.send(hire('E1'));
    await world.run((services) => services.jobs.check(['person:e1'], 0));
    const rollBack = world.backUpRedis();
    await world.send(leave('E1'));
    await goBack(world, rollBack, () =>
      world.run(({ stateTopic }) => stateTopic.append([notesPayload('hr', {}, undefined)])),
    );
  });

  test('holds no unlock of someone who has long been back', async () => {
    const world = await staffed();
    await world.send(patch('E1', { status: 'left' }));
    const rollBack = world.backUpRedis();
    await world.send(patch('E1', { status: 'active' }));
    world.configure({ guard: { maxUnlocks: 0 } });
    await goBack(world, rollBack);
  });

  test('holds no lock of someone who has long been locked', async () => {
    const world = new World({ config: STAFF });
    await world.send(hire('E1', { pin: 'first' }));
    world.redis.data.states.set('person:e1', { ...world.redis.data.states.get('person:e1'), isBehind: true });
    const rollBack = world.backUpRedis();
    await world.send(patch('E1', { gone: true }));
    world.configure({ guard: { maxRemovals: 0 } });
    await goBack(world, rollBack);
  });
});

describe('with the offsets and the old messages lost, an old backup is noticed', () => {
  async function expectRestored(world: World, rollBack: () => void) {
    world.expire();
    world.resetOffsets();
    rollBack();
    await world.clock.advance(120_000);
    await world.runUntilIdle();
    expect(await world.run(reconcile())).toMatchObject({ drifted: 0 });
    expect(world.redis.data.states.get('person:e1').record.edits).toMatchObject([{ value: 'ada' }]);
  }

  test('although many resends have changed no state since', async () => {
    const world = new World();
    await world.send(hire('E1'), hire('E2'));
    const rollBack = world.backUpRedis();
    await world.send(patch('E1', { uid: 'ada' }));
    for (let night = 0; night < 21; night++) await world.send(hire('E2'));
    await expectRestored(world, rollBack);
  });

  test('although it was taken in the middle of the last batch', async () => {
    const world = new World();
    await world.send(hire('E1'));
    let rollBack: () => void;
    world.onWrite = () => (rollBack ??= world.backUpRedis());
    await world.send(patch('E1', { uid: 'ada' }));
    await expectRestored(world, rollBack);
  });
});

test('a worker that wakes after its lease has run out copies what it stores', async () => {
  const world = new World();
  await world.send(hire('E1'));
  world.intercept = ({ name }) =>
    name === 'directory.write' ? { kind: 'pause', when: 'after', duration: 120_000 } : undefined;
  let stateAtCommit: string;
  world.onAnswer = ({ name }) => {
    if (name === 'store.release') world.intercept = undefined;
    if (name === 'store.note' && !world.intercept) stateAtCommit ??= textOf(world);
  };
  await world.send(patch('E1', { familyName: 'Berg' }));
  expect(stateAtCommit).toContain('Berg');
});

test('a state that is written again and compacted while the topic is read is restored', async () => {
  const world = new World();
  await world.send(hire('E1'), hire('E2'));
  const { key, value } = world.read(world.stateTopic).find((each) => String(each.key) === 'person:e1');
  world.flushRedis();
  let hasKey = false;
  world.intercept = ({ name, args }) => {
    hasKey ||= name === 'rebuild.setHashKey';
    if (!hasKey || name !== 'log.fetch' || !JSON.stringify(args).includes(world.stateTopic)) return undefined;
    world.intercept = undefined;
    publish(world, String(key), String(value));
    world.broker.compact(world.stateTopic);
  };
  await world.runUntilIdle();
  expect(world.intercept).toBeUndefined();
  expect(await world.run(reconcile())).toMatchObject({ unexplained: 0 });
});

test('a Redis that has read all that retention removed is kept when the offsets and the state topic are lost', async () => {
  const world = new World({ config: STAFF });
  await world.send(hire('E0'));
  const { covered } = world.redis.data;
  await world.send(hire('E1', { pin: 'first' }));
  // As when the worker has stopped before its next look at the commits.
  world.redis.data.covered = covered;
  for (const loss of [expire, loseState]) loss(world);
  world.resetOffsets();
  await world.runUntilIdle();
  expect(world.redis.data.states.get('person:e1')?.record.base).toBeDefined();
});

test('a backup from the middle of the first batch is noticed, with the offsets and the state topic lost', async () => {
  const world = new World({ config: STAFF });
  const { worker, ended } = world.startWorker();
  await world.clock.advance(5000);
  let rollBack: () => void;
  world.onWrite = () => (rollBack ??= world.backUpRedis());
  world.produce([hire('E1', { pin: 'first' }), leave('E1'), hire('E1', { pin: 'second' })]);
  await world.untilCommitted();
  worker.stop();
  await world.finish(ended);
  const before = world.writes.length;
  loseState(world);
  world.resetOffsets();
  rollBack();
  delete world.redis.data.notes.published;
  await world.runUntilIdle();
  expect(world.writes.slice(before).filter(({ kind }) => kind !== 'modify')).toEqual([]);
});

test("a frozen worker's late copy is not what compaction keeps", async () => {
  const world = new World({ config: { ...STAFF, kafka: { sessionTimeout: '3s' } } });
  await world.send(hire('E1'));
  world.intercept = ({ name, args }) => {
    if (name !== 'log.append' || !args[1].some(({ key }) => String(key) === 'person:e1')) return undefined;
    world.intercept = undefined;
    return { kind: 'pause', when: 'before', duration: 30_000 };
  };
  const frozen = world.startWorker();
  world.produce([hire('E1', { familyName: 'Berg' })]);
  await world.until(() => frozen.isFrozen);
  await world.send(hire('E1', { familyName: 'Roy' }));
  await world.clock.advance(60_000);
  frozen.kill();
  world.broker.compact(world.stateTopic);
  const [last] = world.read(world.stateTopic).filter(({ key }) => String(key) === 'person:e1');
  expect(String(last.value)).toContain('Roy');
});

test('events that cancelled out are not acted out after a restore and a rewind', async () => {
  const world = new World({ config: STAFF });
  await world.send(leave('E1'), hire('E2'));
  await world.send(hire('E1', { pin: 'first' }), leave('E1'));
  world.flushRedis();
  world.resetOffsets(() => 2);
  world.fetchSize = () => 1;
  const requests = world.watchRequests();
  await world.runUntilIdle();
  expect(requests).toEqual([]);
});
