import { memoize } from '../memoize.js';
import { isAttributeDescription } from '../oid.js';
import { ParseError } from '../parse-error.js';
import { toText, type Value } from '../value.js';

/** An unfolded line, and where it began. */
export interface LogicalLine {
  text: string;
  readonly position: number;
  readonly line: number;
}

/** A `name: value` line. The `-` that ends a modification is a field of that name. */
export interface Field {
  readonly name: string;
  readonly value: Value;
  readonly source: LogicalLine;
}

const isFieldName = memoize(isAttributeDescription);

/** Unfolds lines, drops comments, and groups what is left into the paragraphs that empty lines separate. */
export class Paragraphs {
  #lines: LogicalLine[] = [];
  #inComment = false;
  #position = 0;
  #line = 0;

  /** Takes one line without its line feed, and returns the paragraph that it completes. */
  push(raw: string): LogicalLine[] | undefined {
    const position = this.#position;
    this.#position += raw.length + 1;
    this.#line++;
    const start = position === 0 && raw.startsWith('\uFEFF') ? 1 : 0;
    const text = raw.slice(start, raw.endsWith('\r') ? -1 : undefined);

    if (text === '') return this.end();
    if (text.startsWith(' ')) {
      if (this.#inComment) return undefined;
      const last = this.#lines.at(-1);
      if (last) last.text += text.slice(1);
      else if (text.trim()) this.#lines.push({ text, position, line: this.#line });
      return undefined;
    }
    this.#inComment = text.startsWith('#');
    if (!this.#inComment) this.#lines.push({ text, position, line: this.#line });
    return undefined;
  }

  end(): LogicalLine[] | undefined {
    const lines = this.#lines;
    this.#lines = [];
    this.#inComment = false;
    return lines.length > 0 ? lines : undefined;
  }
}

export function failAt(source: LogicalLine, reason: string): never {
  throw new ParseError(reason, source.position, source.line);
}

export function parseField(source: LogicalLine): Field {
  const { text } = source;
  const colon = text.indexOf(':');
  if (colon < 0 && text.trimEnd() === '-') return { name: '-', value: '', source };
  const name = text.slice(0, Math.max(colon, 0));
  if (!isFieldName(name)) failAt(source, 'Expected an attribute name and a colon');

  const marker = text[colon + 1];
  if (marker === '<') failAt(source, 'A value given by URL is not read; write it in base64');
  if (marker === ':') return { name, value: decodeBase64(text.slice(colon + 2).trim(), source), source };
  let start = colon + 1;
  while (text[start] === ' ') start++;
  return { name, value: text.slice(start), source };
}

function decodeBase64(encoded: string, source: LogicalLine): Value {
  if (encoded.length % 4 !== 0 || !/^[A-Za-z0-9+/]*={0,2}$/.test(encoded)) failAt(source, 'Expected base64');
  const bytes = Buffer.from(encoded, 'base64');
  return toText(bytes) ?? bytes;
}
