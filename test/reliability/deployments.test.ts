import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { files } from '../../src';
import { PGBOUNCER, startPgBouncer } from '../adapters/pgbouncer';
import { fileWith } from '../support/files';
import { startPostgres } from '../support/postgres-server';
import { failureOf } from '../support/warehouse';
import { OPERATIONS } from './operations';
import { CHOSEN_OPERATIONS, rehearse } from './rehearsal';
import { csvOf, idsAt, range, using } from './support';

const MANUAL = readFileSync(join(__dirname, '../../docs/postgres.md'), 'utf8');
const DOCUMENTED_GRANTS = /```sql.*\n(CREATE ROLE loader[^`]*)```/.exec(MANUAL)[1].replace('…', 'pw');
const ORDERS = fileWith('orders.csv', csvOf(range(1, 10)));

let server;
beforeAll(async () => void (server = await startPostgres()));
afterAll(() => server.stop());

const run = (url, sql) => using(url, (warehouse) => warehouse.query(sql));

(PGBOUNCER ? describe : describe.skip)('Behind PgBouncer in transaction mode', () => {
  let bouncer;
  beforeAll(async () => void (bouncer = await startPgBouncer(server)));
  afterAll(() => bouncer.stop());
  beforeEach(() => run(server.url, 'DROP SCHEMA public CASCADE; CREATE SCHEMA public'));

  test.each(CHOSEN_OPERATIONS)('%s works', (name) =>
    expect(rehearse(bouncer.url, OPERATIONS[name])).resolves.toBeDefined(),
  );

  test('four loaders take one file once', async () => {
    await Promise.all(
      range(1, 4).map(() => using(bouncer.url, (warehouse) => warehouse.load('orders', files(ORDERS)))),
    );
    expect(await idsAt(server.url)).toEqual(range(1, 10));
  });
});

describe('With the grants of the manual', () => {
  const urlOf = (role) =>
    `${server.url.replace('postgres@', `${role}:pw@`).replace(/postgres$/, 'analytics')}?options=-csearch_path%3Draw`;
  const admin = (sql) => run(urlOf('postgres'), sql);
  const loadAs = (role, input, options?) => using(urlOf(role), (warehouse) => warehouse.load('orders', input, options));

  beforeAll(async () => {
    await run(server.url, 'CREATE DATABASE analytics');
    await admin(
      `REVOKE ALL ON DATABASE analytics FROM PUBLIC; DROP SCHEMA public; CREATE SCHEMA raw; ${DOCUMENTED_GRANTS}`,
    );
  });
  beforeEach(() =>
    admin(`DO $$ DECLARE name text; BEGIN
      FOR name IN SELECT tablename FROM pg_tables WHERE schemaname = 'raw' LOOP EXECUTE 'DROP TABLE raw.' || name; END LOOP;
    END $$`),
  );

  test.each(CHOSEN_OPERATIONS)('%s works', (name) =>
    expect(rehearse(urlOf('loader'), OPERATIONS[name])).resolves.toBeDefined(),
  );

  describe("on another role's table", () => {
    const LEDGER = ['loads', 'files', 'columns', 'drift', 'state', 'meta'].map((name) => `_driftload_${name}`);
    let roles = 0;
    async function roleWith(...grants) {
      const role = `guest_${++roles}`;
      const all = ['CONNECT ON DATABASE analytics', 'USAGE ON SCHEMA raw', ...grants];
      await admin(
        `CREATE ROLE ${role} LOGIN PASSWORD 'pw'; ${all.map((grant) => `GRANT ${grant} TO ${role};`).join('')}`,
      );
      return role;
    }
    const ON_LEDGER = `SELECT, INSERT, UPDATE, DELETE ON ${LEDGER}`;
    beforeEach(() => loadAs('loader', [{ id: 0, note: 'first' }], { on_bad_row: 'quarantine' }));

    test('INSERT alone appends without a ledger', async () => {
      const role = await roleWith('INSERT ON orders');
      await loadAs(role, files(ORDERS), { ledger: false });
      await loadAs(role, [{ id: 11, extra: 'dropped' }], { ledger: false, column_mismatch_behavior: 'ignore' });
      expect(await idsAt(urlOf('postgres'))).toEqual(range(0, 11));
    });

    test('INSERT alone is told of ledger=false', async () => {
      const { code, message } = await failureOf(loadAs(await roleWith('INSERT ON orders'), files(ORDERS)));
      expect([code, message]).toEqual(['permission', expect.stringMatching(/GRANT.*--ledger=false/s)]);
      expect(await idsAt(urlOf('postgres'))).toEqual([0]);
    });

    test('INSERT alone hears of drift as a refusal', async () => {
      const role = await roleWith('INSERT ON orders');
      const refused = await failureOf(loadAs(role, [{ id: 1.5, notes: 'renamed' }], { ledger: false }));
      expect([refused.report.status, await idsAt(urlOf('postgres'))]).toEqual(['refused', [0]]);
    });

    test('SELECT and INSERT append once', async () => {
      const role = await roleWith('SELECT, INSERT ON orders', ON_LEDGER);
      for (const status of ['loaded', 'nothing_to_load'])
        expect((await loadAs(role, files(ORDERS))).status).toBe(status);
      expect(await idsAt(urlOf('postgres'))).toEqual(range(0, 10));
    });

    test('UPDATE, DELETE and TEMPORARY as well merge, quarantine and overwrite', async () => {
      const onTables = 'SELECT, INSERT, UPDATE, DELETE ON orders, orders_quarantine';
      const role = await roleWith(onTables, ON_LEDGER, 'TEMPORARY ON DATABASE analytics');
      const rows = ['0', '1', 'two'].map((id) => ({ id, note: 'merged' }));
      const report = await loadAs(role, rows, { mode: 'merge', key: 'id', on_bad_row: 'quarantine' });
      expect([report.rows.quarantined, await idsAt(urlOf('postgres'))]).toEqual([1, [0, 1]]);
      await loadAs(role, files(ORDERS), { mode: 'overwrite' });
      expect(await idsAt(urlOf('postgres'))).toEqual(range(1, 10));
    });

    test("a new column needs the owner's role", async () => {
      const role = await roleWith('SELECT, INSERT ON orders', ON_LEDGER);
      const widen = () => loadAs(role, [{ id: 1, qty: 2 }], { schema_evolution: 'add' });
      expect(await failureOf(widen())).toMatchObject({
        code: 'permission',
        message: expect.stringContaining("owner's role"),
      });
      await admin(`GRANT loader TO ${role}`);
      await widen();
      expect(await idsAt(urlOf('postgres'))).toEqual([0, 1]);
    });
  });
});
