import type { Batch } from '../core/batch/batch';
import { Cell } from '../core/values/cell';
import { holdsAt } from './formats/text/ascii';

/** Makes NULL, in place, of each text that is one of `text_null_values`. Only lines after `afterLine` are counted. */
export function nullWords(batch: Batch, words: readonly Buffer[], afterLine: number): void {
  const { kinds, starts, ends, capacity, lines } = batch;
  const { bytes } = batch.arena;
  for (const word of words) {
    batch.fields.forEach(({ name }, field) => {
      let [count, line] = [0, 0];
      for (let row = 0, at = field * capacity; row < batch.rows; row++, at++) {
        const isText = kinds[at] === Cell.Untyped || kinds[at] === Cell.String;
        if (!isText || ends[at]! - starts[at]! !== word.length || !holdsAt(bytes, starts[at]!, ends[at]!, word))
          continue;
        kinds[at] = Cell.Null;
        if (lines[row]! > afterLine && count++ === 0) line = lines[row]!;
      }
      if (count > 0) batch.notices.push({ kind: 'null_word', line, count, field: name, sample: word.toString() });
    });
  }
}
