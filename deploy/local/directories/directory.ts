import type { LocalServer } from '../runtime/server.js';
import { program, run } from '../setup/programs.js';

export interface Login {
  url: string;
  bindDn: string;
  password: string;
}

/** How to reach a directory as its administrator. `ou=people`, `ou=groups` and `ou=disabled` exist under `base`. */
export interface DirectoryAddress extends Login {
  base: string;
  dialect: 'openldap' | '389ds' | 'apacheds' | 'opendj' | 'ad';
}

export type Directory = LocalServer & DirectoryAddress;

export const BASE = 'dc=example,dc=com';
export const BASE_ENTRY = `dn: ${BASE}\nobjectClass: domain\ndc: example\n\n`;

/** LDIF for the organizational units that every directory starts with. */
export function standardUnits(base: string = BASE): string {
  return ['people', 'groups', 'disabled']
    .map((ou) => `dn: ou=${ou},${base}\nobjectClass: organizationalUnit\nou: ${ou}\n\n`)
    .join('');
}

/** Runs one of OpenLDAP's command-line clients. A failure's `code` is the LDAP result code. */
export function ldapClient(
  client: 'ldapsearch' | 'ldapmodify' | 'ldapwhoami',
  { url, bindDn, password }: Login,
  args: string[] = [],
  input = '',
): Promise<string> {
  return run(program(client), ['-x', '-H', url, '-D', bindDn, '-w', password, ...args], { input, timeout: 120_000 });
}

/** Applies LDIF. A record without a changetype is added. */
export function applyLdif(login: Login, ldif: string): Promise<string> {
  return ldapClient('ldapmodify', login, ['-a'], ldif);
}

export function readRootDse(login: Login): Promise<string> {
  return ldapClient('ldapsearch', login, ['-b', '', '-s', 'base']);
}
