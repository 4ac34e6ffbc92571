#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError, Option } from 'commander';
import { Outage, SetupError } from '../common/failures.js';
import { EXIT, type ExitStatus, tell } from './command.js';
import { addApply } from './commands/apply.js';
import { addCheck } from './commands/check.js';
import { addDlq } from './commands/dlq.js';
import { addGuard } from './commands/guard.js';
import { addInit } from './commands/init.js';
import { addPlan } from './commands/plan.js';
import { addReconcile } from './commands/reconcile.js';
import { addRun } from './commands/run.js';
import { addSchema } from './commands/schema.js';
import { addSend } from './commands/send.js';
import { addStatus } from './commands/status.js';

const { version, description } = createRequire(import.meta.url)('../../package.json') as {
  version: string;
  description: string;
};

const program = new Command('ldapsync')
  .description(`${description}.`)
  .version(version)
  .option('--config <file>', 'the configuration (default: $LDAPSYNC_CONFIG, else ldapsync.yaml)')
  .option('--json', 'print the result as one JSON document')
  .addOption(new Option('--log-level <level>', 'debug, info, warn, error or silent').env('LDAPSYNC_LOG_LEVEL'))
  .configureHelp({ showGlobalOptions: true })
  .exitOverride();

for (const add of [
  addRun,
  addInit,
  addCheck,
  addPlan,
  addApply,
  addSend,
  addDlq,
  addStatus,
  addGuard,
  addReconcile,
  addSchema,
])
  add(program);

function report(error: unknown): ExitStatus {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.setup;
  if (error instanceof SetupError || error instanceof Outage) {
    tell(error.message);
    return error instanceof SetupError ? EXIT.setup : EXIT.unreachable;
  }
  tell(`ldapsync has crashed: ${error instanceof Error ? error.stack : error}`);
  return EXIT.crashed;
}

// A reader such as `head` has seen enough.
process.stdout.on('error', (error: NodeJS.ErrnoException) =>
  process.exit(error.code === 'EPIPE' ? EXIT.done : report(error)),
);
process.on('uncaughtException', (error) => process.exit(report(error)));

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = report(error);
}
// A client that is still trying to reach a service must not keep the process alive.
await Promise.all(
  [process.stdout, process.stderr].map((stream) => new Promise((resolve) => stream.write('', resolve))),
);
process.exit();
