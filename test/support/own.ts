import { onTestFinished } from 'vitest';
import type { LocalServer } from '../../deploy/local/index.js';

/** Gives a server to the running test alone, and disposes of it afterwards: `await own(startRedis())`. */
export function own<Server extends LocalServer>(starting: Promise<Server>): Promise<Server> {
  onTestFinished(() => starting.then((server) => server.dispose(), ignoreFailedStart));
  return starting;
}

/** The test has heard of it already. */
function ignoreFailedStart() {}
