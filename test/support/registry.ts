import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { createServer as createSecureServer, type ServerOptions } from 'node:https';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';

/** A stand-in for the two reading calls of Confluent's REST API. `answers` are by path. */
export async function startRegistry(answers: Record<string, object>, authorization?: string, tls?: ServerOptions) {
  const registry = { url: '', isDown: false, requests: 0 };
  const answer: RequestListener = (request, response) => {
    registry.requests++;
    const reply = (status: number, body: object) => response.writeHead(status).end(JSON.stringify(body));
    const path = new URL(request.url ?? '', registry.url).pathname;
    if (registry.isDown) request.socket.destroy();
    else if (request.headers.authorization !== authorization) reply(401, { error_code: 401, message: 'Unauthorized' });
    else if (answers[path]) reply(200, answers[path]);
    else reply(404, { error_code: path.startsWith('/schemas/ids/') ? 40403 : 404, message: 'Not found' });
  };
  const server = tls ? createSecureServer(tls, answer) : createServer(answer);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  registry.url = `${tls ? 'https' : 'http'}://127.0.0.1:${(server.address() as AddressInfo).port}`;
  onTestFinished(() => void server.close().closeAllConnections());
  return registry;
}

/** A value in the wire format. */
export const framed = (id: number, hex: string) => Buffer.from(`00${id.toString(16).padStart(8, '0')}${hex}`, 'hex');
