import { Cell } from '../core/values/cell';
import { integerRange } from '../core/values/number';
import { typeOfParseAs } from '../core/values/parse-as';
import type { Conventions } from '../core/values/rules';
import {
  BIGINT,
  BINARY,
  BOOLEAN,
  type ColumnType,
  DATE,
  DECIMAL,
  DOUBLE,
  holds,
  isTemporal,
  JSON_TYPE,
  scaleOfType,
  TEXT,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
  wholeDigitsOf,
} from '../core/values/types';
import { type Format, hasUnreadableDates } from './formats';
import { NumberStats } from './profile/number-stats';
import type { FieldProfile } from './profile/profiler';
import type { ValueProfile } from './profile/value-profile';

/** One field of one file, on its way into a column. */
export interface Use {
  field: FieldProfile;
  format: Format;
  /** Its column reads `$5` as a number. */
  takesAmounts?: boolean;
}

export interface Limits {
  maxDecimalDigits: number;
  coercion: Conventions['coercion'];
}

/** Scales that leave a bounded decimal room to grow on both sides of the point. */
const ROOMY_SCALES = [9, 18];
/** The most digits that a widened column reserves for the values it already has; the target checks that they fit. */
const STORED_WHOLE_DIGITS = 19;
/** The fewest that it keeps, so that one tiny fraction cannot leave it too narrow for ordinary numbers. */
const LEAST_WHOLE_DIGITS = 12;

const some = (uses: readonly Use[], test: (values: ValueProfile, use: Use) => unknown) =>
  uses.some((use) => test(use.field.values, use));

const exactNumbersOf = (uses: readonly Use[]) =>
  NumberStats.merge(
    uses.flatMap(({ field: { values }, format: { decimalMark }, takesAmounts }) => [
      ...[values.numbers, values[decimalMark]],
      ...(takesAmounts ? [values.amounts[decimalMark]] : []),
    ]),
  );

const withNoise = (uses: readonly Use[]) =>
  NumberStats.merge([exactNumbersOf(uses), ...uses.map(({ field }) => field.values.noisy)]);
const numbersOf = (uses: readonly Use[]) =>
  NumberStats.merge([withNoise(uses), ...uses.map(({ field }) => field.values.approximate)]);

function roomyDecimal(whole: number, scale: number, { maxDecimalDigits }: Limits): ColumnType | undefined {
  if (maxDecimalDigits === Infinity) return DECIMAL;
  const room = maxDecimalDigits - Math.max(whole, 1);
  if (scale > room) return undefined;
  const roomy = scale === 0 ? 0 : (ROOMY_SCALES.find((candidate) => candidate >= scale) ?? scale);
  return { kind: 'decimal', precision: maxDecimalDigits, scale: Math.min(roomy, room) };
}

/** A declared type, made to fit a target whose decimals are bounded. Undefined if it cannot be. */
export function withinLimits(type: ColumnType, uses: readonly Use[], limits: Limits): ColumnType | undefined {
  if (type.kind !== 'decimal' || (type.precision ?? Infinity) <= limits.maxDecimalDigits) return type;
  const { whole, scale } = numbersOf(uses);
  return roomyDecimal(whole, type.scale === 0 ? 0 : Math.max(scale, 1), limits);
}

/** The type that holds what every file declares, if they all do. */
export function declaredType(uses: readonly Use[], limits: Limits): ColumnType | undefined {
  const relevant = uses.filter(({ field }) => field.type !== undefined || field.values.values > 0);
  let merged = relevant[0]?.field.type;
  for (const { field } of relevant) merged = merged && field.type && commonType(merged, field.type);
  if (!merged) return undefined;
  // A typed source writes what its type cannot hold for us, such as the year 290000, as a string.
  if (isTemporal(merged))
    return some(uses, (values) => values.texts) ? undefined : ({ kind: merged.kind } as ColumnType);
  const hasNonFinite = merged.kind === 'decimal' && some(uses, (values) => values.nonFinite);
  return hasNonFinite ? undefined : withinLimits(merged, uses, limits);
}

function commonType(a: ColumnType, b: ColumnType): ColumnType | undefined {
  if (a.kind === 'text' && b.kind === 'text') return a.length === b.length ? a : TEXT;
  if (holds(a, b)) return a;
  if (holds(b, a)) return b;
  if (![a, b].every(({ kind }) => kind === 'integer' || kind === 'decimal')) return undefined;
  const scale = Math.max(scaleOfType(a), scaleOfType(b));
  return { kind: 'decimal', precision: Math.max(wholeDigitsOf(a), wholeDigitsOf(b)) + scale, scale };
}

/** The type that `parse_as` gives, if it names the column. */
export function typeOfFormat(uses: readonly Use[]): ColumnType | undefined {
  const parseAs = uses.find(({ format }) => format.parseAs)?.format.parseAs;
  return parseAs && typeOfParseAs(parseAs, numbersOf(uses).scale > 0 || some(uses, (values) => values.hasTimeOfDay));
}

/** The type that fits every value; undefined while there are none. */
export function inferType(uses: readonly Use[], limits: Limits): ColumnType | undefined {
  if (!some(uses, (values) => values.values)) return undefined;
  if (some(uses, (values) => values.has(Cell.Json))) return JSON_TYPE;
  if (some(uses, (values, use) => isText(values, use, limits))) return TEXT;

  const numbers = numbersOf(uses);
  const candidates = [
    some(uses, (values) => values.has(Cell.Binary)) && BINARY,
    some(uses, (values) => values.booleans) && BOOLEAN,
    (numbers.count > 0 || some(uses, (values) => values.nonFinite)) && numericType(uses, numbers, limits),
    some(uses, (values) => values.dates + values.times + values.timestamps) && temporalType(uses),
  ].filter((type) => type !== false);
  return candidates.length === 1 ? candidates[0] : TEXT;
}

function isText(values: ValueProfile, { field, format }: Use, { coercion }: Limits): boolean {
  const keepsStrings = coercion !== 'lossless' || field.type?.kind === 'text';
  return (
    values.texts > 0 || (keepsStrings && values.has(Cell.String)) || values[format.decimalMark].count < values.marked
  );
}

function numericType(uses: readonly Use[], numbers: NumberStats, limits: Limits): ColumnType {
  const isApproximate = some(uses, (values) => values.has(Cell.Approximate));
  // A column of nothing but "Nan" and "Inf" may well hold names.
  if (numbers.count === 0 && !isApproximate) return TEXT;
  const float = numbers.exceedsFloat64 ? TEXT : DOUBLE;
  if (isApproximate || some(uses, (values) => values.nonFinite)) return float;
  const hasPoint = numbers.hasPoint || some(uses, (values) => values.hidesDigits);
  if (!hasPoint && !numbers.exceedsInt64) return BIGINT;
  const exact = (scale: number) => roomyDecimal(numbers.whole, scale, limits);
  return exact(Math.max(numbers.scale, Number(hasPoint))) ?? exact(numbers.scale) ?? float;
}

function temporalType(uses: readonly Use[]): ColumnType {
  if (some(uses, (values) => values.times)) {
    return some(uses, (values) => values.timestamps || values.dates > values.timeLikeDates) ? TEXT : TIME;
  }
  if (some(uses, (values, { format }) => hasUnreadableDates(values, format))) return TEXT;
  if (!some(uses, (values) => values.timestamps)) return DATE;
  return some(uses, (values) => values.hasOffset) ? TIMESTAMPTZ : TIMESTAMP;
}

/** A wider type of the same family, if some values need one. Values of another family still do not fit. */
export function widenedType(type: ColumnType, uses: readonly Use[], limits: Limits): ColumnType | undefined {
  const declared = limits.coercion === 'strict' ? declaredType(uses, limits) : undefined;
  if (declared && !holds(type, declared) && holds(declared, type)) return declared;

  switch (type.kind) {
    case 'integer':
    case 'decimal':
      // A spreadsheet's noise is no reason to widen, but a column that widens anyway keeps it.
      return widenedExact(type, exactNumbersOf(uses), limits) && widenedExact(type, withNoise(uses), limits);
    case 'float':
      return type.bits === 32 && numbersOf(uses).exceedsFloat32 ? DOUBLE : undefined;
    case 'date':
      return some(uses, (values) => values.hasTimeOfDay) || typeOfFormat(uses)?.kind.startsWith('timestamp')
        ? TIMESTAMP
        : undefined;
    case 'text':
      return some(uses, (values) => values.longest > (type.length ?? Infinity)) ? TEXT : undefined;
    default:
      return undefined;
  }
}

function widenedExact(type: ColumnType, numbers: NumberStats, limits: Limits): ColumnType | undefined {
  if (type.kind === 'integer' && numbers.scale === 0 && !numbers.exceedsInt64) {
    const [smallest, largest] = integerRange(type.bits, type.unsigned);
    if (numbers.smallest >= Number(smallest) && numbers.largest <= Number(largest)) return undefined;
    if (holds(BIGINT, type)) return BIGINT;
  }
  const [hasWhole, hasScale] = [wholeDigitsOf(type), scaleOfType(type)];
  if (type.kind === 'decimal' && numbers.whole <= hasWhole && numbers.scale <= hasScale) return undefined;

  const scale = Math.max(numbers.scale, hasScale);
  const whole = Math.max(numbers.whole, Math.min(hasWhole, STORED_WHOLE_DIGITS));
  // Where no decimal holds them all, the roomiest one still takes all but the extremes.
  return (
    roomyDecimal(whole, scale, limits) ??
    roomyDecimal(Math.max(numbers.whole, Math.min(hasWhole, LEAST_WHOLE_DIGITS)), scale, limits) ??
    roomyDecimal(STORED_WHOLE_DIGITS, Math.max(hasScale, Math.min(scale, ROOMY_SCALES.at(-1)!)), limits)
  );
}
