import { appendFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { DriftloadError } from '../errors';
import type { ColumnType } from '../values/types';
import { Arena } from './arena';
import type { Scratch } from './scratch';

export interface TypedName {
  name: string;
  type: ColumnType;
}

/** The `start` of a NULL. */
export const NULL_SPAN = -1;

/**
 * Rows that are ready to store. Every value has been checked against its column and is in canonical text,
 * so a writer only encodes: it never judges, rounds or trims.
 *
 *     boolean      true | false
 *     integer      -?digits, in range, with no leading zero
 *     decimal      -?digits[.digits], within precision and scale, with no leading zero but `0.`
 *     float        a JSON number | NaN | Infinity | -Infinity
 *     text         valid UTF-8 without NUL; may be empty
 *     date         YYYY-MM-DD, in the years 0001 to 9999
 *     time         HH:MM:SS[.digits], within precision
 *     timestamp    date, then a space or T, then time
 *     timestamptz  timestamp, then Z, +HH:MM, -HH:MM, or nothing for UTC
 *     binary       \x and hex digits
 *     json         a JSON text, with no \u0000, lone surrogate or repeated key
 *     uuid         8-4-4-4-12 hex digits
 *     enum         one of its labels
 *     array        a JSON array of nulls, of strings in the element's canonical text, or of such arrays
 *     opaque       the source's text
 *
 * Rows are valid only until the next are asked for.
 */
export interface Rows {
  /** The columns to fill; the table's others take their defaults. The same array object while they stay the same. */
  columns: readonly TypedName[];
  count: number;
  bytes: Buffer;
  /** Row by row: the start of a cell is at `2 * (row * columns.length + column)` and its end follows. */
  spans: Int32Array;
}

/** Rows that were read back. Their values lie in their order, with nothing but text between them. */
export type TextRows = Omit<Rows, 'columns'>;

/** A row of canonical texts. */
export type TextRow = (string | null)[];

export function rowsOf(columns: readonly TypedName[], values: readonly TextRow[]): Rows {
  const arena = new Arena();
  const spans = new Int32Array(2 * values.length * columns.length);
  let at = 0;
  for (const row of values) {
    for (const value of row) {
      spans[at++] = value === null ? NULL_SPAN : arena.used;
      spans[at++] = value === null ? NULL_SPAN : arena.append(value);
    }
  }
  return { columns, count: values.length, bytes: arena.bytes, spans };
}

export function textRowsOf({ count, bytes, spans }: TextRows, width: number): TextRow[] {
  const rows: TextRow[] = [];
  for (let at = 0; rows.length < count;) {
    const row: TextRow = [];
    for (; row.length < width; at += 2)
      row.push(spans[at] === NULL_SPAN ? null : bytes.toString('utf8', spans[at], spans[at + 1]));
    rows.push(row);
  }
  return rows;
}

const PAGE_CHARACTERS = 1 << 19;

/** Rows that wait on disk until their session is free to write them. */
export class RowSpool {
  count = 0;
  #path: string | undefined;
  /** A page on disk is the spans of `count` rows, then `size` bytes of text. */
  readonly #pages: { count: number; size: number }[] = [];
  #page: TextRow[] = [];
  #characters = 0;

  constructor(
    readonly columns: readonly TypedName[],
    private readonly scratch: Scratch,
  ) {}

  add(row: TextRow): void {
    this.count++;
    this.#page.push(row);
    for (const value of row) this.#characters += 8 + (value?.length ?? 0);
    if (this.#characters < PAGE_CHARACTERS) return;
    const { bytes, spans } = rowsOf(this.columns, this.#page);
    const end = spans.reduce((furthest, offset) => Math.max(furthest, offset), 0);
    this.#path ??= this.scratch.path();
    for (const piece of [Buffer.from(spans.buffer), bytes.subarray(0, end)]) appendFileSync(this.#path, piece);
    this.#pages.push({ count: this.#page.length, size: end });
    this.#page = [];
    this.#characters = 0;
  }

  async *rows(): AsyncIterable<Rows> {
    if (this.#path) {
      const { columns } = this;
      const file = await open(this.#path);
      try {
        for (const { count, size } of this.#pages) {
          const [spans, bytes] = [new Int32Array(2 * count * columns.length), Buffer.allocUnsafe(size)];
          const { bytesRead } = await file.readv([spans, bytes]);
          if (bytesRead < spans.byteLength + size)
            throw new DriftloadError('io', `${this.#path} was cut short while in use.`);
          yield { columns, count, bytes, spans };
        }
      } finally {
        await file.close();
      }
    }
    yield rowsOf(this.columns, this.#page);
  }
}
