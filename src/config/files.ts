import { accessSync, constants } from 'node:fs';
import { resolve } from 'node:path';
import { messageOf } from '../common/failures.js';
import { isObject } from '../common/json.js';
import type { Problem } from './config.js';

/**
 * Makes every `…File` key of a service's section absolute, in place, counting from the configuration's folder.
 * Reports files that cannot be read, and secrets that are given twice.
 */
export function resolveFiles(section: unknown, folder: string, path: Problem['path']): Problem[] {
  if (!isObject(section)) return [];
  return Object.entries(section).flatMap(([key, value]): Problem[] => {
    const here = [...path, key];
    if (!key.endsWith('File') || typeof value !== 'string') return resolveFiles(value, folder, here);
    const inPlace = key.slice(0, -'File'.length);
    if (section[inPlace] !== undefined) return [{ path: here, message: `Give ${inPlace} or ${key}, not both.` }];
    const file = resolve(folder, value);
    Object.assign(section, { [key]: file });
    try {
      accessSync(file, constants.R_OK);
      return [];
    } catch (error) {
      return [{ path: here, message: `The file cannot be read (${messageOf(error)}).` }];
    }
  });
}
