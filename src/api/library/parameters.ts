import { usageError } from '../../core/errors';
import type { Parameter } from '../../core/target/adapter';
import { withPlaceholders } from '../../core/target/sql-text';
import { listOf, plural } from '../../core/wording';
import { bytesOf, isDate, NestedJson, timeOf, UnsupportedValue, unwrapped } from '../../read/sources/objects/nested';

/** A value as `load` would write it in a json column, with every digit. */
export function jsonTextOf(value: unknown, name: string): string {
  return described(name, () => new NestedJson(Infinity).stringify([value]).slice(1, -1));
}

/** The values for a statement's placeholders. None where it is given none, since `$1` may then mean something else. */
export function parametersOf(sql: string, params: unknown): Parameter[] | undefined {
  if (params === undefined) return undefined;
  if (!Array.isArray(params)) throw usageError('params is an array, with a value for each of $1, $2 and so on.');
  const used = new Set<number>();
  withPlaceholders(sql, (number) => String(used.add(number)));
  if (used.size !== params.length || params.some((_, i) => !used.has(i + 1))) {
    const placeholders = listOf([...used].sort((a, b) => a - b).map((number) => `$${number}`)) || 'no placeholder';
    throw usageError(`The query has ${placeholders}, and params has ${plural(params.length, 'value')}.`);
  }
  return params.length > 0 ? params.map((value, i) => described(`$${i + 1}`, () => parameterOf(value))) : undefined;
}

function parameterOf(given: unknown): Parameter {
  const value = typeof given === 'object' && given !== null ? unwrapped(given) : given;
  if (value === undefined) throw new UnsupportedValue('is undefined. For NULL, pass null');
  if (typeof value === 'function' || typeof value === 'symbol') throw new UnsupportedValue(`is a ${typeof value}`);
  if (typeof value !== 'object' || value === null) return value as Parameter;
  if (Array.isArray(value)) return value.map(parameterOf);
  if (isDate(value)) return new Date(timeOf(value));
  return bytesOf(value) ?? new NestedJson(Infinity).stringify(value);
}

function described<T>(name: string, convert: () => T): T {
  try {
    return convert();
  } catch (error) {
    throw error instanceof UnsupportedValue ? usageError(`${name} ${error.message}.`) : error;
  }
}
