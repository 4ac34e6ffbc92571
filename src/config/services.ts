import { z } from 'zod';
import { schemaRegistry } from './registry.js';
import { duration, flag, integer, matching, oneOrMore, text, url } from './scalars.js';

export const topicName = matching(/^[\w.-]{1,249}$/, 'a topic name: letters, digits, ".", "_" and "-"');

const brokers = matching(/^\s*[^\s,/]+:\d+\s*(,\s*[^\s,/]+:\d+\s*)*$/, 'host:port, or several separated by commas');

export const kafka = z.strictObject({
  brokers: oneOrMore(brokers)
    .transform((given) => given.flatMap((list) => list.split(',').map((broker) => broker.trim())))
    .describe('host:port of some brokers, as a list or separated by commas.'),
  deadLetterTopic: topicName.optional().describe('Created when missing. The default is <name>.dead-letters.'),
  sessionTimeout: duration.prefault('30s').describe('How long a dead worker keeps its partitions and its leases.'),
  schemaRegistry: schemaRegistry.optional().describe("For Avro, Protobuf and JSON Schema in Confluent's wire format."),
});

export const redis = z.strictObject({
  url: url('redis', 'rediss').describe('Where Redis is.'),
  password: text.optional().describe('The password, when the URL holds none.'),
  passwordFile: text.optional().describe('A file that holds the password.'),
  hashKey: text.optional().describe('Keys the hashes of sensitive values. The default is a random key kept in Redis.'),
  hashKeyFile: text.optional().describe('A file that holds the hash key.'),
});

export const ldap = z.strictObject({
  url: oneOrMore(url('ldap', 'ldaps')).describe('One URL, or several that are tried in order.'),
  bindDn: text.describe('The account that writes.'),
  password: text.optional().describe("That account's password."),
  passwordFile: text.optional().describe('A file that holds the password. It is read for each new connection.'),
  startTls: flag.default(false).describe('Upgrade an ldap:// connection to TLS before the bind.'),
  allowPlaintext: flag.default(false).describe('Allow clear text to a host other than loopback.'),
  tls: z
    .strictObject({
      caFile: text.optional().describe('The certificate authorities to trust, as PEM.'),
      servername: text.optional().describe("The name that the server's certificate must hold, if not the URL's host."),
    })
    .prefault({}),
  timeout: duration.prefault('30s').describe('How long the server may stay silent before it counts as out.'),
});

export const http = z.strictObject({
  port: integer(0, 65535).default(9464).describe('Serves /healthz, /readyz and /metrics. 0 takes any free port.'),
  host: text.optional().describe('The address to listen on. The default is every address.'),
});

export type KafkaConfig = z.output<typeof kafka>;
export type RedisConfig = z.output<typeof redis>;
export type HttpConfig = z.output<typeof http>;
export type LdapConfig = z.output<typeof ldap>;
