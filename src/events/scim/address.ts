/** Whom a SCIM message is about. */
import { unescape as unescapeUrl } from 'node:querystring';
import type { Json, JsonObject } from '../../common/json.js';
import { fieldAt, invalidEvent, readEntity, readId, readKeyAsId } from '../envelope.js';
import type { Body, SourceContext } from '../event.js';

type Kind = 'User' | 'Group';

/** What a message key or a request's path says: `/Users/7`, `/Groups`, or only an id. */
export interface Address {
  readonly kind?: Kind;
  readonly id?: string;
}

export function ownId(resource: Json | undefined, { id = 'id' }: SourceContext): string | undefined {
  const given = [id, 'id', 'externalId'].map((field) => fieldAt(resource, field) ?? '').find((value) => value !== '');
  return given === undefined ? undefined : readId(given);
}

export function keyAddress(body: Body, source: SourceContext): Address {
  if (!body.key()) return {};
  const id = readKeyAsId(body, source);
  return parseAddress(id) ?? { id };
}

export function parseAddress(path: string): Address | undefined {
  const [, endpoint, id] = /^\/?(users|groups)(?:\/([^/]+))?\/?$/i.exec(path) ?? [];
  if (endpoint === undefined) return undefined;
  return { kind: endpoint.toLowerCase() === 'users' ? 'User' : 'Group', id: id && readId(unescapeUrl(id)) };
}

export function hasSchema({ schemas }: JsonObject, name: string): boolean {
  return [schemas]
    .flat()
    .some((urn) => typeof urn === 'string' && urn.toLowerCase().endsWith(`:${name.toLowerCase()}`));
}

export function kindOf(resource: JsonObject): Kind | undefined {
  if (hasSchema(resource, 'Group') || 'members' in resource) return 'Group';
  return hasSchema(resource, 'User') || 'userName' in resource ? 'User' : undefined;
}

/** One topic may carry users and groups, and neither may be written as the other. */
export function entityFor(kind: Kind | undefined, source: SourceContext): string {
  const fitting = source.entities.filter((name) => source.groups.includes(name) === (kind === 'Group'));
  if (source.entity !== undefined && (kind === undefined || fitting.includes(source.entity))) return source.entity;
  if (fitting.length === 1) return readEntity(fitting[0], source);
  if (kind === undefined) return readEntity(undefined, source);
  const remedy =
    fitting.length === 0 ? 'Add an entity for them' : `Name one of ${fitting.join(', ')} as the source's entity`;
  throw invalidEvent('missing-entity', `It is not clear which entity takes SCIM ${kind}s. ${remedy}.`);
}
