import { describeTargets } from '../support/targets';
import { driftOf, failureOf, useWarehouse } from '../support/warehouse';
import { createCounted, csv, IGNORE, RESCUE, valuesOf, WIDEN } from './support';

const UUID = '0b1f6d1e-5c1a-4b8e-9d55-3f0c2a7e9b10';

describeTargets('A table that someone else created', (target) => {
  const db = useWarehouse(target);

  test('keeps its defaults, identity and mixed-case names, in another schema', async () => {
    const schema = `other_${process.pid}_${Date.now()}`;
    await db.query(`CREATE SCHEMA ${schema}`);
    const table = `${schema}."Mixed Orders"`;
    await createCounted(
      db,
      target,
      table,
      `"Branch No" INT, state TEXT DEFAULT 'new' NOT NULL, note TEXT DEFAULT 'none'`,
    );
    const report = await db.load(table, csv('branch_no,NOTE', '00731,'), IGNORE);
    expect(driftOf(report)).toEqual(
      expect.arrayContaining([
        'loose_match matched branch no',
        'missing_column defaulted state',
        'leading_zeros converted branch no',
      ]),
    );
    expect(await db.rows(table)).toEqual([{ id: 100, 'branch no': 731, state: 'new', note: null }]);
    await db.query(`DROP SCHEMA ${schema} CASCADE`);
  });

  test('is never left to round or cut a value, and widens on request', async () => {
    await db.query('CREATE TABLE t (id INT, price NUMERIC(5,2), code VARCHAR(3))');
    const keepsLengths = target.name === 'postgres' || target.name === 'snowflake';
    await db.load('t', csv('id,price,code', '1,999.990,ÆØ😀', '2,0.125,abcd', '3,1000,NA'), RESCUE);
    expect(await valuesOf(db, 't')).toEqual([
      [1, 999.99, 'ÆØ😀', null],
      keepsLengths ? [2, null, null, { price: '0.125', code: 'abcd' }] : [2, null, 'abcd', { price: '0.125' }],
      [3, null, 'NA', { price: '1000' }],
    ]);
    const refusal = async (price) => (await failureOf(db.plan('t', csv('id,price,code', `4,${price},a`)))).message;
    expect(await refusal('0.125')).toMatch(/has more decimals.*widen.*rescue/s);
    expect(await refusal('free')).not.toContain('widen');
    const rounded = await db.plan('t', csv('id,price,code', '4,0.125,a'), { coercion: 'connector' });
    expect(driftOf(rounded)).toEqual(['excess_precision rounded price']);
    await db.load('t', csv('id,price,code', '4,1000.125,abcde'), WIDEN);
    expect((await valuesOf(db, 't')).at(-1)).toEqual([4, 1000.125, 'abcde', null]);
  });

  test('refuses, by line, what would leave NULL in a NOT NULL column, even where the policy rescues', async () => {
    await db.query('CREATE TABLE t (id INT NOT NULL, v INT)');
    const input = csv('id,v', '1,1', ',2', 'x,3', 'NA,4');
    const { message } = await failureOf(db.plan('t', input, RESCUE));
    expect(message).toMatch(/drop\.csv:3 id: the value is NULL, and the column is NOT NULL/i);
    expect(message).toMatch(/drop\.csv:5 id: "NA" stands for NULL/i);
    expect(message).toMatch(/drop\.csv:4 id: "x" is not a number, and the column is NOT NULL/i);
    expect((await failureOf(db.load('t', csv('v', '1'), IGNORE))).code).toBe('constraint_violation');
    expect((await db.load('t', input, { on_bad_value: 'quarantine' })).rows).toMatchObject({
      loaded: 1,
      quarantined: 3,
    });
    expect(await valuesOf(db, 't')).toEqual([[1, 1]]);
  });
});

describeTargets(
  'A table with types and constraints of its own',
  (target) => {
    const db = useWarehouse(target);

    test('takes uuids, enums and arrays, appended or merged, and rescues what is none', async () => {
      await db.query(`CREATE TYPE mood AS ENUM ('glad', 'NA')`);
      await db.query(
        'CREATE TABLE t (n INT, id UUID, mood mood, tags INT[], twice INT GENERATED ALWAYS AS (n * 2)' +
          (target.name === 'postgres' ? ' STORED)' : ')'),
      );
      await db.load('t', [{ n: 1, id: `{${UUID.toUpperCase()}}`, mood: 'NA', tags: [1, '2', null] }]);
      await db.load('t', [{ n: 2, id: 'none', mood: 'sad', tags: [1.5] }], { ...RESCUE, mode: 'merge', key: 'n' });
      expect(await valuesOf(db, 't')).toEqual([
        [1, UUID, 'NA', [1, 2, null], 2, null],
        [2, null, null, null, 4, { id: 'none', mood: 'sad', tags: [1.5] }],
      ]);
    });

    const CASELESS = target.name === 'postgres' ? 'VARCHAR(3) COLLATE caseless' : 'VARCHAR COLLATE nocase';
    const createCollation = () =>
      target.name === 'postgres' &&
      db.query(`CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false)`);

    test.each([[CASELESS, 'A'], ...(target.name === 'postgres' ? [['CHAR(4)', 'a ']] : [])])(
      'merges by the equality of a %s key',
      async (type, twin) => {
        await createCollation();
        await db.query(`CREATE TABLE t (k ${type}, v INT)`);
        const report = await db.load(
          't',
          [
            { k: 'a', v: 3 },
            { k: twin, v: 2 },
          ],
          { mode: 'merge', key: 'k', order_by: 'v' },
        );
        expect(report.rows).toMatchObject({ loaded: 1, deduplicated: 1 });
        expect(await db.query('SELECT v FROM t')).toEqual([{ v: 3 }]);
      },
    );

    test('keeps the collation of a column that widens', async () => {
      await createCollation();
      await db.query(`CREATE TABLE t (k ${CASELESS})`);
      await db.load('t', [{ k: 'abcdef' }], { ...WIDEN, expect_or_fail: `starts: k LIKE 'a%'` });
      expect(await db.query(`SELECT k FROM t WHERE k = 'ABCDEF'`)).toEqual([{ k: 'abcdef' }]);
    });

    test('says why a field does not fill a generated column', async () => {
      await db.query(
        `CREATE TABLE t (n INT, g INT GENERATED ALWAYS AS (n * 2)${target.name === 'postgres' ? ' STORED' : ''})`,
      );
      const { warnings } = await db.load('t', csv('n,G', '1,5'), RESCUE);
      expect(warnings).toEqual([expect.stringContaining('The target computes g')]);
      expect(await valuesOf(db, 't')).toEqual([[1, 2, { G: '5' }]]);
    });

    test('refuses the whole load for a broken constraint, and quotes the row only if it may', async () => {
      await db.query('CREATE TABLE t (email TEXT PRIMARY KEY)');
      const rows = [{ email: 'a@example.com' }, { email: 'secret@example.com' }, { email: 'secret@example.com' }];
      const error = await failureOf(db.load('t', rows, { samples: 'none' }));
      expect(error.code).toBe('constraint_violation');
      expect(JSON.stringify([error.message, error.report, await db.rows('_driftload_loads')])).not.toContain('secret');
      expect(await db.rows('t')).toEqual([]);
    });
  },
  { except: { snowflake: 'it has no enums or typed arrays, and enforces no keys' } },
);
