import type { RemoteSql, ValueKind } from '../../core/target/remote-files';
import type { DateOrder } from '../../core/values/temporal';
import { type ColumnType, DATE, DOUBLE, TIME, TIMESTAMP, TIMESTAMPTZ } from '../../core/values/types';
import { DATE_SEPARATORS } from '../../plan/formats';
import { isAmong, MIDNIGHT } from '../../plan/sql-casts';
import { numberText, YEAR_LAST, yearLastText } from '../../plan/sql-formats';
import type { Load } from '../context';

/** `read` is any format that SQL reads as the coercion engine does; `float`, one that only a float column takes, or a nested value with a float in it. */
export type Look = 'read' | 'float' | 'null_word' | 'blank' | 'other';

/** The values of one field of one file that the coercion engine would sort alike. */
export interface Tally {
  file: number;
  field: string;
  kind: ValueKind;
  look: Look;
  count: number;
  longest: number;
  /** The first, and those that ask the most of a type: the longest, and those with most digits on each side of the point. */
  samples: string[];
}

/** Tells values apart more finely than `Look`, after the colon, wherever the coercion engine would. */
function lookOf({ dialect, conventions }: Load): string {
  const is = (type: ColumnType, text = 'trimmed') => `${dialect.safeCast(text, dialect.storedType(type))} IS NOT NULL`;
  const inEitherOrder = ['day_first', 'month_first'].map((text) => `(${is(DATE, text)} OR ${is(TIMESTAMP, text)})`);
  const flag = (condition: string) => `CASE WHEN ${condition} THEN 'y' ELSE 'n' END`;
  const marks = ['with_dot IS NULL', 'with_comma IS NULL', "trimmed LIKE '%.%'", "trimmed LIKE '%,%'"];
  const nullWord = isAmong(dialect, 'trimmed', conventions.nullWords);
  return `CASE WHEN kind = 'string' AND ${nullWord} THEN 'null_word'
    WHEN kind = 'string' AND trimmed = '' THEN 'blank'
    WHEN with_dot IS NOT NULL OR with_comma IS NOT NULL THEN 'read:' || ${marks.map(flag).join(' || ')}
    WHEN kind = 'float' OR nests_float THEN 'float'
    WHEN LOWER(trimmed) IN ('true', 'false') THEN 'read:boolean'
    WHEN ${dialect.matches('trimmed', EXPONENT)} AND ${is(DOUBLE)} THEN 'float:' || ${flag(dialect.matches('trimmed', '.*[0-9]'))}
    WHEN ${dialect.matches('trimmed', YEAR_LAST)} THEN CASE WHEN ${inEitherOrder.join(' OR ')}
      THEN 'read:' || ${[...inEitherOrder.map(flag), dialect.without('trimmed', '[0-9]'), flag("day_first LIKE '% 00:00:00'"), flag('day_first = month_first')].join(' || ')}
      ELSE 'other' END
    WHEN NOT ${dialect.matches('trimmed', '[0-9]{2}[-0-9:.+TZ ]+')} THEN 'other'
    WHEN ${is(DATE)} THEN 'read:date'
    WHEN ${is(TIME)} THEN 'read:time'
    WHEN ${is(TIMESTAMP)} THEN 'read:timestamp' || ${flag(dialect.matches('trimmed', `.{10}${MIDNIGHT}`))}
    WHEN ${is(TIMESTAMPTZ)} THEN 'read:offset' || ${flag(dialect.matches('trimmed', `.{10}${MIDNIGHT}[-+Z].*`))}
    ELSE 'other' END`;
}

/**
 * Examines every member of every object in SQL, and returns a few rows for each field of each file.
 * @param objects a query of file_id, line and record
 */
export async function* profileInSql(load: Load, sql: RemoteSql, objects: string, kinds: ReadonlySet<ValueKind>) {
  const { dialect } = load;
  const { from, key, value } = sql.membersOf('objects.record');
  const members = `SELECT file_id, line, ${key} AS field, ${sql.kindOf(value)} AS kind, ${sql.textOf(value, kinds)} AS whole
    FROM (${objects}) objects, ${from}`;
  const shortened = `SELECT file_id, line, field, kind, LENGTH(whole) AS characters, SUBSTR(whole, 1, ${LONGEST_VALUE}) AS shown,
    CASE WHEN LENGTH(whole) <= ${LONGEST_VALUE} THEN TRIM(whole) END AS trimmed,
    kind IN ('object', 'array') AND ${sql.nestsFloat('whole')} AS nests_float FROM (${members}) members`;
  const inOrder = (order: DateOrder) =>
    yearLastText(dialect, 'trimmed', Object.fromEntries(DATE_SEPARATORS.map((separator) => [separator, order])));
  const numbered = `SELECT shortened.*, ${numberText(dialect, 'trimmed', 'dot')} AS with_dot,
    ${numberText(dialect, 'trimmed', 'comma')} AS with_comma,
    ${inOrder('dmy')} AS day_first, ${inOrder('mdy')} AS month_first FROM (${shortened}) shortened`;
  const sorted = `SELECT file_id, line, field, kind, characters, shown, COALESCE(with_dot, with_comma) AS digits,
    ${lookOf(load)} AS look FROM (${numbered}) numbered`;
  const measures = [
    '-line',
    `LENGTH(${dialect.without('COALESCE(digits, shown)', '[-.]')})`,
    `LENGTH(${dialect.without('digits', '-|[.].*')})`,
    `LENGTH(${dialect.without('digits', '.*[.]|0+$')})`,
  ];
  const query = `SELECT file_id, field, kind, look, COUNT(*), MAX(characters),
    ${measures.map((measure) => sql.atGreatest('shown', measure)).join(', ')}
    FROM (${sorted}) sorted GROUP BY file_id, field, kind, look ORDER BY file_id, MIN(line), field`;

  for await (const { rows } of load.session.stream(query)) {
    for (const [file, field, kind, look, count, longest, ...samples] of rows) {
      yield {
        file: Number(file),
        field: field!,
        kind: kind as ValueKind,
        look: look!.split(':')[0] as Look,
        count: Number(count),
        longest: Number(longest),
        samples: [...new Set(samples)].filter((sample) => sample !== null),
      } satisfies Tally;
    }
  }
}

/** No number or time that a column holds is longer. */
export const LONGEST_VALUE = 100;

/** `12E4` is as likely a code. */
const EXPONENT = '-?(0|[1-9][0-9]*)([.][0-9]+[eE][+-]?|[eE][+-])[0-9]+|NaN|-?Infinity';
