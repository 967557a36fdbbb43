import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { Batch } from '../../src/core/batch/batch';
import { hashBatch } from '../../src/load/select/fingerprints';
import { PURE } from './fuzzing';

const KINDS = { absent: 0, null: 1, untyped: 2, string: 3 };
const NAMES = ['b', 'a"', 'é'];
const texts = fc.string({ unit: fc.constantFrom('a', '\n', 'é', '€', '😀', '\ud83d', 'x'.repeat(50)), maxLength: 4 });
const cells = fc.tuple(fc.constantFrom(...Object.keys(KINDS)), texts);

/** Ledgers hold such hashes, so this is as the first release made them: from strings. */
function storedHashOf(records) {
  const batch = new Batch();
  for (const record of records) {
    const parts = record.flatMap(([kind, text], i) =>
      kind === 'absent' ? [] : `${JSON.stringify(NAMES[i])}${kind}${kind === 'null' ? '0:' : `${text.length}:${text}`}`,
    );
    batch.arena.append(`${parts.sort().join('')}\n`);
  }
  const hash = createHash('sha256').update(batch.arena.bytes.subarray(0, batch.arena.used));
  return hash.update(createHash('sha256').digest()).digest('hex');
}

test("A batch's hash is that of its records as text", async () => {
  const property = fc.asyncProperty(fc.array(fc.tuple(...NAMES.map(() => cells))), async (records) => {
    const batch = new Batch(NAMES.map((name) => ({ name })));
    for (const record of records) {
      record.forEach(([kind, text], field) => batch.set(field, KINDS[kind], text));
      batch.endRow(1);
    }
    expect(await hashBatch([], [{ batches: () => [batch] }])).toBe(storedHashOf(records));
  });
  await fc.assert(property, { ...PURE, numRuns: PURE.numRuns / 10 });
});
