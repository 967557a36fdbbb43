import type { Guess } from '../guess';
import { Cell } from '../values/cell';
import type { ColumnType } from '../values/types';
import { Arena } from './arena';

/** A column as the source names it. Names are distinct within a part. */
export interface Field {
  name: string;
  /** Set by sources that declare their types. */
  type?: ColumnType;
  /** Declared NOT NULL. */
  required?: boolean;
}

/** A record that could not be parsed. */
export interface BadRecord {
  line: number;
  /** The record as written, without its line break. */
  text: string;
  /** Where the text is JSON made from typed cells: the fields whose kind it does not show, and that kind. */
  kinds?: [string, string][] | undefined;
  /** The text was made from cells, whatever the format of its part. */
  isJson?: boolean | undefined;
  /** What is wrong, with no value quoted: "has 4 fields where the header has 3". */
  reason: string;
}

type CountedValue = 'converted_value' | 'null_word' | 'excluded_value' | 'masked_value';

/** Something that a reader did to the input, which the report must mention. */
export interface Notice {
  kind:
    | 'short_row'
    | 'blank_line'
    | 'skipped_line'
    | 'error_cell'
    | 'unstorable_character'
    | 'other_than_folder'
    | CountedValue;
  line: number;
  /** Set where it is about several values, or about several lines, one after the other from `line` on. */
  count?: number;
  field?: string | undefined;
  sample?: string | undefined;
}

/** Small enough that a batch's cells stay in the processor's cache while it is checked and encoded. */
const TARGET_CELLS = 32_768;
const TARGET_BYTES = 1 << 20;
/** A rescued value, a variant and a quarantined record each repeat the names of their fields. */
const MOST_NAME_BYTES = 1 << 23;
const MIN_ROWS = 63;
const ROW_BITS = 12;
const MAX_ROWS = 2 ** ROW_BITS - 1;
/** Past this many fields, a list of the filled cells may cost less than a look at each. */
const FEW_FIELDS = 64;

/**
 * Some records of one part, by column. A cell is a kind and a span of `arena.bytes`;
 * the cell of a field in a row is at index `field * capacity + row`.
 *
 * A reader fills one batch again and again, so a batch is valid only until the next is asked for.
 */
export class Batch {
  /** Shared by every batch of the part. It only grows. */
  readonly fields: Field[] = [];
  readonly arena: Arena;
  rows = 0;
  capacity: number;

  kinds = new Uint8Array(0);
  starts = new Int32Array(0);
  ends = new Int32Array(0);

  /** Where each record starts: a line, a sheet's row, or its number from 1. */
  readonly lines: Float64Array;
  /** Each record as written, as a span of the arena. Readers of formats other than text leave these at 0. */
  readonly recordStarts: Int32Array;
  readonly recordEnds: Int32Array;

  bad: BadRecord[] = [];
  notices: Notice[] = [];

  /** Set where flattening or the like has made this batch: the records as read, and each row's row there. */
  madeFrom: { records: Batch; rows: Int32Array | undefined } | undefined;

  /** For each array that was taken out for a child table, its JSON by row: null where it was NULL. */
  lists: (string | null | undefined)[][] | undefined;
  /** See `lineageOf`. */
  lineages: number[][] | undefined;
  readonly #maxRows: number;
  #namesLength = 0;
  #isSparse = false;
  #isVisited = false;
  /** The field and row of each cell that was set. Kept only for a sparse batch that `forEachCell` is asked of. */
  #filled: number[] | undefined;

  /** The hints keep the many batches of many small files small. A reader of text passes the arena its input is in. */
  constructor(fields: readonly Field[] = [], hints: { rows?: number; bytes?: number; arena?: Arena } = {}) {
    this.arena = hints.arena ?? new Arena(hints.bytes);
    this.#maxRows = Math.max(1, Math.min(MAX_ROWS, hints.rows ?? MAX_ROWS));
    this.capacity = this.#maxRows;
    this.lines = new Float64Array(this.#maxRows);
    this.recordStarts = new Int32Array(this.#maxRows);
    this.recordEnds = new Int32Array(this.#maxRows);
    for (const field of fields) {
      this.fields.push(field);
      this.#namesLength += field.name.length;
    }
    this.#layOut(fields.length);
  }

  get isFull(): boolean {
    return this.rows >= this.capacity || this.arena.used >= TARGET_BYTES || this.bad.length >= MAX_ROWS;
  }

  /** As `isFull`, for a reader whose arena holds more input than one batch takes. */
  get hasRoom(): boolean {
    return this.rows < this.capacity && this.bad.length + this.notices.length < MAX_ROWS;
  }

  /** Adds a field that is absent from the rows so far. This may replace the cell arrays and lower `capacity`. */
  addField(field: Field): number {
    this.#namesLength += field.name.length;
    const hasLongNames = this.capacity > 2 * Math.max(this.rows + 1, MOST_NAME_BYTES / this.#namesLength);
    if (hasLongNames || (this.fields.length + 1) * this.capacity > this.kinds.length)
      this.#layOut(this.fields.length * 2 + 4);
    return this.fields.push(field) - 1;
  }

  /** Sets a cell of the row being built, the one at index `rows`. */
  set(field: number, kind: Cell, text = ''): void {
    this.setSpan(field, kind, this.arena.used, this.arena.append(text));
  }

  /** As `set`, for text that is already in the arena. */
  setSpan(field: number, kind: Cell, start: number, end: number): void {
    const at = field * this.capacity + this.rows;
    this.noteFilled(field);
    this.kinds[at] = kind;
    this.starts[at] = start;
    this.ends[at] = end;
  }

  endRow(line: number): void {
    this.lines[this.rows++] = line;
  }

  noteBlankLines(line: number, count: number): void {
    const last = this.notices.at(-1);
    if (last?.kind === 'blank_line' && last.line + last.count! === line) last.count! += count;
    else this.notices.push({ kind: 'blank_line', line, count });
  }

  /** Forgets the cells of the row being built and, given the number of fields before it, the fields that it added. */
  discardRow(fieldCount = this.fields.length): void {
    for (let field = 0; field < this.fields.length; field++)
      this.kinds[field * this.capacity + this.rows] = Cell.Absent;
    while (this.fields.length > fieldCount) this.#namesLength -= this.fields.pop()!.name.length;
  }

  kind(field: number, row: number): Cell {
    return this.kinds[field * this.capacity + row]!;
  }

  text(field: number, row: number): string {
    const at = field * this.capacity + row;
    return this.kinds[at]! <= Cell.Null ? '' : this.arena.text(this.starts[at]!, this.ends[at]!);
  }

  /** A reader whose records may each have few of many fields promises to call `noteFilled` for any cell that it sets. */
  expectSparse(): void {
    this.#isSparse = true;
  }

  noteFilled(field: number): void {
    if (field >> (31 - ROW_BITS)) this.#filled = undefined;
    this.#filled?.push((field << ROW_BITS) | this.rows);
  }

  /** Visits the cells that are not absent, field by field. */
  forEachCell(visit: (field: number, row: number, kind: Cell) => void): void {
    const { kinds, capacity, rows, fields } = this;
    function look(field: number, row: number): void {
      const kind = row < rows && field < fields.length ? kinds[field * capacity + row]! : Cell.Absent;
      if (kind !== Cell.Absent) visit(field, row, kind);
    }
    this.#isVisited = true;
    const cells = this.#filled && new Int32Array(this.#filled).sort();
    // A row that was discarded leaves its cells in the list.
    if (cells) cells.forEach((cell, i) => cell !== cells[i + 1] && look(cell >> ROW_BITS, cell & MAX_ROWS));
    else for (let field = 0; field < fields.length; field++) for (let row = 0; row < rows; row++) look(field, row);
  }

  dropFirstRows(count: number): void {
    for (const byRow of [this.lines, this.recordStarts, this.recordEnds, this.madeFrom?.rows])
      byRow?.copyWithin(0, count, this.rows);
    for (let first = 0; first < this.fields.length * this.capacity; first += this.capacity) {
      for (const cells of [this.kinds, this.starts, this.ends])
        cells.copyWithin(first, first + count, first + this.rows);
    }
    this.rows -= count;
    this.#filled = undefined;
  }

  /**
   * A copy with the fields at these places, or none at -1. Its cells can change while the records as read stay as they
   * are. It borrows the arena.
   */
  select(places: readonly number[], fields = places.map((place) => this.fields[place]!)): Batch {
    const { capacity } = this;
    const size = places.length * capacity;
    const cells = { kinds: new Uint8Array(size), starts: new Int32Array(size), ends: new Int32Array(size) };
    for (const name of ['kinds', 'starts', 'ends'] as const) {
      places.forEach((place, i) => {
        if (place >= 0)
          cells[name].set(this[name].subarray(place * capacity, place * capacity + this.rows), i * capacity);
      });
    }
    const madeFrom = this.madeFrom ?? { records: this, rows: undefined };
    return Object.assign(new Batch([], { arena: this.arena, rows: 1 }), this, cells, { fields, madeFrom });
  }

  clear(): void {
    this.clearRows();
    this.arena.clear();
  }

  /** For a batch that borrows another's arena. */
  clearRows(): void {
    this.rows = 0;
    const { kinds, capacity, fields } = this;
    if (!this.#filled) kinds.fill(Cell.Absent, 0, fields.length * capacity);
    for (const cell of this.#filled ?? []) kinds[(cell >> ROW_BITS) * capacity + (cell & MAX_ROWS)] = Cell.Absent;
    this.#filled = this.#isSparse && this.#isVisited && fields.length > FEW_FIELDS ? [] : undefined;
    this.bad = [];
    this.notices = [];
  }

  #layOut(width: number): void {
    // An odd capacity keeps the cells of one row from sharing a cache set.
    const byCells = Math.max(MIN_ROWS, Math.floor(TARGET_CELLS / Math.max(width, 1)) | 1);
    const wanted = Math.max(Math.min(byCells, Math.floor(MOST_NAME_BYTES / this.#namesLength)), this.rows + 1);
    const capacity = Math.min(this.capacity, wanted);
    const kinds = new Uint8Array(width * capacity);
    const starts = new Int32Array(kinds.length);
    const ends = new Int32Array(kinds.length);
    const kept = this.kinds.length === 0 ? 0 : this.fields.length;
    for (let field = 0; field < kept; field++) {
      const from = field * this.capacity;
      kinds.set(this.kinds.subarray(from, from + capacity), field * capacity);
      starts.set(this.starts.subarray(from, from + capacity), field * capacity);
      ends.set(this.ends.subarray(from, from + capacity), field * capacity);
    }
    this.capacity = capacity;
    this.kinds = kinds;
    this.starts = starts;
    this.ends = ends;
  }
}

/** What it takes to parse one CSV record again, away from its file. Quarantine stores it. */
export interface CsvLayout {
  /** The field of each position; null where the header has no name and the column no use. */
  header: (string | null)[];
  delimiter: string;
  quote: string;
  escape: string;
  /** The escape also works outside quotes. Records of the first release lack this. */
  escapes_unquoted?: true;
  /** For fixed-width text: the first and last character of each position, from 1. Null is the end of the line. */
  ranges?: [number, number | null][];
}

/** Records that share their fields: a file, a member of an archive, a sheet, an array from code. */
export interface Part {
  /** How messages name it. */
  readonly name: string;
  /**
   * Reads it from the start, as often as asked, with the same fields in the same order each time.
   * It yields at least one batch, so a part without rows still shows its fields.
   */
  batches(): AsyncIterable<Batch>;
  /** How it was read, under the names of the options that would set each item. Whole once it has been read. */
  readonly detected?: Record<string, string | number | boolean>;
  /** Where it had two likely readings. Whole once it has been read, as its warnings are. */
  readonly guesses?: Iterable<Guess>;
  readonly warnings?: ReadonlySet<string>;
  /** Set by the CSV reader, by its first batch. */
  readonly layout?: CsvLayout;
  /** The share of the current reading that is done, from 0 to 1. */
  readonly progress?: number;
  /** It comes from a table of ours, so its unstorable characters are already escaped. */
  readonly isEscaped?: boolean;
}
