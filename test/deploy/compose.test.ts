import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { own, scenario, startOpenLdap } from '../support/index.js';
import { ROOT, use } from './support/tools.js';

test("Compose takes the file, and its worker's environment and seed fit the demo", async () => {
  const compose = await use('docker-compose', ['--file', 'deploy/compose.yaml', 'config', '--format', 'json']);
  const { environment, volumes } = JSON.parse(compose).services.worker;
  const s = await scenario({ directory: await own(startOpenLdap()) });
  const seed = await readFile(join(ROOT, 'deploy/compose/seed.ldif'), 'utf8');
  await s.ldapModify(seed.slice(seed.indexOf('\n\n'))); // this server has ou=people already

  const demo = volumes[0].source;
  const env = { ...environment, LDAP_URL: s.directory.url, LDAPSYNC_CONFIG: join(demo, 'ldapsync.yaml') };
  const applied = await s.cli(['apply', join(demo, 'hires.jsonl'), '--json'], { env });
  expect(applied.json).toMatchObject({ added: 4, rejected: 1 });
});
