import { DriftloadError } from '../../../src/core/errors';
import { workspace } from './workspace';

const { input, outputView } = workspace;

const ZERO = 0x30;
const MINUS = 0x2d;
const DOT = 0x2e;
const TWO_TO_32 = 2 ** 32;
const INT32_SAFE_DIGITS = 9;

const NUMERIC_NEGATIVE = 0x4000;
const NUMERIC_MAX_WHOLE_DIGITS = 131_072;
const NUMERIC_MAX_SCALE = 16_383;

export function readInt32(start: number, end: number): number {
  const isNegative = input[start] === MINUS;
  let value = 0;
  for (let i = isNegative ? start + 1 : start; i < end; i++) value = (value * 10 + input[i]! - ZERO) | 0;
  return isNegative ? -value | 0 : value;
}

export function writeInt64(start: number, end: number, at: number): number {
  let high = 0;
  let low = 0;
  if (end - start <= INT32_SAFE_DIGITS) {
    low = readInt32(start, end);
    high = low >> 31;
  } else {
    const sign = input[start] === MINUS ? -1 : 1;
    // Two halves of 32 bits, each exact in a double. Flooring the carry leaves a negative number in two's complement.
    for (let i = sign < 0 ? start + 1 : start; i < end; i++) {
      low = low * 10 + sign * (input[i]! - ZERO);
      const carry = Math.floor(low / TWO_TO_32);
      low -= carry * TWO_TO_32;
      high = high * 10 + carry;
    }
  }
  outputView.setInt32(at, high);
  outputView.setInt32(at + 4, low);
  return at + 8;
}

/**
 * A numeric is four 16-bit words (how many digits, the weight of the first, the sign, the scale) and then digits in
 * base 10,000, grouped outwards from the point. Like the server's own, they have no zeros at either end.
 */
export function writeNumeric(start: number, end: number, at: number): number {
  const isNegative = input[start] === MINUS;
  const first = isNegative ? start + 1 : start;
  let point = first;
  while (point < end && input[point] !== DOT) point++;
  const wholeDigits = point - first;
  const scale = point < end ? end - point - 1 : 0;
  if (wholeDigits > NUMERIC_MAX_WHOLE_DIGITS || scale > NUMERIC_MAX_SCALE) throw tooManyDigits();

  const digits = at + 8;
  let next = digits;
  let weight = (wholeDigits - 1) >> 2;
  let group = 0;
  let filled = -wholeDigits & 3;
  for (let i = first; i < end; i++) {
    if (i === point) continue;
    group = group * 10 + input[i]! - ZERO;
    if (++filled === 4) {
      outputView.setInt16(next, group);
      if (group === 0 && next === digits) weight--;
      else next += 2;
      group = filled = 0;
    }
  }
  if (filled > 0) {
    outputView.setInt16(next, group * (filled === 1 ? 1000 : filled === 2 ? 100 : 10));
    next += 2;
  }
  while (next > digits && outputView.getInt16(next - 2) === 0) next -= 2;
  outputView.setUint16(at, (next - digits) >> 1);
  outputView.setInt16(at + 2, next > digits ? weight : 0);
  outputView.setUint16(at + 4, isNegative && next > digits ? NUMERIC_NEGATIVE : 0);
  outputView.setUint16(at + 6, scale);
  return next;
}

export function tooManyDigits(): DriftloadError {
  const limits = `${NUMERIC_MAX_WHOLE_DIGITS} digits before the point and ${NUMERIC_MAX_SCALE} after it`;
  return new DriftloadError(
    'limit_exceeded',
    `A number is too long for Postgres, which holds ${limits}. Load it as text`,
  );
}
