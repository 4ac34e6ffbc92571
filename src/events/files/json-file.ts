import type { RowContents } from './row.js';
import { JsonSplitter } from './split-json.js';
import type { Text } from './text.js';

/** The values of a JSON or JSON Lines file. */
export async function* jsonRows(text: Text): AsyncGenerator<RowContents> {
  const splitter = new JsonSplitter();
  for await (const chunk of text.chunks()) {
    for (const { bytes, line } of splitter.push(chunk)) yield { value: bytes, line };
  }
  for (const { bytes, line } of splitter.end()) yield { value: bytes, line };
}
