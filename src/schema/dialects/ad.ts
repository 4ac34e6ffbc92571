import { EQUALITY_BY_SYNTAX } from '../matching/catalog.js';
import { signedInteger } from '../syntaxes/catalog.js';
import { dnGrammars } from '../syntaxes/names.js';
import { type Dialect, rfc } from './dialect.js';

/** Observed on Samba, which resembles Microsoft's server but is not it. */
export const ad: Dialect = {
  ...rfc,
  name: 'ad',
  title: 'Active Directory',
  rootDse: { supportedCapabilities: /^1\.2\.840\.113556\.1\.4\.(?:800|1851)$/ },
  grammars: {
    ...dnGrammars({ legacy: true }),
    // Samba takes a larger number and silently keeps its low 32 bits.
    integer: signedInteger(32),
  },
  skips: ['structure-rules', 'rdn-values-listed', 'binary-option', 'duplicates', 'whole-entry-on-modify'],
  preparation: { mapsCharacters: false, normalizes: false, folding: 'pairedAndFinalSigma' },
  impliedEquality: {
    ...EQUALITY_BY_SYNTAX,
    ia5String: 'caseExactIA5Match',
    printableString: 'caseExactMatch',
    caseIgnoreString: 'caseIgnoreMatch',
    caseExactString: 'caseExactMatch',
    largeInteger: 'integerMatch',
    utcTime: 'utcTimeMatch',
    dnWithBinary: 'taggedDnMatch',
    dnWithString: 'taggedDnMatch',
  },
  supplied: ['objectCategory', 'nTSecurityDescriptor', 'instanceType', 'objectSid', 'sAMAccountName', 'groupType'],
  writable: ['objectClass', 'instanceType', 'name'],
  singleValuedIn: { user: ['description'], group: ['description'] },
  namedBy: { person: 'cn', group: 'cn', container: 'cn', organizationalUnit: 'ou' },
  inheritsContentRules: true,
};
