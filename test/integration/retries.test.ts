import { expect, test } from 'vitest';
import { hire, leave, patch, person, scenario, unit } from '../support/index.js';

const byUnit =
  (retry) =>
  ({ base }) => ({ retry, ...person({ parent: `ou={{ unit }},${base}` }) });
const PATIENT = { attempts: 1000, delay: '100ms', maxDelay: '300ms' };

test('a change that waits neither overtakes nor undoes a later one, and holds up no one else', async () => {
  const s = await scenario({ config: byUnit(PATIENT) });
  const worker = s.startWorker();
  const waits = (id) => s.until(() => worker.logs.some((line) => line.id === id && line.code === 'missing-parent'));
  await s.produce(['E1', 'E2', 'E3'].map((id) => hire(id, { unit: 'people' })));
  await s.untilCommitted();
  await s.produce([
    ...['E1', 'E2', 'E3'].map((id) => patch(id, { unit: 'late', mail: 'waiting@example.com' })),
    ...[hire('E4', { unit: 'late' }), hire('E5', { unit: 'late' })],
  ]);
  await Promise.all(['E1', 'E2', 'E3', 'E4', 'E5'].map(waits));

  await s.produce([
    ...[patch('E1', { mail: 'later@example.com' }), patch('E2', { unit: 'groups' }), leave('E3')],
    ...[leave('E4'), patch('E5', { familyName: 'Patched' }), hire('E6', { unit: 'people' })],
  ]);
  await s.untilCommitted();
  const summary = async () =>
    (await s.entries())
      .map(({ dn, attributes: { sn, mail } }) => `${dn.replace(`,${s.base}`, '')} ${sn} ${mail}`)
      .sort();
  expect(await summary()).toEqual([
    'uid=e1,ou=people Ng later@example.com',
    'uid=e2,ou=groups Ng waiting@example.com',
    'uid=e6,ou=people Ng undefined',
  ]);

  await s.ldapModify(unit('late', s.base));
  await s.runUntilIdle();
  expect(await summary()).toEqual([
    'uid=e1,ou=late Ng later@example.com',
    'uid=e2,ou=groups Ng waiting@example.com',
    'uid=e5,ou=late Patched undefined',
    'uid=e6,ou=people Ng undefined',
  ]);
  expect(await s.deadLetters()).toEqual([]);
});

test('what waits outlives the worker', async () => {
  const s = await scenario({ config: byUnit(PATIENT) });
  const worker = s.startWorker();
  await s.produce([hire('E1', { unit: 'late' })]);
  await s.untilCommitted();
  expect(await worker.stop()).toBe(0);

  await s.ldapModify(unit('late', s.base));
  expect(await s.runUntilIdle()).toMatchObject({ events: 0, added: 1 });
});

test('when attempts run out, the original message is a dead letter', async () => {
  const s = await scenario({ config: byUnit({ attempts: 3 }) });
  const value = JSON.stringify(hire('E1', { unit: 'never' }, 7));
  await s.produceRaw([{ key: 'E1', value, headers: { trace: Buffer.from([0, 255]) } }]);
  expect(await s.runUntilIdle()).toMatchObject({ events: 1, rejected: 1, retried: 1 });

  const [letter, other] = await s.deadLetters();
  expect(other).toBeUndefined();
  expect(letter).toMatchObject({
    key: Buffer.from('E1'),
    value: Buffer.from(value),
    violations: [{ code: 'missing-parent' }],
  });
  expect(letter.rawHeaders[0]).toEqual(['trace', Buffer.from([0, 255])]);
  expect(letter.headers).toMatchObject({
    '__connect.errors.topic': s.topic,
    '__connect.errors.partition': '0',
    '__connect.errors.offset': '0',
    '__connect.errors.exception.message': expect.stringContaining(`ou=never,${s.base} does not exist`),
    'ldapsync.reason': 'retries-exhausted',
    'ldapsync.entity': 'person',
    'ldapsync.id': 'E1',
    'ldapsync.attempts': '3',
    'ldapsync.stamp': expect.stringMatching(/^i7\/\d+\/0\/0$/),
  });
});
