import { readFile } from 'node:fs/promises';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { ldapClient } from '../../deploy/local/index.js';
import { own, Program, scenario, search, startOpenLdap, startProxy, until } from '../support/index.js';

const person = (base: string, sn = 'Ng') => `dn: uid=zoe,ou=people,${base}
objectClass: inetOrgPerson
cn: Zoe
sn:: ${Buffer.from(sn).toString('base64')}
employeeNumber: E(1)*
userPassword: open sesame
`;

describe('the directory', () => {
  test('a scenario reads back its own entries exactly, and no others', async () => {
    const [ours, theirs] = await Promise.all([scenario(), scenario()]);
    const longName = ' Zoë 李 😀\n'.repeat(20);
    await ours.ldapModify(person(ours.base, longName));

    expect(await ours.entry('E(1)*')).toMatchObject({
      dn: `uid=zoe,ou=people,${ours.base}`,
      attributes: { sn: [longName] },
    });
    expect(await ours.writes()).toMatchObject([{ attributes: { changetype: ['add'], sn: [longName] } }]);
    expect(await theirs.entries()).toEqual([]);
    expect(await theirs.writes()).toEqual([]);
  });

  test('a locked account cannot bind', async () => {
    const s = await scenario();
    const dn = `uid=zoe,ou=people,${s.base}`;
    await s.ldapModify(person(s.base));
    expect(await s.canBind(dn, 'open sesame')).toBe(true);

    await s.ldapModify(
      `dn: ${dn}\nchangetype: modify\nadd: pwdAccountLockedTime\npwdAccountLockedTime: 000001010000Z\n`,
    );
    expect(await s.canBind(dn, 'open sesame')).toBe(false);
  });

  test('writes are counted, refused ones too, and reads are not', async () => {
    const s = await scenario({ directory: await own(startOpenLdap()) });
    const before = await s.writeCount();
    await s.ldapModify(person(s.base));
    await expect(s.ldapModify(person(s.base))).rejects.toMatchObject({ code: 68 });
    await s.entries();
    expect(await s.writeCount()).toBe(before + 2);
  });
});

describe('Kafka', () => {
  test('messages read back byte for byte', async () => {
    const s = await scenario({ partitions: 2 });
    const everyByte = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
    await s.produce([{ id: 'Zoë' }], { partition: 0 });
    await s.produceRaw([
      { partition: 1, key: everyByte, value: everyByte, headers: { trace: everyByte } },
      { partition: 1, key: 'gone', value: null },
      { partition: 1, value: '' },
    ]);

    expect(await s.kafka.read(s.topic)).toMatchObject([
      { partition: 0, key: Buffer.from('Zoë'), value: Buffer.from('{"id":"Zoë"}') },
      { partition: 1, key: everyByte, value: everyByte },
      { key: Buffer.from('gone'), value: null },
      { key: null, value: Buffer.alloc(0) },
    ]);
    expect((await s.kafka.read(s.topic))[1].rawHeaders).toEqual([['trace', everyByte]]);
  });

  test('the lag follows what is produced and committed, beyond the size of one batch', async () => {
    const s = await scenario();
    await s.produce(Array.from({ length: 3000 }, (_, id) => ({ id, padding: 'x'.repeat(500) })));
    expect(await s.lag()).toBe(3000);

    const offsets = { groupId: `ldapsync-${s.name}`, topic: s.topic, partitions: [{ partition: 0, offset: '2990' }] };
    await s.kafka.admin((admin) => admin.setOffsets(offsets));
    expect(await s.lag()).toBe(10);
  });

  test('dead letters come with their reason and violations', async () => {
    const s = await scenario();
    expect(await s.deadLetters()).toEqual([]);

    const headers = { 'ldapsync.reason': 'refused', 'ldapsync.violations': '[{"message":"Zoë"}]' };
    await s.kafka.createTopic(s.deadLetterTopic);
    await s.kafka.send(s.deadLetterTopic, [{ value: '{}', headers }]);
    expect(await s.deadLetters()).toMatchObject([{ reason: 'refused', violations: [{ message: 'Zoë' }] }]);
  });
});

test('overrides merge into the configuration, and undefined removes a key', async () => {
  const s = await scenario({ config: { retry: { attempts: 2 } } });
  const path = await s.configure({ retry: { maxDelay: undefined } });
  expect(parse(await readFile(path, 'utf8')).retry).toEqual({ attempts: 2, delay: '100ms' });
});

test('a program gives its log while it runs, and its result and status when it ends', async () => {
  const s = await scenario();
  const script = await s.writeFile(
    'worker.mjs',
    `const alive = setInterval(() => {}, 1000);
     process.on('SIGTERM', () => { console.log('{"events":1}'); process.exitCode = 3; clearInterval(alive); });
     console.error('plain text\\n{"msg":"ready"}');`,
  );
  const worker = new Program(script, ['run']);
  s.programs.push(worker);

  expect(await s.until(() => worker.logs)).toEqual([{ msg: 'ready' }]);
  await expect(s.until(() => 41, { is: (n) => n === 42, timeout: 1 })).rejects.toThrow(/Last saw: 41.*running.*ready/s);
  expect(await worker.stop()).toBe(3);
  expect(worker.json).toEqual({ events: 1 });
});

describe('the proxy', () => {
  async function proxiedDirectory() {
    const directory = await own(startOpenLdap());
    const proxy = await startProxy(directory.url);
    const ask = () => ldapClient('ldapwhoami', { ...directory, url: proxy.url });
    async function binds() {
      const options = { base: 'cn=Bind,cn=Operations,cn=Monitor', attributes: ['monitorOpInitiated'] };
      const [counter] = await search(directory, '(cn=Bind)', options);
      return Number(counter.attributes.monitorOpInitiated[0]);
    }
    return { proxy, ask, binds };
  }

  test('delays answers', async () => {
    const { proxy, ask } = await proxiedDirectory();
    proxy.delay(300);
    const start = performance.now();
    await ask();
    expect(performance.now() - start).toBeGreaterThan(590);
  });

  test('refuses until it is restored', async () => {
    const { proxy, ask } = await proxiedDirectory();
    proxy.refuse();
    await expect(ask()).rejects.toThrow("Can't contact");
    proxy.restore();
    expect(await ask()).toContain('cn=admin');
  });

  test('loses one answer to a request that the server has had', async () => {
    const { proxy, ask, binds } = await proxiedDirectory();
    const before = await binds();
    proxy.cutBeforeNextAnswer();
    await expect(ask()).rejects.toThrow("Can't contact");
    expect(await binds(), 'the lost one, and the one that counts').toBe(before + 2);
    expect(await ask()).toContain('cn=admin');
  });

  test('leaves a client waiting while it is silent, until the connection is cut', async () => {
    const { proxy, ask } = await proxiedDirectory();
    proxy.goSilent();
    let outcome: unknown;
    const asking = ask()
      .catch(String)
      .then((result) => {
        outcome = result;
      });
    await expect(until(() => outcome, { timeout: 1000 })).rejects.toThrow('Last saw: undefined');
    proxy.cut();
    await asking;
    expect(outcome).toContain("Can't contact");
  });
});
