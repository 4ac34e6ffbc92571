import { Rejection } from '../common/failures.js';
import type { Json } from '../common/json.js';
import type { Payload } from '../common/message.js';
import { decodeUtf8 } from '../common/text.js';
import { isBinaryMode } from './cloudevents.js';
import { unwrap } from './connect.js';
import { invalidEvent } from './envelope.js';
import type { Body } from './event.js';
import { parseJson } from './parse-json.js';
import { isFramed, type WireFormat } from './registry/wire-format.js';

const NO_REGISTRY =
  "The message is not JSON: it looks like Avro, Protobuf or JSON Schema in Confluent's wire format. Set kafka.schemaRegistry.url.";

/** Parses a message. Only one that needs the registry makes the caller wait. */
export function readBody(payload: Payload, wire: WireFormat | undefined): Body | Promise<Body> {
  const { key, value, headers } = payload;
  if (wire && (isFramed(value) || isFramed(key))) return readFramed(payload, wire);
  return { value: parseValue(payload), key: () => parseKey(key), headers };
}

async function readFramed(payload: Payload, wire: WireFormat): Promise<Body> {
  const { key, value, headers } = payload;
  const parsed = isFramed(value) ? await wire.read(value) : parseValue(payload);
  try {
    const parsedKey = isFramed(key) ? await wire.read(key) : parseKey(key);
    return { value: parsed, key: () => parsedKey, headers };
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    const refuse = (): never => {
      throw error;
    };
    return { value: parsed, key: refuse, headers };
  }
}

function parseValue({ value, headers }: Payload): Json | undefined {
  if (value === null || (value.length === 0 && isBinaryMode(headers))) return undefined;
  if (isFramed(value)) throw Rejection.of('undecodable', 'wrong-format', NO_REGISTRY);
  return unwrap(parseJson(value));
}

/** Plain text, unless it is a JSON object or string, as Connect writes keys. */
function parseKey(key: Buffer | null): Json | undefined {
  if (key === null) return undefined;
  const text = decodeUtf8(key);
  if (text === undefined) throw invalidEvent('invalid-id', "The message's key is not UTF-8 text.");
  // What Connect's StringConverter makes of a key with one column.
  const [, column, value] = /^Struct\{(\w+)=([^,]*)\}$/.exec(text) ?? [];
  if (column !== undefined && value !== undefined) return { [column]: value };
  return /^(\{\s*"|".*"$)/s.test(text) ? (unwrap(parseJson(key)) ?? undefined) : text;
}
