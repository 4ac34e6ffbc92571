import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { type AddressInfo, connect, createServer } from 'node:net';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { type Stack, startOpenLdap, temporaryFolder } from '../../deploy/local/index.js';
import { KafkaClient } from '../support/kafka.js';
import { search } from '../support/ldap.js';
import { BUILT_PROGRAM, Program } from '../support/program.js';

const PARTITIONS = 4;

export const personOf = (n: number, title = 'Engineer') => ({
  id: `E${n}`,
  op: 'upsert',
  data: {
    ...{ uid: `user${n}`, givenName: `Given${n}`, familyName: `Family${n}`, mail: `user${n}@example.com`, title },
    ...{ phone: `+47 22 ${n}`, department: `D${n % 50}`, address: `${n} Mill Lane\nOslo` },
  },
});

const entitiesOf = (base: string) => ({
  person: {
    ...{ base, key: 'employeeNumber', objectClasses: ['inetOrgPerson'], rdn: 'uid', parent: `ou=people,${base}` },
    attributes: {
      ...{
        uid: '{{ uid }}',
        cn: '{{ givenName }} {{ familyName }}',
        givenName: '{{ givenName }}',
        sn: '{{ familyName }}',
      },
      ...{
        mail: '{{ mail }}',
        title: '{{ title }}',
        telephoneNumber: '{{ phone }}',
        departmentNumber: '{{ department }}',
      },
      postalAddress: '{{ address }}',
    },
  },
  group: {
    ...{
      base: `ou=groups,${base}`,
      key: 'cn',
      objectClasses: ['groupOfNames'],
      rdn: 'cn',
      parent: `ou=groups,${base}`,
    },
    attributes: { member: { value: '{{ members }}', reference: 'person' } },
  },
});

/** A loopback proxy that delays each answer, without making answers wait for each other. */
async function delayed(url: string, milliseconds: number): Promise<string> {
  const { hostname: host, port } = new URL(url);
  const proxy = createServer({ noDelay: true }, (client) => {
    const server = connect({ host, port: Number(port), noDelay: true });
    client.on('error', () => server.destroy()).pipe(server);
    server
      .on('error', () => client.destroy())
      .on('data', (chunk) => setTimeout(() => client.write(chunk), milliseconds));
  });
  await once(proxy.listen(0, host).unref(), 'listening');
  return `ldap://${host}:${(proxy.address() as AddressInfo).port}`;
}

/** Gives `measure` an empty OpenLDAP that skips fsync, an empty topic, and a configuration for both. */
export async function onFreshBed<T>(
  { kafka, redis }: Pick<Stack, 'kafka' | 'redis'>,
  measure: (bed: Bed) => Promise<T>,
  delay = 0,
) {
  const [directory, folder] = await Promise.all([startOpenLdap({ noSync: true }), temporaryFolder('bench')]);
  try {
    const name = `b${randomBytes(4).toString('hex')}`;
    const { bindDn, password, base } = directory;
    const url = delay > 0 ? await delayed(directory.url, delay) : directory.url;
    const config = join(folder.path, 'ldapsync.yaml');
    const settings = {
      name,
      kafka: { brokers: kafka.brokers },
      redis: { url: redis.url },
      ldap: { url, bindDn, password },
    };
    const sources = [{ topic: name, entity: 'person' }];
    await writeFile(config, stringify({ ...settings, http: { port: 0 }, sources, entities: entitiesOf(base) }));
    const client = new KafkaClient(kafka.brokers);
    await client.createTopic(name, PARTITIONS);
    return await measure(new Bed(name, config, client, directory, url));
  } finally {
    await Promise.all([directory.dispose(), folder.remove()]);
  }
}

export class Bed {
  constructor(
    readonly topic: string,
    readonly config: string,
    readonly kafka: KafkaClient,
    readonly directory: Stack['directory'],
    /** Where writers reach the directory. */
    readonly url: string,
  ) {}

  produce(events) {
    return this.kafka.send(
      this.topic,
      events.map((event) => ({ key: event.id, value: JSON.stringify(event) })),
    );
  }

  /** The seconds that a whole worker takes, from its start to its exit. */
  ldapsync() {
    return this.time(BUILT_PROGRAM, ['run', '--until-idle', '--config', this.config]);
  }

  async time(script: string, args: string[]) {
    const start = performance.now();
    const program = new Program(script, args);
    if ((await program.exited) !== 0) throw new Error(program.describe());
    return (performance.now() - start) / 1000;
  }

  /** Reads the result back with ldapsearch. */
  async confirm(filter: string, attribute: string, count: number) {
    const entries = await search(this.directory, filter, { attributes: [attribute] });
    const found = entries.flatMap(({ attributes }) => attributes[attribute] ?? []).length;
    if (found !== count) throw new Error(`${filter} has ${found} values of ${attribute}, not ${count}`);
  }
}
