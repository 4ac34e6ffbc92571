import type { SearchEntry } from 'ldapts';
import { Outage } from '../common/failures.js';
import type { Found, Search } from '../sync/ports.js';
import type { Response } from './connection.js';
import { type Request, searchRequest } from './requests.js';
import { classify } from './results.js';

const NO_SUCH_OBJECT = 32;
const INVALID_DN = 34;
const LIMITS = [4, 11];

export type Send = (request: Request) => Promise<Response>;

/** The server answered, but not with the entries. That never means that there are none. */
export class SearchFailed extends Outage {
  constructor({ base }: Search, response: Response) {
    const { meaning, result } = classify(response);
    super('ldap', `The directory did not search ${String(base) || 'its root'}: ${meaning} (${result}).`);
  }
}

export async function search(send: Send, asked: Search): Promise<Found[]> {
  const response = await send(searchRequest(asked));
  const { status, searchEntries = [] } = response;
  if (status === 0) return searchEntries.map(toFound);
  if (asked.scope === 'base' && (status === NO_SUCH_OBJECT || status === INVALID_DN)) return [];
  if (!LIMITS.includes(status)) throw new SearchFailed(asked, response);

  const { filter } = asked;
  if (filter.kind === 'or' && filter.filters.length > 1) {
    const middle = Math.ceil(filter.filters.length / 2);
    const halves = [filter.filters.slice(0, middle), filter.filters.slice(middle)];
    const found = await Promise.all(
      halves.map((filters) => search(send, { ...asked, filter: { kind: 'or', filters } })),
    );
    return [...new Map(found.flat().map((entry) => [entry.dn, entry])).values()];
  }
  // Two entries show that a value is not unique, which is all that a look-up by key needs to know.
  if (searchEntries.length >= Math.min(2, asked.limit ?? 2)) return searchEntries.map(toFound);
  throw new SearchFailed(asked, response);
}

function toFound({ name, attributes }: SearchEntry): Found {
  return {
    dn: name,
    attributes: attributes.map(({ type, values, parsedBuffers }) => ({
      description: type,
      // Text that ldapts has decoded is used, unless it may have lost a byte-order mark.
      values: parsedBuffers.map((bytes, index) => (bytes[0] === 0xef ? bytes : (values[index] ?? bytes))),
    })),
  };
}

/** An entry's attributes as text, by their names in lower case. */
export function textAttributes(entry: Found | undefined): Record<string, string[]> {
  const attributes = entry?.attributes ?? [];
  return Object.fromEntries(
    attributes.map(({ description, values }) => [description.toLowerCase(), values.map(String)]),
  );
}
