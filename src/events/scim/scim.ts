import { unescape as unescapeUrl } from 'node:querystring';
import { isList, isObject, type Json, type JsonObject, valueAt } from '../../common/json.js';
import type { Change } from '../../identity/change.js';
import {
  deletion,
  eventAbout,
  fieldAt,
  invalidEvent,
  readEntity,
  readId,
  readKeyAsId,
  readVersionField,
} from '../envelope.js';
import type { Body, Format, IdentityEvent, SourceContext } from '../event.js';
import { orRejection, readParts } from '../parts.js';
import { asRecord } from '../record.js';
import { respell } from './names.js';
import { patchEdits } from './patch.js';

type Kind = 'User' | 'Group';

/** What a message key or a request's path says: `/Users/7`, `/Groups`, or only an id. */
interface Address {
  readonly kind?: Kind;
  readonly id?: string;
}

export const readScim: Format = (body, source) => {
  if (body.value === undefined) return [readDelete(keyAddress(body, source), source)];
  const message = respell(asRecord(body.value, 'this message'), source);
  const { Operations: operations } = message;
  if (hasSchema(message, 'BulkRequest')) return readBulk(operations, source);
  if (hasSchema(message, 'ListResponse')) {
    const resources = [message.Resources ?? []].flat();
    return readParts('Resource', resources, source, (resource) =>
      readResource(asRecord(resource, 'a resource'), {}, source),
    );
  }
  const address = keyAddress(body, source);
  if (operations === undefined && !hasSchema(message, 'PatchOp')) return [readResource(message, address, source)];
  return [readPatch(operations, { ...address, id: address.id ?? ownId(message, source) }, source)];
};

function readResource(data: JsonObject, address: Address, source: SourceContext): IdentityEvent {
  const id = ownId(data, source) ?? address.id;
  if (id === undefined) {
    const remedy = 'Name another attribute, such as userName, as the source\'s "id" (for a file, --id).';
    throw invalidEvent('missing-id', `The resource has no "id" and no "externalId". ${remedy}`);
  }
  return eventAbout(entityFor(kindOf(data) ?? address.kind, source), id, () => ({
    version: readVersionField(source, data),
    change: { op: 'upsert', data },
  }));
}

function readPatch(operations: Json | undefined, { kind, id }: Address, source: SourceContext): IdentityEvent {
  if (id === undefined) {
    throw invalidEvent(
      'missing-id',
      'A PatchOp does not say whom it is for. Give the id as its key (for a file, --key).',
    );
  }
  const read = (): { version: undefined; change: Change } => ({
    version: undefined,
    change: { op: 'patch', edits: patchEdits(operations, source) },
  });
  const touchesMembers = [operations ?? []].flat().some((operation) => {
    const path = valueAt(operation, ['path']);
    return typeof path === 'string' ? /(^|:)members\b/i.test(path) : valueAt(operation, ['value', 'members']);
  });
  return eventAbout(entityFor(kind ?? (touchesMembers ? 'Group' : undefined), source), id, read);
}

function readDelete({ kind, id }: Address, source: SourceContext): IdentityEvent {
  return deletion(entityFor(kind, source), readId(id));
}

function readBulk(given: Json | undefined, source: SourceContext): IdentityEvent[] {
  if (!isList(given)) throw invalidEvent('missing-data', 'A bulk request needs a list of "Operations".');
  const ids = new Map<string, string>();
  for (const { bulkId, data } of given.filter(isObject)) {
    const id = orRejection(() => ownId(data, source));
    if (typeof id === 'string') ids.set(`bulkId:${bulkId}`, id);
  }
  return readParts('Operation', given, source, (operation) =>
    readOperation(asRecord(withRealIds(operation, ids), 'it'), source),
  );
}

function readOperation({ method, path, data }: JsonObject, source: SourceContext): IdentityEvent {
  const address = typeof path === 'string' ? parseAddress(path) : undefined;
  if (!address) throw invalidEvent('invalid-path', 'Its "path" must start with /Users or /Groups.');
  switch (String(method).toUpperCase()) {
    case 'POST':
    case 'PUT':
      return readResource(
        { ...(address.id ? { id: address.id } : {}), ...asRecord(data, 'its "data"') },
        address,
        source,
      );
    case 'PATCH':
      return readPatch(isObject(data) ? data.Operations : data, address, source);
    case 'DELETE':
      return readDelete(address, source);
    default:
      throw invalidEvent('invalid-op', 'Its "method" must be POST, PUT, PATCH or DELETE.');
  }
}

/** `bulkId:x` stands for a resource that the same request creates. */
function withRealIds(value: Json, ids: ReadonlyMap<string, string>): Json {
  if (typeof value === 'string') return value.replace(/(?<=^|\/)bulkId:.+$/, (name) => ids.get(name) ?? name);
  if (isList(value)) return value.map((item) => withRealIds(item, ids));
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, withRealIds(inner, ids)]));
}

function ownId(resource: Json | undefined, { id = 'id' }: SourceContext): string | undefined {
  const given = [id, 'id', 'externalId'].map((field) => fieldAt(resource, field) ?? '').find((value) => value !== '');
  return given === undefined ? undefined : readId(given);
}

function keyAddress(body: Body, source: SourceContext): Address {
  if (!body.key()) return {};
  const id = readKeyAsId(body, source);
  return parseAddress(id) ?? { id };
}

function parseAddress(path: string): Address | undefined {
  const [, endpoint, id] = /^\/?(users|groups)(?:\/([^/]+))?\/?$/i.exec(path) ?? [];
  if (endpoint === undefined) return undefined;
  return { kind: endpoint.toLowerCase() === 'users' ? 'User' : 'Group', id: id && readId(unescapeUrl(id)) };
}

function hasSchema({ schemas }: JsonObject, name: string): boolean {
  return [schemas]
    .flat()
    .some((urn) => typeof urn === 'string' && urn.toLowerCase().endsWith(`:${name.toLowerCase()}`));
}

function kindOf(resource: JsonObject): Kind | undefined {
  if (hasSchema(resource, 'Group') || 'members' in resource) return 'Group';
  return hasSchema(resource, 'User') || 'userName' in resource ? 'User' : undefined;
}

/** One topic may carry users and groups, and neither may be written as the other. */
function entityFor(kind: Kind | undefined, source: SourceContext): string {
  const fitting = source.entities.filter((name) => source.groups.includes(name) === (kind === 'Group'));
  if (source.entity !== undefined && (kind === undefined || fitting.includes(source.entity))) return source.entity;
  if (fitting.length === 1) return readEntity(fitting[0], source);
  if (kind === undefined) return readEntity(undefined, source);
  const remedy =
    fitting.length === 0 ? 'Add an entity for them' : `Name one of ${fitting.join(', ')} as the source's entity`;
  throw invalidEvent('missing-entity', `It is not clear which entity takes SCIM ${kind}s. ${remedy}.`);
}
