import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Redis } from 'ioredis';
import { describe, expect, onTestFinished, test } from 'vitest';
import { canBind, own, Program, scenario, startKafka, startOpenLdap, startRedis, until } from '../support/index.js';

test('OpenLDAP stops, and comes back at the same address with its entries', async () => {
  const directory = await own(startOpenLdap());
  const s = await scenario({ directory });
  expect(await s.canBind(directory.bindDn, 'wrong')).toBe(false);

  await directory.stop();
  await expect(canBind(directory, directory.bindDn, directory.password)).rejects.toThrow("Can't contact");

  await directory.start();
  expect(await s.entries('(ou=people)')).toHaveLength(1);
  expect(await s.entries('(ou=people)', { base: directory.base, scope: 'one' })).toHaveLength(1);
});

test('Redis keeps its keys through a crash, and evicts none', async () => {
  const redis = await own(startRedis());
  const client = new Redis(redis.url).on('error', () => {});
  onTestFinished(() => client.disconnect());
  await client.set('kept', 'yes');

  await redis.stop('SIGKILL');
  await redis.start();
  expect(await client.get('kept')).toBe('yes');
  expect(await client.info('memory')).toContain('maxmemory_policy:noeviction');
});

test('Kafka keeps its messages through a restart', async () => {
  const kafka = await own(startKafka());
  const s = await scenario({ kafka });
  await s.produce([{ id: 'E1' }]);

  const firstPid = kafka.pid;
  await kafka.stop();
  await kafka.start();
  expect(kafka.pid).not.toBe(firstPid);
  expect(await s.kafka.read(s.topic)).toMatchObject([{ key: Buffer.from('E1') }]);
});

describe('a program that starts servers', () => {
  const index = fileURLToPath(new URL('../../deploy/local/index.ts', import.meta.url));

  async function runScript(body: string) {
    const s = await scenario();
    const script = await s.writeFile('owner.mjs', `import * as local from ${JSON.stringify(index)};\n${body}`);
    const program = new Program(script, [], { env: { NODE_OPTIONS: '--import tsx' } });
    s.programs.push(program);
    return program;
  }

  const endings = [
    { ending: 'a normal end', code: '', status: 0 },
    { ending: 'an error', code: 'throw new Error()', status: 1 },
    ...['SIGINT', 'SIGTERM', 'SIGKILL'].map((signal) => ({
      ending: signal,
      code: `process.kill(process.pid, '${signal}'); setTimeout(() => {}, 60_000)`,
      status: signal,
    })),
  ];

  for (const { ending, code, status } of endings) {
    test(`leaves no server and no folder after ${ending}`, async () => {
      const owner = await runScript(`
        const server = await local.startOpenLdap();
        console.log(JSON.stringify({ ...server, folder: server.folder }));
        ${code}`);
      expect(await owner.exited).toBe(status);

      const { folder, ...directory } = owner.json;
      await until(() => !existsSync(folder));
      await expect(canBind(directory, directory.bindDn, directory.password)).rejects.toThrow("Can't contact");
    });
  }

  test('names all that is missing in one message, where nothing can be fetched', async () => {
    const owner = await runScript(`
      process.env.PATH = '/nowhere';
      await local.startStack().catch((error) => console.log(error.message));`);
    await owner.exited;

    expect(owner.stdout.match(/Missing:/g)).toHaveLength(1);
    expect(owner.stdout).toMatch(/Debian: sudo apt-get install .*kcat redis-server/);
    expect(owner.stdout).toMatch(/Fedora: sudo dnf install .*kcat valkey/);
    expect(owner.stdout).toMatch(/macOS: +brew install .*kcat redis/);
  });
});
