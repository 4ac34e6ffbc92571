import { Redis } from 'ioredis';
import { expect, test } from 'vitest';
import { hire, leave, own, patch, person, scenario, startOpenLdap, startRedis } from '../support/index.js';

test('namesakes hired by several workers at once get unique names that fit, and keep them', async () => {
  const unique = {
    uid: { value: '{{ familyName | downcase }}', unique: true, maxLength: 6 },
    mail: { value: '{{ familyName }}@example.com', unique: true },
  };
  const s = await scenario({ partitions: 4, config: person({ attributes: unique }) });
  const workers = [s.startWorker(), s.startWorker()];
  await s.until(() =>
    workers.every((worker) => worker.logs.findLast(({ partitions }) => partitions)?.partitions[s.topic].length === 2),
  );
  const hires = Array.from({ length: 40 }, (_, n) => hire(`E${n}`, { familyName: 'Smithson' }));
  await s.produce(hires);
  await s.untilCommitted();
  const names = async () =>
    (await s.entries())
      .map(({ attributes: { employeeNumber, uid, mail } }) => [`${uid}`, `${mail}`, `${employeeNumber}`])
      .sort();
  const given = await names();

  const numbers = hires.map((_, n) => (n === 0 ? '' : String(n + 1)));
  expect(given.map(([uid]) => uid)).toEqual(numbers.map((n) => 'smiths'.slice(0, 6 - n.length) + n).sort());
  expect(given.map(([, mail]) => mail).sort()).toEqual(numbers.map((n) => `Smithson${n}@example.com`).sort());
  await s.produce(hires.map(({ id }) => patch(id, { familyName: 'Married' })));
  await s.untilCommitted();
  expect(await names()).toEqual(given);
});

test('policy create writes once, and merge touches only its own values', async () => {
  const attributes = {
    title: { value: '{{ title }}', policy: 'create' },
    description: { value: '{{ tags }}', policy: 'merge' },
  };
  const s = await scenario({ config: person({ attributes }) });
  await s.produce([hire('E1', { title: 'First', tags: ['a', 'b'] }), patch('E1', { title: 'Second' })]);
  await s.runUntilIdle();
  await s.ldapModify(`dn: uid=e1,ou=people,${s.base}\nchangetype: modify\nadd: description\ndescription: theirs\n`);
  await s.produce([hire('E1', { title: 'Third', tags: ['B', 'c'] })]);
  await s.runUntilIdle();
  const entry = await s.entry('E1');
  expect(entry.attributes.title).toEqual(['First']);
  expect(entry.attributes.description.sort()).toEqual(['B', 'c', 'theirs']);
});

test('adopt takes over an entry with no key, and no other; when treats a record as deleted', async () => {
  const s = await scenario({ config: person({ adopt: true, when: "kind != 'vendor'" }) });
  await s.ldapModify(`dn: uid=ada,ou=people,${s.base}\nobjectClass: inetOrgPerson\ncn: Old\nsn: Old\ntitle: Kept\n`);
  await s.produce([hire('E0', { uid: 'ada', mail: 'é' }), leave('E0')]);
  expect(await s.runUntilIdle()).toMatchObject({ rejected: 1, deleted: 0 });
  await s.produce([hire('E1', { uid: 'ada' }), hire('E2', { uid: 'ada' }), hire('E3'), hire('E4', { kind: 'vendor' })]);
  expect(await s.runUntilIdle()).toMatchObject({ modified: 1, added: 1, rejected: 1, unchanged: 1 });
  expect((await s.entry('E1')).attributes).toMatchObject({ sn: ['Ng'], title: ['Kept'] });

  await s.produce([patch('E3', { kind: 'vendor' }), patch('E4', { kind: 'staff' })]);
  await s.runUntilIdle();
  expect((await s.entries()).map(({ attributes }) => `${attributes.employeeNumber}`).sort()).toEqual(['E1', 'E4']);
});

test('an entity with create: false owns its attributes of the same entries, and nothing else', async () => {
  const s = await scenario({
    config: ({ base }) => ({
      entities: { phone: { base, key: 'employeeNumber', create: false, attributes: { mobile: '{{ number }}' } } },
    }),
  });
  await s.produce([{ entity: 'phone', id: 'E1', op: 'upsert', data: { number: '+47 1' } }]);
  await s.runUntilIdle();
  expect(await s.entries()).toEqual([]);
  await s.produce([hire('E1')]);
  await s.runUntilIdle();
  expect((await s.entry('E1')).attributes.mobile).toEqual(['+47 1']);
  await s.produce([leave('E1'), hire('E1', { uid: 'again' })]);
  await s.runUntilIdle();
  expect((await s.entry('E1')).attributes.mobile).toEqual(['+47 1']);
  await s.produce([{ entity: 'phone', ...leave('E1') }]);
  await s.runUntilIdle();
  expect((await s.entry('E1')).attributes).not.toHaveProperty('mobile');
  expect(await s.deadLetters()).toEqual([]);
});

test('a password is written when the source changes it, and at no other time; nothing shows or keeps it', async () => {
  const redis = await own(startRedis());
  const s = await scenario({ redis, config: person({ attributes: { userPassword: '{{ password }}' } }) });
  const dn = (uid) => `uid=${uid},ou=people,${s.base}`;
  const send = async (...events) => {
    await s.produce(events);
    await s.runUntilIdle();
  };
  await s.ldapModify(
    `dn: ${dn('e2')}\nobjectClass: inetOrgPerson\ncn: x\nsn: x\nemployeeNumber: E2\nuserPassword: chosen\n`,
  );
  await send(hire('E1', { password: 'secret-one' }), hire('E2', { password: 'secret-one' }));
  expect([await s.canBind(dn('e1'), 'secret-one'), await s.canBind(dn('e2'), 'chosen')]).toEqual([true, true]);

  await s.ldapModify(`dn: ${dn('e1')}\nchangetype: modify\nreplace: userPassword\nuserPassword: chosen\n`);
  await send(
    hire('E1', { password: 'secret-one' }),
    hire('E1'),
    patch('E1', { familyName: 'Berg' }),
    patch('E2', { password: 'secret-two' }),
  );
  expect([await s.canBind(dn('e1'), 'chosen'), await s.canBind(dn('e2'), 'secret-two')]).toEqual([true, true]);

  await s.writeFile('feed.jsonl', JSON.stringify(hire('E3', { password: 'secret-three' })));
  expect((await s.cli(['plan', 'feed.jsonl'])).stdout).toContain('# Not shown: userPassword');
  const client = new Redis(redis.url);
  const records = Object.values(await client.hgetall(`${s.name}:{ldapsync}:records`));
  client.disconnect();
  expect(records).toHaveLength(2);
  const everything = [...records, ...s.programs.map(({ stdout, stderr }) => stdout + stderr)].join();
  expect(everything).not.toMatch(/secret-|c2VjcmV0/);
});

test("a new password does not lift an administrator's lock, which OpenLDAP would do", async () => {
  const directory = await own(startOpenLdap({ passwordPolicy: true }));
  const s = await scenario({
    directory,
    config: person({ disabled: { when: 'left' }, attributes: { userPassword: '{{ password }}' } }),
  });
  const dn = `uid=e1,ou=people,${s.base}`;
  s.startWorker();
  await s.produce([hire('E1', { password: 'one' })]);
  await s.untilCommitted();
  await s.ldapModify(`dn: ${dn}\nchangetype: modify\nadd: pwdAccountLockedTime\npwdAccountLockedTime: 000001010000Z\n`);
  for (const data of [{ password: 'two' }, { left: true }, { left: false }]) {
    await s.produce([patch('E1', data)]);
    await s.untilCommitted();
    expect([await s.canBind(dn, 'one'), await s.canBind(dn, 'two')]).toEqual([false, false]);
  }

  await s.ldapModify(`dn: ${dn}\nchangetype: modify\ndelete: pwdAccountLockedTime\n`);
  await s.produce([patch('E1', {})]);
  await s.until(() => s.canBind(dn, 'two'));
});
