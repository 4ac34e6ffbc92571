import { nameOf, type ObjectClassDefinition } from '../definitions/definitions.js';
import type { DefinitionIndex } from './definition-index.js';
import type { AttributeType, ObjectClass } from './elements.js';
import { builtOnce } from './resolution.js';

/** Builds each object class once, after those that it inherits from. */
export class ObjectClasses {
  readonly resolve = builtOnce((definition: ObjectClassDefinition): ObjectClass => this.#build(definition));

  constructor(
    private readonly index: DefinitionIndex,
    private readonly findType: (nameOrOid: string) => AttributeType | undefined,
  ) {}

  #build(definition: ObjectClassDefinition): ObjectClass {
    const kind = definition.classKind ?? 'structural';
    // Every structural class descends from top, whether it says so or not.
    const superiors = definition.superiors.length === 0 && kind === 'structural' ? ['top'] : definition.superiors;
    const parents = superiors.flatMap((name) => this.resolve(this.index.find('objectClass', name)) ?? []);
    const gather = (list: 'must' | 'may'): Set<AttributeType> =>
      new Set([
        ...definition[list].flatMap((name) => this.findType(name) ?? []),
        ...parents.flatMap((parent) => parent[list]),
      ]);
    const must = gather('must');
    return {
      oid: definition.oid,
      name: nameOf(definition),
      names: definition.names,
      definition,
      kind,
      superclasses: [...new Set([...parents, ...parents.flatMap((parent) => parent.superclasses)])],
      must: [...must],
      may: [...gather('may')].filter((type) => !must.has(type)),
      obsolete: definition.obsolete,
    };
  }
}
