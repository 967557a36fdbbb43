import { workspace } from './workspace';

const { input } = workspace;

const ZERO = 0x30;
const MINUS = 0x2d;
const DOT = 0x2e;
/** A double holds these exactly. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
/** Every point halfway between two singles is a whole number when doubled this often. */
const SINGLE_FRACTION_BITS = 150;

/** Dividing one exact double by another rounds correctly, which covers most numbers. The rest go through a string. */
export function readDouble(start: number, end: number): number {
  const isNegative = input[start] === MINUS;
  let digits = 0;
  let scale = 0;
  let i = isNegative ? start + 1 : start;
  for (; i < end; i++) {
    const digit = input[i]! - ZERO;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (input[i] === DOT) scale = end - i - 1;
    else break;
  }
  if (i < end || digits > Number.MAX_SAFE_INTEGER || scale >= POWERS_OF_TEN.length) {
    return Number(input.toString('latin1', start, end));
  }
  return (isNegative ? -digits : digits) / POWERS_OF_TEN[scale]!;
}

/** Rounding to a double first goes wrong only when that lands exactly halfway between two singles. */
export function readSingle(start: number, end: number): number {
  const double = readDouble(start, end);
  const single = Math.fround(double);
  const neighbour = 2 * double - single;
  if (single === double || Math.fround(neighbour) !== neighbour || !Number.isFinite(single)) return single;
  const excess = excessOver(input.toString('latin1', start, end), double);
  return excess === 0n ? single : excess > 0n ? Math.max(single, neighbour) : Math.min(single, neighbour);
}

/** A number with the sign of `text - halfway`, by exact arithmetic. */
function excessOver(text: string, halfway: number): bigint {
  const [, whole, fraction = '', exponent = '0'] = /^(-?\d+)(?:\.(\d+))?(?:e(.+))?$/i.exec(text)!;
  const power = BigInt(Number(exponent) - fraction.length);
  const written = BigInt(whole + fraction) << BigInt(SINGLE_FRACTION_BITS);
  const rounded = BigInt(halfway * 2 ** SINGLE_FRACTION_BITS);
  return power < 0n ? written - rounded * 10n ** -power : written * 10n ** power - rounded;
}
