import { files } from '../../src';
import { fileWith, sharedData } from '../support/files';
import { describeTargets } from '../support/targets';
import { driftOf, failureOf, useWarehouse } from '../support/warehouse';

describeTargets('smoke', (target) => {
  const db = useWarehouse(target);
  test('covid', async () => {
    const covid = files(sharedData('covid', '*.csv'));
    const error = await failureOf(db.load('covid', covid));
    const report = await db.load('covid', covid, { column_mismatch_behavior: 'ignore' });
    expect(await db.query('SELECT COUNT(*) n, SUM(confirmed) s, COUNT(last_update) u FROM covid')).toEqual([
      { n: 19058, s: 151522083, u: 19058 },
    ]);
    expect((await db.load('covid', covid)).status).toBe('nothing_to_load');
  });
  test('rescue, promote, merge, replay', async () => {
    await db.load('t', [{ id: 1, n: 1 }], { schema_evolution: 'rescue' });
    await db.load('t', [{ id: 2, n: 2 }], { schema_evolution: 'rescue' });
    await db.load('t', [{ id: 3, n: 2.5, x: 'a' }], { schema_evolution: 'rescue' });
    await db.load(
      't',
      [
        { id: 3, n: 'z', y: 1 },
        { id: 1, n: 7 },
        { id: 4, n: 4 },
        { id: 4, n: 5 },
      ],
      { schema_evolution: 'rescue', mode: 'merge', key: 'id' },
    );
    expect((await db.rows('t'))[2]._rescued_data).toEqual({ n: 'z', x: 'a', y: 1, _file_path: 'batch', _line: 1 });
    await db.warehouse.promote('t');
    await db.warehouse.promote('t', { columns: 'n', type: 'text' });
    expect((await db.rows('t'))[2]).toEqual({ id: 3, n: 'z', x: 'a', y: 1, _rescued_data: null });
    const r = await db.load('q', files(fileWith('a.csv', 'id,v\n1,2\n2,-1\n3,4,5\n')), {
      on_bad_row: 'quarantine',
      expect_or_quarantine: 'pos: v > 0',
    });
    expect(r.rows).toMatchObject({ read: 3, loaded: 1, quarantined: 2 });
    expect((await db.warehouse.replay('q', { expect_or_quarantine: 'pos: v > -5' })).rows).toMatchObject({
      read: 2,
      loaded: 1,
      quarantined: 1,
    });
    expect(await db.rows('q_quarantine')).toMatchObject([{ record: '3,4,5', line: 4 }]);
  });
  test.each(['variant', 'varchar'])('%s', async (landing) => {
    await db.load('l', files(fileWith('a.csv', 'id,v\n1,2024-05-06\n')), { landing });
    await db.warehouse.standardize('l', 's');
    await db.load('l', [{ id: 2, w: '3' }], { landing });
    await db.warehouse.standardize('l', 's');
    expect((await db.warehouse.standardize('l', 's')).status).toBe('nothing_to_load');
    await db.warehouse.standardize('l', 'sv', { view: true });
    expect(await db.rows('s')).toEqual([
      { id: 1, v: '2024-05-06', w: null, _rescued_data: null },
      { id: 2, v: null, w: '3', _rescued_data: null },
    ]);
    expect(await db.rows('sv')).toEqual([
      { id: 1, v: '2024-05-06', w: null },
      { id: 2, v: null, w: '3' },
    ]);
  });
});
