import type { Command } from 'commander';
import { LdapDirectory } from '../../directory/directory.js';
import { Model } from '../../sync/model.js';
import { define, tell } from '../command.js';
import { FileReport } from '../file-report.js';
import { FileRun } from '../file-run.js';
import { type FileOptions, InputFile, withFileOptions } from '../input-file.js';
import { rehearse } from '../plan-ldif.js';

export function addPlan(program: Command): void {
  const command = withFileOptions(program.command('plan')).description(
    "Print a file's changes as LDIF, and write nothing",
  );

  define<FileOptions>(command, 'plan people.csv --id empno > changes.ldif', async (invocation) => {
    const { options, args } = invocation;
    const setup = invocation.load('ldap', 'entities');
    const file = await InputFile.open(args[0] ?? '', options, setup.config);
    const directory = new LdapDirectory(setup.config.ldap, setup.config.schema);
    const model = await Model.load(directory, setup);
    for (const warning of model.warnings) tell(warning);
    const run = await FileRun.prepare(file, model, directory, options.full);

    const report = new FileReport(file, options);
    const records: string[] = [];
    const rehearsal = rehearse(directory, model, (ldif) =>
      options.json ? records.push(ldif) : process.stdout.write(ldif),
    );
    const removals = await run.run('Planning', rehearsal, report.observe, report.tally);
    invocation.print({ ...report.toJSON(), ldif: records.join('') }, '');
    tell(`Planned ${report.tally}`);
    const { maxRemovals } = setup.config.guard;
    if (removals > maxRemovals)
      tell(`That removes ${removals} accounts, and guard.maxRemovals is ${maxRemovals}: apply needs --force.`);
    return report.exitStatus;
  });
}
