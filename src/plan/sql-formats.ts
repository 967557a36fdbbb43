// SQL that turns the text of a date or an amount into canonical text, by moving its characters about. Each gives NULL
// for a text of another shape. Whether the result is a real date, or fits its column, is for the safe cast to say.
import type { Dialect } from '../core/target/dialect';
import type { DecimalMark } from '../core/values/number';
import type { ParseAs } from '../core/values/parse-as';
import type { DateOrders, Rules } from '../core/values/rules';
import { literalPattern, type Strftime, type TimeField } from '../core/values/strftime';
import { MONTHS, WEEKDAYS } from '../core/values/temporal';

const when = (condition: string, value: string) => `CASE WHEN ${condition} THEN ${value} END`;
const twoDigits = (text: string) => `LPAD(${text}, 2, '0')`;
const pad = (number: number) => String(number).padStart(2, '0');
const lookUp = (text: string, pairs: readonly (readonly [string, string])[]) =>
  `CASE ${text} ${pairs.map(([from, to]) => `WHEN '${from}' THEN '${to}'`).join(' ')} END`;

/** A number's canonical text, or NULL if it is not written with this mark. Thousands may be grouped. */
export function numberText(dialect: Dialect, text: string, mark: DecimalMark): string {
  const [point, group] = mark === 'dot' ? '.,' : ',.';
  const pattern = `-?(0|[1-9][0-9]*|[1-9][0-9]{0,2}([${group}][0-9]{3})+)([${point}][0-9]+)?`;
  const ungrouped = `REPLACE(${text}, '${group}', '')`;
  return when(dialect.matches(text, pattern), mark === 'dot' ? ungrouped : `REPLACE(${ungrouped}, ',', '.')`);
}

/** SQL has no way to read a day of the year, a zone or a spreadsheet's fraction of a day as the loader does. */
export const isReadBySql = (format: ParseAs): boolean =>
  format.kind === 'pattern' ? !format.pattern.has('dayOfYear', 'offset', 'zoneName') : format.kind !== 'excel_date';

type FormatRules = Pick<Rules, 'decimalMark' | 'currency' | 'firstYear'>;

export function formatText(dialect: Dialect, text: string, format: ParseAs, rules: FormatRules): string {
  if (!isReadBySql(format)) return dialect.castToText('NULL');
  if (format.kind === 'pattern') return patternText(dialect, text, format.pattern, rules.firstYear);
  if (format.kind === 'epoch') return epochText(dialect, text, format.digits);
  const mark = rules.decimalMark ?? 'dot';
  return format.kind === 'percent' ? percentText(dialect, text, mark) : amountText(dialect, text, mark, rules.currency);
}

function amountText(dialect: Dialect, text: string, mark: DecimalMark, currency: string | undefined): string {
  const sign = currency === undefined ? undefined : literalPattern(currency);
  const digits = '[0-9][0-9.,]*';
  const dressed = (number: string) => (sign ? `(${sign} ?${number}|${number} ?${sign}|${number})` : number);
  const inBrackets = (inside: string) => `[(]${inside}[)]`;
  const negative = [
    ...[`-${dressed(digits)}`, `${dressed(digits)}-`, inBrackets(dressed(digits))],
    dressed(`(-${digits}|${digits}-|${inBrackets(digits)})`),
  ];
  const bare = dialect.without(text, `${sign ? `${sign}|` : ''}[-() ]`);
  const signed = `CASE WHEN ${dialect.matches(text, dressed(digits))} THEN ''
    WHEN ${dialect.matches(text, negative.join('|'))} THEN '-' END`;
  return `(${signed} || ${numberText(dialect, bare, mark)})`;
}

/** Moves the point two digits to the left. */
function percentText(dialect: Dialect, text: string, mark: DecimalMark): string {
  const digits = `'000' || ${numberText(dialect, dialect.without(text, '[-% ]'), mark)}`;
  const moved = dialect.replaced(digits, '^([0-9]*)([0-9]{2})([.]([0-9]+))?$', String.raw`\1.\2\4`);
  const unpadded = dialect.replaced(moved, '^0*([0-9]+[.])', String.raw`\1`);
  const sign = `CASE WHEN ${text} LIKE '-%' THEN '-' ELSE '' END`;
  return `CASE WHEN ${dialect.matches(text, '-?[0-9.,]+ ?%')} THEN ${sign} || ${unpadded} WHEN ${text} = '0' THEN '0' END`;
}

function epochText(dialect: Dialect, text: string, digits: number): string {
  const shape = `^([0-9]{1,11})([0-9]{${digits}})([.]([0-9]+))?$`;
  const seconds = when(dialect.matches(text, shape), dialect.replaced(text, shape, String.raw`\1`));
  const fraction = dialect.without(dialect.replaced(text, shape, String.raw`.\2\4`), '[.]?0*$');
  return `(${dialect.timeOfEpoch(`CAST(${seconds} AS BIGINT)`)} || ${fraction} || 'Z')`;
}

/** The whole text of a pattern, with a group only around the field that is wanted. */
export const shapeOfPattern = ({ tokens }: Strftime, wanted?: TimeField): string =>
  tokens.map(({ field, pattern }) => (field && field === wanted ? `(${pattern})` : pattern)).join('');

function patternText(dialect: Dialect, text: string, pattern: Strftime, firstYear: number): string {
  const part = (field: TimeField) => dialect.replaced(text, `^${shapeOfPattern(pattern, field)}$`, String.raw`\1`);
  const numbered = (field: TimeField, absent: string) => (pattern.has(field) ? twoDigits(part(field)) : `'${absent}'`);
  const named = (field: TimeField, names: readonly string[], valueOf: (i: number) => string) =>
    lookUp(
      `LOWER(${part(field)})`,
      names.flatMap((name, i) => [...new Set([name.slice(0, 3), name])].map((form) => [form, valueOf(i)] as const)),
    );

  const century = Math.floor(firstYear / 100);
  const year = pattern.has('year')
    ? part('year')
    : `CASE WHEN ${part('shortYear')} >= '${pad(firstYear % 100)}' THEN '${pad(century)}' ELSE '${pad(century + 1)}' END || ${part('shortYear')}`;
  const month = pattern.has('monthName') ? named('monthName', MONTHS, (i) => pad(i + 1)) : numbered('month', '01');
  const weekday = pattern.has('weekday') ? ` || ${named('weekday', WEEKDAYS, () => '')}` : '';
  const date = `${year} || '-' || ${month} || '-' || ${numbered('day', '01')}${weekday}`;

  const hours = Array.from(
    { length: 24 },
    (_, hour) => [`${pad(hour % 12 || 12)}${hour < 12 ? 'am' : 'pm'}`, pad(hour)] as const,
  );
  const hour = pattern.has('half')
    ? lookUp(`${twoDigits(part('halfDayHour'))} || LOWER(${part('half')})`, hours)
    : numbered('hour', '00');
  const fraction = pattern.has('fraction') ? ` || '.' || ${part('fraction')}` : '';
  const clock = `${hour} || ':' || ${numbered('minute', '00')} || ':' || ${numbered('second', '00')}${fraction}`;

  const pieces = [pattern.has('year', 'shortYear') && date, pattern.has('hour', 'halfDayHour') && clock].filter(
    Boolean,
  );
  return when(dialect.matches(text, shapeOfPattern(pattern)), pieces.join(" || ' ' || "));
}

const SEPARATOR = '[-/.]';
/** `25/03/2024`, with a time of day or without. */
export const YEAR_LAST = `([0-9][0-9]?)(${SEPARATOR})([0-9][0-9]?)(${SEPARATOR})([0-9]{4})( ([0-9][0-9]?)(:[0-9]{2})(:[0-9]{2}|:[0-9]{2}[.][0-9]+)?)?`;

/** A date that is the same in either order needs none. */
export function yearLastText(dialect: Dialect, text: string, orders: DateOrders): string {
  const [first, separator, second, other, year, clock, hour, minute, rest] = [1, 2, 3, 4, 5, 6, 7, 8, 9].map((group) =>
    dialect.replaced(text, `^${YEAR_LAST}$`, `\\${group}`),
  );
  const [a, b] = [twoDigits(first!), twoDigits(second!)];
  const isIn = (order: string) =>
    Object.entries(orders).flatMap(([mark, is]) => (is === order ? `${separator} = '${mark}'` : []));
  const monthAndDay = `CASE WHEN ${[`${a} = ${b}`, ...isIn('mdy')].join(' OR ')} THEN ${a} || '-' || ${b}
    WHEN ${['FALSE', ...isIn('dmy')].join(' OR ')} THEN ${b} || '-' || ${a} END`;
  const time = `CASE WHEN ${clock} = '' THEN '' ELSE ' ' || ${twoDigits(hour!)} || ${minute} || COALESCE(NULLIF(${rest}, ''), ':00') END`;
  return when(
    `${dialect.matches(text, YEAR_LAST)} AND ${separator} = ${other}`,
    `${year} || '-' || ${monthAndDay} || ${time}`,
  );
}
