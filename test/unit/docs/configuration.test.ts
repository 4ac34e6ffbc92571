import { expect, test } from 'vitest';
import { z } from 'zod';
import { configSchema } from '../../../src/config/config.js';
import { linksOf, readPage, sectionAt } from '../../support/manual.js';

const PAGE = 'docs/configuration.md';

interface Key {
  readonly path: readonly string[];
  readonly default: unknown;
}

function* keysOf(node: z.core.JSONSchema._JSONSchema | undefined, path: readonly string[] = []): Generator<Key> {
  if (typeof node !== 'object') return;
  if (path.length > 0) yield { path, default: node.default };
  for (const [name, child] of Object.entries(node.properties ?? {})) yield* keysOf(child, [...path, name]);
  for (const inner of [node.anyOf, node.oneOf, node.items, node.additionalProperties].flat())
    yield* keysOf(inner, path);
}

const keys = [...keysOf(z.toJSONSchema(configSchema, { io: 'input' }))];

/** The lines that name a key, in the rows for it or its parents and in the sections that those rows link to. */
function linesAbout({ path }: Key): string[] {
  const rows = readPage(PAGE)
    .split('\n')
    .filter((row) => {
      const named = /^\| `([\w.]+)`/.exec(row)?.[1].split('.');
      // Keys that belong together share a row.
      return named?.[0] === path[0] && (named[1] === undefined || path.length === 1 || row.includes(`.${path[1]}\``));
    });
  const text = [...rows, ...linksOf(rows.join('\n'), PAGE).map(sectionAt)].join('\n');
  const name = path.at(-1);
  const mention = new RegExp(`[\`.]${name}[\`.]|^ *${name}: |# .*\\b${name}\\b`);
  return text.split('\n').filter((line) => mention.test(line));
}

const namesOf = (found: Key[]): string[] => [...new Set(found.map(({ path }) => path.join('.')))];

test('every key is on the configuration page, or in a section that its row links to', () => {
  expect(namesOf(keys)).toEqual(expect.arrayContaining(['kafka.sasl.scope', 'entities.attributes.policy']));
  expect(namesOf(keys.filter((key) => linesAbout(key).length === 0))).toEqual([]);
});

test('every default stands beside its key', () => {
  const plain = keys.filter((key) => ['string', 'number', 'boolean'].includes(typeof key.default));
  expect(namesOf(plain)).toEqual(expect.arrayContaining(['http.port', 'retry.delay']));
  const isStated = (key: Key) => linesAbout(key).some((line) => new RegExp(`\\b${key.default}\\b`).test(line));
  expect(namesOf(plain.filter((key) => !isStated(key)))).toEqual([]);
});
