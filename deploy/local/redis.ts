import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Certificate } from './certificates.js';
import { freePort, LOOPBACK } from './runtime/ports.js';
import { LocalServer } from './runtime/server.js';
import { program, run } from './setup/programs.js';
import { provide } from './setup/provide.js';

export type Redis = LocalServer & {
  url: string;
  port: number;
  /** Sends one command as the default user, and gives the answer as text. */
  command(...words: (string | number)[]): Promise<string>;
};

export interface RedisOptions {
  /** Takes only TLS, and only from clients with a certificate. */
  tls?: Certificate;
  /** The default user's. */
  password?: string;
  /** More lines for its configuration file. */
  settings?: string[];
  sentinel?: boolean;
}

const DURABLE = ['appendonly yes', 'save ""', 'maxmemory-policy noeviction'];

function tlsSettings({ caFile, certFile, keyFile }: Certificate, port: number): string[] {
  const files = [`tls-ca-cert-file "${caFile}"`, `tls-cert-file "${certFile}"`, `tls-key-file "${keyFile}"`];
  return ['port 0', `tls-port ${port}`, ...files, 'tls-replication yes', 'tls-cluster yes'];
}

/** A Redis as ldapsync needs it: one that keeps its data over a restart and evicts nothing. */
export async function startRedis({ tls, password, settings = [], sentinel }: RedisOptions = {}): Promise<Redis> {
  await provide('redis');
  const port = await freePort();

  async function command(...words: (string | number)[]): Promise<string> {
    const secure = tls ? ['--tls', '--cacert', tls.caFile, '--cert', tls.certFile, '--key', tls.keyFile] : [];
    const args = ['-e', '-h', LOOPBACK, '-p', port, ...secure, ...words].map(String);
    const options = { env: { REDISCLI_AUTH: password }, timeout: 10_000 };
    return (await run(program('redis-cli', 'valkey-cli'), args, options)).trim();
  }

  const server = await LocalServer.launch('redis', async (folder) => {
    const file = join(folder, 'redis.conf');
    const lines = [
      `bind ${LOOPBACK}`,
      ...(tls ? tlsSettings(tls, port) : [`port ${port}`]),
      ...(password ? [`requirepass ${password}`] : []),
      ...(sentinel ? [] : DURABLE),
      ...settings,
    ];
    await writeFile(file, `${lines.join('\n')}\n`);
    return {
      command: [program('redis-server', 'valkey-server'), file, ...(sentinel ? ['--sentinel'] : [])],
      // Redis accepts connections while it still loads its data, and answers them with an error.
      probe: () => command('PING'),
    };
  });
  return Object.assign(server, { url: `${tls ? 'rediss' : 'redis'}://${LOOPBACK}:${port}`, port, command });
}
