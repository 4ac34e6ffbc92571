import { copyFile } from 'node:fs/promises';
import { onTestFinished } from 'vitest';
import { type Certificate, CertificateAuthority, temporaryFolder } from '../../../deploy/local/index.js';

/** A new authority, with a certificate for a server on loopback and one for `CN=ldapsync`. */
export async function certificates() {
  const folder = await temporaryFolder('certificates');
  onTestFinished(folder.remove);
  const authority = await CertificateAuthority.create(folder.path);
  const [server, client] = await Promise.all([authority.issue('server', 'IP:127.0.0.1'), authority.issue('ldapsync')]);
  return { authority, server, client };
}

/** Overwrites one certificate's files with another's, as a rotation does. */
export async function replace(old: Certificate, renewed: Certificate) {
  for (const file of ['caFile', 'certFile', 'keyFile'] as const) await copyFile(renewed[file], old[file]);
}
