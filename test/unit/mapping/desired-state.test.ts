import { expect, test } from 'vitest';
import { desiredStateOf } from '../../../src/mapping/desired-state.js';
import { compile, recordOf } from './fixture.js';

const SETTINGS = { timeZone: 'Europe/Oslo', lookups: { sites: { '007': 'Oslo' } } };

function evaluate(template, data) {
  const { mapping, problems } = compile({ attributes: { cn: 'x', sn: 'x', title: template } }, SETTINGS);
  expect(problems).toEqual([]);
  const { attributes, faults } = desiredStateOf(mapping, recordOf(data), 'E1', 0);
  return faults[0]?.message ?? attributes.get(mapping.attributes[2]).values;
}

test.each([
  ['{{ a }}', { a: ['x', null, ' ', 7, false] }, ['x', '7', 'false']],
  ['{{ a }}', {}, []],
  ['{{ a }} {{ b }}', { a: null, b: 'y' }, ['y']],
  ['{{ a }} {{ b }}', {}, []],
  ['{{ size }}{{ shirt.size }}', { shirt: { colour: 'red' } }, []],
  ['{{ a.size }}', { a: ['x', 'y'] }, ['2']],
  ['{{ a | upcase }}', { a: ['x', 'y'] }, ['X', 'Y']],
  ['{{ a | default: true }}', { a: false }, ['false']],
  ['{{ a | default: nil }}', {}, []],
  ['{{ a | map: "v" | join: ", " }}', { a: [{ v: 1 }, {}, { v: 2 }] }, ['1, 2']],
  ['{{ a | slice: 0 }}', { a: '𠮷田' }, ['𠮷']],
  ['{{ a | ascii }}', { a: 'Müller Straße Иван' }, ['Muller Strasse Ivan']],
  ['{{ a | ascii: "de" }}', { a: ['Mu\u0308ller', 'Özil', 'MÜLLER'] }, ['Mueller', 'Oezil', 'MUELLER']],
  ['{{ a | list }}', { a: 'x, y;; z' }, ['x', 'y', 'z']],
  ['{{ a | list: "|" }}', { a: 'x, y|z' }, ['x, y', 'z']],
  ['{{ a | lookup: "sites" }}', { a: '007' }, ['Oslo']],
  ['{{ a | lookup: "sites", "Other" }}', { a: 'constructor' }, ['Other']],
  ['{{ a | date: "dd.MM.yyyy" }}', { a: '03.04.2026' }, ['2026-04-03']],
  ['{{ a | date: "%d/%m/%Y %H" }}', { a: '2026-07-01T23:30:00Z' }, ['02/07/2026 01']],
  ['{{ a | date: "%Y" }}', {}, []],
  ['{% if a == 7 and b == false %}yes{% endif %}', { a: '7', b: 'False' }, ['yes']],
  ['/home/{{ id }}', {}, ['/home/E1']],
  [['{{ a }}', '{{ row["First Name"] }}'], { a: 'x', row: { 'First Name': 'y' } }, ['x', 'y']],
])('%j over %j gives %j', (template, data, values) => {
  expect(evaluate(template, data)).toEqual(values);
});

test.each([
  ['{{ a }}', { a: {} }, 'an object stands where text is wanted'],
  ['{{ a }}', { a: [{}] }, 'an object'],
  ['x {{ a }}', { a: {} }, 'an object'],
  ['{{ a | upcase }}', { a: {} }, 'an object'],
  ['{{ "x" | append: a }}', { a: {} }, 'an object'],
  ['{{ a | join }}', { a: [{}] }, 'an object'],
  ['{{ a | slice: 0 }}', { a: {} }, 'an object'],
  ['x {{ a }}', { a: ['y', 'z'] }, 'use the join or first filter'],
  ['{{ a | date: "%Y" }}', { a: '03/04/2026' }, 'not a date'],
  ['{{ a | date: "dd.MM.yyyy" }}', { a: '30.02.2026' }, 'not a date'],
  ['{{ a | lookup: "sites" }}', { a: '7' }, 'has no row'],
  ['{{ 1 | divided_by: a }}', { a: 0 }, 'no number'],
])('%j over %j is a fault: %s', (template, data, message) => {
  expect(evaluate(template, data)).toContain(message);
});

test.each(['a,ou=b', 'a+cn=b', '#a', 'a\\', ' a '])('%j stays one value of the parent', (unit) => {
  const { mapping } = compile({ parent: 'ou={{ unit }},dc=example' });
  const { parent } = desiredStateOf(mapping, recordOf({ unit }), 'E1', 0);
  expect(parent.rdns.map(({ assertions }) => assertions.map(({ value }) => value))).toEqual([[unit], ['example']]);
});

test.each([
  // Clocks go forward on 29 March and back on 25 October, so those days have 23 and 25 hours.
  [{ end: '2026-03-29' }, '2026-03-29T22:00:00Z', true],
  [{ end: '2026-10-25' }, '2026-10-25T23:00:00Z', true],
  [{ start: '2026-10-25' }, '2026-10-24T22:00:00Z', false],
  [{ end: '2026-06-01T17:00:00' }, '2026-06-01T15:00:00Z', true],
])('with %j, the activation changes at %s', (data, at, disabled) => {
  const { mapping } = compile({ disabled: { before: '{{ start }}', after: '{{ end }}' } }, SETTINGS);
  const activation = (now) => desiredStateOf(mapping, recordOf(data), 'E1', now).activation;
  expect(activation(Date.parse(at) - 1)).toMatchObject({ disabled: !disabled, changesAt: Date.parse(at) });
  expect(activation(Date.parse(at))).toMatchObject({ disabled, changesAt: undefined });
});

test('an unreadable date does not hide a termination', () => {
  const { mapping } = compile({ disabled: { when: 'left', after: '{{ end }}' } });
  const { activation } = desiredStateOf(mapping, recordOf({ left: true, end: 'soon' }), 'E1', 0);
  expect(activation).toMatchObject({ disabled: true, decisive: [['left']], faults: [{ code: 'template-failed' }] });
});

test.each([
  ['{{ items | map: "value" | downcase }}', { values: ['in'], retracted: ['out'] }],
  ['{{ items | map: "value" | first }}', undefined],
])('over a list known only from add and remove, %s asks for %j', (title, asked) => {
  const { mapping } = compile({ attributes: { cn: 'x', sn: 'x', title } });
  const edit = (action, value) => ({ action, path: ['items'], value: { value } });
  const record = { base: undefined, edits: [edit('add', 'IN'), edit('remove', 'OUT')] };
  expect(desiredStateOf(mapping, record, 'E1', 0).attributes.get(mapping.attributes[2])).toEqual(asked);
});

test('an invalid value is skipped, also beside a valid one that its matching rule calls equal', () => {
  const { mapping } = compile({ attributes: { cn: 'x', sn: 'x', mail: { value: '{{ a }}', onInvalid: 'skip' } } });
  const { attributes, skipped } = desiredStateOf(mapping, recordOf({ a: ['ａ@x', 'a@x'] }), 'E1', 0);
  expect(skipped).toMatchObject([{ code: 'invalid-syntax', attribute: 'mail' }]);
  expect(attributes.has(mapping.attributes[2])).toBe(false);
});
