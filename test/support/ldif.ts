// Reads what OpenLDAP's tools write. It shares no code with the program, so the two cannot share a mistake.

export interface LdifRecord<Value = string> {
  dn: string;
  /** Under the names that the server gives them. */
  attributes: Record<string, Value[]>;
}

function parseLine(line: string): [name: string, value: Buffer] {
  const [, name, colons, value] = /^([^:]+)(::?) *(.*)$/s.exec(line) ?? [];
  if (name === undefined) throw new Error(`Not a line of LDIF: ${line}`);
  return [name, Buffer.from(value, colons === '::' ? 'base64' : 'utf8')];
}

function parseRecord(lines: string[]): LdifRecord<Buffer> {
  const [[, dn], ...values] = lines.map(parseLine);
  const attributes: Record<string, Buffer[]> = {};
  for (const [name, value] of values) {
    attributes[name] ??= [];
    attributes[name].push(value);
  }
  return { dn: dn.toString(), attributes };
}

/** In a change record, `changetype`, `add`, `replace` and `delete` appear as attributes. */
export function parseLdif(ldif: string): LdifRecord<Buffer>[] {
  return ldif
    .replaceAll('\n ', '')
    .split('\n\n')
    .map((record) => record.split('\n').filter((line) => line !== '' && line !== '-' && !line.startsWith('#')))
    .filter((lines) => lines.length > 0)
    .map(parseRecord);
}

export function asText({ dn, attributes }: LdifRecord<Buffer>): LdifRecord {
  const texts = Object.entries(attributes).map(([name, values]) => [name, values.map(String)]);
  return { dn, attributes: Object.fromEntries(texts) };
}
