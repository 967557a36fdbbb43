import type { Batch } from '../../../core/batch/batch';
import { countBreaks } from '../text/ascii';
import type { Lexer } from './lexer';

/** FNV-1a, cut to the small integers that a Map holds without allocating. */
export function hashOf(bytes: Uint8Array, start: number, end: number): number {
  let hash = 0x811c9dc5 | 0;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at]!, 0x01000193);
  return hash >> 2;
}

/** A field's key as it is written: from its opening quote to its colon. */
export class Key {
  /** The key that followed this one last time. Records mostly repeat their keys in order. */
  next: Key | undefined;
  readonly length: number;
  /** Line breaks before the colon. */
  readonly breaks: number;
  /** Its text four bytes at a time, the last four overlapping those before. `"":` is too short to have any. */
  readonly #words: number[] = [];

  constructor(
    readonly field: number,
    written: Buffer,
  ) {
    const length = (this.length = written.length);
    this.breaks = countBreaks(written, 0, length);
    if (length < 4) return;
    for (let at = 0; at < length; at += 4) this.#words.push(written.readInt32LE(Math.min(at, length - 4)));
  }

  isAt(view: DataView, at: number, limit: number): boolean {
    const words = this.#words;
    const last = words.length - 1;
    if (last < 0 || at + this.length > limit) return false;
    for (let i = 0; i < last; i++) if (view.getInt32(at + 4 * i, true) !== words[i]) return false;
    return view.getInt32(at + this.length - 4, true) === words[last];
  }
}

/** No more keys are cached, so a text that pads its keys differently each time cannot fill memory. */
const MOST_CACHED_KEYS = 1 << 16;

/** Finds the field of a key by its bytes. Only a key that is not cached is made into a string. */
export class FieldKeys {
  /** Its `next` is the key that the last record began with. */
  readonly start = new Key(-1, Buffer.alloc(0));

  readonly #byHash = new Map<number, Key>();
  readonly #byName: Map<string, number>;

  constructor(private readonly batch: Batch) {
    this.#byName = new Map(batch.fields.map(({ name }, field) => [name, field]));
  }

  /** The key from `start` to `nameEnd`, whose colon ends at `end`. A new one adds its field to the batch. */
  find(lexer: Lexer, start: number, nameEnd: number, end: number): Key {
    const hash = hashOf(lexer.bytes, start, end);
    const known = this.#byHash.get(hash);
    if (known?.length === end - start && known.isAt(lexer.view, start, end)) return known;
    const key = new Key(this.fieldNamed(lexer.text(start, nameEnd)), lexer.bytes.subarray(start, end));
    if (this.#byHash.size >= MOST_CACHED_KEYS) this.#clearCache();
    this.#byHash.set(hash, key);
    return key;
  }

  /** A new name adds its field to the batch. */
  fieldNamed(name: string): number {
    if (!this.#byName.has(name)) this.#byName.set(name, this.batch.addField({ name }));
    return this.#byName.get(name)!;
  }

  /** Forgets the fields from `count` on, which a record added before it turned out to be bad or cut short. */
  forgetFrom(count: number): void {
    if (count === this.batch.fields.length) return;
    for (const { name } of this.batch.fields.slice(count)) this.#byName.delete(name);
    this.#clearCache();
  }

  #clearCache(): void {
    this.#byHash.clear();
    this.start.next = undefined;
  }
}
