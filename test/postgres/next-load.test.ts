import { describePostgres } from './support';

describePostgres(
  'The next load of a process',
  (db) => {
    const ROWS = [{ id: 1 }];
    async function afterLoads(sql) {
      for (const batch_id of ['a', 'b', 'c']) await db.load('t', ROWS, { batch_id });
      await (await db.client()).query(sql);
      return db.load('t', [{ id: 2 }], { batch_id: 'd' });
    }

    test.each([
      ['its table', 'DROP TABLE t', [2]],
      ["the ledger's mark", 'DROP TABLE _driftload_meta', [1, 1, 1, 2]],
      ['its table and ledger', 'DROP TABLE t, _driftload_meta, _driftload_loads, _driftload_files', [2]],
    ])('does without %s', async (_, sql, ids) => {
      await afterLoads(sql);
      expect((await db.rows('t')).map(({ id }) => id)).toEqual(ids);
    });

    test('writes a column as the type that someone has given it', async () => {
      await afterLoads('ALTER TABLE t ALTER id TYPE float8');
      expect(await db.value('SELECT sum(id) FROM t')).toBe(5);
    });

    test('goes to the schema that has become the current one', async () => {
      const url = Object.assign(new URL(db.url), { search: '?options=-c%20search_path%3Dfirst,second' }).href;
      const [warehouse, client] = [await db.connect(url), await db.client()];
      await client.query('CREATE SCHEMA second');
      for (let load = 0; load < 3; load++) await warehouse.load('t', ROWS);
      await client.query('CREATE SCHEMA first');
      await warehouse.load('t', [{ id: 2 }]);
      expect(await db.query('SELECT id::int FROM first.t')).toEqual([{ id: 2 }]);
    });
  },
  { ownDatabase: true },
);
