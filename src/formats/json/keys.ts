import type { Batch } from '../../batch/batch';
import type { Lexer } from './lexer';

export const UNKNOWN = -1;

/** FNV-1a, cut to the small integers that a Map holds without allocating. */
export function hashOf(bytes: Uint8Array, start: number, end: number): number {
  let hash = 0x811c9dc5 | 0;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at]!, 0x01000193);
  return hash >> 2;
}

/**
 * Finds the field of a record's key without making a string of it. Records mostly repeat their keys in order,
 * so the first guess is the field that followed the previous one last time.
 */
export class FieldKeys {
  /** By the previous field plus one. */
  readonly #successors: number[] = [UNKNOWN];
  /** Each field's key as last written, quotes included. */
  readonly #spellings: (Uint8Array | undefined)[] = [];
  readonly #byHash = new Map<number, number>();
  readonly #byName = new Map<string, number>();

  constructor(private readonly batch: Batch) {
    for (const [field, { name }] of batch.fields.entries()) this.#register(field, name);
  }

  guessAfter(previous: number): number {
    return this.#successors[previous + 1]!;
  }

  /** Where the key at `at` ends, if it is this field's. The line feed at the text's limit matches no key. */
  match(field: number, bytes: Buffer, at: number): number {
    const spelling = field === UNKNOWN ? undefined : this.#spellings[field];
    if (spelling === undefined) return UNKNOWN;
    for (let i = 0; i < spelling.length; i++) if (bytes[at + i] !== spelling[i]) return UNKNOWN;
    return at + spelling.length;
  }

  /** The field of a checked key, which is added to the batch if it is new. */
  find(lexer: Lexer, start: number, end: number, previous: number): number {
    const { bytes } = lexer;
    const hash = hashOf(bytes, start, end);
    let field = this.#byHash.get(hash) ?? UNKNOWN;
    if (this.match(field, bytes, start) !== end) {
      const name = lexer.text(start, end);
      field = this.#byName.get(name) ?? this.#register(this.batch.addField({ name }), name);
      this.#forgetSpelling(field);
      this.#spellings[field] = new Uint8Array(bytes.subarray(start, end));
      this.#byHash.set(hash, field);
    }
    return (this.#successors[previous + 1] = field);
  }

  /** Forgets the fields from `count` on, which a record added before it turned out to be bad. */
  forgetFrom(count: number): void {
    for (let field = count; field < this.batch.fields.length; field++) {
      this.#byName.delete(this.batch.fields[field]!.name);
      this.#forgetSpelling(field);
    }
  }

  #register(field: number, name: string): number {
    this.#byName.set(name, field);
    this.#spellings[field] = undefined;
    this.#successors[field + 1] = UNKNOWN;
    return field;
  }

  #forgetSpelling(field: number): void {
    const spelling = this.#spellings[field];
    if (spelling) this.#byHash.delete(hashOf(spelling, 0, spelling.length));
    this.#spellings[field] = undefined;
  }
}
