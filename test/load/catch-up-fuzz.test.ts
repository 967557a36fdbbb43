import fc from 'fast-check';
import { files } from '../../src';
import { folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';
import { FUZZ_TIMEOUT, newTable, onTarget } from './fuzzing';
import { RESCUE, valuesOf } from './support';

const nightOf = (columns, operations) =>
  fc.shuffledSubarray(columns).chain((names) => {
    const values = names.map(() => fc.constantFrom('', 4, 5, 6, 7, 'misfit'));
    const records = fc.array(fc.tuple(fc.constantFrom(1, 2), fc.constantFrom(...operations), ...values), {
      minLength: 1,
      maxLength: 4,
    });
    return records.map((rows) => `${[['k', 'op', ...names], ...rows].join('\n')}\n`);
  });

/** The table has no x or y, so those are rescued. */
const FEEDS = fc.oneof(
  ...[nightOf(['a', 'b', 'c', 'x', 'y'], ['U']), nightOf(['a', 'b', 'c'], ['U', 'U', 'D'])].map((night) =>
    fc.array(night, { minLength: 3, maxLength: 5 }),
  ),
);

describeTargets('A merge that catches up', (target) => {
  const db = useWarehouse(target);

  test(
    'leaves the table that a merge each night would have',
    async () => {
      const property = fc.asyncProperty(FEEDS, async (nights) => {
        const folder = folderWith(Object.fromEntries(nights.map((text, i) => [`${i}.csv`, text])));
        const [nightly, late] = [newTable(), newTable()];
        const merge = (table, path) =>
          db.load(table, files(`${folder}/${path}`), { ...RESCUE, mode: 'merge', key: 'k', delete_when: `op = 'D'` });
        for (const table of [nightly, late])
          await db.query(`CREATE TABLE ${table} (k INT, op TEXT, a INT, b INT, c INT)`);

        for (const i of nights.keys()) await merge(nightly, `${i}.csv`);
        await merge(late, '0.csv');
        const before = (await db.rows(late)).length;
        const { inserted, deleted } = (await merge(late, '*.csv')).merge;
        expect(await db.rows(late)).toHaveLength(before + inserted - deleted);
        expect(await db.value(`SELECT COUNT(*) - COUNT(DISTINCT k) FROM ${late}`)).toBe(0);
        expect(await valuesOf(db, late)).toEqual(await valuesOf(db, nightly));
      });
      await fc.assert(property, onTarget(target));
    },
    FUZZ_TIMEOUT,
  );
});
