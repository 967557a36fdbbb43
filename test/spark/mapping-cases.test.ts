// The cases that spark-snowflake's own suites pin, numbered across the three *-cases files.
// docs/migrating.md explains each one that "differs".
import { describeTargets } from '../support/targets';
import { driftOf } from '../support/warehouse';
import { BY_NAME, BY_NAME_IGNORING, codeOf, useSpark } from './support';

const FIVE = ['one', 'two', 'three', 'four', 'five'];
const FIVE_ROWS = [1, 2, 3].map((first) => FIVE.map((_, i) => first + i));
const NUM_STR = 'NUM INT, STR TEXT';
// prettier-ignore
const [STR_NUM_ROWS, LOADED] = [[['a', 1], ['b', 2]], [[1, 'a'], [2, 'b']]];
const NO_TWINS = 'DuckDB cannot have two columns whose names differ only in case';

describeTargets("spark-snowflake's column mapping", (target) => {
  const db = useSpark(target);

  describe('with columnmap', () => {
    beforeEach(() => db.create(FIVE.map((name) => `${name} INT`).join()));

    test('1: only the listed columns load, and the others are reported', async () => {
      const report = await db.save(FIVE_ROWS, FIVE, { columnmap: 'Map(one -> ONE, five -> FOUR)' });
      expect(await db.values()).toEqual([1, 2, 3].map((n) => [n, null, null, n + 4, null]));
      expect(report.drift.map(({ kind }) => kind)).not.toContain('possible_rename');
      const dropped = report.drift.filter(({ action }) => action === 'dropped');
      expect(dropped).toMatchObject(
        ['two', 'three', 'four'].map((name) => ({ column: `${name} (not in columnmap)`, count: 3 })),
      );
    });

    test('2: an overwrite is an error, and leaves the rows', async () => {
      await db.query(`INSERT INTO ${db.table} (one) VALUES (9)`);
      const error = await db.failure(FIVE_ROWS, FIVE, { columnmap: 'Map(one -> ONE)', mode: 'overwrite' });
      expect(error).toMatchObject({ code: 'usage', message: expect.stringContaining('truncate_table=on') });
      expect(await db.values()).toEqual([[9, null, null, null, null]]);
    });

    test('3: a source that the frame lacks is an error', async () => {
      const error = await db.failure(FIVE_ROWS, FIVE, { columnmap: 'Map(aaa -> ONE, five -> FOUR)' });
      expect(error).toMatchObject({ code: 'usage', message: expect.stringContaining('reads aaa') });
      expect(await db.values()).toEqual([]);
    });

    test('4: a target that the table lacks is refused', async () => {
      const error = await db.failure(FIVE_ROWS, FIVE, { columnmap: 'Map(one -> AAA, five -> FOUR)' });
      expect(error).toMatchObject({ code: 'schema_mismatch', message: expect.stringContaining('fills AAA') });
      expect(await db.values()).toEqual([]);
    });
  });

  describe('into NUM and STR', () => {
    beforeEach(() => db.create(NUM_STR));

    test('5, 6: swapped columns are refused by order, and load by name', async () => {
      const error = await db.failure(STR_NUM_ROWS, ['str', 'NUM']);
      expect(error.code).toBe('bad_value');
      expect(error.report.warnings).toEqual([expect.stringContaining('their names cross')]);
      await db.save(STR_NUM_ROWS, ['str', 'NUM'], BY_NAME);
      expect(await db.values()).toEqual(LOADED);
    });

    const onlyStr = LOADED.map(([, str]) => [null, str]);
    test.each([
      ['7: an extra column', ['str', 'useless', 'NUM'], LOADED],
      ['8: a missing column', ['str'], onlyStr],
      ['9: an extra and a missing column', ['str', 'useless'], onlyStr],
    ])('%s is refused, unless mismatches are ignored', async (_, names, expected) => {
      const rows = STR_NUM_ROWS.map(([str, num]) => [str, true, num].slice(0, names.length));
      expect(await codeOf(db.failure(rows, names, BY_NAME))).toBe('schema_mismatch');
      await db.save(rows, names, BY_NAME_IGNORING);
      expect(await db.values('2')).toEqual(expected);
    });

    test('10: a date becomes text', async () => {
      await db.save([[new Date('2024-05-06'), 1]], 'STR DATE, NUM INT', BY_NAME);
      expect(await db.values()).toEqual([[1, '2024-05-06']]);
    });

    test('13: names that differ only in case do no harm if the table has neither', async () => {
      const rows = [4, 5].map((num) => [num - 3, num - 2, num]);
      await db.save(rows, ['Foo', 'foo', 'num'], BY_NAME_IGNORING);
      expect(await db.values()).toEqual([4, 5].map((num) => [num, null]));
    });

    test('15: a frame that matches no column is refused', async () => {
      const error = await db.failure([[1, 2]], ['foo', 'bar'], BY_NAME_IGNORING);
      expect(error.message).toContain('matches no column');
      expect(await db.values()).toEqual([]);
    });
  });

  test('12 differs: of Foo and foo, the exact name is no guess and loads; without one, it is refused', async () => {
    await db.create('foo INT, bar INT');
    expect(await codeOf(db.failure([[1, 2, 3]], ['Foo', 'fOO', 'bar'], BY_NAME_IGNORING))).toBe('schema_mismatch');
    const { drift } = await db.save([[1, 2]], ['Foo', 'foo'], BY_NAME_IGNORING);
    expect(drift).toContainEqual(expect.objectContaining({ column: 'Foo', action: 'dropped', count: 1 }));
    expect(await db.values()).toEqual([[2, null]]);
  });

  test('16: names with dots load by order and by name', async () => {
    const frame = [[['val', 4, 5]], ['a.1', 'B..1', 'a1']];
    await db.save(...frame);
    await db.save(...frame, BY_NAME);
    expect(await db.values()).toEqual([frame[0][0], frame[0][0]]);
  });

  test('17: columnmap takes names with dots, and holds for one write', async () => {
    const frame = [[['A', 'B', 'C']], ['a.1', 'B..1', 'c1']];
    await db.save(...frame);
    await db.save(...frame, { columnmap: 'Map(a.1 -> B..1, B..1 -> c1, c1 -> a.1)' });
    await db.save(...frame, BY_NAME);
    expect((await db.values()).map((row) => row.join(''))).toEqual(['ABC', 'ABC', 'CAB']);
  });

  test('34: a column that counts by itself does so when left out, and takes what it is given', async () => {
    const counter = {
      postgres: 'GENERATED BY DEFAULT AS IDENTITY (START 100 INCREMENT 10)',
      snowflake: 'AUTOINCREMENT(100,10)',
    };
    if (!counter[target.name]) await db.query('CREATE SEQUENCE ids START 100 INCREMENT 10');
    await db.create(`n INT, s TEXT, id INT ${counter[target.name] ?? "DEFAULT nextval('ids')"}`);
    const rows = [1, 2, 3, 4, 5].map((n) => [n, `s${n}`, 1234]);
    await db.save(rows, ['a', 'b', 'c'], { columnmap: { a: 'n', b: 's' } });
    await db.save(rows, ['a', 'b', 'c']);
    expect((await db.values('id')).map(([, , id]) => id)).toEqual([100, 110, 120, 130, 140, ...Array(5).fill(1234)]);
  });

  test('39: a quoted name matches in any case, with Parquet asked for', async () => {
    await db.create('ONE INT, TWO INT, THREE INT, "Fo.ur" INT');
    await db.save([[1, 2, 3, 4]], ['TWO', 'ONE', 'FO.UR', 'THREE'], { ...BY_NAME, use_parquet_in_write: 'true' });
    expect(await db.values()).toEqual([[2, 1, 4, 3]]);
  });
});

describeTargets(
  "spark-snowflake's mapping into FOO and foo",
  (target) => {
    const db = useSpark(target);

    test('11 differs: the exact name is no guess and loads; without one, it is refused', async () => {
      await db.create('"FOO" INT, "foo" TEXT');
      expect(await codeOf(db.failure([[1, 'a']], ['DATE', 'Foo'], BY_NAME_IGNORING))).toBe('schema_mismatch');
      const report = await db.save([[1, 'a']], ['DATE', 'foo'], BY_NAME_IGNORING);
      expect(driftOf(report)).toContain('new_column dropped date');
      expect(await db.values()).toEqual([[null, 'a']]);
    });

    test('14: they do no harm if the frame has neither', async () => {
      await db.create('num INT, "FOO" INT, "foo" TEXT');
      await db.save(
        [4, 5].map((num) => ['a', num]),
        ['str', 'num'],
        BY_NAME_IGNORING,
      );
      expect(await db.values()).toEqual([4, 5].map((num) => [num, null, null]));
    });
  },
  { except: { memory: NO_TWINS, duckdb: NO_TWINS } },
);
