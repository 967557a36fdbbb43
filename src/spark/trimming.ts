import type { Batch } from '../batch/batch';
import { Cell } from '../values/cell';
import { plural } from '../wording';
import type { Editor } from './editing';

const SPACE = 0x20;

/** `trim_space`. As Java's `trim`, it takes spaces and control characters. */
export class Trimmer implements Editor {
  readonly #counts = new Map<string, number>();

  edit(batch: Batch): void {
    batch.fields.forEach(({ name }, field) => {
      const count = trimField(batch, field);
      if (count > 0) this.#counts.set(name, (this.#counts.get(name) ?? 0) + count);
    });
  }

  warnings(): string[] {
    return [...this.#counts].map(([name, count]) => `trim_space trimmed ${plural(count, 'value')} of ${name}.`);
  }
}

/** Returns how many values it changed. */
function trimField({ kinds, starts, ends, capacity, rows, arena: { bytes } }: Batch, field: number): number {
  let count = 0;
  for (let at = field * capacity, last = at + rows; at < last; at++) {
    if (kinds[at] !== Cell.String) continue;
    let start = starts[at]!;
    let end = ends[at]!;
    while (start < end && bytes[start]! <= SPACE) start++;
    while (start < end && bytes[end - 1]! <= SPACE) end--;
    if (start !== starts[at] || end !== ends[at]) count++;
    starts[at] = start;
    ends[at] = end;
  }
  return count;
}
