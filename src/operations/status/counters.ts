import { Outage } from '../../common/failures.js';
import { nextNumber, sequencesOf, shortageOf } from '../../sync/apply/sequences.js';
import type { BoundMappings } from '../../sync/bound-mappings.js';
import { ANY_ENTRY, type Directory, textAttributes } from '../../sync/ports/directory.js';

/** The ranges that are nearly used up. A counter that cannot be read is left out, so that no outage hides the overview. */
export async function shortages(directory: Directory, { entities }: BoundMappings): Promise<string[]> {
  const warnings = new Set<string>();
  for (const sequence of [...entities.values()].flatMap(sequencesOf)) {
    const { name } = sequence.description.type;
    const [found] = await directory
      .search({ base: sequence.counter.dn, scope: 'base', filter: ANY_ENTRY, attributes: [name] })
      .catch((error) => (error instanceof Outage ? [] : Promise.reject(error)));
    const next = nextNumber(textAttributes(found)[name.toLowerCase()] ?? []);
    const shortage = next === undefined ? undefined : shortageOf(sequence, next);
    if (shortage) warnings.add(shortage.message);
  }
  return [...warnings];
}
