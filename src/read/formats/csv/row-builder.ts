import type { Batch, CsvLayout } from '../../../core/batch/batch';
import { Ascii } from '../../../core/values/ascii';
import { Cell } from '../../../core/values/cell';
import { fieldNames } from '../header';
import { isPadding, TERMINATOR } from '../text/ascii';
import { Form, RecordSplitter } from './splitter';

const UNUSED = -1;

/** Puts split records into a batch, each position of the header into its field. */
export class RowBuilder {
  /** Whether cells of nothing but commas were left out of trailing columns that have no name. */
  sawStrayCommas = false;
  /** Unset where the text is known to have no `="`, which spares looking in each cell. */
  mayHaveFormulas = true;
  /** A record with fewer fields than this is short. */
  readonly namedWidth: number;

  readonly #fieldAt: Int32Array;
  readonly #names: string[];

  /** `header` gains a name where a value turns up in a column that had none. */
  constructor(
    private readonly batch: Batch,
    private readonly splitter: RecordSplitter,
    private readonly header: (string | null)[],
    private readonly onNamed: (name: string) => void = () => {},
  ) {
    const known = new Map(batch.fields.map(({ name }, field) => [name, field]));
    this.#fieldAt = Int32Array.from(
      header.map((name) => (name === null ? UNUSED : (known.get(name) ?? batch.addField({ name })))),
    );
    this.#names = header.includes(null) ? fieldNames(header.map((name) => name ?? '')) : [];
    this.namedWidth = header.findLastIndex((name) => name !== null) + 1;
  }

  /** Adds the record that was last split, which starts at `start`, as a row or as a bad record. */
  add(start: number, line: number): void {
    const { batch, splitter } = this;
    const { count, fault } = splitter;
    const width = this.header.length;
    if (fault !== undefined) return this.reject(start, splitter.end, line, fault);
    if (count > width && this.#hasValueFrom(width)) {
      return this.reject(start, splitter.end, line, `has ${count} fields where the header has ${width}`);
    }
    if (this.#names.length > 0) this.#nameColumnsInUse();
    this.#setCells(Math.min(count, width));
    if (count < width) this.#fillFrom(count, line);
    if (this.mayHaveFormulas && splitter.hasQuotes) this.#unwrapFormulas(line);
    if (splitter.hasUnreadText) batch.notices.push({ kind: 'excluded_value', line });
    batch.recordStarts[batch.rows] = start;
    batch.recordEnds[batch.rows] = splitter.end;
    batch.endRow(line);
  }

  reject(start: number, end: number, line: number, reason: string): void {
    this.batch.bad.push({ line, text: this.batch.arena.text(start, end), reason });
  }

  #setCells(count: number): void {
    const { batch, splitter } = this;
    const { kinds, starts, ends, capacity, rows, arena } = batch;
    const { starts: fieldStarts, ends: fieldEnds, forms } = splitter;
    const fieldAt = this.#fieldAt;
    for (let position = 0; position < count; position++) {
      const field = fieldAt[position]!;
      if (field === UNUSED) continue;
      const cell = field * capacity + rows;
      const form = forms[position];
      kinds[cell] = form === Form.Empty ? Cell.Null : Cell.Untyped;
      if (form! >= Form.Escaped) {
        starts[cell] = arena.used;
        ends[cell] = splitter.unescape(position, arena);
      } else {
        starts[cell] = fieldStarts[position]!;
        ends[cell] = fieldEnds[position]!;
      }
    }
  }

  /** `="00417"` is how an export keeps a spreadsheet from reading a code as a number. */
  #unwrapFormulas(line: number): void {
    const { kinds, starts, ends, capacity, rows, arena, fields, notices } = this.batch;
    const { bytes } = arena;
    for (let field = 0, at = rows; field < fields.length; field++, at += capacity) {
      const [start, end] = [starts[at]!, ends[at]!];
      if (kinds[at] !== Cell.Untyped || end - start < 3 || bytes[start] !== Ascii.Equals) continue;
      if (bytes[start + 1] !== Ascii.Quote || bytes.indexOf(Ascii.Quote, start + 2) !== end - 1) continue;
      [kinds[at], starts[at], ends[at]] = [Cell.String, start + 2, end - 1];
      notices.push({ kind: 'converted_value', line, field: fields[field]!.name, sample: arena.text(start, end) });
    }
  }

  #fillFrom(count: number, line: number): void {
    for (let position = count; position < this.header.length; position++) {
      if (this.#fieldAt[position] !== UNUSED) this.batch.set(this.#fieldAt[position]!, Cell.Null);
    }
    if (count < this.namedWidth) this.batch.notices.push({ kind: 'short_row', line });
  }

  #nameColumnsInUse(): void {
    const count = Math.min(this.splitter.count, this.header.length);
    for (let position = 0; position < count; position++) {
      if (this.#fieldAt[position] !== UNUSED || this.#holdsOnly(position, Ascii.Space)) continue;
      if (position >= this.namedWidth && this.#holdsOnly(position, Ascii.Comma)) {
        this.sawStrayCommas = true;
        continue;
      }
      const name = (this.header[position] = this.#names[position]!);
      const known = this.batch.fields.findIndex((field) => field.name === name);
      this.#fieldAt[position] = known < 0 ? this.batch.addField({ name }) : known;
      this.onNamed(name);
    }
  }

  #hasValueFrom(position: number): boolean {
    while (position < this.splitter.count && this.#holdsOnly(position, Ascii.Space)) position++;
    return position < this.splitter.count;
  }

  /** Whether a field has nothing but padding and the given byte. */
  #holdsOnly(position: number, byte: number): boolean {
    const { bytes } = this.batch.arena;
    for (let at = this.splitter.starts[position]!; at < this.splitter.ends[position]!; at++) {
      if (bytes[at] !== byte && !isPadding(bytes[at])) return false;
    }
    return true;
  }
}

/** Parses one stored record into the next row of a batch, or into its bad records. */
export function readCsvRecord(text: string, layout: CsvLayout, line: number, batch: Batch): void {
  const start = batch.arena.used;
  const end = batch.arena.append(text + TERMINATOR) - TERMINATOR.length;
  const splitter = new RecordSplitter(layout);
  const builder = new RowBuilder(batch, splitter, [...layout.header]);
  if (splitter.split(batch.arena.bytes, start, end) < end) builder.reject(start, end, line, 'is more than one record');
  else builder.add(start, line);
}
