import { readFileSync } from 'node:fs';

/** A secret given in place or in a file. The file is read each time, so that rotation needs no restart. */
export function readSecret(value: string | undefined, file: string | undefined): string | undefined {
  return file === undefined ? value : readFileSync(file, 'utf8').replace(/^\uFEFF|\r?\n$/g, '');
}

/**
 * For clients that reconnect by themselves, and that an exception would stop for good. Reads anew at each call, and
 * gives the last good value while the files are half replaced.
 */
export function rotating<T>(read: () => T): () => T {
  let last = read();
  return () => {
    try {
      last = read();
    } catch {}
    return last;
  };
}
