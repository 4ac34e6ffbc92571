import type { Command } from 'commander';
import { Rejection } from '../../common/failures.js';
import { LdapDirectory } from '../../directory/directory.js';
import { Model } from '../../sync/model.js';
import { logReports } from '../../telemetry/report-log.js';
import { define, EXIT, tell } from '../command.js';
import { FileReport, runFile } from '../file-run.js';
import { type FileOptions, InputFile, withFileOptions } from '../input-file.js';
import { rehearse } from '../plan-ldif.js';

export function addApply(program: Command): void {
  const command = withFileOptions(program.command('apply'))
    .description('Apply a file straight to the directory, with no Kafka and no Redis')
    .option('--force', 'go ahead although it removes more accounts than guard.maxRemovals');

  define<FileOptions & { force?: boolean }>(command, 'apply people.jsonl', async (invocation) => {
    const { options, args } = invocation;
    const setup = invocation.load('ldap', 'entities');
    const { maxRemovals } = setup.config.guard;
    const file = new InputFile(args[0] ?? '', options, setup.config);
    const directory = new LdapDirectory(setup.config.ldap, setup.config.schema);
    const model = await Model.load(directory, setup);
    for (const warning of model.warnings) tell(warning);
    const report = new FileReport(file);

    if (!options.force && (await possibleRemovals(file, model)) > maxRemovals) {
      const removals = await runFile(file, model, rehearse(directory, model), () => {});
      if (removals > maxRemovals) {
        const limit = `guard.maxRemovals is ${maxRemovals}`;
        tell(
          `${file.name} would delete or disable ${removals} accounts, and ${limit}. Nothing was written. If that is meant, use --force.`,
        );
        invocation.print({ ...report.toJSON(), held: removals }, '');
        return EXIT.rejected;
      }
    }

    const audit = logReports(invocation.log('warn'));
    await runFile(
      file,
      model,
      directory,
      (event) => (event.kind === 'write' ? audit(event) : report.observe(event)),
      report.tally,
    );
    invocation.print(report, String(report.tally));
    return report.tally.counts.rejected > 0 ? EXIT.rejected : EXIT.done;
  });
}

/** An upper bound that needs no directory, so that most files need no rehearsal. */
async function possibleRemovals(file: InputFile, model: Model): Promise<number> {
  let count = 0;
  for await (const rows of file.rows()) {
    for (const row of rows) {
      try {
        for (const { entity, change } of await file.decode(row)) {
          const mapping = model.entities.get(entity);
          if (change.op === 'delete' || mapping?.when || mapping?.disabled) count++;
        }
      } catch (error) {
        if (!(error instanceof Rejection)) throw error;
      }
    }
  }
  return count;
}
