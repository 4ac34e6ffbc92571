/** The parts that every format's events have: an entity, an id and perhaps a version. */

import { Rejection } from '../common/failures.js';
import { describeType, isObject, type Json, valueAt } from '../common/json.js';
import { didYouMean } from '../common/suggest.js';
import { parseIsoMoment } from '../common/time.js';
import type { Change } from '../identity/change.js';
import type { Version } from '../identity/stamp.js';
import type { Body, IdentityEvent, SourceContext } from './event.js';

export const MAX_ID_LENGTH = 512;

export const invalidEvent = (code: string, message: string): Rejection => Rejection.of('invalid-event', code, message);

/** Reads the rest of an event whose identity is known, so that a dead letter can say whom it is about. */
export function eventAbout(
  entity: string,
  id: string,
  readChange: () => Change,
  readItsVersion: () => Version | undefined = () => undefined,
): IdentityEvent {
  let change: Change | undefined;
  try {
    change = readChange();
    return { entity, id, version: readItsVersion(), change };
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    const flaw = new Rejection(error.reason, error.faults, { entity, id });
    if (!change) throw flaw;
    return { entity, id, version: undefined, change, flaw };
  }
}

export function readEntity(given: Json | undefined, { entity, entities }: SourceContext): string {
  const name = given ?? entity ?? (entities.length === 1 ? entities[0] : undefined);
  if (typeof name === 'string' && entities.includes(name)) return name;
  const known = `The configuration has ${entities.join(', ')}.`;
  if (name === undefined) {
    throw invalidEvent('missing-entity', `The event names no entity, and its source has no default. ${known}`);
  }
  if (typeof name !== 'string') throw invalidEvent('unknown-entity', `The entity is ${describeType(name)}. ${known}`);
  const shown = name.slice(0, 100);
  throw invalidEvent(
    'unknown-entity',
    `The entity "${shown}" is unknown.${didYouMean(shown, entities) || ` ${known}`}`,
  );
}

export function readId(given: Json | undefined): string {
  if (typeof given === 'boolean' || (typeof given === 'object' && given !== null)) {
    throw invalidEvent('invalid-id', `The id must be text or a number, but it is ${describeType(given)}.`);
  }
  const id = String(given ?? '').trim();
  if (id === '') throw invalidEvent('missing-id', 'The event has no id.');
  if (id.length > MAX_ID_LENGTH) throw invalidEvent('invalid-id', `The id is longer than ${MAX_ID_LENGTH} characters.`);
  if (!id.isWellFormed() || /\p{Control}/u.test(id)) {
    throw invalidEvent('invalid-id', 'The id holds a control character, or half a character.');
  }
  return id;
}

/** A field by its name, or by a path with dots. */
export function fieldAt(root: Json | undefined, name: string): Json | undefined {
  return valueAt(root, [name]) ?? valueAt(root, name.split('.'));
}

export function readIdField(record: Json | undefined, field: string): string {
  const given = fieldAt(record, field) ?? '';
  if (given !== '') return readId(given);
  const names = isObject(record) && !Object.hasOwn(record, field) ? Object.keys(record) : [];
  throw invalidEvent('missing-id', `The record has no id in "${field}".${didYouMean(field, names)}`);
}

/** The key is the id, or a record that holds it: in the source's id field, else as its only field. */
export function readKeyAsId(body: Body, { id }: SourceContext): string {
  const key = body.key();
  if (key === undefined) throw invalidEvent('missing-id', 'The message has no key to take the id from.');
  if (!isObject(key)) return readId(key);
  if (id !== undefined && fieldAt(key, id) !== undefined) return readIdField(key, id);
  const values = Object.values(key);
  if (id === undefined && values.length === 1) return readId(values[0]);
  const fault =
    id === undefined
      ? `has ${values.length} fields. Name the one that holds the id as the source's "id"`
      : `lacks "${id}"`;
  throw invalidEvent('missing-id', `The message's key ${fault}.`);
}

export function keyOrNone(body: Body): Json | undefined {
  try {
    return body.key();
  } catch (error) {
    if (error instanceof Rejection) return undefined;
    throw error;
  }
}

export function deletion(entity: string, id: string): IdentityEvent {
  return { entity, id, version: undefined, change: { op: 'delete' } };
}

export function readTombstone(body: Body, source: SourceContext): IdentityEvent {
  return deletion(readEntity(undefined, source), readKeyAsId(body, source));
}

/** The source's version field, from the first of these places that has it. */
export function readVersionField(source: SourceContext, ...places: (Json | undefined)[]): Version | undefined {
  const { version: field } = source;
  const given = field === undefined ? [] : places.map((place) => fieldAt(place, field) ?? '');
  return readVersion(
    given.find((value) => value !== ''),
    source,
  );
}

export function readVersion(given: Json | undefined, { timeZone }: SourceContext): Version | undefined {
  if (given === undefined || given === null) return undefined;
  const text = typeof given === 'object' ? '' : String(given);
  const digits = /^(-?\d{1,40})(?:\.0+)?$/.exec(text)?.[1];
  if (digits !== undefined) return { kind: 'integer', value: BigInt(digits) };
  const moment = parseIsoMoment(text, timeZone);
  if (!moment) {
    throw invalidEvent(
      'invalid-version',
      'The version must be an integer or an ISO time such as 2026-03-01T09:30:00Z.',
    );
  }
  // Databases count microseconds, and luxon stops at milliseconds.
  const nanoseconds = /[.,]\d{3}(\d{1,6})/.exec(text)?.[1]?.padEnd(6, '0') ?? 0;
  return { kind: 'time', value: BigInt(moment.time.toMillis()) * 1_000_000n + BigInt(nanoseconds) };
}
