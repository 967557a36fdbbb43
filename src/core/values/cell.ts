/**
 * What the source said a value is. Every value travels as UTF-8 text with one of these tags,
 * so one coercion engine serves every format and no number passes through a double.
 */
export const enum Cell {
  /** The record has no such key. */
  Absent,
  Null,
  /** Text from a format without types, such as CSV: it may spell anything. */
  Untyped,
  String,
  /** A JSON number literal, taken as exact. */
  Number,
  /** A binary float that may not be the number meant: beyond 2^53, `NaN`, `Infinity` or `-Infinity`. */
  Approximate,
  /** `true` or `false`. */
  Boolean,
  /** The text of a valid JSON object or array, with no repeated key. */
  Json,
  /** ISO 8601 from a typed source: `2024-05-06`, `07:08:09.5`, `2024-05-06T07:08:09`, or that with `Z` or `+02:00`. */
  Temporal,
  /** `\x` and lower-case hex digits. */
  Binary,
  /** A whole number as its spreadsheet shows it, with leading zeros or separators: `02134`, `012-34-5678`. */
  Code,
  /** A spreadsheet's number with more than the 15 digits that count there: `0.30000000000000004`. */
  Noisy,
}

/** Whether the text is a JSON number literal that an exact type may take. */
export const isNumberCell = (kind: Cell): boolean => kind === Cell.Number || kind === Cell.Noisy;

export const cellOfDouble = (value: number): Cell =>
  Math.abs(value) <= Number.MAX_SAFE_INTEGER ? Cell.Number : Cell.Approximate;

/** The kinds of value, as the ledger and the quarantine spell them. */
export const CELL_NAMES: ReadonlyMap<Cell, string> = new Map([
  [Cell.Untyped, 'untyped'],
  [Cell.String, 'string'],
  [Cell.Number, 'number'],
  [Cell.Approximate, 'approximate'],
  [Cell.Boolean, 'boolean'],
  [Cell.Json, 'json'],
  [Cell.Temporal, 'temporal'],
  [Cell.Binary, 'binary'],
  [Cell.Code, 'code'],
  [Cell.Noisy, 'noisy'],
]);

export const cellNamed = (name: string): Cell | undefined => [...CELL_NAMES].find((entry) => entry[1] === name)?.[0];
