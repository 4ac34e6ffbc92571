import type { Place } from '../common/message.js';

/** The source's own order for an identity's events: a counter, or a time in nanoseconds. */
export interface Version {
  readonly kind: 'integer' | 'time';
  readonly value: bigint;
}

/** Orders an identity's events: by version, then by place. No version is older than any version. */
export interface Stamp extends Place {
  readonly version: Version | undefined;
}

export function stampAt({ time, partition, offset }: Place, version: Version | undefined): Stamp {
  return { version, time, partition, offset };
}

export function comparePlaces(a: Place, b: Place): number {
  return a.time - b.time || a.partition - b.partition || a.offset - b.offset;
}

export function compareStamps(a: Stamp, b: Stamp): number {
  if (a.version?.value === b.version?.value) return comparePlaces(a, b);
  if (!a.version || !b.version) return a.version ? 1 : -1;
  return a.version.value > b.version.value ? 1 : -1;
}

export function isNewer(a: Stamp, b: Stamp | undefined): boolean {
  return b === undefined || compareStamps(a, b) > 0;
}

/** `i7/1767225600000/0/42`: the version (`i` an integer, `t` a time, nothing for none), time, partition and offset. */
export function formatStamp({ version, time, partition, offset }: Stamp): string {
  return `${version ? `${version.kind[0]}${version.value}` : ''}/${time}/${partition}/${offset}`;
}

const STAMP = /^(?:([it])(-?\d+))?\/(\d+)\/(\d+)\/(\d+)$/;

export function parseStamp(text: string): Stamp {
  const match = STAMP.exec(text);
  if (!match) throw new RangeError(`"${text}" is not a stamp.`);
  const [, kind, value, time, partition, offset] = match;
  return {
    version: value === undefined ? undefined : { kind: kind === 'i' ? 'integer' : 'time', value: BigInt(value) },
    time: Number(time),
    partition: Number(partition),
    offset: Number(offset),
  };
}
