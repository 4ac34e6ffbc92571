/** SCIM's names match in any case, and a template's do not. So every name is brought to one spelling. */
import { isList, isObject, type Json, type JsonObject } from '../../common/json.js';
import type { SourceContext } from '../event.js';

export const ENTERPRISE = 'urn:ietf:params:scim:schemas:extension:enterprise:2.0:User';

export const LISTS =
  'emails phoneNumbers ims photos addresses groups entitlements roles x509Certificates members'.split(' ');

const OTHERS = `schemas id externalId meta resourceType created lastModified location version userName name formatted
  familyName givenName middleName honorificPrefix honorificSuffix displayName nickName profileUrl title userType
  preferredLanguage locale timezone active password value display type primary $ref streetAddress locality region
  postalCode country employeeNumber costCenter organization division department manager
  Operations op path method bulkId data`.split(/\s+/);

const STANDARD = new Map([ENTERPRISE, ...LISTS, ...OTHERS].map((name) => [name.toLowerCase(), name]));

/** As RFC 7643 has it, else as the mapping does. */
export function spell(name: string, { spellings }: SourceContext): string {
  const lower = name.toLowerCase();
  return STANDARD.get(lower) ?? spellings.get(lower) ?? name;
}

export function respell(object: JsonObject, source: SourceContext): JsonObject {
  return Object.fromEntries(
    Object.entries(object).map(([given, value]) => {
      const name = spell(given, source);
      return [name, standardValue(name, value, source)];
    }),
  );
}

/** Microsoft Entra sends booleans as text, and a manager as a bare id. */
export function standardValue(name: string, value: Json, source: SourceContext): Json {
  if (isList(value)) return value.map((item) => standardValue(name, item, source));
  if (isObject(value)) return respell(value, source);
  if (typeof value !== 'string') return value;
  if ((name === 'active' || name === 'primary') && /^(true|false)$/i.test(value)) return value.toLowerCase() === 'true';
  return name === 'manager' || name === 'members' ? { value } : value;
}
