import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mergePatchEdits } from '../../../src/identity/change.js';
import { fieldsOf, forget } from '../../../src/identity/fields.js';
import { fold, inheritedVersion, isDeleted, knows, NO_RECORD } from '../../../src/identity/record.js';
import { compareStamps, formatStamp, parseStamp } from '../../../src/identity/stamp.js';

const OPTIONS = { seed: 7, numRuns: 1000 };
const stamp = (version, offset = 0) => parseStamp(`i${version}/0/0/${offset}`);
const patch = (data) => ({ op: 'patch', edits: mergePatchEdits(data) });
const foldAll = (events) => events.reduce((record, { change, at }) => fold(record, change, at) ?? record, NO_RECORD);
const numbered = (changes) => changes.map((change, index) => ({ change, at: stamp(index) }));

const name = fc.constantFrom('a', 'b');
const leaf = fc.constantFrom(null, 1, 'x', ['p', 'q']);
const object = (values) => fc.dictionary(name, values, { noNullPrototype: true });
const data = object(fc.oneof(leaf, object(fc.oneof(leaf, object(leaf)))));
const itemEdit = fc.record({
  action: fc.constantFrom('add', 'remove'),
  path: fc.array(name, { minLength: 1, maxLength: 2 }),
  value: fc.constantFrom('p', 'r'),
});
const change = fc.oneof(
  data.map((given) => ({ op: 'upsert', data: given })),
  fc.constant({ op: 'delete' }),
  { weight: 3, arbitrary: data.map(patch) },
  { weight: 2, arbitrary: itemEdit.map((edit) => ({ op: 'patch', edits: [edit] })) },
);

test('any order and any duplicates fold to one record', () => {
  const orders = fc.array(change, { maxLength: 8 }).chain((changes) => {
    const events = numbered(changes);
    return fc.tuple(fc.constant(events), fc.shuffledSubarray([...events, ...events], { minLength: 2 * events.length }));
  });
  fc.assert(
    fc.property(orders, ([events, shuffled]) => void expect(foldAll(shuffled)).toEqual(foldAll(events))),
    OPTIONS,
  );
});

test('patches in order give what RFC 7396 gives', () => {
  const isObject = (value) => value?.constructor === Object;
  const merge = (target, given) => {
    if (!isObject(given)) return given;
    const result = isObject(target) ? { ...target } : {};
    for (const [key, value] of Object.entries(given)) {
      if (value === null) delete result[key];
      else result[key] = merge(result[key], value);
    }
    return result;
  };
  const holds = (base, patches) => {
    const record = foldAll(numbered([{ op: 'upsert', data: base }, ...patches.map(patch)]));
    expect(fieldsOf(record)).toEqual(patches.reduce(merge, base));
  };
  fc.assert(fc.property(data, fc.array(data, { maxLength: 5 }), holds), OPTIONS);
});

test('a delete keeps its stamp and no data, and a patch does not undo it', () => {
  const record = foldAll(numbered([{ op: 'upsert', data: { name: 'Ada' } }, patch({ phone: '1' }), { op: 'delete' }]));
  expect(record).toEqual({ base: { stamp: stamp(2), data: null }, edits: [] });
  expect(isDeleted(fold(record, patch({ phone: '2' }), stamp(3)))).toBe(true);
  expect(fold(record, { op: 'upsert', data: {} }, stamp(1))).toBeUndefined();
});

test('a number and its text are one item of a list', () => {
  const remove = { op: 'patch', edits: [{ action: 'remove', path: ['ids'], value: '7' }] };
  expect(fieldsOf(foldAll(numbered([{ op: 'upsert', data: { ids: [7, 8] } }, remove])))).toEqual({ ids: [8] });
});

test.each([
  [['address', 'city'], true],
  [['phone'], true],
  [['phone', 'work'], true],
  [['address'], false],
  [['address', 'street'], false],
])('a partial record knows %j: %s', (path, known) => {
  expect(knows(foldAll(numbered([patch({ address: { city: 'Oslo' }, phone: null })])), path)).toBe(known);
});

test('a forgotten secret is nowhere in the record', () => {
  const record = foldAll(
    numbered([{ op: 'upsert', data: { login: { password: 'one' } } }, patch({ login: { password: 'two' } })]),
  );
  const { base, edits } = forget(record, [['login', 'password']]);
  expect(JSON.stringify([base.data, edits.map(({ value }) => value)])).not.toMatch(/one|two/);
});

test('an event without a version inherits none from events that came after it', () => {
  const seen = [stamp(3, 4), stamp(5, 7)];
  expect(inheritedVersion(seen, { time: 0, partition: 0, offset: 5 })?.value).toBe(3n);
  expect(inheritedVersion(seen, { time: 0, partition: 0, offset: 8 })?.value).toBe(5n);
});

test('stamps sort by version, time, partition and offset, and survive as text', () => {
  const texts = [
    '/9/9/9',
    'i-1/0/0/0',
    'i2/1/5/5',
    'i2/2/0/9',
    'i2/2/1/0',
    'i10/0/0/0',
    'i9007199254740992/1/0/0',
    'i9007199254740993/0/0/0',
  ];
  expect(texts.toReversed().map(parseStamp).sort(compareStamps).map(formatStamp)).toEqual(texts);
});
