import type { Batch } from '../../core/batch/batch';
import { NULL_SPAN, type Rows } from '../../core/batch/rows';
import { namesOf } from '../../core/names';
import type { SelectedPart } from '../../core/source/source';
import type { Column } from '../../core/target/dialect';
import { NOT_CANONICAL } from '../../core/values/canonical';
import { Cell } from '../../core/values/cell';
import { coerce } from '../../core/values/coerce';
import { FastPath } from '../../core/values/fast-path';
import { Respeller } from '../../core/values/respeller';
import { Altered, CastError, type Rules } from '../../core/values/rules';
import { isRequiredColumn, type PartPlan } from '../../plan/plan';
import type { BadValueHandler } from './bad-values';
import type { Layout, Shape } from './layout';
import { RowNotes } from './row-notes';
import type { LoadStatistics } from './statistics';

/** How one column is filled. */
interface Slot {
  column: Column;
  /** More than one where a rename has made them the same. */
  sources: string[];
  rules: Rules;
  fastPath: FastPath;
  respeller: Respeller;
  /** Whether NULL is a bad value. */
  isRequired: boolean;
}

export const IS_NULL = new CastError('is NULL', 'null');
export const IS_EMPTY = new CastError('is empty, as in another row that differs');
export const IS_NULL_WORD = new CastError('stands for NULL', 'null');

/** Turns batches into rows by one part's plan. This is the loader's hot loop. */
export class Conformer {
  readonly #shape: Shape;
  readonly #slots: Slot[];
  readonly #notes: RowNotes | undefined;
  readonly #rescuedFields: string[];
  /** By cell of the batch: the field that its value was gathered from, under whose name it is rescued. */
  readonly #gathered = new Map<number, { from: number; was: Cell }>();
  #spans = new Int32Array(0);

  constructor(
    readonly plan: PartPlan,
    private readonly statistics: LoadStatistics,
    private readonly layout: Layout,
    private readonly handler: BadValueHandler,
  ) {
    const { key } = statistics.plan;
    const slots = new Map<string, Slot>();
    for (const [source, route] of plan.routes) {
      if (route.to !== 'column') continue;
      const { column, rules } = route;
      const isRequired = isRequiredColumn(key, column);
      const sources = [...(slots.get(column.name)?.sources ?? []), source];
      const [fastPath, respeller] = [new FastPath(column.type, rules), new Respeller(column.type, rules)];
      slots.set(column.name, { column, sources, rules, fastPath, respeller, isRequired });
    }
    this.#slots = plan.columns.map(({ name }) => slots.get(name)!);
    this.#rescuedFields = [...plan.routes].flatMap(([field, { to }]) => (to === 'rescue' ? field : []));
    this.#shape = layout.shapeOfPart(plan);
    this.#notes = key && new RowNotes(statistics, plan, layout);
  }

  conform(part: SelectedPart, batch: Batch): Rows {
    const { handler } = this;
    const columns = this.#shape.written;
    const stride = 2 * columns.length;
    if (this.#spans.length < stride * batch.rows) this.#spans = new Int32Array(stride * batch.rows);
    const fields = new Map(batch.fields.map(({ name }, field) => [name, field]));

    handler.open(part, batch);
    this.#gathered.clear();
    this.#notes?.byRow.clear();
    this.#slots.forEach((slot, i) => this.#fill(slot, batch, this.#fieldOf(slot, batch, fields), 2 * i, stride));
    // A record is quarantined as it came.
    for (const [at, { was }] of this.#gathered) batch.kinds[at] = was;
    for (const source of this.#rescuedFields) {
      const field = fields.get(source);
      for (let row = 0; field !== undefined && row < batch.rows; row++) handler.rescue(field, row);
    }
    if (this.statistics.load.request.rejectsEmptyKey) this.#rejectEmptyKeys(batch, stride);
    this.#notes?.absences(batch);
    this.#fillExtras(part, batch, stride);
    const rejected = handler.close();
    if (this.statistics.rejectedKeys) this.#keepKeys(batch, rejected.keys(), stride);
    const count = this.#removeRows(rejected, batch.rows, stride);
    this.#shape.rows += count;
    return { columns, count, bytes: batch.arena.bytes, spans: this.#spans };
  }

  /** Gathers the values of a column's fields in the first of them. */
  #fieldOf({ column, sources }: Slot, batch: Batch, fields: ReadonlyMap<string, number>): number | undefined {
    if (sources.length === 1) return fields.get(sources[0]!);
    const [first, ...others] = sources.flatMap((source) => fields.get(source) ?? []);
    for (const other of others) {
      for (let row = 0; row < batch.rows; row++) {
        if (batch.kind(other, row) <= Cell.Null) continue;
        if (batch.kind(first!, row) <= Cell.Null) {
          const [to, from] = [first! * batch.capacity + row, other * batch.capacity + row];
          this.#gathered.set(to, { from: other, was: batch.kind(first!, row) });
          for (const cells of [batch.kinds, batch.starts, batch.ends]) cells[to] = cells[from]!;
        } else if (batch.text(first!, row) !== batch.text(other, row)) {
          const reason = `is in ${batch.fields[other]!.name}, while ${batch.fields[first!]!.name} has another value`;
          this.handler.badValue(column, other, row, new CastError(reason), true);
        }
      }
    }
    return first;
  }

  /** A field that the part has only further on is absent here. */
  #fill(slot: Slot, batch: Batch, field: number | undefined, first: number, stride: number): void {
    const spans = this.#spans;
    const { kinds, rows } = batch;
    const { fastPath, respeller } = slot;
    const firstCell = (field ?? 0) * batch.capacity;
    const { load, plan } = this.statistics;
    const mayLack =
      load.settings.missing_fields === 'keep' && !isRequiredColumn(plan.key, { ...slot.column, required: false });
    const takesNull = !slot.isRequired;
    for (let row = 0; row < rows; row++) {
      if (field !== undefined) {
        const from = first + row * stride;
        row = fastPath.copyRun(batch, firstCell + row, firstCell + rows, spans, from, stride, takesNull) - firstCell;
        if (row === rows) break;
      }
      const at = firstCell + row;
      const to = first + row * stride;
      const kind = field === undefined ? Cell.Absent : kinds[at]!;
      if ((respeller.kinds >> kind) & 1 && this.#respell(slot, batch, at, to)) continue;
      if (kind > Cell.Null) {
        this.#put(batch, to, this.#convert(slot, batch, this.#gathered.get(at)?.from ?? field!, row));
      } else {
        spans[to] = spans[to + 1] = NULL_SPAN;
        if (slot.isRequired && !(mayLack && kind === Cell.Absent))
          this.handler.badValue(slot.column, field, row, IS_NULL);
      }
    }
    if (field !== undefined) this.#notes?.spellings(slot.column, batch, field);
    if (slot.column.type.kind === 'json') this.handler.watchPaths(slot.column, spans, first, stride);
  }

  #respell({ respeller, fastPath }: Slot, { arena, starts, ends }: Batch, at: number, to: number): boolean {
    const written = respeller.append(arena, starts[at]!, ends[at]!);
    const end = written === NOT_CANONICAL ? written : fastPath.end(arena.bytes, arena.used, written, true);
    if (end === NOT_CANONICAL) return false;
    this.#spans[to] = arena.used;
    this.#spans[to + 1] = arena.used = end;
    return true;
  }

  #convert({ column, rules, isRequired }: Slot, batch: Batch, field: number, row: number): string | null {
    const outcome = coerce(batch.text(field, row), batch.kind(field, row), column.type, rules);
    if (typeof outcome === 'string') return outcome;
    if (outcome instanceof Altered && (outcome.text !== null || !isRequired)) {
      this.handler.altered(column, field, row, outcome);
      this.#notes?.inexact(column, row, batch.text(field, row), outcome);
      return outcome.text;
    }
    this.handler.badValue(column, field, row, outcome instanceof CastError ? outcome : IS_NULL_WORD);
    return null;
  }

  /** Where in a row's spans these columns are. */
  #placesOf(names: readonly string[]): number[] {
    return names.map((name) => 2 * namesOf(this.#shape.written).indexOf(name));
  }

  #keepKeys({ arena }: Batch, rows: Iterable<number>, stride: number): void {
    const { plan, rejectedKeys } = this.statistics;
    const file = this.layout.extras.find(({ isFileNumber }) => isFileNumber)?.column;
    const places = file ? this.#placesOf(namesOf([...plan.key!.columns, file])) : [];
    for (const row of file ? rows : []) {
      const spans = places.map((at) => this.#spans.subarray(row * stride + at, row * stride + at + 2));
      if (spans.every(([start]) => start !== NULL_SPAN))
        rejectedKeys!.add(spans.map(([start, end]) => arena.bytes.toString('utf8', start, end)));
    }
  }

  #rejectEmptyKeys(batch: Batch, stride: number): void {
    const key = this.statistics.plan.key!.columns;
    const places = this.#placesOf(namesOf(key));
    const isEmpty = (at: number) => this.#spans[at] !== NULL_SPAN && this.#spans[at] === this.#spans[at + 1];
    for (let row = 0; row < batch.rows; row++)
      if (places.every((at) => isEmpty(row * stride + at))) this.handler.badValue(key[0]!, undefined, row, IS_EMPTY);
  }

  #fillExtras(part: SelectedPart, batch: Batch, stride: number): void {
    const { handler, layout } = this;
    const start = 2 * this.#slots.length;
    if (batch.rows === 0 || start === stride) return;
    // Most rows have what their part has.
    for (const [i, extra] of layout.extras.entries())
      this.#put(batch, start + 2 * i, 'ofPart' in extra ? extra.ofPart(part, this.#shape.id) : null);
    repeatFirstRow(this.#spans, start, stride, batch.rows);

    for (const [i, extra] of layout.extras.entries()) {
      const first = start + 2 * i;
      if ('isRowNumber' in extra) this.#number(batch, first, stride);
      else if ('ofRow' in extra) {
        for (const row of extra.isOnlyForRescued ? handler.rescuedRows() : Array(batch.rows).keys())
          this.#put(batch, first + row * stride, extra.ofRow(handler.view(row)));
      } else if (extra.unlessNoted) {
        for (const [row, { [extra.unlessNoted]: text }] of this.#notes?.byRow ?? [])
          if (text !== undefined) this.#put(batch, first + row * stride, text);
      }
    }
  }

  #number({ arena, rows }: Batch, first: number, stride: number): void {
    const [spans, { number }] = [this.#spans, this.handler.view(0)];
    for (let row = 0, to = first; row < rows; row++, to += stride) {
      spans[to] = arena.used;
      spans[to + 1] = arena.appendCount(number + row);
    }
  }

  #put({ arena }: Batch, to: number, text: string | null): void {
    this.#spans[to] = text === null ? NULL_SPAN : arena.used;
    this.#spans[to + 1] = text === null ? NULL_SPAN : arena.append(text);
  }

  /** Returns how many are left. */
  #removeRows(removed: ReadonlyMap<number, unknown>, rows: number, stride: number): number {
    if (removed.size === 0) return rows;
    let kept = 0;
    for (let row = 0; row < rows; row++) {
      if (!removed.has(row)) this.#spans.copyWithin(stride * kept++, stride * row, stride * (row + 1));
    }
    return kept;
  }
}

/** Only its spans from `start` on. */
function repeatFirstRow(spans: Int32Array, start: number, stride: number, rows: number): void {
  for (let first = stride; first < rows * stride; first += stride)
    for (let at = start; at < stride; at++) spans[first + at] = spans[at]!;
}
