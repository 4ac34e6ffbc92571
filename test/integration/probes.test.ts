import { expect, test } from 'vitest';
import { endpointsOf } from '../support/http.js';
import { hire, own, scenario, startOpenLdap, startProxy, startRedis } from '../support/index.js';

test('an idle worker is unready, but alive, while the directory or Redis is out, and probes without writing', async () => {
  const [directory, redis] = await Promise.all([own(startOpenLdap()), own(startRedis())]);
  const s = await scenario({ directory, redis });
  await directory.stop();
  const http = await endpointsOf(s.startWorker());
  await http.untilUnready(/^ldap: .*ECONNREFUSED/);
  await directory.start();
  await http.untilReady();

  await Promise.all([directory.stop(), redis.stop()]);
  await Promise.all([http.untilUnready(/^ldap: /m), http.untilUnready(/^redis: /m)]);
  expect((await http.get('/healthz')).status).toBe(200);
  expect(await http.metric('dependency_up', { dependency: 'redis' })).toBe(0);
  expect(await http.metric('dependency_up', { dependency: 'kafka' })).toBe(1);
  expect(await http.metric('held_removals')).toBeUndefined();

  await Promise.all([directory.start(), redis.start()]);
  await http.untilReady();
  expect(await s.writeCount()).toBe(0);
});

test('a directory that goes silent makes an idle worker unready', async () => {
  const s = await scenario();
  const proxy = await startProxy(s.directory.url);
  await s.configure({ ldap: { url: proxy.url } });
  const http = await endpointsOf(s.startWorker());
  await http.untilReady();
  proxy.goSilent();
  await http.untilUnready(/^ldap: The directory does not answer/);
  proxy.restore();
  await http.untilReady();
});

test('a missing topic is the reason that a worker is unready', async () => {
  const s = await scenario({ config: ({ name }) => ({ sources: [{ topic: `${name}.late` }] }) });
  const http = await endpointsOf(s.startWorker());
  await http.untilUnready(/^kafka: .*has no topic/);
  await s.kafka.createTopic(`${s.name}.late`);
  await http.untilReady();
});

test('a worker whose port is taken warns, and does its work', async () => {
  const [first, s] = await Promise.all([scenario(), scenario()]);
  const { port, get } = await endpointsOf(first.startWorker());
  await s.configure({ http: { port } });
  await s.produce([hire('E1')]);
  const second = await s.cli(['run', '--until-idle', '--json']);
  expect([second.status, second.json.added]).toEqual([0, 1]);
  expect(second.stderr).toMatch(/EADDRINUSE.*http\.port/);
  expect((await get('/elsewhere')).status).toBe(404);
});
