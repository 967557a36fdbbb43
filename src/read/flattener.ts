import type { Batch, Field } from '../core/batch/batch';
import { Ascii } from '../core/values/ascii';
import { Cell } from '../core/values/cell';
import { pathTo } from '../core/values/hint-index';
import { DEEPEST, JsonReader, JsonSyntaxError } from '../core/values/json-reader';
import { appendUnescaped } from './formats/json/escapes';
import { Key } from './formats/json/keys';
import { Lexer } from './formats/json/lexer';
import { ValueChecker } from './formats/json/nested';

/** A field, or a path inside one, with all that is known of it. */
export class Path {
  /** Its field in the batch, once it has had a value. */
  index = -1;
  /** As it was last written, and the member that followed it then. Objects mostly repeat their keys in order. */
  key: Key | undefined;
  next: Path | undefined;
  first: Path | undefined;
  members: Map<string, Path> | undefined;

  constructor(
    readonly field: Field,
    /** Whether an object there becomes columns. */
    readonly isFlattened: boolean,
  ) {}
}

/** Makes cells of the members of objects, which are valid JSON in the batch's own arena. Most keep their bytes. */
export class Flattener {
  readonly #lexer = new Lexer();
  readonly #values = new ValueChecker(this.#lexer, Infinity);

  constructor(
    private readonly pathOf: (name: string) => Path,
    private readonly indexOf: (path: Path) => number,
  ) {}

  /** Adds the value that starts there to the row that is being built. */
  add(batch: Batch, path: Path, start: number): void {
    const { arena } = batch;
    // The lexer reads a word at a time.
    arena.reserve(8);
    if (this.#lexer.bytes !== arena.bytes) this.#lexer.open(arena.bytes, arena.bytes.length);
    this.#value(batch, path, start, 0);
  }

  #value(batch: Batch, path: Path, start: number, depth: number): number {
    const lexer = this.#lexer;
    const { arena } = batch;
    const first = lexer.bytes[start];
    // An empty object has no members to show for it, so it stays a value.
    if (first === Ascii.OpenBrace && path.isFlattened && lexer.bytes[lexer.space(start + 1)] !== Ascii.CloseBrace)
      return this.#members(batch, path, start, depth + 1);

    const field = path.index < 0 ? this.indexOf(path) : path.index;
    const at = field * batch.capacity + batch.rows;
    const isNested = first === Ascii.OpenBrace || first === Ascii.OpenBracket;
    const end = isNested ? this.#values.check(start, 0) : lexer.scalar(start);
    const quotes = first === Ascii.Quote ? 1 : 0;
    batch.kinds[at] = isNested ? Cell.Json : lexer.kind;
    batch.starts[at] = start + quotes;
    batch.ends[at] = end - quotes;
    if (quotes && lexer.hasEscapes) {
      batch.starts[at] = arena.used;
      batch.ends[at] = appendUnescaped(arena, start + 1, end - 1);
    } else if (isNested && !isCompact(lexer.bytes, start, end))
      batch.set(field, Cell.Json, new JsonReader(arena.text(start, end)).cell().text);
    return end;
  }

  #members(batch: Batch, path: Path, at: number, depth: number): number {
    if (depth > DEEPEST) throw new JsonSyntaxError(`is nested deeper than ${DEEPEST} levels`);
    const lexer = this.#lexer;
    for (let previous: Path | undefined; lexer.bytes[at] !== Ascii.CloseBrace;) {
      at = lexer.space(at + 1);
      let member = previous ? previous.next : path.first;
      if (!member?.key!.isAt(lexer.view, at, lexer.limit)) {
        member = this.#memberAt(batch, path, at);
        if (previous) previous.next = member;
        else path.first = member;
      }
      at = lexer.space(this.#value(batch, member, lexer.space(at + member.key!.length), depth));
      previous = member;
    }
    return at + 1;
  }

  #memberAt({ arena }: Batch, path: Path, start: number): Path {
    const lexer = this.#lexer;
    const nameEnd = lexer.key(start);
    const name = JSON.parse(arena.text(start, nameEnd)) as string;
    const members = (path.members ??= new Map<string, Path>());
    const member = members.get(name) ?? members.set(name, this.pathOf(pathTo(path.field.name, name))).get(name)!;
    if (!member.key?.isAt(lexer.view, start, lexer.limit))
      member.key = new Key(-1, lexer.bytes.subarray(start, lexer.colon(nameEnd)));
    return member;
  }
}

/** A space inside a string also counts against it, which only sends the value down the slower path. */
function isCompact(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at]! <= Ascii.Space || bytes[at] === Ascii.Backslash) return false;
  return true;
}
