import type { Arena } from '../../../src/batch/arena';
import { NULL_SPAN, type Rows, type TypedName } from '../../../src/batch/rows';
import { sameType, type ColumnType } from '../../../src/values/types';
import { copyBytes, grow, viewOf } from '../../shared/bytes';
import type { BaseType } from '../catalog';
import { OID, storedType } from '../types';
import { readDouble, readSingle } from './floats';
import { readInt32, writeInt64, writeNumeric } from './numbers';
import { readDate, writeTime, writeTimestamp } from './times';

/** The signature, no flags and no extension. */
export const BINARY_HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
export const BINARY_TRAILER = Buffer.of(0xff, 0xff);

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
/** No cell is longer than its text by more than this, counting its length and the row's header. */
const CELL_OVERHEAD = 24;

/** Turns canonical text into the tuples of a binary COPY, which the server stores without parsing. */
export class BinaryEncoder {
  /** Undefined unless every column has a binary form here. */
  static for(columns: readonly TypedName[], types: Map<string, BaseType>): BinaryEncoder | undefined {
    const wires = columns.map(({ name, type }) => wireOf(type, types.get(name)));
    return wires.every((wire) => wire !== undefined) ? new BinaryEncoder(Uint8Array.from(wires)) : undefined;
  }

  private constructor(private readonly wires: Uint8Array) {}

  encode({ count, bytes, spans }: Rows, output: Arena): void {
    const { wires } = this;
    const width = wires.length;
    const source = viewOf(bytes);
    let target = viewOf(output.bytes);
    let room = output.bytes.length;
    let at = output.used;

    for (let row = 0, span = 0; row < count; row++) {
      for (let column = 0; column < width; column++, span += 2) {
        const start = spans[span]!;
        const end = start === NULL_SPAN ? start : spans[span + 1]!;
        if (at + end - start + CELL_OVERHEAD > room) {
          target = grow(output, at, end - start + CELL_OVERHEAD);
          room = output.bytes.length;
        }
        if (column === 0) {
          target.setInt16(at, width);
          at += 2;
        }
        const value = at + 4;
        const next = start === NULL_SPAN ? value : writeValue(wires[column]!, bytes, source, start, end, target, value);
        target.setInt32(at, start === NULL_SPAN ? -1 : next - value);
        at = next;
      }
    }
    output.used = at;
  }
}

/** Returns where the value ends. `source` is a view of `bytes`. */
function writeValue(
  wire: Wire,
  bytes: Buffer,
  source: DataView,
  start: number,
  end: number,
  target: DataView,
  at: number,
): number {
  switch (wire) {
    case Wire.Text:
      return copyBytes(source, start, end, target, at);
    case Wire.Int2:
      target.setInt16(at, readInt32(bytes, start, end));
      return at + 2;
    case Wire.Int4:
      target.setInt32(at, readInt32(bytes, start, end));
      return at + 4;
    case Wire.Int8:
      return writeInt64(bytes, start, end, target, at);
    case Wire.Numeric:
      return writeNumeric(bytes, start, end, target, at);
    case Wire.Float4:
      target.setFloat32(at, readSingle(bytes, start, end));
      return at + 4;
    case Wire.Float8:
      target.setFloat64(at, readDouble(bytes, start, end));
      return at + 8;
    case Wire.Boolean:
      target.setUint8(at, bytes[start] === LOWER_T ? 1 : 0);
      return at + 1;
    case Wire.Date:
      target.setInt32(at, readDate(bytes, start));
      return at + 4;
    case Wire.Time:
      return writeTime(bytes, start, end, target, at);
    case Wire.Timestamp:
      return writeTimestamp(bytes, start, end, target, at);
    case Wire.Jsonb:
      target.setUint8(at, JSONB_VERSION);
      return copyBytes(source, start, end, target, at + 1);
    case Wire.Bytea:
      return writeHex(bytes, start + 2, end, target, at);
    case Wire.Uuid:
      return writeHex(bytes, start, end, target, at);
  }
}

function writeHex(bytes: Buffer, start: number, end: number, target: DataView, at: number): number {
  for (let i = start; i < end; i += 2) {
    if (bytes[i] === HYPHEN) i++;
    target.setUint8(at++, (hexDigit(bytes[i]!) << 4) | hexDigit(bytes[i + 1]!));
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
