export type DecimalMark = 'dot' | 'comma';

/** An exact number, as digits. */
export interface Digits {
  negative: boolean;
  /** Without leading zeros; empty for zero. */
  whole: string;
  /** As written, trailing zeros included. */
  fraction: string;
}

export interface WrittenNumber extends Digits {
  /** Has a leading zero, a plus sign or an E that a number column would lose: `00731`, `+4712345678`, `12E4`. */
  looksLikeCode: boolean;
  /** Its exponent stands for digits that are not shown, as when a spreadsheet writes a long id as `4.52E+15`. */
  hidesDigits: boolean;
}

/** Beyond any float, and a bound on the digits that an exponent can make. */
const MAX_EXPONENT = 1000;
/** From this many digits on, a spreadsheet writes a number with an exponent. */
const LONG_ID = 12;

function numberPattern(mark: string, groupMark: string): RegExp {
  const separator = `[${groupMark} '’\\u00a0\\u202f]`;
  const inThrees = `[1-9]\\d{0,2}(?<group>${separator})\\d{3}(?:\\k<group>\\d{3})*`;
  const indian = groupMark === ',' ? '|[1-9]\\d?(?:,\\d\\d)+,\\d{3}' : '';
  return new RegExp(
    `^(?<sign>[-+−]?)(?<whole>\\d*|${inThrees}${indian})(?:[${mark}](?<fraction>\\d+))?(?:[eE](?<exponent>[-+]?\\d+))?$`,
  );
}

const PATTERNS = { dot: numberPattern('.', ','), comma: numberPattern(',', '.') };

export function parseNumber(text: string, mark: DecimalMark): WrittenNumber | undefined {
  const parts = PATTERNS[mark].exec(text)?.groups;
  if (!parts) return undefined;
  const { sign, fraction = '', exponent } = parts;
  const whole = parts.whole!.replace(/\D/g, '');
  const shift = Number(exponent ?? 0);
  if ((whole === '' && fraction === '') || Math.abs(shift) > MAX_EXPONENT) return undefined;

  const point = whole.length + shift;
  const digits = '0'.repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, '0');
  return {
    negative: sign === '-' || sign === '−',
    whole: digits.slice(0, Math.max(0, point)).replace(/^0+/, ''),
    fraction: digits.slice(Math.max(0, point)),
    hidesDigits: point >= LONG_ID && shift > fraction.length && /[1-9]/.test(whole + fraction),
    looksLikeCode:
      (whole.length > 1 && whole[0] === '0') ||
      (fraction === '' && (exponent === undefined ? sign === '+' && whole.length >= 7 : /^\d/.test(exponent))),
  };
}

export function withoutTrailingZeros(digits: string): string {
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, end);
}

/** The digits after the point that matter. */
export const scaleOf = ({ fraction }: Digits): number => withoutTrailingZeros(fraction).length;

export function formatDigits({ negative, whole, fraction }: Digits): string {
  const sign = negative && (whole !== '' || /[1-9]/.test(fraction)) ? '-' : '';
  return `${sign}${whole || '0'}${fraction ? '.' : ''}${fraction}`;
}

/** The shortest form, so that equal numbers give equal text. */
export const formatShortest = (number: Digits): string =>
  formatDigits({ ...number, fraction: withoutTrailingZeros(number.fraction) });

/** Halves go away from zero, as on Snowflake. A negative scale rounds to tens, hundreds and so on. */
export function roundDigits(number: Digits, scale: number): Digits {
  const all = number.whole + number.fraction.padEnd(scale + 1, '0');
  const kept = number.whole.length + scale;
  const roundsUp = (all[kept] ?? '0') >= '5';
  const units = BigInt(all.slice(0, Math.max(0, kept)) || '0') + (roundsUp ? 1n : 0n);
  return { ...parseNumber(`${units}e${-scale}`, 'dot')!, negative: number.negative };
}

export function integerRange(bits: number, unsigned = false): [bigint, bigint] {
  const span = 1n << BigInt(bits);
  return unsigned ? [0n, span - 1n] : [-span / 2n, span / 2n - 1n];
}

/** The shortest text that gives the float nearest to this number. */
export function nearestFloat(text: string, bits: 32 | 64): string {
  const value = bits === 64 ? Number(text) : Math.fround(Number(text));
  if (bits === 64 || !Number.isFinite(value)) return String(value);
  for (let digits = 1; ; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return String(candidate);
  }
}

/** Whether the number would read back the same from a float column. */
export function survivesFloat(number: Digits, bits: 32 | 64): boolean {
  const text = formatShortest(number);
  const stored = nearestFloat(text, bits);
  if (stored === text) return true;
  const readBack = parseNumber(stored, 'dot');
  return readBack !== undefined && formatShortest(readBack) === text;
}

/** `NaN`, `Infinity` or `-Infinity`, for their usual formats. */
export function parseNonFinite(text: string): string | undefined {
  if (/^nan$/i.test(text)) return 'NaN';
  const sign = /^([-+]?)inf(?:inity)?$/i.exec(text)?.[1];
  return sign === undefined ? undefined : sign === '-' ? '-Infinity' : 'Infinity';
}
