import type { Batch } from '../../core/batch/batch';
import type { Column } from '../../core/target/dialect';
import { Cell } from '../../core/values/cell';
import type { Altered } from '../../core/values/rules';
import { isKeyColumn, type PartPlan } from '../../plan/plan';
import { type Layout, positionList } from './layout';
import type { LoadStatistics } from './statistics';

/** What a merge must know of a record, and its stored values do not show. Few records have any. */
export interface Note {
  /** Its key and its `order_by` as they were written, where reading them may have made two values one. */
  key_text?: string;
  order_text?: string;
  /** The positions of the columns for which its file has a field, and it has none. */
  absent?: string;
  /** Under `missing_fields=keep`: its own shape, which lacks those. */
  shape?: string;
}

/** Starts the text of a time in an hour that repeats. */
export const AMBIGUOUS = '?';

/** Takes the notes on the batches of one part. */
export class RowNotes {
  readonly byRow = new Map<number, Note>();

  constructor(
    private readonly statistics: LoadStatistics,
    private readonly part: PartPlan,
    private readonly layout: Layout,
  ) {}

  inexact({ name }: Column, row: number, text: string, { kind, isAmbiguous }: Altered): void {
    const { key } = this.statistics.plan;
    const note = isKeyColumn(key, name) ? 'key_text' : key?.orderBy.some((it) => it.name === name) && 'order_text';
    if (note && (isAmbiguous || kind === 'excess_precision')) this.#addText(row, note, text, isAmbiguous);
  }

  /** `250.1` and `250.10` may be two codes, unless someone has said that the column is a number. */
  spellings(column: Column, batch: Batch, field: number): void {
    const { key, catalog } = this.statistics.plan;
    const hasFractions = column.type.kind === 'float' || (column.type.kind === 'decimal' && column.type.scale !== 0);
    if (!hasFractions || !isKeyColumn(key, column.name) || catalog.get(column.name)?.origin !== 'inferred') return;
    for (let row = 0; row < batch.rows; row++)
      if (batch.kind(field, row) === Cell.Untyped) this.#addText(row, 'key_text', batch.text(field, row).trim());
  }

  absences(batch: Batch): void {
    const { part, statistics } = this;
    const { settings, mode, table } = statistics.load;
    const keeps = settings.missing_fields === 'keep';
    if (!mode.upserts || !(keeps || (table.live && settings.missing_fields === undefined))) return;
    const fields = new Map(batch.fields.map(({ name }, field) => [name, field]));
    const kindsOf = (field: number) =>
      batch.kinds.subarray(field * batch.capacity, field * batch.capacity + batch.rows);
    const gappy = [...part.routes.keys()].filter(
      (name) => !fields.has(name) || kindsOf(fields.get(name)!).includes(Cell.Absent),
    );
    if (gappy.length === 0) return;

    const notes = new Map<string, Note>();
    for (let row = 0; row < batch.rows; row++) {
      const kindOf = (name: string) => (fields.has(name) ? batch.kind(fields.get(name)!, row) : Cell.Absent);
      // An object that is NULL says so of all its members.
      const nullObjects = part.nullObjects.filter((start) => kindOf(start.slice(0, -1)) === Cell.Null);
      const absent = gappy.filter(
        (name) => kindOf(name) === Cell.Absent && !nullObjects.some((start) => name.startsWith(start)),
      );
      if (absent.length === 0) continue;
      const signature = `${absent.join('\0')}\n${nullObjects.join('\0')}`;
      if (!notes.has(signature)) notes.set(signature, this.#noteOf(new Set(absent), nullObjects, keeps));
      this.byRow.set(row, { ...this.byRow.get(row), ...notes.get(signature) });
    }
  }

  #noteOf(absent: ReadonlySet<string>, nullObjects: string[], keeps: boolean): Note {
    const { part, statistics } = this;
    const filled = new Set(
      [...part.routes].flatMap(([name, route]) => (route.to === 'column' && !absent.has(name) ? route.column : [])),
    );
    if (keeps) {
      const unplaced = [...part.unplaced].flatMap(([field, awaited]) => (absent.has(field) ? [] : awaited));
      const shape = this.layout.shapeOf({
        columns: part.columns.filter((it) => filled.has(it)),
        unplaced,
        nullObjects,
      });
      shape.rows++;
      return { shape: String(shape.id) };
    }
    const lacked = part.columns.filter((column) => !filled.has(column));
    for (const { name } of lacked) statistics.absentFrom.add(name);
    return {
      absent: positionList(
        lacked.map((column) => statistics.plan.columns.findIndex(({ name }) => name === column.name)),
      ),
    };
  }

  #addText(row: number, name: 'key_text' | 'order_text', text: string, isAmbiguous = false): void {
    const note = this.byRow.get(row) ?? {};
    note[name] = `${isAmbiguous ? AMBIGUOUS : ''}${note[name] ?? ''} ${text}`;
    this.byRow.set(row, note);
    this.statistics.noted.add(name);
  }
}
