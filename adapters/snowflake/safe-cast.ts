import type { ColumnType, DecimalType } from '../../src/values/types';
import { literal } from './quoting';
import { MAX_DIGITS, storedType, typeName } from './types';

// TRY_CAST rounds, guesses at dates and reads digits as epochs, so a pattern first admits only what it keeps exactly.

const DATE = '[0-9]{4}-[0-9]{2}-[0-9]{2}';
const OFFSET = '[+-][0-9]{2}:[0-9]{2}';
const UUID = '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}';
const JSON_NUMBER = '-?(0|[1-9][0-9]*)([.][0-9]+)?([eE][+-]?[0-9]+)?';
const JSON_STRING = String.raw`"([^"\\]|\\.)*"`;
/** A double keeps any number of this many digits. Of longer ones SQL cannot tell which it keeps. */
const DOUBLE_DIGITS = 15;

const fraction = (digits = 0): string => (digits > 0 ? `([.][0-9]{1,${digits}}0*)?` : '([.]0+)?');
const clock = (digits?: number): string => `([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]${fraction(digits)}`;
const matches = (text: string, pattern: string): string => `REGEXP_LIKE(${text}, ${literal(pattern)}, 's')`;
const without = (text: string, pattern: string): string => `REGEXP_REPLACE(${text}, ${literal(pattern)}, '')`;
const when = (condition: string, value: string): string => `CASE WHEN ${condition} THEN ${value} END`;

function decimalPattern({ precision = MAX_DIGITS, scale = 0 }: DecimalType): string {
  const whole = precision > scale ? `(0|[1-9][0-9]{0,${precision - scale - 1}})` : '0';
  return `-?${whole}${fraction(scale)}`;
}

function safeInteger(text: string, bits: number, unsigned = false): string {
  const least = unsigned ? 0n : -(2n ** BigInt(bits - 1));
  const number = safeCast(text, { kind: 'decimal', precision: MAX_DIGITS, scale: 0 });
  return when(`${number} BETWEEN ${least} AND ${least + 2n ** BigInt(bits) - 1n}`, number);
}

function safeFloat(text: string): string {
  const digits = `TRIM(${without(text, '[eE].*|[.-]')}, '0')`;
  const value = `TRY_CAST(${text} AS FLOAT)`;
  const isInRange = `(${digits} = '' OR ABS(${value}) BETWEEN 1e-307 AND 1.79769313486231e308)`;
  return `CASE WHEN ${text} IN ('NaN', 'Infinity', '-Infinity') THEN TRY_CAST(REPLACE(${text}, 'Infinity', 'inf') AS FLOAT)
    WHEN ${matches(text, JSON_NUMBER)} AND LENGTH(${digits}) <= ${DOUBLE_DIGITS} AND ${isInRange} THEN ${value} END`;
}

/** PARSE_JSON makes a double of a number that has an exponent or more digits than a NUMBER. */
function safeJson(text: string): string {
  const mayRound = matches(without(text, JSON_STRING), `.*([0-9][eE]|[0-9.]{${MAX_DIGITS + 1}}).*`);
  return when(`NOT ${mayRound}`, `TRY_PARSE_JSON(${text})`);
}

export function safeCast(expression: string, wanted: ColumnType): string {
  const text = `(${expression})`;
  if (wanted.kind === 'integer') return safeInteger(expression, wanted.bits, wanted.unsigned);
  const type = storedType(wanted);
  const tried = (source = text) => `TRY_CAST(${source} AS ${typeName(type)})`;
  const dated = (rest: string) => `${matches(text, DATE + rest)} AND ${text} NOT LIKE '0000%'`;

  switch (type.kind) {
    case 'boolean':
      return `CASE LOWER(${text}) WHEN 'true' THEN TRUE WHEN 'false' THEN FALSE END`;
    case 'decimal':
      return when(matches(text, decimalPattern(type)), tried());
    case 'float':
      return safeFloat(text);
    case 'text':
      return tried();
    case 'date':
      return when(dated(''), tried());
    case 'time':
      return when(matches(text, clock(type.precision)), tried());
    case 'timestamp':
      return when(dated(`[ T]${clock(type.precision)}`), tried());
    case 'timestamptz': {
      // A view is read in its reader's time zone, so UTC has to be said.
      const zoned = `IFF(${matches(text, `.*${OFFSET}`)}, ${text}, RTRIM(${text}, 'Z') || '+00:00')`;
      return when(dated(`[ T]${clock(type.precision)}(Z|${OFFSET})?`), tried(zoned));
    }
    case 'binary': {
      const fits = `${matches(text, String.raw`\\x([0-9a-fA-F]{2})*`)} AND LENGTH(${text}) <= ${2 + 2 * type.length!}`;
      return when(fits, `TRY_TO_BINARY(SUBSTR(${text}, 3), 'HEX')`);
    }
    case 'json':
      return safeJson(text);
    case 'uuid':
      return `CAST(${when(matches(text, UUID), text)} AS UUID)`;
    default:
      return `CAST(NULL AS ${typeName(type)})`;
  }
}
