import { Ascii } from '../../core/values/ascii';
import { type Json, JsonNumber, parseJson, tryParseJson } from '../../core/values/json';
import { endOfString } from '../../core/values/json-reader';
import { FILE_KEY, parseRescued, type RescuedValue } from '../../core/values/rescued';

/** Neither JSON nor stored text ever has it. */
const GAP = '\n\0';
const PLAIN_LITERAL = /^"[^"\\\x00-\x1f]*"$|^(0|[1-9]\d*)$/;
const QUOTED_FILE_KEY = JSON.stringify(FILE_KEY);

/** Rescued objects that differ only in their strings and numbers. Their frame is parsed once for them all. */
export class SimilarObjects {
  /** The values of each object. Those with a `gap` have their literal there, and nothing in `value`. */
  readonly values: (RescuedValue & { gap: number | undefined })[];
  readonly #pieces: string[];
  /** Object after object, in one text, which takes a fraction of the memory. */
  readonly #literals: string;

  private constructor(
    frame: string,
    literals: readonly string[],
    readonly count: number,
  ) {
    this.#pieces = frame.split(GAP);
    this.#literals = literals.join(GAP);
    // With its own number in each gap, parsing tells whose gap that is.
    this.values = (parseRescued(this.textOf([...this.#pieces.keys()].map(String))) ?? []).map((it) => ({
      ...it,
      gap: it.value instanceof JsonNumber ? Number(it.value.text) : undefined,
    }));
  }

  static gather(objects: Iterable<string>): SimilarObjects[] {
    const byFrame = new Map<string, { literals: string[]; count: number }>();
    for (const json of objects) {
      const literals: string[] = [];
      const frame = frameOf(json, literals);
      const similar = byFrame.get(frame) ?? byFrame.set(frame, { literals: [], count: 0 }).get(frame)!;
      for (const literal of literals) similar.literals.push(literal);
      similar.count++;
    }
    return [...byFrame].map(([frame, { literals, count }]) => new SimilarObjects(frame, literals, count));
  }

  /** About how many characters it holds. */
  get size(): number {
    return this.#literals.length + this.#pieces.reduce((sum, { length }) => sum + 8 * length, 0);
  }

  /** The literals of each object. */
  *[Symbol.iterator](): Generator<string[]> {
    const [all, width] = [this.#literals.split(GAP), this.#pieces.length - 1];
    for (let i = 0; i < this.count; i++) yield all.slice(i * width, (i + 1) * width);
  }

  textOf(literals: readonly string[]): string {
    return this.#pieces.map((piece, i) => (i === 0 ? piece : literals[i - 1] + piece)).join('');
  }
}

export function valueIn(literals: readonly string[], { gap, value }: SimilarObjects['values'][number]): Json {
  if (gap === undefined) return value;
  const literal = literals[gap]!;
  if (literal[0] !== '"') return new JsonNumber(literal);
  return literal.includes('\\') ? parseJson(literal) : literal.slice(1, -1);
}

const isInNumber = (code: number): boolean => code > Ascii.Space && code !== Ascii.Comma && code !== Ascii.CloseBrace;

/** An invalid one stays in its frame, which then has no values. */
const isLiteral = (text: string): boolean => PLAIN_LITERAL.test(text) || tryParseJson(text) !== undefined;

/** The object with a gap for each of its own strings and numbers, but for its file. Those go to `literals`. */
function frameOf(json: string, literals: string[]): string {
  let [frame, copied, depth] = ['', 0, 0];
  // Where the last key starts, and whether a value of the outermost object comes next.
  let [key, isValue] = [0, false];
  for (let at = 0, end = 1; at < json.length; at = end++) {
    const code = json.charCodeAt(at);
    const isNumber = isValue && (code === Ascii.Minus || (code - Ascii.Zero) >>> 0 < 10);
    if (code === Ascii.Quote) end = endOfString(json, at);
    else if (isNumber) while (isInNumber(json.charCodeAt(end))) end++;
    else if (code === Ascii.OpenBrace || code === Ascii.OpenBracket) depth++;
    else if (code === Ascii.CloseBrace || code === Ascii.CloseBracket) depth--;

    const isCut = isValue && (isNumber || code === Ascii.Quote) && !json.startsWith(QUOTED_FILE_KEY, key);
    const literal = isCut ? json.slice(at, end) : '';
    if (isCut && isLiteral(literal)) {
      frame += json.slice(copied, at) + GAP;
      literals.push(literal);
      copied = end;
    } else if (code === Ascii.Quote) key = at;
    if (code > Ascii.Space) isValue = code === Ascii.Colon && depth === 1;
  }
  return frame + json.slice(copied);
}
