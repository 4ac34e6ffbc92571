/** What every command shares: its options, its output and its exit status. */
import type { Command } from 'commander';
import type { Logger } from 'pino';
import type { Section } from '../config/config.js';
import { type Loaded, loadConfig } from '../config/load.js';
import { createLog } from '../telemetry/log.js';

export const EXIT = { done: 0, rejected: 1, setup: 2, unreachable: 3, crashed: 70 } as const;
export type ExitStatus = (typeof EXIT)[keyof typeof EXIT];

interface GlobalOptions {
  readonly config?: string;
  readonly json?: boolean;
  readonly logLevel?: string;
}

export class Invocation<Options> {
  readonly options: Options & GlobalOptions;
  readonly args: readonly string[];

  constructor(command: Command) {
    this.options = command.optsWithGlobals();
    this.args = command.args;
  }

  get configFile(): string {
    return this.options.config ?? (process.env.LDAPSYNC_CONFIG || 'ldapsync.yaml');
  }

  load<S extends Section>(...needed: readonly S[]): Loaded<S> {
    return loadConfig(this.configFile, needed);
  }

  log(defaultLevel: string): Logger {
    return createLog(this.options.logLevel ?? defaultLevel);
  }

  /** The command's result: one JSON document with `--json`, else text. */
  print(json: unknown, text: string): void {
    const output = this.options.json ? JSON.stringify(json) : withoutEscapes(text);
    if (output !== '') process.stdout.write(`${output}\n`);
  }
}

/** Remarks for a person, apart from the result. */
export function tell(text: string): void {
  // A progress bar may stand on this line.
  if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  process.stderr.write(`${withoutEscapes(text)}\n`);
}

/** A file may hold a terminal's escape codes, and messages quote files. Line breaks and tabs stay. */
function withoutEscapes(text: string): string {
  return text.replace(/[^\P{Control}\n\t]/gu, (code) => `\\x${code.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** Gives a command its action, and its example in `--help`. */
export function define<Options>(
  command: Command,
  example: string,
  action: (invocation: Invocation<Options>) => Promise<ExitStatus>,
): void {
  command.addHelpText('after', `\nExample:\n  ldapsync ${example}`).action(async () => {
    process.exitCode = await action(new Invocation(command));
  });
}
