import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { scenario } from '../support/index.js';

test('the first example of the mapping page runs as it is written', async () => {
  const page = await readFile(new URL('../../docs/mapping.md', import.meta.url), 'utf8');
  const block = (language) => new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 's').exec(page)[1];
  const s = await scenario();
  await s.writeFile('staff.csv', block('csv'));
  await s.writeFile('ldapsync.yaml', block('yaml'));
  const { url, bindDn, password } = s.directory;
  const env = { LDAP_URL: url, LDAP_BIND_DN: bindDn, LDAP_PASSWORD: password, LDAP_BASE: s.base };
  for (const line of block('sh').trim().split('\n')) {
    const [, ...args] = line.replace(/#.*/, '').trim().split(' ');
    expect([line, (await s.cli(args, { env })).status]).toEqual([line, 0]);
  }
  expect(await s.entry('1001')).toMatchObject({
    dn: `uid=zmueller,ou=Sales,ou=people,${s.base}`,
    attributes: { manager: [`uid=bberg,ou=Board,ou=people,${s.base}`] },
  });
});
