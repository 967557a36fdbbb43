import fc from 'fast-check';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';
import { feeds, fileOf, FUZZ_TIMEOUT, newTable, onTarget, outcomeOf, readingOf, reportOf } from './fuzzing';

const sometimes = (options) => fc.constantFrom({}, options);
const OPTIONS = fc
  .tuple(
    fc.constantFrom(
      {},
      { mode: 'merge', key: 'id' },
      { mode: 'merge', key: 'id', order_by: 'id', delete_when: 'id = 2' },
      { mode: 'overwrite', allow_empty: true },
      { mode: 'overwrite', overwrite_schema: true },
    ),
    fc.constantFrom(
      ...['rescue', 'add', 'widen', 'none', 'failOnNewColumns'].map((schema_evolution) => ({ schema_evolution })),
      { column_mismatch_behavior: 'ignore' },
      {},
    ),
    sometimes({ on_bad_value: 'quarantine' }),
    fc.constantFrom({ on_bad_row: 'quarantine' }, { on_bad_row: 'quarantine' }, {}),
    sometimes({ expect_or_drop: 'odd: id <> 3' }),
    sometimes({ expect_or_quarantine: 'small: id < 4' }),
  )
  .map((all) => Object.assign({}, ...all));

const STEPS = fc.record({
  options: OPTIONS,
  ids: fc.array(fc.constantFrom('1', '1', '2', '3', '4', '5', 'null'), { minLength: 4, maxLength: 4 }),
  broken: fc.constantFrom([], [], ['1,,,,,,,,,too many']),
});

describeTargets('The books', (target) => {
  const db = useWarehouse(target);
  const count = async (table, what = '*') =>
    (await db.types(table)) ? db.value(`SELECT COUNT(${what}) FROM ${table}`) : 0;

  test(
    'balance in every report, and agree with the table and its quarantine',
    async () => {
      const property = fc.asyncProperty(feeds(), fc.tuple(STEPS, STEPS, STEPS), async (drops, steps) => {
        const table = newTable();
        let [stored, setAside] = [0, 0];
        for (const [i, drop] of drops.entries()) {
          const { ids, broken } = steps[i];
          const input = fileOf(drop, (row) => ids[row], broken);
          const options = { ...steps[i].options, ...readingOf(drop) };
          const planned = await reportOf(db.plan(table, input, options));
          const report = await reportOf(db.load(table, input, options));
          const { read, loaded, rescued, quarantined, dropped, deduplicated } = report.rows;

          const blank = report.drift.find(({ kind }) => kind === 'blank_line')?.count ?? 0;
          expect(read).toBe(report.error ? 0 : drop.records.length + broken.length - blank);
          expect(loaded + quarantined + dropped + deduplicated).toBe(read);
          expect(rescued).toBeLessThanOrEqual(loaded);
          expect(outcomeOf(report)).toEqual(outcomeOf(planned));
          if (options.mode === 'overwrite' && !report.error) [stored, setAside] = [0, 0];
          setAside += quarantined;
          // A deletion takes every stored row of its key, and an append may have left several.
          const { inserted = loaded, deleted = 0 } = report.merge ?? {};
          const now = await count(table);
          if (deleted === 0) expect(now).toBe(stored + inserted);
          else expect(now).toBeLessThanOrEqual(stored + inserted - deleted);
          expect(await count(`${table}_quarantine`)).toBe(setAside);
          if (stored === 0 && rescued > 0 && !options.delete_when)
            expect(await count(table, '_rescued_data')).toBe(rescued);
          stored = now;
        }
      });
      await fc.assert(property, onTarget(target));
    },
    FUZZ_TIMEOUT,
  );
});
