import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseJson } from '../../../src/events/parse-json.js';

const read = (text) => parseJson(Buffer.from(text));

test.each([
  ['{"n":7}', { n: 7 }],
  ['{"n":-0}', { n: '-0' }],
  ['{"n":1.10}', { n: '1.10' }],
  ['{"n":1.5}', { n: 1.5 }],
  ['{"n":1e3}', { n: '1e3' }],
  ['{"n":2E3}', { n: '2E3' }],
  ['[999999999999999,9007199254740993]', [999999999999999, '9007199254740993']],
  ['{"a\\"":"1.10 \\\\","b":":"}', { 'a"': '1.10 \\', b: ':' }],
  ['{"a":1,"a":1}', { a: 1 }],
])('%s keeps every digit', (text, value) => {
  expect(read(text)).toEqual(value);
});

test.each(['{"a":1,"a":2}', '{"a":1,"\\u0061":2}', '[{"b":{"a":"x","c":[],"a":"y"}}]'])(
  '%s is refused for its repeated field',
  (text) => {
    expect(() => read(text)).toThrow('gives the field "a" two different values');
  },
);

test('a value is read alike whether or not its neighbour needs the careful parser', () => {
  fc.assert(
    fc.property(fc.json({ maxDepth: 4, stringUnit: 'grapheme' }), (text) => {
      expect(read(`[${text}]`)[0]).toEqual(read(`[${text}, 1.10]`)[0]);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.each(['', ',"n":1.10'])('__proto__ is a field like any other', (more) => {
  expect(Object.entries(read(`{"__proto__":{"a":1}${more}}`))[0]).toEqual(['__proto__', { a: 1 }]);
});
