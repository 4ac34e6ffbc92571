import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { temporaryFolder } from '../../deploy/local/index.js';
import { Program, scenario } from '../support/index.js';
import { BUILT_PROGRAM } from '../support/program.js';

const BADGES = `dn: cn=badges,cn=schema,cn=config
olcObjectIdentifier: acme 1.3.6.1.4.1.32473
olcAttributeTypes: ( acme:1 NAME 'badge' DESC 'Für Türen' SUP name SINGLE-VALUE )
`;
const BADGED = `dn: cn=schema
objectClasses: ( 1.3.6.1.4.1.32473.2 NAME 'badged' AUXILIARY MUST badge )
`;
const PEOPLE = `# Two of these are wrong.
dn: cn=Zoë,dc=example,dc=com
objectClass: inetOrgPerson
objectClass: badged
cn: Zoë
sn: Ng
badge: 1

dn: cn=Silva\\, Ana, dc=example,dc=com
objectClass: inetOrgPerson
objectClass: badged
cn: Silva, Ana
mail: ana@example.com
mail: añá@example.com
badge: 1
badge: 2

dn: cn=Bo,dc=example,dc=com
objectClass person
`;
const SAVED = ['--schema', 'badges.ldif', '--schema', 'badged.ldif'];

/** Runs `schema` in a folder that holds these files and no configuration. */
async function offline(args: string[], files: Record<string, string | Buffer> = {}, input?: string) {
  const folder = await temporaryFolder('test');
  onTestFinished(() => folder.remove());
  const all = { 'badges.ldif': BADGES, 'badged.ldif': BADGED, 'people.ldif': PEOPLE, ...files };
  for (const [name, content] of Object.entries(all)) await writeFile(join(folder.path, name), content);
  const program = new Program(BUILT_PROGRAM, ['schema', ...args], { cwd: folder.path, input });
  await program.exited;
  return program;
}

const codesOf = ({ json }: Program) =>
  json.flatMap(({ violations }) => violations.map(({ code, attribute }) => `${code} ${attribute}`));

describe('with saved schemas', () => {
  test('show says what a class needs, and what an attribute takes and who uses it', async () => {
    const [text, json] = await Promise.all([
      offline(['show', 'BADGED', ...SAVED]),
      offline(['show', '1.3.6.1.4.1.32473.1', '--json', ...SAVED]),
    ]);
    expect(text.stdout).toMatch(
      /^badged: object class 1.3.6.1.4.1.32473.2\n {2}kind +auxiliary\n {2}requires +badge\n/,
    );
    expect(json.json).toMatchObject([
      { name: 'badge', facts: { example: 'Zoë Ng', values: 'one', 'required by': ['badged'] } },
    ]);
  });

  test('validate names the line, the DN as written and every violation of each record that fails', async () => {
    const { stdout, stderr, status } = await offline(['validate', 'people.ldif', ...SAVED]);
    expect(stdout).toBe(`people.ldif:9: cn=Silva\\, Ana, dc=example,dc=com
  single-valued: badge takes one value, but was given several.
  missing-required: sn is required, but has no value.
  invalid-syntax: mail takes only ASCII characters, so no accented letters. See value 2 of mail.
people.ldif:18: cn=Bo,dc=example,dc=com
  invalid-ldif: Expected an attribute name and a colon on line 19.
`);
    expect(stderr).toBe('Checked 3 records (dialect rfc, mode server): 2 failed.\n');
    expect(status).toBe(1);
  });

  test('validate gives the same for files saved on Windows as UTF-16', async () => {
    const saved = (text: string) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le');
    const files = { 'people.ldif': saved(PEOPLE), 'badges.ldif': saved(BADGES) };
    const { json } = await offline(['validate', 'people.ldif', '--json', ...SAVED], files);
    expect(json).toMatchObject([
      { dn: 'cn=Silva\\, Ana, dc=example,dc=com', line: 9, violations: { length: 3 } },
      { dn: 'cn=Bo,dc=example,dc=com', line: 18, violations: [{ code: 'invalid-ldif' }] },
    ]);
  });

  test.each([
    [[], ['invalid-syntax postalAddress', 'not-user-modifiable createTimestamp']],
    [['--dialect', 'openldap', '--backup'], []],
    [['--dialect', 'openldap', '--backup', '--mode', 'strict'], ['invalid-syntax postalAddress']],
  ])('validate reads standard input, and follows %j', async (flags, codes) => {
    const entry = 'dn: o=a\nobjectClass: organization\no: a\npostalAddress: a$$b\ncreateTimestamp: 20260301083000Z';
    const program = await offline(['validate', '-', '--json', ...SAVED, ...flags], {}, entry);
    expect(codesOf(program)).toEqual(codes);
    expect(program.status).toBe(codes.length > 0 ? 1 : 0);
  });

  test('export joins the files, and warns of a definition that it leaves out', async () => {
    const { stdout, stderr } = await offline(['export', ...SAVED], { 'badged.ldif': `${BADGED}nameForms: ( 1.2` });
    expect(stdout.replaceAll('\n ', '')).toContain("objectClasses: ( 1.3.6.1.4.1.32473.2 NAME 'badged'");
    expect(stdout).toContain('attributeTypes:: ');
    expect(stderr).toContain('Warning: Skipped a value of nameForms');
  });

  test.each([
    [['show', 'inetOrgPersn', ...SAVED], 'nothing named "inetOrgPersn". Did you mean "inetOrgPerson"?'],
    [['validate', 'absent.ldif', '--json', ...SAVED], 'absent.ldif: The file cannot be read'],
    [['validate', 'cr.ldif', ...SAVED], 'its lines end in CR alone'],
    [['export', '--schema', 'entry.ldif'], 'entry.ldif: This is not a schema'],
    [['export', '--schema', 'old.schema'], /old.schema:2: This is not LDIF.*slaptest/],
    [['export', '--schema', 'typo.ldif'], 'typo.ldif: A definition is given as "objectclass:"'],
    [['export', '--dialect', 'ad'], '--dialect goes with --schema'],
  ])('%j is refused with the cause', async (args, message) => {
    const { stdout, stderr, status } = await offline(args, {
      'cr.ldif': PEOPLE.replaceAll('\n', '\r'),
      'entry.ldif': 'dn: o=a\nobjectClass: organization\n',
      'typo.ldif': `${BADGES}objectClass: ( 1.2 NAME 'badged' )\n`,
      'old.schema': "# Badges\nattributetype ( 1.1 NAME 'badge'\n\tSUP name )\n",
    });
    expect(stderr).toMatch(message);
    expect({ stdout, status }).toEqual({ stdout: '', status: 2 });
  });
});

describe('with a server', () => {
  const entryIn = (base: string) =>
    `dn: cn=Ana,${base}\nobjectClass: inetOrgPerson\ncn: Ana\nsn: Silva\nmobile: 555\npostalAddress: a$$b\n`;

  test('what the server takes is valid, by its own schema and by an export of it', async () => {
    const s = await scenario({ config: { entities: undefined, sources: undefined } });
    const file = await s.writeFile('ana.ldif', entryIn(s.base));
    const [live, exported] = await Promise.all([s.cli(['schema', 'validate', file]), s.cli(['schema', 'export'])]);
    expect(live.status, live.describe()).toBe(0);
    expect(exported.stderr).toContain('--dialect openldap');

    const saved = ['--schema', await s.writeFile('saved.ldif', exported.stdout), '--dialect', 'openldap'];
    const [valid, again] = await Promise.all([offline(['validate', file, ...saved]), offline(['export', ...saved])]);
    expect(valid.status).toBe(0);
    expect(again.stdout).toBe(exported.stdout);
    await s.ldapModify(await readFile(file, 'utf8'));
  });

  test("the configuration's mode and checkers apply, and --mode overrides the first", async () => {
    const s = await scenario({ config: { schema: { mode: 'strict', checkers: { mobile: '\\+\\d+' } } } });
    const validate = ['schema', 'validate', await s.writeFile('ana.ldif', entryIn(s.base)), '--json'];
    const [strict, server] = await Promise.all([s.cli(validate), s.cli([...validate, '--mode', 'server'])]);
    expect(codesOf(strict)).toEqual(['invalid-syntax mobile', 'invalid-syntax postalAddress']);
    expect(codesOf(server)).toEqual(['invalid-syntax mobile']);
  });

  test('a refused bind gives status 3', async () => {
    const s = await scenario({ config: { ldap: { password: 'wrong' } } });
    expect((await s.cli(['schema', 'show', 'cn'])).status).toBe(3);
  });
});
