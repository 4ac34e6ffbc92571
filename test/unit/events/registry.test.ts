import { expect, test } from 'vitest';
import { framed, startRegistry } from '../../support/registry.js';
import { avro, protobuf } from './encoded.json';
import { reader, refusal } from './read.js';

const BORN = { oneOf: [{ type: 'null' }, { type: 'integer', title: 'io.debezium.time.Date' }] };
const ANSWERS = {
  '/schemas/ids/1': {
    schema: JSON.stringify(avro.person),
    references: [{ name: 'hr.Address', subject: 'address', version: 1 }],
  },
  '/subjects/address/versions/1': { schema: JSON.stringify(avro.address) },
  '/schemas/ids/2': { schema: JSON.stringify(avro.key) },
  '/schemas/ids/3': {
    schemaType: 'PROTOBUF',
    schema: protobuf.person,
    references: [{ name: 'a.proto', subject: 'hr/a', version: 2 }],
  },
  '/subjects/hr%2Fa/versions/2': { schemaType: 'PROTOBUF', schema: protobuf.address },
  '/schemas/ids/4': { schemaType: 'JSON', schema: JSON.stringify({ properties: { born: BORN } }) },
};

const readerOf = (schemaRegistry: object) => reader({ format: 'record' }, { brokers: 'b:1', schemaRegistry });

test('Avro keeps its longs, dates and decimals, and each schema is fetched once', async () => {
  const registry = await startRegistry(ANSWERS);
  const read = readerOf({ url: registry.url });
  await read(framed(1, avro.bytes), framed(2, avro.keyBytes));
  const [{ id, change }] = await read(framed(1, avro.bytes), framed(2, avro.keyBytes));
  expect(id).toBe('9007199254740993');
  expect(change.data).toEqual({
    no: '9007199254740993',
    name: 'Zoë',
    born: '2026-03-01',
    seen: '2026-03-01T09:30:00.123456Z',
    pay: '-123.45',
    rank: -2,
    homes: [{ city: 'Oslo' }],
    tags: { a: 1, b: null },
  });
  expect(registry.requests).toBe(3);
});

test('Protobuf finds its message by index, and a default is a value', async () => {
  const read = readerOf({ url: (await startRegistry(ANSWERS)).url });
  const [nested] = await read(framed(3, `040200${protobuf.bytes}`), 'E1');
  expect(nested.change.data).toEqual({
    no: '9007199254740993',
    given_name: 'Zoë',
    active: false,
    nick: null,
    kind: 'VENDOR',
    seen: '2026-03-01T09:30:00.005Z',
    homes: [{ city: 'Oslo' }],
    title: 'Dr',
    tags: { a: 1 },
  });
  const [first] = await read(framed(3, `00${protobuf.otherBytes}`), 'E1');
  expect(first.change.data).toEqual({ x: 5 });
});

test('JSON Schema, with a bearer token', async () => {
  const { url } = await startRegistry(ANSWERS, 'Bearer t');
  const [event] = await readerOf({ url, token: 't' })(framed(4, Buffer.from('{"born":20513}').toString('hex')), 'E1');
  expect(event.change.data).toEqual({ born: '2026-03-01' });
});

test("an unknown schema and broken bytes are the event's fault", async () => {
  const read = readerOf({ url: (await startRegistry(ANSWERS)).url });
  expect(await refusal(read(framed(9, '00'), 'E1'))).toMatch('unknown-schema:');
  expect(await refusal(read(framed(1, avro.bytes.slice(0, 30)), 'E1'))).toMatch('schema-mismatch:');
});

test('refused credentials and a wrong path are outages', async () => {
  const { url } = await startRegistry(ANSWERS, `Basic ${btoa('u:p')}`);
  for (const wrong of [
    { url, password: 'x' },
    { url: `${url}/api`, password: 'p' },
  ]) {
    await expect(readerOf({ username: 'u', ...wrong })(framed(2, avro.keyBytes), 'E1')).rejects.toMatchObject({
      name: 'Outage',
    });
  }
});
