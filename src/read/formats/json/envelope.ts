import { Ascii } from '../../../core/values/ascii';
import { FAILED, type Lexer } from './lexer';
import { TooDeep } from './nested';

const enum Expect {
  Value,
  /** A value or, as the array has only just opened, its end. */
  FirstValue,
  Key,
  FirstKey,
  Colon,
  /** A comma or the end of the open value. */
  Next,
}

interface Open {
  isArray: boolean;
  /** Its dotted path. Unset inside an array, where no path leads. */
  path: string | undefined;
}

const MOST_PATHS = 20;
const ENOUGH_OBJECTS = 2;

/**
 * Follows the JSON around an array of records, one token at a time, so that it may be of any size.
 * The array is the one at a dotted path or, where that is empty, the text itself.
 */
export class Envelope {
  /** The arrays that a path could name, each with the number of objects in it. */
  readonly arrays = new Map<string, number>();
  foundRecords = false;

  readonly #open: Open[] = [];
  #expect = Expect.Value;
  #key = '';

  constructor(
    private readonly lexer: Lexer,
    private readonly recordsPath: string | undefined,
    private readonly maxDepth: number,
  ) {}

  get isClosed(): boolean {
    return this.#open.length === 0 && this.#expect === Expect.Next;
  }

  /** Whether the token that starts with this byte starts a record, which is the caller's to read. */
  isRecord(first: number): boolean {
    const top = this.#open.at(-1);
    if (top === undefined || !top.isArray || top.path === undefined || top.path !== this.recordsPath) return false;
    return this.#expect === Expect.Value || (this.#expect === Expect.FirstValue && first !== Ascii.CloseBracket);
  }

  passRecord(): void {
    this.#expect = Expect.Next;
  }

  /** Takes the token at `at` and returns where it ends. After a failure, the same token can be tried again. */
  step(at: number, isLast: boolean): number {
    const { lexer } = this;
    const byte = lexer.bytes[at];
    const expect = this.#expect;
    const isArray = this.#open.at(-1)?.isArray;
    const mayClose = expect === Expect.Next || expect === Expect.FirstValue || expect === Expect.FirstKey;
    if (mayClose && byte === (isArray ? Ascii.CloseBracket : Ascii.CloseBrace)) {
      this.#open.pop();
      return this.#then(Expect.Next, at + 1);
    }
    switch (expect) {
      case Expect.Next:
        if (byte !== Ascii.Comma) return lexer.fail(at, isArray ? 'a comma or ]' : 'a comma or }');
        return this.#then(isArray ? Expect.Value : Expect.Key, at + 1);
      case Expect.Colon:
        return byte === Ascii.Colon ? this.#then(Expect.Value, at + 1) : lexer.fail(at, 'a colon');
      case Expect.Key:
      case Expect.FirstKey: {
        const end = lexer.key(at);
        if (end !== FAILED) this.#key = lexer.text(at, end);
        return this.#then(Expect.Colon, end);
      }
      default: {
        if (byte === Ascii.OpenBrace || byte === Ascii.OpenBracket) return this.#enter(byte === Ascii.OpenBracket, at);
        const end = lexer.scalar(at);
        // A number at the limit may have more digits to come.
        return end === lexer.limit && !isLast ? lexer.fail(end, 'more') : this.#then(Expect.Next, end);
      }
    }
  }

  #enter(isArray: boolean, at: number): number {
    if (this.#open.length >= this.maxDepth) throw new TooDeep();
    const parent = this.#open.at(-1);
    let path = parent ? undefined : '';
    if (parent?.path !== undefined) {
      if (!parent.isArray) path = this.#open.length === 1 ? this.#key : `${parent.path}.${this.#key}`;
      else if (!isArray && this.arrays.has(parent.path))
        this.arrays.set(parent.path, this.arrays.get(parent.path)! + 1);
    }
    if (isArray && path !== undefined) {
      this.foundRecords ||= path === this.recordsPath;
      if (this.arrays.size < MOST_PATHS) this.arrays.set(path, 0);
    }
    this.#open.push({ isArray, path });
    return this.#then(isArray ? Expect.FirstValue : Expect.FirstKey, at + 1);
  }

  #then(expect: Expect, end: number): number {
    if (end !== FAILED) this.#expect = expect;
    return end;
  }
}

/** The path of the array with the most objects in the valid JSON at `at`, if it has enough to be the real records. */
export function likelyRecordsPath(lexer: Lexer, at: number): string | undefined {
  const envelope = new Envelope(lexer, undefined, Infinity);
  while (!envelope.isClosed) at = envelope.step(lexer.space(at), true);
  const [largest] = [...envelope.arrays].sort(([, a], [, b]) => b - a);
  return largest && largest[1] >= ENOUGH_OBJECTS ? largest[0] : undefined;
}
