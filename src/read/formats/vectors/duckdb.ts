import {
  type DuckDBDataChunk,
  DuckDBMaterializedResult,
  DuckDBResultReader,
  type DuckDBStructType,
  type DuckDBType,
  DuckDBTypeId,
} from '@duckdb/node-api';
import type { Part } from '../../../core/batch/batch';
import { usageError } from '../../../core/errors';
import type { ReadingOptions } from '../../../core/options/reading';
import { Cell } from '../../../core/values/cell';
import { BOOLEAN, JSON_TYPE, TEXT } from '../../../core/values/types';
import { distinctNames } from '../header';
import { type Chunk, Columns } from './columns';
import { dataOf, type DuckVector, fixed, spans, validityOf } from './duckdb-memory';
import { evenRanges, lists, maps, type Ranges, structs } from './nested';
import { booleanRun } from './number-runs';
import { decimals, DOUBLES, FLOATS, integers, integersIn } from './numbers';
import { BLOBS, JSON_TEXTS, STRINGS, uuidText } from './strings';
import { DATES, intervals, times, timestamps } from './times';
import {
  cell,
  type ColumnContext,
  type Decoder,
  type FixedWidth,
  NULLS,
  withNulls,
  withRun,
  writeBoolean,
} from './vector';

import duckdb from '@duckdb/node-bindings';

/** What a Parquet file knows about its columns that DuckDB's types do not tell. */
export interface Hints {
  /** Asked once for each scalar, in order. */
  nextScalar(): Decoder<DuckVector> | undefined;
  trueName(name: string): string;
  /** For a struct that stands for something else. */
  structDecoder?(type: DuckDBStructType, place: ColumnContext): Decoder<DuckVector> | undefined;
}

const NO_HINTS: Hints = { nextScalar: () => undefined, trueName: (name) => name };

/** DuckDB keeps the largest count of a date or timestamp, and its negative, for the infinities. */
export function withInfinities(finite: FixedWidth): FixedWidth {
  const { width } = finite;
  const vector: FixedWidth['vector'] = (view) => {
    const write = finite.vector(view);
    return withRun((index, arena) => {
      const top = view.getInt32((index + 1) * width - 4, true);
      if (top < 0x7fffffff && top > -0x7fffffff) return write(index, arena);
      const units = width === 4 ? BigInt(top) : view.getBigInt64(index * 8, true);
      const largest = (1n << BigInt(width * 8 - 1)) - 1n;
      if (units !== largest && units !== -largest) return write(index, arena);
      return cell(arena, Cell.String, units > 0n ? 'infinity' : '-infinity');
    }, write.run);
  };
  return { ...finite, vector };
}

const BOOLEANS: FixedWidth = {
  type: BOOLEAN,
  width: 1,
  vector: (view) => withRun((index, arena) => writeBoolean(arena, view.getUint8(index) !== 0), booleanRun(view)),
};

const UUIDS: FixedWidth = {
  type: TEXT,
  width: 16,
  vector: (view) => (index, arena) => {
    // The top bit is stored flipped, so that UUIDs sort as signed integers.
    const upper = view.getBigUint64(index * 16 + 8, true) ^ (1n << 63n);
    const hex = ((upper << 64n) | view.getBigUint64(index * 16, true)).toString(16);
    return cell(arena, Cell.String, uuidText(hex.padStart(32, '0')));
  },
};

function enums(labels: readonly string[]): FixedWidth {
  const width = labels.length <= 0xff ? 1 : labels.length <= 0xffff ? 2 : 4;
  const vector: FixedWidth['vector'] = (view) => {
    const keyAt = integersIn(view, width);
    return (index, arena) => cell(arena, Cell.String, labels[keyAt(index)]!);
  };
  return { type: TEXT, width, vector };
}

const SCALARS: Partial<Record<DuckDBTypeId, Decoder<DuckVector>>> = {
  [DuckDBTypeId.SQLNULL]: NULLS,
  [DuckDBTypeId.BOOLEAN]: fixed(BOOLEANS),
  [DuckDBTypeId.TINYINT]: fixed(integers(8, true)),
  [DuckDBTypeId.SMALLINT]: fixed(integers(16, true)),
  [DuckDBTypeId.INTEGER]: fixed(integers(32, true)),
  [DuckDBTypeId.BIGINT]: fixed(integers(64, true)),
  [DuckDBTypeId.HUGEINT]: fixed(integers(128, true)),
  [DuckDBTypeId.UTINYINT]: fixed(integers(8, false)),
  [DuckDBTypeId.USMALLINT]: fixed(integers(16, false)),
  [DuckDBTypeId.UINTEGER]: fixed(integers(32, false)),
  [DuckDBTypeId.UBIGINT]: fixed(integers(64, false)),
  [DuckDBTypeId.UHUGEINT]: fixed(integers(128, false)),
  [DuckDBTypeId.FLOAT]: fixed(FLOATS),
  [DuckDBTypeId.DOUBLE]: fixed(DOUBLES),
  [DuckDBTypeId.DATE]: fixed(withInfinities(DATES)),
  [DuckDBTypeId.TIME]: fixed(times(8, 6)),
  [DuckDBTypeId.TIME_NS]: fixed(times(8, 9)),
  [DuckDBTypeId.TIMESTAMP_S]: fixed(withInfinities(timestamps(0, false))),
  [DuckDBTypeId.TIMESTAMP_MS]: fixed(withInfinities(timestamps(3, false))),
  [DuckDBTypeId.TIMESTAMP]: fixed(withInfinities(timestamps(6, false))),
  [DuckDBTypeId.TIMESTAMP_NS]: fixed(withInfinities(timestamps(9, false))),
  [DuckDBTypeId.TIMESTAMP_TZ]: fixed(withInfinities(timestamps(6, true))),
  [DuckDBTypeId.INTERVAL]: fixed(intervals(6)),
  [DuckDBTypeId.UUID]: fixed(UUIDS),
  [DuckDBTypeId.VARCHAR]: spans(STRINGS),
  [DuckDBTypeId.BLOB]: spans(BLOBS),
  [DuckDBTypeId.GEOMETRY]: spans(BLOBS),
};

function scalarDecoder(type: DuckDBType): Decoder<DuckVector> | undefined {
  if (type.alias === 'JSON') return spans(JSON_TEXTS);
  if (type.typeId === DuckDBTypeId.ENUM) return fixed(enums(type.values));
  if (type.typeId !== DuckDBTypeId.DECIMAL) return SCALARS[type.typeId];
  const { width: precision, scale } = type;
  return fixed(decimals(precision <= 4 ? 2 : precision <= 9 ? 4 : precision <= 18 ? 8 : 16, precision, scale));
}

/** A list is an offset and a length. */
export function rangesOf(list: DuckVector): Ranges {
  const wordAt = integersIn(dataOf(list, 16), 8);
  return { start: (index) => wordAt(index * 2), end: (index) => wordAt(index * 2) + wordAt(index * 2 + 1) };
}

export const itemsOf = ({ handle }: DuckVector): DuckVector => ({
  handle: duckdb.list_vector_get_child(handle),
  count: duckdb.list_vector_get_size(handle),
});

export const memberOf = ({ handle, count }: DuckVector, member: number): DuckVector => ({
  handle: duckdb.struct_vector_get_child(handle, member),
  count,
});

const nested = (vector: Decoder<DuckVector>['vector']): Decoder<DuckVector> => ({
  type: JSON_TYPE,
  vector: (source) => withNulls(vector(source), validityOf(source)),
});

export function duckDecoder(type: DuckDBType, place: ColumnContext, hints = NO_HINTS): Decoder<DuckVector> {
  const inner = (child: DuckDBType) => duckDecoder(child, place.inside(), hints);
  switch (type.typeId) {
    case DuckDBTypeId.LIST: {
      const items = inner(type.valueType);
      return nested((list) => lists(rangesOf(list), items.vector(itemsOf(list))));
    }
    case DuckDBTypeId.ARRAY: {
      const items = inner(type.valueType);
      const ranges: Ranges = evenRanges(type.length);
      return nested(({ handle, count }) =>
        lists(ranges, items.vector({ handle: duckdb.array_vector_get_child(handle), count: count * type.length })),
      );
    }
    case DuckDBTypeId.MAP: {
      const [keys, values] = [inner(type.keyType), inner(type.valueType)];
      return nested((map) => {
        const entries = itemsOf(map);
        return maps(rangesOf(map), keys.vector(memberOf(entries, 0)), values.vector(memberOf(entries, 1)));
      });
    }
    case DuckDBTypeId.STRUCT: {
      const special = hints.structDecoder?.(type, place);
      if (special) return special;
      const names = distinctNames(type.entryNames.map(hints.trueName));
      const members = type.entryTypes.map(inner);
      return nested((struct) => structs(names, (at) => members[at]!.vector(memberOf(struct, at))));
    }
    default: {
      const decoder = hints.nextScalar() ?? scalarDecoder(type);
      if (!decoder) throw place.unsupported(DuckDBTypeId[type.typeId]);
      return decoder;
    }
  }
}

/** The vectors point into the chunk's memory, so it must not be collected while they are read. */
export function duckChunk(columns: Columns<DuckVector>, { chunk, rowCount: count }: DuckDBDataChunk): Chunk {
  const sourceOf = (column: number) => ({ handle: duckdb.data_chunk_get_vector(chunk, column), count });
  return { ...columns.chunk(count, sourceOf), owner: chunk };
}

/** A result's memory is read in place, which is safe only through the very bindings that made it. */
export async function duckdbResultPart(result: unknown, name: string, options: ReadingOptions): Promise<Part> {
  if (!(result instanceof DuckDBMaterializedResult || result instanceof DuckDBResultReader)) {
    throw usageError(
      `${name} is a DuckDB result that is streamed, or from another version of @duckdb/node-api than driftload's. ` +
        'Pass the result of run() or runAndReadAll(), or COPY it to a Parquet file and load that.',
    );
  }
  if (result instanceof DuckDBResultReader) await result.readAll();

  const columns = new Columns(name, options, result.columnNames(), (column, place) =>
    duckDecoder(result.columnType(column), place),
  );
  const chunks = function* () {
    for (const chunk of chunksOf(result)) yield duckChunk(columns, chunk);
  };
  return { name, detected: { format: 'arrow' }, batches: () => columns.batches(chunks()) };
}

function* chunksOf(result: DuckDBMaterializedResult | DuckDBResultReader): Iterable<DuckDBDataChunk> {
  // A reader's public methods give only JavaScript values.
  if (result instanceof DuckDBResultReader) yield* result['chunks'];
  else for (let at = 0; at < result.chunkCount; at++) yield result.getChunk(at);
}
