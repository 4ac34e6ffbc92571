import { hexEscape, toText, type Value } from '../value.js';

// Hex pairs throughout: `\\` and `\,` confuse clients that split a DN with a pattern, and Samba refuses a bare `=`.
const SPECIAL_IN_VALUE = /[\p{Cc}"+,;<=>\\]|^[ #]| $/gu;

/** Escapes a whole RDN value. */
export function renderDnValue(value: Value): string {
  const text = typeof value === 'string' ? value : toText(value);
  return text === undefined ? hexEscape(value) : text.replace(SPECIAL_IN_VALUE, hexEscape);
}

/** Escapes text so that it is safe at any position of an RDN value, such as a hole in a DN template. */
export function escapeDnValue(text: string): string {
  // A piece's own ends are the only places that can become the ends of the value.
  return renderDnValue(text);
}
