import type { Arena } from '../batch/arena';
import { Ascii } from './ascii';
import { epochDay } from './calendar';
import { DATE_LENGTH, NOT_CANONICAL, startsWithDate } from './canonical';
import { Cell } from './cell';
import { coerce, isAllowedKind } from './coerce';
import { refusesTimestampStrings } from './coerce-temporal';
import { bitsOf, hasCanonicalNullWord } from './fast-path';
import { appliesTo } from './parse-as';
import type { Rules } from './rules';
import { type DateOrder, formatClock, formatDate, momentAt } from './temporal';
import { type ColumnType, isNumeric, isTemporal } from './types';
import { type DayAndMonth, digitsAt, endOfDigits, readDayAndMonth } from './usual-forms';

/** The longest value that is tried, and the most that its canonical text may be longer. */
const [LONGEST, GROWTH] = [40, 16];
const DAY = 86_400;
const MOST_CACHED = 100_000;
/** Its bytes make a safe integer. */
const LONGEST_WORD = 6;
const LOWER_CASE = 0x20;
const [A, M, P] = [...'amp'].map((letter) => letter.charCodeAt(0));

const enum Form {
  Word,
  Number,
  Moment,
  Epoch,
}

/**
 * The second fast path: writes a usual format as canonical text, from the bytes alone. It judges nothing, since
 * `FastPath` sees the result, and `coerce` gets whatever either of them turns down.
 */
export class Respeller {
  /** A bit for each kind of cell that `append` may be given. */
  readonly kinds: number;
  readonly #form: Form;
  readonly #mark: number;
  readonly #currency: Buffer | undefined;
  /** By the separator's byte. */
  readonly #orders: (DateOrder | undefined)[] = [];
  readonly #date: DayAndMonth = { first: 0, second: 0, year: 0, separator: 0 };
  /** What was worked out for a word, or for a day. Empty where `coerce` must decide. */
  readonly #known = new Map<number, string>();

  constructor(
    private readonly type: ColumnType,
    private readonly rules: Rules,
  ) {
    const format = appliesTo(rules.parseAs, type) ? rules.parseAs.kind : undefined;
    const hasDays = isTemporal(type) && type.kind !== 'time';
    this.#form =
      type.kind === 'boolean' ? Form.Word : isNumeric(type) ? Form.Number : format ? Form.Epoch : Form.Moment;
    this.#mark = rules.decimalMark === 'comma' ? Ascii.Comma : Ascii.Dot;
    this.#currency = format === 'currency' && rules.currency ? Buffer.from(rules.currency) : undefined;
    for (const [separator, order] of Object.entries(rules.dateOrders)) this.#orders[separator.charCodeAt(0)] = order;

    const hasUsualFormat = format === undefined || format === 'currency' || format === 'epoch';
    const isUsual = (type.kind === 'boolean' || isNumeric(type) || hasDays) && hasUsualFormat;
    const kinds = [
      Cell.Untyped,
      ...(refusesTimestampStrings(type, rules) ? [] : [Cell.String]),
      ...(format === 'epoch' ? [Cell.Number] : []),
    ];
    this.kinds =
      isUsual && !hasCanonicalNullWord(rules) ? bitsOf(kinds.filter((kind) => isAllowedKind(kind, type, rules))) : 0;
  }

  /** Writes a cell of the arena after its last text. Returns where that ends, or `NOT_CANONICAL`. */
  append(arena: Arena, start: number, end: number): number {
    if (end - start > LONGEST || end === start) return NOT_CANONICAL;
    arena.reserve(LONGEST + GROWTH);
    const { bytes, used } = arena;
    switch (this.#form) {
      case Form.Word:
        return this.#word(bytes, start, end, used);
      case Form.Number:
        return this.#number(bytes, start, end, used);
      case Form.Moment:
        return this.#moment(bytes, start, end, used);
      default:
        return this.#epoch(bytes, start, end, used);
    }
  }

  /** A column has few words for true and false, so `coerce` is asked once for each. */
  #word(bytes: Buffer, start: number, end: number, to: number): number {
    if (end - start > LONGEST_WORD) return NOT_CANONICAL;
    let key = 1;
    for (let at = start; at < end; at++) key = key * 256 + bytes[at]!;
    if (!this.#known.has(key)) {
      const outcome = coerce(bytes.toString('utf8', start, end), Cell.Untyped, this.type, this.rules);
      this.#remember(key, typeof outcome === 'string' ? outcome : '');
    }
    return putText(bytes, to, this.#known.get(key)!);
  }

  /** As in `1234,5`, `-$1,234.50` and `1.234,50 €`. */
  #number(bytes: Buffer, at: number, end: number, to: number): number {
    const { decimalMark, isMarkOpen } = this.rules;
    if (bytes[at] === Ascii.Minus) bytes[to++] = bytes[at++]!;
    const sign = this.#currency;
    if (sign && hasAt(bytes, at, end, sign)) at += sign.length;
    else if (sign && hasAt(bytes, end - sign.length, end, sign))
      end -= bytes[end - sign.length - 1] === Ascii.Space ? sign.length + 1 : sign.length;

    const separator = Ascii.Comma + Ascii.Dot - this.#mark;
    let stop = endOfDigits(bytes, at, end);
    const mayBeGrouped = stop > at && stop - at <= 3 && bytes[at] !== Ascii.Zero && decimalMark !== undefined;
    let isGrouped = false;
    for (to = copy(bytes, at, stop, to); mayBeGrouped && stop < end && bytes[stop] === separator; isGrouped = true) {
      at = stop + 1;
      stop = endOfDigits(bytes, at, end);
      if (stop - at !== 3) return NOT_CANONICAL;
      to = copy(bytes, at, stop, to);
    }
    if (stop === end) return isGrouped && isMarkOpen ? NOT_CANONICAL : to;
    if (bytes[stop] !== this.#mark || (isMarkOpen && decimalMark !== 'comma')) return NOT_CANONICAL;
    bytes[to++] = Ascii.Dot;
    return copy(bytes, stop + 1, end, to);
  }

  /** As in `3/25/2024 2:05 PM`, or an ISO time that is in the load's zone. */
  #moment(bytes: Buffer, start: number, end: number, to: number): number {
    const date = this.#date;
    let at = readDayAndMonth(bytes, start, end, date);
    if (at !== NOT_CANONICAL) {
      const order = this.#orders[date.separator];
      if (order !== 'dmy' && order !== 'mdy') return NOT_CANONICAL;
      putTwo(bytes, putTwo(bytes, to, (date.year / 100) | 0), date.year % 100);
      bytes[to + 4] = bytes[to + 7] = Ascii.Minus;
      putTwo(bytes, to + 5, order === 'mdy' ? date.first : date.second);
      putTwo(bytes, to + 8, order === 'mdy' ? date.second : date.first);
    } else if (end - start >= DATE_LENGTH && bytes[start + 4] === Ascii.Minus)
      copy(bytes, start, (at = start + DATE_LENGTH), to);
    else return NOT_CANONICAL;
    if (this.type.kind === 'date') return at === end ? to + DATE_LENGTH : NOT_CANONICAL;

    bytes[to + DATE_LENGTH] = Ascii.UpperT;
    const clock = to + DATE_LENGTH + 1;
    if (at < end && bytes[at] !== Ascii.Space && bytes[at] !== Ascii.UpperT) return NOT_CANONICAL;
    const stop = at === end ? putText(bytes, clock, '00:00:00') : putClock(bytes, at + 1, end, clock);
    const { zone, isZoneOpen } = this.rules;
    if (stop === NOT_CANONICAL || this.type.kind !== 'timestamptz' || zone.isUtc || isZoneOpen) return stop;
    return startsWithDate(bytes, to) ? putText(bytes, stop, this.#offsetOn(bytes, to)) : NOT_CANONICAL;
  }

  #offsetOn(bytes: Buffer, date: number): string {
    const day = epochDay(
      digitsAt(bytes, date, date + 4),
      digitsAt(bytes, date + 5, date + 7),
      digitsAt(bytes, date + 8, date + 10),
    );
    if (!this.#known.has(day)) this.#remember(day, steadyOffset(this.rules.zone, day));
    return this.#known.get(day)!;
  }

  #epoch(bytes: Buffer, start: number, end: number, to: number): number {
    const point = end - (this.rules.parseAs as { digits: number }).digits;
    if (point <= start || point - start > 11 || endOfDigits(bytes, start, end) !== end) return NOT_CANONICAL;
    const seconds = digitsAt(bytes, start, point);
    const day = Math.floor(seconds / DAY);
    if (!this.#known.has(day)) this.#remember(day, `${formatDate(momentAt(day * DAY, '')!.date)}T`);
    const ofDay = seconds - day * DAY;
    const clock = putText(bytes, to, this.#known.get(day)!);
    putTwo(bytes, clock, (ofDay / 3600) | 0);
    putTwo(bytes, clock + 3, ((ofDay / 60) | 0) % 60);
    to = putTwo(bytes, clock + 6, ofDay % 60);
    bytes[clock + 2] = bytes[clock + 5] = Ascii.Colon;
    if (point < end) bytes[to++] = Ascii.Dot;
    to = copy(bytes, point, end, to);
    bytes[to] = Ascii.UpperZ;
    return to + 1;
  }

  #remember(key: number, text: string): void {
    if (this.#known.size >= MOST_CACHED) this.#known.clear();
    this.#known.set(key, text);
  }
}

/** As in `+09:00`. Empty around a change of the clocks. */
function steadyOffset(zone: Rules['zone'], day: number): string {
  const instants = [-1, 0, 1, 2].map((later) => (day + later) * DAY);
  const [offset, ...others] = instants.map((instant) => zone.wallClockAt(instant) - instant) as [number, ...number[]];
  if (offset % 60 !== 0 || others.some((other) => other !== offset)) return '';
  return (offset < 0 ? '-' : '+') + formatClock(momentAt(Math.abs(offset), '')!.clock).slice(0, 5);
}

/** As in `14:05`, `14:05:09.5` and `2:05:09 PM`. */
function putClock(bytes: Buffer, start: number, end: number, to: number): number {
  const colon = endOfDigits(bytes, start, end);
  if (colon === start || colon - start > 2 || bytes[colon] !== Ascii.Colon) return NOT_CANONICAL;
  let hour = digitsAt(bytes, start, colon);
  if ((bytes[end - 1]! | LOWER_CASE) === M && bytes[end - 3] === Ascii.Space) {
    const half = bytes[end - 2]! | LOWER_CASE;
    if (hour > 12 || (half !== A && half !== P)) return NOT_CANONICAL;
    hour = (hour % 12) + (half === P ? 12 : 0);
    end -= 3;
  }
  // What follows the seconds could be an offset, which is not this path's to judge.
  const rest = end - colon;
  if (rest !== 3 && rest !== 6 && (bytes[colon + 6] !== Ascii.Dot || endOfDigits(bytes, colon + 7, end) !== end))
    return NOT_CANONICAL;
  to = copy(bytes, colon, end, putTwo(bytes, to, hour));
  return rest === 3 ? putText(bytes, to, ':00') : to;
}

function copy(bytes: Buffer, start: number, end: number, to: number): number {
  for (let at = start; at < end; at++) bytes[to++] = bytes[at]!;
  return to;
}

function putTwo(bytes: Buffer, to: number, value: number): number {
  const tens = (value / 10) | 0;
  bytes[to] = Ascii.Zero + tens;
  bytes[to + 1] = Ascii.Zero + value - 10 * tens;
  return to + 2;
}

/** Of ASCII. An empty text stands for none. */
function putText(bytes: Buffer, to: number, text: string): number {
  for (let i = 0; i < text.length; i++) bytes[to + i] = text.charCodeAt(i);
  return text === '' ? NOT_CANONICAL : to + text.length;
}

function hasAt(bytes: Buffer, at: number, end: number, wanted: Buffer): boolean {
  for (let i = 0; i < wanted.length; i++) if (at + i >= end || bytes[at + i] !== wanted[i]) return false;
  return true;
}
