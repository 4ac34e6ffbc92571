import type { RuleName } from '../matching/catalog.js';
import type { NormalizerName } from '../matching/normalizers.js';
import { type Preparation, RFC_4518 } from '../matching/prepare.js';
import type { Grammar } from '../syntaxes/grammar.js';
import type { SyntaxName } from '../syntaxes/oids.js';

export type DialectName = 'rfc' | 'openldap' | '389ds' | 'apacheds' | 'opendj' | 'ad';

/** A rule of the standards that some server does not enforce. */
export type Check =
  /** The `{n}` after an attribute's syntax. */
  | 'length'
  /** An entry has a structural class. */
  | 'structural-class-present'
  /** Its structural classes form one chain. */
  | 'structural-class-single'
  /** A modification keeps that chain. */
  | 'structural-class-fixed'
  /** An abstract class is named only when another class of the entry inherits from it. */
  | 'abstract-class'
  | 'obsolete'
  | 'content-rules'
  | 'name-forms'
  | 'structure-rules'
  /** An added entry lists the values of its RDN, rather than being given them. */
  | 'rdn-values-listed'
  /** An attribute in an RDN has an equality rule. */
  | 'rdn-equality'
  /** `;binary` is used with the syntaxes that need it, and with no others. */
  | 'binary-option'
  /** extensibleObject allows only attributes that the schema defines. */
  | 'extensible-known-attributes'
  /** No two values of an attribute are equal. */
  | 'duplicates'
  /** A modification is refused while the entry holds an attribute or a class that it should not. */
  | 'whole-entry-on-modify';

/** How one kind of server differs from the RFCs. */
export interface Dialect {
  readonly name: DialectName;
  readonly title: string;
  /** The server is of this kind when one of these attributes of its root DSE has a matching value. */
  readonly rootDse: Readonly<Record<string, RegExp>>;

  /** What the server really takes for a syntax, where that is not the standard's grammar. */
  readonly grammars: Readonly<Partial<Record<SyntaxName, Grammar>>>;
  /** It takes the three-byte encodings of surrogates for UTF-8. */
  readonly encodedSurrogates: boolean;
  /** The attribute options that it takes, besides `binary`. */
  readonly options: RegExp;
  readonly skips: readonly Check[];

  readonly preparation: Preparation;
  /** Matching rules that it applies with another normalizer than the standard's. */
  readonly normalizers: Readonly<Partial<Record<RuleName, NormalizerName>>>;
  /** How it compares the values of an attribute that names no equality rule. */
  readonly impliedEquality: Readonly<Partial<Record<SyntaxName, RuleName>>>;

  /** Required attributes that it fills in itself. */
  readonly supplied: readonly string[];
  /** Attributes that clients write, although it publishes them as NO-USER-MODIFICATION. */
  readonly writable: readonly string[];
  /** Attributes that hold one value in entries of a class, although it publishes them as multi-valued. */
  readonly singleValuedIn: Readonly<Record<string, readonly string[]>>;
  /** The attribute that must name entries of a class and its subclasses, although it publishes no name form. */
  readonly namedBy: Readonly<Record<string, string>>;
  /** A content rule also governs the subclasses of its class, and does not limit their auxiliary classes. */
  readonly inheritsContentRules: boolean;
}

export const rfc: Dialect = {
  name: 'rfc',
  title: 'Plain RFC 4510',
  rootDse: {},
  grammars: {},
  encodedSurrogates: false,
  options: /^[a-z0-9-]+$/,
  skips: [],
  preparation: RFC_4518,
  normalizers: {},
  impliedEquality: {},
  supplied: [],
  writable: [],
  singleValuedIn: {},
  namedBy: {},
  inheritsContentRules: false,
};
