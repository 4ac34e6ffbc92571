import { readFile } from 'node:fs/promises';
import { type DirectoryAddress, ldapClient } from '../../deploy/local/index.js';
import { asText, type LdifRecord, parseLdif } from './ldif.js';

export interface SearchOptions {
  base?: string;
  scope?: 'base' | 'one' | 'sub';
  /** Operational attributes come only when named, or with `+`. */
  attributes?: string[];
}

const INVALID_CREDENTIALS = 49;
/** How 389 DS refuses a locked account. */
const UNWILLING_TO_PERFORM = 53;

export async function searchBytes(
  directory: DirectoryAddress,
  filter: string,
  { base = directory.base, scope = 'sub', attributes = [] }: SearchOptions = {},
): Promise<LdifRecord<Buffer>[]> {
  return parseLdif(await ldapClient('ldapsearch', directory, ['-LLL', '-b', base, '-s', scope, filter, ...attributes]));
}

export async function search(directory: DirectoryAddress, filter: string, options?: SearchOptions) {
  return (await searchBytes(directory, filter, options)).map(asText);
}

/** An assertion such as `(uid=a\2a)`, whatever the value holds. */
export function equalityFilter(attribute: string, value: string): string {
  return `(${attribute}=${value.replace(/[\\*()\0]/g, (c) => `\\${c.charCodeAt(0).toString(16).padStart(2, '0')}`)})`;
}

/** False only when the server refuses: one that is down must not pass for a locked account. */
export async function canBind({ url }: DirectoryAddress, bindDn: string, password: string): Promise<boolean> {
  try {
    await ldapClient('ldapsearch', { url, bindDn, password }, ['-b', '', '-s', 'base', '1.1']);
    return true;
  } catch (error) {
    if ([INVALID_CREDENTIALS, UNWILLING_TO_PERFORM].includes(error.code)) return false;
    throw error;
  }
}

/** The write requests that an OpenLDAP has had since it started, refused ones included. */
export async function writeCount(directory: DirectoryAddress): Promise<number> {
  const counters = await search(directory, '(|(cn=Add)(cn=Modify)(cn=Modrdn)(cn=Delete))', {
    base: 'cn=Operations,cn=Monitor',
    attributes: ['monitorOpInitiated'],
  });
  return counters.reduce((sum, { attributes }) => sum + Number(attributes.monitorOpInitiated[0]), 0);
}

/** The writes that an OpenLDAP has carried out, oldest first, as change records. */
export async function loggedWrites({ writeLog }: { writeLog?: string }): Promise<LdifRecord[]> {
  if (!writeLog) throw new Error('Only an OpenLDAP started with logWrites keeps a log of writes');
  const log = await readFile(writeLog, 'utf8');
  const withoutHalfWrittenRecord = log.slice(0, log.lastIndexOf('\n\n') + 1);
  return parseLdif(withoutHalfWrittenRecord).map(asText);
}
