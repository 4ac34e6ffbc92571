import type { DirectoryAddress } from '../../deploy/local/index.js';

export type Settings = Record<string, unknown>;

interface Surroundings {
  name: string;
  topic: string;
  deadLetterTopic: string;
  base: string;
  kafka: { brokers: string[] };
  redis: { url: string };
  directory: DirectoryAddress;
}

/** A small valid configuration, with waits short enough for tests. */
export function defaultConfiguration({ name, topic, deadLetterTopic, base, kafka, redis, directory }: Surroundings) {
  return {
    name,
    kafka: { brokers: kafka.brokers, deadLetterTopic, sessionTimeout: '6s' },
    redis: { url: redis.url },
    ldap: { url: directory.url, bindDn: directory.bindDn, password: directory.password },
    http: { port: 0 },
    retry: { attempts: 10, delay: '100ms', maxDelay: '1s' },
    sources: [{ topic, format: 'native', entity: 'person' }],
    entities: {
      person: {
        base,
        key: 'employeeNumber',
        objectClasses: ['inetOrgPerson'],
        rdn: 'uid',
        parent: `ou=people,${base}`,
        attributes: {
          uid: '{{ uid }}',
          cn: '{{ givenName }} {{ familyName }}',
          givenName: '{{ givenName }}',
          sn: '{{ familyName }}',
          mail: '{{ mail }}',
        },
      },
    },
  };
}

const isSettings = (value: unknown): value is Settings => value?.constructor === Object;

/** Objects merge, anything else replaces, and `undefined` removes. */
export function override(settings: Settings, overrides: Settings): Settings {
  const merged = { ...settings };
  for (const [key, value] of Object.entries(overrides)) {
    if (value === undefined) delete merged[key];
    else merged[key] = isSettings(value) && isSettings(settings[key]) ? override(settings[key], value) : value;
  }
  return merged;
}
