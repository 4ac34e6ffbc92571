/** The operations of a PatchOp (RFC 7644, 3.5.2), as edits. */
import { type Filter, parse } from 'scim2-parse-filter';
import { isList, isObject, type Json, type JsonObject, type Path, valueAt } from '../../common/json.js';
import { type Edit, mergePatchEdits } from '../../identity/change.js';
import type { Condition, Selection } from '../../identity/selection.js';
import { invalidEvent } from '../envelope.js';
import type { SourceContext } from '../event.js';
import { ENTERPRISE, LISTS, spell, standardValue } from './names.js';

type Verb = 'add' | 'replace' | 'remove';

/** `emails[type eq "work"].value` is the path `emails`, a condition, and the field `value`. */
interface Target {
  readonly path: Path;
  readonly where: Condition | undefined;
  readonly field: string | undefined;
}

const PATH = /^(?:(?<urn>urn:[^[]+):)?(?<names>[\w$-]+(?:\.[\w$-]+)?)(?:\[(?<filter>.+)\](?:\.(?<field>[\w$-]+))?)?$/is;
const CORE = /:core:[\d.]+:(User|Group)$/i;
const EXTENSION = /^urn:[^[]*:(User|Group)$/i;

export function patchEdits(operations: Json | undefined, source: SourceContext): (Edit | Selection)[] {
  if (!isList(operations)) throw invalidEvent('missing-data', 'A PatchOp needs a list of "Operations".');
  return operations.flatMap((operation) => {
    const { op, path, value }: JsonObject = isObject(operation) ? operation : {};
    const verb = String(op).toLowerCase();
    if (verb !== 'add' && verb !== 'replace' && verb !== 'remove') {
      throw invalidEvent('invalid-op', 'The "op" of a SCIM operation must be add, replace or remove.');
    }
    if (verb !== 'remove' && value === undefined) throw invalidEvent('missing-data', `A SCIM ${verb} needs a "value".`);
    if (typeof path === 'string' && path !== '') return editsAt(verb, path, value ?? null, source);
    if (verb === 'remove' || !isObject(value)) throw invalidEvent('invalid-path', `This SCIM ${verb} needs a "path".`);
    return Object.entries(value).flatMap(([name, inner]) => editsAt(verb, name, inner, source));
  });
}

/** Whether the last step that sets `active` makes it false, however the others are written. */
export function deactivates(operations: Json | undefined): boolean {
  const given = [operations ?? []].flat().map((step) => {
    const { path, value }: JsonObject = isObject(step) ? step : {};
    if (!path) return valueAt(value, ['active']);
    return typeof path === 'string' && /(^|:)active$/i.test(path.trim()) ? value : undefined;
  });
  const last = given.findLast((value) => value !== undefined);
  return last === false || (typeof last === 'string' && /^false$/i.test(last));
}

function editsAt(verb: Verb, text: string, given: Json, source: SourceContext): (Edit | Selection)[] {
  if (EXTENSION.test(text) && verb !== 'remove' && isObject(given)) {
    return Object.entries(given).flatMap(([name, inner]) => editsAt(verb, `${text}:${name}`, inner, source));
  }
  const { path, where, field } = parseTarget(text, source);
  const name = path.at(-1) ?? '';
  const value = standardValue(field ?? name, name === 'manager' && isList(given) ? (given[0] ?? null) : given, source);
  if (where) return [selectionOf(verb, path, where, field, value)];

  const isMultiValued = LISTS.includes(name) || isList(value);
  if (value === null || (verb === 'remove' && !isMultiValued)) return [{ action: 'set', path, value: null }];
  if (!isMultiValued) {
    // What was said of the former manager is not true of the new one.
    const cleared: Edit[] = name === 'manager' ? [{ action: 'set', path, value: null }] : [];
    return [...cleared, ...mergePatchEdits({ [name]: value }, path.slice(0, -1))];
  }
  const items = isList(value) ? value : [value];
  if (verb === 'replace') return [{ action: 'set', path, value: items }];
  return verb === 'add' ? additions(path, items) : removals(path, items);
}

/** Only one item may be primary, so a new one takes that from the old. */
function additions(path: Path, items: readonly Json[]): (Edit | Selection)[] {
  const added = items.map((value): Edit => ({ action: 'add', path, value }));
  if (!items.some((item) => valueAt(item, ['primary']) === true)) return added;
  return [
    { action: 'select', path, where: { op: 'eq', field: 'primary', value: true }, value: { primary: null } },
    ...added,
  ];
}

/** Entra names the members to remove in the operation's value, and not in a filter. */
function removals(path: Path, items: readonly Json[]): (Edit | Selection)[] {
  const parts = items.map((item): Condition => {
    const value = isObject(item) ? valueAt(item, ['value']) : item;
    if (typeof value === 'string' || typeof value === 'number') return { op: 'eq', field: 'value', value };
    throw invalidEvent('invalid-data', `Each item to remove from "${path.join('.')}" needs a "value".`);
  });
  return [{ action: 'select', path, where: { op: 'or', parts }, value: null }];
}

function selectionOf(verb: Verb, path: Path, where: Condition, field: string | undefined, given: Json): Selection {
  const selection = { action: 'select', path, where } as const;
  if (field !== undefined) return { ...selection, value: { [field]: verb === 'remove' ? null : given } };
  if (verb === 'remove') return { ...selection, value: null };
  const value = isList(given) && given.length === 1 ? given[0] : given;
  if (isObject(value)) return { ...selection, value, whole: verb === 'replace' };
  throw invalidEvent('invalid-data', `The value for an item of "${path.join('.')}" must be an object.`);
}

function parseTarget(text: string, source: SourceContext): Target {
  if (EXTENSION.test(text)) return { path: [spell(text, source)], where: undefined, field: undefined };
  const { urn, names, filter, field } = PATH.exec(text.trim())?.groups ?? {};
  if (names === undefined) throw invalidEvent('invalid-path', `"${text.slice(0, 100)}" is not a SCIM path.`);
  const own = names.split('.').map((name) => spell(name, source));
  const [first = '', second] = own;
  // Entra leaves the extension out before `manager`.
  const schema = urn ?? (first === 'manager' ? ENTERPRISE : undefined);
  const above = schema === undefined || CORE.test(schema) ? [] : [spell(schema, source)];
  if (LISTS.includes(first) && second !== undefined) {
    return { path: [...above, first], where: { op: 'and', parts: [] }, field: second };
  }
  return {
    path: [...above, ...own],
    where: filter === undefined ? undefined : parseCondition(filter, source),
    field: field && spell(field, source),
  };
}

function parseCondition(text: string, source: SourceContext): Condition {
  const convert = (filter: Filter): Condition => {
    switch (filter.op) {
      case 'and':
      case 'or':
        return { op: filter.op, parts: filter.filters.map(convert) };
      case 'not':
        return { op: 'not', parts: [convert(filter.filter)] };
      case '[]':
        throw new Error('Filters do not nest.');
      default: {
        const field = spell(filter.attrPath, source);
        return {
          op: filter.op,
          field,
          value: filter.op === 'pr' ? null : standardValue(field, filter.compValue, source),
        };
      }
    }
  };
  try {
    // RFC 7644's own examples leave out the space before the quote.
    return convert(parse(text.replace(/^(\S+ \w\w)"/, '$1 "')));
  } catch {
    throw invalidEvent('invalid-path', `"${text.slice(0, 100)}" is not a SCIM value filter.`);
  }
}
