import fc from 'fast-check';
import { files } from '../../src';
import { folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';
import { FUZZ_TIMEOUT, newTable, onTarget } from './fuzzing';
import { RESCUE, valuesOf } from './support';

/** The table has a, b and c, so x and y are rescued. */
const NIGHT = fc.shuffledSubarray(['a', 'b', 'c', 'x', 'y']).chain((names) => {
  const record = fc.tuple(fc.constantFrom(1, 2, 3), ...names.map(() => fc.constantFrom('', 4, 5, 6, 7)));
  return fc.array(record, { minLength: 1, maxLength: 4 }).map((rows) => `${[['k', ...names], ...rows].join('\n')}\n`);
});

describeTargets('A merge that catches up', (target) => {
  const db = useWarehouse(target);

  test(
    'leaves the table that a merge each night would have',
    async () => {
      const property = fc.asyncProperty(fc.array(NIGHT, { minLength: 3, maxLength: 5 }), async (nights) => {
        const folder = folderWith(Object.fromEntries(nights.map((text, i) => [`${i}.csv`, text])));
        const [nightly, late] = [newTable(), newTable()];
        const merge = (table, path) =>
          db.load(table, files(`${folder}/${path}`), { ...RESCUE, mode: 'merge', key: 'k' });
        for (const table of [nightly, late])
          await db.query(`CREATE TABLE ${table} (k INT, a INT, b INT, c INT DEFAULT 9)`);

        for (const i of nights.keys()) await merge(nightly, `${i}.csv`);
        await merge(late, '0.csv');
        await merge(late, '*.csv');
        expect(await valuesOf(db, late)).toEqual(await valuesOf(db, nightly));
      });
      await fc.assert(property, onTarget(target));
    },
    FUZZ_TIMEOUT,
  );
});
