import type { Guess } from '../../../core/guess';
import type { SheetCell, SheetRow } from './sheet';

/** The first column of cells that are merged over several rows. Only the top one has the value. */
export interface MergedCell {
  column: number;
  top: number;
  bottom: number;
}

export const mergedCellGuess = (line: number): Guess => ({
  line,
  evidence: 'has a cell that is merged over several rows, whose value is read in the first row only',
  readings: [
    ['To have it in each row', { merged_cells: 'fill' }],
    ['To leave the others NULL', { merged_cells: 'first' }],
  ],
});

/** Repeats the values of merged cells in the rows below. It must be given the rows in order. */
export class MergedCellFiller {
  readonly #byTop = new Map<number, MergedCell[]>();
  #open: (MergedCell & { cell: SheetCell | undefined })[] = [];

  constructor(mergedCells: readonly MergedCell[]) {
    for (const merged of mergedCells) {
      if (!this.#byTop.has(merged.top)) this.#byTop.set(merged.top, []);
      this.#byTop.get(merged.top)!.push(merged);
    }
  }

  fill({ number, cells }: SheetRow): SheetRow['cells'] {
    if (this.#byTop.size === 0) return cells;
    const filled = cells.slice();
    this.#open = this.#open.filter(({ bottom }) => bottom >= number);
    for (const { column, cell } of this.#open) if (cell && !filled[column]?.text) filled[column] = cell;
    for (const merged of this.#byTop.get(number) ?? []) this.#open.push({ ...merged, cell: cells[merged.column] });
    return filled;
  }
}
