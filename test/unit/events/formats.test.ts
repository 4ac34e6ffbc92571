import { describe, expect, test } from 'vitest';
import { withEntity } from '../../../src/events/native.js';
import { FORGOTTEN } from '../../../src/identity/fields.js';
import { fieldsAfter, reader, refusal } from './read.js';

const upsert = (id: string, data: object) => [{ entity: 'person', id, change: { op: 'upsert', data } }];
const deleted = (id: string) => [{ entity: 'person', id, change: { op: 'delete' } }];

describe('native', () => {
  const read = reader({});

  test('numbers keep every digit', async () => {
    const events = await read(
      '{"id":7,"op":"upsert","version":9007199254740993,"data":{"a":12345678901234567890,"b":1.10}}',
    );
    expect(events).toMatchObject(upsert('7', { a: '12345678901234567890', b: '1.10' }));
    expect(events[0].version).toEqual({ kind: 'integer', value: 9007199254740993n });
  });

  test.each([
    ['', 'team'],
    ['"entity":null,', 'team'],
    ['"entity":"person",', 'person'],
  ])('an event with {%s} that is given the entity team is read as a %s', async (own, entity) => {
    const value = Buffer.from(`{${own}"id":7,"op":"upsert","data":{"b":1.10}}`);
    const events = await read(withEntity({ key: null, value, headers: [] }, 'team'));
    expect(events).toMatchObject([{ entity, id: '7', change: { data: { b: '1.10' } } }]);
  });

  test('a tombstone deletes the id in its key', async () => expect(await read(null, '007')).toEqual(deleted('007')));

  test.each([
    ['', 'not-json'],
    ['{"id":"1",', 'not-json'],
    [Buffer.from([0xff, 0x7b]), 'not-utf8'],
    ['['.repeat(65), 'too-deep'],
    ['{"id":"1","id":"2"}', 'duplicate-field'],
    ['null', 'not-an-event'],
    [null, 'missing-id'],
    [{ op: 'delete', id: ' ' }, 'missing-id'],
    [{ op: 'delete', id: 'a\nb' }, 'invalid-id'],
    [{ op: 'delete', id: 'x'.repeat(513) }, 'invalid-id'],
    [{ op: 'delete', id: 1, entity: 'persn' }, 'unknown-entity'],
    [{ op: 'delete', id: 1, version: '03/04/2026' }, 'invalid-version'],
    [{ op: 'upsrt', id: 1, data: {} }, 'invalid-op'],
    [{ op: 'upsert', id: 1 }, 'missing-data'],
    [{ op: 'patch', id: 1, add: { a: [1] }, remove: { a: ['1'] } }, 'invalid-data'],
  ])('%j is refused as %s', async (value, code) => expect(await refusal(read(value))).toMatch(`${code}:`));
});

describe('record', () => {
  const read = reader({ format: 'record' });

  test.each(['007', '"007"', { no: '007' }, { schema: {}, payload: { no: '007' } }, 'Struct{no=007}'])(
    'the key %j is an id',
    async (key) => {
      expect(await read({ a: 1 }, key)).toEqual(upsert('007', { a: 1 }));
      expect(await read(null, key)).toEqual(deleted('007'));
    },
  );

  test('id and version come from the fields that the source names', async () => {
    const [event] = await reader({ format: 'record', id: 'hr.no', version: 'v' })({ hr: { no: 'E1' }, v: 4 }, 'other');
    expect(event).toMatchObject({ id: 'E1', version: { value: 4n } });
  });

  test('a null payload, and a row marked as deleted, delete', async () => {
    expect(await read({ schema: null, payload: null }, '1')).toEqual(deleted('1'));
    expect(await read({ id: 1, __deleted: 'true' })).toEqual(deleted('1'));
  });

  test.each([
    ['io.debezium.time.Date', 20513, '2026-03-01'],
    ['org.apache.kafka.connect.data.Date', -1, '1969-12-31'],
    ['io.debezium.time.MicroTimestamp', 1772357400123456, '2026-03-01T09:30:00.123456'],
    ['io.debezium.time.MicroTimestamp', -1, '1969-12-31T23:59:59.999999'],
    ['io.debezium.time.MicroTimestamp', '9223372036825200000', '9999-12-31T23:59:59.2'],
    ['io.debezium.time.NanoTimestamp', '1772357400000000001', '2026-03-01T09:30:00.000000001'],
    ['org.apache.kafka.connect.data.Timestamp', 1772357400000, '2026-03-01T09:30:00Z'],
    ['io.debezium.time.MicroTime', 34200000000, '09:30:00'],
    ['org.apache.kafka.connect.data.Decimal', 'MDk=', '123.45'],
    ['org.apache.kafka.connect.data.Decimal', '+w==', '-0.05'],
    ['org.apache.kafka.connect.data.Decimal', 12.5, 12.5],
    ['io.debezium.data.VariableScaleDecimal', { scale: 0, value: 'IAAAAAAAAQ==' }, '9007199254740993'],
    ['io.debezium.time.Date', null, null],
  ])('%s %j is %j', async (name, given, expected) => {
    const schema = { type: 'struct', fields: [{ field: 'a', name, parameters: { scale: '2' } }] };
    expect(await read({ schema, payload: { a: given } }, '1')).toEqual(upsert('1', { a: expected }));
  });
});

describe('debezium', () => {
  const read = reader({ format: 'debezium' });
  const byColumn = reader({ format: 'debezium', id: 'no', version: 'v' });
  const change = (op: string, before: object | null, after: object | null) => ({ op, before, after, source: {} });

  test.each(['c', 'u', 'r'])('%s gives the row', async (op) => {
    expect(await read(change(op, null, { pk: 4, a: 1 }), { pk: 4 })).toEqual(upsert('4', { pk: 4, a: 1 }));
  });

  test('a delete and its tombstone delete', async () => {
    expect(await read(change('d', { pk: 4 }, null), { pk: 4 })).toEqual(deleted('4'));
    expect(await read(null, { pk: 4 })).toEqual(deleted('4'));
  });

  test('a delete is not made stale by the zeros in a partial row', async () => {
    expect(await byColumn(change('d', { no: 'E1', v: 0 }, null), { no: 'E1' })).toEqual(deleted('E1'));
  });

  test('a new primary key deletes no one whose id is in another column', async () => {
    expect(
      await byColumn(change('d', { pk: 4, no: 'E1' }, null), { pk: 4 }, { '__debezium.newkey': '{"pk":5}' }),
    ).toEqual([]);
    expect(await byColumn(null, { pk: 4 })).toEqual([]);
  });

  test('a new id replaces the old one', async () => {
    expect(await byColumn(change('u', { no: 'E1' }, { no: 'E2' }))).toEqual([
      ...deleted('E1'),
      ...upsert('E2', { no: 'E2' }),
    ]);
  });

  test('what is needed to find the id is said', async () => {
    expect(await refusal(byColumn(change('d', { pk: 4, no: '' }, null), { pk: 4 }))).toMatch('REPLICA IDENTITY FULL');
    expect(await refusal(read(change('c', null, {}), { a: 1, b: 2 }))).toMatch('key has 2 fields');
  });

  test('an unavailable value stays as it was, or is unknown', async () => {
    const [first] = await read(change('c', null, { bio: 'long', a: 1 }), '1');
    const [second] = await read(change('u', null, { bio: '__debezium_unavailable_value', a: 2 }), '1');
    expect(fieldsAfter([first, second])).toEqual({ bio: 'long', a: 2 });
    expect(fieldsAfter([second])).toEqual({ bio: FORGOTTEN, a: 2 });
  });

  test.each([
    { ts_ms: 1 },
    change('t', null, null),
    { op: 't', source: {} },
    { status: 'BEGIN', id: '5', event_count: null },
  ])('%j is skipped', async (value) => {
    expect(await read(value, { serverName: 'hr' })).toEqual([]);
  });

  test('without a schema, the configuration gives the types', async () => {
    const typed = reader({ format: 'debezium', fieldTypes: { hired: 'date', pay: 'decimal(2)' } });
    expect(await typed(change('c', null, { hired: 20513, pay: 'MDk=' }), '1')).toEqual(
      upsert('1', { hired: '2026-03-01', pay: '123.45' }),
    );
  });
});

describe('cloudevents', () => {
  const read = reader({ format: 'cloudevents', types: { 'hr.left': 'delete', 'payroll.*': 'skip' } });
  const event = (type: string, rest = {}) => ({
    specversion: '1.0',
    id: 'x',
    source: '/hr',
    subject: 'E1',
    type,
    ...rest,
  });

  test('structured, base64 and binary events give the same record', async () => {
    const expected = upsert('E1', { a: 'ë' });
    expect(await read(event('hr.hired', { data: { a: 'ë' } }))).toEqual(expected);
    expect(await read(event('hr.hired', { data_base64: 'eyJhIjoiw6sifQ==' }))).toEqual(expected);
    expect(await read({ a: 'ë' }, 'k', { ce_specversion: '1.0', ce_type: 'hr.hired', ce_subject: 'E1' })).toEqual(
      expected,
    );
  });

  test('the type says what happens', async () => {
    expect(await read(event('hr.person.deleted'))).toEqual(deleted('E1'));
    expect(await read(event('hr.left'))).toEqual(deleted('E1'));
    expect(await read(event('payroll.run.deleted'))).toEqual([]);
    const [patch] = await read(event('hr.person.patched', { data: { a: null } }));
    expect(patch.change).toEqual({ op: 'patch', edits: [{ action: 'set', path: ['a'], value: null }] });
  });

  test('a binary event with no data is no tombstone', async () => {
    expect(await refusal(read(null, 'E1', { ce_type: 'hr.hired' }))).toMatch('"data" is missing');
  });
});

describe('a message in another format says which it looks like', () => {
  const samples = {
    native: { id: '1', op: 'upsert', data: {} },
    record: { id: '1', name: 'Ada' },
    cloudevents: { specversion: '1.0', id: '1', type: 'a', data: {} },
    debezium: { schema: {}, payload: { op: 'c', after: { id: 1 } } },
    scim: { schemas: ['urn:ietf:params:scim:schemas:core:2.0:User'], id: '1' },
  };
  const pairs = Object.keys(samples).flatMap((format) =>
    Object.keys(samples).flatMap((sent) => (sent === format ? [] : [[format, sent]])),
  );

  test.each(pairs)('%s, given %s', async (format, sent) => {
    expect(await refusal(reader({ format })(samples[sent], '1'))).toMatch(
      new RegExp(`^wrong-format:.*format to ${sent} `),
    );
  });

  test('the wire format with no registry', async () => {
    expect(await refusal(reader({})(Buffer.from([0, 0, 0, 0, 1, 2])))).toMatch('kafka.schemaRegistry');
  });
});
