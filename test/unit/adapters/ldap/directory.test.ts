import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { LdapDirectory } from '../../../../src/adapters/ldap/directory.js';
import { ldap } from '../../../../src/config/services.js';

const [MESSAGE_ID, OPERATION] = [4, 5];
const [BIND, BOUND, SEARCH_DONE] = [0x60, 0x61, 0x65];

/** Says "success" to a short bind or search. */
function agree(socket: Socket) {
  socket.on('error', () => {});
  socket.on('data', (request) => {
    const operation = request[OPERATION] === BIND ? BOUND : SEARCH_DONE;
    socket.write(Buffer.of(0x30, 12, 2, 1, request[MESSAGE_ID], operation, 7, 10, 1, 0, 4, 0, 4, 0));
  });
}

test('a connection that is still being opened when the directory is closed does not stay open', async () => {
  const server = createServer(agree).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `ldap://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const directory = new LdapDirectory(ldap.parse({ url, bindDn: 'cn=a', password: 'b' }), {});
  onTestFinished(() => {
    directory.close();
    server.close();
  });
  const hungUp = once(server, 'connection').then(([socket]) => once(socket, 'close'));

  const ping = directory.ping();
  directory.close();

  await expect(ping).rejects.toThrow('The connection is closed.');
  await hungUp;
});
