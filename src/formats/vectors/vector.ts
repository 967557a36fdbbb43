import type { Arena } from '../../batch/arena';
import { Cell } from '../../values/cell';
import type { ColumnType } from '../../values/types';

/** A run of one column's values in binary form. It appends the text of one of them, and says what kind that is. */
export type Vector = (index: number, arena: Arena) => Cell;

/** How the values of one type are read from wherever a library holds them. */
export interface Decoder<Source> {
  /** Unset for a column that can only hold NULL. */
  readonly type: ColumnType | undefined;
  vector(source: Source): Vector;
}

/** Values of `width` little-endian bytes each, which Arrow and DuckDB lay out alike. */
export interface FixedWidth extends Decoder<DataView> {
  readonly width: number;
}

/** The column that a decoder is being chosen for. */
export interface Place {
  /** Refuses the column for holding a type that has no exact reading. */
  unsupported(type: string): Error;
  /** One level of nesting further in. */
  inside(): Place;
}

export const NULLS: Decoder<unknown> = { type: undefined, vector: () => () => Cell.Null };

export const viewOf = (data: ArrayBufferView): DataView => new DataView(data.buffer, data.byteOffset, data.byteLength);

export const isSet = (bits: Uint8Array, index: number): boolean => (bits[index >> 3]! & (1 << (index & 7))) !== 0;

/** NULL wherever the bit in `validity` is clear. */
export function withNulls(vector: Vector, validity: Uint8Array | null | undefined, firstBit = 0): Vector {
  if (!validity?.length) return vector;
  return (index, arena) => (isSet(validity, firstBit + index) ? vector(index, arena) : Cell.Null);
}

/** Appends text, and passes its kind on. */
export function cell(arena: Arena, kind: Cell, text: string): Cell {
  arena.append(text);
  return kind;
}

export const writeBoolean = (arena: Arena, value: boolean): Cell => cell(arena, Cell.Boolean, value ? 'true' : 'false');
