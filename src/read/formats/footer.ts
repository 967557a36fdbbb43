import type { Batch } from '../../core/batch/batch';
import type { Guess } from '../../core/guess';
import type { ReadingOptions } from '../../core/options/reading';
import { parseAmount } from '../../core/values/amount';
import { formatDigits, parseNumber } from '../../core/values/number';
import { isValue } from './header';

const MOST_FOOTER_ROWS = 8;
/** How many of the rows above a footer show what a record looks like. */
const USUAL_ROWS = 30;
/** Subtotals recur, so a file that has any shows one early. */
const SUBTOTAL_SEARCH_ROWS = 1000;

const TOTAL_WORDS = String.raw`(\w+ ){0,3}(sub-?)?totals?( for [\w ]+)?|sum|(zwischen)?summe|gesamt`;
const TOTAL = new RegExp(String.raw`^(${TOTAL_WORDS})\s*(:.*)?$`, 'i');
const TRAILER = /^\W*(?:end of (?:report|file|data|statement)|trailer|trl|eof|\d+ rows?(?: affected| selected)?)\W*$/i;
const PHRASE = /^\p{L}+ \p{L}/u;
const looksLikeTotal = (cell: string): boolean => cell.length <= 64 && TOTAL.test(cell);
const endsTable = (cell: string): boolean => looksLikeTotal(cell) || (cell.length <= 64 && TRAILER.test(cell));

/** For a row of totals that has records below it, among the first rows of a table. */
export function subtotalGuess(options: ReadingOptions, batch: Batch): Guess | undefined {
  if (options.skip_lines !== undefined || batch.fields.length < 2) return undefined;
  const rows = Math.min(batch.rows, SUBTOTAL_SEARCH_ROWS);
  const filledIn = (row: number) => batch.fields.map((_, field) => batch.text(field, row).trim()).filter(Boolean);
  let line: number | undefined;
  for (let row = 0; row < rows; row++) {
    const label = batch.text(0, row).trim() || filledIn(row)[0];
    if (label && looksLikeTotal(label)) {
      if (filledIn(row).some(isValue)) line ??= batch.lines[row];
    } else if (line !== undefined && filledIn(row).length > 1) {
      return {
        line,
        evidence: 'looks like a row of totals among the records, but is read as one',
        readings: [
          ['If such rows are not data', { skip_lines: String.raw`(?i)^\W*(${TOTAL_WORDS}) *([,;:|"\t]|$)` }],
          ['If they are', { skip_lines: '^$' }],
        ],
      };
    }
  }
  return undefined;
}

/**
 * For the rows at the end of a batch that look like no records.
 * @param isWhole the batch has all the rows, so that a sum can be checked
 */
export function footerGuess(options: ReadingOptions, batch: Batch, isWhole: boolean): Guess | undefined {
  if (options.skip_footer !== undefined || batch.fields.length < 2) return undefined;
  const rowAt = (row: number) => batch.fields.map((_, field) => batch.text(field, row).trim());
  const first = Math.max(0, batch.rows - MOST_FOOTER_ROWS - USUAL_ROWS);
  // Most last rows are ruled out at a glance.
  const last = rowAt(batch.rows - 1);
  const mayBeBalance = PHRASE.test(last[0]!) && last.includes('');
  if (last[0] !== '' && last.slice(1).some(Boolean) && !last.some(endsTable) && !mayBeBalance) return undefined;
  const rows = Array.from({ length: batch.rows - first }, (_, row) => rowAt(first + row));

  function isFooter(at: number, usual: readonly string[][]): boolean {
    const cells = rows[at]!;
    const label = cells.findIndex(Boolean);
    if (label < 0) return false;
    if (endsTable(cells[label]!)) return !usual.some((row) => endsTable(row[label]!));
    if (usual.length === 0 || usual.some((row) => row[0] === '' || !row.slice(1).some(Boolean))) return false;
    if (label === 0) return isRemark(cells, usual);
    const isSum = (text: string, field: number) => (isWhole ? sums(batch, field, first + at) : isValue(text));
    return (
      cells.every((text) => text === '' || isValue(text)) && cells.some((text, field) => text && isSum(text, field))
    );
  }

  // The longest footer that the rows above it bear out.
  for (let count = Math.min(MOST_FOOTER_ROWS, rows.length); count > 0; count--) {
    const usual = rows.slice(0, -count);
    const isLongest = usual.length > 0 || count === 1;
    if (!isLongest || !rows.every((_, at) => at < usual.length || isFooter(at, usual))) continue;
    return {
      line: batch.lines[batch.rows - count]!,
      evidence: 'looks like a row of totals or a footer, but is read as a record',
      readings: [
        ['If it is not data', { skip_footer: count }],
        ['If it is', { skip_footer: 0 }],
      ],
    };
  }
  return undefined;
}

/** A note under the table, such as its source, or a figure under a label of its own, such as a closing balance. */
function isRemark(cells: readonly string[], usual: readonly string[][]): boolean {
  const label = cells[0]!;
  const isUnderValues = usual.every(([text]) => isValue(text!));
  const isNote = !isValue(label) && (isUnderValues || /\s\S+\s|:/.test(label)) && !cells.slice(1).some(Boolean);
  const hasGap = cells.some((text, field) => text === '' && usual.some((row) => row[field] !== ''));
  return isNote || (isUnderValues && PHRASE.test(label) && hasGap);
}

/** Whether a cell is the sum of those above it, under either decimal mark, give or take their rounding. */
function sums(batch: Batch, field: number, row: number): boolean {
  return (['dot', 'comma'] as const).some((mark) => {
    const numberAt = (at: number) => {
      const text = batch.text(field, at).trim();
      const number = parseNumber(parseAmount(text)?.number ?? text, mark);
      return number ? Number(formatDigits(number)) : text === '' ? 0 : NaN;
    };
    let sum = 0;
    for (let at = 0; at < row; at++) sum += numberAt(at) || 0;
    return Math.abs(sum - numberAt(row)) <= 0.005 * row;
  });
}

/** The line on which the last `count` records start, bad ones included. Only a reading to the end can tell. */
export async function footerLineOf(batches: AsyncIterable<Batch>, count: number): Promise<number> {
  let last: number[] = [];
  for await (const { lines, rows, bad } of batches) {
    const all = [...last, ...lines.subarray(0, rows), ...bad.map(({ line }) => line)];
    last = all.sort((a, b) => a - b).slice(-count);
  }
  return last[0] ?? Infinity;
}
