import { randomUUID } from 'node:crypto';
import { appendFileSync, openSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, SetupError } from './failures.js';

/** An open file with no name, so that the personal data in it ends with the process, however that ends. */
export function openScratchFile(): number {
  const path = join(tmpdir(), `ldapsync-${randomUUID()}`);
  try {
    const descriptor = openSync(path, 'ax+', 0o600);
    unlinkSync(path);
    return descriptor;
  } catch (error) {
    throw new SetupError(`A temporary file cannot be made (${messageOf(error)}). Set TMPDIR to a writable folder.`);
  }
}

export function appendToScratchFile(descriptor: number, bytes: Buffer): void {
  try {
    appendFileSync(descriptor, bytes);
  } catch (error) {
    throw new SetupError(`A temporary file cannot grow (${messageOf(error)}). Set TMPDIR to a folder with more room.`);
  }
}
