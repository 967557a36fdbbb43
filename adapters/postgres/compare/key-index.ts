import { digestOf } from './digest';

/** The bits of an entry's state. */
export const enum Seen {
  Stored = 1,
  New = 2,
  /** Both, with the same values. */
  Equal = 4,
}

export const NO_ENTRY = 0;

/** An entry is words: its key's length and its state, two of a digest, and then the key. */
const HEAD_WORDS = 3;
const STATE_BITS = 3;
const ENTRY_BITS = 24;
const MOST_WORDS = 1 << ENTRY_BITS;
export const MOST_KEYS = 1 << 21;

const wordsOf = (keyBytes: number): number => HEAD_WORDS + ((keyBytes + 3) >> 2);

/** The word at `at`, less what lies from `end` on. The view must reach four bytes past `end`. */
export const wordBefore = (view: DataView, at: number, end: number): number =>
  end - at >= 4 ? view.getInt32(at, true) : at < end ? view.getInt32(at, true) & ((1 << (8 * (end - at))) - 1) : 0;

/** Keys that differ only in their last bits get slots side by side, which spares most cache misses where they count up. */
const NEIGHBOURS = 16;

/** Neighbours share it. */
function hashOf(view: DataView, start: number, end: number): number {
  let hash = Math.floor(view.getUint8(end - 1) / NEIGHBOURS);
  for (let at = start; at < end - 1; at += 4) {
    hash = Math.imul(hash ^ wordBefore(view, at, end - 1), 0x85ebca6b);
    hash ^= hash >>> 15;
  }
  return Math.imul(hash, 0x2c1b3c6d);
}

/** Each key of either side, whole, with a digest of its values. Its memory is touched only as it fills. */
export class KeyIndex {
  /** How many keys each side has, and how many of them both have, with any values and with the same. */
  readonly counts = { stored: 0, new: 0, both: 0, equal: 0 };
  /** At most two thirds have an entry. Above it are some bits of its hash, so that few other keys need be read. */
  #slots: Int32Array;
  readonly #words = new Int32Array(MOST_WORDS + 1);
  #used = NO_ENTRY + 1;
  #keys = 0;
  /** By side, the entry after its last: where both sides are in one order, that is the one it needs next. */
  readonly #next = new Int32Array(Seen.Equal).fill(NO_ENTRY + 1);
  readonly #digest = new Int32Array(2);

  constructor(expectedKeys: number) {
    this.#slots = new Int32Array(2 ** Math.ceil(Math.log2(1.6 * Math.max(expectedKeys, 1000))));
  }

  static holds(keys: number, keyBytes: number): boolean {
    return keys <= MOST_KEYS && keys * wordsOf(keyBytes) < MOST_WORDS;
  }

  /** For a row whose key ends where its values start. Returns `NO_ENTRY` if its side has that key, or there is no room. */
  add(side: Seen.Stored | Seen.New, view: DataView, start: number, middle: number, end: number): number {
    const [words, digest, counts] = [this.#words, this.#digest, this.counts];
    const expected = this.#next[side]!;
    const isExpected = expected < this.#used && this.#hasKey(expected, view, start, middle);
    const entry = isExpected ? expected : this.#entryFor(view, start, middle);
    const head = words[entry]!;
    if (entry === NO_ENTRY || head & side) return NO_ENTRY;
    this.#next[side] = entry + wordsOf(middle - start);
    if (side === Seen.Stored) counts.stored++;
    else counts.new++;

    digestOf(view, middle, end, digest);
    words[entry] = head | side;
    if (head & (Seen.Stored | Seen.New)) {
      counts.both++;
      if (words[entry + 1] !== digest[0] || words[entry + 2] !== digest[1]) return entry;
      counts.equal++;
      words[entry] |= Seen.Equal;
    } else {
      words[entry + 1] = digest[0]!;
      words[entry + 2] = digest[1]!;
    }
    return entry;
  }

  has(entry: number, seen: Seen): boolean {
    return (this.#words[entry]! & seen) !== 0;
  }

  /** The keys that no new row has. Each is valid for as long as the index. */
  *missingKeys(): Generator<Uint8Array> {
    for (const [entry, start, end] of this.#entries())
      if (!this.has(entry, Seen.New)) yield new Uint8Array(this.#words.buffer, start, end - start);
  }

  /** Each with the bytes of `#words` that its key lies in. */
  *#entries(): Generator<[entry: number, start: number, end: number]> {
    for (let entry = NO_ENTRY + 1, length = 0; entry < this.#used; entry += wordsOf(length)) {
      length = this.#words[entry]! >> STATE_BITS;
      yield [entry, 4 * (entry + HEAD_WORDS), 4 * (entry + HEAD_WORDS) + length];
    }
  }

  /** The entry that has this key. If none has, it is `fresh` from now on. */
  #claim(fresh: number, view: DataView, start: number, end: number): number {
    const slots = this.#slots;
    const hash = hashOf(view, start, end);
    const tag = hash << ENTRY_BITS;
    let slot = (hash >>> (Math.clz32(slots.length) + 1)) + (view.getUint8(end - 1) % NEIGHBOURS);
    for (; slots[(slot &= slots.length - 1)] !== NO_ENTRY; slot += NEIGHBOURS + 1) {
      const entry = slots[slot]! ^ tag;
      if (entry >>> ENTRY_BITS === 0 && this.#hasKey(entry, view, start, end)) return entry;
    }
    if (fresh !== NO_ENTRY) slots[slot] = tag | fresh;
    return fresh;
  }

  #grow(): void {
    const view = new DataView(this.#words.buffer);
    this.#slots = new Int32Array(Math.min(4 * this.#slots.length, 2 * MOST_KEYS));
    for (const [entry, start, end] of this.#entries()) this.#claim(entry, view, start, end);
  }

  /** Adds one if there is none. */
  #entryFor(view: DataView, start: number, end: number): number {
    if (3 * this.#keys > 2 * this.#slots.length) this.#grow();
    const words = this.#words;
    const hasRoom = this.#keys < MOST_KEYS && this.#used + wordsOf(end - start) <= MOST_WORDS;
    const entry = this.#claim(hasRoom ? this.#used : NO_ENTRY, view, start, end);
    if (entry !== this.#used) return entry;

    this.#keys++;
    this.#used += wordsOf(end - start);
    words[entry] = (end - start) << STATE_BITS;
    for (let at = start, to = entry + HEAD_WORDS; at < end; at += 4) words[to++] = wordBefore(view, at, end);
    return entry;
  }

  #hasKey(entry: number, view: DataView, start: number, end: number): boolean {
    const words = this.#words;
    if (words[entry]! >> STATE_BITS !== end - start) return false;
    for (let at = start, from = entry + HEAD_WORDS; at < end; at += 4)
      if (words[from++] !== wordBefore(view, at, end)) return false;
    return true;
  }
}
