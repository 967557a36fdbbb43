import { Ascii } from './ascii';
import { Cell } from './cell';
import { KeySet } from './key-set';
import { TextBuilder } from './long-text';

export class JsonSyntaxError extends Error {}

export interface CellValue {
  kind: Cell;
  text: string;
}

export const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const PLAIN_STRING = /"[^"\\\x00-\x1f]*"/y;
const WORD = /true|false|null/y;
/** Well inside the call stack. */
export const DEEPEST = 2000;

export const repeatedKey = (key: string): Error => new JsonSyntaxError(`repeats the key ${JSON.stringify(key)}`);

/** Where the string that opens at `start` ends, after its closing quote. */
export function endOfString(text: string, start: number): number {
  let at = start + 1;
  for (let code; at < text.length && (code = text.charCodeAt(at)) !== Ascii.Quote;)
    at += code === Ascii.Backslash ? 2 : 1;
  return at + 1;
}

/**
 * Walks a JSON text without building its values, which can take a hundred times the memory of their text.
 * After each key, and at each item, the caller takes exactly one value.
 */
export class JsonReader {
  readonly #maxDepth: number;
  #depth = 0;
  #keyStart = 0;

  constructor(
    private readonly text: string,
    maxDepth = DEEPEST,
    private at = 0,
  ) {
    this.#maxDepth = Math.min(maxDepth, DEEPEST);
  }

  /** A reader that looks ahead from here, while this one stays. */
  fork(): JsonReader {
    return new JsonReader(this.text, this.#maxDepth, this.at);
  }

  /** The first character of what comes next. */
  peek(): string | undefined {
    let next = this.text[this.at];
    while (next === ' ' || next === '\n' || next === '\r' || next === '\t') next = this.text[++this.at];
    return next;
  }

  /** Enters an object. Like `nextKey`, it returns undefined once it has left it. */
  firstKey(): string | undefined {
    return this.#enter('}') ? this.#key() : undefined;
  }

  nextKey(): string | undefined {
    return this.#goesOn('}') ? this.#key() : undefined;
  }

  /** Enters an array. Like `nextItem`, it returns false once it has left it. */
  firstItem(): boolean {
    return this.#enter(']');
  }

  nextItem(): boolean {
    return this.#goesOn(']');
  }

  /** Takes a value. A nested one must be known to be valid; its text loses its spaces and needless escapes. */
  cell(): CellValue {
    const first = this.peek();
    if (first === '"') return { kind: Cell.String, text: this.#string() };
    if (first === '{' || first === '[') return { kind: Cell.Json, text: this.#compact() };
    const start = this.at;
    this.skip();
    if (first === 'n') return { kind: Cell.Null, text: '' };
    return { kind: first === 't' || first === 'f' ? Cell.Boolean : Cell.Number, text: this.text.slice(start, this.at) };
  }

  /** As `cell`, for a value that may not be valid. */
  checkedCell(): CellValue {
    const first = this.peek();
    const start = this.at;
    if (first === '{' || first === '[') this.check();
    this.at = start;
    return this.cell();
  }

  /** Passes a value, and throws unless it is valid and repeats no key. */
  check(): void {
    const first = this.peek();
    if (first === '[') {
      for (let hasItem = this.firstItem(); hasItem; hasItem = this.nextItem()) this.check();
    } else if (first === '{') {
      let keys: KeySet | undefined;
      for (let key = this.firstKey(); key !== undefined; key = this.nextKey()) {
        keys ??= new KeySet((at) => new JsonReader(this.text, 0, at).#string());
        if (!keys.add(key, this.#keyStart)) throw repeatedKey(key);
        this.check();
      }
    } else this.skip();
  }

  /** Passes a value. A nested one must be known to be valid. */
  skip(): void {
    const first = this.peek();
    if (first === '{' || first === '[') this.#passNested();
    else if (first === '"') this.#string();
    else if (!this.#match(NUMBER) && !this.#match(WORD)) throw this.#unexpected();
  }

  /** Throws unless the text ends here. */
  end(): void {
    if (this.peek() !== undefined) throw this.#unexpected();
  }

  /** Returns whether it is compact: it has no space between tokens, and no escape. */
  #passNested(): boolean {
    const { text } = this;
    let { at } = this;
    let isCompact = true;
    let depth = 0;
    do {
      let code = text.charCodeAt(at++);
      if (code === Ascii.Quote) {
        while (at < text.length && (code = text.charCodeAt(at++)) !== Ascii.Quote) {
          if (code !== Ascii.Backslash) continue;
          isCompact = false;
          at++;
        }
      } else if (code === Ascii.OpenBrace || code === Ascii.OpenBracket) depth++;
      else if (code === Ascii.CloseBrace || code === Ascii.CloseBracket) depth--;
      else if (code <= Ascii.Space) isCompact = false;
    } while (depth > 0 && at < text.length);
    this.at = at;
    return isCompact;
  }

  #compact(): string {
    const { text } = this;
    let copied = this.at;
    if (this.#passNested()) return text.slice(copied, this.at);
    const output = new TextBuilder();
    for (let at = copied; at < this.at;) {
      const start = at++;
      const code = text.charCodeAt(start);
      if (code > Ascii.Space && code !== Ascii.Quote) continue;
      const literal = code === Ascii.Quote ? text.slice(start, (at = endOfString(text, start))) : '';
      if (literal !== '' && !literal.includes('\\')) continue;
      output.add(text.slice(copied, start) + (literal && JSON.stringify(JSON.parse(literal))));
      copied = at;
    }
    return output.toString() + text.slice(copied, this.at);
  }

  #enter(closing: string): boolean {
    if (++this.#depth > this.#maxDepth) throw new JsonSyntaxError(`is nested deeper than ${this.#maxDepth} levels`);
    this.peek();
    this.at++;
    return !this.#leaves(closing);
  }

  #goesOn(closing: string): boolean {
    if (this.#take(',')) return true;
    if (this.#leaves(closing)) return false;
    throw this.#unexpected();
  }

  #leaves(closing: string): boolean {
    if (!this.#take(closing)) return false;
    this.#depth--;
    return true;
  }

  #key(): string {
    if (this.peek() !== '"') throw this.#unexpected();
    this.#keyStart = this.at;
    const key = this.#string();
    if (!this.#take(':')) throw this.#unexpected();
    return key;
  }

  #string(): string {
    const start = this.at;
    if (this.#match(PLAIN_STRING)) return this.text.slice(start + 1, this.at - 1);
    const end = endOfString(this.text, start);
    try {
      const value = JSON.parse(this.text.slice(start, end)) as string;
      this.at = end;
      return value;
    } catch {
      throw this.#unexpected();
    }
  }

  #take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  #match(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    if (!pattern.test(this.text)) return false;
    this.at = pattern.lastIndex;
    return true;
  }

  #unexpected(): JsonSyntaxError {
    return new JsonSyntaxError(`is not valid JSON at character ${this.at + 1}`);
  }
}
