import { JsonNumber, parseJson, stringifyJson } from '../../../../src/values/json';
import { SqlError } from '../errors';

// A VARIANT is stored as compact JSON, with its keys sorted.

/** sql-reference/functions/parse_json: an exponent, or more than a NUMBER holds, makes a DOUBLE. */
function storedNumber({ text }) {
  const [, whole, fraction = ''] = /^-?0?(\d*)(?:\.(\d*?)0*)?$/.exec(text) ?? [];
  if (whole !== undefined && fraction.length <= 37 && whole.length + fraction.length <= 38)
    return new JsonNumber(text.includes('.') ? text.replace(/\.?0*$/, '') : text);
  return new JsonNumber(
    Number(text)
      .toExponential(15)
      .replace(/e([+-])(\d)$/, 'e$10$2'),
  );
}

function stored(value) {
  if (value instanceof JsonNumber) return storedNumber(value);
  if (Array.isArray(value)) return value.map(stored);
  if (!(value instanceof Map)) return value;
  return new Map([...value.keys()].sort().map((key) => [key, stored(value.get(key))]));
}

/** sql-reference/functions/parse_json: blank text is SQL NULL, a repeated key is an error, and `[1,]` is not. */
export function parseVariant(text) {
  if (text.trim() === '') return null;
  try {
    return stringifyJson(stored(parseJson(text.replace(/,\s*\]$/, ',null]'))));
  } catch (error) {
    throw new SqlError('100069', '22P02', `Error parsing JSON: ${text} ${error.message}`);
  }
}

/** sql-reference/functions/get: a name finds nothing in an array, and an index nothing in an object. */
export function member(variant, key) {
  const value = parseJson(variant);
  const found =
    typeof key === 'number' ? Array.isArray(value) && [value[key]] : value instanceof Map && [value.get(key)];
  return !found || found[0] === undefined ? null : stringifyJson(found[0]);
}

/** As the example of sql-reference/functions/parse_json names them. */
export function variantType(variant) {
  const named = { '{': 'OBJECT', '[': 'ARRAY', '"': 'VARCHAR', t: 'BOOLEAN', f: 'BOOLEAN', n: 'NULL_VALUE' }[
    variant[0]
  ];
  return named ?? (variant.includes('e') ? 'DOUBLE' : variant.includes('.') ? 'DECIMAL' : 'INTEGER');
}

/** Results show a VARIANT over many lines. */
export const spreadOut = (variant) =>
  variant.replace(/"(?:[^"\\]+|\\.)*"|[{[,:]/g, (token) =>
    token[0] === '"' ? token : token + (token === ':' ? ' ' : '\n  '),
  );
