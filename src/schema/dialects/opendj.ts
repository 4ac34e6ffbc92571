import { EQUALITY_BY_SYNTAX } from '../matching/catalog.js';
import { ANYTHING } from '../syntaxes/grammar.js';
import { dnGrammars } from '../syntaxes/names.js';
import { type Dialect, rfc } from './dialect.js';

export const opendj: Dialect = {
  ...rfc,
  name: 'opendj',
  title: 'OpenDJ',
  rootDse: { vendorVersion: /OpenDJ|ForgeRock|Wren:? ?DS|PingDS/i },
  grammars: { ...dnGrammars({ legacy: true }), jpeg: ANYTHING },
  skips: ['length', 'rdn-values-listed', 'binary-option'],
  impliedEquality: EQUALITY_BY_SYNTAX,
};
