import { expect, test } from 'vitest';
import { decodeState, encodeState } from '../../../src/identity/codec.js';
import { sealingCodec } from '../../../src/operations/state-topic/sealing-codec.js';
import { hire, patch, person } from '../../support/events.js';
import { dossier, guard, overview, reconcile } from '../../support/memory/operator.js';
import { World } from '../../support/memory/world.js';

const DATA = { salary: 91_234, title: 'Clerk', address: { city: 'Cork', street: 'Quay St' } };
const MAPPED = person({ store: 'mapped', attributes: { l: '{{ address.city }}', roomNumber: '{{ room }}' } });
const inRedis = (world: World) => [...world.redis.data.states].map(([, state]) => encodeState(state)).join();
const inTopic = (world: World) =>
  world
    .read(world.stateTopic)
    .map(({ value }) => String(value))
    .join();

test('neither Redis nor the state topic gets a field that nothing reads', async () => {
  const world = new World({ config: MAPPED });
  await world.send(hire('E1', { ...DATA, room: '7' }));
  await world.send(patch('E1', { salary: 95_678, address: { street: 'Main St', city: 'Oslo' } }));
  expect(inRedis(world) + inTopic(world)).not.toMatch(/salary|91234|95678|Clerk|street| St/);
  expect(world.entry('E1').attributes.l).toEqual(['Oslo']);
  expect((await world.run(dossier('E1'))).identities[0].record).toEqual({
    uid: 'e1',
    givenName: 'Ada',
    familyName: 'Ng',
    room: '7',
    address: { city: 'Oslo' },
  });

  await world.send(hire('E1', DATA));
  await world.send(patch('E1', { familyName: 'Berg' }));
  expect(world.entry('E1').attributes.roomNumber).toBeUndefined();
});

test('a field that was not kept is unknown, not empty, until it is sent again', async () => {
  const world = new World({ config: MAPPED });
  await world.send(hire('E1', DATA), hire('E2', DATA));
  world.ldapModify(
    `dn: ${world.entry('E1').dn}\nchangetype: modify\nadd: title\ntitle: Old\n-\nadd: street\nstreet: Old\n`,
  );
  world.configure(person({ attributes: { title: '{{ title }}', street: '{{ address.street }}' } }));
  await world.send(patch('E1', { familyName: 'Berg' }));
  expect(await world.run(reconcile({ apply: true }))).toMatchObject({ drifted: 0 });
  expect(world.entry('E1').attributes).toMatchObject({ title: ['Old'], street: ['Old'], sn: ['Berg'] });

  const warning = expect.stringMatching(/resend is needed.*person reads title, address.street/);
  await world.send(hire('E1', DATA));
  expect(world.entry('E1').attributes).toMatchObject({ title: ['Clerk'], street: ['Quay St'] });
  expect((await world.run(overview)).warnings).toEqual([warning]);
  await world.send(hire('E2', {}));
  expect((await world.run(overview)).warnings).toEqual([]);
});

test('reconcile drops what was stored before', async () => {
  const world = new World();
  await world.send(hire('E1', DATA));
  world.configure(MAPPED);
  await world.run(reconcile({ apply: true }));
  expect(inRedis(world)).not.toContain('salary');
});

test('an event that is held is one hold however often it is read, and its message is sealed in the state topic', async () => {
  const world = new World({ config: { ...MAPPED, guard: { maxMoves: 0 } } });
  await world.send(hire('E1'));
  const [{ value }] = world.produce([hire('E1', { ...DATA, uid: 'ada' })]);
  await world.runUntilIdle();
  world.resetOffsets();
  await world.runUntilIdle();
  expect(inTopic(world)).not.toMatch(new RegExp(`91234|${value.toString('base64').slice(0, 60)}`));
  world.flushRedis();
  await world.runUntilIdle();
  expect(await world.run(guard('release'))).toMatchObject({ events: 1, renamed: 1 });
});

test('with a hash key, a secret that waits is stored encrypted, and is lost alone under another key', async () => {
  const world = new World({ config: person({ when: 'employed', attributes: { userPassword: '{{ pin }}' } }) });
  await world.send(hire('E1', { employed: false, pin: 'hunter2' }));
  const [[, state]] = world.redis.data.states;
  const under = (hashKey?: string) => sealingCodec({ redis: { hashKey } }, () => new Map([['person', [['pin']]]]));
  const stored = under('one').encode(state);

  expect(under().encode(state)).toContain('hunter2');
  expect(stored).not.toContain('hunter2');
  expect(under('one').decode(stored)).toEqual(state);
  for (const opened of [under('two').decode(stored), decodeState(stored)])
    expect(opened.record.base.data).toMatchObject({ familyName: 'Ng', pin: '\u0000forgotten' });

  // Format 2 keeps release b2bffed from saving it. What was sealed as format 1 still opens, and format 3 does not.
  const inFormat = (f: number) => JSON.stringify({ ...JSON.parse(stored), f });
  expect(stored).toBe(inFormat(2));
  expect(under('one').decode(inFormat(1))).toEqual(state);
  expect(() => under('two').decode(inFormat(3))).toThrow('Use a newer ldapsync');
});
