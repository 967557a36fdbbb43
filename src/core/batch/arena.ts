/** Below this length a loop beats a call into the runtime. */
const SHORT_TEXT = 48;
/** From this length on, a text is measured rather than given three bytes for each character. */
const LONG_TEXT = 1 << 16;
const LONE_SURROGATE = /([\uD800-\uDBFF](?![\uDC00-\uDFFF])|(?<![\uD800-\uDBFF])[\uDC00-\uDFFF])/;
const SURROGATE_BYTES = /(\xED[\xA0-\xBF][\x80-\xBF])/;

export class ArenaFull extends Error {}

/** The bytes behind a batch's cells: a piece of the input, then any text made from it. Offsets survive growth. */
export class Arena {
  bytes: Buffer;
  used = 0;
  /** Rather than grow past this size, it throws `ArenaFull`. */
  limit = Infinity;
  /** Where a reader of text has its input end, and the text made from it start. */
  inputEnd = 0;
  /** UTF-8 cannot spell a lone surrogate, so `append` writes it as WTF-8 does and sets this. */
  hasLoneSurrogates = false;

  constructor(size = 1 << 16) {
    this.bytes = Buffer.allocUnsafeSlow(size);
  }

  /** Makes room for `size` more bytes. This may replace `bytes`. */
  reserve(size: number): void {
    if (this.used + size <= this.bytes.length) return;
    if (this.used + size > this.limit) throw new ArenaFull();
    const grown = Buffer.allocUnsafeSlow(Math.max(this.used + size, this.bytes.length * 2));
    this.bytes.copy(grown, 0, 0, this.used);
    this.bytes = grown;
  }

  /** Appends text and returns where it ends. */
  append(text: string): number {
    const length = text.length;
    this.reserve(length < LONG_TEXT ? length * 3 : Buffer.byteLength(text));
    if (length <= SHORT_TEXT) {
      const { bytes, used } = this;
      let i = 0;
      for (let code; i < length && (code = text.charCodeAt(i)) < 0x80; i++) bytes[used + i] = code;
      if (i === length) return (this.used += length);
    }
    const written = this.bytes.write(text, this.used);
    if (written !== length && LONE_SURROGATE.test(text)) return this.#appendIllFormed(text);
    return (this.used += written);
  }

  /** As `append(String(count))`, for a whole number that is not negative. */
  appendCount(count: number): number {
    if (count > 0x7fffffff) return this.append(String(count));
    let end = this.used + 1;
    for (let power = 10; power <= count; power *= 10) end++;
    this.reserve(end - this.used);
    for (let at = end - 1, rest = count | 0; at >= this.used; at--, rest = (rest / 10) | 0)
      this.bytes[at] = 0x30 + (rest % 10);
    return (this.used = end);
  }

  /** Appends bytes and returns where they end. */
  appendBytes(bytes: Uint8Array): number {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.used);
    return (this.used += bytes.length);
  }

  appendSpan(source: Buffer, start: number, end: number): number {
    if (end - start > SHORT_TEXT) return this.appendBytes(source.subarray(start, end));
    this.reserve(end - start);
    const { bytes } = this;
    let to = this.used;
    for (let at = start; at < end; at++) bytes[to++] = source[at]!;
    return (this.used = to);
  }

  text(start: number, end: number): string {
    if (!this.hasLoneSurrogates) return this.bytes.toString('utf8', start, end);
    const pieces = this.bytes.toString('latin1', start, end).split(SURROGATE_BYTES);
    const unit = (piece: string) => 0xd000 | ((piece.charCodeAt(1) & 0x3f) << 6) | (piece.charCodeAt(2) & 0x3f);
    return pieces
      .map((piece, i) => (i % 2 ? String.fromCharCode(unit(piece)) : Buffer.from(piece, 'latin1').toString()))
      .join('');
  }

  clear(): void {
    this.used = this.inputEnd = 0;
    this.hasLoneSurrogates = false;
  }

  #appendIllFormed(text: string): number {
    this.hasLoneSurrogates = true;
    text.split(LONE_SURROGATE).forEach((piece, i) => {
      const unit = piece.charCodeAt(0);
      if (i % 2) this.appendBytes(Uint8Array.of(0xed, 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f)));
      else this.used += this.bytes.write(piece, this.used);
    });
    return this.used;
  }
}
