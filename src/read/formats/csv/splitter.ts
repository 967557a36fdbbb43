import type { Arena } from '../../../core/batch/arena';
import type { CsvLayout } from '../../../core/batch/batch';
import { Ascii } from '../../../core/values/ascii';
import { viewOf } from '../bytes';
import { afterBreak, findStop, fourOf, holdsAt, isBreak, isPadding, lineEnd } from '../text/ascii';

/** An empty delimiter or quote means that there is none. */
export type CsvDialect = Omit<CsvLayout, 'header'>;

export const enum Form {
  /** Nothing at all between its separators. */
  Empty,
  /** Its span is its value. */
  Plain,
  /** Its span has escapes in it. */
  Escaped,
  /** It has escapes, but no quotes around it. */
  EscapedUnquoted,
}

export const UNCLOSED_QUOTE = 'has a quote that is never closed';
const TEXT_AFTER_QUOTE = 'has text after a closing quote: a quote is unclosed, or one in a value is not doubled';
const BACKSLASHED_QUOTE = "has text after a closing quote: if backslashes escape quotes, set --escape '\\'";
/** More than a spreadsheet's worth of trailing separators. It bounds the memory that one record can take. */
const MOST_FIELDS = 1 << 16;
const NONE = -1;

const byteOf = (character: string): number => (character === '' ? NONE : character.charCodeAt(0));

/** Searches stop at both line breaks, and at the few rare bytes below them. */
export const BELOW_BREAKS = fourOf(Ascii.Return + 1);

/** Finds the fields of one CSV record at a time, as spans of its bytes. */
export class RecordSplitter {
  count = 0;
  starts = new Int32Array(16);
  ends = new Int32Array(16);
  forms = new Uint8Array(16);
  /** Where the record ends, before its line break. */
  end = 0;
  /** The line breaks inside its quotes. */
  breaks = 0;
  /** Why it is not well formed. */
  fault: string | undefined;
  /** Whether all its line breaks are in a field that was not closed properly, so it may have swallowed other records. */
  isRunaway = false;
  /** Whether a fixed-width line has text that is in none of its ranges. */
  hasUnreadText = false;

  readonly #delimiter: number;
  readonly #separator: Buffer;
  readonly #escapesUnquoted: boolean;
  readonly #ranges: CsvDialect['ranges'];
  readonly #isPlain: boolean;
  readonly #quote: number;
  readonly #escape: number;
  readonly #mostFields: number;
  #faultyBreaks = 0;
  #bytes: Buffer = Buffer.alloc(0);
  #view = viewOf(this.#bytes);

  constructor(dialect: CsvDialect, maxColumns = Infinity) {
    this.#delimiter = byteOf(dialect.delimiter);
    this.#separator = Buffer.from(dialect.delimiter);
    this.#escapesUnquoted = dialect.escapes_unquoted === true;
    this.#isPlain = this.#separator.length <= 1 && !this.#escapesUnquoted && !dialect.ranges;
    this.#ranges = dialect.ranges;
    this.#quote = byteOf(dialect.quote);
    this.#escape = byteOf(dialect.escape);
    this.#mostFields = Math.max(MOST_FIELDS, maxColumns + 1);
  }

  get hasQuotes(): boolean {
    return this.#quote === Ascii.Quote;
  }

  /**
   * Splits the record at `at`, and returns where the next one starts. `TERMINATOR` must follow `limit`.
   * A record that ends at `limit` has no line break, so more of it may be still to come.
   */
  split(bytes: Buffer, at: number, limit: number): number {
    if (bytes !== this.#bytes) this.#view = viewOf((this.#bytes = bytes));
    if (!this.#isPlain) return this.#ranges ? this.#cut(bytes, at, limit) : this.#splitByteByByte(bytes, at, limit);
    const view = this.#view;
    const delimiter = this.#delimiter;
    const delimiters = fourOf(Math.max(0, delimiter));
    const quote = this.#quote;
    let { starts, ends, forms } = this;
    let count = 0;
    this.breaks = 0;
    this.fault = undefined;
    for (; ; at++) {
      if (count === starts.length) {
        count = this.#makeRoom();
        ({ starts, ends, forms } = this);
      }
      const first = bytes[at]!;
      const quotedEnd = first === quote || isPadding(first) ? this.#quotedField(bytes, at, limit, count) : NONE;
      if (quotedEnd === NONE) {
        const start = at;
        at = findStop(view, at, delimiters, delimiters, BELOW_BREAKS);
        if (bytes[at] !== delimiter) at = this.#fieldEnd(bytes, at);
        starts[count] = start;
        ends[count] = at;
        forms[count] = at === start ? Form.Empty : Form.Plain;
      } else at = quotedEnd;
      count++;
      if (bytes[at] !== delimiter) break;
    }
    return this.#endRecord(bytes, at, limit, count);
  }

  /** A line may end early, since trailing spaces are often left out. Only the last one then counts as short. */
  #cut(bytes: Buffer, at: number, limit: number): number {
    const end = lineEnd(bytes, at);
    let [passed, count] = [0, 0];
    /** Moves on to just after this character, and returns what it has passed, less its padding. */
    const through = (character: number): [number, number] => {
      let start = at;
      for (; at < end && passed < character; passed++) for (at++; (bytes[at]! & 0xc0) === 0x80;) at++;
      let last = at;
      while (start < last && isPadding(bytes[start])) start++;
      while (last > start && isPadding(bytes[last - 1])) last--;
      return [start, last];
    };
    const skipThrough = (character: number) => {
      const [start, last] = through(character);
      this.hasUnreadText ||= start < last;
    };
    [this.breaks, this.fault, this.hasUnreadText] = [0, undefined, false];
    for (const [from, to] of this.#ranges!) {
      skipThrough(from - 1);
      if (at === limit && count > 0) break;
      if (count === this.starts.length) count = this.#makeRoom();
      [this.starts[count], this.ends[count]] = through(to ?? Infinity);
      this.forms[count] = this.starts[count] === this.ends[count] ? Form.Empty : Form.Plain;
      count++;
    }
    skipThrough(Infinity);
    return this.#endRecord(bytes, end, limit, count);
  }

  /** For a separator of several characters, and for escapes outside quotes. */
  #splitByteByByte(bytes: Buffer, at: number, limit: number): number {
    let count = 0;
    this.breaks = 0;
    this.fault = undefined;
    for (; ; at += this.#separator.length) {
      if (count === this.starts.length) count = this.#makeRoom();
      const quotedEnd = this.#quotedField(bytes, at, limit, count);
      at = quotedEnd === NONE ? this.#unquotedField(bytes, at, limit, count) : quotedEnd;
      count++;
      if (!this.#isSeparator(bytes, at)) return this.#endRecord(bytes, at, limit, count);
    }
  }

  #unquotedField(bytes: Buffer, start: number, limit: number, position: number): number {
    let form = Form.Plain;
    let at = start;
    for (; !this.#isSeparator(bytes, at) && !isBreak(bytes[at]); at++) {
      if (at + 1 >= limit || !this.#isUnquotedEscape(bytes, at)) continue;
      form = Form.EscapedUnquoted;
      if (isBreak(bytes[++at])) this.breaks++;
    }
    this.starts[position] = start;
    this.ends[position] = at;
    this.forms[position] = at === start ? Form.Empty : form;
    return at;
  }

  #isSeparator(bytes: Buffer, at: number): boolean {
    return bytes[at] === this.#delimiter && holdsAt(bytes, at, bytes.length, this.#separator);
  }

  /** Before any other character, as in `\N`, the escape is data. */
  #isUnquotedEscape(bytes: Buffer, at: number): boolean {
    if (!this.#escapesUnquoted || bytes[at] !== this.#escape) return false;
    const next = bytes[at + 1];
    return next === this.#escape || next === this.#delimiter || next === this.#quote || isBreak(next);
  }

  #endRecord(bytes: Buffer, at: number, limit: number, count: number): number {
    this.count = count;
    this.end = at;
    this.isRunaway = this.fault !== undefined && this.breaks > 0 && this.breaks === this.#faultyBreaks;
    return afterBreak(bytes, at, limit);
  }

  /** Appends the value of an escaped field to the arena that holds the record, and returns where it ends. */
  unescape(position: number, arena: Arena): number {
    const end = this.ends[position]!;
    arena.reserve(end - this.starts[position]!);
    const { bytes } = arena;
    const isQuoted = this.forms[position] === Form.Escaped;
    let to = arena.used;
    for (let at = this.starts[position]!; at < end; at++) {
      if (isQuoted ? this.#isEscape(bytes, at) : at + 1 < end && this.#isUnquotedEscape(bytes, at)) at++;
      bytes[to++] = bytes[at]!;
    }
    return (arena.used = to);
  }

  /** The values of the record, for the few that are needed as strings. */
  texts(arena: Arena): string[] {
    const { used } = arena;
    const texts: string[] = [];
    for (let position = 0; position < this.count; position++) {
      const isEscaped = this.forms[position]! >= Form.Escaped;
      const end = isEscaped ? this.unescape(position, arena) : this.ends[position]!;
      texts.push(arena.text(isEscaped ? used : this.starts[position]!, end));
      arena.used = used;
    }
    return texts;
  }

  #isEscape(bytes: Buffer, at: number): boolean {
    const byte = bytes[at];
    return (byte === this.#quote || byte === this.#escape) && (bytes[at + 1] === byte || bytes[at + 1] === this.#quote);
  }

  #fieldEnd(bytes: Buffer, at: number): number {
    while (!this.#isSeparator(bytes, at) && !isBreak(bytes[at])) at++;
    return at;
  }

  #afterPadding(bytes: Buffer, at: number): number {
    while (isPadding(bytes[at]) && bytes[at] !== this.#delimiter) at++;
    return at;
  }

  /** Takes the field at `start` if it is quoted, and returns where its separator is. */
  #quotedField(bytes: Buffer, start: number, limit: number, position: number): number {
    const opening = this.#afterPadding(bytes, start);
    if (bytes[opening] !== this.#quote) return NONE;
    const quotes = fourOf(this.#quote);
    const escapes = fourOf(Math.max(0, this.#escape));
    let form = Form.Plain;
    let breaks = 0;
    let at = opening + 1;
    for (; ; at++) {
      at = findStop(this.#view, at, quotes, escapes, BELOW_BREAKS);
      if (at >= limit) break;
      if (this.#isEscape(bytes, at)) {
        form = Form.Escaped;
        at++;
      } else if (bytes[at] === this.#quote) break;
      else if (isBreak(bytes[at]) && (bytes[at] === Ascii.Return || bytes[at - 1] !== Ascii.Return)) breaks++;
    }
    this.starts[position] = opening + 1;
    this.ends[position] = at;
    this.forms[position] = form;
    this.breaks += breaks;
    if (at >= limit) return this.#fail(UNCLOSED_QUOTE, breaks, limit);

    const after = this.#afterPadding(bytes, at + 1);
    const end = this.#fieldEnd(bytes, after);
    if (end === after) return end;
    // As in `1, "Hi" he said`: the spaces were no padding, but the start of an unquoted value.
    if (opening > start && breaks === 0) return NONE;
    return this.#fail(bytes[at - 1] === Ascii.Backslash ? BACKSLASHED_QUOTE : TEXT_AFTER_QUOTE, breaks, end);
  }

  #fail(fault: string, breaks: number, end: number): number {
    if (this.fault === undefined) this.#faultyBreaks = breaks;
    this.fault ??= fault;
    return end;
  }

  /** Returns the position for the next field: past the most that are kept, each overwrites the last. */
  #makeRoom(): number {
    const { starts, ends, forms } = this;
    if (starts.length >= this.#mostFields)
      return this.#fail(`has over ${starts.length} fields`, NONE, starts.length - 1);
    (this.starts = new Int32Array(4 * starts.length)).set(starts);
    (this.ends = new Int32Array(4 * starts.length)).set(ends);
    (this.forms = new Uint8Array(4 * starts.length)).set(forms);
    return starts.length;
  }
}
