import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { freePort, LOOPBACK } from '../runtime/ports.js';
import { LocalServer } from '../runtime/server.js';
import { folderOf } from '../setup/maven.js';
import { program, run } from '../setup/programs.js';
import { OPENDJ_ZIP, provide } from '../setup/provide.js';
import { applyLdif, BASE, type Directory, type DirectoryAddress, readRootDse, standardUnits } from './directory.js';

const ADMIN = 'cn=Directory Manager';
const PASSWORD = 'secret';

async function setUp(home: string, port: number, env: Record<string, string>): Promise<void> {
  const adminPort = await freePort();
  const address = ['-h', 'localhost', '-p', String(port), '--adminConnectorPort', String(adminPort)];
  const content = ['-D', ADMIN, '-w', PASSWORD, '-b', BASE, '--addBaseEntry'];
  await run(join(home, 'setup'), ['--cli', '-n', '--acceptLicense', '--doNotStart', ...address, ...content], { env });

  // Set-up has no option for the address to listen on.
  const file = join(home, 'config/config.ldif');
  const config = await readFile(file, 'utf8');
  await writeFile(file, config.replace(/^ds-cfg-listen-address: .*/gm, `ds-cfg-listen-address: ${LOOPBACK}`));
}

/** The one server here that enforces name forms and structure rules. */
export async function startOpenDj(): Promise<Directory> {
  await provide('opendj');
  const port = await freePort();
  const url = `ldap://${LOOPBACK}:${port}`;
  const address: DirectoryAddress = { url, bindDn: ADMIN, password: PASSWORD, base: BASE, dialect: 'opendj' };
  const env = { OPENDJ_JAVA_BIN: program('java'), OPENDJ_JAVA_ARGS: '-Xmx512m -XX:TieredStopAtLevel=1' };

  const server = await LocalServer.launch('opendj', async (folder) => {
    const home = join(folder, 'opendj');
    await run(program('unzip'), ['-q', join(folderOf(OPENDJ_ZIP), '*.zip'), '-d', folder]);
    await setUp(home, port, env);
    return {
      command: [join(home, 'bin/start-ds'), '--nodetach'],
      env,
      probe: () => readRootDse(address),
      seed: () => applyLdif(address, standardUnits()),
    };
  });
  return Object.assign(server, address);
}
