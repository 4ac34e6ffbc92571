import { Rejection } from '../../common/failures.js';
import type { Format } from '../event.js';
import { orRejection, readParts } from '../parts.js';
import { asRecord } from '../record.js';
import { hasSchema, keyAddress, ownId } from './address.js';
import { readBulk } from './bulk.js';
import { respell } from './names.js';
import { deactivation, readDelete, readPatch, readResource } from './single.js';

export const readScim: Format = (body, source) => {
  if (body.value === undefined) return [readDelete(keyAddress(body, source), source)];
  const message = respell(asRecord(body.value, 'this message'), source);
  const { Operations: operations } = message;
  if (hasSchema(message, 'BulkRequest')) return readBulk(operations, source);
  if (hasSchema(message, 'ListResponse')) {
    // Not among the standard names, since a mapping may read an attribute called `resources`.
    const resources = Object.entries(message).flatMap(([name, list]) => (/^resources$/i.test(name) && list) || []);
    return readParts('Resource', resources, source, (resource) =>
      readResource(asRecord(resource, 'a resource'), {}, source),
    );
  }
  const address = keyAddress(body, source);
  if (operations === undefined && !hasSchema(message, 'PatchOp')) return [readResource(message, address, source)];
  const target = { ...address, id: address.id ?? ownId(message, source) };
  const event = orRejection(() => readPatch(operations, target, source));
  if (!(event instanceof Rejection)) return [event];
  const lock = deactivation(operations, target, source);
  if (!lock) throw event;
  return readParts(
    'Patch',
    [operations],
    source,
    (steps) => readPatch(steps, target, source),
    () => lock,
  );
};
