import { Ascii } from './ascii';
import { NOT_CANONICAL } from './canonical';

// Readers of bytes that the fast paths share.

export function endOfDigits(bytes: Uint8Array, at: number, end: number): number {
  while (at < end && (bytes[at]! - Ascii.Zero) >>> 0 < 10) at++;
  return at;
}

export function digitsAt(bytes: Uint8Array, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) value = value * 10 + bytes[at]! - Ascii.Zero;
  return value;
}

/** Which of `first` and `second` is the day is not known. `separator` is a byte. */
export interface DayAndMonth {
  first: number;
  second: number;
  year: number;
  separator: number;
}

const SLASH = 0x2f;

/** Reads a date such as `3/25/2024` or `25.03.2024` into `date`. Returns where it ends, or `NOT_CANONICAL`. */
export function readDayAndMonth(bytes: Uint8Array, start: number, end: number, date: DayAndMonth): number {
  const one = endOfDigits(bytes, start, end);
  const separator = bytes[one]!;
  if (one === start || one - start > 2 || (separator !== SLASH && separator !== Ascii.Dot && separator !== Ascii.Minus))
    return NOT_CANONICAL;
  const two = endOfDigits(bytes, one + 1, end);
  if (two === one + 1 || two - one > 3 || bytes[two] !== separator || endOfDigits(bytes, two + 1, end) !== two + 5)
    return NOT_CANONICAL;
  date.first = digitsAt(bytes, start, one);
  date.second = digitsAt(bytes, one + 1, two);
  date.year = digitsAt(bytes, two + 1, two + 5);
  date.separator = separator;
  return two + 5;
}
