import { readFileSync } from 'node:fs';

/** A secret given in place or in a file. The file is read each time, so that rotation needs no restart. */
export function readSecret(value: string | undefined, file: string | undefined): string | undefined {
  return file === undefined ? value : readFileSync(file, 'utf8').replace(/^\uFEFF|\r?\n$/g, '');
}
