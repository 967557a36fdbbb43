import type { Dialect } from '../core/target/dialect';
import { DATE_LENGTH } from '../core/values/canonical';
import { appliesTo } from '../core/values/parse-as';
import type { Rules } from '../core/values/rules';
import { type ColumnType, isNumeric, isTemporal } from '../core/values/types';
import { formatText, numberText, shapeOfPattern, yearLastText } from './sql-formats';

// The coercion engine's counterpart in SQL, for stage loads and views. It reads only the formats that SQL can turn
// into canonical text without a doubt. Anything else becomes NULL: a cast never fails, rounds or guesses.

/** How a query refers to one value. */
export interface SqlCell {
  /** NULL where the value is absent or null. */
  text: string;
  /** A `ValueKind`. Unset where every value is a string. */
  kind?: string | undefined;
  /** Its strings may hold anything, as those of CSV do. */
  isUntyped: boolean;
}

/** In steps, so that a query need write each only once. */
export interface SqlCast {
  /** The condition that a value which stands for NULL meets. */
  isNullWord: string;
  /** The value as `resultOf` takes it. */
  prepared: string;
  resultOf(prepared: string, isNullWord: string): string;
}

export const MIDNIGHT = '[ T]00:00:00([.]0+)?';

/** Without `dateOrders`, only dates with the year first are read. */
export type SqlRules = Pick<Rules, 'nullWords' | 'zone' | 'firstYear' | 'decimalMark' | 'parseAs' | 'currency'> &
  Partial<Pick<Rules, 'dateOrders'>>;

export function sqlCast(dialect: Dialect, cell: SqlCell, type: ColumnType, rules: SqlRules): SqlCast {
  const { text, kind, isUntyped } = cell;
  if (type.kind === 'text')
    return { isNullWord: 'FALSE', prepared: text, resultOf: (it) => dialect.safeCast(it, type) };
  const trimmed = `TRIM(${text})`;
  const words = [...rules.nullWords, ...(isUntyped ? [''] : []), ...(type.kind === 'json' ? ['null'] : [])];
  const isString = kind ? `${kind} = 'string' AND ` : '';
  return {
    isNullWord: `(${text} IS NOT NULL AND ${isString}${isAmong(dialect, trimmed, new Set(words))})`,
    prepared: canonical(dialect, { ...cell, text: trimmed }, type, rules),
    resultOf: (prepared, isNull) => `CASE WHEN ${isNull} THEN NULL ELSE ${dialect.safeCast(prepared, type)} END`,
  };
}

/** A date or a time in ISO 8601, where its format is known. */
function isoText(dialect: Dialect, text: string, type: ColumnType, rules: SqlRules): string {
  const { parseAs, dateOrders } = rules;
  if (appliesTo(parseAs, type)) {
    const isOwn = parseAs.kind === 'pattern' ? dialect.matches(text, shapeOfPattern(parseAs.pattern)) : 'FALSE';
    return `COALESCE(${formatText(dialect, text, parseAs, rules)}, CASE WHEN NOT ${isOwn} THEN ${text} END)`;
  }
  return dateOrders && type.kind !== 'time' ? `COALESCE(${yearLastText(dialect, text, dateOrders)}, ${text})` : text;
}

function canonical(dialect: Dialect, { text: written, kind }: SqlCell, type: ColumnType, rules: SqlRules): string {
  const { zone, decimalMark, parseAs } = rules;
  const text = isTemporal(type) ? isoText(dialect, written, type, rules) : written;
  if (isNumeric(type) && appliesTo(parseAs, type)) {
    const amount = formatText(dialect, text, parseAs, rules);
    return kind && parseAs.kind === 'currency'
      ? `CASE WHEN ${kind} = 'string' THEN ${amount} ELSE ${text} END`
      : amount;
  }
  if (isNumeric(type) && decimalMark) {
    // Where the comma is the mark, a dot that groups no thousands makes a string no number.
    const other = decimalMark === 'dot' ? text : `CASE WHEN ${text} NOT LIKE '%.%' THEN ${text} END`;
    const ofString = `COALESCE(${numberText(dialect, text, decimalMark)}, ${other})`;
    return kind ? `CASE WHEN ${kind} = 'string' THEN ${ofString} ELSE ${text} END` : ofString;
  }
  // SQL knows only UTC. Elsewhere, a time with an offset and one without are not the same.
  const inUtc = zone.isUtc ? '(Z|[+]00:00)?$' : '$';
  const withClock = (moment: string) => dialect.replaced(moment, `^(.{${DATE_LENGTH}})$`, String.raw`\1 00:00:00`);
  switch (type.kind) {
    case 'boolean':
      return `CASE WHEN LOWER(${text}) IN ('t', 'yes', 'y', 'on', '1') THEN 'true'
        WHEN LOWER(${text}) IN ('f', 'no', 'n', 'off', '0') THEN 'false' ELSE ${text} END`;
    case 'date':
      return dialect.without(text, MIDNIGHT + inUtc);
    case 'timestamp':
      return zone.isUtc ? dialect.without(withClock(text), '(Z|[+]00:00)$') : withClock(text);
    case 'timestamptz':
      return zone.isUtc
        ? withClock(text)
        : `CASE WHEN ${dialect.matches(text, '.*:.*(Z|[-+][0-9:]+)')} THEN ${text} END`;
    default:
      return text;
  }
}

export function isAmong(dialect: Dialect, text: string, words: Iterable<string>): string {
  const list = [...words].map((word) => dialect.text(word)).join(', ');
  return list === '' ? 'FALSE' : `${text} IN (${list})`;
}
