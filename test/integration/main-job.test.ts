import fc from 'fast-check';
import { expect, test } from 'vitest';
import { AWKWARD, awkwardRoundTrip } from '../support/awkward.js';
import { hire, leave, own, patch, person, scenario, searchBytes, startOpenLdap, unit } from '../support/index.js';

test('awkward values come back as sent: as attribute, as RDN and as id', async () => {
  await awkwardRoundTrip(await scenario({ partitions: 3 }), AWKWARD);
});

test('values are encoded by the syntax that the server publishes', async () => {
  const directory = await own(startOpenLdap());
  const s = await scenario({ directory });
  await s.ldapModify(`dn: cn=hr,cn=schema,cn=config
objectClass: olcSchemaConfig
cn: hr
olcAttributeTypes: ( 1.3.6.1.4.1.32473.1 NAME 'hrRemote' EQUALITY booleanMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.7 )
olcAttributeTypes: ( 1.3.6.1.4.1.32473.2 NAME 'hrStart' EQUALITY generalizedTimeMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.24 )
olcObjectClasses: ( 1.3.6.1.4.1.32473.3 NAME 'hrPerson' AUXILIARY MAY ( hrRemote $ hrStart ) )
`);
  await s.configure({
    timeZone: 'Europe/Oslo',
    ...person({
      objectClasses: ['inetOrgPerson', 'posixAccount', 'hrPerson'],
      attributes: {
        uidNumber: '{{ number }}',
        gidNumber: '{{ group }}',
        homeDirectory: '/home/{{ uid }}',
        hrRemote: '{{ remote }}',
        hrStart: '{{ start }}',
        jpegPhoto: '{{ photo }}',
        description: '{{ notes }}',
        postalAddress: '{{ address }}',
        homePostalAddress: { value: '{{ home }}', encoded: true },
      },
    }),
  });
  const data = {
    number: 0,
    group: '0042',
    remote: 'False',
    start: ['2026-03-01T09:30:00+01:00', '2026-03-01'],
    address: 'Cash$Carry\r\nC:\\mail\n\nOslo',
    home: 'A\\24B$C',
    photo: '/9j/4AAQ',
    notes: ['\uFEFFa', ' ', 'b', 'B'],
  };
  const value = JSON.stringify(hire('E1', data)).replace('"number":0', '"number":9007199254740993');
  await s.produceRaw([{ key: 'E1', value }]);
  await s.runUntilIdle();

  expect((await s.entry('E1')).attributes).toMatchObject({
    uidNumber: ['9007199254740993'],
    gidNumber: ['42'],
    hrRemote: ['FALSE'],
    description: ['\uFEFFa', 'b'],
    hrStart: ['20260301083000.0Z', '20260228230000.0Z'],
    postalAddress: ['Cash\\24Carry$C:\\5Cmail$Oslo'],
    homePostalAddress: ['A\\24B$C'],
  });
  const [bytes] = await searchBytes(directory, '(employeeNumber=E1)');
  expect(bytes.attributes.jpegPhoto).toEqual([Buffer.from('/9j/4AAQ', 'base64')]);

  const before = await s.writeCount();
  await s.produceRaw([{ key: 'E1', value }]);
  expect(await s.runUntilIdle()).toMatchObject({ events: 1, unchanged: 1 });
  expect(await s.writeCount()).toBe(before);
});

test('sending a feed again causes no write, and repairs what has drifted', async () => {
  const s = await scenario({ directory: await own(startOpenLdap()), partitions: 2 });
  const feed = [
    ...[hire('E1'), patch('E1', { uid: 'renamed', mail: 'a@example.com' }), hire('E2'), leave('E2')],
    ...[
      hire('E3', {}, 1),
      patch('E3', { familyName: 'Berg' }, 2),
      hire('E4', {}, 1),
      leave('E4', 2),
      hire('E4', {}, 3),
    ],
  ];
  await s.produce(feed);
  await s.runUntilIdle();
  const before = await s.writeCount();
  await s.produce(feed);
  expect(await s.runUntilIdle()).toMatchObject({ events: 9, added: 0, modified: 0, renamed: 0, deleted: 0, stale: 2 });
  expect(await s.writeCount()).toBe(before);

  await s.ldapModify(`dn: uid=e3,ou=people,${s.base}\nchangetype: modify\nreplace: sn\nsn: Drifted\n`);
  await s.produce(feed);
  await s.runUntilIdle();
  expect((await s.entry('E3')).attributes.sn).toEqual(['Berg']);
});

test('only differences are written, and what the mapping does not own is left alone', async () => {
  const s = await scenario({ config: person({ attributes: { mail: '{{ mails }}' } }) });
  await s.produce([hire('E1', { familyName: 'mcdonald', mails: ['a@example.com', 'b@example.com'] })]);
  await s.runUntilIdle();
  await s.ldapModify(
    `dn: uid=e1,ou=people,${s.base}\nchangetype: modify\nadd: title\ntitle: Kept\n-\nadd: cn;lang-de\ncn;lang-de: Auch\n`,
  );
  await s.produce([
    {
      id: 'e1',
      op: 'patch',
      data: { familyName: 'McDonald', uid: 'E1' },
      add: { mails: ['c@example.com'] },
      remove: { mails: ['a@example.com'] },
    },
  ]);
  await s.runUntilIdle();

  const { dn, attributes } = await s.entry('E1');
  expect(dn).toBe(`uid=E1,ou=people,${s.base}`);
  expect(attributes).toMatchObject({
    employeeNumber: ['E1'],
    uid: ['E1'],
    sn: ['McDonald'],
    title: ['Kept'],
    'cn;lang-de': ['Auch'],
    mail: ['b@example.com', 'c@example.com'],
  });
  const { attributes: last } = (await s.writes()).at(-1);
  expect(last.mail).toEqual(['a@example.com', 'c@example.com']);
  expect(last).not.toHaveProperty('givenName');
});

test('versioned events, shuffled and duplicated, give one result', async () => {
  const s = await scenario({ partitions: 3 });
  const story = (id) => [
    hire(id, { mail: 'first@example.com' }, 1),
    patch(id, { familyName: 'Gone' }, 2),
    leave(id, 3),
    hire(id, { givenName: 'Back', mail: 'back@example.com' }, 4),
    patch(id, { mail: null, uid: `${id}-new` }, 5),
    patch(id, { familyName: 'Final' }, 6),
  ];
  const ids = Array.from({ length: 30 }, (_, n) => `E${n}`);
  const twice = ids.flatMap((id, n) => [...story(id), ...story(id), ...(n % 3 === 0 ? [leave(id, 7)] : [])]);
  const [shuffled] = fc.sample(fc.shuffledSubarray(twice, { minLength: twice.length }), { seed: 1, numRuns: 1 });
  s.startWorker();
  for (let at = 0; at < shuffled.length; at += 60) {
    await s.produce(shuffled.slice(at, at + 60));
    await s.untilCommitted();
  }

  const entries = await s.entries();
  expect(entries.map(({ attributes }) => attributes.employeeNumber[0]).sort()).toEqual(
    ids.filter((_, n) => n % 3).sort(),
  );
  for (const { attributes } of entries) {
    expect(attributes).toMatchObject({ cn: ['Back Final'], uid: [`${attributes.employeeNumber}-new`] });
    expect(attributes).not.toHaveProperty('mail');
  }
  expect(await s.deadLetters()).toEqual([]);
});

test('a tombstone deletes, a patch revives no one, and a new hire starts with a new entry', async () => {
  const s = await scenario();
  await s.produce([hire('E1', {}, 5), hire('E2')]);
  await s.runUntilIdle();
  await s.ldapModify(`dn: uid=e2,ou=people,${s.base}\nchangetype: modify\nadd: userPassword\nuserPassword: old\n`);
  await s.produceRaw([{ key: 'E1', value: null }]);
  await s.produce([patch('E1', { familyName: 'Late' }, 6), hire('E1', {}, 4), leave('E2'), hire('E2')]);

  expect(await s.runUntilIdle()).toMatchObject({ deleted: 2, added: 1, stale: 1, unchanged: 1 });
  expect(await s.entry('E1')).toBeUndefined();
  expect(await s.canBind((await s.entry('E2')).dn, 'old')).toBe(false);
});

test('an existing entry is found by its key, and a patch changes only what it can know', async () => {
  const s = await scenario();
  await s.ldapModify(
    `dn: cn=Old Style,ou=groups,${s.base}\nobjectClass: inetOrgPerson\ncn: Old Style\nsn: Style\nemployeeNumber: E1\n`,
  );
  await s.produce([
    patch('E1', { mail: 'new@example.com', familyName: 'Fashion' }),
    patch('E2', { mail: 'early@example.com' }, 2),
  ]);
  const worker = await s.cli(['run', '--until-idle']);
  expect(await s.entry('E1')).toMatchObject({
    dn: `cn=Old Style,ou=people,${s.base}`,
    attributes: { cn: ['Old Style'], sn: ['Fashion'], mail: ['new@example.com'] },
  });
  expect(worker.logs).toContainEqual(expect.objectContaining({ id: 'E2', code: 'no-entry' }));

  await s.produce([hire('E1', { givenName: 'Old', familyName: 'Style' }), hire('E2', {}, 1)]);
  await s.runUntilIdle();
  expect(await s.entry('E1')).toMatchObject({ dn: `uid=e1,ou=people,${s.base}`, attributes: { cn: ['Old Style'] } });
  expect((await s.entry('E2')).attributes.mail).toEqual(['early@example.com']);
});

test('createParents adds each missing level, whatever its name holds', async () => {
  const s = await scenario({
    config: ({ base }) => person({ createParents: true, parent: `ou={{ team }},ou={{ site }},ou=people,${base}` }),
  });
  await s.produce([
    hire('E1', { team: 'R&D, East', site: 'Oslo' }),
    hire('E2', { team: 'HR', site: 'Oslo' }),
    hire('E3', { site: 'Oslo' }),
  ]);
  expect(await s.runUntilIdle()).toMatchObject({ added: 2, rejected: 1 });
  expect((await s.entry('E1')).dn).toBe(`uid=e1,ou=R&D\\2C East,ou=Oslo,ou=people,${s.base}`);
  expect((await s.deadLetters())[0].violations).toEqual([
    { code: 'invalid-dn', message: expect.stringContaining('team') },
  ]);
});

test('a name that another entry holds is a conflict, and that entry is untouched', async () => {
  const s = await scenario();
  const keyless = (cn, extra = '') =>
    `dn: uid=${cn},ou=people,${s.base}\nobjectClass: inetOrgPerson\ncn: ${cn}\nsn: ${cn}\n${extra}\n`;
  await s.ldapModify(
    keyless('admin') + keyless('twin1', 'employeeNumber: E9\n') + keyless('twin2', 'employeeNumber: E9\n'),
  );
  await s.produce([
    ...[hire('E1', { uid: 'ada' }), hire('E2', { uid: 'ADA' }), hire('E3', { uid: 'admin' })],
    ...[hire('E4'), patch('E4', { uid: 'ada', familyName: 'Thief' }), leave('E9')],
  ]);
  await s.runUntilIdle();

  expect((await s.deadLetters()).map(({ id, reason }) => [id, reason])).toEqual(
    ['E2', 'E3', 'E4', 'E9'].map((id) => [id, 'conflict']),
  );
  const entries = await s.entries('(uid=*)');
  expect(entries.map(({ attributes: { uid, sn, employeeNumber } }) => `${uid} ${sn} ${employeeNumber}`).sort()).toEqual(
    [...['ada Ng E1', 'admin admin undefined', 'e4 Ng E4', 'twin1 twin1 E9', 'twin2 twin2 E9']],
  );
});

test('names that change hands within one batch end up where they would have without batching', async () => {
  const s = await scenario();
  await s.produce([hire('E1', { uid: 'x' }), hire('E2', { uid: 'y' }), hire('E3', { uid: 'z' })]);
  await s.runUntilIdle();
  await s.produce([
    ...[patch('E1', { uid: 'tmp' }), patch('E2', { uid: 'x' }), patch('E1', { uid: 'y' })],
    ...[hire('E4', { uid: 'w' }), patch('E3', { familyName: 'Leaving' }), leave('E3'), patch('E4', { uid: 'z' })],
  ]);
  expect(await s.runUntilIdle()).toMatchObject({ rejected: 0 });
  const entries = await s.entries();
  expect(entries.map(({ attributes: { uid, employeeNumber } }) => `${employeeNumber} ${uid}`).sort()).toEqual([
    'E1 y',
    'E2 x',
    'E4 z',
  ]);
});

test('a rename is taken back when the server refuses the rest of its event', async () => {
  const directory = await own(startOpenLdap());
  const s = await scenario({ directory });
  await s.ldapModify(`dn: cn=module{0},cn=config
changetype: modify
add: olcModuleLoad
olcModuleLoad: constraint

dn: olcOverlay=constraint,olcDatabase={1}mdb,cn=config
objectClass: olcConstraintConfig
olcOverlay: constraint
olcConstraintAttribute: mail regex @example.com$
`);
  await s.produce([hire('E1')]);
  await s.runUntilIdle();
  await s.produce([
    patch('E1', { givenName: 'Before' }),
    patch('E1', { uid: 'new', mail: 'a@elsewhere.org' }),
    patch('E1', { familyName: 'After' }),
  ]);
  expect(await s.runUntilIdle()).toMatchObject({ modified: 2, rejected: 1 });
  expect(await s.entry('E1')).toMatchObject({ dn: `uid=e1,ou=people,${s.base}`, attributes: { cn: ['Before After'] } });
  expect(await s.deadLetters()).toMatchObject([{ reason: 'refused', violations: [{ code: 'constraintViolation' }] }]);
});

test('an attribute that a class gains while the worker runs is usable with no restart', async () => {
  const s = await scenario({ directory: await own(startOpenLdap()) });
  const hrPerson = (may) => `( 1.3.6.1.4.1.32473.3 NAME 'hrPerson' AUXILIARY MAY ( ${may} ) )`;
  await s.ldapModify(
    `dn: cn=hr,cn=schema,cn=config\nobjectClass: olcSchemaConfig\ncn: hr\nolcObjectClasses: ${hrPerson('info')}\n`,
  );
  await s.configure(person({ objectClasses: ['inetOrgPerson', 'hrPerson'], attributes: { drink: '{{ drink }}' } }));
  s.startWorker();
  await s.produce([hire('E1', { drink: 'tea' })]);
  expect(await s.until(() => s.deadLetters())).toMatchObject([
    { violations: [{ code: 'not-allowed', attribute: 'drink' }] },
  ]);

  await s.ldapModify(
    `dn: cn={4}hr,cn=schema,cn=config\nchangetype: modify\nreplace: olcObjectClasses\nolcObjectClasses: ${hrPerson('info $ drink')}\n`,
  );
  // A schema that is only seconds old is not read again, so the event is sent until that time has passed.
  const entry = await s.until(async () => {
    await s.produce([hire('E1', { drink: 'tea' })]);
    await s.untilCommitted();
    return s.entry('E1');
  });
  expect(entry.attributes.drink).toEqual(['tea']);
});

test('a size limit below the batch is never taken for missing entries', async () => {
  const directory = await own(startOpenLdap());
  const s = await scenario({ directory });
  const bindDn = `ou=sync,${s.base}`;
  await s.ldapModify(`${unit('sync', s.base).trim()}\nuserPassword: pw\n
dn: olcDatabase={1}mdb,cn=config
changetype: modify
add: olcSizeLimit
olcSizeLimit: 7
-
add: olcAccess
olcAccess: {0}to * by dn.exact="${bindDn}" write by * break
`);
  await s.configure({ ldap: { bindDn, password: 'pw' } });
  const hires = Array.from({ length: 40 }, (_, n) => hire(`E${n}`));
  await s.produce(hires);
  await s.runUntilIdle();
  await s.produce(hires);
  expect(await s.runUntilIdle()).toMatchObject({ unchanged: 40, rejected: 0 });
});
