import { choice, count, flag, type Parsed, parsedText, size, text, withDefault } from './kinds';
import { regex } from './regex';

const CHARACTER_NAMES = new Map([
  ['comma', ','],
  ['semicolon', ';'],
  ['tab', '\t'],
  ['\\t', '\t'],
  ['pipe', '|'],
  ['space', ' '],
]);

function character(value: string): string {
  const found = CHARACTER_NAMES.get(value.toLowerCase()) ?? value;
  if (!/^[\x01-\x09\x0b\x0c\x0e-\x7f]$/.test(found))
    throw new Error(`cannot be "${value}": it is one ASCII character.`);
  return found;
}

function separator(value: string): string {
  const code = /^\\x([\da-f]{2})$/i.exec(value)?.[1];
  const found = code ? String.fromCharCode(parseInt(code, 16)) : (CHARACTER_NAMES.get(value.toLowerCase()) ?? value);
  if (found.length > 1 && /^[ -/:-@[-`{-~\t]{2,8}$/.test(found) && !/["\\]/.test(found)) return found;
  if (/^[\x01-\x09\x0b\x0c\x0e-\x7f]$/.test(found)) return found;
  throw new Error(`cannot be "${value}": it is one ASCII character, or up to 8 punctuation marks such as '~|~'.`);
}

/** `none` becomes the empty string. */
const characterOrNone = (value: string): string => (/^(none)?$/i.test(value) ? '' : character(value));

/** The last may run to the end of the line, as in `note:31-`. */
function ranges(value: string): { name: string; from: number; to: number | null }[] {
  const invalid = (fault: string) => new Error(`cannot be "${value}": ${fault}. Write it like id:1-6,name:7-30.`);
  const columns = value.split(',').map((item) => {
    const [, name, from, dash, to] = /^([^:]+):(\d+)(?:(-)(\d*))?$/.exec(item.trim()) ?? [];
    if (name === undefined) throw invalid(`"${item}" is not a name and a range`);
    return { name, from: Number(from), to: dash ? (to ? Number(to) : null) : Number(from) };
  });
  columns.forEach(({ name, from, to }, i) => {
    const taken = i === 0 ? 0 : (columns[i - 1]!.to ?? Infinity);
    if (from <= taken || (to ?? from) < from) throw invalid(`${name} does not start after ${taken} and end after that`);
    if (columns.findIndex((other) => other.name === name) < i) throw invalid(`it has ${name} twice`);
  });
  return columns;
}

function encoding(value: string): string {
  try {
    return new TextDecoder(value).encoding;
  } catch {
    throw new Error(`cannot be "${value}": try utf-8, utf-16le, utf-16be or windows-1252.`);
  }
}

/** How bytes become records. What is unset is detected. */
export const READING_OPTIONS = {
  format: choice('The format, where the content does not show it.', ['csv', 'json', 'parquet', 'xlsx', 'arrow'], {
    jsonl: 'json',
    ndjson: 'json',
  }),
  delimiter: parsedText(
    'The CSV separator: a character, its code as in \\x01, several such as ~|~, or comma, semicolon, tab, pipe, space.',
    separator,
  ),
  encoding: parsedText('The text encoding, such as utf-8, utf-16le or windows-1252.', encoding),
  header: flag('Whether the first row has the names, as it does by default. If not, they are column_1, column_2, …'),
  skip_rows: count('Lines, or rows of a sheet, to skip above the header.'),
  header_rows: count('How many rows make the names. They are joined by _, and a group name is carried rightwards.'),
  skip_after_header: count('Rows of labels or units to skip below the header.'),
  skip_footer: count('Records to skip at the end of a CSV file or a sheet, such as totals.'),
  skip_lines: regex('Skip the records below the header that match this regular expression.', '^Subtotal'),
  comment: text('Skip CSV lines that start with this text.'),
  quote: parsedText('The CSV quote character, or none. By default a double quote.', characterOrNone),
  escape: parsedText(
    'The character that escapes a quote in CSV, or a separator or line break outside quotes. By default the quote is doubled.',
    character,
  ),
  fixed_width: parsedText('The columns of fixed-width text, by their characters from 1: id:1-6,name:7-30.', ranges),
  member: text('The files to load from a zip or tar archive: a path inside it, or a glob such as *.csv.'),
  sheet: text('The xlsx sheet, by name or by number from 1. By default the first that has rows.'),
  merged_cells: choice('Which rows get the value of an xlsx cell that is merged over several.', ['first', 'fill']),
  records_path: text('The dotted path of the array of records inside a JSON envelope, such as features.'),
  unwrap: choice('Turn the typed wrappers of an export into values, or change events into rows; none keeps them.', [
    'mongodb',
    'dynamodb',
    'debezium',
    'none',
  ]),
  max_record_size: withDefault('64MB', size('The largest record.')),
  max_columns: withDefault(10_000, count('The most columns in one file.')),
  max_depth: withDefault(200, count('The deepest nesting of a value.')),
  max_expanded_size: withDefault('64GB', size('The most that one compressed, Parquet or Arrow file may expand to.')),
};

export type ReadingOptions = Parsed<typeof READING_OPTIONS>;
