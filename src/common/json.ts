export type Json = null | boolean | number | string | readonly Json[] | JsonObject;
export interface JsonObject {
  readonly [field: string]: Json;
}

/** The way to a nested field: `['address', 'city']`. */
export type Path = readonly string[];

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isList(value: unknown): value is readonly Json[] {
  return Array.isArray(value);
}

/** Reads own fields only, so that `__proto__` and `constructor` are fields like any other. */
export function valueAt(root: Json | undefined, path: Path): Json | undefined {
  let value = root;
  for (const field of path) value = isObject(value) && Object.hasOwn(value, field) ? value[field] : undefined;
  return value;
}

/** A copy of `root` with the field set, or removed for `undefined`. Whatever is in the way becomes an object. */
export function withValueAt(root: Json | undefined, [field, ...rest]: Path, value: Json | undefined): JsonObject {
  const object = isObject(root) ? root : {};
  if (field === undefined) return object;
  const inner = rest.length === 0 ? value : withValueAt(valueAt(object, [field]), rest, value);
  if (inner !== undefined) return { ...object, [field]: inner };
  const { [field]: _removed, ...others } = object;
  return others;
}

export function startsWith(path: Path, prefix: Path): boolean {
  return prefix.length <= path.length && prefix.every((field, index) => field === path[index]);
}

export function describeType(value: unknown): string {
  if (value === null) return 'null';
  if (isList(value)) return 'a list';
  if (typeof value === 'object') return 'an object';
  return typeof value === 'string' ? 'text' : `a ${typeof value}`;
}
