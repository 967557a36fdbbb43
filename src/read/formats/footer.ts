import type { Batch } from '../../core/batch/batch';

/** The line on which the last `count` records start, bad ones included. Only a reading to the end can tell. */
export async function footerLineOf(batches: AsyncIterable<Batch>, count: number): Promise<number> {
  let last: number[] = [];
  for await (const { lines, rows, bad } of batches) {
    const all = [...last, ...lines.subarray(0, rows), ...bad.map(({ line }) => line)];
    last = all.sort((a, b) => a - b).slice(-count);
  }
  return last[0] ?? Infinity;
}
