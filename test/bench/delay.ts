import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';

/** A loopback proxy that delays each answer, without making answers wait for each other. */
export async function delayed(url: string, milliseconds: number): Promise<string> {
  const { hostname: host, port } = new URL(url);
  const proxy = createServer({ noDelay: true }, (client) => {
    const server = connect({ host, port: Number(port), noDelay: true });
    client.on('error', () => server.destroy()).pipe(server);
    server
      .on('error', () => client.destroy())
      .on('data', (chunk) => setTimeout(() => client.write(chunk), milliseconds));
  });
  await once(proxy.listen(0, host).unref(), 'listening');
  return `ldap://${host}:${(proxy.address() as AddressInfo).port}`;
}
