import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { configSchema } from '../../../src/config/config.js';
import { inconsistencies } from '../../../src/config/consistency.js';

const notPem = fileURLToPath(import.meta.url);
const login = { bindDn: 'cn=a', password: 'b' };
const brokers = 'localhost:9092';
const oauth = { mechanism: 'oauthbearer', clientId: 'a', clientSecret: 'b' };

test.for([
  [{ ldap: { url: 'ldap://ldap.example', ...login } }, 'ldap.url', /clear text/],
  [{ ldap: { url: 'ldaps://ldap.example', password: 'b' } }, 'ldap.bindDn', /missing/],
  [{ ldap: { url: 'ldaps://ldap.example', sasl: { mechanism: 'external' } } }, 'ldap.tls.certFile', /missing/],
  [{ ldap: { url: 'ldaps://ldap.example', ...login, tls: { caFile: notPem } } }, 'ldap.tls', /not PEM/],
  [{ kafka: { brokers, sasl: { mechanism: 'plain', username: 'a' } } }, 'kafka.sasl.password', /missing/],
  [{ kafka: { brokers, sasl: { ...oauth, tokenUrl: 'http://idp.example' } } }, 'kafka.sasl.tokenUrl', /clear text/],
  [{ kafka: { brokers, tls: { keyFile: notPem } } }, 'kafka.tls.certFile', /missing/],
  [{ redis: { url: 'redis://redis.example', tls: {} } }, 'redis.url', /rediss/],
  [{ redis: { url: ['rediss://a.example', 'redis://b.example'], cluster: true } }, 'redis.url', /rediss/],
  [{ redis: { url: ['redis://a.example', 'redis://b.example'] } }, 'redis.url', /Sentinel or Cluster/],
  [{ redis: { url: 'redis://:100%@a.example' } }, 'redis.url', /%25/],
  [{ redis: { url: 'redis://:100%ab@a.example' } }, 'redis.url', /%25/],
] as const)('%j is refused at %s', ([config, key, message]) => {
  const problems = [...inconsistencies(configSchema.parse(config))];
  expect(problems).toEqual([{ path: key.split('.'), message: expect.stringMatching(message) }]);
});
