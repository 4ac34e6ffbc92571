import { copyFile, mkdir, readFile, writeFile } from 'node:fs/promises';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { freePort, LOOPBACK } from '../runtime/ports.js';
import { LocalServer } from '../runtime/server.js';
import { program, run } from '../setup/programs.js';
import { provide } from '../setup/provide.js';
import {
  applyLdif,
  BASE,
  BASE_ENTRY,
  type Directory,
  type DirectoryAddress,
  readRootDse,
  standardUnits,
} from './directory.js';

const ADMIN = 'cn=Directory Manager';
const PASSWORD = 'secret';
const FOLDERS = ['config', 'lock', 'tmp', 'cert', 'ldif', 'bak', 'run', 'inst', 'log', 'db'];
const STOCK_FILES = ['config/certmap.conf', 'config/slapd-collations.conf'];

async function readTemplate(name: string): Promise<string> {
  const template = await readFile(`/usr/share/dirsrv/data/template-${name}.ldif`, 'utf8');
  return template.replace(/^#.*\n/gm, '').trim();
}

/** Fills in the packaged template, because dscreate would write outside the folder and listen on every interface. */
async function configure(folder: string, port: number): Promise<void> {
  for (const name of [...FOLDERS, 'config/schema']) await mkdir(join(folder, name));
  for (const file of STOCK_FILES) await copyFile(join('/etc/dirsrv', file), join(folder, file));
  await copyFile('/etc/dirsrv/schema/99user.ldif', join(folder, 'config/schema/99user.ldif'));

  const values: Record<string, string> = {
    ...Object.fromEntries(FOLDERS.map((name) => [`${name}_dir`, join(folder, name)])),
    schema_dir: join(folder, 'config/schema'),
    db_home_dir: join(folder, 'db'),
    db_lib: 'bdb',
    fqdn: 'localhost',
    ds_port: `${port}\nnsslapd-listenhost: ${LOOPBACK}`,
    ds_suffix: BASE,
    ds_bename: 'userRoot',
    ds_user: userInfo().username,
    rootdn: ADMIN,
    ds_passwd: (await run(program('pwdhash'), ['-s', 'SSHA512', PASSWORD])).trim(),
    ldapi: join(folder, 'run/ldapi'),
    ldapi_enabled: 'off',
    ldapi_autobind: 'off',
  };
  const template = `${await readTemplate('dse')}\n\n${await readTemplate('suffix-db')}\n`;
  const dse = template.replace(/%(\w+)%/g, (placeholder, name: string) => values[name] ?? placeholder);
  await writeFile(join(folder, 'config/dse.ldif'), dse);
}

export async function start389ds(): Promise<Directory> {
  await provide('389ds');
  const port = await freePort();
  const url = `ldap://${LOOPBACK}:${port}`;
  const address: DirectoryAddress = { url, bindDn: ADMIN, password: PASSWORD, base: BASE, dialect: '389ds' };

  const server = await LocalServer.launch('389ds', async (folder) => {
    await configure(folder, port);
    return {
      // Any -d keeps the server in the foreground.
      command: [program('ns-slapd'), '-d', '0', '-D', join(folder, 'config'), '-i', join(folder, 'run/pid')],
      probe: () => readRootDse(address),
      seed: () => applyLdif(address, BASE_ENTRY + standardUnits()),
    };
  });
  return Object.assign(server, address);
}
