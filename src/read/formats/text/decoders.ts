import { isAscii, isUtf8 } from 'node:buffer';
import { quietly } from '../../../core/errors';

interface Decoded {
  /** UTF-8, up to the fault if there is one. It may be the chunk itself. */
  text: Buffer;
  fault?: string;
}

/** Turns chunks into valid UTF-8. No byte is ever replaced: what cannot be decoded is a fault. */
export interface Decoder {
  readonly encoding: string;
  /** Whether `encoding` is only the likeliest of many that the bytes would fit. */
  readonly isGuess?: boolean;
  decode(chunk: Buffer, isLast: boolean): Decoded;
}

const NOTHING = Buffer.alloc(0);

/** Without an encoding, the text is UTF-8 or else Windows-1252. */
export function decoderFor(encoding: string | undefined): Decoder {
  if (encoding === undefined || encoding === 'utf-8') return new Utf8Decoder(encoding === undefined);
  if (encoding === 'utf-16le' || encoding === 'utf-16be') return utf16Decoder(encoding);
  if (encoding !== 'windows-1252') return legacyDecoder(encoding);
  return { encoding, decode: (chunk) => ({ text: fromWindows1252(chunk.toString('latin1')) }) };
}

/** Bytes 0x80 to 0x9F. Node 20's TextDecoder reads them as Latin-1 does, which turns € into a control character. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const NOT_WINDOWS_1252 = /[\x81\x8d\x8f\x90\x9d]/;
/** A UTF-8 character seen as Latin-1, but for those that German and French text has by chance: `ß“`, `É»`, `é »`. */
const UTF8_CHARACTER =
  /[\xc2-\xc8\xca-\xde][\x80-\xbf]|(?!\xe9\xa0)[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/;
const MIXED = 'the file mixes UTF-8 with another encoding';

const fromWindows1252 = (latin1: string): Buffer =>
  Buffer.from(latin1.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80]!));

/** Other scripts fill whole words with bytes beyond ASCII, and Shift-JIS leads with some that Western text hardly has. */
const NOT_WESTERN = /([\x80-\x9f\xa1-\xff])(?!\1)[\x80-\x9f\xa1-\xff]{2,}|[\x82\x83\x86-\x89\x8b\x98\x9b]/g;

function isWestern(latin1: string): boolean {
  const [all, odd] = [/[\x80-\xff]/g, NOT_WESTERN].map((pattern) => latin1.match(pattern)?.join('').length ?? 0);
  return odd! < 2 || odd! * 2 <= all!;
}

function foreignFault(bytes: Buffer): string {
  const decodes = (name: string) =>
    quietly(() => new TextDecoder(name, { fatal: true }).decode(bytes, { stream: true }));
  const candidates = ['shift_jis', 'gbk', 'euc-kr', 'big5', 'windows-1251', 'windows-1253'].filter(decodes);
  return `the text is not utf-8, and is unlikely as windows-1252. It could be ${candidates.join(', ') || 'another'}`;
}

/** ASCII reads the same in both encodings, so the choice can wait for the first other byte, however late. */
class Utf8Decoder implements Decoder {
  encoding = 'utf-8';
  isGuess = false;
  #isUndecided: boolean;
  #carried: Buffer = NOTHING;

  constructor(private readonly detects: boolean) {
    this.#isUndecided = detects;
  }

  decode(chunk: Buffer, isLast: boolean): Decoded {
    const all = this.#carried.length === 0 ? chunk : Buffer.concat([this.#carried, chunk]);
    const whole = isLast ? all.length : wholeCharacters(all);
    this.#carried = whole === all.length ? NOTHING : Buffer.from(all.subarray(whole));
    const text = all.subarray(0, whole);

    if (this.encoding !== 'utf-8') return isAscii(text) ? { text } : this.#asWindows1252(text);
    if (this.#isUndecided && isAscii(text)) return { text };
    if (isUtf8(text)) {
      this.#isUndecided = false;
      return { text };
    }
    const valid = text.subarray(0, validLength(text));
    if (this.#isUndecided && !UTF8_CHARACTER.test(valid.toString('latin1'))) {
      if (!isWestern(text.toString('latin1'))) return { text: valid, fault: foreignFault(text) };
      this.encoding = 'windows-1252';
      this.isGuess = true;
      return this.#asWindows1252(text);
    }
    if (isLast && wholeCharacters(text) === valid.length)
      return { text: valid, fault: 'the file ends in mid-character' };
    return { text: valid, fault: this.detects ? MIXED : 'the text is not valid utf-8' };
  }

  #asWindows1252(bytes: Buffer): Decoded {
    const latin1 = bytes.toString('latin1');
    const mixed = latin1.search(UTF8_CHARACTER);
    if (mixed >= 0) return { text: bytes.subarray(0, mixed), fault: MIXED };
    const foreign = latin1.search(NOT_WINDOWS_1252);
    if (foreign >= 0) return { text: bytes.subarray(0, foreign), fault: 'the text is neither utf-8 nor windows-1252' };
    return { text: fromWindows1252(latin1) };
  }
}

/** The length without a last character that the next chunk may complete. */
function wholeCharacters(bytes: Buffer): number {
  for (let back = 1; back <= 3 && back <= bytes.length; back++) {
    const byte = bytes[bytes.length - back]!;
    if (byte < 0x80) break;
    if (byte >= 0xc0) return back < sequenceLength(byte) ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

const sequenceLength = (lead: number): number => (lead < 0xc0 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4);

function validLength(bytes: Buffer): number {
  let at = 0;
  for (let length; at < bytes.length; at += length) {
    length = sequenceLength(bytes[at]!);
    if (bytes[at]! >= 0x80 && !isUtf8(bytes.subarray(at, at + length))) break;
  }
  return at;
}

function utf16Decoder(encoding: string): Decoder {
  const highByte = encoding === 'utf-16le' ? 1 : 0;
  let carried = NOTHING;
  const decode = (chunk: Buffer, isLast: boolean): Decoded => {
    const all = Buffer.concat([carried, chunk]);
    let whole = all.length & ~1;
    const endsInHalfPair = whole > 0 && (all[whole - 2 + highByte]! & 0xfc) === 0xd8;
    if (endsInHalfPair) whole -= 2;
    carried = all.subarray(whole);
    const units = all.subarray(0, whole);
    const text = (highByte === 1 ? units : units.swap16()).toString('utf16le');
    const decoded = upTo(text, text.search(/\p{Surrogate}/u), encoding);
    return isLast && carried.length > 0 ? { fault: 'the file ends in mid-character', ...decoded } : decoded;
  };
  return { encoding, decode };
}

/** These encodings cannot encode U+FFFD, so one in the output marks where the input is wrong. */
function legacyDecoder(encoding: string): Decoder {
  const decoder = new TextDecoder(encoding);
  const decode = (chunk: Buffer, isLast: boolean): Decoded => {
    const text = decoder.decode(chunk, { stream: !isLast });
    return upTo(text, text.indexOf('\ufffd'), encoding);
  };
  return { encoding, decode };
}

function upTo(text: string, fault: number, encoding: string): Decoded {
  if (fault < 0) return { text: Buffer.from(text) };
  return { text: Buffer.from(text.slice(0, fault)), fault: `the text is not valid ${encoding}` };
}
