import type { DuckDBStructType } from '@duckdb/node-api';
import type { ReadingOptions } from '../../../core/options/reading';
import { checkDepth } from '../refusals';
import { type Hints, withInfinities } from '../vectors/duckdb';
import { type DuckVector, fixed, spans } from '../vectors/duckdb-memory';
import { decimalType, writeBigScaled } from '../vectors/numbers';
import { bytesBetween, type Spans } from '../vectors/strings';
import { type Precision, times, timestamps, writeBigTimestamp, writeTimestamp } from '../vectors/times';
import { type ColumnContext, type Decoder, NULLS } from '../vectors/vector';
import type { Struct } from './thrift';
import { VARIANT_METADATA, variantDecoder } from './variant';

// The numbers below are those of parquet.thrift.

const enum Element {
  Type = 1,
  TypeLength = 2,
  Name = 4,
  Children = 5,
  ConvertedType = 6,
  Scale = 7,
  Precision = 8,
  LogicalType = 10,
}

const enum Physical {
  Int96 = 3,
  FixedBytes = 7,
}

const enum Converted {
  Decimal = 5,
  TimeMillis = 7,
  TimeMicros = 8,
  TimestampMillis = 9,
  TimestampMicros = 10,
}

const enum Logical {
  Decimal = 5,
  Time = 7,
  Timestamp = 8,
  Null = 11,
  Variant = 16,
}

const WIDEST_DUCKDB_DECIMAL = 38;
const JULIAN_DAY_OF_1970 = 2_440_588;
const NANOS_IN_DAY = 86_400e9;

/** Nanoseconds of the day, then the Julian day. */
const INT96_TIMESTAMPS: Spans = {
  type: { kind: 'timestamp', precision: 9 },
  write(arena, source, start) {
    const nanos = source.getInt32(start + 4, true) * 2 ** 32 + source.getUint32(start, true);
    const day = source.getInt32(start + 8, true) - JULIAN_DAY_OF_1970;
    if (nanos >= 0 && nanos < NANOS_IN_DAY) return writeTimestamp(arena, day, Math.floor(nanos / 1e9), nanos % 1e9);
    // Spark counts microseconds in 64 bits that overflow on far dates, and overflow back when it reads them.
    const total = BigInt(day) * BigInt(NANOS_IN_DAY) + source.getBigInt64(start, true);
    return writeBigTimestamp(arena, BigInt.asIntN(64, total / 1000n) * 1000n + (total % 1000n), 9);
  },
};

/** Big-endian two's complement, of any length. */
const wideDecimals = (precision: number, scale: number): Spans => ({
  type: decimalType(precision, scale),
  write(arena, source, start, end) {
    const unsigned = BigInt(`0x0${bytesBetween(source, start, end).toString('hex')}`);
    return writeBigScaled(arena, BigInt.asIntN((end - start) * 8, unsigned), scale);
  },
});

/** A time's or timestamp's annotation, in its current form or the one before. */
function clockOf(element: Struct, logical: Logical, millis: Converted, micros: Converted) {
  const annotation = element.get<Struct>(Element.LogicalType)?.get<Struct>(logical);
  if (annotation) {
    const unit = annotation.get<Struct>(2);
    const precision: Precision = unit?.get(1) ? 3 : unit?.get(2) ? 6 : 9;
    return { precision, isUtc: annotation.get(1) === true };
  }
  const converted = element.get<number>(Element.ConvertedType);
  if (converted !== millis && converted !== micros) return undefined;
  return { precision: converted === millis ? (3 as const) : (6 as const), isUtc: true };
}

/**
 * DuckDB rounds INT96 and zoned nanoseconds to microseconds, reads long decimals as doubles, and renames columns that
 * differ only by case. So the schema is amended for it to hand those over raw, and the hints say what they were.
 */
export class ExactSchema implements Hints {
  /** Whether DuckDB has to read a copy of the file with the amended schema. */
  isAmended = false;
  readonly #scalars: (Decoder<DuckVector> | undefined)[] = [];
  readonly #trueNames = new Map<string, string>();
  #nextElement = 1;
  #nextScalar = 0;

  constructor(
    private readonly elements: readonly Struct[],
    private readonly fileName: string,
    private readonly options: ReadingOptions,
  ) {
    this.#visitChildren(elements[0]!, 0);
  }

  nextScalar = (): Decoder<DuckVector> | undefined => this.#scalars[this.#nextScalar++];

  trueName = (name: string): string => this.#trueNames.get(name) ?? name;

  structDecoder(type: DuckDBStructType, place: ColumnContext): Decoder<DuckVector> | undefined {
    return type.entryNames.includes(VARIANT_METADATA) ? variantDecoder(type, place, this) : undefined;
  }

  #visitChildren(group: Struct, depth: number): void {
    const isVariant = group.get<Struct>(Element.LogicalType)?.get(Logical.Variant) !== undefined;
    // A list or map takes two levels here. The exact check follows once DuckDB has made sense of them.
    checkDepth(this.fileName, depth / 2, this.options);
    const taken = new Set(['']);
    for (let left = group.get<number>(Element.Children) ?? 0; left > 0; left--) {
      const element = this.elements[this.#nextElement++];
      if (!element) throw new Error('its schema ends early');
      const name = String(element.get<Buffer>(Element.Name));
      if (taken.has(name.toLowerCase())) this.#rename(element, name);
      taken.add(name.toLowerCase());
      if (isVariant && name === 'metadata') this.#asStruct(group, element);
      if (element.get(Element.Children)) this.#visitChildren(element, depth + 1);
      else this.#scalars.push(this.#decoderOf(element));
    }
  }

  #asStruct(variant: Struct, metadata: Struct): void {
    variant.delete(Element.LogicalType);
    metadata.set(Element.Name, VARIANT_METADATA);
    this.isAmended = true;
  }

  #rename(element: Struct, name: string): void {
    const alias = `_driftload_alias_${this.#trueNames.size}`;
    this.#trueNames.set(alias, name);
    element.set(Element.Name, alias);
    this.isAmended = true;
  }

  /** Unset where DuckDB's own type tells everything. */
  #decoderOf(element: Struct): Decoder<DuckVector> | undefined {
    const logical = element.get<Struct>(Element.LogicalType);
    if (logical?.get(Logical.Null)) return NULLS;

    if (element.get(Element.Type) === Physical.Int96) {
      element.set(Element.Type, Physical.FixedBytes);
      element.set(Element.TypeLength, 12);
      return this.#raw(element, spans(INT96_TIMESTAMPS));
    }

    const decimal = logical?.get<Struct>(Logical.Decimal);
    if (decimal || element.get(Element.ConvertedType) === Converted.Decimal) {
      const scale = decimal?.get<number>(1) ?? element.get<number>(Element.Scale) ?? 0;
      const precision = decimal?.get<number>(2) ?? element.get<number>(Element.Precision) ?? 0;
      return precision > WIDEST_DUCKDB_DECIMAL ? this.#raw(element, spans(wideDecimals(precision, scale))) : undefined;
    }

    const time = clockOf(element, Logical.Time, Converted.TimeMillis, Converted.TimeMicros);
    if (time) return this.#raw(element, fixed(times(time.precision === 3 ? 4 : 8, time.precision)));

    const stamp = clockOf(element, Logical.Timestamp, Converted.TimestampMillis, Converted.TimestampMicros);
    if (!stamp) return undefined;
    const decoder = fixed(withInfinities(timestamps(stamp.precision, stamp.isUtc)));
    const arrivesUnchanged = stamp.precision === 6 || (stamp.precision === 9 && !stamp.isUtc);
    return arrivesUnchanged ? decoder : this.#raw(element, decoder);
  }

  #raw(element: Struct, decoder: Decoder<DuckVector>): Decoder<DuckVector> {
    element.delete(Element.ConvertedType);
    element.delete(Element.LogicalType);
    this.isAmended = true;
    return decoder;
  }
}
