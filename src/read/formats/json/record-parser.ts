import type { Batch, Notice } from '../../../core/batch/batch';
import { Ascii } from '../../../core/values/ascii';
import { Cell } from '../../../core/values/cell';
import { TERMINATOR } from '../text/ascii';
import { appendUnescaped } from './escapes';
import { FieldKeys, type Key } from './keys';
import { FAILED, Lexer, syntaxFault } from './lexer';
import { REPEATED_KEY, ValueChecker } from './nested';

/** What `parse` returns for a record whose new fields are better added to an empty batch. */
export const NO_ROOM = -2;

interface Limits {
  max_depth: number;
  max_columns: number;
  /** A new field takes a cell in each row so far. Past this many, the record waits for the next batch. */
  max_cells: number;
}

export class TooWide extends Error {}

/** Parses one JSON value at a time into the row that a batch is building. `keep` or `discard` must follow. */
export class RecordParser {
  readonly #keys: FieldKeys;
  readonly #values: ValueChecker;
  #fieldsBefore = 0;
  /** Of the record that was parsed last. */
  #notices: Omit<Notice, 'line'>[] = [];
  /** Set where records are arrays: the field of each position, or `numbered` for want of a header. */
  #positions: number[] | 'numbered' | undefined;

  constructor(
    private readonly batch: Batch,
    private readonly lexer: Lexer,
    private readonly limits: Limits,
  ) {
    batch.expectSparse();
    this.#keys = new FieldKeys(batch);
    this.#values = new ValueChecker(lexer, limits.max_depth);
  }

  /** From here on, each record is an array of values in the order of these names. */
  expectArrays(names: readonly string[] | 'numbered'): void {
    this.#positions = names === 'numbered' ? names : names.map((name) => this.#fieldNamed(name));
  }

  /** Returns where the value at `at` ends. */
  parse(at: number): number {
    const values = this.#values;
    this.#fieldsBefore = this.batch.fields.length;
    values.flaw = undefined;
    if (this.#notices.length > 0) this.#notices = [];
    const first = this.lexer.bytes[at];
    const positions = this.#positions;
    if (!positions && first === Ascii.OpenBrace) return this.#object(at);
    if (positions && first === Ascii.OpenBracket) return this.#array(at, positions);
    values.flaw = positions ? 'is not a JSON array, as the first record is' : 'is not a JSON object';
    return values.check(at, 0);
  }

  /** Adds what was parsed as a row or, if it is valid JSON but no record, as a bad record. */
  keep(start: number, end: number, line: number): void {
    const { batch } = this;
    if (this.#values.flaw !== undefined) return this.reject(start, end, line, this.#values.flaw);
    // An array means nothing without its header, so quarantine keeps it as an object, made from its cells.
    if (!this.#positions) {
      batch.recordStarts[batch.rows] = start;
      batch.recordEnds[batch.rows] = end;
    }
    for (const notice of this.#notices) batch.notices.push({ ...notice, line });
    batch.endRow(line);
  }

  reject(start: number, end: number, line: number, reason: string): void {
    this.discard();
    this.batch.bad.push({ line, text: this.batch.arena.text(start, end), reason });
  }

  discard(): void {
    this.#keys.forgetFrom(this.#fieldsBefore);
    this.batch.discardRow(this.#fieldsBefore);
  }

  #object(at: number): number {
    const { lexer } = this;
    const { bytes, view, limit } = lexer;
    at = lexer.space(at + 1);
    if (bytes[at] === Ascii.CloseBrace) return at + 1;
    for (let previous = this.#keys.start; ;) {
      let key = previous.next;
      if (key === undefined || !key.isAt(view, at, limit)) {
        key = this.#unexpectedKey(at);
        if (key === undefined) return FAILED;
        if (this.#lacksRoomFor(key.field)) return NO_ROOM;
        previous.next = key;
      }
      lexer.breaks += key.breaks;
      if ((at = this.#cell(lexer.space(at + key.length), key.field)) === FAILED) return FAILED;
      at = lexer.space(at);
      if (bytes[at] !== Ascii.Comma) return bytes[at] === Ascii.CloseBrace ? at + 1 : lexer.fail(at, 'a comma or }');
      at = lexer.space(at + 1);
      previous = key;
    }
  }

  #array(at: number, positions: number[] | 'numbered'): number {
    const { lexer } = this;
    let count = 0;
    at = lexer.space(at + 1);
    for (let hasMore = lexer.bytes[at] !== Ascii.CloseBracket; hasMore; count++) {
      const field = positions === 'numbered' ? this.#fieldNamed(`column_${count + 1}`) : positions[count];
      if (field !== undefined && this.#lacksRoomFor(field)) return NO_ROOM;
      at = field === undefined ? this.#values.check(at, 1) : this.#cell(at, field);
      if (at === FAILED) return FAILED;
      at = lexer.space(at);
      hasMore = lexer.bytes[at] === Ascii.Comma;
      if (hasMore) at = lexer.space(at + 1);
    }
    if (lexer.bytes[at] !== Ascii.CloseBracket) return lexer.fail(at, 'a comma or ]');
    if (positions !== 'numbered') this.#fitToHeader(count, positions);
    return at + 1;
  }

  #fitToHeader(count: number, fields: readonly number[]): void {
    if (count > fields.length) this.#values.flaw ??= `has ${count} values where the header has ${fields.length}`;
    if (count < fields.length) this.#notices.push({ kind: 'short_row' });
    for (const field of fields.slice(count)) this.batch.set(field, Cell.Null);
  }

  #fieldNamed(name: string): number {
    const field = this.#keys.fieldNamed(name);
    if (this.batch.fields.length > this.limits.max_columns) throw new TooWide();
    return field;
  }

  #lacksRoomFor(field: number): boolean {
    return field >= this.#fieldsBefore && this.batch.rows * field > this.limits.max_cells;
  }

  #unexpectedKey(start: number): Key | undefined {
    const { lexer } = this;
    const { breaks } = lexer;
    const nameEnd = lexer.key(start);
    const end = nameEnd === FAILED ? FAILED : lexer.colon(nameEnd);
    if (end === FAILED) return undefined;
    lexer.breaks = breaks;
    const key = this.#keys.find(lexer, start, nameEnd, end);
    if (this.batch.fields.length > this.limits.max_columns) throw new TooWide();
    return key;
  }

  #cell(start: number, field: number): number {
    const { lexer, batch } = this;
    const first = lexer.bytes[start];
    const isNested = first === Ascii.OpenBrace || first === Ascii.OpenBracket;
    const end = isNested ? this.#values.check(start, 1) : lexer.scalar(start);
    if (end === FAILED) return FAILED;
    const { kinds, starts, ends } = batch;
    const cell = field * batch.capacity + batch.rows;
    if (kinds[cell] !== Cell.Absent) this.#values.flaw ??= REPEATED_KEY;
    batch.noteFilled(field);
    kinds[cell] = isNested ? Cell.Json : lexer.kind;
    if (isNested && this.#values.nonFinite.length > 0) {
      this.#quoteNonFinite(start, end, field);
    } else if (first !== Ascii.Quote) {
      starts[cell] = start;
      ends[cell] = end;
    } else if (lexer.hasEscapes) {
      starts[cell] = batch.arena.used;
      ends[cell] = appendUnescaped(batch.arena, start + 1, end - 1);
    } else {
      starts[cell] = start + 1;
      ends[cell] = end - 1;
    }
    return end;
  }

  /** Sets the cell to a copy of the nested value in which NaN and Infinity are strings. */
  #quoteNonFinite(start: number, end: number, field: number): void {
    const { batch } = this;
    const cuts = [start, ...this.#values.nonFinite.flat(), end];
    const pieces = cuts.slice(1).map((cut, i) => batch.arena.text(cuts[i]!, cut));
    batch.set(field, Cell.Json, pieces.join('"'));
    this.#notices.push({ kind: 'converted_value', field: batch.fields[field]!.name, sample: pieces[1] });
  }
}

/** The record has been through its file's limits already. */
const NO_LIMITS = { max_depth: Infinity, max_columns: Infinity, max_cells: Infinity };

/** Parses one stored record into the next row of a batch, or into its bad records. */
export function readJsonRecord(text: string, line: number, batch: Batch): void {
  const lexer = new Lexer();
  const start = batch.arena.used;
  const limit = batch.arena.append(text + TERMINATOR) - TERMINATOR.length;
  lexer.open(batch.arena.bytes, limit);
  const parser = new RecordParser(batch, lexer, NO_LIMITS);
  let end = parser.parse(lexer.space(start));
  if (end !== FAILED && lexer.space(end) < limit) end = lexer.fail(end, 'the end of the line');
  if (end === FAILED) parser.reject(start, limit, line, syntaxFault(lexer));
  else parser.keep(start, limit, line);
}
