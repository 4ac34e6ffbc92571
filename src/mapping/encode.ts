import { parseIsoMoment } from '../common/time.js';
import type { AttributeConfig } from '../config/entities.js';
import {
  type AttributeType,
  encodeGeneralizedTime,
  encodePostalAddress,
  encodeUtcTime,
  SYNTAX,
  type Value,
} from '../ldap-schema/index.js';
import { isUnicodePwd, toFileTime } from './active-directory.js';
import { toText } from './filters.js';

/** The value cannot be put in the attribute's syntax. The message completes "The value for mail …". */
export class EncodingError extends Error {
  override readonly name = 'EncodingError';
}

export type Encoder = (text: string) => Value;

/** The texts in a template's result: one for each item of a list, and none for what is missing or blank. */
export function textsOf(result: unknown): string[] {
  if (Array.isArray(result)) return result.flatMap((item) => textsOf(item));
  const text = typeof result === 'string' ? result : toText(result);
  if (!text.isWellFormed()) throw new EncodingError('holds half a character, which UTF-8 cannot store');
  return text.trim() === '' ? [] : [text];
}

/** From what a source sends to what the directory stores, by the attribute's syntax. */
export function encoderFor(type: AttributeType, options: AttributeConfig, timeZone: string): Encoder {
  if (options.encoding === 'base64' || type.syntax.binary) return fromBase64;
  if (options.encoded || options.reference !== undefined) return asIs;
  if (isUnicodePwd(type)) return (text) => Buffer.from(`"${text}"`, 'utf16le');
  switch (type.syntax.oid) {
    case SYNTAX.postalAddress:
      return postalAddress;
    case SYNTAX.boolean:
      return boolean;
    case SYNTAX.integer:
      return integer;
    case SYNTAX.largeInteger:
      return (text) => toFileTime(text, timeZone) ?? integer(text);
    case SYNTAX.generalizedTime:
      return (text) => encodeGeneralizedTime(instant(text, timeZone));
    case SYNTAX.utcTime:
      return (text) => encodeUtcTime(instant(text, timeZone));
    default:
      return asIs;
  }
}

const asIs: Encoder = (text) => text;

function postalAddress(text: string): string {
  const lines = text.split(/\r\n?|\n/).map((line) => line.trim());
  return encodePostalAddress(lines);
}

function boolean(text: string): string {
  const word = text.trim().toUpperCase();
  if (word !== 'TRUE' && word !== 'FALSE') throw new EncodingError('must be true or false');
  return word;
}

function integer(text: string): string {
  const [, sign, digits] = /^([+-]?)(\d+)(?:\.0+)?$/.exec(text.trim()) ?? [];
  if (digits === undefined) throw new EncodingError('must be a whole number, written in digits');
  const magnitude = digits.replace(/^0+(?=\d)/, '');
  return sign === '-' && magnitude !== '0' ? `-${magnitude}` : magnitude;
}

function instant(text: string, timeZone: string): Date {
  const moment = parseIsoMoment(text.trim(), timeZone);
  if (!moment) throw new EncodingError('must be a date such as 2026-03-01, or a time such as 2026-03-01T09:30:00Z');
  return moment.time.toJSDate();
}

function fromBase64(text: string): Buffer {
  const compact = text.replace(/\s+/g, '');
  const bytes = Buffer.from(compact, 'base64');
  // Node skips what it does not understand; only a faithful reading gives the same text back.
  const canonical = compact
    .replace(/={1,2}$/, '')
    .replaceAll('+', '-')
    .replaceAll('/', '_');
  if (bytes.toString('base64url') !== canonical) throw new EncodingError('must be base64 text');
  return bytes;
}
