import type { Batch } from '../batch/batch';
import { NULL_SPAN } from '../batch/rows';
import {
  countCharacters,
  DATE_LENGTH,
  endOfTime,
  endOfTimestamp,
  fractionOf,
  hasOffset,
  isBoolean,
  isUuid,
  isZ,
  measureNumber,
  NOT_CANONICAL,
  startsWithDate,
  wholeOf,
  wholeValue,
} from './canonical';
import { Cell } from './cell';
import { isPlainAscii } from './charset';
import { isAllowedKind } from './coerce';
import { isFromSingle, SINGLE_DIGITS } from './coerce-number';
import { refusesTimestampStrings } from './coerce-temporal';
import { integerRange } from './number';
import { appliesTo } from './parse-as';
import type { Conventions, Rules } from './rules';
import { type ColumnType, isNumeric, isTemporal, scaleOfType, wholeDigitsOf } from './types';

const enum Form {
  Text,
  /** Text for a database that lacks some characters. */
  Ascii,
  Integer,
  Decimal,
  Float,
  Boolean,
  Date,
  Time,
  Timestamp,
  Timestamptz,
  Uuid,
}

const FORMS: Partial<Record<ColumnType['kind'], Form>> = {
  integer: Form.Integer,
  decimal: Form.Decimal,
  float: Form.Float,
  boolean: Form.Boolean,
  date: Form.Date,
  time: Form.Time,
  timestamp: Form.Timestamp,
  timestamptz: Form.Timestamptz,
  uuid: Form.Uuid,
};

/** Fits a small integer field, and is more than any value's length. */
const UNLIMITED = 2 ** 30 - 1;
const limit = (value: number | undefined) => Math.min(value ?? UNLIMITED, UNLIMITED);

/** Tells which cells can go into a column as they are. One class for all types keeps the hot loop's call monomorphic. */
export class FastPath {
  /** A bit for each kind of cell that `end` may be asked about. */
  readonly kinds: number;
  readonly #form: Form;
  /** Characters of text, or digits of a number: those before the point, or all that a float keeps. */
  readonly #size: number;
  /** Digits after the point or the second. */
  readonly #scale: number;
  readonly #smallest: number;
  readonly #largest: number;
  readonly #isUtc: boolean;
  /** Whether a dot in the input is sure to be the decimal point. */
  readonly #takesDot: boolean;

  constructor(type: ColumnType, rules: Rules) {
    this.kinds = bitsOf(usualKinds(type, rules).filter((kind) => isAllowedKind(kind, type, rules)));
    this.#takesDot = rules.decimalMark !== 'comma' && !rules.isMarkOpen;
    this.#form = FORMS[type.kind] ?? (rules.charset ? Form.Ascii : Form.Text);
    this.#isUtc = rules.zone.isUtc && !rules.isZoneOpen;
    const range = type.kind === 'integer' ? integerRange(type.bits, type.unsigned) : [0n, 0n];
    [this.#smallest, this.#largest] = [Number(range[0]), Number(range[1])];

    this.#size = limit(sizeOf(type, rules));
    this.#scale = limit(isNumeric(type) ? scaleOfType(type) : 'precision' in type ? type.precision : undefined);
  }

  /**
   * Where the value's canonical text ends, or `NOT_CANONICAL`.
   * @param isRespelt a `Respeller` has written it
   */
  end(bytes: Uint8Array, start: number, end: number, isRespelt = false): number {
    switch (this.#form) {
      case Form.Text:
        return end - start <= this.#size || countCharacters(bytes, start, end) <= this.#size ? end : NOT_CANONICAL;
      case Form.Ascii:
        return end - start <= this.#size && isPlainAscii(bytes, start, end) ? end : NOT_CANONICAL;
      case Form.Integer:
      case Form.Decimal:
      case Form.Float:
        return this.#fitsNumber(bytes, start, measureNumber(bytes, start, end), isRespelt) ? end : NOT_CANONICAL;
      case Form.Boolean:
        return isBoolean(bytes, start, end) ? end : NOT_CANONICAL;
      case Form.Date:
        return end - start === DATE_LENGTH && startsWithDate(bytes, start) ? end : NOT_CANONICAL;
      case Form.Time:
        return endOfTime(bytes, start, end, this.#scale) === end ? end : NOT_CANONICAL;
      case Form.Uuid:
        return isUuid(bytes, start, end) ? end : NOT_CANONICAL;
      default:
        return this.#endOfTimestamp(bytes, start, end);
    }
  }

  /**
   * Puts the spans of a batch's cells, from `at` to `last`, at every `stride` of `spans` from `to` on. It stops at the
   * first that is neither canonical nor a NULL that it may take, and returns where that is.
   */
  copyRun(cells: Batch, at: number, last: number, spans: Int32Array, to: number, stride: number, takesNull: boolean) {
    const { kinds, starts, ends } = cells;
    const { bytes } = cells.arena;
    const usualKinds = this.kinds;
    const form = this.#form;
    const isNumber = form === Form.Integer || form === Form.Decimal;
    const longestText = form === Form.Text ? this.#size : -1;
    for (; at < last; at++, to += stride) {
      const kind = kinds[at]!;
      let start = starts[at]!;
      let end = ends[at]!;
      if (((usualKinds >> kind) & 1) === 0) {
        if (kind > Cell.Null || !takesNull) break;
        start = end = NULL_SPAN;
      } else if (isNumber) {
        if (!this.#fitsNumber(bytes, start, measureNumber(bytes, start, end), false)) break;
      } else if (end - start > longestText && (end = this.end(bytes, start, end)) === NOT_CANONICAL) break;
      spans[to] = start;
      spans[to + 1] = end;
    }
    return at;
  }

  #fitsNumber(bytes: Uint8Array, start: number, measure: number, isRespelt: boolean): boolean {
    if (measure === NOT_CANONICAL) return false;
    const whole = wholeOf(measure);
    const fraction = fractionOf(measure);
    if (fraction > 0 && !this.#takesDot && !isRespelt) return false;
    if (this.#form === Form.Float) return whole + fraction <= this.#size;
    if (fraction > this.#scale || whole > this.#size) return false;
    if (this.#form === Form.Decimal || (whole < this.#size && this.#smallest < 0)) return true;
    // The margin covers a double's error at 19 digits.
    const value = wholeValue(bytes, start, whole) * (1 + 1e-12);
    return value >= this.#smallest && value <= this.#largest;
  }

  #endOfTimestamp(bytes: Uint8Array, start: number, end: number): number {
    const at = endOfTimestamp(bytes, start, end, this.#scale);
    if (at === NOT_CANONICAL) return NOT_CANONICAL;
    if (this.#form === Form.Timestamp) return at === end || (this.#isUtc && isZ(bytes, at, end)) ? at : NOT_CANONICAL;
    const isZoned = at === end ? this.#isUtc : isZ(bytes, at, end) || hasOffset(bytes, start, at, end);
    return isZoned ? end : NOT_CANONICAL;
  }
}

export const bitsOf = (kinds: readonly Cell[]): number => kinds.reduce((bits, kind) => bits | (1 << kind), 0);

function sizeOf(type: ColumnType, rules: Rules): number | undefined {
  if (type.kind === 'float') return type.bits === 32 ? 6 : 15;
  if (isNumeric(type)) return Math.min(wholeDigitsOf(type), isFromSingle(rules) ? SINGLE_DIGITS : Infinity);
  return type.kind === 'text' ? (type.length ?? rules.length) : undefined;
}

/** A null word such as -999 or 1900-01-01 would pass for a value on a fast path. */
export const hasCanonicalNullWord = ({ nullWords }: Conventions): boolean =>
  [...nullWords].some((word) => /\d|^true$|^false$/.test(word));

function usualKinds(type: ColumnType, rules: Rules): Cell[] {
  const written = [Cell.Untyped, Cell.String];
  if (type.kind === 'text') return written;
  if (type.kind === 'json') return rules.hint ? [] : [Cell.Json];
  if (hasCanonicalNullWord(rules)) return [];
  // These formats give canonical text another meaning, or none.
  if (appliesTo(rules.parseAs, type) && /percent|pattern/.test(rules.parseAs.kind))
    return isTemporal(type) ? [Cell.Temporal] : [];
  if (type.kind === 'boolean') return [...written, Cell.Boolean];
  if (type.kind === 'uuid') return written;
  if (isNumeric(type)) return [...written, Cell.Number];
  if (!isTemporal(type)) return [];
  return refusesTimestampStrings(type, rules) ? [Cell.Untyped, Cell.Temporal] : [...written, Cell.Temporal];
}
