import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import kafkajs from 'kafkajs';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { type Kafka, startKafka, temporaryFolder } from '../../../deploy/local/index.js';
import type { Consumed } from '../../../src/sync/ports/log.js';
import { numbered } from '../../contracts/harness.js';
import { hire, scenario, until } from '../../support/index.js';
import { KafkaClient } from '../../support/kafka.js';
import { newName, openLog } from '../../support/kafka-log.js';

/** Each batch gets a segment, and so a fetch, of its own: the cleaner cannot join segments whose index is full. */
const EAGER = {
  'cleanup.policy': 'compact',
  'segment.ms': '1',
  'segment.index.bytes': '12',
  'min.cleanable.dirty.ratio': '0',
  'delete.retention.ms': '0',
};

let kafka: Kafka;
let client: KafkaClient;
let data: string;

beforeAll(async () => {
  const folder = await temporaryFolder('segments');
  data = folder.path;
  kafka = await startKafka({ properties: { 'log.dirs': data, 'log.cleaner.backoff.ms': 50 } });
  client = new KafkaClient(kafka.brokers);
  // A broker that has just started refuses while it loads its groups.
  await until(() => client.admin((admin) => admin.fetchOffsets({ groupId: 'nobody' })), { is: Array.isArray });
  return folder.remove;
});
afterAll(() => kafka?.dispose());

/** The broker's own files: a segment in brackets, and each batch as `first-last:records`. */
async function layoutOf(topic: string): Promise<string> {
  const folder = join(data, `${topic}-0`);
  let layout = '';
  for (const file of (await readdir(folder)).filter((name) => name.endsWith('.log')).sort()) {
    const bytes = await readFile(join(folder, file));
    const batches = [];
    for (let at = 0; at < bytes.length; at += 12 + bytes.readInt32BE(at + 8)) {
      const first = Number(bytes.readBigInt64BE(at));
      batches.push(`${first}-${first + bytes.readInt32BE(at + 23)}:${bytes.readInt32BE(at + 57)}`);
    }
    layout += `[${batches.join(' ')}]`;
  }
  return layout;
}

const untilLayout = (topic: string, wanted: string) => until(() => layoutOf(topic), { is: (seen) => seen === wanted });

interface Sent {
  keys: Iterable<string>;
  value?: string | null;
  /** It is sent in a transaction, which is aborted once the topic has this layout. */
  abortAt?: string;
}

let timestamp = Date.now() - 3_600_000;

/** One batch, from an idempotent producer of its own. The cleaner keeps such a batch even when it is empty. */
async function send(topic: string, { keys, value = 'v', abortAt }: Sent) {
  const producer = new kafkajs.Kafka({ brokers: kafka.brokers, logLevel: kafkajs.logLevel.NOTHING }).producer({
    idempotent: true,
    transactionalId: abortAt ? topic : undefined,
    createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
  });
  timestamp += 10;
  const batch = { topic, messages: [...keys].map((key) => ({ key, value, timestamp: String(timestamp) })) };
  await until(() => producer.connect().then(() => true));
  try {
    const transaction = abortAt ? await producer.transaction() : undefined;
    await (transaction ?? producer).send(batch);
    if (abortAt) await untilLayout(topic, abortAt);
    await transaction?.abort();
  } finally {
    await producer.disconnect();
  }
}

interface Case {
  name: string;
  settings?: Record<string, string>;
  /** A string is a layout to wait for. */
  steps: (Sent | string)[];
  from: number;
  /** The offsets that still hold a message, from there on. */
  left: number[];
  end: number;
}

const batches = (...all: Iterable<string>[]) => all.map((keys) => ({ keys }));
const many = numbered('k', 500);

const CASES: Case[] = [
  {
    name: 'an empty batch at the start',
    steps: [...batches('ab', 'ab', 'z'), '[0-1:0][2-3:2][4-4:1]'],
    from: 0,
    left: [2, 3, 4],
    end: 5,
  },
  {
    name: 'several empty batches, each in its own segment',
    steps: [...batches('x', 'ab', 'ab', 'ab', 'ab', 'z'), '[0-0:1][1-2:0][3-4:0][5-6:0][7-8:2][9-9:1]'],
    from: 1,
    left: [7, 8, 9],
    end: 10,
  },
  {
    name: 'several empty batches in one segment, and a batch behind them that is too large for the same fetch',
    settings: { 'segment.index.bytes': '1048576', 'max.message.bytes': '4000000' },
    steps: [
      ...batches('x', 'ab', 'ab'),
      { keys: 'ab', value: 'v'.repeat(600_000) },
      { keys: 'z' },
      '[0-0:1 1-2:0 3-4:0 5-6:2][7-7:1]',
    ],
    from: 0,
    left: [0, 5, 6, 7],
    end: 8,
  },
  {
    name: 'the middle of a long empty batch',
    steps: [...batches(many, many, 'z'), '[0-499:0][500-999:500][1000-1000:1]'],
    from: 100,
    left: Array.from({ length: 501 }, (_, n) => 500 + n),
    end: 1001,
  },
  {
    name: 'the middle of a long batch that has kept only its first record',
    steps: [...batches(['x', ...many], many, 'z'), '[0-500:1][501-1000:500][1001-1001:1]'],
    from: 100,
    left: Array.from({ length: 501 }, (_, n) => 501 + n),
    end: 1002,
  },
  {
    name: 'a tail in which no message is left',
    steps: [
      { keys: 'x' },
      { keys: 'ab' },
      { keys: 'ab', value: null },
      // Tombstones go only at the second cleaning, so the first must not take in the abort.
      { keys: 'z', abortAt: '[0-0:1][1-2:0][3-4:2][5-5:1]' },
      '[0-0:1][1-2:0][3-4:0][5-5:0][6-6:1]',
    ],
    from: 1,
    left: [],
    end: 7,
  },
];

async function compacted({ settings, steps }: Pick<Case, 'settings' | 'steps'>, topic = newName()) {
  await client.createTopic(topic, 1, { ...EAGER, ...settings });
  for (const step of steps) await (typeof step === 'string' ? untilLayout(topic, step) : send(topic, step));
  return topic;
}

test.for(CASES)('a group reads and commits past $name', async ({ from, left, end, ...rest }) => {
  const topic = await compacted(rest);
  const partitions = [{ partition: 0, offset: String(from) }];
  await client.admin(async (admin) => {
    await admin.fetchTopicOffsets(topic); // kafkajs needs the topic's metadata first
    await admin.setOffsets({ groupId: topic, topic, partitions });
  });
  const log = openLog(kafka);
  const read: number[] = [];
  const commits: number[] = [];
  async function handle({ messages, next, commit }: Consumed) {
    read.push(...messages.map(({ place }) => place.offset));
    await commit(next, '');
    commits.push(next);
  }
  const stop = new AbortController();
  const subscription = { groupId: topic, topics: [topic], sessionTimeout: 20_000, fetchWait: 50, handle, onJoin() {} };
  const ended = log.consume(subscription, stop.signal);
  onTestFinished(() => {
    stop.abort();
    return ended;
  });

  await until(() => commits, { is: (all) => all.includes(end), timeout: 15_000 });
  expect(read).toEqual(left);
  expect(await client.lag(topic, topic)).toBe(0);
  expect(commits.length, 'no more commits than batches').toBeLessThanOrEqual(rest.steps.length);
});

test.for(CASES)('a reader with no group passes $name', async ({ from, left, end, ...rest }) => {
  const topic = await compacted(rest);
  const log = openLog(kafka);
  const read: number[] = [];
  let fetches = 0;
  for (let offset = from; offset < end; fetches++) {
    const { messages, next } = await log.fetch(topic, 0, offset);
    read.push(...messages.map(({ place }) => place.offset));
    offset = next;
  }
  expect(read).toEqual(left);
  expect(fetches, 'no more fetches than batches').toBeLessThanOrEqual(rest.steps.length);
});

test('a worker applies the events behind an empty batch, and becomes idle', async () => {
  const event = (id: string) => ({ keys: [id], value: JSON.stringify(hire(id)) });
  const topic = await compacted({ steps: [event('E1'), event('E1'), event('E2'), '[0-0:0][1-1:1][2-2:1]'] });
  const s = await scenario({ kafka, config: { sources: [{ topic }] } });
  const worker = s.startWorker(['--until-idle', '--json']);
  await s.until(() => worker.status === 0);
  expect(worker.json).toMatchObject({ added: 2 });
});
