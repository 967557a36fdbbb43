import { Ascii } from '../../../core/values/ascii';
import { Cell } from '../../../core/values/cell';
import { KeySet } from '../../../core/values/key-set';
import { hashOf } from './keys';
import { FAILED, type Lexer } from './lexer';

export const REPEATED_KEY = 'has the same key twice in one object';

/** In the stack of open values, an array. An object is there as the index of its first key. */
const ARRAY = -1;
/** Up to this many keys in one object, comparing their hashes one by one beats a set of strings. */
const FEW_KEYS = 128;

export class TooDeep extends Error {}

/** Checks a value of any depth without building it. Its stack is an array, so no input can overflow the call stack. */
export class ValueChecker {
  /** Why the text cannot be kept, although its syntax could be followed. The caller resets it. */
  flaw: string | undefined;
  /** The spans of NaN and Infinity in the last value, which JSON cannot hold as they are. */
  readonly nonFinite: [start: number, end: number][] = [];

  readonly #open: number[] = [];
  /** The keys of the open objects. */
  readonly #hashes: number[] = [];
  readonly #starts: number[] = [];
  #keyCount = 0;
  /** By depth, the names of an open object that has many. */
  readonly #names: KeySet[] = [];

  constructor(
    private readonly lexer: Lexer,
    private readonly maxDepth: number,
  ) {}

  /** Returns where the value at `at` ends. `depth` objects and arrays are around it. */
  check(at: number, depth: number): number {
    const { lexer } = this;
    const { bytes } = lexer;
    const open = this.#open;
    let level = 0;
    if (this.nonFinite.length > 0) this.nonFinite.length = 0;
    this.#keyCount = 0;
    for (;;) {
      const first = bytes[at];
      if (first === Ascii.OpenBrace || first === Ascii.OpenBracket) {
        if (depth + level >= this.maxDepth) throw new TooDeep();
        const isArray = first === Ascii.OpenBracket;
        at = lexer.space(at + 1);
        if (bytes[at] !== (isArray ? Ascii.CloseBracket : Ascii.CloseBrace)) {
          open[level++] = isArray ? ARRAY : this.#keyCount;
          if (!isArray && (at = this.#member(at, level - 1)) === FAILED) return FAILED;
          continue;
        }
        at++;
      } else {
        const start = at;
        if ((at = lexer.scalar(at)) === FAILED) return FAILED;
        if (lexer.kind === Cell.Approximate) this.nonFinite.push([start, at]);
      }

      // A value has ended. Close what ends with it, and move to the next.
      for (; ; level--, at++) {
        if (level === 0) return at;
        at = lexer.space(at);
        if (bytes[at] === Ascii.Comma) break;
        const firstKey = open[level - 1]!;
        if (firstKey === ARRAY) {
          if (bytes[at] !== Ascii.CloseBracket) return lexer.fail(at, 'a comma or ]');
        } else if (bytes[at] === Ascii.CloseBrace) this.#keyCount = firstKey;
        else return lexer.fail(at, 'a comma or }');
      }
      at = lexer.space(at + 1);
      if (open[level - 1] !== ARRAY && (at = this.#member(at, level - 1)) === FAILED) return FAILED;
    }
  }

  /** Takes a key and its colon, and returns where the value starts. */
  #member(start: number, level: number): number {
    const end = this.lexer.key(start);
    if (end === FAILED) return FAILED;
    const firstKey = this.#open[level]!;
    const isFew = this.#keyCount - firstKey < FEW_KEYS;
    if (isFew ? this.#repeatsAmongFew(start, end, firstKey) : this.#repeatsAmongMany(start, end, level)) {
      this.flaw ??= REPEATED_KEY;
    }
    const afterColon = this.lexer.colon(end);
    return afterColon === FAILED ? FAILED : this.lexer.space(afterColon);
  }

  #repeatsAmongFew(start: number, end: number, firstKey: number): boolean {
    const { lexer } = this;
    const hashes = this.#hashes;
    // A key may be written with escapes or without, so those are undone first.
    const plain = lexer.hasEscapes ? Buffer.from(lexer.text(start, end)) : undefined;
    const hash = plain ? hashOf(plain, 0, plain.length) : hashOf(lexer.bytes, start + 1, end - 1);
    const index = this.#keyCount++;
    hashes[index] = hash;
    this.#starts[index] = start;
    for (let other = firstKey; other < index; other++) {
      if (hashes[other] === hash && this.#nameAt(this.#starts[other]!) === this.#nameAt(start)) return true;
    }
    return false;
  }

  #repeatsAmongMany(start: number, end: number, level: number): boolean {
    const { bytes, hasEscapes } = this.lexer;
    const firstKey = this.#open[level]!;
    if (this.#keyCount - firstKey === FEW_KEYS) {
      const names = (this.#names[level] = new KeySet((at) => this.#nameAt(at)));
      for (const at of this.#starts.slice(firstKey, this.#keyCount)) names.add(this.#nameAt(at), at);
      // One place more marks the set as made.
      this.#keyCount++;
    }
    const names = this.#names[level]!;
    return !(hasEscapes ? names.add(this.#nameAt(start), start) : names.addBytes(bytes, start + 1, end - 1, start));
  }

  #nameAt(start: number): string {
    return this.lexer.text(start, this.lexer.string(start));
  }
}
