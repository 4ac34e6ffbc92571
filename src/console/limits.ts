/** All that bounds a request or an answer. docs/console.md states the main ones. */
export const LIMITS = {
  bodyBytes: 2 ** 20,
  /** Refs or ids in one call of the API. */
  names: 10_000,
  rows: 50,
  /** That a search for text lists. A decision on all that match is not bound by it. */
  matches: 1000,
  /** Each takes a dry run. */
  holds: 25,
  /** Of one letter or record, and the values of one attribute. */
  fields: 200,
  values: 20,
  searchLength: 200,
  reasonLength: 500,
  sessionMs: 8 * 3_600_000,
  sessions: 10_000,
  /** That are remembered. One that is running is never forgotten. */
  tasks: 100,
} as const;
