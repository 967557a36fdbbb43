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

    test.each(MODES)('has changed if only the trailing spaces of a bpchar have: %j', async (mode) => {
      await db.query(`CREATE TABLE t (id int, v bpchar, w char(3)); INSERT INTO t VALUES (1, 'a', 'b'), (2, 'a', 'b')`);
      await db.load('t', sourceWith('a.csv', 'id,v,w\n1,"a  ",b\n2,a,b\n'), mode);
      expect((await db.rows('t')).map(({ v }) => v)).toEqual(['a  ', 'a']);
      expect(await db.query('SELECT DISTINCT xmin::text FROM t')).toHaveLength(2);
    });

    test('is stored by a merge with the digits that it has now', async () => {
      await db.query(`CREATE TABLE t (id int, n numeric, f float8); INSERT INTO t VALUES (1, 1.5, 1), (2, 1, '-0')`);
      await db.load('t', sourceWith('a.csv', 'id,n,f\n1,1.50,1\n2,1,0\n'), MODES[0]);
      expect(await db.query('SELECT n::text, f::text FROM t ORDER BY id')).toEqual([
        { n: '1.50', f: '1' },
        { n: '1', f: '0' },
      ]);
    });

    test.each([800, 833, 1500].flatMap((width) => MODES.map((mode) => [width, mode])))(
      'is merged into a table of %i columns: %j',
      async (width, mode) => {
        const names = Array.from({ length: width - 1 }, (_, i) => `c${i}`);
        const fileOf = (flag) => sourceWith(`${flag}.csv`, `id,${names}\n1,${names.map(() => flag)}\n`);
        await db.load('t', fileOf(true));
        expect((await db.load('t', fileOf(false), mode)).merge).toMatchObject({ updated: 1 });
        expect((await db.rows('t')).map(Object.values)).toEqual([[1, ...names.map(() => false)]]);
      },
    );
  },
  { ownDatabase: true },
);
