import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { lastWill } from './last-will.js';

export interface TemporaryFolder {
  path: string;
  remove(): Promise<void>;
}

/** A new folder that does not outlive this process. */
export async function temporaryFolder(name: string): Promise<TemporaryFolder> {
  const path = await mkdtemp(join(tmpdir(), `ldapsync-${name}-`));
  // The pause lets a server that writes there be killed first.
  const revoke = lastWill('sleep 0.3; rm -rf "$1"', path);
  return {
    path,
    async remove() {
      await rm(path, { recursive: true, force: true });
      revoke();
    },
  };
}
