import type { Rows } from '../../core/batch/rows';
import { namesOf } from '../../core/names';
import type { Column } from '../../core/target/dialect';
import { Ascii } from '../../core/values/ascii';
import { scaleOfType } from '../../core/values/types';

/** An extract is often in the order of a whole number that starts its key. Then no key repeats, and none is looked for. */
export class KeyOrder {
  /** NaN once a row has not been above the one before. */
  #last = -1;

  constructor(private readonly first: Column) {
    if (scaleOfType(first.type) !== 0) this.#last = NaN;
  }

  get ascends(): boolean {
    return this.#last >= 0;
  }

  async *watch(all: AsyncIterable<Rows>): AsyncIterable<Rows> {
    for await (const rows of all) {
      this.#follow(rows);
      yield rows;
    }
  }

  #follow({ columns, count, bytes, spans }: Rows): void {
    let last = this.#last;
    for (let row = 0, at = 2 * namesOf(columns).indexOf(this.first.name); row < count && last >= -1; row++) {
      let key = 0;
      for (let i = spans[at]!; i < spans[at + 1]!; i++)
        key = bytes[i]! >= Ascii.Zero ? key * 10 + bytes[i]! - Ascii.Zero : NaN;
      last = key > last && key <= Number.MAX_SAFE_INTEGER ? key : NaN;
      at += 2 * columns.length;
    }
    this.#last = last;
  }
}
