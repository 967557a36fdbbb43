import { describePostgres, sourceWith } from './support';

describePostgres(
  'A row that is sent again',
  (db) => {
    const MODES = [{}, { missing_rows: 'delete' }].map((more) => ({ mode: 'merge', key: 'id', ...more }));

    test.each(MODES)('is written only if it has changed: %j', async (mode) => {
      await db.query(`CREATE TABLE t (id int, v text); INSERT INTO t VALUES (1, 'a'), (2, 'b'), (3, NULL)`);
      const versions = async () => (await db.query('SELECT xmin::text FROM t ORDER BY id')).map(({ xmin }) => xmin);
      const [before] = await versions();
      await db.load('t', sourceWith('a.csv', 'id,v\n3,\n2,c\n1,a\n4,d\n'), mode);
      expect((await db.rows('t')).map(({ v }) => v)).toEqual(['a', 'c', null, 'd']);
      expect((await versions()).map((version) => version === before)).toEqual([true, false, true, false]);
    });

    test.each(MODES)('has changed if only the case of a citext has: %j', async (mode) => {
      await db.query('CREATE EXTENSION IF NOT EXISTS citext SCHEMA pg_catalog');
      await db.query(`CREATE TABLE t (id int, v citext); INSERT INTO t VALUES (1, 'ann')`);
      await db.load('t', sourceWith('a.csv', 'id,v\n1,Ann\n'), mode);
      expect(await db.rows('t')).toEqual([{ id: 1, v: 'Ann' }]);
    });
  },
  { ownDatabase: true },
);
