import type { Batch, CsvLayout } from '../../../core/batch/batch';
import { Ascii } from '../../../core/values/ascii';
import { Cell } from '../../../core/values/cell';
import { viewOf } from '../bytes';
import { afterBreak, findStop, fourOf, isBreak, UTF8_BOM } from '../text/ascii';
import type { TextWindow } from '../text/window';
import { BELOW_BREAKS } from './splitter';

const QUOTES = fourOf(Ascii.Quote);
const UNUSUAL = -1;

/**
 * The fast path of the CSV scanner. It takes the records about which there is nothing to decide: on one line, as wide
 * as the header, and with no space before a field. It may leave any record, since the scanner then reads that.
 */
export class UsualRecords {
  readonly #delimiter: number;
  #bytes: Buffer = Buffer.alloc(0);
  #view = viewOf(this.#bytes);

  private constructor(
    private readonly window: TextWindow,
    private readonly batch: Batch,
    { delimiter }: CsvLayout,
    /** The first byte of the header, and its length. */
    private readonly header: { first: number; length: number },
  ) {
    this.#delimiter = delimiter.charCodeAt(0);
  }

  static ifPossible(window: TextWindow, batch: Batch, layout: CsvLayout, headerLine: Buffer | undefined) {
    const { header, delimiter, quote, escape, escapes_unquoted, ranges } = layout;
    const { comment, skip_lines } = window.options;
    const isPlain = Buffer.byteLength(delimiter) === 1 && quote === '"' && (escape === '' || escape === quote);
    if (!isPlain || header.length < 2 || header.includes(null)) return undefined;
    if ((escapes_unquoted ?? ranges ?? comment ?? skip_lines) !== undefined) return undefined;
    return new UsualRecords(window, batch, layout, { first: headerLine?.[0] ?? -1, length: headerLine?.length ?? -1 });
  }

  /** Moves the window past those that come next, and returns how many they were. */
  take(): number {
    const { window, batch, header } = this;
    const { bytes, end: limit, maxRecordSize } = window;
    const { arena, rows: before } = batch;
    if (bytes !== this.#bytes) this.#view = viewOf((this.#bytes = bytes));
    const most = Math.min(batch.capacity, before + window.footerLine - window.line);
    let { at } = window;
    while (batch.rows < most && at < limit) {
      const { used } = arena;
      const end = this.#split(bytes, at);
      const mayRepeatHeader = bytes[at] === UTF8_BOM[0] || (bytes[at] === header.first && end - at === header.length);
      if (end === UNUSUAL || end >= limit || end - at > maxRecordSize || mayRepeatHeader) {
        batch.discardRow();
        arena.used = used;
        break;
      }
      batch.recordStarts[batch.rows] = at;
      batch.recordEnds[batch.rows] = end;
      batch.endRow(window.line++);
      at = afterBreak(bytes, end, limit);
    }
    window.at = at;
    return batch.rows - before;
  }

  /** Sets the cells of the next row, and returns where the record ends. */
  #split(bytes: Buffer, at: number): number {
    const { kinds, starts, ends, capacity, rows, fields } = this.batch;
    const view = this.#view;
    const delimiter = this.#delimiter;
    const delimiters = fourOf(delimiter);
    const last = (fields.length - 1) * capacity + rows;
    for (let cell = rows; ; cell += capacity, at++) {
      const first = bytes[at]!;
      if (first === Ascii.Quote) {
        if ((at = this.#quoted(bytes, at + 1, cell)) === UNUSUAL) return UNUSUAL;
      } else if (first === Ascii.Space) {
        return UNUSUAL;
      } else {
        const start = at;
        at = findStop(view, at, delimiters, delimiters, BELOW_BREAKS);
        kinds[cell] = at === start ? Cell.Null : Cell.Untyped;
        starts[cell] = start;
        ends[cell] = at;
      }
      if (cell === last) return isBreak(bytes[at]) && !this.#isLone() ? at : UNUSUAL;
      if (bytes[at] !== delimiter) return UNUSUAL;
    }
  }

  /** Returns where the closing quote ends. */
  #quoted(bytes: Buffer, start: number, cell: number): number {
    const { kinds, starts, ends, arena } = this.batch;
    let at = findStop(this.#view, start, QUOTES, QUOTES, BELOW_BREAKS);
    const firstStop = at;
    while (bytes[at] === Ascii.Quote && bytes[at + 1] === Ascii.Quote)
      at = findStop(this.#view, at + 2, QUOTES, QUOTES, BELOW_BREAKS);
    if (bytes[at] !== Ascii.Quote) return UNUSUAL;
    kinds[cell] = Cell.Untyped;
    starts[cell] = start;
    ends[cell] = at;
    if (at === firstStop) return at + 1;

    arena.reserve(at - start);
    const target = arena.bytes;
    let to = (starts[cell] = arena.used);
    for (let from = start; from < at; from++) if ((target[to++] = bytes[from]!) === Ascii.Quote) from++;
    ends[cell] = arena.used = to;
    return at + 1;
  }

  /** Whether the row may be a blank line or a title. */
  #isLone(): boolean {
    const { starts, ends, capacity, rows, fields, arena } = this.batch;
    for (let field = 1, cell = capacity + rows; field < fields.length; field++, cell += capacity)
      if (ends[cell]! > starts[cell]! && arena.bytes[starts[cell]!]! > Ascii.Space) return false;
    return true;
  }
}
