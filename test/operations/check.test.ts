import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { ACCOUNT, ACCOUNT_ENTRY, BASE, change, codes, findings, LOGIN, mend, people } from '../support/check.js';
import { hire, leave, own, patch, person, scenario, startOpenLdap } from '../support/index.js';

const DATABASE = 'olcDatabase={1}mdb,cn=config';
const load = (module: string) => {
  const file = ['/usr/lib/ldap', '/usr/lib64/openldap'].map((folder) => `${folder}/${module}.la`).find(existsSync);
  return change('cn=module{0},cn=config', 'add', 'olcModuleLoad', file ?? module);
};

async function withAccount(access: string, options = {}) {
  const s = await scenario({ directory: await own(startOpenLdap({ noSync: true, ...options })) });
  const rules = [
    `to attrs=userPassword by dn.exact="${ACCOUNT}" ${access === 'write' ? '=w' : 'none'} by anonymous auth`,
    `to * by dn.exact="${ACCOUNT}" ${access} by * read`,
  ];
  await s.ldapModify(ACCOUNT_ENTRY + change(DATABASE, 'replace', 'olcAccess', ...rules));
  await s.configure(LOGIN);
  return s;
}

test('on the first day, check finds what would fail later, and its remedies make a whole working life possible', async () => {
  const s = await withAccount('read');
  const staff = `cn=staff,ou=groups,${s.base}`;
  await s.ldapModify(
    `${load('memberof')}dn: ${staff}\nobjectClass: groupOfNames\ncn: staff\nmember: ${ACCOUNT}\n\n` +
      `dn: olcOverlay=memberof,${DATABASE}\nobjectClass: olcMemberOf\nolcOverlay: memberof\nolcMemberOfDangling: error\n\n` +
      change(DATABASE, 'add', 'olcDbIndex', 'carLicense,roomNumber sub'),
  );
  await s.configure(
    person({
      attributes: {
        userPassword: { value: '{{ password }}', hash: 'server' },
        carLicense: { value: '{{ uid }}', unique: true },
        secretary: { value: '{{ secretary }}', reference: 'person' },
      },
      memberships: { base: `ou=groups,${s.base}`, groups: '{{ roles }}' },
      disabled: { when: 'left', lock: 'attribute', parent: `ou=2030,ou=former,${s.base}` },
    }),
  );

  const blind = await findings(s);
  expect(codes(blind)).toEqual([
    'indexes-unseen',
    'limits-unseen',
    'lock-not-enforced',
    'missing-parent',
    'missing-right',
    'missing-right',
    'placeholder-unseen',
    'rights-unseen',
    'settings-unseen',
  ]);
  await mend(
    s,
    blind.filter(({ code }) => code !== 'limits-unseen'),
  );
  const seeing = await findings(s);
  expect(codes(seeing)).toEqual([
    'lock-not-enforced',
    'missing-index carLicense',
    'missing-index secretary',
    'missing-right',
    'placeholder-refused',
    'rights-unseen',
    'search-limit',
  ]);
  expect(seeing.find(({ code }) => code === 'search-limit').message).toContain('500 entries');
  await mend(s, seeing);
  expect(codes(await findings(s))).toEqual(['rights-unseen']);

  s.startWorker();
  await s.send(hire('E1', { password: 'one', roles: ['staff'] }));
  await s.ldapModify(change(staff, 'delete', 'member', ACCOUNT));
  expect(await s.canBind((await s.entry('E1')).dn, 'one')).toBe(true);
  await s.send(patch('E1', { left: true }));
  expect(await s.canBind((await s.entry('E1')).dn, 'one')).toBe(false);
  await s.send(leave('E1'));
  expect(await s.entry('E1')).toBeUndefined();
  expect((await s.entries('(cn=staff)'))[0].attributes.member).toEqual(['cn=empty-membership-placeholder']);
  expect(await s.deadLetters()).toEqual([]);
});

test('a size limit fails reconcile and --full by name, and the LDIF that check prints lifts it', async () => {
  const s = await withAccount('write');
  await s.ldapModify(people(s, 600));
  const list = await s.writeFile('all.jsonl', JSON.stringify(hire('P0')));
  for (const command of [['reconcile'], ['plan', '--full', list]]) {
    const { status, stderr } = await s.cli(command);
    expect([status, stderr]).toEqual([3, expect.stringMatching(/its size limit.*Run "ldapsync check"/)]);
  }

  const { status, stderr } = await s.cli(['check']);
  expect(status).toBe(0);
  await s.ldapModify(/^Warning: .*size limit.*\n\n((?:.+\n)+)/m.exec(stderr)[1]);
  expect((await s.cli(['check'])).stderr).toBe('');
  expect((await s.cli(['plan', '--full', list])).stdout.match(/^changetype: delete/gm)).toHaveLength(599);
});

test('check changes nothing, and names a policy that lets a locked account bind', async () => {
  const s = await withAccount('write', { passwordPolicy: true, logWrites: true });
  await s.ldapModify(people(s, 1, 'userPassword: one\npwdAccountLockedTime: 000001010000Z\n'));
  await s.ldapModify(change(`cn=password-policy,${BASE}`, 'replace', 'pwdLockout', 'FALSE'));
  await s.configure(
    person({
      attributes: { userPassword: { value: '{{ pw }}', hash: 'server' } },
      disabled: { when: 'left', lock: 'attribute' },
    }),
  );
  const everything = () => s.entries('(objectClass=*)', { base: BASE, attributes: ['*', '+'] });
  const before = [await everything(), await s.writes()];
  const blind = await findings(s);
  expect([await everything(), await s.writes()]).toEqual(before);

  await mend(s, blind);
  const seeing = await findings(s);
  expect(codes(seeing)).toEqual(['lock-not-enforced', 'rights-unseen']);
  expect(await s.canBind(`uid=p0,ou=people,${s.base}`, 'one')).toBe(true);
  await mend(s, seeing);
  expect(await s.canBind(`uid=p0,ou=people,${s.base}`, 'one')).toBe(false);
  expect(codes(await findings(s))).toEqual(['rights-unseen']);
});

test('check fails on a parent that does not exist, and warns of a credential that outlasts the password', async () => {
  const s = await withAccount('write');
  const ssh = `dn: cn=ssh,cn=schema,cn=config
objectClass: olcSchemaConfig
cn: ssh
olcAttributeTypes: ( 1.3.6.1.4.1.24552.500.1.1.1.13 NAME 'sshPublicKey' EQUALITY octetStringMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.40 )
olcObjectClasses: ( 1.3.6.1.4.1.24552.500.1.1.2.0 NAME 'ldapPublicKey' AUXILIARY MAY sshPublicKey )\n\n`;
  await s.ldapModify(ssh + people(s, 1, 'sshPublicKey: key\n').replace('uid: ', 'objectClass: ldapPublicKey\nuid: '));
  const objectClasses = ['inetOrgPerson', 'ldapPublicKey'];
  await s.configure(person({ objectClasses, parent: `ou=staff,${s.base}`, disabled: { when: 'left' } }));
  const [parent, credentials] = (await findings(s, 2)).filter(({ level }) => level !== 'unknown');
  expect(parent).toMatchObject({ level: 'error', message: expect.stringContaining(`no entry ou=staff,${s.base}`) });
  expect(credentials).toMatchObject({ level: 'warning', message: expect.stringContaining('sshPublicKey') });

  await mend(s, [parent]);
  await s.configure(person(parse(credentials.script)));
  expect((await s.cli(['check'])).stderr).toBe('');
  await s.produce([hire('P0', { left: true })]);
  await s.runUntilIdle();
  expect((await s.entry('P0')).attributes.sshPublicKey).toBeUndefined();
});

test("check warns of what would stop the console, and passes without the console's secrets", async () => {
  const s = await scenario();
  const consoleCheck = async () => {
    const check = await s.cli(['check', '--json']);
    expect(check.status, check.describe()).toBe(0);
    return check.json.checks.find(({ name }) => name === 'console');
  };
  expect(await consoleCheck()).toBeUndefined();

  await s.configure({ console: { tokenFile: 'console-token' } });
  expect((await consoleCheck()).findings).toMatchObject([{ level: 'warning', code: 'console' }]);
  expect((await s.cli(['check'])).stderr).toMatch(/Warning: The console would not start.*tokenFile.*cannot be read/);

  await s.writeFile('console-token', 'a-token');
  expect((await consoleCheck()).findings).toMatchObject([{ level: 'ok' }]);
});

test('someone in more groups than a search may give leaves them all', async () => {
  const s = await withAccount('write');
  const roles = ['a', 'b', 'c', 'd', 'e'];
  const group = (cn: string) =>
    `dn: cn=${cn},ou=groups,${s.base}\nobjectClass: groupOfNames\ncn: ${cn}\nmember: ${ACCOUNT}\n\n`;
  await s.ldapModify(roles.map(group).join('') + change(DATABASE, 'add', 'olcLimits', `dn.exact="${ACCOUNT}" size=2`));
  await s.configure(person({ memberships: { base: `ou=groups,${s.base}`, groups: '{{ roles }}' } }));
  const groupsOf = (uid: string) => s.entries(`(member=uid=${uid},ou=people,${s.base})`);
  s.startWorker();
  await s.send(hire('E1', { roles }), hire('E2', { roles }));
  expect([await groupsOf('e1'), await groupsOf('e2')].flat()).toHaveLength(10);
  await s.send(patch('E1', { roles: [] }), leave('E2'));
  expect([await groupsOf('e1'), await groupsOf('e2')]).toEqual([[], []]);
});
