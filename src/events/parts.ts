import { Rejection } from '../common/failures.js';
import type { IdentityEvent, SourceContext } from './event.js';

/**
 * Reads a message of several events, such as a bulk request, so that one that cannot be read stops no other. `rescue`
 * gives what must be done even so.
 */
export function readParts<T>(
  noun: string,
  parts: readonly T[],
  source: SourceContext,
  read: (part: T) => IdentityEvent,
  rescue?: (part: T) => IdentityEvent | undefined,
): IdentityEvent[] {
  const results = parts.map((part) => ({ part, result: orRejection(() => read(part)) }));
  const mentions = new Map<string, number>();
  for (const { result } of results) mentions.set(whom(result), (mentions.get(whom(result)) ?? 0) + 1);

  return results.flatMap(({ part, result }, index): IdentityEvent[] => {
    const title = `${noun} ${index + 1}`;
    const place = title.toLowerCase();
    if (!(result instanceof Rejection)) return [{ ...result, place }];
    const rescued = orRejection(() => rescue?.(part));
    const kept = rescued && !(rescued instanceof Rejection) ? [{ ...rescued, place }] : [];
    const faults = result.faults.map((fault) => ({ ...fault, message: `${title}: ${fault.message}` }));
    // A letter with an identity's name speaks for all its events in the message, and is judged against its record,
    // where a part with no version would seem older than any with one. In both cases it goes by its place instead.
    const isAlone = mentions.get(whom(result)) === 1 && kept.length === 0;
    const about =
      result.about.id !== undefined && isAlone && source.version === undefined ? result.about : { id: place };
    const { entity = '', id = '' } = about;
    const unreadable = new Rejection(result.reason, faults, about);
    return [...kept, { entity, id, version: undefined, change: { op: 'patch', edits: [] }, place, unreadable }];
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
