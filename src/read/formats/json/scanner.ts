import { Batch } from '../../../core/batch/batch';
import { Ascii } from '../../../core/values/ascii';
import { fieldNames, headerGuesses } from '../header';
import { countBreaks, holdsAt, isBreak, isPadding, lineEnd, UTF8_BOM } from '../text/ascii';
import { LOOKAHEAD_BYTES, type Scanner, type TextWindow } from '../text/window';
import { headerTexts, startsWithRowLines } from './array-rows';
import { Envelope, likelyRecordsPath } from './envelope';
import { FAILED, Lexer, syntaxFault } from './lexer';
import { TooDeep } from './nested';
import { NO_ROOM, RecordParser, TooWide } from './record-parser';

const MOST_CELLS = 1 << 20;
const OBJECT_LINE = /[\r\n]\{.*\}[ \t]*(?:[\r\n]|$)/;

/** How the values at the top of the text are laid out, as far as it has been read. */
const enum Shape {
  Unknown,
  Lines,
  Pretty,
}

/**
 * Finds the records of a JSON text: one after another, or the elements of an array.
 * They are objects or, if the first is an array, rows under a header.
 */
export class JsonScanner implements Scanner {
  readonly batch: Batch;

  readonly #lexer = new Lexer();
  readonly #parser: RecordParser;
  /** Set while inside the JSON around an array of records. */
  #envelope: Envelope | undefined;
  #shape = Shape.Unknown;
  /** Records read outside any array. */
  #looseRecords = 0;
  #suggestedPath: string | undefined;
  /** Unset until the first record has been read. */
  #recordsAre: 'objects' | 'arrays' | undefined;
  /** The next record is the first of its text, or of one of several arrays of records. */
  #isFirst = true;

  constructor(private readonly window: TextWindow) {
    const firstSize = window.bytes.subarray(0, window.end).indexOf(Ascii.CloseBrace);
    this.batch = new Batch([], { arena: window.arena, rows: window.rowsHint(firstSize) });
    const { max_depth, max_columns } = window.options;
    this.#parser = new RecordParser(this.batch, this.#lexer, { max_depth, max_columns, max_cells: MOST_CELLS });
  }

  scan(): void {
    const { window } = this;
    const lexer = this.#lexer;
    lexer.open(window.bytes, window.end);
    try {
      for (let isMoving = true; isMoving && this.batch.hasRoom;) {
        lexer.breaks = 0;
        this.#moveTo(lexer.space(window.at));
        isMoving = window.at < lexer.limit && (this.#envelope ? this.#takeInside(this.#envelope) : this.#takeAtTop());
      }
    } catch (error) {
      if (error instanceof TooWide) throw this.window.tooManyColumns();
      if (!(error instanceof TooDeep)) throw error;
      const message = `a value is nested more than ${window.options.max_depth} levels deep. If that is right, raise --max-depth.`;
      throw window.error('limit_exceeded', message);
    }
  }

  finish(): void {
    const { window } = this;
    if (this.#envelope) throw this.#truncated();
    if (this.#looseRecords !== 1 || this.#suggestedPath === undefined || window.options.format) return;
    window.guesses.add({
      evidence: 'is read as one record, which holds an array of objects',
      readings: [
        ['To load each of them as a row', { records_path: this.#suggestedPath }],
        ['If it is one record', { format: 'json' }],
      ],
    });
  }

  explainSize(): string {
    const mayBeEnvelope = this.#envelope === undefined && this.#looseRecords === 0;
    return `${mayBeEnvelope ? 'If the records are in an array inside it, set --records-path. ' : ''}If it is right, raise the limit.`;
  }

  /** Each `take` returns whether it moved on, and false if it needs more text or another batch. */
  #takeAtTop(): boolean {
    const { window } = this;
    const { bytes, limit } = this.#lexer;
    const first = bytes[window.at];
    // Files that were joined keep their byte order marks.
    if (first === UTF8_BOM[0] && holdsAt(bytes, window.at, limit, UTF8_BOM))
      return this.#moveTo(window.at + UTF8_BOM.length);
    const hasPath = window.options.records_path !== undefined;
    const isArray = first === Ascii.OpenBracket && this.#looseRecords === 0;
    if (isArray && !hasPath && this.#shape === Shape.Unknown) {
      const headEnd = window.at + LOOKAHEAD_BYTES;
      if (headEnd > limit && !window.isLast) return false;
      if (startsWithRowLines(bytes.toString('latin1', window.at, Math.min(limit, headEnd)))) this.#shape = Shape.Lines;
    }
    if (hasPath || (isArray && this.#shape !== Shape.Lines)) {
      this.#isFirst = true;
      this.#envelope = new Envelope(this.#lexer, window.options.records_path ?? '', window.options.max_depth);
      return true;
    }
    return this.#takeLooseRecord();
  }

  #takeLooseRecord(): boolean {
    const { window } = this;
    const lexer = this.#lexer;
    const { bytes, limit } = lexer;
    const start = window.at;
    const end = this.#parse();
    if (end === NO_ROOM) return this.#wait();
    if (end === FAILED) return lexer.failedAt === limit && !window.isLast ? this.#wait() : this.#takeBrokenLine();

    let after = end;
    while (isPadding(bytes[after])) after++;
    if (after === limit && !window.isLast) return this.#wait();
    const isFollowed =
      bytes[start] === Ascii.OpenBrace && (bytes[after] === Ascii.OpenBrace || holdsAt(bytes, after, limit, UTF8_BOM));
    if (!isBreak(bytes[after]) && !isFollowed) {
      lexer.fail(after, 'the end of the line');
      return this.#takeBrokenLine();
    }
    if (lexer.breaks > 0) this.#shape = Shape.Pretty;
    else if (this.#shape === Shape.Unknown && bytes[start] === Ascii.OpenBrace) this.#shape = Shape.Lines;
    this.#keep(end);
    this.#moveTo(end);
    if (this.#looseRecords++ === 0 && this.batch.rows === 1 && lexer.space(end) === limit) {
      this.#suggestedPath = likelyRecordsPath(lexer, start);
    }
    return true;
  }

  #takeInside(envelope: Envelope): boolean {
    const { window } = this;
    const lexer = this.#lexer;
    const isRecord = envelope.isRecord(lexer.bytes[window.at]!);
    const end = isRecord ? this.#parse() : envelope.step(window.at, window.isLast);
    if (end === FAILED && (lexer.failedAt < lexer.limit || window.isLast)) throw this.#invalid();
    if (!isRecord) {
      if (envelope.isClosed) this.#leave(envelope);
      return end !== FAILED && this.#moveTo(end);
    }
    if (end < 0 || (end === lexer.limit && !window.isLast)) return this.#wait();
    this.#keep(end);
    envelope.passRecord();
    return this.#moveTo(end);
  }

  #keep(end: number): void {
    const { at, line, options, guesses } = this.window;
    const header = this.#startsTable() && options.header !== false && headerTexts(this.batch.arena.text(at, end));
    this.#isFirst = false;
    if (!header) {
      this.#recordsAre ??= 'objects';
      return this.#parser.keep(at, end, line);
    }
    this.#parser.discard();
    this.#expectArrays(fieldNames(header));
    for (const guess of headerGuesses(options, { line, cells: header }, [], false)) guesses.add(guess);
  }

  #startsTable(): boolean {
    return this.#isFirst && this.#recordsAre !== 'objects' && this.#lexer.bytes[this.window.at] === Ascii.OpenBracket;
  }

  #expectArrays(names: string[] | 'numbered'): void {
    this.#recordsAre = 'arrays';
    this.#parser.expectArrays(names);
  }

  #leave(envelope: Envelope): void {
    const { window } = this;
    this.#envelope = undefined;
    this.#shape = Shape.Pretty;
    if (envelope.foundRecords) return;
    const paths = [...envelope.arrays.keys()].join(', ');
    let fix = paths === '' ? 'It has no arrays.' : `Its arrays are at: ${paths}.`;
    if (envelope.arrays.has('')) fix = 'The text is itself an array, so leave the option out.';
    throw window.error('bad_file', `the JSON has no array at --records-path ${window.options.records_path}. ${fix}`);
  }

  /** In JSON Lines, a line that is not valid is one bad record. Elsewhere, there is no telling where the next starts. */
  #takeBrokenLine(): boolean {
    const { window } = this;
    const lexer = this.#lexer;
    const end = lineEnd(lexer.bytes, window.at);
    if (this.#shape === Shape.Pretty || this.#continuesBelow(end)) throw this.#invalid();
    const needed = this.#shape === Shape.Unknown ? LOOKAHEAD_BYTES : 1;
    if (end - window.at > this.window.maxRecordSize) throw this.window.recordTooLarge(this.explainSize());
    if (end + needed > lexer.limit && !window.isLast) return this.#wait();
    if (this.#shape === Shape.Unknown) {
      const below = lexer.bytes.toString('latin1', end, Math.min(lexer.limit, end + LOOKAHEAD_BYTES));
      if (below.trim() !== '' && !OBJECT_LINE.test(below)) throw this.#invalid();
      this.#shape = Shape.Lines;
    }
    const isCut = end === lexer.limit && lexer.failedAt === end;
    const reason = isCut ? 'is not valid JSON: the file is truncated' : syntaxFault(lexer);
    this.#parser.reject(window.at, end, window.line, reason);
    this.#looseRecords++;
    window.at = end;
    return true;
  }

  /** Whether the broken value made sense into a next line that is not a record by itself. */
  #continuesBelow(end: number): boolean {
    const lexer = this.#lexer;
    const { bytes, failedAt } = lexer;
    const next = lexer.space(end);
    if (failedAt <= next) return false;
    const nextEnd = lineEnd(bytes, next);
    return bytes[next] !== Ascii.OpenBrace || (failedAt > nextEnd && bytes[nextEnd - 1] === Ascii.Comma);
  }

  #parse(): number {
    const { at } = this.window;
    if (this.#startsTable() && this.window.options.header === false) this.#expectArrays('numbered');
    const end = this.#parser.parse(at);
    if (end - at > this.window.maxRecordSize) throw this.window.recordTooLarge(this.explainSize());
    return end;
  }

  #moveTo(at: number): true {
    const { window } = this;
    window.at = at;
    window.line += this.#lexer.breaks;
    this.#lexer.breaks = 0;
    return true;
  }

  #wait(): false {
    this.#parser.discard();
    return false;
  }

  #invalid(): Error {
    const { window } = this;
    const { bytes, failedAt, limit } = this.#lexer;
    if (failedAt === limit) return this.#truncated();
    const line = window.line + countBreaks(bytes, window.at, failedAt);
    return window.error('bad_file', `the text ${syntaxFault(this.#lexer)}. Fix it there, or export it again.`, line);
  }

  #truncated(): Error {
    const { window } = this;
    const line = window.line + countBreaks(window.bytes, window.at, window.end);
    const message = 'the JSON stops before it is closed: the file is truncated. Fetch or export it again.';
    return window.error('bad_file', message, line);
  }
}
