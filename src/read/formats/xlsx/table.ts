import { Batch } from '../../../core/batch/batch';
import type { Guesses } from '../../../core/guess';
import type { ReadingOptions } from '../../../core/options/reading';
import { Cell } from '../../../core/values/cell';
import { footerGuess, subtotalGuess } from '../footer';
import {
  fieldNames,
  findHeader,
  headerGuesses,
  joinHeaders,
  looksLikeData,
  looksLikeTitle,
  seeksTitle,
  unnamedColumn,
} from '../header';
import { checkColumns } from '../refusals';
import { type MergedCell, MergedCellFiller, mergedCellGuess } from './merged-cells';
import type { SheetCell, SheetRow } from './sheet';

/** The part that is being read, which collects what was detected. */
export interface SheetContext {
  readonly name: string;
  readonly options: ReadingOptions;
  readonly detected: Record<string, string | number | boolean>;
  readonly guesses: Guesses;
  readonly warnings: Set<string>;
}

/** What only an earlier reading to the end of the sheet can tell. */
export interface Lookahead {
  /** Records from this row on are skipped. */
  footerLine: number;
  /** Those whose values are repeated. */
  mergedCells: readonly MergedCell[];
}

const RECALCULATE = 'Open the workbook in a spreadsheet program and save it, so that they are calculated.';
const FAULT_WARNINGS = {
  uncalculated: `has formulas with no saved value, which are read as NULL. ${RECALCULATE}`,
  placeholder: `has formulas whose saved value, 0, may be a placeholder. ${RECALCULATE}`,
};

const isFilled = (cell: SheetCell | undefined): cell is SheetCell => cell !== undefined && cell.text.trim() !== '';

const textsOf = ({ cells }: SheetRow, width = cells.length): string[] =>
  Array.from({ length: width }, (_, column) => cells[column]?.text ?? '');

/** The index of the header among a sheet's first rows, which are shown to `findHeader` as a CSV export has them. */
function headerAmong(rows: readonly SheetRow[]): number {
  const width = Math.max(...rows.map((row) => row.cells.length));
  const shown = rows.flatMap((row, at) => (at > 0 && row.number > rows[at - 1]!.number + 1 ? [undefined, row] : row));
  return rows.indexOf(shown[findHeader(shown.map((row) => (row ? textsOf(row, width) : [])))]!);
}

/** The table on a sheet: it settles the fields from the first rows, then puts each row below the header in a batch. */
export class SheetTable {
  private readonly batch: Batch;
  /** Those of the first rows that are records. */
  readonly firstRecords: readonly SheetRow[];
  readonly #header: string[];
  readonly #headerMayRepeat: boolean;
  /** By the sheet's column. One that has no name has no field until it has a value. */
  readonly #fields: (number | undefined)[] = [];
  readonly #footerLine: number;
  readonly #filler: MergedCellFiller;
  /** The rows of the first and the last record. */
  #span: { first: number; last: number } | undefined;
  #lastRow: number;
  #labelsLeft: number;

  constructor(
    private readonly part: SheetContext,
    firstRows: readonly SheetRow[],
    { footerLine, mergedCells }: Lookahead,
  ) {
    const { options } = part;
    this.#footerLine = footerLine;
    this.#filler = new MergedCellFiller(mergedCells);
    this.#labelsLeft = options.skip_after_header ?? 0;
    const headerAt = options.header === false ? -1 : seeksTitle(options) ? headerAmong(firstRows) : 0;
    const header = firstRows[headerAt];
    const headerRows = header ? firstRows.slice(headerAt, headerAt + (options.header_rows || 1)) : [];
    const texts = headerRows.map((row) => textsOf(row));
    this.#header = texts.length > 1 ? joinHeaders(texts) : (texts[0] ?? []);
    this.firstRecords = firstRows.slice(Math.max(0, headerAt) + headerRows.length);
    this.#lastRow = headerRows.at(-1)?.number ?? (firstRows[0]?.number ?? 1) - 1;
    const kept = this.firstRecords.filter((row) => !this.#isUnwanted(row.number, row.cells)).slice(this.#labelsLeft);
    if (header) this.#noteHeader(header, kept, headerAt > 0);

    const sample = [...headerRows, ...kept];
    const width = Math.max(0, ...sample.map((row) => row.cells.findLastIndex(isFilled) + 1));
    const fields = this.#names(width).flatMap((name, column) =>
      !header || sample.some((row) => isFilled(row.cells[column])) ? { name, column } : [],
    );
    checkColumns(part.name, fields.length, options);
    fields.forEach(({ column }, field) => (this.#fields[column] = field));
    this.batch = new Batch(fields.map(({ name }) => ({ name })));
    this.#headerMayRepeat = header !== undefined && fields.length > 1 && !looksLikeData(this.#header);
  }

  /** Adds a row and the blank ones above it, yielding the batch whenever it is full. */
  *add(row: SheetRow): Iterable<Batch> {
    const { batch } = this;
    for (let line = Math.min(this.#lastRow + 1, row.number); line <= row.number; line++) {
      if (batch.isFull || !batch.hasRoom) {
        yield batch;
        batch.clear();
      }
      if (line < row.number && batch.fields.length > 1) {
        batch.noteBlankLines(line, row.number - line);
        line = row.number - 1;
      } else this.#addRecord(line < row.number ? { number: line, cells: [], size: 0 } : row);
    }
    this.#lastRow = row.number;
  }

  /** Returns the last batch. */
  finish(mergedCells: readonly MergedCell[]): Batch {
    const { batch } = this;
    const span = this.#span;
    const merged = mergedCells.find(
      ({ column, top }) => span && top >= span.first && top < span.last && this.#fields[column] !== undefined,
    );
    if (merged && this.part.options.merged_cells === undefined) this.part.guesses.add(mergedCellGuess(merged.top));
    const footer =
      batch.rows > 0 && footerGuess(this.part.options, batch, batch.lines[0] === this.firstRecords[0]?.number);
    for (const guess of [subtotalGuess(this.part.options, batch), footer]) if (guess) this.part.guesses.add(guess);
    return batch;
  }

  #addRecord(row: SheetRow): void {
    const [line, cells] = [row.number, this.#filler.fill(row)];
    const { batch } = this;
    const { name, warnings } = this.part;
    if (this.#repeatsHeader(cells)) {
      warnings.add(`${name} repeats its header further down. Those rows are skipped.`);
      return;
    }
    if (this.#isUnwanted(line, cells) || (cells.length > 0 && this.#labelsLeft-- > 0)) {
      batch.notices.push({ kind: 'skipped_line', line });
      return;
    }
    for (let column = 0; column < Math.max(cells.length, this.#fields.length); column++) {
      const cell = cells[column];
      const field = this.#fields[column] ?? (isFilled(cell) ? this.#addField(column, line) : undefined);
      if (field === undefined) continue;
      if (!cell || cell.kind === Cell.Null) batch.set(field, Cell.Null);
      else batch.set(field, cell.kind, cell.text);

      if (cell?.kind === Cell.Null) {
        batch.notices.push({ kind: 'error_cell', line, field: batch.fields[field]!.name, sample: cell.text });
      }
      if (cell?.fault) warnings.add(`${name} ${FAULT_WARNINGS[cell.fault]}`);
    }
    batch.endRow(line);
    (this.#span ??= { first: line, last: line }).last = line;
  }

  #isUnwanted(line: number, cells: SheetRow['cells']): boolean {
    if (line >= this.#footerLine) return true;
    return this.part.options.skip_lines?.test(Array.from(cells, (cell) => cell?.text ?? '').join(',')) ?? false;
  }

  #repeatsHeader(cells: SheetRow['cells']): boolean {
    if (!this.#headerMayRepeat || cells.length !== this.#header.length) return false;
    return this.#header.every((text, column) => text === (cells[column]?.text ?? ''));
  }

  #addField(column: number, line: number): number {
    const { name: partName, options, warnings } = this.part;
    checkColumns(partName, this.batch.fields.length + 1, options);
    const name = this.#names(column + 1)[column]!;
    if (options.header !== false) warnings.add(unnamedColumn(`${partName}:${line}`, name));
    return (this.#fields[column] = this.batch.addField({ name }));
  }

  #names(width: number): string[] {
    const length = Math.max(width, this.#header.length);
    return fieldNames(Array.from({ length }, (_, column) => this.#header[column] ?? ''));
  }

  #noteHeader({ number }: SheetRow, records: readonly SheetRow[], isUnderTitle: boolean): void {
    const { name, options, detected, guesses, warnings } = this.part;
    if (number > 1) detected.skip_rows = number - 1;
    const body = records.map((row) => ({ line: row.number, cells: textsOf(row) }));
    const header = { line: number, cells: this.#header };
    for (const guess of headerGuesses(options, header, body, isUnderTitle)) guesses.add(guess);
    if (!looksLikeTitle(this.#header, body)) return;
    warnings.add(
      `${name}:${number} has one name above several columns. If it is a title, leave it out with --skip-rows.`,
    );
  }
}
