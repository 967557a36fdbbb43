import { Batch, type CsvLayout } from '../../../core/batch/batch';
import type { Guess } from '../../../core/guess';
import { Ascii } from '../../../core/values/ascii';
import { footerGuess, subtotalGuess } from '../footer';
import { looksLikeData, unnamedColumn } from '../header';
import { afterBreak, holdsAt, isBreak, isPadding, lineEnd, TERMINATOR, UTF8_BOM } from '../text/ascii';
import type { Scanner, TextWindow } from '../text/window';
import { sectionTitleGuess, strayQuoteGuess } from './guesses';
import { RowBuilder } from './row-builder';
import type { Sample } from './sample';
import { RecordSplitter, UNCLOSED_QUOTE } from './splitter';
import { UsualRecords } from './usual-records';

export const SIZE_ADVICE = 'The likely cause is a quote that is never closed. If the record is right, raise the limit.';

const FENCE = '```';
/** After so many tries in a row that took nothing, the rest of a batch does without the fast path. */
const MOST_MISSES = 8;

/** Reads the records below a header, and decides which lines are records at all. */
export class CsvScanner implements Scanner {
  readonly batch: Batch;

  readonly #splitter: RecordSplitter;
  readonly #builder: RowBuilder;
  readonly #usual: UsualRecords | undefined;
  readonly #delimiter: Buffer;
  readonly #comment: Buffer | undefined;
  /** The header as written, where a line that repeats it cannot be a record. */
  readonly #headerLine: Buffer | undefined;
  /** The table was pasted from Markdown, so the fence that opens it also closes it. */
  readonly #isFenced: boolean;
  /** About the last rows so far. */
  #footer: Guess | undefined;
  /** The line of the last row, if it has only its first field. */
  #loneLine: number | undefined;
  #labelsLeft: number;
  /** The most fields that a record has had. */
  #widest = 0;
  readonly #repeats = { count: 0, firstLine: 0 };

  constructor(
    private readonly window: TextWindow,
    readonly layout: CsvLayout,
    { titles, header, body }: Sample,
  ) {
    const { options } = window;
    const fields = layout.header.flatMap((name) => (name === null ? [] : { name }));
    const recordSize = body.length === 0 ? window.remaining : (body.at(-1)!.next - body[0]!.start) / body.length;
    this.batch = new Batch(fields, { arena: window.arena, rows: window.rowsHint(recordSize) });
    this.#splitter = new RecordSplitter(layout, options.max_columns);
    this.#builder = new RowBuilder(this.batch, this.#splitter, layout.header, (name) => this.#noteNamed(name));
    this.#delimiter = Buffer.from(layout.delimiter || ' ');
    this.#comment = options.comment === undefined ? undefined : Buffer.from(options.comment);
    this.#labelsLeft = options.skip_after_header ?? 0;
    this.#isFenced = titles.some(({ cells }) => cells[0]!.startsWith(FENCE));
    if (header && options.header !== false) {
      this.#builder.sawStrayCommas = header.cells.slice(this.#builder.namedWidth).some((cell) => cell.includes(','));
      if (!looksLikeData(header.cells)) this.#headerLine = Buffer.from(window.bytes.subarray(header.start, header.end));
    }
    this.#usual = UsualRecords.ifPossible(window, this.batch, layout, this.#headerLine);
  }

  scan(): void {
    const { batch, window } = this;
    const isFirst = this.#widest === 0;
    this.#builder.mayHaveFormulas = window.bytes.subarray(window.at, window.end).includes('="');
    this.#takeRecords();
    if (batch.rows === 0) return;
    const subtotal = isFirst && subtotalGuess(window.options, batch);
    if (subtotal) window.guesses.add(subtotal);
    this.#footer = footerGuess(window.options, batch, isFirst && window.isLast);
  }

  finish(): void {
    const { window } = this;
    if (this.#builder.sawStrayCommas) {
      window.warnings.add(`${window.name} has stray commas after its last named column. They are not loaded.`);
    }
    if (this.#footer) window.guesses.add(this.#footer);
    const { count, firstLine } = this.#repeats;
    if (count > 0) {
      const others = count > 1 ? `, as do ${count - 1} more lines,` : '';
      window.warnings.add(`${window.name}:${firstLine} repeats the header${others} and is skipped.`);
    }
  }

  explainSize(): string {
    return this.#splitter.fault === undefined ? 'If the record is right, raise the limit.' : SIZE_ADVICE;
  }

  #takeRecords(): void {
    const { window } = this;
    const { bytes, end: limit, isLast } = window;
    const splitter = this.#splitter;
    const comment = this.#comment;
    const maxSize = window.maxRecordSize;
    // The first record has shown how wide they are, and no labels are left.
    const isSettled = () => this.#widest >= this.layout.header.length && this.#labelsLeft === 0;
    let misses = this.#usual && !this.#builder.mayHaveFormulas ? 0 : MOST_MISSES;
    while (window.at < limit && this.batch.hasRoom) {
      if (misses < MOST_MISSES && isSettled()) {
        if (this.#usual!.take() > 0) {
          [misses, this.#loneLine] = [0, undefined];
          continue;
        }
        misses++;
      }
      const start = window.at;
      if (comment !== undefined && holdsAt(bytes, start, limit, comment)) {
        const end = lineEnd(bytes, start);
        if (end === limit && !isLast) return;
        this.window.passLine(end);
        continue;
      }
      if (bytes[start]! <= Ascii.Return && this.#takeEmptyLines(bytes, limit)) continue;
      const next = splitter.split(bytes, start, limit);
      if (splitter.end - start > maxSize) throw this.window.recordTooLarge(this.explainSize());
      if (splitter.end === limit && !isLast) return;
      if (splitter.isRunaway && this.#rejectOpeningLine(bytes, start, limit)) continue;
      this.#take(bytes, start, limit);
      window.at = next;
      window.line += splitter.breaks + 1;
    }
  }

  /** A faster way through a run of them. Returns whether there was one. */
  #takeEmptyLines(bytes: Buffer, limit: number): boolean {
    const { window } = this;
    if (this.layout.header.length <= 1) return false;
    let { at } = window;
    let count = 0;
    for (; at < limit && isBreak(bytes[at]); count++) at = afterBreak(bytes, at, limit);
    if (count === 0) return false;
    this.batch.noteBlankLines(window.line, count);
    window.at = at;
    window.line += count;
    return true;
  }

  #take(bytes: Buffer, start: number, limit: number): void {
    const { line } = this.window;
    const { end, count, fault } = this.#splitter;
    const builder = this.#builder;
    const closesFence = this.#isFenced && count === 1 && bytes.toString('latin1', start, end).trim() === FENCE;
    if (closesFence || (this.layout.header.length > 1 && this.#isBlank(bytes, start, end))) {
      this.batch.noteBlankLines(line, 1);
    } else if (this.#repeatsHeader(bytes, start, end)) {
      if (this.#repeats.count++ === 0) this.#repeats.firstLine = line;
      if (this.#loneLine !== undefined && !this.layout.ranges && this.window.options.skip_lines === undefined)
        this.window.guesses.add(sectionTitleGuess(this.#loneLine, this.layout.delimiter));
    } else if (this.#isSkipped(bytes, start, end)) {
      this.batch.notices.push({ kind: 'skipped_line', line });
    } else if (end === limit && fault === UNCLOSED_QUOTE) {
      const text = bytes.toString('utf8', start, end).replace(/\r?\n$|\r$/, '');
      this.batch.bad.push({ line, text, reason: `${fault}, or the file is truncated` });
    } else if (end === limit && fault === undefined && count < builder.namedWidth && !this.#isAsWideAsAll(count)) {
      const reason = `has ${count} of ${builder.namedWidth} fields and no line break: the file is truncated`;
      builder.reject(start, end, line, count > 1 ? reason : `${reason}, or ends in a note for --skip-footer 1`);
    } else {
      builder.add(start, line);
      this.#widest = Math.max(this.#widest, count);
      this.#loneLine = count === 1 || this.#isBlank(bytes, this.#splitter.starts[1]!, end) ? line : undefined;
      if (this.#splitter.breaks > 0 && fault === undefined)
        this.#doubtQuote(bytes.toString('latin1', start, end), line);
    }
  }

  /** A format without quoting may have a quote at the start of one value, and another some lines further down. */
  #doubtQuote(record: string, line: number): void {
    const { options, guesses } = this.window;
    const { delimiter, header } = this.layout;
    if (options.quote !== undefined || options.escape !== undefined || header.length < 2) return;
    if (record.split(/\r\n?|\n/).every((text) => text.split(delimiter).length === header.length))
      guesses.add(strayQuoteGuess(line));
  }

  /** Where every row omits the last columns, a last row that does so too was not cut off. */
  #isAsWideAsAll(count: number): boolean {
    return count >= this.#widest && this.#widest > 0;
  }

  #isSkipped(bytes: Buffer, start: number, end: number): boolean {
    const { line, footerLine, options } = this.window;
    if (line >= footerLine || options.skip_lines?.test(bytes.toString('utf8', start, end))) return true;
    return this.#labelsLeft > 0 && this.#labelsLeft-- > 0;
  }

  #isBlank(bytes: Buffer, at: number, end: number): boolean {
    const delimiter = this.#delimiter;
    while (at < end) {
      if (holdsAt(bytes, at, end, delimiter)) at += delimiter.length;
      else if (isPadding(bytes[at])) at++;
      else return false;
    }
    return at === end;
  }

  /** Files that were joined keep their headers, and their byte order marks. A lone name may also be a value. */
  #repeatsHeader(bytes: Buffer, start: number, end: number): boolean {
    const header = this.#headerLine;
    if (header === undefined) return false;
    const extra = end - start - header.length;
    if (extra === 0) return this.layout.header.length > 1 && holdsAt(bytes, start, end, header);
    return (
      extra === UTF8_BOM.length && holdsAt(bytes, start, end, UTF8_BOM) && holdsAt(bytes, start + extra, end, header)
    );
  }

  /**
   * A quote that was left open swallows the lines below it. If the next line is a whole record by itself, only the
   * opening line is bad. Otherwise it may be the rest of a value, so the lines stay together as one bad record.
   */
  #rejectOpeningLine(bytes: Buffer, start: number, limit: number): boolean {
    const splitter = this.#splitter;
    const end = lineEnd(bytes, start);
    const next = afterBreak(bytes, end, limit);
    // The probe sees one line, so that it costs no more than that line does.
    const probe = Buffer.concat([bytes.subarray(next, lineEnd(bytes, next)), Buffer.from(TERMINATOR)]);
    splitter.split(probe, 0, probe.length - TERMINATOR.length);
    const isRecord = splitter.fault === undefined && splitter.count > 1 && splitter.count >= this.#builder.namedWidth;
    if (!isRecord) {
      splitter.split(bytes, start, limit);
      return false;
    }
    this.#builder.reject(start, end, this.window.line, UNCLOSED_QUOTE);
    this.window.passLine(end);
    return true;
  }

  #noteNamed(name: string): void {
    const { window } = this;
    if (this.batch.fields.length > window.options.max_columns) throw window.tooManyColumns();
    window.warnings.add(unnamedColumn(`${window.name}:${window.line}`, name));
  }
}
