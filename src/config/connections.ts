/** Keys of the `ldap`, `kafka` and `redis` sections that do not fit together. */
import { messageOf } from '../common/failures.js';
import type { Problem } from './config.js';
import type { KafkaConfig, LdapConfig, RedisConfig, SaslConfig } from './services.js';
import { readSecureContext, type TlsConfig } from './tls.js';

export function* inLdap(ldap: LdapConfig): Generator<Problem> {
  const clear = ldap.url.map((url) => new URL(url)).filter(({ protocol }) => protocol === 'ldap:' && !ldap.startTls);
  yield* inTls(ldap.tls, ['ldap', 'tls']);
  if (ldap.sasl) {
    yield* missing(ldap.tls, ['ldap', 'tls'], 'certFile');
    const path = ['ldap', 'sasl'];
    if (clear.length > 0) yield { path, message: 'A certificate needs TLS. Use ldaps:// or startTls: true.' };
    if (ldap.bindDn ?? ldap.password ?? ldap.passwordFile) {
      yield { path, message: 'The certificate names the account. Remove bindDn and the password.' };
    }
    return;
  }
  yield* missing(ldap, ['ldap'], 'bindDn');
  yield* missing(ldap, ['ldap'], 'password', 'passwordFile');
  for (const { hostname } of clear) {
    if (ldap.allowPlaintext || isLoopback(hostname)) continue;
    const remedy = 'Use ldaps:// or startTls: true, or set allowPlaintext: true.';
    yield { path: ['ldap', 'url'], message: `The password would go to ${hostname} in clear text. ${remedy}` };
  }
}

export function* inKafka({ tls, sasl, schemaRegistry }: KafkaConfig): Generator<Problem> {
  if (tls) yield* inTls(tls, ['kafka', 'tls']);
  if (sasl) yield* inSasl(sasl, ['kafka', 'sasl']);
  // Its files are not opened for http://.
  if (schemaRegistry?.url.startsWith('https:'))
    yield* inTlsFiles(schemaRegistry.tls, ['kafka', 'schemaRegistry', 'tls']);
}

export function* inRedis({ url, tls, sentinel, cluster }: RedisConfig): Generator<Problem> {
  const urls = url.map((each) => new URL(each));
  const path = ['redis', 'url'];
  if (sentinel && cluster) yield { path: ['redis', 'cluster'], message: 'Give sentinel or cluster, not both.' };
  if (urls.length > 1 && !sentinel && !cluster) {
    yield { path, message: 'Several URLs are for Sentinel or Cluster. Add sentinel.name or cluster: true.' };
  }
  const wantsTls = tls !== undefined || urls.some(({ protocol }) => protocol === 'rediss:');
  if (wantsTls && urls.some(({ protocol }) => protocol === 'redis:')) {
    yield { path, message: 'redis:// would not use TLS. Write rediss://.' };
  }
  if (urls.some(({ pathname, search }) => search !== '' || !/^\/?\d*$/.test(pathname))) {
    yield { path, message: 'Only the number of a database may follow the port.' };
  }
  if (urls.some(({ username, password }) => !canUnescape(`${username}:${password}`))) {
    yield { path, message: 'A % in the login must be written %25. Or use the password key.' };
  }
  if (tls) yield* inTls(tls, ['redis', 'tls']);
}

function canUnescape(text: string): boolean {
  try {
    decodeURIComponent(text);
    return true;
  } catch {
    return false;
  }
}

function* inSasl(sasl: SaslConfig, path: Problem['path']): Generator<Problem> {
  if (sasl.mechanism !== 'oauthbearer') {
    yield* missing(sasl, path, 'username');
    yield* missing(sasl, path, 'password', 'passwordFile');
    return;
  }
  yield* missing(sasl, path, 'tokenUrl', 'token', 'tokenFile');
  if (sasl.tokenUrl === undefined) return;
  yield* missing(sasl, path, 'clientId');
  yield* missing(sasl, path, 'clientSecret', 'clientSecretFile');
  const { protocol, hostname } = new URL(sasl.tokenUrl);
  if (protocol === 'http:' && !isLoopback(hostname)) {
    yield { path: [...path, 'tokenUrl'], message: `The secret would go to ${hostname} in clear text. Use https://.` };
  }
}

function* inTls(tls: TlsConfig, path: Problem['path']): Generator<Problem> {
  if (tls.certFile !== undefined) yield* missing(tls, path, 'keyFile');
  if (tls.keyFile !== undefined) yield* missing(tls, path, 'certFile');
  yield* inTlsFiles(tls, path);
}

function* inTlsFiles(tls: TlsConfig, path: Problem['path']): Generator<Problem> {
  if (!(tls.caFile ?? tls.certFile)) return;
  try {
    readSecureContext(tls);
  } catch (error) {
    const isUnreadable = error instanceof Error && 'syscall' in error && 'path' in error; // reported with its own key
    if (!isUnreadable) yield { path, message: `These files cannot be used for TLS: ${messageOf(error)}.` };
  }
}

/** One of these keys must be given. */
function* missing<T>(section: T, path: Problem['path'], ...keys: [keyof T, ...(keyof T)[]]): Generator<Problem> {
  if (keys.some((key) => section[key] !== undefined)) return;
  yield {
    path: [...path, keys[0]],
    message: `This key is missing. Add ${keys.length > 1 ? keys.join(' or ') : 'it'}.`,
  };
}

export function isLoopback(hostname: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|\[::1\]|::1)$/i.test(hostname);
}
