import type { Arena } from '../../../src/core/batch/arena';
import type { Rows, TypedName } from '../../../src/core/batch/rows';
import { sameType, type ColumnType } from '../../../src/core/values/types';
import type { BaseType } from '../catalog';
import { OID, storedType } from '../types';
import { readDouble, readSingle } from './floats';
import { readInt32, tooManyDigits, writeInt64, writeNumeric } from './numbers';
import { readDate, writeTime, writeTimestamp } from './times';
import { workspace } from './workspace';

const { input, inputView, inputRoom, longestNumber, output, outputView } = workspace;

/** The signature, no flags and no extension. */
export const BINARY_HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
export const BINARY_TRAILER = Buffer.of(0xff, 0xff);

/** Rows of a binary COPY. Each is its number of values, and then the values, each after its length. */
export interface Tuples {
  count: number;
  /** It reaches at least four bytes past the last. */
  view: DataView;
  /** Where each starts and ends. */
  bounds: Int32Array;
}

const enum Wire {
  Text,
  Int2,
  Int4,
  Int8,
  Numeric,
  Float4,
  Float8,
  Boolean,
  Date,
  Time,
  Timestamp,
  Jsonb,
  Bytea,
  Uuid,
}

const JSONB_VERSION = 1;
const LOWER_T = 0x74;
const HYPHEN = 0x2d;
/** From this length on, a call into the runtime copies a value sooner than a loop. */
const LONG_CELL = 256;
/** Leaves room for one more cell that is not long, and for the start of the next row. */
const FLUSH_AT = output.length - 2 * LONG_CELL;

/** Turns canonical text into the tuples of a binary COPY, which the server stores without parsing. */
export class BinaryEncoder {
  #bounds = new Int32Array(0);

  /**
   * Undefined unless every column has a binary form here.
   * @param among the columns of the rows, if only some are to be encoded
   */
  static for(columns: readonly TypedName[], types: Map<string, BaseType>, among = columns): BinaryEncoder | undefined {
    const wires = columns.map(({ name, type }) => wireOf(type, types.get(name)));
    if (!wires.every((wire) => wire !== undefined)) return undefined;
    const places = new Map(among.map(({ name }, i) => [name, 2 * i]));
    return new BinaryEncoder(
      Uint8Array.from(wires),
      Int32Array.from(columns, ({ name }) => places.get(name)!),
    );
  }

  private constructor(
    private readonly wires: Uint8Array,
    /** Where each column is in a row's spans. */
    private readonly places: Int32Array,
  ) {}

  /** They take the place of what `target` held, and are valid until this is next used. */
  tuplesOf(rows: Rows, target: Arena): Tuples {
    target.clear();
    this.encode(rows, target);
    target.reserve(4);
    const { buffer, byteOffset, length } = target.bytes;
    return { count: rows.count, view: new DataView(buffer, byteOffset, length), bounds: this.#bounds };
  }

  encode({ columns, count, bytes, spans }: Rows, target: Arena): void {
    const { wires, places } = this;
    const width = wires.length;
    if (this.#bounds.length < 2 * count) this.#bounds = new Int32Array(2 * count);
    const bounds = this.#bounds;
    const isInWorkspace = bytes.length <= inputRoom;
    if (isInWorkspace) input.set(bytes);
    const longest = isInWorkspace ? LONG_CELL : -1;
    let at = 0;

    for (let row = 0, first = 0; row < count; row++, first += 2 * columns.length) {
      bounds[2 * row] = target.used + at;
      outputView.setInt16(at, width);
      at += 2;
      for (let column = 0; column < width; column++) {
        if (at > FLUSH_AT) at = flush(at, target);
        const span = first + places[column]!;
        const start = spans[span]!;
        const end = spans[span + 1]!;
        if (start < 0) {
          outputView.setInt32(at, -1);
          at += 4;
        } else if (end - start <= longest) {
          at = writeCell(wires[column]!, start, end, at);
        } else {
          at = writeCellFrom(wires[column]!, bytes.subarray(start, end), at, target);
        }
      }
      bounds[2 * row + 1] = target.used + at;
    }
    flush(at, target);
  }
}

/** Moves what the workspace holds to `target`, and returns where to write next. */
function flush(at: number, target: Arena): number {
  target.appendBytes(output.subarray(0, at));
  return 0;
}

/** For a value that is long, or whose batch is too large for the workspace. */
function writeCellFrom(wire: Wire, value: Buffer, at: number, target: Arena): number {
  if (value.length <= LONG_CELL || (wire !== Wire.Text && wire !== Wire.Jsonb && wire !== Wire.Bytea)) {
    // Only a number can be long here, and its binary form is half the size.
    if (value.length > longestNumber) throw tooManyDigits();
    const start = inputRoom;
    input.set(value, start);
    return writeCell(wire, start, start + value.length, value.length > LONG_CELL ? flush(at, target) : at);
  }
  const body = wire === Wire.Bytea ? Buffer.from(value.toString('latin1', 2), 'hex') : value;
  const prefix = wire === Wire.Jsonb ? 1 : 0;
  outputView.setInt32(at, prefix + body.length);
  output[at + 4] = JSONB_VERSION;
  flush(at + 4 + prefix, target);
  target.appendBytes(body);
  return 0;
}

/** Writes a value of the workspace's input after its length, and returns where it ends. */
function writeCell(wire: Wire, start: number, end: number, at: number): number {
  const next = wire === Wire.Text ? writeText(start, end, at + 4) : writeValue(wire, start, end, at + 4);
  outputView.setInt32(at, next - at - 4);
  return next;
}

function writeText(start: number, end: number, at: number): number {
  for (let i = start, to = at; i < end; i += 4, to += 4) outputView.setInt32(to, inputView.getInt32(i, true), true);
  return at + end - start;
}

function writeValue(wire: Exclude<Wire, Wire.Text>, start: number, end: number, at: number): number {
  switch (wire) {
    case Wire.Int2:
      outputView.setInt16(at, readInt32(start, end));
      return at + 2;
    case Wire.Int4:
      outputView.setInt32(at, readInt32(start, end));
      return at + 4;
    case Wire.Int8:
      return writeInt64(start, end, at);
    case Wire.Numeric:
      return writeNumeric(start, end, at);
    case Wire.Float4:
      outputView.setFloat32(at, readSingle(start, end));
      return at + 4;
    case Wire.Float8:
      outputView.setFloat64(at, readDouble(start, end));
      return at + 8;
    case Wire.Boolean:
      output[at] = input[start] === LOWER_T ? 1 : 0;
      return at + 1;
    case Wire.Date:
      outputView.setInt32(at, readDate(start));
      return at + 4;
    case Wire.Time:
      return writeTime(start, end, at);
    case Wire.Timestamp:
      return writeTimestamp(start, end, at);
    case Wire.Jsonb:
      output[at] = JSONB_VERSION;
      return writeText(start, end, at + 1);
    case Wire.Bytea:
      return writeHex(start + 2, end, at);
    case Wire.Uuid:
      return writeHex(start, end, at);
  }
}

function writeHex(start: number, end: number, at: number): number {
  for (let i = start; i < end; i += 2) {
    if (input[i] === HYPHEN) i++;
    output[at++] = (hexDigit(input[i]!) << 4) | hexDigit(input[i + 1]!);
  }
  return at;
}

/** Letters of either case have bit 6 set, and count from 1. */
const hexDigit = (byte: number): number => (byte & 0xf) + 9 * (byte >> 6);

function wireOf(checked: ColumnType, column: BaseType | undefined): Wire | undefined {
  // The server cannot tell that bytes were meant for another type, so values checked against another go as text.
  if (!column || !sameType(storedType(checked), column.type)) return undefined;
  const { type, oid } = column;
  switch (type.kind) {
    case 'text':
    case 'enum':
      return Wire.Text;
    case 'integer':
      return type.bits === 64 ? Wire.Int8 : type.bits === 32 ? Wire.Int4 : Wire.Int2;
    case 'decimal':
      return Wire.Numeric;
    case 'float':
      return type.bits === 64 ? Wire.Float8 : Wire.Float4;
    case 'boolean':
      return Wire.Boolean;
    case 'date':
      return Wire.Date;
    case 'time':
      return Wire.Time;
    case 'timestamp':
    case 'timestamptz':
      return Wire.Timestamp;
    case 'json':
      return oid === OID.jsonb ? Wire.Jsonb : Wire.Text;
    case 'binary':
      return Wire.Bytea;
    case 'uuid':
      return Wire.Uuid;
    case 'array':
    case 'opaque':
      return undefined;
  }
}
