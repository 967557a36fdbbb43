import type { Guess } from '../../../core/guess';
import { fold } from '../../../core/names';
import { Ascii } from '../../../core/values/ascii';
import { fieldNames, headerGuesses, isProse, looksLikeUnits } from '../header';
import { lineEnd } from '../text/ascii';
import { LOOKAHEAD_BYTES, type Scanner, type TextWindow } from '../text/window';
import { dialectGuesses, rowNamesGuess } from './guesses';
import { chooseSample, type Sample, type SampleRow } from './sample';
import { CsvScanner, SIZE_ADVICE } from './scanner';

/** Excel's way to name the separator. It may quote the line, or pad it to the table's width. */
const SEPARATOR_LINE = /^"?sep=([^\r\n])"?\1*[ \t]*[\r\n]/i;
const STRAY_COMMAS = /^[\s,]*$/;

/** Reads up to the first record of a CSV text, settling its dialect and its fields on the way. */
export async function openCsv(window: TextWindow): Promise<Scanner> {
  const { options, detected } = window;
  const declared = SEPARATOR_LINE.exec(window.bytes.toString('latin1', 0, Math.min(window.end + 1, 1024)))?.[1];
  await skipLines(window, Math.max(options.skip_rows ?? 0, declared === undefined ? 0 : 1));

  const choose = () => chooseSample(window, options.fixed_width ? '' : (options.delimiter ?? declared));
  let sample = choose();
  for (; !sample.header && !window.isLast; sample = choose()) await readOn(window, sample);
  const { header: first, dialect } = sample;
  detected.delimiter = dialect.delimiter || 'none';
  if (options.fixed_width) return openFixedWidth(window, sample);
  if (!first) {
    // Nothing but blank lines. Where none of them is to be a header, they are the NULLs of one column.
    if (options.header !== false) window.at = window.end;
    return new CsvScanner(window, { header: window.remaining > 0 ? fieldNames(['']) : [], ...dialect }, sample);
  }
  const hasRowNames = options.header !== false && startsWithRowNames(window, sample);
  const cells = hasRowNames ? ['', ...first.cells] : first.cells;
  const header = options.header !== false ? namesOf(cells, sample.body) : fieldNames(cells.map(() => ''));
  if (hasRowNames && options.header === undefined) window.guesses.add(rowNamesGuess(first.line));
  if (options.header !== false) {
    window.line = first.line;
    if (first.line > 1) detected.skip_rows = first.line - 1;
  }
  if (header.filter((name) => name !== null).length > options.max_columns) throw window.tooManyColumns();
  if (options.header !== false) takeHeader(window, first, sample);
  warnOfTitle(window, sample);
  for (const guess of dialectGuesses(options, sample)) window.guesses.add(guess);
  return new CsvScanner(window, { header, ...dialect }, sample);
}

/** The option has the names, so a first line is a header only where it repeats them, or is said to be one. */
function openFixedWidth(window: TextWindow, sample: Sample): Scanner {
  const { options, guesses } = window;
  const { header: first, body, dialect } = sample;
  const header = options.fixed_width!.map(({ name }) => name);
  const repeatsNames = first?.cells.every((cell, i) => fold(cell) === fold(header[i]!));
  const hasHeader = first !== undefined && (options.header ?? (repeatsNames || options.header_rows !== undefined));
  if (hasHeader) [window.at, window.line] = [first.next, first.nextLine];
  else if (first && options.header === undefined && looksLikeUnits([first, ...body].map(({ cells }) => cells))) {
    const readings: Guess['readings'] = [
      ['If it is one', { header: true }],
      ['If it is data', { header: false }],
    ];
    guesses.add({ line: first.line, evidence: 'looks like a header, but is read as a record', readings });
  }
  return new CsvScanner(window, { header, ...dialect }, { ...sample, header: hasHeader ? first : undefined });
}

/** R starts each row with a name of its own, in quotes unless told otherwise, and has none for them in the header. */
function startsWithRowNames({ bytes }: TextWindow, { header, body }: Sample): boolean {
  const isOneWider = body.every(({ cells, fault }) => fault === undefined && cells.length === header!.cells.length + 1);
  const hasEvidence = body.length > 1 || (body.length === 1 && bytes[body[0]!.start] === Ascii.Quote);
  const names = new Set(body.map(({ cells }) => cells[0]));
  return isOneWider && hasEvidence && names.size === body.length && body.some(({ cells }) => cells.at(-1)!.trim());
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
function namesOf(cells: readonly string[], body: SampleRow[]): (string | null)[] {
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

function warnOfTitle({ name, warnings }: TextWindow, { dialect, alternative }: Sample): void {
  if (alternative === undefined || dialect.delimiter !== '') return;
  warnings.add(
    `${name} is read as one column, as its first line has no ${JSON.stringify(alternative)} but others do. ` +
      'If that line is a title, set --skip-rows.',
  );
}
