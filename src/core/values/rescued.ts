import type { InputId } from '../provenance';
import { escapeStoredText } from './escape';
import { JsonNumber, stringifyJson, tryParseJson, type Json, type JsonObject } from './json';

// The rescued column is a stored format: see docs/stored-formats.md.

/** One value that waits in a rescued object. */
export interface RescuedValue {
  /** As its source names it. */
  field: string;
  value: Json;
  file: string;
  line: Json;
  /** Unset for a value of format 1. */
  origin: InputId | undefined;
  /** The stored value, as text, that a merge left in its column. */
  over: string | undefined;
}

const TRACE = '_driftload';
export const FILE_KEY = '_file_path';
export const LINE_KEY = '_line';
/** The members of a rescued object that are no values. */
export const OWN_KEYS = [FILE_KEY, LINE_KEY, TRACE];
const RESERVED = /^_+(?:file_path|line|driftload)$/;
const RESERVED_IN_FORMAT_1 = /^_+(?:file_path|line)$/;

/** A source name that could be taken for one of the loader's keys gets one more underscore. */
export const rescuedKey = (field: string): string => (RESERVED.test(field) ? `_${field}` : field);

/** `members` are `"key":value,` each. */
export const rescuedObject = (members: string, file: string, line: number, { load_id, input }: InputId): string =>
  `{${members}"_file_path":${JSON.stringify(escapeStoredText(file))},"_line":${line},` +
  `"${TRACE}":{"load_id":"${load_id}"${input ? `,"input":${input}` : ''}}}`;

const asObject = (value: Json | undefined): JsonObject | undefined => (value instanceof Map ? value : undefined);

/** Undefined for anything that the loader would not have written. */
export function parseRescued(json: string): RescuedValue[] | undefined {
  const object = asObject(tryParseJson(json));
  if (!object) return undefined;
  // In format 1, this key can only be a field of the source.
  const trace = asObject(object.get(TRACE))?.has('load_id') ? asObject(object.get(TRACE)) : undefined;
  const reserved = trace ? RESERVED : RESERVED_IN_FORMAT_1;

  return [...object].flatMap(([key, value]) => {
    if (value === null || (reserved.test(key) && key[1] !== '_')) return [];
    const own = asObject(asObject(trace?.get('fields'))?.get(key));
    const [load_id, input] = ['load_id', 'input'].map((name) => (own ?? trace)?.get(name));
    return {
      field: (own?.get('field') as string | undefined) ?? (reserved.test(key) ? key.slice(1) : key),
      value,
      file: String(own?.get('file') ?? object.get('_file_path') ?? ''),
      line: own?.get('line') ?? object.get('_line') ?? null,
      origin: typeof load_id === 'string' ? { load_id, input: input ? Number(stringifyJson(input)) : 0 } : undefined,
      over: own?.get('over') as string | undefined,
    };
  });
}

/** Whether the object is as one load wrote it, so that a value is taken out by removing its key. */
export function isFromOneRecord(json: string): boolean {
  const object = asObject(tryParseJson(json));
  const trace = asObject(object?.get(TRACE));
  return typeof trace?.get('load_id') === 'string' && !trace.has('fields') && ![...object!.values()].includes(null);
}

/** The values come oldest first. Null once none is left. */
export function stringifyRescued(values: readonly RescuedValue[]): string | null {
  const newest = values.at(-1);
  if (!newest) return null;
  const traceOf = ({ origin }: RescuedValue): JsonObject => {
    const trace: JsonObject = new Map([['load_id', origin?.load_id ?? null]]);
    return origin?.input ? trace.set('input', new JsonNumber(String(origin.input))) : trace;
  };
  const placeOf = ({ origin, file, line }: RescuedValue) => JSON.stringify([origin, file, line]);

  const members: JsonObject = new Map();
  const exceptions: JsonObject = new Map();
  for (const rescued of values.toReversed()) {
    const { field, value, file, line, over } = rescued;
    // After a rename, two loads can mean different columns by one name.
    let key = rescuedKey(field);
    while (members.has(key)) key += '~';
    members.set(key, value);

    const own = traceOf(rescued);
    const size = own.size;
    if (placeOf(rescued) !== placeOf(newest)) own.set('file', file).set('line', line);
    if (key !== rescuedKey(field)) own.set('field', field);
    if (over !== undefined) own.set('over', over);
    if (own.size > size) exceptions.set(key, own);
  }
  const trace = exceptions.size > 0 ? traceOf(newest).set('fields', exceptions) : traceOf(newest);
  const object = new Map([...members].reverse()).set('_file_path', newest.file).set('_line', newest.line);
  return stringifyJson(object.set(TRACE, trace));
}
