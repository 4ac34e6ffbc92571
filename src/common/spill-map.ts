import { appendFileSync, readSync } from 'node:fs';
import { openScratchFile } from './scratch.js';

const BUCKETS = 2 ** 21;
/** The offset of the bucket's previous record, and the lengths of the key and the value. */
const HEAD_BYTES = 6 + 4 + 4;

export interface Codec<T> {
  encode(value: T): Buffer;
  decode(bytes: Buffer): T;
}

interface Spilled {
  readonly key: string;
  value(): Buffer;
}

/**
 * A map in fixed memory. Past `capacity`, its entries move to a scratch file, where those of one hash bucket form a
 * chain from the newest back.
 */
export class SpillMap<T> {
  readonly #recent = new Map<string, T>();
  #disk: { readonly file: number; readonly newest: Float64Array } | undefined;
  /** Offsets count from 1, so that 0 ends a chain. */
  #end = 1;

  constructor(
    private readonly codec: Codec<T>,
    private readonly capacity = 10_000,
  ) {}

  has(key: string): boolean {
    return this.#recent.has(key) || this.#find(key) !== undefined;
  }

  get(key: string): T | undefined {
    if (this.#recent.has(key)) return this.#recent.get(key);
    const spilled = this.#find(key);
    return spilled && this.codec.decode(spilled.value());
  }

  set(key: string, value: T): void {
    this.#recent.set(key, value);
    if (this.#recent.size > this.capacity) this.#spill();
  }

  *[Symbol.iterator](): Generator<[string, T]> {
    yield* this.#recent;
    for (let bucket = 0; this.#disk && bucket < BUCKETS; bucket++) {
      if (this.#disk.newest[bucket] === 0) continue;
      const seen = new Set<string>();
      for (const { key, value } of this.#chain(bucket)) {
        if (!seen.has(key) && !this.#recent.has(key)) yield [key, this.codec.decode(value())];
        seen.add(key);
      }
    }
  }

  #spill(): void {
    this.#disk ??= { file: openScratchFile(), newest: new Float64Array(BUCKETS) };
    const { file, newest } = this.#disk;
    const parts: Buffer[] = [];
    for (const [text, item] of this.#recent) {
      const [bucket, key, value] = [bucketOf(text), Buffer.from(text, 'utf16le'), this.codec.encode(item)];
      const head = Buffer.allocUnsafe(HEAD_BYTES);
      head.writeUIntBE(newest[bucket] ?? 0, 0, 6);
      head.writeUInt32BE(key.length, 6);
      head.writeUInt32BE(value.length, 10);
      parts.push(head, key, value);
      newest[bucket] = this.#end;
      this.#end += HEAD_BYTES + key.length + value.length;
    }
    appendFileSync(file, Buffer.concat(parts));
    this.#recent.clear();
  }

  #find(key: string): Spilled | undefined {
    if (this.#disk) for (const spilled of this.#chain(bucketOf(key))) if (spilled.key === key) return spilled;
    return undefined;
  }

  *#chain(bucket: number): Generator<Spilled> {
    if (!this.#disk) return;
    const { file, newest } = this.#disk;
    const read = (offset: number, length: number): Buffer => {
      const bytes = Buffer.allocUnsafe(length);
      readSync(file, bytes, 0, length, offset - 1);
      return bytes;
    };
    for (let at = newest[bucket] ?? 0; at !== 0; ) {
      const head = read(at, HEAD_BYTES);
      const [previous, keyAt, keyLength] = [head.readUIntBE(0, 6), at + HEAD_BYTES, head.readUInt32BE(6)];
      const key = read(keyAt, keyLength).toString('utf16le');
      yield { key, value: () => read(keyAt + keyLength, head.readUInt32BE(10)) };
      at = previous;
    }
  }
}

/** FNV-1a. */
function bucketOf(key: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return (hash >>> 0) % BUCKETS;
}
