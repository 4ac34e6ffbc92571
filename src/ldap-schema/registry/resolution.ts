import type { Check, Dialect } from '../dialects/dialect.js';
import type { DefinitionIndex } from './definition-index.js';
import type { Checker } from './options.js';

/** What every step of turning definitions into elements needs. */
export interface Resolution {
  readonly index: DefinitionIndex;
  readonly dialect: Dialect;
  readonly strict: boolean;
  /** By lower-case key. */
  readonly checkers: ReadonlyMap<string, Checker>;
  enforces(check: Check): boolean;
  warn(message: string): void;
}

/** Builds each element once. One that is met again while it is being built is in a cycle, and is then no one's superior. */
export function builtOnce<Given, Built>(
  build: (definition: Given) => Built,
): (definition?: Given) => Built | undefined {
  const built = new Map<Given, Built | undefined>();
  return (definition) => {
    if (!definition) return undefined;
    if (!built.has(definition)) {
      built.set(definition, undefined);
      built.set(definition, build(definition));
    }
    return built.get(definition);
  };
}
