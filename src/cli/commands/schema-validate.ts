import type { Command } from 'commander';
import { LdifValidator, streamLdif, type Violation } from '../../ldap-schema/index.js';
import { define, EXIT, tell } from '../command.js';
import { counted, emit } from '../listing.js';
import { readChunks } from './schema-files.js';
import { openSchema, type SourceOptions, tellWarnings, withSourceOptions } from './schema-source.js';

interface ValidateOptions extends SourceOptions {
  readonly backup?: boolean;
}

interface Failure {
  readonly dn: string;
  readonly line: number;
  readonly violations: readonly Violation[];
}

export function addSchemaValidate(group: Command): void {
  const command = withSourceOptions(group.command('validate'))
    .description('Check the records of an LDIF file against the schema, and write nothing')
    .argument('<file>', 'entries or changes, or - for standard input')
    .option('--backup', "the file is a server's own, so it may hold attributes that only the server writes");

  define<ValidateOptions>(command, 'schema validate people.ldif --schema schema.ldif', async (invocation) => {
    const [file = ''] = invocation.args;
    const { json, backup } = invocation.options;
    const schema = await openSchema(invocation);
    tellWarnings(schema);
    const validator = new LdifValidator(schema, { backup });

    let records = 0;
    let failed = 0;
    for await (const record of streamLdif(readChunks(file))) {
      records++;
      const violations = validator.validate(record);
      if (violations.length === 0) continue;
      const failure = {
        dn: record.kind === 'malformed' ? record.dn : record.dn.written,
        line: record.line,
        violations,
      };
      // The array is written piece by piece, so that a file of any size needs little memory.
      await emit(json ? `${failed === 0 ? '[' : ','}${JSON.stringify(failure)}` : render(file, failure));
      failed++;
    }
    if (json) await emit(failed === 0 ? '[]\n' : ']\n');
    const rules = `dialect ${schema.dialect.name}, mode ${schema.mode}`;
    tell(`Checked ${counted(records, 'record')} (${rules}): ${failed} failed.`);
    return failed > 0 ? EXIT.rejected : EXIT.done;
  });
}

function render(file: string, { dn, line, violations }: Failure): string {
  const lines = [`${file}:${line}: ${dn}`, ...violations.map(({ code, message }) => `  ${code}: ${message}`)];
  // Base64 can put any character into a name, and a terminal would obey some.
  return lines.map((text) => `${text.replace(/\p{Cc}/gu, '\uFFFD').trimEnd()}\n`).join('');
}
