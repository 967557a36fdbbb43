import { type Amount, parseAmount, valueOfAmount } from './amount';
import { Cell } from './cell';
import {
  type Digits,
  formatDigits,
  formatShortest,
  integerRange,
  nearestFloat,
  parseNonFinite,
  parseNumber,
  roundDigits,
  scaleOf,
  survivesFloat,
} from './number';
import { appliesTo, suggestForNumber } from './parse-as';
import { Altered, CastError, type Outcome, type Rules, tooNarrow } from './rules';
import { type ColumnType, formatType, scaleOfType } from './types';

type Exact = Extract<ColumnType, { kind: 'integer' | 'decimal' }>;
type Float = Extract<ColumnType, { kind: 'float' }>;

export function coerceNumber(text: string, cell: Cell, type: Exact | Float, rules: Rules): Outcome {
  const isWritten = cell === Cell.Untyped || cell === Cell.String;
  if (!isWritten && cell !== Cell.Number && cell !== Cell.Approximate) return new CastError('is not a number');

  const nonFinite = parseNonFinite(text);
  if (nonFinite) return type.kind === 'float' ? nonFinite : new CastError(`does not fit ${formatType(type)}`);
  if (cell === Cell.Approximate && type.kind !== 'float') {
    return new CastError('is a float beyond 2^53, so digits may already be lost: pass it as a bigint or a string');
  }

  const takesAmounts = rules.declared || appliesTo(rules.parseAs, type);
  const amount = isWritten && takesAmounts ? parseAmount(text) : undefined;
  const bare = amount ? valueOfAmount(amount) : text;
  const mark = isWritten ? rules.decimalMark : 'dot';
  const isOpen = bare.includes(',')
    ? mark === undefined || (isWritten && rules.isMarkOpen && mark === 'dot')
    : isWritten && rules.isMarkOpen && bare.includes('.');
  const number = isOpen ? undefined : parseNumber(bare, mark ?? 'dot');
  if (!number) {
    const isOtherMark = parseNumber(bare, mark === 'comma' ? 'dot' : 'comma') !== undefined;
    if (isOtherMark) return new CastError(`is not a number with a decimal ${mark ?? 'dot'}: set --decimal-mark`);
    return new CastError('is not a number', 'invalid', suggestForNumber(text));
  }
  const fault = faultInAmount(amount, number, rules);
  if (fault) return fault;

  const isCode = isWritten && number.looksLikeCode;
  if (isCode && !rules.declared) return new CastError(whyCode(text, type));
  const hidesDigits = cell === Cell.Untyped && number.hidesDigits;
  if (hidesDigits && scaleOfType(type) === 0) return new CastError(HIDES_DIGITS);

  const outcome = type.kind === 'float' ? toFloat(number, type, rules) : toExact(allDigits(number, rules), type, rules);
  if (typeof outcome !== 'string') return outcome;
  if (isCode) return new Altered(outcome, 'leading_zeros', 'converted', `stored as ${formatType(type)}`);
  const isDressed = amount && !appliesTo(rules.parseAs, type);
  const note =
    hidesDigits && type.kind === 'decimal' ? HIDES_DIGITS : isDressed && 'is an amount, stored as a bare number';
  return note ? new Altered(outcome, 'converted_value', 'converted', note) : outcome;
}

const HIDES_DIGITS = 'has an exponent that hides digits, as when a spreadsheet has cut a long id short';

/** A sign that says what the number counts must be the column's. */
function faultInAmount(
  amount: Amount | undefined,
  number: Digits,
  { parseAs, currency }: Rules,
): CastError | undefined {
  if (parseAs?.kind === 'percent') {
    const isPlain = amount?.isPercent || formatShortest(number) === '0';
    return isPlain ? undefined : new CastError('has no % sign, so it could be a share or a percentage');
  }
  if (amount?.isPercent) return new CastError('is not a number', 'invalid', 'percent');
  if (amount?.isSpeltOut && parseAs?.kind !== 'currency')
    return new CastError('is not a number', 'invalid', 'currency');
  if (amount?.currency === undefined || amount.currency === currency) return undefined;
  return new CastError(currency ? `is in another currency than the column's, ${currency}` : 'has a currency sign');
}

function whyCode(text: string, { kind }: ColumnType): string {
  const column = `${kind === 'integer' ? 'an' : 'a'} ${kind} column`;
  if (/^\W?0\d/.test(text)) return `has a leading zero, which ${column} would lose`;
  return text.startsWith('+')
    ? `starts with a plus sign, as a phone number does, which ${column} would lose`
    : `may be a code with an E in it, which ${column} would read as an exponent`;
}

/** Up to here, the shortest text of a whole single-precision float is its value. Beyond, 123456792 is written 123456790. */
export const SINGLE_DIGITS = 7;

export const isFromSingle = ({ sourceType }: Rules): boolean => sourceType?.kind === 'float' && sourceType.bits === 32;

function allDigits(number: Digits, rules: Rules): Digits {
  if (!isFromSingle(rules) || number.whole.length <= SINGLE_DIGITS) return number;
  return { ...number, whole: String(BigInt(Math.fround(Number(number.whole)))) };
}

const rounded = (text: string, type: ColumnType) =>
  new Altered(text, 'excess_precision', 'rounded', `has more digits than ${formatType(type)} keeps`);

function toExact(number: Digits, type: Exact, rules: Rules): Outcome {
  if (type.kind === 'decimal' && type.precision === undefined) return formatDigits(number);

  const scale = type.kind === 'integer' ? 0 : (type.scale ?? 0);
  const stored =
    scale >= 0 && scaleOf(number) <= scale
      ? { ...number, fraction: number.fraction.slice(0, scale) }
      : roundDigits(number, scale);
  const isExact = formatShortest(stored) === formatShortest(number);
  if (!isExact && rules.coercion !== 'connector') {
    return tooNarrow(scale === 0 ? 'is not a whole number' : `has more decimals than ${formatType(type)} keeps`);
  }
  if (!isInRange(stored, type)) return tooNarrow(`is out of range for ${formatType(type)}`);
  return isExact ? formatDigits(stored) : rounded(formatDigits(stored), type);
}

export function isInRange(number: Digits, type: Exact): boolean {
  if (type.kind === 'decimal') {
    const magnitude = number.whole.length || -number.fraction.search(/[1-9]/);
    return formatShortest(number) === '0' || magnitude <= type.precision! - (type.scale ?? 0);
  }
  const [smallest, largest] = integerRange(type.bits, type.unsigned);
  const value = BigInt(formatDigits(number));
  return value >= smallest && value <= largest;
}

function toFloat(number: Digits, type: Float, rules: Rules): Outcome {
  const text = formatDigits(number);
  if (survivesFloat(number, type.bits)) return text;

  const nearest = nearestFloat(text, type.bits);
  if (nearest === '0' || nearest.endsWith('Infinity')) return tooNarrow(`is out of range for ${formatType(type)}`);
  // A rounded fraction is what a float column is for. A rounded whole number is another id.
  const mayRound = rules.coercion === 'connector' || (rules.declared && scaleOf(number) > 0);
  return mayRound ? rounded(nearest, type) : tooNarrow(`has more digits than ${formatType(type)} keeps`);
}
