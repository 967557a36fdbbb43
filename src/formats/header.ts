type Row = readonly string[];

/** How many of the first rows `findHeader` should be shown. */
export const HEADER_SEARCH_ROWS = 40;

/** A number, an amount, a date, a time or a boolean. */
const VALUE = /^\s*(?:[-+($€£¥]*\.?\d[\d\s.,:/+\-TZ]*(?:e[-+]?\d+)?[%)$€£]?|true|false)\s*$/i;
const YEAR = /^\s*(?:19|20)\d\d\s*$/;
const NO_VALUE = /^\s*(?:na|n\/a|#n\/a|nan|null|none|\\n|[-?.]*)\s*$/i;

const isFilled = (cell: string): boolean => cell.trim() !== '';
const isBlank = (row: Row): boolean => !row.some(isFilled);
const filledCount = (row: Row): number => row.filter(isFilled).length;
/** Years are common as names. */
const isData = (cell: string): boolean => VALUE.test(cell) && !YEAR.test(cell);
/** A sentence that was split at its commas has a space after each. */
const isProse = (row: Row): boolean => row.length > 1 && row.slice(1).every((cell) => cell.startsWith(' '));

/**
 * A distinct name for each position of a header. Padding is trimmed, an empty name becomes `column_N`,
 * and a repeat gets `_2`, `_3`, … A name that is made up never takes one that the header has.
 */
export function fieldNames(header: Row): string[] {
  const written = header.map((text) => text.trim());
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

/** Whether a row that was taken for the header is more likely the first record. */
export function looksLikeData(header: Row): boolean {
  const cells = header.filter(isFilled);
  const values = cells.filter(isData).length;
  return values > 0 && (isData(cells[0]!) || values * 3 >= cells.length);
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

const isComment = (row: Row): boolean => /^(?:#|\/\/)(?:\s|#|.*\s.*\s)/.test(row[0] ?? '');

/** A title is a comment, a sentence, or narrower than some row below it. */
function couldBeTitle(row: Row, rows: readonly Row[], next: number): boolean {
  if (isComment(row) || isProse(row)) return true;
  const filled = filledCount(row);
  return rows.some((other, index) => index >= next && other.length > filled && filledCount(other) > filled);
}

function isHeaderUnder(titles: readonly Row[], rows: readonly Row[], index: number): boolean {
  const header = rows[index]!;
  const names = header.filter(isFilled);
  const below = rows.slice(index + 1).filter((row) => !isBlank(row));
  if (names.length < 2 || isComment(header) || VALUE.test(names[0]!)) return false;

  // The rows below must be as wide as the header, or it is one more title, or a value with a separator in it.
  const extent = (row: Row) => row.findLastIndex(isFilled) + 1;
  const fitting = below.filter((row) => row.length >= 2 && extent(row) <= header.length);
  if (fitting.length * 3 < below.length * 2 || below.some((row) => filledCount(row) > names.length * 2)) return false;
  if (below.length > 0 && !below.some((row) => extent(row) * 2 > extent(header))) return false;

  const followsGap = isBlank(rows[index - 1]!);
  const hasData = names.some(isData);
  const namesValues = !hasData && header.some((name, column) => namesColumnOfValues(name, column, below));
  const isLonePhrase = (title: Row) => /\S\s+\S/.test(title.find(isFilled)!);
  const startsLeft = (title: Row) => title.findIndex(isFilled) <= header.findIndex(isFilled);

  return titles.every((title) => {
    const filled = filledCount(title);
    if (isComment(title)) return namesValues || (!hasData && (filled !== names.length || followsGap));
    if (filled === 1) {
      if (namesValues) return startsLeft(title) || followsGap || names.length > 2;
      if (isProse(header) || !startsLeft(title)) return false;
      if (hasData) return followsGap && isLonePhrase(title);
      return followsGap || (isLonePhrase(title) && below.length > 0 && fitting.length === below.length);
    }
    if (isProse(title) && !isProse(header)) return namesValues || (followsGap && !hasData);
    if (filled >= names.length || hasData) return false;
    if (followsGap) return namesValues || filled * 2 < names.length;
    return namesValues && title.some((cell) => isData(cell) || cell.trimEnd().endsWith(':'));
  });
}

/** A word above nothing but numbers or dates: the best evidence of a header. */
function namesColumnOfValues(name: string, column: number, below: readonly Row[]): boolean {
  if (NO_VALUE.test(name) || VALUE.test(name)) return false;
  const cells = below.map((row) => row[column] ?? '').filter((cell) => !NO_VALUE.test(cell));
  return cells.length > 0 && cells.filter((cell) => VALUE.test(cell)).length >= cells.length * 0.9;
}
