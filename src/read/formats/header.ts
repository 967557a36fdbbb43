import type { Guess } from '../../core/guess';
import type { ReadingOptions } from '../../core/options/reading';

type Row = readonly string[];
type NumberedRow = { line: number; cells: Row };

/** How many of the first rows `findHeader` should be shown. */
export const HEADER_SEARCH_ROWS = 40;

/** A number, an amount, a date, a time or a boolean. */
const VALUE = /^\s*(?:[-−+($€£¥]*\.?\d[\d\s.,:/+\-TZ]*(?:e[-+]?\d+)?[%)$€£]?|true|false)\s*$/i;
const WORDED_DATE = /^(?:\d\d?[ -][a-z]{3,9}[ -]|[a-z]{3,9} \d\d?, )\d{2,4}$/i;
const YEAR = /^\s*(?:19|20)\d\d\s*$/;
/** An email address, a URL or a UUID. */
const IDENTIFIER = /^(?:[^\s@]+@[^\s@.]+\.\w[\w.]*|https?:\/\/\S+|[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})$/i;
const NO_VALUE = /^\s*(?:na|n\/a|#n\/a|nan|null|none|\\n|[-?.]*)\s*$/i;

/** Longer cells are not matched against those patterns, which backtrack. */
const LONGEST_VALUE = 64;

export const isValue = (cell: string): boolean => cell.length <= LONGEST_VALUE && VALUE.test(cell);
const isNoValue = (cell: string): boolean => cell.length <= LONGEST_VALUE && NO_VALUE.test(cell);
const isFilled = (cell: string): boolean => cell.trim() !== '';
const isBlank = (row: Row): boolean => !row.some(isFilled);
const filledCount = (row: Row): number => row.filter(isFilled).length;
const extent = (row: Row): number => row.findLastIndex(isFilled) + 1;
/** Years are common as names. */
const isData = (cell: string): boolean => isValue(cell) && !YEAR.test(cell);
/** A sentence that was split at its commas has a space after each. */
export const isProse = (row: Row): boolean => row.length > 1 && row.slice(1).every((cell) => cell.startsWith(' '));

/** A distinct name for each position of a header, without its padding. */
export const fieldNames = (header: Row): string[] => distinctNames(header.map((text) => text.trim()));

/** An empty name becomes `column_N`, and a repeat gets `_2`, `_3`, … A generated name never takes a written one. */
export function distinctNames(written: Row): string[] {
  const taken = new Set(written);
  const unclaimed = new Set(written);
  const nextSuffix = new Map<string, number>();
  return written.map((text, position) => {
    if (text !== '' && unclaimed.delete(text)) return text;
    const stem = text || `column_${position + 1}`;
    let name = stem;
    let suffix = nextSuffix.get(stem) ?? 2;
    while (taken.has(name)) name = `${stem}_${suffix++}`;
    nextSuffix.set(stem, suffix);
    taken.add(name);
    return name;
  });
}

/** One header from several rows. A group's name is carried rightwards, as far as the group above it reaches. */
export function joinHeaders(rows: readonly Row[]): string[] {
  let carried: string[] = [];
  return Array.from({ length: Math.max(...rows.map((row) => row.length)) }, (_, column) => {
    const own = rows.map((row) => row[column]?.trim() ?? '');
    const first = own.findIndex(isFilled);
    if (first < 0) return '';
    carried = [...carried.slice(0, first), ...own.slice(first)];
    return carried.filter(isFilled).join('_');
  });
}

/** Whether to look for a title above the header. The top row of several would pass for one. */
export const seeksTitle = ({ header, skip_rows, header_rows = 1 }: ReadingOptions): boolean =>
  header !== false && skip_rows === undefined && header_rows <= 1;

/** Whether a row that was taken for the header is more likely the first record. */
export function looksLikeData(header: Row): boolean {
  const cells = header.filter(isFilled);
  const values = cells.filter((cell) => isData(cell) || WORDED_DATE.test(cell)).length;
  return values > 0 && (isData(cells[0]!) || WORDED_DATE.test(cells[0]!) || values * 3 >= cells.length);
}

/** Whether a header of words is like the rows below it: it has an address where they do, or values that they repeat. */
function resemblesRecords(header: Row, below: readonly Row[]): boolean {
  const isIdentifier = (cell = '') => cell.length <= LONGEST_VALUE && IDENTIFIER.test(cell);
  const records = below.filter((row) => row.join('\0') !== header.join('\0'));
  if (header.some((cell, column) => namesColumnOfValues(cell, column, records))) return false;
  const repeated = header.filter((cell, column) => isFilled(cell) && records.some((row) => row[column] === cell));
  return repeated.length > 1 || header.some((cell, i) => isIdentifier(cell) && isIdentifier(records[0]?.[i]));
}

/** Whether a row that was taken for the header, for want of a better one, is more likely a title. */
export const looksLikeTitle = (header: Row, below: readonly NumberedRow[]): boolean =>
  filledCount(header) === 1 && below.some(({ cells }) => filledCount(cells) > 2);

/** Whether the first row below a header has units or more names: words above every column of numbers or dates. */
export function looksLikeUnits([first, ...below]: readonly Row[]): boolean {
  if (first === undefined || below.length < 1 || first.some((cell) => isValue(cell))) return false;
  return first.some((cell, column) => namesColumnOfValues(cell, column, below));
}

/**
 * The index of the header among the first rows, given as their cells' texts with blank rows included.
 * It is the first row that is not blank, unless there is evidence that this row is a title:
 * skipping a real header would turn a record into names.
 */
export function findHeader(rows: readonly Row[]): number {
  const first = rows.findIndex((row) => !isBlank(row));
  if (first < 0) return 0;
  const above = [rows[first]!];
  for (let index = first + 1; index < rows.length; index++) {
    const row = rows[index]!;
    if (isBlank(row)) continue;
    if (!couldBeTitle(above.at(-1)!, rows, index)) break;
    if (isHeaderUnder(above, rows, index)) return index;
    above.push(row);
  }
  return first;
}

const isComment = (row: Row): boolean => /^```|^(?:#|\/\/)(?:\s|#|\S*\s\S*\s)/.test(row[0] ?? '');

/** A title is a comment, a sentence, or narrower than some row below it. */
function couldBeTitle(row: Row, rows: readonly Row[], next: number): boolean {
  if (isComment(row) || isProse(row)) return true;
  const filled = filledCount(row);
  return rows.some((other, index) => index >= next && other.length > filled && filledCount(other) > filled);
}

/** A row that may be the header, and the evidence for it. */
interface Candidate {
  row: Row;
  names: number;
  /** A blank row is right above it. */
  followsGap: boolean;
  /** Some of its cells are numbers or dates. */
  hasData: boolean;
  /** It has a word above a column of numbers or dates. */
  namesValues: boolean;
  /** There are rows below it, and all fit it. */
  headsEvenRows: boolean;
}

function isHeaderUnder(titles: readonly Row[], rows: readonly Row[], index: number): boolean {
  const row = rows[index]!;
  const names = row.filter(isFilled);
  if (names.length < 2 || isComment(row) || isValue(names[0]!)) return false;

  // The rows below must be about as wide, or this is one more title, or a value with a separator in it.
  const filled = rows.slice(index + 1).filter((other) => !isBlank(other));
  // Where the table comes in sections, each has this row again, under a title of its own.
  const isRepeat = (other: Row | undefined) => other?.join('\0') === row.join('\0');
  const below = filled.filter((other, i) => !isRepeat(other) && !(filledCount(other) === 1 && isRepeat(filled[i + 1])));
  const fitting = below.filter((other) => other.length >= 2 && extent(other) <= row.length);
  if (fitting.length * 3 < below.length * 2 || below.some((other) => filledCount(other) > names.length * 2))
    return false;
  if (below.length > 0 && !below.some((other) => extent(other) * 2 > extent(row))) return false;

  const hasData = names.some(isData);
  const candidate = {
    row,
    names: names.length,
    followsGap: isBlank(rows[index - 1]!),
    hasData,
    namesValues: !hasData && row.some((name, column) => namesColumnOfValues(name, column, fitting)),
    headsEvenRows: below.length > 0 && fitting.length === below.length,
  };
  return titles.every((title) => isTitleAbove(title, candidate));
}

/** The more a row could be a header itself, the more evidence it takes to skip it. */
function isTitleAbove(title: Row, candidate: Candidate): boolean {
  const { row, names, followsGap, hasData, namesValues } = candidate;
  const filled = filledCount(title);
  if (isComment(title)) return namesValues || (!hasData && (filled !== names || followsGap));
  if (filled === 1) return isLoneTitleAbove(title, candidate);
  if (isProse(title) && !isProse(row)) return namesValues || (followsGap && !hasData);
  if (filled >= names || hasData) return false;
  if (followsGap) return namesValues || filled * 2 < names;
  return namesValues && title.some((cell) => isData(cell) || cell.trimEnd().endsWith(':'));
}

/** A lone cell may also head a file of one column, or the one named column beside an index. */
function isLoneTitleAbove(title: Row, candidate: Candidate): boolean {
  const { row, names, followsGap, hasData, namesValues, headsEvenRows } = candidate;
  const startsLeft = title.findIndex(isFilled) <= row.findIndex(isFilled);
  if (namesValues) return startsLeft || followsGap || names > 2;
  if (isProse(row) || !startsLeft) return false;
  const isPhrase = /\S\s+\S/.test(title.find(isFilled)!);
  return hasData ? followsGap && isPhrase : followsGap || (isPhrase && headsEvenRows);
}

/** A word above nothing but numbers or dates: the best evidence of a header. */
function namesColumnOfValues(name: string, column: number, below: readonly Row[]): boolean {
  if (isNoValue(name) || isValue(name)) return false;
  const cells = below.map((row) => row[column] ?? '').filter((cell) => !isNoValue(cell));
  return cells.length > 0 && cells.filter((cell) => isValue(cell)).length >= cells.length * 0.9;
}

// What CSV and xlsx both say about the rows around a table. `where` is a name and a line.

export function* headerGuesses(
  options: ReadingOptions,
  { line, cells }: NumberedRow,
  body: readonly NumberedRow[],
  isUnderTitle: boolean,
): Iterable<Guess> {
  if (isUnderTitle) {
    yield {
      line,
      evidence: 'is taken as the header, and the text above it is skipped',
      readings: [
        ['If that is a title', { skip_rows: line - 1 }],
        ['If the table starts at the top', { skip_rows: 0 }],
      ],
    };
  }
  const records = body.filter((row) => !options.skip_lines?.test(row.cells.join(',')));
  const below = records.map((row) => row.cells);
  if (options.header === undefined && (looksLikeData(cells) || resemblesRecords(cells, below))) {
    yield {
      line,
      evidence: 'is taken as the header, but looks like data',
      readings: [
        ['If the file has no header', { header: false }],
        ['If those are names', { header: true }],
      ],
    };
  }
  if (options.skip_after_header === undefined && looksLikeUnits(below)) {
    yield {
      line: records[0]!.line,
      evidence: 'looks like units or a second header, but is read as a record',
      readings: [
        ['If it is not data', { skip_after_header: 1 }],
        ['If it is', { skip_after_header: 0 }],
      ],
    };
  }
}

export const unnamedColumn = (where: string, name: string): string =>
  `${where} has a value in a column with no name, which is read as ${name}.`;
