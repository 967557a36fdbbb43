import { Arena } from '../../../core/batch/arena';
import type { Batch, CsvLayout, Part } from '../../../core/batch/batch';
import { DriftloadError } from '../../../core/errors';
import type { Guesses } from '../../../core/guess';
import type { ReadingOptions } from '../../../core/options/reading';
import { Ascii } from '../../../core/values/ascii';
import type { Bytes } from '../bytes';
import { afterBreak, countBreaks, isBreak, TERMINATOR } from './ascii';
import { type Decoder, decoderFor } from './decoders';
import { HEAD_BYTES, sniffEncoding } from './sniff';

const NOTHING = Buffer.alloc(0);
/** Enough to tell one byte order mark from another. */
const MARK_BYTES = 4;
/** Offsets are 32-bit, and a record must fit in a JS string. */
const LARGEST_RECORD = 500 * 2 ** 20;
/** How far past a record a scanner may look to judge it. */
export const LOOKAHEAD_BYTES = 1 << 16;

/**
 * The stretch of a text that is being scanned: valid UTF-8 at `at` to `end` of an arena, where cells can point at it.
 * `TERMINATOR` follows `end`, so a scanner's inner loops stop there without checking bounds.
 */
export class TextWindow {
  readonly name: string;
  readonly arena: Arena;
  readonly maxRecordSize: number;
  /** The first byte that no record has taken yet, and its line. The scanner moves both. */
  at = 0;
  line = 1;
  end = 0;
  /** Whether the text ends at `end`. */
  isLast = false;
  /** Records from this line on are skipped. */
  footerLine = Infinity;
  /** Set by the first `fill`. */
  decoder!: Decoder;

  readonly #chunks: AsyncIterator<Buffer>;
  readonly #size: number | undefined;
  #bytesRead = 0;
  /** A carriage return is held back until it is known whether a line feed follows. */
  #holdsReturn = false;

  constructor(
    source: Bytes,
    readonly options: ReadingOptions,
    /** Where the scanner says how it read the text. */
    readonly detected: NonNullable<Part['detected']>,
    readonly warnings: Set<string>,
    readonly guesses: Guesses,
    expectedSize: number,
  ) {
    this.name = source.name;
    this.maxRecordSize = Math.min(options.max_record_size, LARGEST_RECORD);
    this.#size = source.size;
    this.#chunks = source.chunks()[Symbol.asyncIterator]();
    const size = Math.min(source.size ?? Infinity, expectedSize);
    // The slack is for unescaped text.
    this.arena = new Arena(size + (size >> 3) + 64);
  }

  get bytes(): Buffer {
    return this.arena.bytes;
  }

  get remaining(): number {
    return this.end - this.at;
  }

  /** The share of the source that has been scanned, where its size is known. */
  get progress(): number | undefined {
    if (this.isLast && this.remaining === 0) return 1;
    return this.#size ? Math.max(0, this.#bytesRead - this.remaining) / this.#size : undefined;
  }

  /** Reads on until `wanted` bytes remain or the text ends. Whatever else the arena held is forgotten. */
  async fill(wanted: number): Promise<void> {
    if (this.remaining < wanted && !this.isLast) {
      this.bytes.copyWithin(0, this.at, this.end);
      this.arena.used = this.end = this.remaining;
      this.at = 0;
      if (this.#holdsReturn) this.arena.append('\r');
      if (!this.decoder) await this.#start();
      while (this.arena.used <= wanted && !this.isLast) this.#append(await this.#next());
      this.#seal();
    }
    this.arena.used = this.arena.inputEnd = this.end + TERMINATOR.length;
  }

  /** Moves past the line that ends at `end`. */
  passLine(end: number): void {
    this.at = afterBreak(this.bytes, end, this.end);
    this.line++;
  }

  /** Makes room for a record that is larger than the window. Doubling keeps the time spent on rescanning it linear. */
  widen(explanation: string): Promise<void> {
    const most = this.maxRecordSize + LOOKAHEAD_BYTES;
    if (this.remaining >= most) throw this.recordTooLarge(explanation);
    return this.fill(Math.min(most, 2 * this.remaining + 1));
  }

  /** A guess at the rows of a small file, so that its batch is no larger than it needs. A low guess costs another batch. */
  rowsHint(recordSize: number): number | undefined {
    return this.isLast ? Math.ceil((1.5 * this.remaining) / Math.max(1, recordSize)) + 8 : undefined;
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }

  /** A refusal that names a line of this text. */
  error(code: 'bad_file' | 'limit_exceeded', message: string, line = this.line): DriftloadError {
    return new DriftloadError(code, `${this.name}:${line}: ${message}`);
  }

  recordTooLarge(explanation: string): Error {
    const limit = `--max-record-size (${this.maxRecordSize} bytes)`;
    return this.error('limit_exceeded', `the record that starts here is larger than ${limit}. ${explanation}`);
  }

  tooManyColumns(): Error {
    const message = `the file has more than ${this.options.max_columns} columns. If that is right, raise --max-columns.`;
    return this.error('limit_exceeded', message);
  }

  async #next(): Promise<Buffer> {
    const next = await this.#chunks.next();
    this.isLast = next.done === true;
    const chunk: Buffer = next.done ? NOTHING : next.value;
    this.#bytesRead += chunk.length;
    return chunk;
  }

  async #start(): Promise<void> {
    const wanted = this.options.encoding === undefined ? HEAD_BYTES : MARK_BYTES;
    let head = await this.#next();
    while (head.length < wanted && !this.isLast) head = Buffer.concat([Buffer.from(head), await this.#next()]);
    const { encoding, skip } = sniffEncoding(this.name, head, this.options);
    this.decoder = decoderFor(encoding);
    this.#append(head.subarray(skip));
  }

  #append(chunk: Buffer): void {
    const { text, fault } = this.decoder.decode(chunk, this.isLast);
    this.arena.appendBytes(text);
    if (fault === undefined) return;
    const line = this.line + countBreaks(this.bytes, 0, this.arena.used);
    throw this.error('bad_file', `${fault}. Fix that line, or name the file's encoding with --encoding.`, line);
  }

  #seal(): void {
    this.arena.reserve(TERMINATOR.length);
    const { bytes, used } = this.arena;
    this.#holdsReturn = !this.isLast && bytes[used - 1] === Ascii.Return;
    // DOS programs, `copy` among them, end a file with Ctrl-Z.
    const isDosEnd = this.isLast && bytes[used - 1] === Ascii.EndOfFile && (used === 1 || isBreak(bytes[used - 2]));
    this.end = this.#holdsReturn || isDosEnd ? used - 1 : used;
    bytes.write(TERMINATOR, this.end);
  }
}

/** One reading of a text in one format. */
export interface Scanner {
  readonly batch: Batch;
  readonly layout?: CsvLayout;
  /**
   * Moves records from the window to the batch, until the batch is full or the window has no whole record left.
   * A record that the window cuts short stays in it, and is scanned again once more has been read.
   */
  scan(): void;
  /** Called once the whole text has been scanned. */
  finish(): void;
  /** Why the record at the window's start might be as large as it is, and the suggested fix. */
  explainSize(): string;
}
