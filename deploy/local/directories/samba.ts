import { once } from 'node:events';
import { appendFile, mkdir, writeFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isFree, LOOPBACK } from '../runtime/ports.js';
import { LocalServer } from '../runtime/server.js';
import { SetupError } from '../setup/install.js';
import { program, run } from '../setup/programs.js';
import { provide } from '../setup/provide.js';
import { applyLdif, BASE, type Directory, type DirectoryAddress, readRootDse, standardUnits } from './directory.js';

/** The certificate behind `ldapsUrl` is signed by `caFile` and names `serverName`. */
export type Samba = Directory & { ldapsUrl: string; caFile: string; serverName: string };

const PORT = 389;
const WAIT_FOR_TURN_MS = 300_000;

const ADDRESS: DirectoryAddress = {
  url: `ldap://${LOOPBACK}:${PORT}`,
  bindDn: `cn=Administrator,cn=Users,${BASE}`,
  password: 'Secret-123',
  base: BASE,
  dialect: 'ad',
};

/** The lock is an abstract socket: like the ports, it is one for the machine, and it goes when its holder dies. */
async function waitForTurn(): Promise<() => void> {
  const deadline = Date.now() + WAIT_FOR_TURN_MS;
  while (Date.now() < deadline) {
    const lock = createServer().listen('\0ldapsync-samba').unref();
    const isOurs = await once(lock, 'listening').then(
      () => true,
      () => false,
    );
    if (isOurs && (await isFree(PORT))) return () => void lock.close();
    lock.close();
    await sleep(500);
  }
  throw new SetupError(`Samba needs port ${PORT}, which another server has not given up.`);
}

async function provision(folder: string): Promise<string> {
  const config = join(folder, 'etc/smb.conf');
  await mkdir(join(folder, 'etc'));
  await mkdir(join(folder, 'run'));
  await writeFile(config, '');
  await run(program('samba-tool'), [
    'domain',
    'provision',
    `--configfile=${config}`,
    `--targetdir=${folder}`,
    '--server-role=dc',
    '--realm=EXAMPLE.COM',
    '--domain=EXAMPLE',
    '--host-name=dc1',
    `--host-ip=${LOOPBACK}`,
    '--dns-backend=NONE',
    '--use-rfc2307',
    `--adminpass=${ADDRESS.password}`,
    '--option=vfs objects = dfs_samba4 acl_xattr xattr_tdb',
  ]);
  await appendFile(
    config,
    `[global]
      server services = ldap
      interfaces = ${LOOPBACK}
      bind interfaces only = yes
      ldap server require strong auth = no
      pid directory = ${folder}/run
      ncalrpc dir = ${folder}/run/ncalrpc
      log file = ${folder}/samba.log
    `,
  );
  return config;
}

/** An Active Directory domain controller that serves LDAP only. Its ports are fixed, so it waits for any other to end. */
export async function startSamba(): Promise<Samba> {
  if (process.platform !== 'linux' || process.getuid?.() !== 0) {
    throw new SetupError('Samba as a domain controller needs root on Linux: use a Debian container.');
  }
  await provide('samba');
  const server = await LocalServer.launch('samba', async (folder) => {
    const config = await provision(folder);
    return {
      command: [
        program('samba'),
        '-s',
        config,
        '--foreground',
        '--no-process-group',
        '--debug-stdout',
        '--model=single',
      ],
      probe: () => readRootDse(ADDRESS),
      seed: () => applyLdif(ADDRESS, standardUnits()),
      release: await waitForTurn(),
    };
  });
  return Object.assign(server, ADDRESS, {
    ldapsUrl: `ldaps://${LOOPBACK}:636`,
    caFile: join(server.folder, 'private/tls/ca.pem'),
    serverName: 'dc1.example.com',
  });
}
