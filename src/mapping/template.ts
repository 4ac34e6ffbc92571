import { type Liquid, Output, type Template as Parsed, TypeGuards, toValue, toValueSync } from 'liquidjs';
import { messageOf } from '../common/failures.js';
import { type JsonObject, type Path, valueAt } from '../common/json.js';
import { FORGOTTEN, fieldsOf } from '../identity/fields.js';
import { type IdentityRecord, knows } from '../identity/record.js';
import { escapeDnValue } from '../ldap-schema/index.js';
import type { Warn } from './condition.js';
import { conditionTemplate, withTagsRead } from './conditions.js';
import { type FilterSettings, toText } from './filters.js';
import { createEngine, RecordContext } from './liquid.js';

const ITEM_BY_ITEM = 'map where reject compact uniq list ascii lookup downcase upcase strip append prepend'.split(' ');

const NOT_FIELDS = 'id true false nil null empty blank not and or contains'.split(' ');

const IGNORE: Warn = () => {};

/** A record as templates see it. `id` is the event's id, unless the record has a field of that name. */
export class Scope {
  readonly fields: JsonObject;

  constructor(
    readonly record: IdentityRecord,
    readonly id: string,
  ) {
    this.fields = fieldsOf(record);
  }

  /** False when the template reads a field that no event has given yet, or a secret that is no longer kept. */
  canEvaluate({ reads }: Template): boolean {
    for (const path of reads) {
      if (!(path[0] === 'id' || knows(this.record, path)) || valueAt(this.fields, path) === FORGOTTEN) return false;
    }
    return true;
  }
}

export interface Template {
  /** The fields that it reads. */
  readonly reads: readonly Path[];
  /** Set when it reads one field and, if that is a list, treats each item by itself. */
  readonly list: Path | undefined;
  /** Throws a TemplateError. */
  evaluate(scope: Pick<Scope, 'fields' | 'id'>): unknown;
}

export class TemplateError extends Error {
  override readonly name = 'TemplateError';

  constructor(cause: unknown) {
    super(
      messageOf(cause)
        .replace(/, line:\d+, col:\d+$/, '')
        .replace(/[.]$/, ''),
      { cause },
    );
  }
}

/** Compiles templates. Each method throws a TemplateError for one that does not parse. */
export class Templates {
  readonly #plain: Liquid;
  readonly #escaping: Liquid;

  constructor(settings: FilterSettings) {
    this.#plain = createEngine(settings);
    this.#escaping = createEngine(settings, escapeForDn);
  }

  get filterNames(): string[] {
    return Object.keys(this.#plain.filters);
  }

  /** A single `{{ … }}` keeps its JSON type. Anything else gives text, trimmed. */
  value(source: string, warn = IGNORE): Template {
    const liquid = this.#plain;
    const parsed = parse(liquid, source, warn);
    const [only] = parsed;
    if (parsed.length > 1 || !(only instanceof Output)) return text(liquid, parsed, toText);
    // The engine has appended its own last filter, the one that makes text.
    if (!only.value.filters.at(-1)?.raw) only.value.filters.pop();
    const reads = readsOf(liquid, parsed);
    const { filters } = only.value;
    const [path] = reads;
    const isOneField =
      reads.length === 1 && path?.[0] !== 'id' && path?.join('.') === only.token.content.split('|')[0]?.trim();
    const list = isOneField && filters.every(({ name }) => ITEM_BY_ITEM.includes(name)) ? path : undefined;
    if (list && filters.length === 0) return { reads, list, evaluate: ({ fields }) => valueAt(fields, list) };
    return { reads, list, evaluate: guarded(liquid, (context) => toValue(toValueSync(only.value.value(context)))) };
  }

  /** A condition as in `{% if … %}`; braces around it are allowed. */
  condition(source: string, warn = IGNORE): Template {
    return this.value(
      reading(() => conditionTemplate(source, warn)),
      warn,
    );
  }

  /** Text in which every interpolated value is escaped for a DN. */
  dn(source: string, warn = IGNORE): Template {
    return text(this.#escaping, parse(this.#escaping, source, warn), (value) => escapeForDn(toText(value)));
  }
}

function escapeForDn(interpolated: string): string {
  if (!interpolated.isWellFormed()) throw new Error('a value holds half a character, which UTF-8 cannot store');
  return escapeDnValue(interpolated);
}

function parse(liquid: Liquid, source: string, warn: Warn): Parsed[] {
  return reading(() => liquid.parse(withTagsRead(source.trim(), warn)));
}

function reading<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new TemplateError(error);
  }
}

function text(liquid: Liquid, parsed: Parsed[], output: (value: unknown) => string): Template {
  const reads = readsOf(liquid, parsed);
  const pieces = parsed.map(plainPiece);
  if (!pieces.every((piece) => piece !== undefined)) {
    const evaluate = guarded(liquid, (context) => String(liquid.renderSync(parsed, context)).trim());
    return { reads, list: undefined, evaluate };
  }
  const evaluate: Template['evaluate'] = ({ fields }) => {
    let result = '';
    try {
      for (const piece of pieces) result += typeof piece === 'string' ? piece : output(valueAt(fields, piece));
    } catch (error) {
      throw new TemplateError(error);
    }
    return result.trim();
  };
  return { reads, list: undefined, evaluate };
}

/** Literal text, or a field with no filter. Most templates have nothing else, and need not start the engine. */
function plainPiece({ token }: Parsed): string | Path | undefined {
  if (TypeGuards.isHTMLToken(token)) return token.getContent();
  const field = TypeGuards.isOutputToken(token) ? token.content.trim() : '';
  return /^[a-z_]\w*$/i.test(field) && !NOT_FIELDS.includes(field) ? [field] : undefined;
}

function guarded(liquid: Liquid, run: (context: RecordContext) => unknown): Template['evaluate'] {
  return ({ fields, id }) => {
    for (let tries = 1; ; tries++) {
      try {
        return run(new RecordContext(liquid, fields, { id }));
      } catch (error) {
        // The limit is wall-clock time, so a paused process reaches it too; that is not the event's fault.
        if (tries > 1 || !messageOf(error).includes('render limit')) throw new TemplateError(error);
      }
    }
  };
}

function readsOf(liquid: Liquid, parsed: Parsed[]): Path[] {
  return liquid
    .globalVariableSegmentsSync(parsed, { partials: false })
    .map((segments) => {
      const isComputed = (segment: unknown, index: number): boolean =>
        typeof segment !== 'string' || (index > 0 && ['size', 'first', 'last'].includes(segment));
      const end = segments.findIndex(isComputed);
      return (end === -1 ? segments : segments.slice(0, end)).map(String);
    })
    .filter((path) => path.length > 0);
}
