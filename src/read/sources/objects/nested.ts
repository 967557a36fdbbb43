import { isDeepStrictEqual, types } from 'node:util';
import { quietly } from '../../../core/errors';
import { isNumberLiteral, JsonNumber } from '../../../core/values/json';
import { doubleText } from '../../formats/vectors/numbers';

/** A value from code that no cell can hold. Its message continues the value's name: "is a function". */
export class UnsupportedValue {
  constructor(readonly message: string) {}
}

/** By shape, so that it holds for objects of another realm, as under jest. */
export function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export const isDate = (value: object): value is Date => value instanceof Date || types.isDate(value);

export function bytesOf(value: object): Buffer | undefined {
  if (types.isAnyArrayBuffer(value)) return Buffer.from(value);
  if (!types.isUint8Array(value) && !types.isDataView(value)) return undefined;
  return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
}

interface Convertible {
  _bsontype?: unknown;
  toJSON?: unknown;
  toFixed?: unknown;
  isValid?: unknown;
}

interface Bson {
  _bsontype: string;
  sub_type: number;
  buffer: Uint8Array;
  position: number;
}

const UUID_SUBTYPE = 4;

/** For the MongoDB values whose JSON is not their value. */
function ofBson(value: Bson): unknown {
  const { _bsontype: type } = value;
  if (type === 'Long' || type === 'Decimal128') {
    const text = String(value);
    return isNumberLiteral(text) ? new JsonNumber(text) : Number(text);
  }
  if (type !== 'Binary') return undefined;
  const bytes = Buffer.from(value.buffer.subarray(0, value.position));
  const isUuid = value.sub_type === UUID_SUBTYPE && bytes.length === 16;
  return isUuid ? bytes.toString('hex').replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-') : bytes;
}

const GETTERS = new WeakMap<object, string[]>();

/** Those of a class and its ancestors, short of Object. */
function gettersOf(prototype: object | null): string[] {
  const above: object | null = prototype && Object.getPrototypeOf(prototype);
  if (!prototype || !above) return [];
  if (!GETTERS.has(prototype)) {
    const own = Object.entries(Object.getOwnPropertyDescriptors(prototype)).flatMap(([key, { get }]) =>
      get ? key : [],
    );
    GETTERS.set(prototype, [...own, ...gettersOf(above)]);
  }
  return GETTERS.get(prototype)!;
}

export const hasGetters = (value: object): boolean => gettersOf(Object.getPrototypeOf(value)).length > 0;

/** Its own keys, and the getters of its class that show more than those hold, as of a private field. */
export function keysOfInstance(value: object): string[] {
  const prototype: object = Object.getPrototypeOf(value);
  const getters = gettersOf(prototype);
  const copy = getters.length > 0 && Object.create(prototype, Object.getOwnPropertyDescriptors({ ...value }));
  const isHidden = (key: string) =>
    !isDeepStrictEqual(
      quietly(() => copy[key]),
      quietly(() => Reflect.get(value, key)),
    );
  return [...new Set([...Object.keys(value), ...getters.filter(isHidden)])];
}

/** What an object stands for: the value in a box, or the result of its `toJSON`. Dates and bytes stand for themselves. */
export function unwrapped(value: object): unknown {
  const { toJSON, _bsontype } = value as Convertible;
  if (_bsontype && !isPlain(value)) {
    const inner = ofBson(value as Bson);
    if (inner !== undefined) return inner;
  }
  if (typeof toJSON !== 'function') return !isPlain(value) && types.isBoxedPrimitive(value) ? value.valueOf() : value;
  if (isDate(value) || types.isUint8Array(value)) return value;

  const result: unknown = toJSON.call(value);
  const { toFixed, isValid } = value as Convertible;
  // The decimal libraries give their digits as a string, and the date libraries give null for an invalid date.
  if (typeof toFixed === 'function' && typeof result === 'string' && isNumberLiteral(result)) {
    return new JsonNumber(result);
  }
  if (result === undefined) throw new UnsupportedValue('has a toJSON that returns nothing');
  if (result === null && (typeof isValid === 'function' ? isValid.call(value) : isValid) === false) {
    throw new UnsupportedValue('is an invalid date');
  }
  return result;
}

/** An instance that keeps its content out of sight would pass for an empty object. */
export function assertReadable(value: object): void {
  if (isPlain(value) || (Object.keys(value).length > 0 && !types.isNativeError(value) && !types.isPromise(value)))
    return;
  throw new UnsupportedValue(
    `is an instance of ${value.constructor?.name || 'a class'} with no toJSON to give its content`,
  );
}

export function timeOf(date: Date): number {
  const time = date.getTime();
  if (Number.isNaN(time)) throw new UnsupportedValue('is an invalid Date');
  return time;
}

/** Well inside the call stack. */
const DEEPEST = 1000;
const NEEDS_ESCAPES = /["\\\x00-\x1f\uD800-\uDFFF]/;

const quoted = (text: string) => (NEEDS_ESCAPES.test(text) ? JSON.stringify(text) : `"${text}"`);

/** As `JSON.stringify`, but what that would drop, null or refuse is written exactly, or throws `UnsupportedValue`. */
export class NestedJson {
  readonly #maxDepth: number;
  /** The objects around the one being written. */
  readonly #path: object[] = [];

  constructor(maxDepth: number) {
    this.#maxDepth = Math.min(maxDepth, DEEPEST);
  }

  /** `value` is already unwrapped. */
  stringify(value: unknown): string {
    this.#path.length = 0;
    return this.#stringify(value);
  }

  #member(value: unknown): string {
    return this.#stringify(typeof value === 'object' && value !== null ? unwrapped(value) : value);
  }

  #stringify(value: unknown): string {
    switch (typeof value) {
      case 'string':
        return quoted(value);
      case 'number':
        return Number.isFinite(value) ? doubleText(value) : `"${value}"`;
      case 'bigint':
      case 'boolean':
        return String(value);
      case 'undefined':
        return 'null';
      case 'object':
        return value === null ? 'null' : this.#object(value);
      default:
        throw new UnsupportedValue(`holds a ${typeof value}`);
    }
  }

  #object(value: object): string {
    const isArray = Array.isArray(value);
    const isOrdinary = isArray || isPlain(value);
    if (!isOrdinary) {
      if (value instanceof JsonNumber) return value.text;
      if (isDate(value)) return `"${new Date(timeOf(value)).toISOString()}"`;
      const bytes = bytesOf(value);
      if (bytes) return `"\\\\x${bytes.toString('hex')}"`;
    }
    if (this.#path.includes(value)) throw new UnsupportedValue('contains itself');
    if (this.#path.push(value) > this.#maxDepth) {
      throw new UnsupportedValue(`is nested more than ${this.#maxDepth} levels deep (see --max-depth)`);
    }
    const json = isArray ? this.#list(value) : isOrdinary ? this.#properties(value) : this.#instance(value);
    this.#path.pop();
    return json;
  }

  #instance(value: object): string {
    if (types.isMap(value)) return this.#map(value);
    if (types.isSet(value) || types.isTypedArray(value)) return this.#list(value);
    assertReadable(value);
    return this.#properties(value, keysOfInstance(value));
  }

  #list(items: Iterable<unknown>): string {
    let json = '';
    for (const item of items) json += json === '' ? this.#member(item) : `,${this.#member(item)}`;
    return `[${json}]`;
  }

  #properties(object: object, keys = Object.keys(object)): string {
    let json = '';
    for (const key of keys) {
      const value = (object as Record<string, unknown>)[key];
      if (value !== undefined) json += `${json === '' ? '' : ','}${quoted(key)}:${this.#member(value)}`;
    }
    return `{${json}}`;
  }

  /** A map whose keys are not distinct names cannot be an object, and is a list of `{"key", "value"}` instead. */
  #map(map: ReadonlyMap<unknown, unknown>): string {
    const entries = [...map].filter(([, value]) => value !== undefined);
    const names = new Set(entries.flatMap(([key]) => (isName(key) ? String(key) : [])));
    if (names.size < entries.length) return this.#list(entries.map(([key, value]) => ({ key, value })));
    return `{${entries.map(([key, value]) => `${quoted(String(key))}:${this.#member(value)}`).join(',')}}`;
  }
}

export const isName = (key: unknown): boolean => ['string', 'number', 'bigint', 'boolean'].includes(typeof key);
