import type { Command } from 'commander';
import { LdapDirectory } from '../../directory/directory.js';
import { Model } from '../../sync/model.js';
import { define, EXIT, tell } from '../command.js';
import { FileReport, runFile } from '../file-run.js';
import { type FileOptions, InputFile, withFileOptions } from '../input-file.js';
import { rehearse } from '../plan-ldif.js';

export function addPlan(program: Command): void {
  const command = withFileOptions(program.command('plan')).description(
    "Print a file's changes as LDIF, and write nothing",
  );

  define<FileOptions>(command, 'plan people.jsonl > changes.ldif', async (invocation) => {
    const { options, args } = invocation;
    const setup = invocation.load('ldap', 'entities');
    const file = new InputFile(args[0] ?? '', options, setup.config);
    const directory = new LdapDirectory(setup.config.ldap, setup.config.schema);
    const model = await Model.load(directory, setup);
    for (const warning of model.warnings) tell(warning);

    const report = new FileReport(file);
    const records: string[] = [];
    const rehearsal = rehearse(directory, model, (ldif) =>
      options.json ? records.push(ldif) : process.stdout.write(ldif),
    );
    await runFile(file, model, rehearsal, report.observe, report.tally);
    invocation.print({ ...report.toJSON(), ldif: records.join('') }, '');
    tell(`Planned ${report.tally}`);
    return report.tally.counts.rejected > 0 ? EXIT.rejected : EXIT.done;
  });
}
