import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { type ConnectionOptions, createSecureContext, type SecureContext } from 'node:tls';
import { z } from 'zod';
import { text } from './scalars.js';
import { readSecret, rotating } from './secrets.js';

export const tls = z.strictObject({
  caFile: text.optional().describe("The certificate authorities to trust, as PEM. The default is Node's own list."),
  certFile: text.optional().describe('A client certificate, as PEM.'),
  keyFile: text.optional().describe("That certificate's private key, as PEM."),
  passphrase: text.optional().describe('For a private key that is encrypted.'),
  passphraseFile: text.optional().describe('A file that holds the passphrase.'),
  servername: text.optional().describe("The name that the server's certificate must hold, if not the host dialled."),
});

export type TlsConfig = z.output<typeof tls>;

/** Throws for files that are not what they should be. */
export function readSecureContext({ caFile, certFile, keyFile, passphrase, passphraseFile }: TlsConfig): SecureContext {
  const [ca, cert, key] = [caFile, certFile, keyFile].map((file) => (file ? readFileSync(file) : undefined));
  // Node would take any bytes here, and then trust nobody.
  if (ca && !ca.includes('-----BEGIN ')) throw new Error('caFile is not PEM');
  if (ca) new X509Certificate(ca);
  return createSecureContext({ ca, cert, key, passphrase: readSecret(passphrase, passphraseFile) });
}

/** Options that verify the server, and that read their files again for each connection made with them. */
export function tlsOptions(config: TlsConfig, host?: string): ConnectionOptions {
  const context = rotating(() => readSecureContext(config));
  const servername = config.servername ?? (host && !isIP(host) ? host : undefined);
  return {
    // Said outright, so that NODE_TLS_REJECT_UNAUTHORIZED cannot turn it off.
    rejectUnauthorized: true,
    ...(servername === undefined ? {} : { servername }),
    get secureContext() {
      return context();
    },
  };
}

/** A URL's host as a socket wants it: an IPv6 address has no brackets. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, '');
}
