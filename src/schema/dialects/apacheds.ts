import { variant } from '../syntaxes/catalog.js';
import { ANYTHING, text } from '../syntaxes/grammar.js';
import { dnGrammars } from '../syntaxes/names.js';
import { type Dialect, rfc } from './dialect.js';

export const apacheds: Dialect = {
  ...rfc,
  name: 'apacheds',
  title: 'ApacheDS',
  rootDse: { vendorName: /Apache Software Foundation/i },
  grammars: {
    ...dnGrammars({ legacy: true, bare: '<>' }),
    directoryString: text(
      'text that is not empty, with no emoji or private-use characters',
      /^[^\u{10000}-\u{10FFFF}\p{Co}\uFFFD]+$/u,
    ),
    telephoneNumber: text('a telephone number made of digits, spaces and + ( ) - , ; / # *', /^ *\+?[0-9 (),;/#*-]+$/),
    postalAddress: variant('postalAddress', (address) => !address.split('$').includes('')),
    guide: ANYTHING,
    enhancedGuide: ANYTHING,
  },
  skips: [
    'length',
    'obsolete',
    'content-rules',
    'name-forms',
    'structure-rules',
    'rdn-values-listed',
    'binary-option',
    'duplicates',
  ],
  normalizers: { caseIgnoreListMatch: 'caseIgnore' },
};
