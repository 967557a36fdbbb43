import createKnex from 'knex';
import { Client, Pool } from 'pg';
import { connect } from '../../src';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';

const SETTINGS = `SELECT name, setting FROM pg_settings WHERE name NOT LIKE 'transaction%' ORDER BY 1`;

describeTargets(
  "The caller's connection",
  (target) => {
    const db = useWarehouse(target);
    const ids = async () => (await db.rows('t')).map(({ id }) => id);
    const ends = [];
    afterEach(() => Promise.all(ends.splice(0).map((end) => end())));
    beforeEach(() => db.load('t', [{ id: 0 }]));

    async function newClient() {
      const client = new Client(db.url);
      ends.push(() => client.end());
      await client.connect();
      return client;
    }

    function newKnex() {
      const knex = createKnex({ client: 'pg', connection: db.url, pool: { min: 1, max: 1 } });
      ends.push(() => knex.destroy());
      return knex;
    }

    test('may be a Pool, which stays open', async () => {
      const pool = new Pool({ connectionString: db.url, max: 1 });
      ends.push(() => pool.end());
      const warehouse = await connect(pool);
      await Promise.all([1, 2].map((id) => warehouse.transaction((tx) => tx.load('t', [{ id }]))));
      await warehouse.close();
      expect([await ids(), (await pool.query('SELECT 1')).rowCount, pool.idleCount]).toEqual([[0, 1, 2], 1, 1]);
    });

    test('gets no open transaction and no setting back from a query', async () => {
      const pool = new Pool({ connectionString: db.url, max: 1 });
      ends.push(() => pool.end());
      const warehouse = await connect(pool);
      expect((await failureOf(warehouse.query('BEGIN; INSERT INTO t VALUES (1)'))).code).toBe('usage');
      await warehouse.query('SET search_path = elsewhere');
      expect((await pool.query('SELECT id::int FROM t')).rows).toEqual([{ id: 0 }]);
    });

    test('may be a config, whose password is not shown', async () => {
      const { hostname: host, port, username: user, password, pathname, searchParams } = new URL(db.url);
      const config = {
        host,
        port: Number(port),
        user,
        database: pathname.slice(1),
        options: searchParams.get('options'),
      };
      const warehouse = await connect({ ...config, password: async () => password || 'secret' });
      const { target: label } = await warehouse.load('t', [{ id: 1 }]);
      await warehouse[Symbol.asyncDispose]();
      expect([await ids(), label]).toEqual([[0, 1], `postgres://${user}@${host}:${port}${pathname}`]);
      await failureOf(warehouse.query('SELECT 1'));
    });

    test('may be a Client outside a transaction, on which each load commits', async () => {
      const warehouse = await connect(await newClient());
      await Promise.all([1, 2].map((id) => warehouse.load('t', [{ id }])));
      expect(await ids()).toEqual([0, 1, 2]);
    });

    test.each([
      ['COMMIT', [0, 1, 2, 3, 4]],
      ['ROLLBACK', [0]],
    ])('is joined, and its %s decides', async (end, rows) => {
      const client = await newClient();
      await client.query(`BEGIN; SET LOCAL TimeZone = 'Asia/Tokyo'; SET lock_timeout = 77; INSERT INTO t VALUES (1)`);
      const before = (await client.query(SETTINGS)).rows;
      const warehouse = await connect(client);
      for (const id of [2, 3]) await warehouse.load('t', [{ id }], { mode: 'merge', key: 'id' });
      expect((await failureOf(warehouse.load('t', [{ id: 8 }, { id: 'x' }]))).code).toBe('bad_value');
      await failureOf(warehouse.query('SELECT nothing'));
      await failureOf(warehouse.query('COMMIT'));
      await failureOf(warehouse.transaction((tx) => tx.load('t', [{ id: 9 }]).then(() => Promise.reject(new Error()))));
      await warehouse.transaction((tx) => tx.query('INSERT INTO t VALUES ($1)', { params: [4] }));
      await warehouse.close();

      expect([(await client.query(SETTINGS)).rows, await ids()]).toEqual([before, [0]]);
      await client.query(end);
      expect(await ids()).toEqual(rows);
    });

    test('outlives an interrupted query', async () => {
      const client = await newClient();
      await client.query('BEGIN; INSERT INTO t VALUES (1)');
      const slow = (await connect(client)).query('SELECT pg_sleep(60)', { signal: AbortSignal.timeout(200) });
      expect((await failureOf(slow)).code).toBe('interrupted');
      await client.query('COMMIT');
      expect(await ids()).toEqual([0, 1]);
    });

    test('may be a knex transaction, until that ends', async () => {
      const transaction = await newKnex().transaction();
      const warehouse = await connect(transaction);
      await warehouse.load('t', [{ id: 1 }]);
      expect([(await transaction('t')).length, await ids()]).toEqual([2, [0]]);
      await transaction.commit();
      expect((await failureOf(warehouse.load('t', [{ id: 2 }]))).message).toContain('has ended');
      expect(await ids()).toEqual([0, 1]);
    });

    test('is not committed where a pool of one has a transaction open', async () => {
      const knex = newKnex();
      const warehouse = await connect(knex);
      await knex.raw('BEGIN');
      await knex('t').insert({ id: 1 });
      expect((await warehouse.load('t', [{ id: 2 }])).warnings).toEqual([expect.stringContaining('has joined')]);
      await knex.raw('ROLLBACK');
      expect(await ids()).toEqual([0]);
    });

    test('is refused a load where its snapshot could hide another', async () => {
      const client = await newClient();
      await client.query('BEGIN ISOLATION LEVEL REPEATABLE READ');
      expect((await failureOf((await connect(client)).load('t', [{ id: 1 }]))).message).toContain('READ COMMITTED');
      expect((await client.query('SELECT FROM t')).rowCount).toBe(1);
    });
  },
  { only: ['postgres'] },
);
