import { epochDay } from '../../../src/values/calendar';

const ZERO = 0x30;
const PLUS = 0x2b;
const MINUS = 0x2d;
const UPPER_Z = 0x5a;
const POSTGRES_EPOCH_DAY = epochDay(2000, 1, 1);
const TIME_AT = 'YYYY-MM-DD '.length;
const FRACTION_AT = 'HH:MM:SS.'.length;
const OFFSET_LENGTH = '+HH:MM'.length;

const twoDigits = (bytes: Buffer, at: number): number => (bytes[at]! - ZERO) * 10 + bytes[at + 1]! - ZERO;

const readMinutes = (bytes: Buffer, at: number): number => twoDigits(bytes, at) * 60 + twoDigits(bytes, at + 3);

const readSeconds = (bytes: Buffer, at: number): number => readMinutes(bytes, at) * 60 + twoDigits(bytes, at + 6);

/** Days since 2000-01-01. */
export function readDate(bytes: Buffer, at: number): number {
  const year = twoDigits(bytes, at) * 100 + twoDigits(bytes, at + 2);
  return epochDay(year, twoDigits(bytes, at + 5), twoDigits(bytes, at + 8)) - POSTGRES_EPOCH_DAY;
}

export function writeTime(bytes: Buffer, start: number, end: number, target: DataView, at: number): number {
  return writeMicroseconds(readSeconds(bytes, start), readFraction(bytes, start + FRACTION_AT, end), target, at);
}

/** With or without a time zone, it is the microseconds since 2000-01-01 in UTC. */
export function writeTimestamp(bytes: Buffer, start: number, end: number, target: DataView, at: number): number {
  let seconds = readDate(bytes, start) * 86_400 + readSeconds(bytes, start + TIME_AT);
  const sign = bytes[end - OFFSET_LENGTH];
  if (sign === PLUS || sign === MINUS) {
    end -= OFFSET_LENGTH;
    seconds += readMinutes(bytes, end + 1) * (sign === PLUS ? -60 : 60);
  } else if (bytes[end - 1] === UPPER_Z) {
    end--;
  }
  return writeMicroseconds(seconds, readFraction(bytes, start + TIME_AT + FRACTION_AT, end), target, at);
}

/** In microseconds. */
function readFraction(bytes: Buffer, start: number, end: number): number {
  if (start >= end) return 0;
  let value = 0;
  for (let i = start; i < start + 6; i++) value = value * 10 + (i < end ? bytes[i]! - ZERO : 0);
  return value;
}

/** The total is too large for a double, but a 64th of it is not, and a million is 64 × 15,625. */
function writeMicroseconds(seconds: number, fraction: number, target: DataView, at: number): number {
  const sixtyFourths = seconds * 15_625 + (fraction >> 6);
  const high = Math.floor(sixtyFourths / 2 ** 26);
  target.setInt32(at, high);
  target.setInt32(at + 4, ((sixtyFourths - high * 2 ** 26) << 6) | (fraction & 63));
  return at + 8;
}
