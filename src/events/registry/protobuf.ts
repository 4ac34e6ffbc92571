import protobuf, { type Field, type Namespace, type Reader, type Type } from 'protobufjs';
import type { Json, JsonObject } from '../../common/json.js';
import { fromBigInt, fromLogicalType, isoTime } from '../logical-types.js';
import type { WriterSchema } from './client.js';

/** Imports that a registry knows by itself, and so lists as no reference. protobufjs has Google's well-known types. */
const BUILT_IN: Readonly<Record<string, string>> = {
  'google.type.Date': 'package google.type; message Date { int32 year = 1; int32 month = 2; int32 day = 3; }',
  'confluent.type.Decimal':
    'package confluent.type; message Decimal { bytes value = 1; uint32 precision = 2; int32 scale = 3; }',
};
const WELL_KNOWN = ['any', 'duration', 'empty', 'field_mask', 'struct', 'timestamp', 'wrappers'];

export function protobufReader({ text, imports }: WriterSchema): (bytes: Buffer) => Json {
  const root = new protobuf.Root();
  const add = (source: string, into = root): string | undefined =>
    protobuf.parse(source, into, { keepCase: true }).package;
  for (const name of WELL_KNOWN) root.addJSON(protobuf.common.get(`google/protobuf/${name}.proto`)?.nested ?? {});
  for (const source of [...imports, text]) add(source);
  for (const [name, source] of Object.entries(BUILT_IN)) if (!root.lookup(name)) add(`syntax = "proto3"; ${source}`);

  // Messages are numbered within their own file, and imports may share its package.
  const alone = new protobuf.Root();
  const packageName = add(text, alone);
  const file = packageName ? (alone.lookup(packageName) as Namespace) : alone;
  root.resolveAll();

  return (bytes) => {
    const reader = protobuf.Reader.create(bytes);
    const type = root.lookupType(readIndexes(reader).reduce(messageAt, file).fullName);
    return messageToJson(type.decode(reader), type);
  };
}

/** The way to the message's type within its file. An empty list stands for the first. */
function readIndexes(reader: Reader): number[] {
  const indexes: number[] = [];
  for (let left = reader.sint32(); left > 0; left--) indexes.push(reader.sint32());
  return indexes.length > 0 ? indexes : [0];
}

function messageAt(parent: Namespace, index: number): Namespace {
  const type = parent.nestedArray.filter((nested) => nested instanceof protobuf.Type)[index];
  if (!type) throw new RangeError(`The schema has no message ${index}.`);
  return type;
}

function messageToJson(message: object, type: Type): Json {
  const fields: JsonObject = Object.fromEntries(
    type.fieldsArray.map((field) => [field.name, fieldToJson(message, field)]),
  );
  const name = type.fullName.slice(1);
  if (name === 'google.protobuf.Timestamp') {
    return `${isoTime(BigInt(String(fields.seconds)) * 1_000_000_000n + BigInt(String(fields.nanos)), 9)}Z`;
  }
  if (name === 'google.type.Date') {
    return [fields.year, fields.month, fields.day]
      .map((part, at) => String(part).padStart(at === 0 ? 4 : 2, '0'))
      .join('-');
  }
  if (/^google\.protobuf\.\w+Value$/.test(name) && fields.value !== undefined) return fields.value;
  return fromLogicalType(name, fields);
}

/** A plain proto3 field that is not on the wire has its default: that is how `active = false` is sent. */
function fieldToJson(message: object, field: Field): Json {
  const value: unknown = Reflect.get(message, field.name);
  if (field.repeated) return (value as unknown[]).map((item) => valueToJson(item, field));
  if (field.map)
    return Object.fromEntries(Object.entries(value as object).map(([key, item]) => [key, valueToJson(item, field)]));
  const isUnset = field.partOf !== null && !Object.hasOwn(message, field.name);
  return isUnset ? null : valueToJson(value, field);
}

function valueToJson(value: unknown, { resolvedType, type }: Field): Json {
  if (value === null || value === undefined) return null;
  if (resolvedType instanceof protobuf.Type) return messageToJson(value as object, resolvedType);
  if (resolvedType instanceof protobuf.Enum) return resolvedType.valuesById[Number(value)] ?? Number(value);
  if (type === 'bytes') return Buffer.from(value as Uint8Array).toString('base64');
  return type.endsWith('64') ? fromBigInt(BigInt(String(value))) : (value as Json);
}
