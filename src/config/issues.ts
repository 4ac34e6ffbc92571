import { z } from 'zod';
import { describeType, isObject } from '../common/json.js';
import { didYouMean } from '../common/suggest.js';
import { configSchema, type Problem } from './config.js';

type Issue = z.core.$ZodIssue;
type IssuePath = Problem['path'];

/** Zod's findings, in the words of someone who edits a YAML file. */
export function explainIssues(issues: readonly Issue[], input: unknown, above: IssuePath = []): Problem[] {
  return issues.flatMap((issue): Problem[] => {
    const path = [...above, ...issue.path];
    const given = path.reduce<unknown>((value, step) => Object(value)[step], input);
    if (given === undefined) return [{ path, message: 'This key is missing. Add it.' }];
    if (given === null) return [{ path, message: 'This key has no value. Give it one, or remove it.' }];
    switch (issue.code) {
      case 'unrecognized_keys':
        return issue.keys.map((key) => unknownKey(path, key));
      case 'invalid_union': {
        const fitting = issue.errors.find((branch) => !branch.every(isWrongShape));
        if (fitting) return explainIssues(fitting, input, path);
        return [{ path, message: `It cannot be ${describeShape(given)}. Write a single value.` }];
      }
      case 'invalid_type':
        return [{ path, message: `It must be ${issue.expected === 'array' ? 'a list' : 'a map of keys'}.` }];
      case 'invalid_value': {
        const choices = issue.values.map(String);
        return [{ path, message: `It must be one of ${choices.join(', ')}.${didYouMean(String(given), choices)}` }];
      }
      default:
        return [{ path, message: `It ${issue.message}.` }];
    }
  });
}

function describeShape(given: unknown): string {
  return isObject(given) ? 'a map of keys' : describeType(given);
}

function isWrongShape(issue: Issue): boolean {
  if (issue.path.length > 0) return false;
  if (issue.code === 'invalid_union') return issue.errors.every((branch) => branch.every(isWrongShape));
  return issue.code === 'invalid_type';
}

function unknownKey(path: IssuePath, key: string): Problem {
  const known = keysAt(z.toJSONSchema(configSchema, { io: 'input' }), path);
  const remedy = didYouMean(key, known) || ` The keys here are ${known.join(', ')}.`;
  return { path: [...path, key], message: `This key is unknown.${remedy}` };
}

function keysAt(schema: z.core.JSONSchema._JSONSchema | undefined, path: IssuePath): string[] {
  if (typeof schema !== 'object') return [];
  if (schema.anyOf) return schema.anyOf.flatMap((branch) => keysAt(branch, path));
  const [step, ...rest] = path;
  if (step === undefined) return Object.keys(schema.properties ?? {});
  const items = Array.isArray(schema.items) ? undefined : schema.items;
  return keysAt(schema.properties?.[String(step)] ?? items ?? schema.additionalProperties, rest);
}
