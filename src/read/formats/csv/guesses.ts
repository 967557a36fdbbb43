// What a sample of CSV shows of another dialect than the one that was taken.
import type { Guess } from '../../../core/guess';
import { fold } from '../../../core/names';
import type { ReadingOptions } from '../../../core/options/reading';
import { literalPattern } from '../../../core/values/strftime';
import { fieldNames, isValue } from '../header';
import type { Sample } from './sample';

export function dialectGuesses(options: ReadingOptions, sample: Sample): Guess[] {
  const ofSeparator = options.delimiter === undefined && (otherSeparator(sample) ?? spaces(sample));
  return [ofSeparator, options.quote === undefined && singleQuotes(sample)].filter((guess) => !!guess);
}

function otherSeparator({ dialect: { delimiter }, alternative }: Sample): Guess | undefined {
  if (alternative === undefined || delimiter === '') return undefined;
  const [chosen, other] = [JSON.stringify(delimiter), JSON.stringify(alternative)];
  return {
    evidence: `is split at ${chosen}, but ${other} fits as well`,
    readings: [
      [`If ${chosen} is the separator`, { delimiter }],
      [`If ${other} is`, { delimiter: alternative }],
    ],
  };
}

/** One column of names may well have the same number of words in each row, but not a number among them. */
function spaces({ dialect, header, body }: Sample): Guess | undefined {
  if (dialect.delimiter !== '' || !header || body.length === 0) return undefined;
  const lines = [header, ...body].map(({ cells }) => cells[0]!);
  const [names, ...rows] = lines.map((line): string[] => line.match(/"[^"]*"|\S+/g) ?? []) as [string[], ...string[][]];
  const hasValues = (column: number) => rows.every((row) => isValue(row[column] ?? ''));
  const isEven = rows.every((row) => row.length === names.length);
  const ranges = lines.some((line) => line.includes('  ')) ? rangesOf(lines) : undefined;
  const isTable = ranges ? ranges.includes(',') : isEven && (names.length > 2 || names.some((_, i) => hasValues(i)));
  if (!isTable || names.length < 2 || lines.slice(1).every(isValue)) return undefined;
  return {
    evidence: 'is read as one column, but its spaces line up',
    readings: [
      ['If they separate columns', ranges ? { fixed_width: ranges, header: true } : { delimiter: 'space' }],
      ['If it is one column', { delimiter: 'tab' }],
    ],
  };
}

/** A column starts where a name does, after a place that is blank in every line. */
function rangesOf([header = '', ...lines]: readonly string[]): string {
  const isGap = (at: number) => [header, ...lines].every((line) => (line[at] ?? ' ') === ' ');
  const starts = [0];
  for (const { index } of header.matchAll(/\S+/g)) {
    let start = index;
    while (start > 0 && !isGap(start - 1)) start--;
    if (header.slice(starts.at(-1), start).trim() !== '') starts.push(start);
  }
  const names = fieldNames(starts.map((start, i) => fold(header.slice(start, starts[i + 1]))));
  return starts.map((start, i) => `${names[i]}:${start + 1}-${starts[i + 1] ?? ''}`).join(',');
}

function singleQuotes({ header, body }: Sample): Guess | undefined {
  const textsOf = (rows: Sample['body']) =>
    rows.flatMap(({ cells }) => cells.map((cell) => cell.trim())).filter((cell) => cell !== '' && !isValue(cell));
  const isQuoted = (texts: string[]) => {
    const [opened, closed] = [/^'/, /.'$/].map((mark) => texts.filter((text) => mark.test(text)).length);
    return opened! > 0 && opened === closed && opened! * 2 >= texts.length;
  };
  if (!header || !(isQuoted(textsOf([header])) || isQuoted(textsOf(body)))) return undefined;
  return {
    evidence: 'has values in single quotes, which are read as part of them',
    readings: [
      ['If they are quotes', { quote: "'" }],
      ['If they are data', { quote: '"' }],
    ],
  };
}

/** For a record with a line break in quotes, each of whose lines has all its fields. */
export const strayQuoteGuess = (line: number): Guess => ({
  line,
  evidence: 'has a quote that joins several lines, each of which could be a record',
  readings: [
    ['If quotes are part of the values', { quote: 'none' }],
    ['If it is one record', { quote: '"' }],
  ],
});

export const rowNamesGuess = (line: number): Guess => ({
  line,
  evidence: 'has one name fewer than each row has fields, so the first column is taken to have none, as R writes it',
  readings: [
    ['If that is so', { header: true }],
    ['If another name is missing', { header: false, skip_rows: line }],
  ],
});

/** For a lone cell above a line that repeats the header. */
export function sectionTitleGuess(line: number, delimiter: string): Guess {
  const separator = literalPattern(delimiter).replace('\t', String.raw`\t`);
  return {
    line,
    evidence: 'looks like the title of another section, but is read as a record',
    readings: [
      ['If no record has only its first field', { skip_lines: `^("[^"]*"|[^${separator}]*)(${separator})*$` }],
      ['If it is data', { skip_lines: '^$' }],
    ],
  };
}
