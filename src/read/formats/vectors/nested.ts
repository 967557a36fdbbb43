import { Arena } from '../../../core/batch/arena';
import { Cell } from '../../../core/values/cell';
import { KeySet } from '../../../core/values/key-set';
import { cell, type Vector } from './vector';

const [QUOTE, BACKSLASH] = [0x22, 0x5c];
const PIECE_BYTES = 1 << 20;
const NOT_FINITE = /^-?[NI]/;

/** Where each list's items lie in the vector that holds them all. */
export interface Ranges {
  start(index: number): number;
  end(index: number): number;
}

export const evenRanges = (size: number): Ranges => ({ start: (at) => at * size, end: (at) => (at + 1) * size });

/** Turns what was appended since `start` into a JSON string. */
function quote(arena: Arena, start: number): void {
  arena.reserve(2);
  const { bytes, used } = arena;
  let at = start;
  while (at < used && bytes[at]! >= 0x20 && bytes[at] !== QUOTE && bytes[at] !== BACKSLASH) at++;
  if (at === used) {
    for (; at > start; at--) bytes[at] = bytes[at - 1]!;
    bytes[start] = bytes[used + 1] = QUOTE;
    arena.used += 2;
    return;
  }
  // Latin-1 keeps each byte as it is, so that text which is not UTF-8 is still noticed afterwards.
  const plain = Buffer.from(bytes.subarray(start, used));
  arena.used = start;
  arena.append('"');
  for (let from = 0; from < plain.length; from += PIECE_BYTES) {
    const escaped = JSON.stringify(plain.toString('latin1', from, from + PIECE_BYTES));
    arena.appendBytes(Buffer.from(escaped.slice(1, -1), 'latin1'));
  }
  arena.append('"');
}

/** Whether JSON needs a string for what was appended since `start`. */
export function isTextInJson(kind: Cell, arena: Arena, start: number): boolean {
  if (kind === Cell.Approximate) return NOT_FINITE.test(arena.text(start, arena.used));
  return kind === Cell.String || kind === Cell.Temporal || kind === Cell.Binary;
}

function writeJson(vector: Vector, index: number, arena: Arena): void {
  const start = arena.used;
  const kind = vector(index, arena);
  if (kind === Cell.Null) arena.append('null');
  else if (isTextInJson(kind, arena, start)) quote(arena, start);
}

export function lists(ranges: Ranges, items: Vector): Vector {
  return (index, arena) => {
    arena.append('[');
    for (let start = ranges.start(index), end = ranges.end(index), item = start; item < end; item++) {
      if (item > start) arena.append(',');
      writeJson(items, item, arena);
    }
    return cell(arena, Cell.Json, ']');
  };
}

/** `names` are distinct. */
export function structs(names: readonly string[], memberAt: (position: number) => Vector): Vector {
  const members = names.map((_, at) => memberAt(at));
  const labels = names.map((name, at) => `${at ? ',' : ''}${JSON.stringify(name)}:`);
  return (index, arena) => {
    arena.append('{');
    for (let at = 0; at < members.length; at++) {
      arena.append(labels[at]!);
      writeJson(members[at]!, index, arena);
    }
    return cell(arena, Cell.Json, '}');
  };
}

/** Objects. A map with a repeated or NULL key cannot be one, and is a list of `{"key", "value"}` instead. */
export function maps(ranges: Ranges, keys: Vector, values: Vector): Vector {
  const pairs = structs(['key', 'value'], (at) => (at === 0 ? keys : values));
  const asPairs = lists(ranges, pairs);
  const apart = new Arena(0);
  const keyAt = (entry: number) => {
    apart.clear();
    keys(entry, apart);
    return apart.text(0, apart.used);
  };
  return (index, arena) => {
    const origin = arena.used;
    const seen = new KeySet(keyAt);
    arena.append('{');
    for (let entry = ranges.start(index), end = ranges.end(index); entry < end; entry++) {
      if (arena.used > origin + 1) arena.append(',');
      const start = arena.used;
      const key = keys(entry, arena) === Cell.Null ? undefined : arena.text(start, arena.used);
      if (key === undefined || !seen.add(key, entry)) {
        arena.used = origin;
        return asPairs(index, arena);
      }
      quote(arena, start);
      arena.append(':');
      writeJson(values, entry, arena);
    }
    return cell(arena, Cell.Json, '}');
  };
}
