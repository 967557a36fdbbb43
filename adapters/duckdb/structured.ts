import { DuckDBTypeId, type DuckDBType } from '@duckdb/node-api';
import { DriftloadError, withDetail } from '../../src/errors';
import { JsonNumber, stringifyJson, tryParseJson, type Json } from '../../src/values/json';
import type { Respell } from '../shared/csv-encoder';
import { canonicalPattern } from '../shared/patterns';
import { neutralType } from './results';

/** Returns the JSON to hand to DuckDB, or throws a `Misfit`. */
type Fit = (value: Json) => Json;

class Misfit extends Error {}

/**
 * DuckDB's cast from JSON to a STRUCT or a MAP rounds numbers and drops offsets. So each value is checked against
 * the column's type first, and numbers go as strings, which it reads exactly.
 */
export function respellStructured(column: string, type: DuckDBType): Respell {
  const fit = fitterOf(type);
  return (bytes, start, end) => {
    const text = bytes.toString('utf8', start, end);
    try {
      const value = tryParseJson(text);
      if (value === undefined) throw new Misfit('is not JSON');
      return stringifyJson(fit(value));
    } catch (error) {
      if (!(error instanceof Misfit)) throw error;
      const message = `A value for the column ${column} ${error.message}. Change the column's type, or make it JSON`;
      throw new DriftloadError('constraint_violation', withDetail(message, text.slice(0, 200)));
    }
  };
}

function fitterOf(type: DuckDBType): Fit {
  const fit = nonNullFitterOf(type);
  return (value) => (value === null ? null : fit(value));
}

function nonNullFitterOf(type: DuckDBType): Fit {
  const misfit = () => new Misfit(`has a part that does not fit ${type.toString()}`);
  const membersOf = (value: Json) => {
    if (value instanceof Map) return value;
    throw misfit();
  };
  const objectFitter = (keys: readonly string[], types: readonly DuckDBType[], fillsGaps: boolean): Fit => {
    const fitters = new Map(keys.map((key, i) => [key, fitterOf(types[i]!)]));
    return (value) => {
      const fitted = new Map<string, Json>(fillsGaps ? keys.map((key) => [key, null]) : []);
      for (const [key, member] of membersOf(value)) {
        if (!fitters.has(key)) throw new Misfit(`has the key ${JSON.stringify(key)}, which ${type.toString()} lacks`);
        fitted.set(key, fitters.get(key)!(member));
      }
      return fitted;
    };
  };

  switch (type.typeId) {
    case DuckDBTypeId.STRUCT:
      return objectFitter(type.entryNames, type.entryTypes, true);
    case DuckDBTypeId.UNION:
      return objectFitter(type.memberTags, type.memberTypes, false);
    case DuckDBTypeId.MAP: {
      const [fitKey, fitValue] = [fitterOf(type.keyType), fitterOf(type.valueType)];
      return (value) =>
        new Map(Array.from(membersOf(value), ([key, member]) => [fitKey(key) as string, fitValue(member)]));
    }
    case DuckDBTypeId.LIST:
    case DuckDBTypeId.ARRAY: {
      const fitElement = fitterOf(type.valueType);
      return (value) => {
        if (Array.isArray(value)) return value.map(fitElement);
        throw misfit();
      };
    }
    default: {
      const neutral = neutralType(type);
      if (neutral.kind === 'json' || type.typeId === DuckDBTypeId.VARIANT) return keepingNumbers(misfit);
      const pattern = new RegExp(`^${canonicalPattern(neutral) ?? '.*'}$`, 's');
      return (value) => {
        const text = typeof value === 'string' ? value : stringifyJson(value);
        if (!pattern.test(text)) throw misfit();
        return neutral.kind === 'binary' ? text.slice(2).replace(/../g, '\\x$&') : text;
      };
    }
  }
}

/** Where numbers must stay numbers, DuckDB passes those that are not 64-bit integers through a double. */
function keepingNumbers(misfit: () => Misfit): Fit {
  const digitsOf = (number: string) => number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
  const survives = ({ text }: JsonNumber) =>
    (/^-?\d+$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text)) ||
    digitsOf(text) === digitsOf(String(Number(text)));
  return function check(value) {
    if (value instanceof JsonNumber && !survives(value)) throw misfit();
    if (Array.isArray(value) || value instanceof Map) value.forEach((member) => check(member));
    return value;
  };
}
