import { randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Client } from 'ldapts';
import { stringify } from 'yaml';
import {
  type Directory,
  type Kafka,
  type Redis,
  startOpenLdap,
  startRedis,
  temporaryFolder,
} from '../../deploy/local/index.js';
import { KafkaClient } from '../support/kafka.js';
import { BUILT_PROGRAM } from '../support/program.js';
import { until } from '../support/until.js';
import { delayed } from './delay.js';
import { PERSON } from './mapping.js';
import { type Command, launch, node } from './process.js';

const PARTITIONS = 4;

export interface BedOptions {
  entities?: object;
  /** Further sections of the configuration. */
  settings?: object;
  /** Milliseconds between a writer and the directory. */
  delay?: number;
  /** The ldapsync to run. By default, this build. */
  program?: string;
}

/** Gives `measure` an empty OpenLDAP that skips fsync, an empty Redis, an empty topic, and a configuration for them. */
export async function onFreshBed<T>(
  broker: Kafka,
  measure: (bed: Bed) => Promise<T>,
  { entities = { person: PERSON }, settings = {}, delay = 0, program = BUILT_PROGRAM }: BedOptions = {},
): Promise<T> {
  const [directory, redis, folder] = await Promise.all([
    startOpenLdap({ noSync: true }),
    startRedis(),
    temporaryFolder('bench'),
  ]);
  try {
    const url = delay > 0 ? await delayed(directory.url, delay) : directory.url;
    const bed = new Bed(broker, redis, directory, url, folder.path, program);
    await bed.prepare({ entities, ...settings });
    const result = await measure(bed);
    await bed.deleteTopics();
    return result;
  } finally {
    await Promise.all([directory.dispose(), redis.dispose(), folder.remove()]);
  }
}

export const messageOf = (event: { id: string }) => ({ key: event.id, value: JSON.stringify(event) });

export class Bed {
  /** Also the worker's name. */
  readonly topic = `b${randomBytes(4).toString('hex')}`;
  readonly kafka: KafkaClient;
  #config = '';
  #settings = {};

  constructor(
    private readonly broker: Kafka,
    readonly redis: Redis,
    readonly directory: Directory,
    /** Where writers reach the directory. */
    readonly url: string,
    readonly folder: string,
    private readonly program: string,
  ) {
    this.kafka = new KafkaClient(broker.brokers);
  }

  async prepare(sections: object) {
    const { bindDn, password } = this.directory;
    await this.configure({
      name: this.topic,
      kafka: { brokers: this.kafka.brokers },
      redis: { url: this.redis.url },
      ldap: { url: this.url, bindDn, password },
      http: { port: 0 },
      sources: [{ topic: this.topic, entity: 'person' }],
      ...sections,
    });
    await this.kafka.createTopic(this.topic, PARTITIONS);
  }

  /** Replaces these sections, for workers that start from now on. */
  async configure(sections: object) {
    this.#settings = { ...this.#settings, ...sections };
    this.#config = await this.write('ldapsync.yaml', stringify(this.#settings));
  }

  deleteTopics() {
    return this.kafka.admin(async (admin) => {
      const topics = (await admin.listTopics()).filter((topic) => topic.startsWith(this.topic));
      await admin.deleteTopics({ topics });
    });
  }

  /** Gives the file's path. */
  async write(name: string, text: string) {
    const file = join(this.folder, name);
    await writeFile(file, text);
    return file;
  }

  produce(events: { id: string }[]) {
    return this.kafka.send(this.topic, events.map(messageOf));
  }

  launch(command: Command, log = 'output.log') {
    const servers = { slapd: this.directory, Redis: this.redis, Kafka: this.broker };
    return launch(command, join(this.folder, log), servers);
  }

  start(...args: string[]) {
    return this.launch(node(this.program, ...args, '--config', this.#config));
  }

  startWorker(...flags: string[]) {
    return this.launch(node(this.program, 'run', '--config', this.#config, ...flags));
  }

  /** Measures a command. It has a log of its own, since a worker may be running. */
  command(...args: string[]) {
    return this.launch(node(this.program, ...args, '--config', this.#config), 'command.log').ended;
  }

  /** Produces the events, and then measures a whole worker on them. */
  async sync(events: { id: string }[]) {
    await this.produce(events);
    return this.startWorker('--until-idle').ended;
  }

  /** How many messages no worker has committed. */
  unread() {
    return this.kafka.lag(`ldapsync-${this.topic}`, this.topic);
  }

  untilCommitted() {
    return until(() => this.unread(), { is: (messages) => messages === 0, timeout: 600_000 });
  }

  /** Lends `work` a connection of its own to the directory. */
  async connected<T>(work: (client: Client) => Promise<T>): Promise<T> {
    const { url, bindDn, password } = this.directory;
    const client = new Client({ url });
    await client.bind(bindDn, password);
    return work(client).finally(() => client.unbind());
  }
}
