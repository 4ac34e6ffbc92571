import type { Command } from 'commander';
import { createKafka } from '../../adapters/kafka/client.js';
import { KafkaLog } from '../../adapters/kafka/log.js';
import { LdapDirectory } from '../../adapters/ldap/directory.js';
import { Rejection, SetupError } from '../../common/failures.js';
import type { Payload } from '../../common/message.js';
import type { ConfigWith } from '../../config/config.js';
import type { Row } from '../../events/files/row.js';
import type { Target } from '../../operations/files/absent-fields.js';
import type { Leaver } from '../../operations/files/full-list.js';
import { type FileOptions, InputFile } from '../../operations/files/input-file.js';
import { Outgoing } from '../../operations/files/outgoing.js';
import { readThrough } from '../../operations/files/read-through.js';
import { Repeats } from '../../operations/files/repeats.js';
import { RowRules } from '../../operations/files/row-rules.js';
import { SendOrder, type Turn } from '../../operations/files/send-order.js';
import { BoundMappings } from '../../sync/bound-mappings.js';
import { define, type Invocation } from '../command.js';
import { withFileOptions } from '../file-options.js';
import { FileReport } from '../file-report.js';
import { outputTaken, startProgress, TERMINAL } from '../progress.js';

const TOO_LARGE = Rejection.of('refused', 'too-large', 'The broker finds this event too large.');

export function addSend(program: Command): void {
  const command = withFileOptions(program.command('send'))
    .description("Publish a file's events to Kafka, keyed by id")
    .option('--topic <topic>', "where to (default: the first source's)")
    .option('--force', 'go ahead although a field looks misspelt');

  define<FileOptions & { topic?: string }>(command, 'send people.jsonl --topic hr.people', async (invocation) => {
    const { options, args } = invocation;
    const { config } = invocation.load('kafka', 'entities');
    const topic = options.topic ?? config.sources?.[0]?.topic;
    if (topic === undefined) throw new SetupError('The configuration has no source. Name a topic with --topic.');
    const source = config.sources?.find((candidate) => candidate.topic === topic);
    const file = await InputFile.open(
      args[0] ?? '',
      options,
      source ? { ...config, sources: [source] } : config,
      TERMINAL.tell,
    );
    const outgoing = new Outgoing(file, source, options);
    const log = new KafkaLog(createKafka(config.kafka, invocation.log('warn')));
    const missing = await log.missingTopics([topic]);
    if (missing.length > 0)
      throw new SetupError(`Kafka has no topic "${topic}". Create it, or name another with --topic.`);
    const { rows, leavers, order } = await prepare(file, config, invocation);

    const report = new FileReport(file, options);
    const append = (payloads: readonly Payload[]): Promise<Payload[]> => log.append(topic, payloads);
    const progress = startProgress('Sending', rows);
    const waiting = { last: 0, never: 0 };
    const rowsOf = async (batch: readonly Row[], wanted: Turn): Promise<Row[]> => {
      const due: Row[] = [];
      for (const row of batch) {
        const turn = await order.turnOf(row, file.decode);
        if (turn === wanted) due.push(row);
        else if (wanted === 'first' && turn !== 'first') waiting[turn]++;
      }
      return due;
    };
    try {
      await append(leavers.map((leaver) => outgoing.ofLeaver(leaver)));
      for await (const batch of file.rows()) {
        await publish(await rowsOf(batch, 'first'), outgoing, append, report);
        progress.advance(batch.length);
        await outputTaken();
      }
      if (waiting.last > 0)
        for await (const batch of file.rows()) await publish(await rowsOf(batch, 'last'), outgoing, append, report);
    } finally {
      progress.finish();
    }
    await log.close();

    const { rejected } = report.tally.counts;
    const events = rows + leavers.length;
    const sent = events - rejected - waiting.never;
    invocation.print({ topic, events, sent, rejected }, `Sent ${sent} of ${events} events to ${topic}`);
    return report.exitStatus;
  });
}

/** Only `--full` needs the directory. */
async function prepare(
  file: InputFile,
  config: ConfigWith<'entities'>,
  invocation: Invocation<FileOptions>,
): Promise<{ rows: number; leavers: Leaver[]; order: SendOrder }> {
  const open = async (): Promise<Target> => {
    const setup = invocation.load('ldap', 'entities');
    const directory = new LdapDirectory(setup.config.ldap, setup.config.schema);
    return { directory, mappings: await BoundMappings.load(directory, setup) };
  };
  const listed = invocation.options.full ? await open() : undefined;
  // Whoever only sends may have no login to the directory.
  const target = async (): Promise<Target | undefined> =>
    listed ?? open().catch((error) => (error instanceof SetupError ? undefined : Promise.reject(error)));
  const rules = new RowRules(config);
  const repeats = new Repeats(config, rules, (entity, id) => `${entity}:${id}`);
  const order = new SendOrder(rules, repeats);
  const read = await readThrough(file, invocation.options, {
    config,
    rules,
    repeats,
    feedback: TERMINAL,
    target,
    see(sighting, row) {
      if (sighting.change) order.see(sighting, row);
    },
  });
  return { ...read, order };
}

async function publish(
  rows: readonly Row[],
  outgoing: Outgoing,
  append: (payloads: readonly Payload[]) => Promise<Payload[]>,
  report: FileReport,
): Promise<void> {
  const reject = (message: Row | undefined, rejection: Rejection): void =>
    report.observe({ kind: 'outcome', outcome: 'rejected', message, rejection, ...rejection.about });
  const payloads = new Map<Payload, Row>();
  for (const row of rows) {
    try {
      payloads.set(await outgoing.ofRow(row), row);
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      reject(row, error);
    }
  }
  for (const payload of await append([...payloads.keys()])) reject(payloads.get(payload), TOO_LARGE);
}
