import { randomBytes } from 'node:crypto';

// The rounds are MurmurHash3's, on two lanes. With its own multipliers, pairs are known that collide under any seed.
// So here they are secret, and differ in each process.
const secret = (): number => randomBytes(4).readInt32LE() | 1;
const [SEED_A, INNER_A, OUTER_A] = [secret(), secret(), secret()];
const [SEED_B, INNER_B, OUTER_B] = [secret(), secret(), secret()];

const rotated = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

/** Puts 64 bits for these bytes, and at least the last eight, in `digest`. */
export function digestOf(view: DataView, start: number, end: number, digest: Int32Array): void {
  let a = SEED_A ^ (end - start);
  let b = SEED_B;
  for (let at = start; at < end; at += 8) {
    const from = Math.min(at, end - 8);
    a ^= Math.imul(rotated(Math.imul(view.getInt32(from, true), INNER_A), 15), OUTER_A);
    a = (Math.imul(rotated(a, 19) + b, 5) + 0x561ccd1b) | 0;
    b ^= Math.imul(rotated(Math.imul(view.getInt32(from + 4, true), INNER_B), 16), OUTER_B);
    b = (Math.imul(rotated(b, 17) + a, 5) + 0x0bcaa747) | 0;
  }
  digest[0] = a;
  digest[1] = b;
}
