import { appendFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { Arena } from '../../../src/core/batch/arena';
import type { Scratch } from '../../../src/core/batch/scratch';
import { DriftloadError } from '../../../src/core/errors';
import type { Tuples } from '../binary/encoder';

const PAGE_BYTES = 1 << 20;
/** Before each tuple come its number and its length. */
const HEAD = 8;

/** Numbered tuples that wait on disk until their connection is free. */
export class PendingTuples {
  readonly #page = new Arena();
  readonly #sizes: number[] = [];
  #path: string | undefined;

  constructor(private readonly scratch: Scratch) {}

  add({ count, view, bounds }: Tuples, numbers: readonly number[]): void {
    const page = this.#page;
    for (let i = 0; i < count; i++) {
      const [start, length] = [bounds[2 * i]!, bounds[2 * i + 1]! - bounds[2 * i]!];
      page.reserve(HEAD);
      page.used = page.bytes.writeInt32LE(length, page.bytes.writeInt32LE(numbers[i]!, page.used));
      page.appendBytes(new Uint8Array(view.buffer, view.byteOffset + start, length));
    }
    if (page.used < PAGE_BYTES) return;
    appendFileSync((this.#path ??= this.scratch.path()), page.bytes.subarray(0, page.used));
    this.#sizes.push(page.used);
    page.clear();
  }

  /** In their order, a page at a time. */
  async *pages(isWanted: (number: number) => boolean): AsyncIterable<Iterable<Uint8Array>> {
    if (this.#path) {
      const file = await open(this.#path);
      const buffer = Buffer.allocUnsafe(this.#sizes.reduce((most, size) => Math.max(most, size)));
      try {
        for (const size of this.#sizes) {
          if ((await file.read(buffer, 0, size)).bytesRead < size)
            throw new DriftloadError('io', `${this.#path} was cut short while in use.`);
          yield tuplesIn(buffer, size, isWanted);
        }
      } finally {
        await file.close();
      }
    }
    yield tuplesIn(this.#page.bytes, this.#page.used, isWanted);
  }
}

function* tuplesIn(page: Buffer, size: number, isWanted: (number: number) => boolean): Generator<Uint8Array> {
  for (let at = 0, end = 0; at < size; at = end) {
    end = at + HEAD + page.readInt32LE(at + 4);
    if (isWanted(page.readInt32LE(at))) yield page.subarray(at + HEAD, end);
  }
}
