import type { Command } from 'commander';
import { define, EXIT, tell } from '../command.js';
import { addSchemaShow } from './schema-show.js';
import { openSchema, type SourceOptions, tellWarnings, withSourceOptions } from './schema-source.js';
import { addSchemaValidate } from './schema-validate.js';

export function addSchema(program: Command): void {
  const group = program.command('schema').description("Look into the directory's schema, and check LDIF against it");
  for (const add of [addSchemaShow, addSchemaExport, addSchemaValidate]) add(group);
}

function addSchemaExport(group: Command): void {
  const command = withSourceOptions(group.command('export')).description('Print the schema as LDIF, for --schema');

  define<SourceOptions>(command, 'schema export > schema.ldif', async (invocation) => {
    const schema = await openSchema(invocation);
    tellWarnings(schema);
    const { dialect, definitions } = schema;
    invocation.print({ dialect: dialect.name, definitions }, schema.toLdif());
    if (!invocation.options.schema) tell(`Use this schema with --schema FILE --dialect ${dialect.name}.`);
    return EXIT.done;
  });
}
