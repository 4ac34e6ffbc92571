import { isList, isObject, type Json, type JsonObject } from '../../common/json.js';
import { invalidEvent } from '../envelope.js';
import type { IdentityEvent, SourceContext } from '../event.js';
import { orRejection, readParts } from '../parts.js';
import { asRecord } from '../record.js';
import { type Address, ownId, parseAddress } from './address.js';
import { deactivation, readDelete, readPatch, readResource } from './single.js';

export function readBulk(given: Json | undefined, source: SourceContext): IdentityEvent[] {
  if (!isList(given)) throw invalidEvent('missing-data', 'A bulk request needs a list of "Operations".');
  const ids = new Map<string, string>();
  for (const { bulkId, data } of given.filter(isObject)) {
    const id = orRejection(() => ownId(data, source));
    if (typeof id === 'string') ids.set(`bulkId:${bulkId}`, id);
  }
  const operations = given.map((operation) => withRealIds(operation, ids));
  return readParts(
    'Operation',
    operations,
    source,
    (operation) => readOperation(asRecord(operation, 'it'), source),
    (operation) => {
      const { method, path, data } = asRecord(operation, 'it');
      return String(method).toUpperCase() === 'PATCH'
        ? deactivation(stepsOf(data), addressOf(path), source)
        : undefined;
    },
  );
}

function readOperation({ method, path, data }: JsonObject, source: SourceContext): IdentityEvent {
  const address = addressOf(path);
  switch (String(method).toUpperCase()) {
    case 'POST':
    case 'PUT':
      return readResource(
        { ...(address.id ? { id: address.id } : {}), ...asRecord(data, 'its "data"') },
        address,
        source,
      );
    case 'PATCH':
      return readPatch(stepsOf(data), address, source);
    case 'DELETE':
      return readDelete(address, source);
    default:
      throw invalidEvent('invalid-op', 'Its "method" must be POST, PUT, PATCH or DELETE.');
  }
}

function stepsOf(data: Json | undefined): Json | undefined {
  return isObject(data) ? data.Operations : data;
}

function addressOf(path: Json | undefined): Address {
  const address = typeof path === 'string' ? parseAddress(path) : undefined;
  if (!address) throw invalidEvent('invalid-path', 'Its "path" must start with /Users or /Groups.');
  return address;
}

/** `bulkId:x` stands for a resource that the same request creates. */
function withRealIds(value: Json, ids: ReadonlyMap<string, string>): Json {
  if (typeof value === 'string') return value.replace(/(?<=^|\/)bulkId:.+$/, (name) => ids.get(name) ?? name);
  if (isList(value)) return value.map((item) => withRealIds(item, ids));
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, withRealIds(inner, ids)]));
}
