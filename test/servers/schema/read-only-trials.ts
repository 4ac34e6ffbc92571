import type { Subject } from './subject.js';
import { addEntry, named, type Trial, tryWrite } from './trial.js';

/** Writes to each attribute that we hold to be the server's own, since some servers let clients write them anyway. */
export async function readOnlyTrials(subject: Subject): Promise<Trial[]> {
  const { schema, people } = subject;
  const objectClass = schema.dialect.name === 'ad' ? ['user'] : ['device', 'extensibleObject'];
  const trials: Trial[] = [];
  for (const { name: attribute, syntax, userModifiable } of schema.attributeTypes) {
    if (userModifiable || syntax.example === undefined) continue;
    const name = subject.freshName();
    const before = await addEntry(subject, named(people, 'cn', name), { objectClass, cn: [name] });
    const modifications = [{ operation: 'replace', attribute, values: [syntax.example] }] as const;
    const change = { kind: 'modify', dn: before.dn, modifications } as const;
    trials.push(await tryWrite(subject, attribute, change, before.apply(modifications), { before }));
  }
  return trials;
}
