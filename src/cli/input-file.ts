import type { Command } from 'commander';
import { type Rejection, SetupError } from '../common/failures.js';
import { didYouMean } from '../common/suggest.js';
import type { ConfigWith } from '../config/config.js';
import { FORMAT_NAMES, type SourceConfig } from '../config/sources.js';
import { createDecoder, type Decoder } from '../events/decode.js';
import { type Row, readRows } from '../events/file.js';
import { ROUND_SIZE } from '../sync/pipeline.js';
import type { Subject } from '../sync/ports.js';

export interface FileOptions {
  readonly format?: string;
  readonly entity?: string;
}

export function withFileOptions(command: Command): Command {
  return command
    .argument('<file>', 'JSON or JSON Lines')
    .option('--format <format>', "how the events are written (default: the first source's, else native)")
    .option('--entity <name>', "for events that name none (default: the first source's)");
}

/** A file of events, read as if it were the first source's topic. */
export class InputFile {
  readonly decode: Decoder;

  constructor(
    readonly name: string,
    options: FileOptions,
    config: ConfigWith<'entities'>,
  ) {
    const [first] = config.sources ?? [];
    const source: SourceConfig = {
      topic: name,
      format: chosen('--format', options.format, FORMAT_NAMES) ?? first?.format ?? 'native',
      entity: chosen('--entity', options.entity, Object.keys(config.entities)) ?? first?.entity,
    };
    this.decode = createDecoder({ ...config, sources: [source] });
  }

  rows(): AsyncGenerator<Row[]> {
    return readRows(this.name, ROUND_SIZE);
  }

  /** `people.jsonl:7: E1001`, as far as those are known. */
  locate({ message, id }: Subject): string {
    const line = message && 'line' in message ? `:${message.line}` : '';
    return `${this.name}${line}${id === undefined ? '' : `: ${id}`}`;
  }
}

export function describeRejection({ message, entity, id }: Subject, { reason, faults }: Rejection): object {
  return { line: message && 'line' in message ? message.line : undefined, entity, id, reason, violations: faults };
}

function chosen<T extends string>(flag: string, given: string | undefined, choices: readonly T[]): T | undefined {
  const choice = choices.find((candidate) => candidate === given);
  if (given === undefined || choice !== undefined) return choice;
  throw new SetupError(`${flag} must be one of ${choices.join(', ')}.${didYouMean(given, choices)}`);
}
