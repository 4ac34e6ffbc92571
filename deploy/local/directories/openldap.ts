import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Certificate } from '../certificates.js';
import { freePort, LOOPBACK } from '../runtime/ports.js';
import { LocalServer } from '../runtime/server.js';
import { SetupError } from '../setup/install.js';
import { program, run } from '../setup/programs.js';
import { provide } from '../setup/provide.js';
import {
  applyLdif,
  BASE,
  BASE_ENTRY,
  type Directory,
  type DirectoryAddress,
  readRootDse,
  standardUnits,
} from './directory.js';

export interface OpenLdapOptions {
  /** Skips fsync. */
  noSync?: boolean;
  /** Loads the ppolicy overlay with a default policy under which `pwdAccountLockedTime` stops a bind. */
  passwordPolicy?: boolean;
  /** Has the server append each successful write, as LDIF, to the file `writeLog`. */
  logWrites?: boolean;
  /** Offers StartTLS, listens on `secureUrl` too, and asks clients for a certificate. */
  tls?: Certificate;
}

export type OpenLdap = Directory & { writeLog: string | undefined; secureUrl: string | undefined };

const ADMIN = `cn=admin,${BASE}`;
const PASSWORD = 'secret';
const WRITE_LOG = 'writes.ldif';
const DATABASE = 'olcDatabase={1}mdb,cn=config';
const POLICY = `cn=password-policy,${BASE}`;

const POLICY_ENTRY = `dn: ${POLICY}
objectClass: device
objectClass: pwdPolicy
cn: password-policy
pwdAttribute: userPassword
pwdLockout: TRUE
`;

const POLICY_OVERLAY = `dn: olcOverlay=ppolicy,${DATABASE}
objectClass: olcPPolicyConfig
olcOverlay: ppolicy
olcPPolicyDefault: ${POLICY}
`;

const auditOverlay = (file: string): string => `dn: olcOverlay=auditlog,${DATABASE}
objectClass: olcAuditlogConfig
olcOverlay: auditlog
olcAuditlogFile: ${file}
`;

const tlsSettings = ({ caFile, certFile, keyFile }: Certificate): string => `olcTLSCACertificateFile: ${caFile}
olcTLSCertificateFile: ${certFile}
olcTLSCertificateKeyFile: ${keyFile}
olcTLSVerifyClient: try
`;

/** Homebrew and a build from source keep the schemas near slapd; Debian and Fedora under /etc. */
function schemaIncludes(slapd: string): string {
  const relative = ['../../../etc/openldap/schema', '../etc/openldap/schema'].map((path) => join(dirname(slapd), path));
  const folders = [...relative, '/etc/ldap/schema', '/etc/openldap/schema'];
  const folder = folders.find((candidate) => existsSync(join(candidate, 'core.ldif')));
  if (!folder) throw new SetupError(`OpenLDAP's core.ldif is in none of ${folders.join(', ')}`);
  return ['core', 'cosine', 'inetorgperson', 'nis']
    .map((name) => `include: ${pathToFileURL(join(folder, `${name}.ldif`))}\n`)
    .join('\n');
}

/** A module that has no file is taken to be compiled in. */
function moduleLoads(slapd: string): string {
  const folders = [join(dirname(slapd), 'openldap'), '/usr/lib/ldap', '/usr/lib64/openldap'];
  return ['back_mdb', 'ppolicy', 'auditlog']
    .flatMap((name) => folders.map((folder) => join(folder, `${name}.la`)).find(existsSync) ?? [])
    .map((file) => `olcModuleLoad: ${file}`)
    .join('\n');
}

function configuration(slapd: string, folder: string, options: OpenLdapOptions): string {
  return `dn: cn=config
objectClass: olcGlobal
cn: config
olcLogLevel: 0
${options.tls ? tlsSettings(options.tls) : ''}
dn: cn=module,cn=config
objectClass: olcModuleList
cn: module
${moduleLoads(slapd)}

dn: cn=schema,cn=config
objectClass: olcSchemaConfig
cn: schema

${schemaIncludes(slapd)}
dn: olcDatabase={0}config,cn=config
objectClass: olcDatabaseConfig
olcDatabase: {0}config
olcAccess: to * by dn.exact="${ADMIN}" manage by * none

dn: ${DATABASE}
objectClass: olcMdbConfig
olcDatabase: {1}mdb
olcDbDirectory: ${join(folder, 'data')}
olcDbMaxSize: ${16 * 1024 ** 3}
olcDbNoSync: ${options.noSync ? 'TRUE' : 'FALSE'}
olcSuffix: ${BASE}
olcRootDN: ${ADMIN}
olcRootPW: ${PASSWORD}
olcDbIndex: objectClass,entryUUID,cn,uid,employeeNumber,mail,manager,owner,member,uniqueMember,memberUid eq
olcAccess: to attrs=userPassword by anonymous auth by * none
olcAccess: to * by * read

${options.passwordPolicy ? POLICY_OVERLAY : ''}
${options.logWrites ? auditOverlay(join(folder, WRITE_LOG)) : ''}
dn: olcDatabase={2}monitor,cn=config
objectClass: olcDatabaseConfig
olcDatabase: {2}monitor
olcAccess: to * by dn.exact="${ADMIN}" read by * none
`;
}

/** OpenLDAP 2.5 or later. The administrator also writes `cn=config` and reads `cn=monitor`. */
export async function startOpenLdap(options: OpenLdapOptions = {}): Promise<OpenLdap> {
  await provide('openldap');
  const url = `ldap://${LOOPBACK}:${await freePort()}`;
  const secureUrl = options.tls && `ldaps://${LOOPBACK}:${await freePort()}`;
  const address: DirectoryAddress = { url, bindDn: ADMIN, password: PASSWORD, base: BASE, dialect: 'openldap' };
  const slapd = program('slapd');

  const server = await LocalServer.launch('openldap', async (folder) => {
    const config = join(folder, 'config');
    await mkdir(config);
    await mkdir(join(folder, 'data'));
    await run(slapd, ['-T', 'add', '-n', '0', '-F', config], { input: configuration(slapd, folder, options) });
    return {
      // Any -d keeps slapd in the foreground; "none" prints errors only.
      command: [slapd, '-d', 'none', '-F', config, '-h', secureUrl ? `${url} ${secureUrl}` : url],
      probe: () => readRootDse(address),
      seed: () => applyLdif(address, BASE_ENTRY + standardUnits() + (options.passwordPolicy ? POLICY_ENTRY : '')),
    };
  });
  return Object.assign(server, address, {
    secureUrl,
    writeLog: options.logWrites ? join(server.folder, WRITE_LOG) : undefined,
  });
}
