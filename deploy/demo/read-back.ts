import { type DirectoryAddress, ldapClient, program, run } from '../local/index.js';

export async function showDirectory(directory: DirectoryAddress): Promise<void> {
  const attributes = ['employeeNumber', 'cn', 'uid', 'mail', 'postalAddress'];
  const query = ['-LLL', '-o', 'ldif-wrap=no', '-b', directory.base, '(employeeNumber=*)', ...attributes];
  const ldif = await ldapClient('ldapsearch', directory, query);
  // ldapsearch gives whatever is not ASCII as base64.
  const readable = ldif.replace(/:: (\S+)$/gm, (_, base64: string) => `: ${Buffer.from(base64, 'base64')}`);
  console.log(readable.trimEnd().replace(/^(?=.)/gm, '  '));
}

export async function showDeadLetters(brokers: string[], topic: string): Promise<void> {
  const output = await run(program('kcat', 'kafkacat'), ['-b', brokers.join(','), '-C', '-t', topic, '-e', '-q', '-J']);
  for (const line of output.split('\n').filter(Boolean)) {
    const { payload, headers }: { payload: string; headers: string[] } = JSON.parse(line);
    const header = (name: string): string => headers[headers.lastIndexOf(name) + 1] ?? '';
    const violations: { code: string; message: string }[] = JSON.parse(header('ldapsync.violations'));
    console.log(`  ${payload}\n  reason: ${header('ldapsync.reason')}`);
    for (const { code, message } of violations) console.log(`    ${code}: ${message}`);
  }
}
