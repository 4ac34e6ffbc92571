import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { freePort, LOOPBACK } from '../runtime/ports.js';
import { LocalServer } from '../runtime/server.js';
import { program } from '../setup/programs.js';
import { provide } from '../setup/provide.js';
import { applyLdif, BASE, type Directory, type DirectoryAddress, readRootDse, standardUnits } from './directory.js';

const UNLISTED_JARS = [
  'caffeine',
  'commons-pool2',
  'commons-collections4',
  'commons-lang3',
  'commons-text',
  'commons-codec',
];
const CLASS_PATH = ['/usr/share/apacheds/lib/*', ...UNLISTED_JARS.map((name) => `/usr/share/java/${name}.jar`)];

const JVM_OPTIONS = [
  '-Xmx512m',
  '-XX:TieredStopAtLevel=1',
  '-Djava.net.preferIPv4Stack=true',
  '-Dlog4j.configuration=file:/etc/apacheds/log4j.properties',
  '--add-exports=java.base/sun.security.x509=ALL-UNNAMED',
  '--add-exports=java.base/sun.security.util=ALL-UNNAMED',
  `--class-path=${CLASS_PATH.join(delimiter)}`,
];

/** The packaged configuration, on one loopback port. */
async function configure(folder: string, port: number): Promise<void> {
  for (const name of ['conf', 'log', 'run', 'partitions', 'cache']) await mkdir(join(folder, name));
  const config = (await readFile('/etc/apacheds/config.ldif', 'utf8'))
    .replace(/^ads-transportaddress: .*/gm, `ads-transportaddress: ${LOOPBACK}`)
    .replace('ads-systemport: 10389', `ads-systemport: ${port}`)
    .replace(/^dn: ads-transportid=ldaps,.*?\n\n/ms, '');
  await writeFile(join(folder, 'conf/config.ldif'), config);
}

/** Access control is off, so even anonymous writes succeed. */
export async function startApacheDs(): Promise<Directory> {
  await provide('apacheds');
  const port = await freePort();
  const address: DirectoryAddress = {
    url: `ldap://${LOOPBACK}:${port}`,
    bindDn: 'uid=admin,ou=system',
    password: 'secret',
    base: BASE,
    dialect: 'apacheds',
  };

  const server = await LocalServer.launch('apacheds', async (folder) => {
    await configure(folder, port);
    const logFolder = `-Dapacheds.log.dir=${join(folder, 'log')}`;
    return {
      command: [program('java'), ...JVM_OPTIONS, logFolder, 'org.apache.directory.server.UberjarMain', folder],
      probe: () => readRootDse(address),
      seed: () => applyLdif(address, standardUnits()),
    };
  });
  return Object.assign(server, address);
}
