import { type ChangeRecord, renderLdifChange } from '../../ldap-schema/index.js';
import type { BoundMappings } from '../../sync/bound-mappings.js';
import type { Directory } from '../../sync/ports/directory.js';
import { DryRunDirectory } from './directory.js';

/** A stand-in for the directory that gives each write as LDIF, with sensitive values left out. */
export function dryRunDirectory(
  directory: Directory,
  mappings: BoundMappings,
  onLdif: (ldif: string) => void = () => {},
): Directory {
  const entities = [...mappings.entities.values()];
  const secret = new Set(
    entities
      .flatMap(({ attributes, disabled }) => [...attributes, ...(disabled?.attributes ?? [])])
      .filter(({ sensitive }) => sensitive)
      .map(({ description }) => String(description)),
  );
  const [first] = entities;
  if (!first) throw new Error('The configuration was let through with no entity.');
  return new DryRunDirectory(directory, first.schema, (change) => onLdif(withoutSecrets(change, secret)));
}

function withoutSecrets(change: ChangeRecord, secret: ReadonlySet<string>): string {
  const hidden: string[] = [];
  const isShown = (name: string, values: readonly unknown[]): boolean =>
    !(secret.has(name) && values.length > 0 && hidden.push(name));
  let shown: ChangeRecord | undefined = change;
  if (change.kind === 'add') {
    shown = {
      ...change,
      attributes: change.attributes.filter(({ description, values }) => isShown(description, values)),
    };
  } else if (change.kind === 'modify') {
    const modifications = change.modifications.filter(({ attribute, values }) => isShown(attribute, values));
    shown = modifications.length > 0 ? { ...change, modifications } : undefined;
  }
  // Encoded, so that no line break in a name can end the comment.
  const remark = hidden.length > 0 ? `# Not shown: ${hidden.join(', ')} of ${JSON.stringify(String(change.dn))}\n` : '';
  return `${remark}${shown ? renderLdifChange(shown) : ''}\n`;
}
