import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Templates } from '../../../src/mapping/template.js';

const templates = new Templates({ timeZone: 'UTC', lookups: {} });

function outcome(template, fields) {
  try {
    return template.evaluate({ id: 'E1', fields });
  } catch (error) {
    return { failed: error.message };
  }
}

const name = fc.constantFrom('a', 'b', 'size', 'first', 'id', 'nil', 'true', 'blank', 'a.b', 'constructor');
const piece = fc.oneof(
  fc.constantFrom(' ', 'x', ', ', '\n'),
  fc.tuple(fc.constantFrom('{{', '{{ ', '{{- '), name, fc.constantFrom('}}', ' -}}')).map((parts) => parts.join('')),
);
const value = fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.constantFrom(' #a,b\\ ', '\ud800', ['one']));

test.each(['value', 'dn'])('a %s template gives the same with and without the engine', (kind) => {
  fc.assert(
    fc.property(fc.array(piece), fc.dictionary(name, value), (pieces, fields) => {
      const source = `<${pieces.join('')}>{{ a }}`;
      const withTag = `{% assign unused = 1 %}${source}`;
      expect(outcome(templates[kind](source), fields)).toEqual(outcome(templates[kind](withTag), fields));
    }),
    { seed: 1, numRuns: 500 },
  );
});
