import { isObject } from '../common/json.js';
import type { Problem } from './config.js';

const VARIABLE = /\$(\$?)\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g;

export type Environment = Readonly<Record<string, string | undefined>>;

/**
 * Replaces `${NAME}` and `${NAME:-default}` in every value; `$${NAME}` stands for itself.
 * A key with nothing after it counts as left out, except in a mapping, where it is an unfinished line.
 */
export function substitute(root: unknown, environment: Environment): { value: unknown; problems: Problem[] } {
  const problems: Problem[] = [];

  function inText(text: string, path: Problem['path']): string {
    return text.replace(VARIABLE, (whole, escaped: string, name: string, fallback: string | undefined) => {
      if (escaped) return whole.slice(1);
      const value = fallback === undefined ? environment[name] : environment[name] || fallback;
      if (value === undefined) {
        problems.push({
          path,
          message: `The environment variable ${name} is not set. Set it, or write \${${name}:-default}.`,
        });
      }
      return value ?? whole;
    });
  }

  function walk(value: unknown, path: Problem['path']): unknown {
    if (typeof value === 'string') return inText(value, path);
    if (Array.isArray(value)) return value.map((item, index) => walk(item, [...path, index]));
    if (!isObject(value)) return value;
    const given = Object.entries(value).filter(([, inner]) => inner !== null || path.includes('entities'));
    return Object.fromEntries(given.map(([key, inner]) => [key, walk(inner, [...path, key])]));
  }

  return { value: walk(root, []), problems };
}
