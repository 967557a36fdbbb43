// The cases that spark-snowflake's own suites pin, numbered across the three *-cases files.
// docs/migrating.md explains each one that "differs".
import { describeTargets } from '../support/targets';
import { codeOf, useSpark } from './support';

const INTS = 'NUM1 INT NOT NULL, NUM2 INT NOT NULL';
const KEY_VALUE = 'key STRING, value STRING';
const IN_PLACE = { truncate_table: 'on', usestagingtable: 'off' };
const BROKEN = 'DELETE FROM no_such_table';
const ODD_NAME = `.'!@#$%^&*"" x`;

describeTargets("spark-snowflake's save modes", (target) => {
  const db = useSpark(target);
  const shape = async () => (await db.described()).map(({ type, required }) => [type.kind === 'float', !!required]);
  const names = async () => (await db.described()).map(({ name }) => name.toLowerCase());

  // The odd name takes each path once, since usestagingtable does not choose between paths here.
  describe.each([
    ['', false],
    ['26, with a quoted table name: ', true],
  ])('%sa table', (_, isOdd) => {
    const each = (first, ...rest) => test.each(isOdd ? [first] : [first, ...rest]);
    beforeEach(() => void (isOdd && (db.table = `"${db.table}${ODD_NAME}"`)));

    each('off', 'on')('18, 19: keeps its columns only with truncate_table (staging %s)', async (usestagingtable) => {
      await db.create('NUM1 INT NOT NULL, NUM2 DOUBLE PRECISION NOT NULL');
      await db.query(`INSERT INTO ${db.table} VALUES (0, 0.5)`);
      await db.save([[1, 2]], INTS, { mode: 'overwrite', truncate_table: 'on', usestagingtable });
      expect(await shape()).toEqual([false, true].map((isFloat) => [isFloat, true]));
      expect(await db.values()).toEqual([[1, 2]]);

      await db.save([[3, 4]], INTS, { mode: 'overwrite', truncate_table: 'off', usestagingtable });
      expect(await shape()).toEqual([false, false].map((isFloat) => [isFloat, true]));
      expect(await db.types(db.table)).toEqual({ num1: 'integer', num2: 'integer' });
      expect(await db.values()).toEqual([[3, 4]]);
    });

    each('overwrite', 'append')('20: is created from the frame by %s', async (mode) => {
      await db.save([[1, 2]], INTS, { ...IN_PLACE, mode });
      expect(await db.rows(db.table)).toEqual([{ num1: 1, num2: 2 }]);
    });

    // Snowflake commits CREATE at once, and driftload drops no table: another loader may be using it by then.
    const outcome = target.name === 'snowflake' ? 'differs: is left empty' : 'is not created';
    each(['overwrite', 'postactions'], ['append', 'preactions'])(
      `21: ${outcome} by an %s that fails in its %s`,
      async (mode, where) => {
        expect(await codeOf(db.failure([[1, 2]], INTS, { ...IN_PLACE, mode, [where]: BROKEN }))).toBe('sql');
        if (target.name === 'snowflake') expect(await db.values()).toEqual([]);
        else expect(await db.described()).toBeUndefined();
      },
    );

    each(
      ['overwrite', 'postactions'],
      ['overwrite', 'preactions'],
      ['append', 'postactions'],
    )('22: keeps its rows through an %s that fails in its %s', async (mode, where) => {
      const rows = Array.from({ length: 100 }, (_, i) => [i, i]);
      await db.create(INTS);
      await db.query(`INSERT INTO ${db.table} VALUES ${rows.map((row) => `(${row})`)}`);
      expect(await codeOf(db.failure([[-1, -1]], INTS, { ...IN_PLACE, mode, [where]: BROKEN }))).toBe('sql');
      expect(await db.values()).toEqual(rows);
    });
  });

  test.each(['append', 'overwrite'])('23: an empty frame creates its table by %s', async (mode) => {
    await db.save([], KEY_VALUE, { mode });
    expect([await names(), await db.values()]).toEqual([['key', 'value'], []]);
  });

  test.each([
    ['on', ['c1', 'c2']],
    ['off', ['key', 'value']],
  ])('24: an empty overwrite with truncate_table %s leaves %j', async (truncate_table, expected) => {
    await db.create('c1 TEXT, c2 TEXT');
    await db.query(`INSERT INTO ${db.table} VALUES ('a', 'b')`);
    await db.save([], KEY_VALUE, { mode: 'overwrite', usestagingtable: 'off', truncate_table });
    expect([await names(), await db.values()]).toEqual([expected, []]);
  });

  test('an overwrite that is refused keeps the old rows and columns, with no staging table', async () => {
    await db.create('c1 INT');
    await db.query(`INSERT INTO ${db.table} VALUES (1)`);
    const error = await db.failure([[1, 'x']], INTS, { mode: 'overwrite', usestagingtable: 'off' });
    expect([error.code, await db.rows(db.table)]).toEqual(['bad_value', [{ c1: 1 }]]);
  });

  test('25: an empty, narrower frame appends nothing, and overwrites the columns', async () => {
    await db.create('c1 INT, c2 INT, c3 INT');
    await db.query(`INSERT INTO ${db.table} VALUES (1, 2, 3)`);
    await db.save([], KEY_VALUE);
    expect(await db.rows(db.table)).toEqual([{ c1: 1, c2: 2, c3: 3 }]);
    await db.save([], KEY_VALUE, { mode: 'overwrite' });
    expect([await names(), await db.values()]).toEqual([['key', 'value'], []]);
  });

  test('36: a table of the same name in another schema counts as absent', async () => {
    const { dialect } = db.warehouse.adapter;
    const other = dialect.inTargetCase(`other_${crypto.randomUUID().slice(0, 8)}`);
    await db.query(dialect.createSchema(other));
    try {
      for (const mode of ['errorifexists', 'ignore']) {
        db.table += mode;
        await db.query(`CREATE TABLE ${other}.${db.table} (x INT)`);
        await db.save([[1, 2]], INTS, { mode });
        expect([await db.values(), await db.rows(`${other}.${db.table}`)]).toEqual([[[1, 2]], []]);
      }
    } finally {
      await db.query(dialect.dropScratchSchema(other));
    }
  });

  test('37: the same rows appended twice are there twice', async () => {
    const rows = [1, 2].map((n) => [n, n * 11]);
    await db.save(rows, INTS);
    await db.save(rows, INTS);
    expect(await db.values()).toEqual([rows[0], rows[0], rows[1], rows[1]]);
  });
});
