import { Rejection } from '../common/failures.js';
import type { IdentityEvent, SourceContext } from './event.js';

/** Reads a message of several events, such as a bulk request, so that one that cannot be read stops no other. */
export function readParts<T>(
  noun: string,
  parts: readonly T[],
  source: SourceContext,
  read: (part: T) => IdentityEvent,
): IdentityEvent[] {
  const results = parts.map((part) => orRejection(() => read(part)));
  const mentions = new Map<string, number>();
  for (const key of results.map(whom)) mentions.set(key, (mentions.get(key) ?? 0) + 1);

  return results.map((result, index) => {
    if (!(result instanceof Rejection)) return result;
    const place = `${noun} ${index + 1}`;
    const faults = result.faults.map((fault) => ({ ...fault, message: `${place}: ${fault.message}` }));
    // A letter with an identity's name speaks for all its events in the message, and is judged against its record,
    // where a part with no version would seem older than any with one. In both cases it goes by its place instead.
    const isNamed = result.about.id !== undefined && mentions.get(whom(result)) === 1 && source.version === undefined;
    const about = isNamed ? result.about : { id: place.toLowerCase() };
    const { entity = '', id = '' } = about;
    const unreadable = new Rejection(result.reason, faults, about);
    return { entity, id, version: undefined, change: { op: 'patch', edits: [] }, unreadable };
  });
}

export function orRejection<T>(read: () => T): T | Rejection {
  try {
    return read();
  } catch (error) {
    if (error instanceof Rejection) return error;
    throw error;
  }
}

/** Equal for ids that a matching rule may call equal. */
function whom(result: IdentityEvent | Rejection): string {
  const { entity, id = '' } = result instanceof Rejection ? result.about : result;
  return `${entity}/${id.normalize('NFKC').toLowerCase().replace(/[\s-]/g, '')}`;
}
