import { messageOf, quietly } from '../errors';
import { parseAmount } from './amount';
import { type DecimalMark, type Digits, formatDigits, parseNumber } from './number';
import { Strftime } from './strftime';
import { momentAt, type WrittenMoment } from './temporal';
import { type ColumnType, DATE, DECIMAL, isNumeric, isTemporal, TIME, TIMESTAMP, TIMESTAMPTZ } from './types';

/** A format that the user has named for a column. */
export type ParseAs = { name: string } & (
  | { kind: 'currency' | 'percent' | 'excel_date' }
  /** `digits` are those that follow the second. */
  | { kind: 'epoch'; digits: number }
  | { kind: 'pattern'; pattern: Strftime }
);

/** Takes back the format that a table remembers. */
export const NO_FORMAT = 'none';

const NAMED: ParseAs[] = [
  ...(['currency', 'percent', 'excel_date'] as const).map((kind) => ({ name: kind, kind })),
  ...['s', 'ms', 'us', 'ns'].map((unit, i) => ({ name: `epoch_${unit}`, kind: 'epoch' as const, digits: 3 * i })),
];
const known = new Map(NAMED.map((format) => [format.name, format]));

/** Throws an `Error` whose message continues the option's name. */
export function parseAsNamed(name: string | undefined): ParseAs | undefined {
  if (name === undefined || name === NO_FORMAT) return undefined;
  try {
    if (!known.has(name)) known.set(name, { name, kind: 'pattern', pattern: new Strftime(name) });
    return known.get(name);
  } catch (error) {
    const names = NAMED.map((format) => format.name).join(', ');
    const example = `"day=${strftimeFor(name) ?? '%Y%m%d'}"`;
    throw new Error(`cannot be "${name}": ${messageOf(error)}. Use ${names}, or a pattern as in ${example}.`);
  }
}

const OF_SPARK: Record<string, string> = {
  ...{ yyyy: '%Y', YYYY: '%Y', yy: '%y', MMMM: '%B', MMM: '%b', MM: '%m', M: '%m', dd: '%d', DD: '%d', d: '%d' },
  ...{ HH: '%H', H: '%H', hh: '%I', h: '%I', mm: '%M', ss: '%S', SSS: '%f', SSSSSS: '%f', a: '%p', XXX: '%z', Z: '%z' },
};

/** What a pattern in Spark's letters, such as `yyyy-MM-dd`, would be. */
function strftimeFor(spark: string): string | undefined {
  const pattern = spark.replace(/'([^']*)'|([a-z])\2*/gi, (run, text) => text ?? OF_SPARK[run] ?? '%?');
  return quietly(() => new Strftime(pattern)) && pattern;
}

/** The type that it gives a new column. */
export function typeOfParseAs(format: ParseAs, hasFractions = false): ColumnType {
  if (format.kind === 'epoch') return TIMESTAMPTZ;
  if (format.kind === 'excel_date') return hasFractions ? TIMESTAMP : DATE;
  if (format.kind !== 'pattern') return DECIMAL;
  const { pattern } = format;
  if (!pattern.has('year', 'shortYear')) return TIME;
  return pattern.has('offset', 'zoneName') ? TIMESTAMPTZ : pattern.has('hour', 'halfDayHour') ? TIMESTAMP : DATE;
}

/** Whether a column of this type reads its values by it. */
export function appliesTo(format: ParseAs | undefined, type: ColumnType): format is ParseAs {
  const own = format && typeOfParseAs(format);
  if (!own || isNumeric(own)) return own !== undefined && isNumeric(type);
  return isTemporal(type) && (own.kind === 'time') === (type.kind === 'time');
}

/** Null where the text has the format's shape, but is no real date or time. */
export function momentBy(
  format: ParseAs,
  text: string,
  firstYear: number,
  mark: DecimalMark = 'dot',
): WrittenMoment | null | undefined {
  if (format.kind === 'pattern') return format.pattern.read(text, firstYear);
  const number = parseNumber(text, mark);
  if (!number) return undefined;
  return (format.kind === 'epoch' ? momentOfEpoch(number, format.digits) : momentOfSerial(number)) ?? null;
}

function momentOfEpoch({ negative, whole, fraction }: Digits, digits: number): WrittenMoment | undefined {
  const scale = digits + fraction.length;
  const [units, perSecond] = [BigInt(`${negative ? '-' : ''}0${whole}${fraction}`), 10n ** BigInt(scale)];
  const rest = ((units % perSecond) + perSecond) % perSecond;
  const moment = momentAt(Number((units - rest) / perSecond), scale === 0 ? '' : String(rest).padStart(scale, '0'));
  return moment && { ...moment, offset: 0 };
}

/** 1970-01-01 as a spreadsheet counts. Before day 61 it has a leap day that never was. */
const [EPOCH_SERIAL, FIRST_SERIAL] = [25_569, 61];

/** To the millisecond, which is all that a spreadsheet keeps. */
function momentOfSerial(number: Digits): WrittenMoment | undefined {
  const serial = Number(formatDigits(number));
  const ms = Math.round((serial - EPOCH_SERIAL) * 86_400_000);
  const seconds = Math.floor(ms / 1000);
  return serial < FIRST_SERIAL ? undefined : momentAt(seconds, String((ms - seconds * 1000) / 1000).slice(2));
}

const USUAL_PATTERNS = [
  ...['%Y%m%d', '%Y%m%d%H%M%S', '%Y%m%d%H%M', '%Y%m%d %H:%M:%S', '%Y%m%d %H%M%S', '%Y%m%d_%H%M%S', '%Y%m', '%Y_%m_%d'],
  ...['%Y-%m', '%Y/%m', '%m/%Y', '%m-%Y', '%b %Y', '%b-%Y', '%Y-%b', '%YM%m', '%Y-%m-%d %H', '%Y-%m-%dT%H'],
  ...['%d/%b/%Y:%H:%M:%S %z', '%d%b%Y:%H:%M:%S', '%Y:%m:%d %H:%M:%S', '%Y-%m-%d-%H.%M.%S.%f', '%Y年%m月%d日'],
];
/** The counts of each unit from 1973 to 2100. */
const EPOCHS: [RegExp, string][] = [
  [/^(?:[1-9]\d{8}|[1-3]\d{9})(?:\.\d+)?$/, 'epoch_s'],
  [/^[1-3]\d{12}$/, 'epoch_ms'],
  [/^[1-3]\d{15}$/, 'epoch_us'],
  [/^[1-3]\d{18}$/, 'epoch_ns'],
  [/^[2-6]\d{4}(?:\.\d+)?$/, 'excel_date'],
];

/** The name of a format that would read this text as a number. */
export function suggestForNumber(text: string): string | undefined {
  const amount = parseAmount(text);
  if (!amount || !(parseNumber(amount.number, 'dot') ?? parseNumber(amount.number, 'comma'))) return undefined;
  return amount.isPercent ? 'percent' : 'currency';
}

/** The name of a format that would read it as a date or a time of this age. */
export function suggestForTime(text: string): string | undefined {
  if (text.length > 40 || !/\d{4}/.test(text)) return undefined;
  const isLikely = (name: string) => {
    const date = momentBy(parseAsNamed(name)!, text, 0)?.date;
    return date && 'year' in date && date.year >= 1900 && date.year < 2100;
  };
  return USUAL_PATTERNS.find(isLikely) ?? EPOCHS.find(([shape]) => shape.test(text))?.[1];
}
