import { expect, test } from 'vitest';
import { hire, own, patch, person, scenario, startSamba } from '../support/index.js';
import { tellStaffStory, useExample } from '../support/staff-story.js';

test("on Samba, the staff story runs, and Active Directory's own attributes are kept right", async () => {
  const samba = await own(startSamba());
  const tls = { LDAP_CA_FILE: samba.caFile, LDAP_SERVER_NAME: samba.serverName };
  const story = await scenario({ directory: samba });
  const inClear = await story.cli(['check'], { env: await useExample(story, 'active-directory', tls) });
  expect(inClear).toMatchObject({ status: 2, stderr: expect.stringContaining('only over TLS') });
  await tellStaffStory(story, await useExample(story, 'active-directory', { ...tls, LDAP_URL: samba.ldapsUrl }));

  // A search from the domain's root also brings referrals to its other partitions.
  const s = await scenario({ directory: samba });
  await s.configure({
    ldap: { url: samba.ldapsUrl, tls: { caFile: samba.caFile, servername: samba.serverName } },
    ...person({
      base: samba.base,
      objectClasses: ['user'],
      rdn: 'cn',
      disabled: { when: 'left' },
      attributes: {
        uid: undefined,
        cn: '{{ uid }}',
        accountExpires: '{{ expires }}',
        unicodePwd: '{{ password }}',
        sAMAccountName: { value: '{{ familyName }}', unique: true },
      },
    }),
  });
  const familyName = 'Wolfeschlegelsteinhausen';
  const password = 'Some-pass-1';
  const feed = [
    hire('A1', { familyName, password, expires: '133444736000000001' }),
    hire('A2', { familyName, expires: '2030-01-01T00:00:00Z' }),
    hire('A3', { familyName: 'x'.repeat(65) }),
  ];
  await s.produce(feed);
  await s.runUntilIdle();
  const attributes = async (id) => (await s.entry(id)).attributes;
  expect(await attributes('A1')).toMatchObject({
    sAMAccountName: ['Wolfeschlegelsteinha'],
    userAccountControl: ['512'],
    accountExpires: ['133444736000000001'],
  });
  expect(await attributes('A2')).toMatchObject({
    sAMAccountName: ['Wolfeschlegelsteinh2'],
    userAccountControl: ['514'],
    accountExpires: ['135379296000000000'],
  });
  expect(await s.deadLetters()).toMatchObject([{ id: 'A3', violations: [{ code: 'too-long', attribute: 'sn' }] }]);

  const NEVER_EXPIRES = 0x10000;
  await s.ldapModify(
    `dn: cn=a1,ou=people,${s.base}\nchangetype: modify\nreplace: userAccountControl\nuserAccountControl: ${512 + NEVER_EXPIRES}\n`,
  );
  const changes = [patch('A1', { left: true, expires: null }), patch('A2', { password, uid: 'A2' })];
  await s.produce(changes);
  await s.runUntilIdle();
  expect(await attributes('A1')).toMatchObject({
    userAccountControl: [`${514 + NEVER_EXPIRES}`],
    accountExpires: ['9223372036854775807'],
  });
  expect(await attributes('A2')).toMatchObject({ cn: ['A2'], userAccountControl: ['512'] });
  await s.produce(changes);
  expect(await s.runUntilIdle()).toMatchObject({ unchanged: 2 });
});
