import { isList, isObject } from '../common/json.js';
import type { FormatName } from '../config/sources.js';
import { isBinaryMode } from './cloudevents.js';
import { isHousekeeping } from './debezium.js';
import { invalidEvent } from './envelope.js';
import type { Body } from './event.js';

const TITLES: Readonly<Record<FormatName, string>> = {
  native: 'a native event',
  record: 'a plain record',
  cloudevents: 'a CloudEvent',
  debezium: 'a Debezium event',
  scim: 'a SCIM message',
};

/** Fields of each format's envelope. A message with one of them is a broken event, not a plain record. */
const TRACES: Readonly<Record<FormatName, readonly string[]>> = {
  native: ['op', 'data', 'add', 'remove'],
  record: [],
  cloudevents: ['data', 'data_base64', 'subject'],
  debezium: ['op', 'before', 'after'],
  scim: ['schemas', 'operations', 'username', 'displayname', 'members'],
};

/** The format whose marks a message bears. A plain record has none. */
export function recognize({ value, headers }: Pick<Body, 'value' | 'headers'>): FormatName | undefined {
  if (isObject(value)) {
    const { op, schemas } = value;
    if (
      op === 'delete' ||
      ((op === 'upsert' || op === 'patch') && ['data', 'add', 'remove'].some((part) => part in value))
    )
      return 'native';
    if ('specversion' in value) return 'cloudevents';
    if ((typeof op === 'string' && ('after' in value || 'before' in value)) || isHousekeeping(value)) return 'debezium';
    if (isList(schemas) && schemas.some((urn) => /^urn:(ietf:params:)?scim:/i.test(String(urn)))) return 'scim';
  }
  return isBinaryMode(headers) ? 'cloudevents' : undefined;
}

/** Read as a record, another format's envelope would strip every attribute; read as another event, it would puzzle. */
export function refuseOtherFormat(body: Body, expected: FormatName): void {
  const { value, headers } = body;
  if (!isObject(value) || (expected === 'cloudevents' && isBinaryMode(headers))) return;
  const hasTrace = (): boolean => Object.keys(value).some((field) => TRACES[expected].includes(field.toLowerCase()));
  const found = recognize(body) ?? (hasTrace() ? expected : 'record');
  if (found === expected) return;
  const remedy = `If that is what the source sends, set its format to ${found} (for a file, --format ${found}).`;
  throw invalidEvent('wrong-format', `This is not ${TITLES[expected]}: it looks like ${TITLES[found]}. ${remedy}`);
}
