import { z } from 'zod';

/** What travels with a committed offset, so that whoever reads on gives each message the place that we would have. */
export interface CommitNote {
  /** The highest timestamp before that offset. */
  readonly time: number;
}

const stored = z.object({ format: z.literal(1), time: z.number() });

export function encodeNote(note: CommitNote): string {
  return JSON.stringify({ format: 1, ...note });
}

/** An offset that a tool has set carries no note of ours. */
export function decodeNote(metadata: string | null | undefined): CommitNote {
  try {
    return stored.parse(JSON.parse(metadata ?? ''));
  } catch {
    return { time: 0 };
  }
}
