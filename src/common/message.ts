/**
 * Where a message stands in its topic. `time` is the highest timestamp seen so far in the partition: so within a
 * partition the offset decides, whatever the producers' clocks say, and a topic that was made again is new, not stale.
 */
export interface Place {
  readonly time: number;
  readonly partition: number;
  readonly offset: number;
}

export type Header = readonly [name: string, value: Buffer | null];

/** A message as its producer sent it. */
export interface Payload {
  readonly key: Buffer | null;
  readonly value: Buffer | null;
  readonly headers: readonly Header[];
}

/** An offset for each `topic/partition`. */
export type Offsets = Readonly<Record<string, number>>;

export function partitionKey(topic: string, partition: number): string {
  return `${topic}/${partition}`;
}

/** A payload and where it came from. A file counts as a topic whose offsets count its rows. */
export interface Message extends Payload {
  readonly topic: string;
  readonly place: Place;
}
