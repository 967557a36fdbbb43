import { type DuckDBStructType, type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import { Arena } from '../../../core/batch/arena';
import { Cell } from '../../../core/values/cell';
import { JSON_TYPE } from '../../../core/values/types';
import { duckDecoder, type Hints, itemsOf, memberOf, rangesOf } from '../vectors/duckdb';
import { type DuckVector, spans, validityOf } from '../vectors/duckdb-memory';
import { isTextInJson } from '../vectors/nested';
import { BLOBS, bytesBetween, type Spans } from '../vectors/strings';
import { type ColumnContext, type Decoder, isSet } from '../vectors/vector';
import {
  arrayOf,
  encodedFields,
  encodedValue,
  type Keys,
  keysOf,
  NULL_VALUE,
  objectOf,
  type Value,
} from './variant-encoding';

// DuckDB's own JSON for a VARIANT changes floats, bytes and times. So it hands over the columns that the file has, and
// they are put together here, as VariantShredding.md in the Parquet format says.

/** What a VARIANT's `metadata` is renamed to, so that DuckDB takes the group for a plain struct. */
export const VARIANT_METADATA = '_driftload_variant_metadata';

/** Reads one row's value from a vector. Undefined where the row has none there. */
type Reader = (index: number, keys: Keys) => Value | undefined;
/** For `typed_value`. An object's fields may be partly in `rest`. */
type TypedReader = (index: number, keys: Keys, rest: Buffer | undefined) => Value | undefined;

export function variantDecoder(type: DuckDBStructType, place: ColumnContext, hints: Hints): Decoder<DuckVector> {
  const readerOf = groupReader(type, place, hints);
  return {
    type: JSON_TYPE,
    vector(source) {
      const [isPresent, read] = [presenceIn(source), readerOf(source)];
      const metadataAt = bytesIn(memberOf(source, type.entryNames.indexOf(VARIANT_METADATA)));
      return (index, arena) => {
        if (!isPresent(index)) return Cell.Null;
        const start = arena.used;
        const kind = (read(index, keysOf(metadataAt(index) ?? Buffer.alloc(0), place)) ?? NULL_VALUE)(arena);
        return isTextInJson(kind, arena, start) ? Cell.String : kind;
      };
    },
  };
}

/** A group has the encoded `value`, the `typed_value` that was shredded out of it, or both. */
function groupReader(type: DuckDBType, place: ColumnContext, hints: Hints): (source: DuckVector) => Reader {
  if (type.typeId !== DuckDBTypeId.STRUCT) throw place.unsupported('VARIANT with an unknown layout');
  let typedOf: ((source: DuckVector) => TypedReader) | undefined;
  for (const [at, name] of type.entryNames.entries()) {
    const member = type.entryTypes[at]!;
    if (name === 'typed_value') typedOf = typedReader(member, place, hints);
    else if ([VARIANT_METADATA, 'value'].includes(name) && member.typeId === DuckDBTypeId.BLOB) hints.nextScalar();
    else throw place.unsupported('VARIANT with an unknown layout');
  }
  const [value, typed] = [type.entryNames.indexOf('value'), type.entryNames.indexOf('typed_value')];
  return (source) => {
    const isPresent = presenceIn(source);
    const bytesAt = value < 0 ? undefined : bytesIn(memberOf(source, value));
    const readTyped = typedOf?.(memberOf(source, typed));
    return (index, keys) => {
      if (!isPresent(index)) return undefined;
      const bytes = bytesAt?.(index);
      return readTyped?.(index, keys, bytes) ?? (bytes && encodedValue(bytes, keys, place));
    };
  };
}

function typedReader(type: DuckDBType, place: ColumnContext, hints: Hints): (source: DuckVector) => TypedReader {
  if (type.typeId === DuckDBTypeId.STRUCT) return objectReader(type, place, hints);
  const readerOf =
    type.typeId === DuckDBTypeId.LIST ? arrayReader(type.valueType, place, hints) : scalarReader(type, place, hints);
  return (source) => {
    const [isPresent, read] = [presenceIn(source), readerOf(source)];
    return (index, keys, rest) => {
      if (!isPresent(index)) return undefined;
      if (rest) throw new Error('a VARIANT has two values');
      return read(index, keys);
    };
  };
}

function objectReader(type: DuckDBStructType, place: ColumnContext, hints: Hints): (source: DuckVector) => TypedReader {
  const names = type.entryNames.map(hints.trueName);
  const readersOf = type.entryTypes.map((field) => groupReader(field, place.inside(), hints));
  return (source) => {
    const isPresent = presenceIn(source);
    const readers = readersOf.map((readerOf, at) => readerOf(memberOf(source, at)));
    return (index, keys, rest) => {
      if (!isPresent(index)) return undefined;
      const fields = rest ? encodedFields(rest, keys, place) : [];
      for (const [at, read] of readers.entries()) {
        const value = read(index, keys);
        if (value) fields.push([names[at]!, value]);
      }
      // As in the encoding, so that shredding makes no difference.
      return objectOf(fields.sort(([a], [b]) => (a < b ? -1 : 1)));
    };
  };
}

function arrayReader(itemType: DuckDBType, place: ColumnContext, hints: Hints): (source: DuckVector) => Reader {
  const readerOf = groupReader(itemType, place.inside(), hints);
  return (source) => {
    const [{ start, end }, read] = [rangesOf(source), readerOf(itemsOf(source))];
    return (index, keys) => arrayOf(end(index) - start(index), (at) => read(start(index) + at, keys) ?? NULL_VALUE);
  };
}

function scalarReader(type: DuckDBType, place: ColumnContext, hints: Hints): (source: DuckVector) => Reader {
  const decoder = duckDecoder(type, place, hints);
  return (source) => {
    const write = decoder.vector(source);
    return (index) => (arena) => write(index, arena);
  };
}

function presenceIn(source: DuckVector): (index: number) => boolean {
  const validity = validityOf(source);
  return (index) => !validity?.length || isSet(validity, index);
}

function bytesIn(source: DuckVector): (index: number) => Buffer | undefined {
  let found: Buffer;
  const keep: Spans['write'] = (_, view, start, end) => {
    found = bytesBetween(view, start, end);
    return Cell.Binary;
  };
  const [find, unused] = [spans({ ...BLOBS, write: keep }).vector(source), new Arena(0)];
  return (index) => (find(index, unused) === Cell.Null ? undefined : found);
}
