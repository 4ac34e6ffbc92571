import type { Kafka } from 'kafkajs';
import type { Logger } from 'pino';
import { deadLetterTopic, type Section, type WorkerConfig } from '../config/config.js';
import type { Loaded } from '../config/load.js';
import { DeadLetterPublisher } from '../dead-letters/publisher.js';
import { LdapDirectory } from '../directory/directory.js';
import { createDecoder } from '../events/decode.js';
import { KafkaAdmin } from '../kafka/admin.js';
import { createKafka } from '../kafka/client.js';
import { TopicWriter } from '../kafka/producer.js';
import { BullScheduler } from '../retry/scheduler.js';
import { RedisConnection } from '../store/connection.js';
import { RedisStore } from '../store/redis-store.js';
import { Model } from '../sync/model.js';
import { Pipeline } from '../sync/pipeline.js';
import type { Observer } from '../sync/ports.js';

/** Dead letters wait for a person, so they do not expire, and they are larger than the messages that they hold. */
const DEAD_LETTER_SETTINGS = {
  'cleanup.policy': 'delete',
  'retention.ms': '-1',
  'max.message.bytes': String(20 * 2 ** 20),
};

/** Kafka, Redis and the directory of one sync. Nothing waits for a service until it is used. */
export class Services {
  readonly config: WorkerConfig;
  readonly groupId: string;
  readonly topics: readonly string[];
  readonly kafka: Kafka;
  readonly admin: KafkaAdmin;
  readonly directory: LdapDirectory;
  readonly redis: RedisConnection;
  readonly store: RedisStore;
  readonly scheduler: BullScheduler;
  readonly #letters: TopicWriter;

  constructor(
    private readonly setup: Loaded<Section>,
    log: Logger,
  ) {
    const { config } = setup;
    this.config = config;
    this.groupId = `ldapsync-${config.name}`;
    this.topics = config.sources.map(({ topic }) => topic);
    this.kafka = createKafka(config.kafka, log);
    this.admin = new KafkaAdmin(this.kafka);
    this.directory = new LdapDirectory(config.ldap, config.schema);
    this.redis = new RedisConnection(config.redis);
    this.store = new RedisStore(this.redis, config);
    this.scheduler = new BullScheduler(this.redis, config.name);
    this.#letters = new TopicWriter(this.kafka, deadLetterTopic(config));
  }

  loadModel(): Promise<Model> {
    return Model.load(this.directory, this.setup);
  }

  /** Makes sure that Redis is fit for use and that there is a dead-letter topic. */
  async prepare(): Promise<void> {
    await this.store.verify();
    await this.admin.ensureTopic(deadLetterTopic(this.config), DEAD_LETTER_SETTINGS);
  }

  pipeline(model: Model, observer: Observer): Pipeline {
    const { directory, store, scheduler, config } = this;
    const deadLetters = new DeadLetterPublisher(this.#letters, store);
    return new Pipeline(
      { model, directory, store, scheduler, deadLetters, observer, retry: config.retry },
      createDecoder(config),
    );
  }

  /** One line for each source topic that does not exist. */
  async missingTopics(): Promise<string[]> {
    const missing = await this.admin.missingTopics(this.topics);
    return missing.map((topic) =>
      this.setup.describe({
        path: ['sources', this.topics.indexOf(topic), 'topic'],
        message: `Kafka has no topic "${topic}". Create it, or correct this line.`,
      }),
    );
  }

  async close(): Promise<void> {
    this.directory.close();
    this.redis.close();
    await Promise.allSettled([this.admin.close(), this.#letters.close()]);
  }
}
