import { Ascii } from '../../../core/values/ascii';
import { fieldNames, findHeader, HEADER_SEARCH_ROWS, headerGuesses, isProse, joinHeaders, seeksTitle } from '../header';
import { afterBreak, holdsAt, isBreak, isPadding, lineEnd } from '../text/ascii';
import { LOOKAHEAD_BYTES, type Scanner, type TextWindow } from '../text/window';
import { CsvScanner, SIZE_ADVICE } from './scanner';
import { type CsvDialect, RecordSplitter } from './splitter';

/** Excel's way to name the separator. It may quote the line, or pad it to the table's width. */
const SEPARATOR_LINE = /^"?sep=([^\r\n])"?\1*[ \t]*[\r\n]/i;
const STRAY_COMMAS = /^[\s,]*$/;

/** Reads up to the first record of a CSV text, settling its dialect and its fields on the way. */
export async function openCsv(window: TextWindow): Promise<Scanner> {
  const { options, detected } = window;
  const declared = SEPARATOR_LINE.exec(window.bytes.toString('latin1', 0, Math.min(window.end + 1, 1024)))?.[1];
  await skipLines(window, Math.max(options.skip_rows ?? 0, declared === undefined ? 0 : 1));

  const choose = () => chooseSample(window, options.delimiter ?? declared);
  let sample = choose();
  for (; !sample.header && !window.isLast; sample = choose()) await readOn(window, sample);
  const { header: first, dialect } = sample;
  detected.delimiter = dialect.delimiter || 'none';
  if (!first) {
    // Nothing but blank lines. Where none of them is to be a header, they are the NULLs of one column.
    if (options.header !== false) window.at = window.end;
    return new CsvScanner(window, { header: window.remaining > 0 ? fieldNames(['']) : [], ...dialect }, sample);
  }
  const header = options.header !== false ? namesOf(first, sample.body) : fieldNames(first.cells.map(() => ''));
  if (options.header !== false) {
    window.line = first.line;
    if (first.line > 1) detected.skip_rows = first.line - 1;
  }
  if (header.filter((name) => name !== null).length > options.max_columns) throw window.tooManyColumns();
  if (options.header !== false) takeHeader(window, first, sample);
  warnOfAlternative(window, sample);
  return new CsvScanner(window, { header, ...dialect }, sample);
}

/** For a window that has no header yet. A long stretch of blank and comment lines is left behind. */
function readOn(window: TextWindow, { opening }: Sample): Promise<void> {
  if (opening.start - window.at < LOOKAHEAD_BYTES) return window.widen(SIZE_ADVICE);
  // They are records if the text turns out to have one column.
  if (window.options.header === false) return window.widen('It starts with blank lines, which --skip-rows leaves out.');
  window.at = opening.start;
  window.line = opening.line;
  return window.fill(window.remaining + 2 * LOOKAHEAD_BYTES);
}

async function skipLines(window: TextWindow, lines: number): Promise<void> {
  while (window.line <= lines && (window.remaining > 0 || !window.isLast)) {
    const end = lineEnd(window.bytes, window.at);
    if (end === window.end && !window.isLast) await window.widen(SIZE_ADVICE);
    else window.passLine(end);
  }
}

/** A column with no name is null, unless the first rows use it: then it keeps its place among the others. */
function namesOf({ cells }: SampleRow, body: SampleRow[]): (string | null)[] {
  const namedWidth = cells.findLastIndex((cell) => !STRAY_COMMAS.test(cell)) + 1;
  const texts = cells.map((cell, position) => (position < namedWidth ? cell : ''));
  const isUsed = (position: number) =>
    position < namedWidth &&
    body.some((row) => row.fault === undefined && row.cells.length <= cells.length && row.cells[position]?.trim());
  return fieldNames(texts).map((name, position) => (texts[position]!.trim() || isUsed(position) ? name : null));
}

function takeHeader(window: TextWindow, header: SampleRow, { titles, body }: Sample): void {
  const { warnings } = window;
  if (header.fault !== undefined) {
    throw window.error('bad_file', `the header ${header.fault}. Check --delimiter, --quote and --skip-rows.`);
  }
  for (const guess of headerGuesses(window.options, header, body, titles.length > 0)) window.guesses.add(guess);
  if (isProse(header.cells) && body.some((row) => row.cells.some((cell) => cell.startsWith(' ')))) {
    warnings.add(`${window.name} has a space after each separator. Values keep it, unless they are quoted.`);
  }
  window.at = header.next;
  window.line = header.nextLine;
}

function warnOfAlternative(window: TextWindow, { dialect: { delimiter }, alternative }: Sample): void {
  if (alternative === undefined) return;
  const [chosen, other] = [JSON.stringify(delimiter), JSON.stringify(alternative)];
  if (delimiter === '') {
    window.warnings.add(
      `${window.name} is read as one column, as its first line has no ${other} but others do. ` +
        'If that line is a title, set --skip-rows.',
    );
    return;
  }
  window.guesses.add({
    evidence: `is split at ${chosen}, but ${other} fits as well`,
    readings: [
      [`If ${chosen} is the separator`, { delimiter }],
      [`If ${other} is`, { delimiter: alternative }],
    ],
  });
}

/** In order of preference where the evidence is even: a comma is the likeliest to be part of a value. */
const SEPARATORS = ['\t', ';', '|', ','];
/** No value is likely to have these in every row. */
const LONG_SEPARATORS = ['~|~', '|~|', '^|^', '|^|'];
/** Where separators are looked for before a sample is split by them. */
const SEARCH_BYTES = 1 << 14;

export interface SampleRow {
  cells: string[];
  line: number;
  start: number;
  end: number;
  /** Where the next row starts, and on which line. */
  next: number;
  nextLine: number;
  fault: string | undefined;
}

/** The first rows of a text, as one dialect splits them. */
export interface Sample {
  dialect: CsvDialect;
  /** Where the blank and comment lines at the start end. */
  opening: { start: number; line: number };
  /** The rows above the header that are not blank. */
  titles: SampleRow[];
  /** Without the `header` option, the first record. Unset if the window has no whole row that is not blank. */
  header: SampleRow | undefined;
  /** The rows below it that are not blank. */
  body: SampleRow[];
  /** A separator that was not chosen, although the sample leaves it open. */
  alternative?: string;
}

const isFilled = (row: SampleRow): boolean => row.fault !== undefined || row.cells.some((cell) => cell.trim() !== '');

/** Splits the window's first rows by each separator that they have, and takes the one that gives the most even table. */
function chooseSample(window: TextWindow, delimiter: string | undefined): Sample {
  if (delimiter !== undefined) return takeSample(window, delimiter);
  const { start } = openingOf(window, '');
  const head = window.bytes.subarray(start, Math.min(window.end, start + SEARCH_BYTES));
  const long = LONG_SEPARATORS.find(
    (separator) => head.includes(separator) && isEvenTable(takeSample(window, separator)),
  );
  if (long !== undefined) return takeSample(window, long);
  const present = SEPARATORS.filter((separator) => separator !== window.options.quote && head.includes(separator));
  const samples = present.map((separator) => takeSample(window, separator));
  const [best, second] = samples.filter((sample) => widthOf(sample) > 1).sort(compare);
  if (best) return second && compare(best, second) === 0 ? { ...best, alternative: second.dialect.delimiter } : best;
  const unfinished = window.isLast ? undefined : samples.find((sample) => !sample.header);
  if (unfinished) return unfinished;
  // One column. With no separator at all, its values may hold any character.
  const alternative = samples.find(({ body }) => body.some((row) => row.cells.length > 1))?.dialect.delimiter;
  return { ...takeSample(window, ''), alternative };
}

const widthOf = (sample: Sample): number => sample.header?.cells.length ?? 0;

const isEvenTable = (sample: Sample): boolean => widthOf(sample) > 1 && evenness(sample) === 1;

/** Stray separators at the end of a header split it too, but not into names. */
const hasNames = (sample: Sample): boolean => sample.header!.cells.filter((cell) => cell !== '').length > 1;

function compare(a: Sample, b: Sample): number {
  const byWidth = a.body.length + b.body.length === 0 ? widthOf(b) - widthOf(a) : 0;
  return (
    Number(hasNames(b)) - Number(hasNames(a)) ||
    evenness(b) - evenness(a) ||
    a.titles.length - b.titles.length ||
    byWidth
  );
}

/** A row as wide as the header counts in full. A ragged one counts for half, if the separator is in it at all. */
function evenness(sample: Sample): number {
  if (sample.header?.fault !== undefined) return -1;
  let total = 0;
  for (const { cells, fault } of sample.body) {
    if (fault === undefined && cells.length > 1) total += cells.length === widthOf(sample) ? 1 : 0.5;
  }
  return total / Math.max(1, sample.body.length);
}

function takeSample(window: TextWindow, delimiter: string): Sample {
  const { options } = window;
  const dialect = {
    delimiter,
    quote: options.quote,
    escape: options.escape ?? options.quote,
    ...(options.escape === '\\' && { escapes_unquoted: true as const }),
  };
  const { rows, opening } = firstRows(window, dialect);
  const index = seeksTitle(options) ? findHeader(rows.map((row) => row.cells)) : 0;
  const below = index + (options.header === false ? 1 : options.header_rows || 1);
  const isCut = below > rows.length && !window.isLast;
  const header = isCut ? undefined : joinRows(rows.slice(index, below));
  return {
    dialect,
    opening,
    titles: rows.slice(0, index).filter(isFilled),
    header,
    body: rows.slice(below).filter(isFilled),
  };
}

function joinRows(rows: readonly SampleRow[]): SampleRow | undefined {
  if (rows.length <= 1) return rows[0];
  const { end, next, nextLine } = rows.at(-1)!;
  const fault = rows.find((row) => row.fault !== undefined)?.fault;
  return { ...rows[0]!, cells: joinHeaders(rows.map((row) => row.cells)), end, next, nextLine, fault };
}

/** Passes the lines at the window's start that are comments, or only spaces and separators. */
function openingOf({ bytes, at, line, end: limit, options }: TextWindow, delimiter: string): Sample['opening'] {
  const comment = options.comment === undefined ? undefined : Buffer.from(options.comment);
  const separator = delimiter.length !== 1 ? Ascii.Space : delimiter.charCodeAt(0);
  for (; ; line++) {
    let end = at;
    if (comment && holdsAt(bytes, at, limit, comment)) end = lineEnd(bytes, at);
    else while (bytes[end] === separator || isPadding(bytes[end])) end++;
    if (end >= limit || !isBreak(bytes[end])) return { start: at, line };
    at = afterBreak(bytes, end, limit);
  }
}

/** Whole rows, from the first that is not blank. The window stays where it is. */
function firstRows(window: TextWindow, dialect: CsvDialect): { rows: SampleRow[] } & Pick<Sample, 'opening'> {
  const { options } = window;
  const splitter = new RecordSplitter(dialect, options.max_columns);
  const comment = options.comment === undefined ? undefined : Buffer.from(options.comment);
  const rows: SampleRow[] = [];
  const { bytes } = window;
  let { start, line } = openingOf(window, dialect.delimiter);
  while (start < window.end && rows.length < HEADER_SEARCH_ROWS) {
    if (comment && holdsAt(window.bytes, start, window.end, comment)) {
      const end = lineEnd(bytes, start);
      if (end === window.end && !window.isLast) break;
      start = afterBreak(bytes, end, window.end);
      line++;
      continue;
    }
    const next = splitter.split(window.bytes, start, window.end);
    const { end, fault, breaks } = splitter;
    if (end === window.end && !window.isLast) break;
    const row = { cells: splitter.texts(window.arena), line, start, end, next, nextLine: line + breaks + 1, fault };
    if (rows.length > 0 || isFilled(row)) rows.push(row);
    start = next;
    line = row.nextLine;
  }
  return { rows, opening: rows[0] ?? { start, line } };
}
