import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';
import { ADD, csv, IGNORE, valuesOf } from './support';

const OVERWRITE = { mode: 'overwrite' };

// Delta 3 is about a session setting and Delta 12 about replaceWhere, and driftload has neither.
describeTargets('Modes', (target) => {
  const db = useWarehouse(target);

  test('Delta 1, 2, 4: an append refuses a new column unless the policy adds it', async () => {
    await db.query('CREATE TABLE t (id INT)');
    const error = await failureOf(db.load('t', [{ id: 1, city: 'Oslo' }]));
    expect(error).toMatchObject({ code: 'schema_mismatch', retryable: false, report: { status: 'refused' } });
    expect(error.message).toMatch(/^t: refused.*lacks: city.*--schema-evolution widen/s);
    expect(await db.columns('t')).toEqual(['id']);

    // Delta refuses id beside Id. Here each gets a column, so that neither is lost.
    await db.load('t', [{ Id: 7, id: 1, city: 'Oslo' }], ADD);
    expect(await db.columns('t')).toEqual(['id', expect.stringMatching(/^id_[0-9a-f]{6}$/), 'city', '_rescued_data']);
    expect(await valuesOf(db, 't')).toEqual([[1, 7, 'Oslo', null]]);
  });

  test('Delta 8-11: an overwrite keeps, extends or replaces the columns', async () => {
    await db.query('CREATE TABLE t (id BIGINT)');
    await db.query('INSERT INTO t VALUES (1)');
    const error = await failureOf(db.plan('t', [{ id: 2, city: 'Oslo' }], OVERWRITE));
    expect(error.message).toContain('--overwrite-schema');

    await db.load('t', [{ city: 'Oslo' }], { ...OVERWRITE, ...ADD });
    expect(await db.rows('t')).toEqual([{ id: null, city: 'Oslo', _rescued_data: null }]);
    await db.load('t', [{ id: 'A-1', town: 'Riga' }], { ...OVERWRITE, overwrite_schema: true });
    expect(await db.rows('t')).toEqual([{ id: 'A-1', town: 'Riga' }]);
  });

  test('an overwrite with no rows, or with a bad one, leaves the old rows', async () => {
    await db.query('CREATE TABLE t (id INT)');
    await db.query('INSERT INTO t VALUES (1)');
    expect((await failureOf(db.load('t', csv('id'), OVERWRITE))).code).toBe('empty_input');
    expect((await failureOf(db.load('t', csv('id', '2', 'x'), OVERWRITE))).code).toBe('bad_value');
    expect(await db.rows('t')).toEqual([{ id: 1 }]);
    await db.load('t', [], { ...OVERWRITE, allow_empty: true });
    expect(await db.rows('t')).toEqual([]);
  });

  test('errorifexists and ignore write only a table that is absent', async () => {
    await db.load('t', [{ id: 1 }], { mode: 'ErrorIfExists' });
    expect((await failureOf(db.load('t', [{ id: 2 }], { mode: 'errorifexists' }))).code).toBe('table_exists');
    expect((await db.load('t', [{ id: 3 }], { mode: 'ignore' })).status).toBe('nothing_to_load');
    expect(await db.rows('t')).toEqual([{ id: 1 }]);
  });

  test('no input makes no table, and an empty record is a row of NULLs', async () => {
    expect((await db.load('t', [])).status).toBe('nothing_to_load');
    expect((await failureOf(db.plan('t', [{}]))).code).toBe('empty_input');
    await db.query('CREATE TABLE t (id INT, v INT DEFAULT 5)');
    expect((await failureOf(db.plan('t', [{ other: 1 }], IGNORE))).message).toContain('matches no column');
    await db.load('t', [{}], { ...ADD, on_bad_value: 'error' });
    expect(await db.rows('t')).toEqual([{ id: null, v: 5 }]);
  });

  test('plan tells what load will do, and writes nothing, not even a ledger', async () => {
    const tables = () =>
      db.value(`SELECT COUNT(*) FROM information_schema.tables WHERE table_schema = current_schema()`);
    const input = csv('id,v', '1,2', '1,3', '2,-1', '3,4,5');
    const options = { mode: 'merge', key: 'id', on_bad_row: 'quarantine', expect_or_drop: 'positive: v > 0' };
    const planned = await db.plan('t', input, options);
    expect(planned).toMatchObject({ status: 'planned', files: [{ status: 'planned', rows: 4 }] });
    expect(await tables()).toBe(0);

    const { rows, drift, statements, merge, expectations } = await db.load('t', input, options);
    expect(rows).toEqual({ read: 4, loaded: 1, rescued: 0, quarantined: 1, dropped: 1, deduplicated: 1 });
    expect(planned).toMatchObject({ rows, drift, statements, merge, expectations });

    await db.plan('t', [{ id: 2.5, more: 1 }], { ...OVERWRITE, schema_evolution: 'widen' });
    expect(await db.rows('t')).toEqual([{ id: 1, v: 3 }]);
    expect(await db.value('SELECT COUNT(*) FROM _driftload_loads')).toBe(1);
  });
});
