import { Redis } from 'ioredis';
import { expect, onTestFinished, test } from 'vitest';
import { hire, leave, own, patch, scenario, startRedis } from '../support/index.js';

async function withOwnRedis() {
  const redis = await own(startRedis());
  const s = await scenario({ redis });
  const client = new Redis(redis.url);
  onTestFinished(() => client.disconnect());
  return { s, client, key: (name) => `${s.name}:{ldapsync}:${name}` };
}

test('a Redis that may evict keys, or that holds a newer format, is refused', async () => {
  const { s, client, key } = await withOwnRedis();
  await client.config('SET', 'maxmemory-policy', 'allkeys-lru');
  expect(await s.cli(['run'])).toMatchObject({ status: 2, stderr: expect.stringContaining('noeviction') });
  await client.config('SET', 'maxmemory-policy', 'noeviction');
  await client.hset(key('meta'), 'format', 2);
  expect(await s.cli(['run'])).toMatchObject({ status: 2, stderr: expect.stringContaining('Use a newer ldapsync') });
});

test('a dead letter of a newer format is refused', async () => {
  const s = await scenario();
  await s.produce([hire('E1', { familyName: null })]);
  await s.runUntilIdle();
  const [{ value, headers }] = await s.deadLetters();
  await s.kafka.send(s.deadLetterTopic, [{ value, headers: { ...headers, 'ldapsync.format': '2' } }]);
  expect(await s.cli(['dlq', 'list'])).toMatchObject({ status: 2, stderr: expect.stringContaining('newer') });
});

test('a deleted identity keeps no personal data in Redis', async () => {
  const { s, client, key } = await withOwnRedis();
  await s.produce([
    hire('E1', { uid: 'private', familyName: 'Private' }),
    patch('E1', { mail: 'private@example.com' }),
  ]);
  await s.runUntilIdle();
  expect(JSON.stringify(await client.hgetall(key('records')))).toMatch(/private/i);
  await s.produce([leave('E1')]);
  await s.runUntilIdle();
  expect(JSON.stringify(await client.hgetall(key('records')))).not.toMatch(/private/i);
});
