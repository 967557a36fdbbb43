import { fileWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';

describeTargets('A warehouse', (target) => {
  const db = useWarehouse(target);

  test.each(['BEGIN', ' begin transaction; ', 'START TRANSACTION'])(
    'does not pretend that %s opens one',
    async (sql) => {
      expect(await failureOf(db.warehouse.query(sql))).toMatchObject({ code: 'usage' });
    },
  );

  test('runs no query whose signal has aborted', async () => {
    await db.load('t', [{ id: 1 }]);
    const error = await failureOf(db.warehouse.query('DELETE FROM t', { signal: AbortSignal.abort() }));
    expect([error.code, await db.rows('t')]).toEqual(['interrupted', [{ id: 1 }]]);
  });

  test('says that records_path does not reach into objects', async () => {
    const { warnings } = await db.load('t', [{ features: [{ a: 1 }] }], { records_path: 'features' });
    expect([warnings, await db.rows('t')]).toEqual([
      [expect.stringContaining('records_path')],
      [{ features: [{ a: 1 }] }],
    ]);
  });

  test('finds no change between a table of whole seconds and its own contract', async () => {
    await db.query('CREATE TABLE t (seen TIMESTAMP(0))');
    const contract = fileWith('t.yaml', await db.warehouse.exportSchema('t'));
    expect((await db.warehouse.diffSchema('t', undefined, { contract })).changes).toEqual([]);
  });
});
