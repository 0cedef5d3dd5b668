import type { z } from 'zod';
import { InputError } from './errors.js';

type Issue = Pick<z.core.$ZodIssue, 'path' | 'message'>;

/** Of a union's branches, the one that got furthest into the value is the one that the user meant. */
function deepest(issue: z.core.$ZodIssue): Issue {
  if (issue.code !== 'invalid_union' || issue.errors.length === 0) return issue;
  const tried = issue.errors.map(([first]) => ({ ...deepest(first), isRightType: first.code !== 'invalid_type' }));
  const best = tried.sort((a, b) => b.path.length - a.path.length || Number(b.isRightType) - Number(a.isRightType))[0];
  return { path: [...issue.path, ...best.path], message: best.message };
}

export const fieldPath = (path: readonly PropertyKey[]): string =>
  path.map((key, index) => (typeof key === 'number' ? `[${key}]` : `${index ? '.' : ''}${String(key)}`)).join('');

/** An option's path as the flag that sets it. */
export const flagOf = ([name]: readonly PropertyKey[]): string =>
  name === undefined ? 'The options' : `--${String(name).replace(/[A-Z]/g, '-$&').toLowerCase()}`;

/** The parsed value, or an InputError that starts with the path of the first wrong field. */
export function validated<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  nameOf: (path: readonly PropertyKey[]) => string,
): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const { path, message } = deepest(result.error.issues[0]);
  throw new InputError(`${nameOf(path)}: ${message.replace(/\.$/, '')}.`);
}
