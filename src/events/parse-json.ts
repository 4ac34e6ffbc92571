import { parse } from 'lossless-json';
import { messageOf, Rejection } from '../common/failures.js';
import type { Json } from '../common/json.js';
import { decodeUtf8 } from '../common/text.js';

export const MAX_BYTES = 16 * 1024 * 1024;
export const MAX_DEPTH = 64;

const undecodable = (code: string, message: string): Rejection => Rejection.of('undecodable', code, message);

/** Reads a message's JSON. A number that JavaScript would spell differently (`1.10`, 20 digits) is kept as text. */
export function parseJson(bytes: Uint8Array): Json {
  if (bytes.length > MAX_BYTES) {
    throw undecodable('too-large', `The message has ${bytes.length} bytes, and the limit is ${MAX_BYTES}.`);
  }
  const text = decodeUtf8(bytes);
  if (text === undefined) throw undecodable('not-utf8', 'The message is not UTF-8 text.');
  if (isTooDeep(bytes)) throw undecodable('too-deep', `The message is nested more than ${MAX_DEPTH} levels deep.`);
  try {
    return parse(text, null, { parseNumber, onDuplicateKey }) as Json;
  } catch (error) {
    if (error instanceof Rejection) throw error;
    // The parser's own message quotes the text, which may hold a password.
    const position = /at position (\d+)/.exec(messageOf(error))?.[1];
    const where = position === undefined ? '' : `: it goes wrong at character ${Number(position) + 1}`;
    throw undecodable('not-json', text.trim() === '' ? 'The message is empty.' : `The message is not JSON${where}.`);
  }
}

function parseNumber(text: string): number | string {
  const number = Number(text);
  return String(number) === text ? number : text;
}

function onDuplicateKey({ key }: { key: string }): never {
  throw undecodable('duplicate-field', `The message gives the field "${key.slice(0, 100)}" two different values.`);
}

const [QUOTE, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\[]{}');

function isTooDeep(bytes: Uint8Array): boolean {
  let depth = 0;
  let inText = false;
  for (let at = 0; at < bytes.length && depth <= MAX_DEPTH; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) inText = !inText;
    else if (inText) at += byte === BACKSLASH ? 1 : 0;
    else if (byte === OPEN_LIST || byte === OPEN_OBJECT) depth++;
    else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) depth--;
  }
  return depth > MAX_DEPTH;
}
