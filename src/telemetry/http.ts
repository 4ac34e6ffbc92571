import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Logger } from 'pino';
import { messageOf } from '../common/failures.js';
import type { HttpConfig } from '../config/services.js';

export interface Page {
  readonly status: number;
  readonly type: string;
  readonly body: string;
}

export type Routes = ReadonlyMap<string, () => Page | Promise<Page>>;

export function textPage(status: number, ...lines: string[]): Page {
  return { status, type: 'text/plain; charset=utf-8', body: `${lines.join('\n')}\n` };
}

/** A port that is taken costs only a warning: several workers may share a host and a configuration. */
export async function serve(routes: Routes, { host, port }: HttpConfig, log: Logger): Promise<Server> {
  const paths = [...routes.keys()].join(', ');
  const pageAt = async (path: string): Promise<Page> => routes.get(path)?.() ?? textPage(404, `Try ${paths}.`);
  const server = createServer(async ({ url = '' }, response) => {
    const { status, type, body } = await pageAt(url.replace(/\?.*/, '')).catch((error) =>
      textPage(500, messageOf(error)),
    );
    response.writeHead(status, { 'content-type': type, 'cache-control': 'no-store' }).end(body);
  });
  try {
    await once(server.listen({ host, port }), 'listening');
    log.info({ port: (server.address() as AddressInfo).port }, `Serving ${paths}`);
  } catch (error) {
    log.warn({ port }, `Going on without ${paths}: ${messageOf(error)}. Give this worker its own http.port.`);
  }
  return server;
}
