import type { Batch } from '../../core/batch/batch';
import { type Part } from '../../core/batch/batch';
import type { ReadingOptions } from '../../core/options/reading';
import { arrowPart } from '../formats/arrow/arrow-part';
import { ReadCell } from './objects/cells';
import { PART_NAME, RowWriter } from './objects/row-writer';

export interface ArqueroTable extends Iterable<Record<string, unknown>> {
  columnNames(): string[];
  column(name: string): object;
  select(names: string[]): ArqueroTable;
}

/** Arquero's own export guesses a type for a plain array, and empties what it does not know. So those go as objects. */
export async function arqueroPart(table: ArqueroTable, options: ReadingOptions): Promise<Part> {
  const names = table.columnNames();
  const typed = names.filter((name) => !Array.isArray(table.column(name)));
  if (typed.length === names.length) return arrowPart(table, PART_NAME, options);
  const ofTyped = typed.length > 0 ? await arrowPart(table.select(typed), PART_NAME, options) : undefined;

  async function* batches(): AsyncIterable<Batch> {
    const source = ofTyped?.batches()[Symbol.asyncIterator]();
    let cells: Batch | undefined = (await source?.next())?.value;
    const writer = new RowWriter(
      options,
      names.map((name) => cells?.fields[typed.indexOf(name)] ?? { name }),
    );
    let at = 0;
    for (const row of table) {
      while (cells && at === cells.rows) [cells, at] = [(await source!.next()).value, 0];
      typed.forEach((name, field) => (row[name] = new ReadCell(cells!.kind(field, at), cells!.text(field, at))));
      at++;
      writer.add(row);
      if (!writer.batch.isFull) continue;
      yield writer.batch;
      writer.batch.clear();
    }
    yield writer.batch;
  }
  return { name: PART_NAME, batches };
}
