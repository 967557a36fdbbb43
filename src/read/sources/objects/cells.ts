import type { Arena } from '../../../core/batch/arena';
import { temporalLiteral } from '../../../core/source/cells';
import { Cell } from '../../../core/values/cell';
import { isNumberLiteral, JsonNumber } from '../../../core/values/json';
import { type ColumnType, isTemporal } from '../../../core/values/types';
import { writeDouble } from '../../formats/vectors/numbers';
import { writeTimestamp } from '../../formats/vectors/times';
import { cell, writeBoolean } from '../../formats/vectors/vector';
import { bytesOf, isDate, NestedJson, timeOf, UnsupportedValue, unwrapped } from './nested';

const [MINUS, DOT, ZERO] = [0x2d, 0x2e, 0x30];
const MS_IN_DAY = 86_400_000;
const MAX_INT32 = 2 ** 31 - 1;

/** A value that another reader has already made a cell. */
export class ReadCell {
  constructor(
    readonly kind: Cell,
    readonly text: string,
  ) {}
}

/** Appends the text of JavaScript values to an arena. */
export class CellWriter {
  readonly #nested: NestedJson;

  constructor(
    private readonly arena: Arena,
    maxDepth: number,
  ) {
    this.#nested = new NestedJson(maxDepth);
  }

  /** Returns the cell's kind. `type` is the field's declared one, which says what a string or a Date means. */
  write(value: unknown, type: ColumnType | undefined): Cell {
    if (typeof value === 'string')
      return type === undefined ? cell(this.arena, Cell.String, value) : this.#declared(value, type);
    if (typeof value === 'number') return writeNumber(this.arena, value);
    if (value === null) return Cell.Null;
    if (typeof value === 'boolean') return writeBoolean(this.arena, value);
    if (typeof value === 'object') {
      if (value instanceof Date) return writeDate(this.arena, timeOf(value), type);
      const inner = unwrapped(value);
      return typeof inner === 'object' && inner !== null ? this.#object(inner, type) : this.write(inner, type);
    }
    if (typeof value === 'bigint') return cell(this.arena, Cell.Number, String(value));
    if (value === undefined) return Cell.Absent;
    throw new UnsupportedValue(`is a ${typeof value}`);
  }

  #object(value: object, type: ColumnType | undefined): Cell {
    if (value instanceof JsonNumber) return cell(this.arena, Cell.Number, value.text);
    if (value instanceof ReadCell) return cell(this.arena, value.kind, value.text);
    if (isDate(value)) return writeDate(this.arena, timeOf(value), type);
    const bytes = bytesOf(value);
    if (bytes) return cell(this.arena, Cell.Binary, `\\x${bytes.toString('hex')}`);
    return cell(this.arena, Cell.Json, this.#nested.stringify(value));
  }

  #declared(text: string, type: ColumnType): Cell {
    if ((type.kind === 'integer' || type.kind === 'decimal') && isNumberLiteral(text))
      return cell(this.arena, Cell.Number, text);
    const iso = isTemporal(type) ? temporalLiteral(text) : undefined;
    return iso === undefined ? cell(this.arena, Cell.String, text) : cell(this.arena, Cell.Temporal, iso);
  }
}

/** Writes what `String` would. Integers and amounts of money, which most numbers are, need no string made for them. */
function writeNumber(arena: Arena, value: number): Cell {
  const size = Math.abs(value);
  const isWhole = (size | 0) === size;
  const cents = isWhole ? 0 : Math.round(size * 100);
  const needsString = isWhole ? value === 0 && 1 / value < 0 : cents > MAX_INT32 || cents / 100 !== size;
  if (needsString) return writeDouble(arena, value);
  arena.reserve(16);
  const { bytes } = arena;
  let at = arena.used;
  if (value < 0) bytes[at++] = MINUS;
  at = putDigits(bytes, at, size | 0);
  if (!isWhole) {
    const fraction = (cents | 0) % 100;
    bytes[at++] = DOT;
    bytes[at++] = ZERO + ((fraction / 10) | 0);
    if (fraction % 10 !== 0) bytes[at++] = ZERO + (fraction % 10);
  }
  arena.used = at;
  return Cell.Number;
}

function putDigits(bytes: Buffer, start: number, value: number): number {
  let end = start + 1;
  for (let power = 10; power <= value; power *= 10) end++;
  for (let at = end - 1, rest = value; at >= start; at--, rest = (rest / 10) | 0) bytes[at] = ZERO + (rest % 10);
  return end;
}

/** A Date in a `date` field keeps its time of day, if it has one, so that dropping it is never silent. */
function writeDate(arena: Arena, time: number, type: ColumnType | undefined): Cell {
  const day = Math.floor(time / MS_IN_DAY) | 0;
  const ofDay = (time - day * MS_IN_DAY) | 0;
  const kind = writeTimestamp(arena, day, (ofDay / 1000) | 0, (ofDay % 1000) * 1e6);
  if (type?.kind !== 'date' || ofDay !== 0) return cell(arena, kind, 'Z');
  arena.used -= 'T00:00:00'.length;
  return kind;
}
