import { once } from 'node:events';
import { connect } from 'node:net';
import { freePort, LOOPBACK } from './runtime/ports.js';
import { LocalServer } from './runtime/server.js';
import { program } from './setup/programs.js';
import { provide } from './setup/provide.js';

export type Redis = LocalServer & { url: string };

/** Redis accepts connections while it still loads its data, and answers them with an error. */
async function ping(port: number): Promise<void> {
  const socket = connect(port, LOOPBACK);
  try {
    socket.write('PING\r\n');
    const reply = String(await once(socket, 'data', { signal: AbortSignal.timeout(2000) }));
    if (!reply.startsWith('+PONG')) throw new Error(reply);
  } finally {
    socket.destroy();
  }
}

/** A Redis as ldapsync needs it: one that keeps its data over a restart and evicts nothing. */
export async function startRedis(): Promise<Redis> {
  await provide('redis');
  const port = await freePort();
  const server = await LocalServer.launch('redis', async (dir) => {
    const settings = { bind: LOOPBACK, port, dir, appendonly: 'yes', save: '', 'maxmemory-policy': 'noeviction' };
    const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
    return { command: [program('redis-server', 'valkey-server'), ...args], probe: () => ping(port) };
  });
  return Object.assign(server, { url: `redis://${LOOPBACK}:${port}` });
}
