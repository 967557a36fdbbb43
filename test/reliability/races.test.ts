import { randomBytes } from 'node:crypto';
import { files } from '../../src';
import { fileWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';
import { csvOf, holdLock, idsIn, range } from './support';

const ORDERS = fileWith('orders.csv', csvOf(range(1, 100)));

describeTargets(
  'Loads of one process',
  (target) => {
    const db = useWarehouse(target);
    const inAbsentSchema = async (use) => {
      const schema = `race_${randomBytes(6).toString('hex')}`;
      await use(schema);
      await db.query(`DROP SCHEMA ${schema} CASCADE`);
    };

    test('take one file once, where there is no table, schema or ledger', () =>
      inAbsentSchema(async (schema) => {
        const reports = await Promise.all(range(1, 4).map(() => db.load(`${schema}.orders`, files(ORDERS))));
        expect(reports.map(({ rows }) => rows.loaded).sort()).toEqual([0, 0, 0, 100]);
        expect(await idsIn(db.warehouse, `${schema}.orders`)).toEqual(range(1, 100));
      }));

    test.each([
      ['beside them', {}],
      ['switched off', { ledger: false }],
    ])('create four tables in one absent schema, with the ledger %s', (_, options) =>
      inAbsentSchema(async (schema) => {
        const tables = range(1, 4).map((n) => `${schema}.orders_${n}`);
        await Promise.all(tables.map((table) => db.load(table, files(ORDERS), options)));
        for (const table of tables) expect(await idsIn(db.warehouse, table)).toEqual(range(1, 100));
      }),
    );

    test('each add their own column', async () => {
      const load = (id) => db.load('orders', [{ id, [`c${id}`]: id }], { schema_evolution: 'add' });
      await Promise.all(range(1, 6).map(load));
      const rows = await db.rows('orders', 'id');
      expect(rows.map((row) => Number(row[`c${row.id}`]))).toEqual(range(1, 6));
    });

    test('create a table only once under errorifexists', async () => {
      const load = (id) => db.load('orders', [{ id }], { mode: 'errorifexists' }).catch((error) => error.report);
      const reports = await Promise.all(range(1, 3).map(load));
      expect(reports.map(({ status, error }) => error?.code ?? status).sort()).toEqual([
        'loaded',
        'table_exists',
        'table_exists',
      ]);
      expect(await idsIn(db.warehouse)).toEqual([reports.findIndex(({ error }) => !error) + 1]);
    });

    test('name the holder of a lock that is not granted in time', async () => {
      await db.load('orders', [{ id: 0, note: '' }]);
      const letGo = await holdLock(db.warehouse, 'orders', 'the-slow-one');
      const error = await failureOf(db.load('orders', files(ORDERS), { lock_timeout: 0 }));
      await letGo();
      const message = expect.stringMatching(/lock on orders .* held by .*load the-slow-one/);
      expect(error).toMatchObject({ code: 'lock_timeout', retryable: true, message });
      expect(await idsIn(db.warehouse)).toEqual([0]);
    });
  },
  { only: ['memory', 'postgres'] },
);
