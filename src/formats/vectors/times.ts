import type { Arena } from '../../batch/arena';
import { epochDay } from '../../values/calendar';
import { Cell } from '../../values/cell';
import { DATE, TEXT } from '../../values/types';
import { cell, type FixedWidth } from './vector';

/** The digits after the second that a unit has: seconds, milliseconds, microseconds, nanoseconds. */
export type Precision = 0 | 3 | 6 | 9;

const [DASH, DOT, ZERO, COLON, LETTER_T, LETTER_Z] = [0x2d, 0x2e, 0x30, 0x3a, 0x54, 0x5a];
const FIRST_DAY = epochDay(1, 1, 1);
const LAST_DAY = epochDay(9999, 12, 31);
const DAYS_IN_400_YEARS = 146_097;
const SECONDS_IN_DAY = 86_400;

function putTwoDigits(bytes: Buffer, at: number, value: number): void {
  const tens = (value / 10) | 0;
  bytes[at] = ZERO + tens;
  bytes[at + 1] = ZERO + value - tens * 10;
}

/** The inverse of `epochDay`. A year outside 0001 to 9999 has no date type, so it is text. */
export function writeDate(arena: Arena, day: number): Cell {
  if (day < FIRST_DAY || day > LAST_DAY) return writeFarDate(arena, day);
  const days = (day + 719_468) | 0;
  const century = ((4 * days + 3) / DAYS_IN_400_YEARS) | 0;
  const dayOfCentury = days - ((century * DAYS_IN_400_YEARS) >> 2);
  const yearOfCentury = ((4 * dayOfCentury + 3) / 1461) | 0;
  const dayOfYear = dayOfCentury - ((yearOfCentury * 1461) >> 2);
  const sinceMarch = ((5 * dayOfYear + 2) / 153) | 0;
  const year = century * 100 + yearOfCentury + (sinceMarch < 10 ? 0 : 1);

  arena.reserve(10);
  const { bytes, used } = arena;
  putTwoDigits(bytes, used, (year / 100) | 0);
  putTwoDigits(bytes, used + 2, year % 100);
  bytes[used + 4] = bytes[used + 7] = DASH;
  putTwoDigits(bytes, used + 5, sinceMarch < 10 ? sinceMarch + 3 : sinceMarch - 9);
  putTwoDigits(bytes, used + 8, dayOfYear - (((153 * sinceMarch + 2) / 5) | 0) + 1);
  arena.used += 10;
  return Cell.Temporal;
}

/** In ISO 8601's expanded form. The calendar repeats every 400 years, which brings any day within reach of `Date`. */
function writeFarDate(arena: Arena, day: number): Cell {
  const cycles = Math.floor(day / DAYS_IN_400_YEARS);
  const near = new Date((day - cycles * DAYS_IN_400_YEARS) * SECONDS_IN_DAY * 1000);
  const year = near.getUTCFullYear() + cycles * 400;
  const digits = String(Math.abs(year)).padStart(6, '0');
  return cell(arena, Cell.String, `${year < 0 ? '-' : '+'}${digits}${near.toISOString().slice(4, 10)}`);
}

export function writeTime(arena: Arena, second: number, fraction: number, precision: Precision): Cell {
  arena.reserve(18);
  const { bytes, used } = arena;
  const minute = (second / 60) | 0;
  putTwoDigits(bytes, used, (minute / 60) | 0);
  bytes[used + 2] = bytes[used + 5] = COLON;
  putTwoDigits(bytes, used + 3, minute % 60);
  putTwoDigits(bytes, used + 6, second - minute * 60);
  let end = used + 8;
  if (fraction !== 0) {
    bytes[end] = DOT;
    for (let at = end + precision, rest = fraction; at > end; at--, rest = (rest / 10) | 0)
      bytes[at] = ZERO + (rest % 10);
    end += precision + 1;
    while (bytes[end - 1] === ZERO) end--;
  }
  arena.used = end;
  return Cell.Temporal;
}

function writeByte(arena: Arena, byte: number): void {
  arena.reserve(1);
  arena.bytes[arena.used++] = byte;
}

export function writeTimestamp(
  arena: Arena,
  day: number,
  second: number,
  fraction: number,
  precision: Precision,
): Cell {
  const kind = writeDate(arena, day);
  writeByte(arena, LETTER_T);
  writeTime(arena, second, fraction, precision);
  return kind;
}

/** Any count of units since 1970, however large. */
export function writeBigTimestamp(arena: Arena, units: bigint, precision: Precision): Cell {
  const perSecond = 10n ** BigInt(precision);
  const perDay = perSecond * BigInt(SECONDS_IN_DAY);
  const ofDay = ((units % perDay) + perDay) % perDay;
  const day = Number((units - ofDay) / perDay);
  return writeTimestamp(arena, day, Number(ofDay / perSecond), Number(ofDay % perSecond), precision);
}

/** Days since 1970. */
export const DATES: FixedWidth = {
  type: DATE,
  width: 4,
  vector: (view) => (index, arena) => writeDate(arena, view.getInt32(index * 4, true)),
};

/** Units since 1970. */
export function timestamps(precision: Precision, isUtc: boolean): FixedWidth {
  const perSecond = 10 ** precision;
  const write = (view: DataView, at: number, arena: Arena): Cell => {
    const lower = view.getUint32(at, true);
    const estimate = Math.floor((view.getInt32(at + 4, true) * 2 ** 32 + lower) / perSecond);
    if (Math.abs(estimate) > 2 ** 40) return writeBigTimestamp(arena, view.getBigInt64(at, true), precision);
    // A double may put the estimate a second out. What remains fits 32 bits, so the lower halves give it exactly.
    const remainder = (lower - Math.imul(estimate, perSecond)) | 0;
    const carry = remainder < 0 ? -1 : remainder >= perSecond ? 1 : 0;
    const day = Math.floor((estimate + carry) / SECONDS_IN_DAY);
    const second = estimate + carry - day * SECONDS_IN_DAY;
    return writeTimestamp(arena, day | 0, second | 0, (remainder - carry * perSecond) | 0, precision);
  };
  return {
    type: { kind: isUtc ? 'timestamptz' : 'timestamp', precision },
    width: 8,
    vector: (view) => (index, arena) => {
      const kind = write(view, index * 8, arena);
      if (isUtc) writeByte(arena, LETTER_Z);
      return kind;
    },
  };
}

/** Milliseconds since 1970 that are meant to be whole days. One that is not keeps its time. */
export const MILLISECOND_DATES: FixedWidth = {
  type: DATE,
  width: 8,
  vector: (view) => (index, arena) => {
    const units = view.getBigInt64(index * 8, true);
    const perDay = 86_400_000n;
    return units % perDay === 0n ? writeDate(arena, Number(units / perDay)) : writeBigTimestamp(arena, units, 3);
  },
};

/** Units since midnight. A count that is outside the day is the text of a duration. */
export function times(width: 4 | 8, precision: Precision): FixedWidth {
  const perSecond = 10 ** precision;
  return {
    type: { kind: 'time', precision },
    width,
    vector: (view) => (index, arena) => {
      const lower = view.getInt32(index * width, true);
      const units = width === 4 ? lower : view.getInt32(index * 8 + 4, true) * 2 ** 32 + (lower >>> 0);
      if (units >= 0 && units < SECONDS_IN_DAY * perSecond) {
        return writeTime(arena, Math.floor(units / perSecond), units % perSecond, precision);
      }
      return writeInterval(arena, 0, 0, width === 4 ? BigInt(lower) : view.getBigInt64(index * 8, true), precision);
    },
  };
}

/** An ISO 8601 duration with a sign on each part, as Postgres reads and writes it: `P14M3DT-0.5S`. */
export function writeInterval(arena: Arena, months: number, days: number, units: bigint, precision: Precision): Cell {
  const digits = String(units < 0n ? -units : units).padStart(precision + 1, '0');
  const point = digits.length - precision;
  const seconds = `${units < 0n ? '-' : ''}${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, '');
  const date = (months ? `${months}M` : '') + (days ? `${days}D` : '');
  return cell(arena, Cell.String, `P${date}${date && units === 0n ? '' : `T${seconds}S`}`);
}

export const durations = (precision: Precision): FixedWidth => ({
  type: TEXT,
  width: 8,
  vector: (view) => (index, arena) => writeInterval(arena, 0, 0, view.getBigInt64(index * 8, true), precision),
});

/** Months, days, and units of time. */
export const intervals = (precision: Precision): FixedWidth => ({
  type: TEXT,
  width: 16,
  vector: (view) => (index, arena) => {
    const at = index * 16;
    const units = view.getBigInt64(at + 8, true);
    return writeInterval(arena, view.getInt32(at, true), view.getInt32(at + 4, true), units, precision);
  },
});
