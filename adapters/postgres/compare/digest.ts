import { randomFillSync } from 'node:crypto';

/** Random, so that no two rows are bound to collide. */
const SEEDS = randomFillSync(new Int32Array(2));

const rotated = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

/** Puts 64 bits for these bytes, and at least the last eight, in `digest`. The rounds are MurmurHash3's, on two lanes. */
export function digestOf(view: DataView, start: number, end: number, digest: Int32Array): void {
  let a = SEEDS[0]! ^ (end - start);
  let b = SEEDS[1]!;
  for (let at = start; at < end; at += 8) {
    const from = Math.min(at, end - 8);
    const first = view.getInt32(from, true);
    const second = view.getInt32(from + 4, true);
    a ^= Math.imul(rotated(Math.imul(first, 0x239b961b), 15), 0xab0e9789);
    a = (Math.imul(rotated(a, 19) + b, 5) + 0x561ccd1b) | 0;
    b ^= Math.imul(rotated(Math.imul(second, 0xab0e9789), 16), 0x38b34ae5);
    b = (Math.imul(rotated(b, 17) + a, 5) + 0x0bcaa747) | 0;
  }
  digest[0] = a;
  digest[1] = b;
}
