import { z } from 'zod';
import { describeType, isList, isObject, type Json, type JsonObject, type Path } from '../common/json.js';
import type { Payload } from '../common/message.js';
import { didYouMean } from '../common/suggest.js';
import { type Change, type Edit, itemKey, mergePatchEdits } from '../identity/change.js';
import { eventAbout, invalidEvent, MAX_ID_LENGTH, readEntity, readId, readTombstone, readVersion } from './envelope.js';
import type { Format, IdentityEvent } from './event.js';
import { fromBigInt, isoTime } from './logical-types.js';
import { parseJson } from './parse-json.js';

const OPS = ['upsert', 'patch', 'delete'] as const;

const envelope = {
  entity: z.string().nullish().describe("One of the configuration's entities. The default is the source's."),
  id: z.union([z.string().regex(/\S/).max(MAX_ID_LENGTH), z.number()]).describe('Also the key of the Kafka message.'),
  version: z.union([z.int(), z.string()]).nullish().describe('An integer or an ISO time that orders changes.'),
};
const fields = z.record(z.string(), z.unknown());

/** The form for producers to check against. The reader below does not use it, for speed and for plainer messages. */
export const nativeEventSchema = z.union([
  z.looseObject({ ...envelope, op: z.literal('upsert'), data: fields.describe('The whole record.') }),
  z.looseObject({
    ...envelope,
    op: z.literal('patch'),
    data: fields.nullish().describe('A JSON merge patch (RFC 7396).'),
    add: fields.nullish().describe('Items to add, by list field.'),
    remove: fields.nullish().describe('Items to remove, by list field.'),
  }),
  z.looseObject({ ...envelope, op: z.literal('delete') }),
]);

export const readNative: Format = (body, source) => {
  const event = body.value;
  if (event === undefined) return [readTombstone(body, source)];
  if (!isObject(event)) {
    throw invalidEvent('not-an-event', `An event is a JSON object, but this message is ${describeType(event)}.`);
  }
  const entity = readEntity(event.entity, source);
  const id = readId(event.id);
  return [
    eventAbout(
      entity,
      id,
      () => readChange(event),
      () => readVersion(event.version, source),
    ),
  ];
};

/** A valid event's bytes, with an entity put in where it names none. The rest reads as it did. */
export function withEntity({ value }: Payload, entity: string): Buffer | null {
  const event = value && parseJson(value);
  if (!value || !isObject(event) || typeof event.entity === 'string') return value;
  if (event.entity === null) return Buffer.from(JSON.stringify({ ...event, entity }));
  return Buffer.concat([Buffer.from(`{"entity":${JSON.stringify(entity)},`), value.subarray(value.indexOf('{') + 1)]);
}

/** An upsert or a delete, from any format, as a native event. */
export function writeNative({ entity, id, version, change }: IdentityEvent): Buffer {
  if (change.op === 'patch') throw new Error('Only whole records and deletes are written anew.');
  const text = version?.kind === 'time' ? `${isoTime(version.value, 9)}Z` : version && fromBigInt(version.value);
  return Buffer.from(JSON.stringify({ entity, id, version: text, ...change }));
}

function readChange(event: JsonObject): Change {
  const { op } = event;
  if (op === 'delete') return { op };
  if (op !== 'upsert' && op !== 'patch') {
    const hint = typeof op === 'string' ? didYouMean(op.slice(0, 20), OPS) : '';
    throw invalidEvent('invalid-op', `The event's "op" must be upsert, patch or delete.${hint}`);
  }
  const data = readPart(event, 'data');
  const add = readPart(event, 'add');
  const remove = readPart(event, 'remove');
  if (op === 'upsert') {
    if (add || remove) throw invalidEvent('invalid-op', '"add" and "remove" belong to a patch, not to an upsert.');
    if (!data) throw invalidEvent('missing-data', 'An upsert needs "data", the whole record.');
    return { op, data };
  }
  if (!data && !add && !remove) throw invalidEvent('missing-data', 'A patch needs "data", "add" or "remove".');
  const added = itemEdits('add', add ?? {});
  const removed = itemEdits('remove', remove ?? {});
  refuseContradictions(added, removed);
  return { op, edits: [...mergePatchEdits(data ?? {}), ...removed, ...added] };
}

function readPart(event: JsonObject, name: 'data' | 'add' | 'remove'): JsonObject | undefined {
  const part = event[name] ?? undefined;
  if (part === undefined || isObject(part)) return part;
  throw invalidEvent('invalid-data', `"${name}" must be a JSON object, but it is ${describeType(part)}.`);
}

function itemEdits(action: 'add' | 'remove', lists: Json, path: Path = []): Edit[] {
  if (isObject(lists))
    return Object.entries(lists).flatMap(([field, inner]) => itemEdits(action, inner, [...path, field]));
  return (isList(lists) ? lists : [lists]).filter((value) => value !== null).map((value) => ({ action, path, value }));
}

function refuseContradictions(added: readonly Edit[], removed: readonly Edit[]): void {
  const slot = ({ path, value }: Edit): string => JSON.stringify([path, itemKey(value)]);
  const gone = new Set(removed.map(slot));
  const both = added.find((edit) => gone.has(slot(edit)));
  if (both) throw invalidEvent('invalid-data', `The patch both adds and removes one item of "${both.path.join('.')}".`);
}
