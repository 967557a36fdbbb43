import { isUtf8 } from 'node:buffer';
import type { Arena } from '../../../core/batch/arena';
import { Cell } from '../../../core/values/cell';
import { viewOf } from '../bytes';
import { lists, structs } from '../vectors/nested';
import { DOUBLES, FLOATS, integers, writeBigScaled } from '../vectors/numbers';
import { BLOBS, type Spans, STRINGS, UUIDS } from '../vectors/strings';
import { DATES, times, timestamps } from '../vectors/times';
import { type ColumnContext, type FixedWidth, writeBoolean } from '../vectors/vector';

// The layouts and numbers below are those of VariantEncoding.md in the Parquet format.

/** Appends one value's text, and says what kind that is. */
export type Value = (arena: Arena) => Cell;

/** The key that has this number in a row's metadata. */
export type Keys = (id: number) => string;

const enum Basic {
  Primitive,
  ShortString,
  Object,
  Array,
}

export const NULL_VALUE: Value = () => Cell.Null;

function slice(bytes: Buffer, start: number, length: number): Buffer {
  if (length < 0 || start + length > bytes.length) throw new Error('a VARIANT ends early');
  return bytes.subarray(start, start + length);
}

const unsigned = (bytes: Buffer, start: number, width: number) => slice(bytes, start, width).readUIntLE(0, width);

export function keysOf(metadata: Buffer, place: ColumnContext): Keys {
  const header = unsigned(metadata, 0, 1);
  if ((header & 15) !== 1) throw place.unsupported(`VARIANT version ${header & 15}`);
  const width = (header >> 6) + 1;
  const numberAt = (index: number) => unsigned(metadata, 1 + index * width, width);
  const count = numberAt(0);
  return (id) => {
    if (id >= count) throw new Error('a VARIANT has a key that is not in its metadata');
    const [start, end] = [numberAt(id + 1), numberAt(id + 2)];
    const key = slice(metadata, 1 + (count + 2) * width + start, end - start);
    if (!isUtf8(key)) throw new Error('a VARIANT has a key that is not UTF-8');
    return key.toString();
  };
}

/** Reads the bytes after a value's header. */
type Primitive = (data: Buffer, arena: Arena) => Cell;

function fixed({ width, vector }: FixedWidth): Primitive {
  const held = new Uint8Array(width);
  const write = vector(viewOf(held));
  return (data, arena) => {
    held.set(slice(data, 0, width));
    return write(0, arena);
  };
}

const decimal =
  (width: number): Primitive =>
  (data, arena) => {
    const units = slice(data, 1, width).reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
    return writeBigScaled(arena, BigInt.asIntN(width * 8, units), data[0]!);
  };

const whole = (meaning: Spans, bytes: Buffer, arena: Arena) => meaning.write(arena, viewOf(bytes), 0, bytes.length);

const counted =
  (meaning: Spans): Primitive =>
  (data, arena) =>
    whole(meaning, slice(data, 4, unsigned(data, 0, 4)), arena);

/** By type id. */
const PRIMITIVES: readonly Primitive[] = [
  () => Cell.Null,
  (_, arena) => writeBoolean(arena, true),
  (_, arena) => writeBoolean(arena, false),
  ...([8, 16, 32, 64] as const).map((bits) => fixed(integers(bits, true))),
  fixed(DOUBLES),
  ...[4, 8, 16].map(decimal),
  fixed(DATES),
  fixed(timestamps(6, true)),
  fixed(timestamps(6, false)),
  fixed(FLOATS),
  counted(BLOBS),
  counted(STRINGS),
  fixed(times(8, 6)),
  fixed(timestamps(9, true)),
  fixed(timestamps(9, false)),
  (data, arena) => whole(UUIDS, slice(data, 0, 16), arena),
];

/** The value that these bytes start with. */
export function encodedValue(bytes: Buffer, keys: Keys, place: ColumnContext): Value {
  return (arena) => {
    const header = unsigned(bytes, 0, 1) >> 2;
    switch ((bytes[0]! & 3) as Basic) {
      case Basic.Primitive:
        if (header >= PRIMITIVES.length) throw place.unsupported(`VARIANT type ${header}`);
        return PRIMITIVES[header]!(bytes.subarray(1), arena);
      case Basic.ShortString:
        return whole(STRINGS, slice(bytes, 1, header), arena);
      case Basic.Object:
        return objectOf(encodedFields(bytes, keys, place))(arena);
      case Basic.Array: {
        const { count, itemAt } = itemsOf(bytes, header & 4 ? 4 : 1, 0);
        const inside = place.inside();
        return arrayOf(count, (at) => encodedValue(itemAt(at), keys, inside))(arena);
      }
    }
  };
}

export function encodedFields(bytes: Buffer, keys: Keys, place: ColumnContext): [string, Value][] {
  const header = unsigned(bytes, 0, 1) >> 2;
  if ((bytes[0]! & 3) !== Basic.Object) throw new Error('a VARIANT is both an object and something else');
  const { count, idAt, itemAt } = itemsOf(bytes, header & 16 ? 4 : 1, ((header >> 2) & 3) + 1);
  const inside = place.inside();
  return Array.from({ length: count }, (_, at) => [keys(idAt(at)), encodedValue(itemAt(at), keys, inside)]);
}

/** After the header come a count, the ids of an object's keys, the offsets of the items, and the items. */
function itemsOf(bytes: Buffer, countWidth: number, idWidth: number) {
  const width = ((bytes[0]! >> 2) & 3) + 1;
  const count = unsigned(bytes, 1, countWidth);
  const offsets = 1 + countWidth + count * idWidth;
  const offsetAt = (at: number) => unsigned(bytes, offsets + at * width, width);
  const items = slice(bytes, offsets + (count + 1) * width, offsetAt(count));
  return {
    count,
    idAt: (at: number) => unsigned(bytes, 1 + countWidth + at * idWidth, idWidth),
    itemAt: (at: number) => items.subarray(offsetAt(at)),
  };
}

export function objectOf(fields: readonly [string, Value][]): Value {
  const names = fields.map(([name]) => name);
  if (new Set(names).size < names.length) throw new Error('a VARIANT has a key twice');
  return (arena) => structs(names, (at) => () => fields[at]![1](arena))(0, arena);
}

export function arrayOf(count: number, itemAt: (at: number) => Value): Value {
  return (arena) => lists({ start: () => 0, end: () => count }, (at) => itemAt(at)(arena))(0, arena);
}
