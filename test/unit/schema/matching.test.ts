import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DIALECTS, Schema } from '../../../src/schema/index.js';
import { STANDARD_RULES } from '../../../src/schema/matching/catalog.js';
import { EQUALITY_CASES, VALUE_CASES } from './cases/index.js';
import { awkwardText, core, must, SEEDED } from './helpers.js';

test.each([
  ['openldap', 'openldap', []],
  ['samba', 'ad', []],
  ['389ds', '389ds', ['commonName=Ana,dc=com', 'cn=Ana\\20,dc=com']],
  ['apacheds', 'apacheds', ['sn=Silva+cn=Ana,dc=com']],
] as const)('values are equal when they were on %s, but for spellings of one DN', (server, dialect, stricterDns) => {
  const schema = Schema.core({ dialect: DIALECTS[dialect] });
  const differing = EQUALITY_CASES.filter(
    ({ rule, a, b, servers }) =>
      servers[server] && (must(schema.matchingRule(rule)).compare(a, b) === 0) !== (servers[server] === 'equal'),
  );
  expect(differing.map(({ b }) => b)).toEqual(stricterDns);
});

/** Their keys are numbers, not values of their syntax, so they cannot be normalized again. */
const TIME_RULES = /Time/;
const samples = fc.oneof(
  awkwardText(),
  fc.string({ unit: fc.constantFrom(...'ßẞİıΣςǅﬃ™Åe\u0301\u00ad\u00a0 ') }),
  fc.constantFrom(...VALUE_CASES.map(({ value }) => value)),
);

test.each(Object.keys(STANDARD_RULES).filter((name) => !TIME_RULES.test(name) && !/octet|certificate/.test(name)))(
  '%s changes nothing in a value that it has normalized',
  (name) => {
    const rule = must(core.matchingRule(name));
    fc.assert(
      fc.property(samples, (value) => {
        const once = rule.normalize(value);
        if (once !== undefined) expect(rule.normalize(once)).toBe(once);
      }),
      SEEDED,
    );
  },
);

test.each([
  ['integerOrderingMatch', ['-10', '-9', '0', '9', '10', '9007199254740992', '9007199254740993']],
  ['caseIgnoreOrderingMatch', ['a', 'B', 'c', '\uD7A3', '😀']],
  ['caseExactOrderingMatch', ['B', 'a']],
  ['numericStringOrderingMatch', ['1 0', '9']],
  [
    'generalizedTimeOrderingMatch',
    ['000001010000+2300', '19691231235959Z', '2024031513+02', '2024031512Z', '20240315120000.000001Z'],
  ],
  ['octetStringOrderingMatch', [Buffer.of(1), Buffer.of(1, 0), Buffer.of(200)]],
])('%s sorts', (name, sorted) => {
  const rule = must(core.matchingRule(name));
  expect(sorted.toReversed().sort((a, b) => must(rule.compare(a, b)))).toEqual(sorted);
});

test('every attribute gives any value a key, the same as text and as bytes', () => {
  fc.assert(
    fc.property(fc.constantFrom(...core.attributeTypes), samples, (type, value) => {
      expect(type.valueKey(value)).toBe(type.valueKey(Buffer.from(value)));
    }),
    SEEDED,
  );
});

test('without an equality rule only the same bytes are equal, unless the server implies a rule', () => {
  const attributeTypes = ["( 1.1 NAME 'note' SYNTAX 1.3.6.1.4.1.1466.115.121.1.15 )"];
  const isEqualOn = (dialect: keyof typeof DIALECTS) => {
    const { valueKey } = must(
      Schema.fromSubschema({ attributeTypes }, { dialect: DIALECTS[dialect] }).attributeType('note'),
    );
    return valueKey('Ana') === valueKey('ana');
  };
  expect([isEqualOn('openldap'), isEqualOn('389ds'), isEqualOn('ad')]).toEqual([false, true, true]);
});
