// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are the configuration's own variables
import { expect, test } from 'vitest';
import { ConfigDocument } from '../../../src/config/document.js';
import { interpret } from '../../../src/config/load.js';

const LDAP = 'ldap:\n  url: ldap://127.0.0.1\n  bindDn: cn=admin\n';
const ENTITY = 'entities:\n  person:\n    base: dc=a\n    key: uid\n    attributes:\n';
const load = (text, needed = [], environment = {}) =>
  interpret(new ConfigDocument('hr.yaml', text), needed, environment).config;

test('the defaults are those of the manual', () => {
  expect(load('name: hr\nkafka: { brokers: "a:1, b:2" }\nretry:\n', ['kafka'])).toMatchObject({
    kafka: { brokers: ['a:1', 'b:2'], sessionTimeout: 30_000 },
    http: { port: 9464 },
    retry: { attempts: 10, delay: 1000, maxDelay: 300_000 },
    guard: { maxRemovals: 500, per: 3_600_000 },
    schema: { mode: 'server' },
    timeZone: 'UTC',
  });
});

test.each([
  ['007', {}, '007'],
  ['TRUE', {}, 'TRUE'],
  ['${P}', { P: 'a: "b" #c ${D} $&' }, 'a: "b" #c ${D} $&'],
  ['${P:-fallback}', { P: '' }, 'fallback'],
  ['a$${P}', {}, 'a${P}'],
])('the password %s with %j is %s', (written, environment, password) => {
  expect(load(`${LDAP}  password: ${written}\n`, ['ldap'], environment).ldap.password).toBe(password);
});

test("a variable takes its key's type, and one in a section that the command does not need may be unset", () => {
  const text = `${LDAP}  password: x\n  startTls: \${TLS}\nhttp:\n  port: \${PORT}\nredis:\n  url: \${UNSET}\n`;
  expect(load(text, ['ldap'], { TLS: 'True', PORT: '80' })).toMatchObject({
    ldap: { startTls: true },
    http: { port: 80 },
  });
});

test.each([
  ['retry:\n  atempts: 3\n', 'hr.yaml:2: retry.atempts: This key is unknown. Did you mean "attempts"?'],
  ['retry:\n  delay: 5\n', 'hr.yaml:2: retry.delay: It must be a duration above zero, with a unit'],
  ['\nschema: { mode: strikt }\n', 'hr.yaml:2: schema.mode: It must be one of server, strict. Did you mean "strict"?'],
  ['timeZone: Oslo\n', 'hr.yaml:1: timeZone: It must be a time zone'],
  ['name: ${NAME}\n', 'hr.yaml:1: name: The environment variable NAME is not set.'],
  ['name: a\nname: b\n', 'hr.yaml:2: This key is given twice.'],
  [`${ENTITY}      cn: {{ name }}\n`, 'hr.yaml:6: A template that starts with {{ or {% must be in quotes'],
  [`${ENTITY}      cn: {{ a }} {{ b }}\n`, 'hr.yaml:6: A template that starts with {{ or {% must be in quotes'],
  [`${ENTITY}      cn: { value: {{ a | upcase }}, unique: true }\n`, 'hr.yaml:6: A template that starts with {{'],
  [
    `${ENTITY}      cn: { value: x, polcy: merge }\n`,
    'hr.yaml:6: entities.person.attributes.cn.polcy: This key is unknown. Did you mean "policy"?',
  ],
  [`${ENTITY}      cn: { policy: merge }\n`, 'hr.yaml:6: entities.person.attributes.cn.value: This key is missing.'],
  [`${ENTITY}      cn:\n`, 'hr.yaml:6: entities.person.attributes.cn: This key has no value.'],
  ['entities:\n  person:\n    key: uid\n', 'hr.yaml:2: entities.person.base: This key is missing.'],
  ['', 'hr.yaml:1: The file holds no keys.'],
])('%j is refused: %s', (text, message) => {
  expect(() => load(text)).toThrow(message);
});

test('a password goes in clear text only to loopback, unless that is allowed', () => {
  const remote = `${LDAP.replace('127.0.0.1', 'ldap.example.com')}  password: x\n`;
  expect(() => load(remote, ['ldap'])).toThrow(
    'hr.yaml:2: ldap.url: The password would go to ldap.example.com in clear text.',
  );
  expect(load(`${remote}  allowPlaintext: true\n`, ['ldap']).ldap.url).toEqual(['ldap://ldap.example.com']);
});
