import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';

/** A stand-in for the two reading calls of Confluent's REST API. `answers` are by path. */
export async function startRegistry(answers: Record<string, object>, authorization?: string) {
  const registry = { url: '', isDown: false, requests: 0 };
  const server = createServer((request, response) => {
    registry.requests++;
    const reply = (status: number, body: object) => response.writeHead(status).end(JSON.stringify(body));
    const path = new URL(request.url ?? '', registry.url).pathname;
    if (registry.isDown) request.socket.destroy();
    else if (request.headers.authorization !== authorization) reply(401, { error_code: 401, message: 'Unauthorized' });
    else if (answers[path]) reply(200, answers[path]);
    else reply(404, { error_code: path.startsWith('/schemas/ids/') ? 40403 : 404, message: 'Not found' });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  registry.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  onTestFinished(() => void server.close().closeAllConnections());
  return registry;
}

/** A value in the wire format. */
export const framed = (id: number, hex: string) => Buffer.from(`00${id.toString(16).padStart(8, '0')}${hex}`, 'hex');
