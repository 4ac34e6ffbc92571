import { type AttributeTypeDefinition, nameOf } from '../definitions/definitions.js';
import type { Dialect } from '../dialects/dialect.js';
import type { MatchingRule } from '../matching/matching-rule.js';
import type { Grammar } from '../syntaxes/grammar.js';
import { SYNTAX } from '../syntaxes/oids.js';
import { lengthAtLeast, numberBetween, publishedRange } from '../syntaxes/published.js';
import { byteKey, toBytes, toText, type Value } from '../value.js';
import type { AttributeType, Syntax, ValueCheck } from './elements.js';
import { builtOnce, type Resolution } from './resolution.js';
import { type Syntaxes, standardNameOf } from './syntaxes.js';

const OBJECT_CLASS = '2.5.4.0';

type FindRule = (nameOrOid: string) => MatchingRule | undefined;

/** Builds each attribute type once, after the one that it inherits from. */
export class AttributeTypes {
  readonly resolve = builtOnce((definition: AttributeTypeDefinition): AttributeType => this.#build(definition));

  constructor(
    private readonly resolution: Resolution,
    private readonly syntaxes: Syntaxes,
    private readonly findRule: FindRule,
  ) {}

  #build(definition: AttributeTypeDefinition): AttributeType {
    const { index, dialect, enforces, warn } = this.resolution;
    const { oid, names, obsolete } = definition;
    const name = nameOf(definition);
    const superior = this.resolve(index.find('attributeType', definition.superior ?? ''));
    const syntax = this.syntaxes.get(definition.syntax ?? superior?.syntax.oid ?? SYNTAX.directoryString);
    const operational = (definition.usage ?? 'userApplications') !== 'userApplications';
    const userModifiable = !definition.noUserModification || dialect.writable.includes(name);
    if (!syntax.known && userModifiable && !operational) {
      warn(`The syntax ${syntax.oid} is unknown, so its values are not checked.`);
    }

    const rule = (use: 'equality' | 'ordering' | 'substring'): MatchingRule | undefined =>
      definition[use] === undefined ? superior?.[use] : this.findRule(definition[use]);
    const equality = rule('equality') ?? this.#impliedEquality(definition, syntax);
    const range = publishedRange(definition);
    const maxLength = definition.maxLength || (hasLength(syntax) ? range.upper : undefined) || superior?.maxLength;

    return {
      oid,
      name,
      names,
      definition,
      superior,
      syntax,
      equality,
      ordering: rule('ordering'),
      substring: rule('substring'),
      singleValued: definition.singleValued,
      maxLength,
      isTooLong:
        maxLength && enforces('length') ? (value) => lengthOf(value, syntax, dialect) > maxLength : () => false,
      checks: this.#checks(definition, syntax, equality),
      userModifiable,
      operational,
      obsolete,
      // The prefix keeps a value that the rule cannot read from ever equalling one that it can.
      valueKey: equality ? (value: Value) => equality.normalize(value) ?? `\uD800${byteKey(value)}` : byteKey,
    };
  }

  #impliedEquality(definition: AttributeTypeDefinition, syntax: Syntax): MatchingRule | undefined {
    const standardName = standardNameOf(syntax.oid);
    const implied = standardName && this.resolution.dialect.impliedEquality[standardName];
    return implied && definition.equality === undefined ? this.findRule(implied) : undefined;
  }

  #checks(definition: AttributeTypeDefinition, syntax: Syntax, equality: MatchingRule | undefined): ValueCheck[] {
    const checker = [definition.oid, ...definition.names]
      .map((key) => this.resolution.checkers.get(key.toLowerCase()))
      .find(Boolean);
    if (checker) return [this.syntaxes.userCheck(checker)];
    // Classes are looked up by name instead, also on servers whose OID syntax takes only numbers.
    if (definition.oid === OBJECT_CLASS) return [];

    const comparable = equality && !syntax.holdsBytes ? this.resolution.dialect.comparable : undefined;
    const further = [rangeGrammar(definition, syntax), comparable];
    return [syntax, ...further.flatMap((grammar) => (grammar ? this.syntaxes.check(grammar) : []))];
  }
}

/** The published range, but for an upper bound on a length, which is `maxLength`. */
function rangeGrammar(definition: AttributeTypeDefinition, syntax: Syntax): Grammar | undefined {
  const { lower, upper } = publishedRange(definition);
  if (syntax.oid === SYNTAX.integer && (lower ?? upper) !== undefined) return numberBetween(lower, upper);
  if (!hasLength(syntax) || lower === undefined || lower <= 1) return undefined;
  return lengthAtLeast(lower, syntax.holdsBytes ? 'bytes' : 'characters');
}

function hasLength({ oid, holdsDn }: Syntax): boolean {
  return !holdsDn && oid !== SYNTAX.integer && oid !== SYNTAX.largeInteger;
}

function lengthOf(value: Value, syntax: Syntax, dialect: Dialect): number {
  const text = syntax.holdsBytes ? undefined : toText(value);
  if (text === undefined) return toBytes(value).length;
  return dialect.countsUtf16 ? text.length : text.replace(/[\u{10000}-\u{10FFFF}]/gu, '.').length;
}
