import { expect, test } from 'vitest';
import { endpointsOf } from '../support/http.js';
import { hire, leave, person, scenario } from '../support/index.js';

test('metrics count what happened, and hold nothing that came from an event', async () => {
  const s = await scenario({
    config: ({ base }) => ({
      guard: { maxRemovals: 0 },
      retry: { delay: '1h', maxDelay: '1h' },
      ...person({ parent: `ou={{ unit | default: 'people' }},${base}` }),
    }),
  });
  const worker = s.startWorker();
  const http = await endpointsOf(worker);
  await s.produce([hire('Private1'), hire('Private2')], { timestamp: String(Date.now() - 600_000) });
  await s.untilCommitted();
  await s.produce([
    leave('Private1'),
    hire('Private3', { familyName: null }),
    hire('Private4', { unit: 'PrivateUnit' }),
    { ...hire('Private5'), entity: 'PrivateEntity' },
  ]);
  await s.untilCommitted();

  expect(await http.metric('events_total', { sync: s.name, entity: 'person', outcome: 'added' })).toBe(2);
  expect(await http.metric('dead_letters_total', { reason: 'schema-violation' })).toBe(1);
  expect(await http.metric('violations_total', { code: 'missing-required', attribute: 'sn' })).toBe(1);
  expect(await http.metric('ldap_operations_total', { operation: 'add', result: 'success' })).toBe(2);
  expect(await http.metric('ldap_operation_duration_seconds_sum', { operation: 'add' })).toBeGreaterThan(0);
  expect(await http.metric('event_age_seconds_bucket', { le: '300' })).toBe(0);
  expect(await http.metric('event_age_seconds_bucket', { le: '1800' })).toBe(2);
  expect(await http.metric('waiting_retries')).toBe(1);
  expect(await http.metric('held_removals')).toBe(1);
  expect(await http.metric('consumer_lag', { topic: s.topic })).toBe(0);
  expect(await http.metric('schema_age_seconds')).toBeGreaterThan(0);
  expect((await http.get('/metrics')).body).not.toMatch(/private/i);
  expect((await http.samples()).filter(({ name }) => !name.startsWith('ldapsync_'))).toEqual([]);
  expect(worker.logs).toContainEqual(
    expect.objectContaining({ msg: 'write', topic: s.topic, partition: 0, offset: 1, id: 'Private2' }),
  );
});

test('lag is served while the directory is out', async () => {
  const s = await scenario({ config: { ldap: { password: 'not-the-password' } } });
  await s.produce([hire('E1'), hire('E2')]);
  const worker = s.startWorker(['--log-level', 'debug']);
  const http = await endpointsOf(worker);
  await http.untilUnready(/invalidCredentials/);
  await s.until(() => http.metric('consumer_lag'), { is: (lag) => lag === 2 });
  expect(worker.stderr).not.toContain('not-the-password');
});
