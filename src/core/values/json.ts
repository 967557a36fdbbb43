import { getHeapStatistics } from 'node:v8';
import { DriftloadError } from '../errors';
import { Cell, isNumberCell } from './cell';
import { type CellValue, JsonReader, JsonSyntaxError, NUMBER, repeatedKey } from './json-reader';
import { type ColumnType, isNumeric } from './types';

/** A JSON number, kept as written. */
export class JsonNumber {
  constructor(readonly text: string) {}
}

export type JsonObject = Map<string, Json>;

/** A JSON value that has lost nothing: numbers keep their digits, and any key, `__proto__` too, is just a key. */
export type Json = null | boolean | string | JsonNumber | Json[] | JsonObject;

export { type CellValue, JsonSyntaxError };

const ONLY_NUMBER = new RegExp(`^${NUMBER.source}$`);
/** About what a parsed value takes of the heap, and what an object takes more. */
const [VALUE_BYTES, OBJECT_BYTES] = [120, 200];
const MOST_TREE_BYTES = getHeapStatistics().heap_size_limit / 3;

export const isNumberLiteral = (text: string): boolean => ONLY_NUMBER.test(text);

/**
 * As `JSON.parse`, but exact, and a repeated key is an error rather than a lost value.
 * It refuses a value that would fill the heap, so prefer a `JsonReader` for the values of a source.
 */
export function parseJson(text: string, maxDepth?: number): Json {
  const reader = new JsonReader(text, maxDepth);
  const value = treeOf(reader, { bytes: 0 });
  reader.end();
  return value;
}

export const tryParseJson = (text: string): Json | undefined => unlessInvalid(() => parseJson(text));

/** A JSON text as a cell, if it is valid. A nested value stays as it is written, and may be of any size. */
export function tryParseCell(text: string): CellValue | undefined {
  return unlessInvalid(() => {
    const reader = new JsonReader(text);
    const isNested = reader.peek() === '{' || reader.peek() === '[';
    if (isNested) reader.check();
    const cell = isNested ? { kind: Cell.Json, text: text.trim() } : reader.cell();
    reader.end();
    return cell;
  });
}

function unlessInvalid<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof JsonSyntaxError) return undefined;
    throw error;
  }
}

export function stringifyJson(value: Json): string {
  if (value instanceof JsonNumber) return value.text;
  if (Array.isArray(value)) return `[${value.map(stringifyJson).join(',')}]`;
  if (!(value instanceof Map)) return JSON.stringify(value);
  let members = '';
  for (const [key, member] of value) members += `,${JSON.stringify(key)}:${stringifyJson(member)}`;
  return `{${members.slice(1)}}`;
}

function treeOf(reader: JsonReader, spent: { bytes: number }): Json {
  const first = reader.peek();
  spent.bytes += first === '{' ? VALUE_BYTES + OBJECT_BYTES : VALUE_BYTES;
  if (spent.bytes > MOST_TREE_BYTES) {
    const fix = 'Give Node more, as with NODE_OPTIONS=--max-old-space-size=8192.';
    throw new DriftloadError('limit_exceeded', `A JSON value has too many parts to take apart in this memory. ${fix}`);
  }
  if (first === '[') {
    const array: Json[] = [];
    for (let hasItem = reader.firstItem(); hasItem; hasItem = reader.nextItem()) array.push(treeOf(reader, spent));
    return array;
  }
  if (first === '{') {
    const object: JsonObject = new Map();
    for (let key = reader.firstKey(); key !== undefined; key = reader.nextKey()) {
      if (object.has(key)) throw repeatedKey(key);
      object.set(key, treeOf(reader, spent));
    }
    return object;
  }
  const { kind, text } = reader.cell();
  if (kind === Cell.String) return text;
  if (kind === Cell.Number) return new JsonNumber(text);
  return kind === Cell.Null ? null : text === 'true';
}

export function cellOfJson(value: Json): CellValue {
  if (value === null) return { kind: Cell.Null, text: '' };
  if (typeof value === 'string') return { kind: Cell.String, text: value };
  if (typeof value === 'boolean') return { kind: Cell.Boolean, text: String(value) };
  if (value instanceof JsonNumber) return { kind: Cell.Number, text: value.text };
  return { kind: Cell.Json, text: stringifyJson(value) };
}

/** Canonical texts, alone or in an array, as JSON values of their type. */
export function typedElements(value: Json, type: ColumnType): Json {
  if (type.kind === 'array') return typedElements(value, type.element);
  if (Array.isArray(value)) return value.map((item) => typedElements(item, type));
  if (typeof value !== 'string') return value;
  if (isNumeric(type) && isNumberLiteral(value)) return new JsonNumber(value);
  if (type.kind === 'boolean') return value === 'true';
  const parsed = type.kind === 'json' ? tryParseJson(value) : undefined;
  return parsed === undefined ? value : parsed;
}

/** A cell as JSON text. What JSON has no type for is a string. */
export function jsonOfCell(kind: Cell, text: string): string {
  if (kind <= Cell.Null) return 'null';
  const isLiteral =
    isNumberCell(kind) || kind === Cell.Boolean || kind === Cell.Json || (kind === Cell.Approximate && /\d/.test(text));
  return isLiteral ? text : JSON.stringify(text);
}
