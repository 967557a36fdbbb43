import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { connect, files } from '../../src';
import { fileWith, folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { driftOf, failureOf, useWarehouse } from '../support/warehouse';

const RESCUE = { schema_evolution: 'rescue' };
const idsOf = ({ loads }) => loads.map(({ load_id }) => load_id);

describeTargets('history', (target) => {
  // It reads every schema, and other test files drop theirs meanwhile.
  const db = useWarehouse(target, { ownDatabase: true });

  test('lists loads and drift, by table, column and date', async () => {
    const path = fileWith('a.csv', 'id,Unit Price\n1,2\n');
    const first = await db.load('orders', files(path), RESCUE);
    const other = await db.load('people', [{ id: 1 }]);
    const drifted = await db.load('orders', [{ id: 2, 'Unit Price': 'Secret 7', note: 'x' }], RESCUE);
    const refused = (await failureOf(db.load('orders', [{ id: 'Hidden', 'Unit Price': 1 }]))).report;
    const ids = [first, other, drifted, refused].map(({ load_id }) => load_id);

    const all = await db.warehouse.history();
    expect(idsOf(all)).toEqual(ids);
    expect(all.loads).toMatchObject([
      { table: 'orders', sequence: 1, command: 'load', mode: 'append', files: [{ path, status: 'loaded', rows: 1 }] },
      { table: 'people', sequence: 1, files: [] },
      { status: 'loaded', sequence: 2, rows: drifted.rows, options: RESCUE },
      { status: 'refused', sequence: null, error: refused.error },
    ]);
    expect(driftOf(all).sort()).toEqual([
      'bad_value refused id',
      'bad_value rescued unit_price',
      'new_column rescued note',
    ]);
    expect(JSON.parse(JSON.stringify(all))).toEqual(all);

    expect(idsOf(await db.warehouse.history({ table: 'people' }))).toEqual([other.load_id]);
    const price = await db.warehouse.history({ table: 'orders', column: 'Unit Price' });
    expect(idsOf(price)).toEqual([first.load_id, drifted.load_id]);
    expect(price.drift).toMatchObject([{ load_id: drifted.load_id, table: 'orders', samples: ['Secret 7'] }]);
    const period = await db.warehouse.history({ since: all.loads[1].finished_at, until: all.loads[2].finished_at });
    expect(idsOf(period)).toEqual(ids.slice(1, 3));
    expect(period.drift).toHaveLength(2);
    expect(driftOf(await db.warehouse.history({ limit: 1 }))).toEqual(['bad_value refused id']);

    const shapes = JSON.stringify(await db.warehouse.history({ samples: 'shapes' }));
    expect(shapes).toContain('Aaaaaa 9');
    expect(shapes).not.toMatch(/Secret|Hidden/);
    expect(JSON.stringify(await db.warehouse.history({ samples: 'none' }))).not.toMatch(/Secret|Hidden|Aaaaaa/);
  });

  test('creates nothing where there is no ledger', async () => {
    const history = await db.warehouse.history();
    expect(history).toMatchObject({ loads: [], drift: [], warnings: [expect.stringContaining('There is no ledger')] });
    expect(await db.types('_driftload_meta')).toBeUndefined();
  });

  test("finds the ledger in the table's schema, in ledger_schema, or in any schema", async () => {
    const [raw, books] = ['raw', 'books'].map((name) => `${name}_${Math.random().toString(36).slice(2)}`);
    await db.query(`CREATE SCHEMA ${raw}`);
    try {
      const beside = await db.load(`${raw}.a`, [{ id: 1 }]);
      const apart = await db.load('b', [{ id: 1 }], { ledger_schema: books });
      expect((await db.warehouse.history({ table: `${raw}.a` })).loads).toMatchObject([{ table: `${raw}.a` }]);
      expect(idsOf(await db.warehouse.history({ ledger_schema: books }))).toEqual([apart.load_id]);
      expect((await db.warehouse.history({ table: 'b' })).warnings[0]).toContain('--ledger-schema');
      const everywhere = idsOf(await db.warehouse.history({ all_schemas: true }));
      expect(everywhere).toEqual(expect.arrayContaining([beside.load_id, apart.load_id]));
    } finally {
      for (const schema of [raw, books]) await db.query(`DROP SCHEMA IF EXISTS ${schema} CASCADE`);
    }
  });
});

describeTargets(
  'history',
  (target) => {
    const db = useWarehouse(target);
    const moveTo = ({ load_id }, time) =>
      db.query(`UPDATE _driftload_loads SET finished_at = '${time}' WHERE load_id = '${load_id}'`);

    test('takes a date for the whole day in UTC, and an age for so long ago', async () => {
      const loads = [];
      for (const id of [1, 2, 3]) loads.push(await db.load('t', [{ id }]));
      await moveTo(loads[0], '2020-02-29 23:59:59+00');
      await moveTo(loads[1], '2020-03-01 00:00:00+00');
      const sequences = async (options) => (await db.warehouse.history(options)).loads.map(({ sequence }) => sequence);
      expect(await sequences({ until: '2020-02-29' })).toEqual([1]);
      expect(await sequences({ since: '2020-03-01', until: '2020-03-01' })).toEqual([2]);
      expect(await sequences({ since: '2020-03-01T01:00+01:00' })).toEqual([2, 3]);
      expect(await sequences({ since: new Date('2020-03-02') })).toEqual([3]);
      expect(await sequences({ since: '7d' })).toEqual([3]);
    });

    test.each(['yesterday', '2021-02-30', '2021-13-01', '2021-02-03T25:00', '7'])('rejects since=%s', async (since) => {
      const error = await failureOf(db.warehouse.history({ since }));
      expect(error).toMatchObject({ code: 'usage', message: expect.stringContaining('write it like 2025-03-01') });
    });

    test("keeps a table's order when the loaders' clocks disagree", async () => {
      await db.load('t', [{ id: 1 }]);
      await moveTo(await db.load('t', [{ id: 2 }]), '2020-01-01 00:00:00+00');
      expect((await db.warehouse.history()).loads.map(({ sequence }) => sequence)).toEqual([1, 2]);
    });

    test('suggests the table that was meant, and spells odd names so that they can be given back', async () => {
      await db.load('orders', [{ id: 1 }]);
      await db.load('"a.""b"', [{ id: 1 }]);
      expect((await db.warehouse.history({ table: 'ordrs' })).warnings[0]).toContain('Did you mean orders?');
      const { table } = (await db.warehouse.history()).loads[1];
      expect((await db.warehouse.history({ table })).loads).toMatchObject([{ table: '"a.""b"' }]);
    });

    test('has the drift of a load that left no entry of its own', async () => {
      await db.load('t', [{ id: 1 }]);
      const { load_id } = await db.load('t', [{ id: 2, extra: 1 }], { schema_evolution: 'add' });
      await db.query(`DELETE FROM _driftload_loads WHERE load_id = '${load_id}'`);
      expect((await db.warehouse.history()).drift).toMatchObject([{ load_id, column: 'extra', action: 'added' }]);
    });
  },
  { only: ['memory'] },
);

test('history creates no DuckDB file', async () => {
  const path = join(folderWith(), 'absent.duckdb');
  const warehouse = await connect(`duckdb:${path}`);
  expect((await warehouse.history()).loads).toEqual([]);
  await warehouse.close();
  expect(existsSync(path)).toBe(false);
});
