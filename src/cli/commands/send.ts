import type { Command } from 'commander';
import { Rejection, SetupError } from '../../common/failures.js';
import type { Payload } from '../../common/message.js';
import type { Row } from '../../events/file.js';
import { withEntity } from '../../events/native.js';
import { KafkaAdmin } from '../../kafka/admin.js';
import { createKafka } from '../../kafka/client.js';
import { TopicWriter } from '../../kafka/producer.js';
import { define, EXIT } from '../command.js';
import { FileReport } from '../file-run.js';
import { type FileOptions, InputFile, withFileOptions } from '../input-file.js';

const TOO_LARGE = Rejection.of('refused', 'too-large', 'The broker finds this event too large.');

export function addSend(program: Command): void {
  const command = withFileOptions(program.command('send'))
    .description("Publish a file's events to Kafka, keyed by id")
    .option('--topic <topic>', "where to (default: the first source's)");

  define<FileOptions & { topic?: string }>(command, 'send people.jsonl --topic hr.people', async (invocation) => {
    const { options, args } = invocation;
    const { config } = invocation.load('kafka', 'entities');
    const topic = options.topic ?? config.sources?.[0]?.topic;
    if (topic === undefined) throw new SetupError('The configuration has no source. Name a topic with --topic.');
    const source = config.sources?.find((candidate) => candidate.topic === topic);
    const file = new InputFile(args[0] ?? '', options, source ? { ...config, sources: [source] } : config);
    const kafka = createKafka(config.kafka, invocation.log('warn'));
    const missing = await new KafkaAdmin(kafka).missingTopics([topic]);
    if (missing.length > 0)
      throw new SetupError(`Kafka has no topic "${topic}". Create it, or name another with --topic.`);

    const writer = new TopicWriter(kafka, topic);
    const report = new FileReport(file);
    const { counts } = report.tally;
    const reject = (message: Row | undefined, rejection: Rejection): void =>
      report.observe({ kind: 'outcome', outcome: 'rejected', message, rejection, ...rejection.about });
    for await (const rows of file.rows()) {
      const payloads = new Map<Payload, Row>();
      for (const row of rows) {
        try {
          const [event] = await file.decode(row);
          const value = options.entity === undefined ? row.value : withEntity(row, options.entity);
          payloads.set({ key: event ? Buffer.from(event.id) : null, value, headers: [] }, row);
        } catch (error) {
          if (!(error instanceof Rejection)) throw error;
          reject(row, error);
        }
      }
      counts.events += rows.length;
      for (const payload of await writer.append([...payloads.keys()])) reject(payloads.get(payload), TOO_LARGE);
    }
    await writer.close();
    const sent = counts.events - counts.rejected;
    const text = `Sent ${sent} of ${counts.events} events to ${topic}`;
    invocation.print({ topic, events: counts.events, sent, rejected: counts.rejected }, text);
    return counts.rejected > 0 ? EXIT.rejected : EXIT.done;
  });
}
