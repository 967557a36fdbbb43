import { Ascii } from '../../../core/values/ascii';
import { findHeader, HEADER_SEARCH_ROWS, joinHeaders, seeksTitle } from '../header';
import { afterBreak, holdsAt, isBreak, isPadding, lineEnd } from '../text/ascii';
import type { TextWindow } from '../text/window';
import { type CsvDialect, RecordSplitter } from './splitter';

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
export function chooseSample(window: TextWindow, delimiter: string | undefined): Sample {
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
  const { fixed_width, quote = fixed_width ? '' : '"', escape = quote } = options;
  const dialect: CsvDialect = {
    delimiter,
    quote,
    escape,
    ...(fixed_width && { ranges: fixed_width.map(({ from, to }) => [from, to]) }),
    ...(options.escape === '\\' && { escapes_unquoted: true as const }),
  };
  const { rows, opening } = firstRows(window, dialect);
  const index = seeksTitle(options) && !fixed_width ? findHeader(rows.map((row) => row.cells)) : 0;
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
