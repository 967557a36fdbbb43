import type { Result } from '../../core/target/adapter';
import { JsonNumber, stringifyJson, tryParseJson, type Json } from '../../core/values/json';
import { formatShortest, parseNumber, survivesFloat } from '../../core/values/number';
import { isNumeric, isTemporal, type ColumnType } from '../../core/values/types';
import { alignColumns, plural } from '../../core/wording';
import { distinctNames } from '../../read/formats/header';

/**
 * A value that `query` returns. A number is a `number` where that is exact; otherwise a whole one is a `bigint` and a
 * fraction is a string. Dates and times are ISO 8601 strings, json is parsed, and binary is a Buffer.
 */
export type Value = null | boolean | number | bigint | string | Buffer | Value[] | { [key: string]: Value };

export type Row = Record<string, Value>;

export function rowsOfResult({ columns, rows }: Result): Row[] {
  const names = distinctNames(columns.map(({ name }) => name));
  const valueOf = (text: string | null, type: ColumnType): Value => {
    if (text !== null && type.kind === 'binary') return Buffer.from(text.slice(2), 'hex');
    return text !== null && type.kind === 'float' ? Number(text) : plain(jsonOf(text, type));
  };
  return rows.map((row) => Object.fromEntries(row.map((text, i) => [names[i]!, valueOf(text, columns[i]!.type)])));
}

/** Each row as the JSON text of an object, with every digit. */
export function jsonOfResult({ columns, rows }: Result): string[] {
  const names = distinctNames(columns.map(({ name }) => name));
  return rows.map((row) => stringifyJson(new Map(row.map((text, i) => [names[i]!, jsonOf(text, columns[i]!.type)]))));
}

/** The rows as lines for people to read. */
export function tableOfResult({ columns, rows }: Result): string[] {
  if (columns.length === 0) return ['Done'];
  const show = (text: string | null, i: number) => {
    const value = jsonOf(text, columns[i]!.type);
    return text === null ? 'NULL' : typeof value === 'string' ? value : stringifyJson(value);
  };
  return [
    ...alignColumns([columns.map(({ name }) => name), ...rows.map((row) => row.map(show))]),
    `(${plural(rows.length, 'row')})`,
  ];
}

/** A target's text of a value, in the one format that all targets share. */
function jsonOf(text: string | null, type: ColumnType): Json {
  if (text === null) return null;
  if (type.kind === 'boolean') return text === 'true';
  if (isTemporal(type)) return isoOf(text, type);
  if (isNumeric(type)) {
    const number = parseNumber(text, 'dot');
    if (!number) return text;
    return new JsonNumber(type.kind === 'float' ? String(Number(text)) : formatShortest(number));
  }
  const parsed = type.kind === 'json' || type.kind === 'array' ? tryParseJson(text) : undefined;
  if (parsed === undefined) return text;
  return type.kind === 'array' ? elementsOf(parsed, type.element) : parsed;
}

function elementsOf(value: Json, type: ColumnType): Json {
  if (Array.isArray(value)) return value.map((item) => elementsOf(item, type.kind === 'array' ? type.element : type));
  return typeof value === 'string' ? jsonOf(value, type) : value;
}

function isoOf(text: string, { kind }: ColumnType): string {
  const [, start, fraction = '', offset = ''] = /^(.*\d\d:\d\d:\d\d)(\.\d+)?(Z|[-+][\d:]+)?$/.exec(text) ?? [];
  if (start === undefined) return text;
  const zone = kind === 'timestamptz' && /^(\+00(:00)?)?$/.test(offset) ? 'Z' : offset;
  return start.replace(' ', 'T') + fraction.replace(/\.?0*$/, '') + zone;
}

export const valueOfJson = (text: string): Value => plain(tryParseJson(text)!);

function plain(value: Json): Value {
  if (Array.isArray(value)) return value.map(plain);
  if (value instanceof Map) return Object.fromEntries([...value].map(([key, member]) => [key, plain(member)]));
  if (!(value instanceof JsonNumber)) return value;
  const digits = parseNumber(value.text, 'dot');
  if (!digits) return value.text;
  const text = formatShortest(digits);
  if (text.includes('.')) return survivesFloat(digits, 64) ? Number(text) : text;
  return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
}
