import { createReadStream } from 'node:fs';
import { messageOf, SetupError } from '../common/failures.js';
import type { Message } from '../common/message.js';
import { sniffEncoding } from '../common/text.js';
import { JsonSplitter } from './split-json.js';

const UTF8_MARK = Buffer.from('\uFEFF');

/** A value of a file, as a message. Its topic is the file's name, and its offset counts the values. */
export interface Row extends Message {
  readonly line: number;
}

/** Streams a JSON or JSON Lines file, at most `size` rows at a time. */
export async function* readRows(file: string, size: number): AsyncGenerator<Row[]> {
  const splitter = new JsonSplitter();
  const time = Date.now();
  let offset = 0;
  const rows: Row[] = [];
  const add = (pieces: ReturnType<JsonSplitter['end']>): void => {
    for (const { bytes, line } of pieces) {
      rows.push({
        topic: file,
        key: null,
        value: bytes,
        headers: [],
        line,
        place: { time, partition: 0, offset: offset++ },
      });
    }
  };
  for await (const chunk of asUtf8(file)) {
    add(splitter.push(chunk));
    while (rows.length >= size) yield rows.splice(0, size);
  }
  add(splitter.end());
  while (rows.length > 0) yield rows.splice(0, size);
}

/** UTF-8 passes unchecked, so that bad bytes spoil their own row only. */
async function* asUtf8(file: string): AsyncGenerator<Buffer> {
  let utf16: InstanceType<typeof TextDecoder> | undefined;
  let isFirst = true;
  try {
    for await (const chunk of createReadStream(file) as AsyncIterable<Buffer>) {
      const encoding = isFirst ? sniffEncoding(chunk) : 'utf-8';
      if (encoding !== 'utf-8') utf16 = new TextDecoder(encoding, { fatal: true });
      const hasMark = isFirst && chunk.subarray(0, 3).equals(UTF8_MARK);
      isFirst = false;
      yield utf16 ? Buffer.from(utf16.decode(chunk, { stream: true })) : chunk.subarray(hasMark ? 3 : 0);
    }
  } catch (error) {
    throw new SetupError(`${file}: The file cannot be read (${messageOf(error)}).`);
  }
}
