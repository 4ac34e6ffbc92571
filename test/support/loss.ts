import { Redis } from 'ioredis';
import { person } from './events.js';
import type { Scenario } from './scenario.js';

/** Overrides for accounts with a password, a flag that locks them and a leaving date. */
export const ACCOUNTS = person({
  attributes: { userPassword: '{{ pin }}' },
  disabled: { when: 'gone', after: '{{ end }}' },
});

export const canLogIn = (s: Scenario, id: string, pin: string) =>
  s.canBind(`uid=${id.toLowerCase()},ou=people,${s.base}`, pin);

/** As its owner would, behind the program's back. */
export const choosePassword = (s: Scenario, id: string, pin: string) =>
  s.ldapModify(
    `dn: uid=${id.toLowerCase()},ou=people,${s.base}\nchangetype: modify\nreplace: userPassword\nuserPassword: ${pin}\n`,
  );

function withRedis<Result>(s: Scenario, work: (redis: Redis, keys: string[]) => Promise<Result>): Promise<Result> {
  const redis = new Redis(s.redis.url);
  return redis
    .keys(`${s.name}:*`)
    .then((keys) => work(redis, keys))
    .finally(() => redis.disconnect());
}

/** Every state, as the text that Redis holds. */
export const recordsInRedis = (s: Scenario): Promise<string> =>
  withRedis(s, async (redis) => (await redis.hvals(`${s.name}:{ldapsync}:records`)).join('\n'));

/** Removes this sync's keys and no others. No worker may run. */
export async function loseRedis(s: Scenario): Promise<void> {
  await withRedis(s, (redis, keys) => redis.del(keys));
}

/** Gives a function that puts this sync's keys back as they are now. No worker may run during either. */
export async function backUpRedis(s: Scenario): Promise<() => Promise<void>> {
  const dumps = await withRedis(s, (redis, keys) =>
    Promise.all(keys.map(async (key) => ({ key, dump: await redis.dumpBuffer(key), ttl: await redis.pttl(key) }))),
  );
  const lasting = dumps.filter(({ ttl }) => ttl === -1);
  return async () => {
    await loseRedis(s);
    await withRedis(s, (redis) => Promise.all(lasting.map(({ key, dump }) => redis.restore(key, 0, dump))));
  };
}
