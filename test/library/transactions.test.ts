import { connect, createDataFrame } from '../../src';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';

const ADD = { schema_evolution: 'add' };
const writer = (table) =>
  createDataFrame([{ id: 1 }])
    .write.option('dbtable', table)
    .mode('append');
const MERGE = { mode: 'merge', key: 'id' };

describeTargets('A transaction', (target) => {
  const db = useWarehouse(target);
  const transaction = (...args) => db.warehouse.transaction(...args);
  const ids = async (table) => ((await db.types(table)) ? (await db.rows(table)).map(({ id }) => id) : []);

  test('commits its loads, queries and state together, and each sees those before it', async () => {
    await db.query('CREATE TABLE runs (n INT)');
    const value = await transaction(async (tx) => {
      await tx.query('INSERT INTO runs VALUES ($1)', { params: [1] });
      await tx.load('a', [{ id: 1 }], { batch_id: 'one', state: { page: 1 } });
      await tx.load('b', [{ id: 1, items: [1, 2] }], { ...MERGE, child_tables: 'items' });
      await tx.load('a', [{ id: 2, more: 'x' }], { ...ADD, state: { page: 2 } });
      await tx.load(
        'b',
        [
          { id: 1, items: [3] },
          { id: 2, items: [] },
        ],
        MERGE,
      );
      await tx.query('UPDATE runs SET n = (SELECT COUNT(*) FROM a)');
      const again = await tx.load('a', [{ id: 1 }], { batch_id: 'one' });
      return [again.status, await tx.state('a'), (await tx.describe('a')).length];
    });
    expect(value).toEqual(['nothing_to_load', { page: 2 }, 3]);
    expect([await ids('a'), await ids('b'), await db.rows('runs')]).toEqual([[1, 2], [1, 2], [{ n: 2 }]]);
    expect((await db.rows('b_items')).map((row) => row.value)).toEqual([3]);
    expect((await db.warehouse.history({ table: 'a' })).loads.map(({ sequence }) => sequence)).toEqual([1, 2]);
  });

  test.each([
    ['its own error', () => Promise.reject(new RangeError('mine')), { name: 'RangeError' }],
    ['a refused load', (tx) => tx.load('a', [{ id: 'x' }]), { code: 'bad_value' }],
    ['a refusal that it catches', (tx) => tx.load('a', [{ id: 'x' }]).catch(() => {}), { code: 'bad_value' }],
    ['a load that it does not await', async (tx) => void tx.load('a', [{ id: 'x' }]), { code: 'bad_value' }],
    ['a bad query', (tx) => tx.query('SELECT nothing FROM a'), { code: 'sql' }],
    ['a COMMIT', (tx) => tx.query('SELECT 1; /* now */ COMMIT'), { code: 'usage' }],
    ['a load beside it', () => db.load('a', [{ id: 9 }]), { code: 'usage' }],
    ['a write beside it', () => writer('c').save(db.warehouse), { code: 'usage' }],
  ])('leaves nothing after %s', async (_, spoil, error) => {
    await db.load('a', [{ id: 1 }], { state: 1 });
    const alerts = [];
    const failing = transaction(async (tx) => {
      await tx.load('a', [{ id: 2, more: 'x' }], { ...ADD, state: 2, on_alert: (alert) => alerts.push(alert) });
      await tx.query('DELETE FROM a WHERE id = 1');
      await tx.load('b', [{ id: 2 }]);
      await spoil({ ...tx, load: (table, rows) => tx.load(table, rows, { column_mismatch_behavior: 'ignore' }) });
    });
    expect(await failureOf(failing)).toMatchObject(error);
    expect([await ids('a'), await ids('b'), await db.warehouse.state('a'), alerts]).toEqual([[1], [], 1, []]);
    // On Snowflake the new column stays.
    expect((await db.columns('a')).includes('more')).toBe(target.name === 'snowflake');
  });

  test('records a refusal, and alerts on drift once it has committed', async () => {
    await db.load('a', [{ id: 1 }]);
    await failureOf(transaction((tx) => tx.load('a', [{ id: 'x' }])));
    const events = [];
    await transaction(async (tx) => {
      await tx.load('a', [{ id: 2, more: 1 }], { ...ADD, on_alert: ({ event }) => events.push(event) });
      events.push('end');
    });
    const { loads } = await db.warehouse.history({ table: 'a' });
    expect([loads.map(({ status }) => status), events]).toEqual([
      ['loaded', 'refused', 'loaded'],
      ['end', 'drift'],
    ]);
  });

  test('takes a writer, and ends at its signal even while its work waits', async () => {
    await transaction((tx) => writer('a').save(tx));
    const stop = new AbortController();
    const stuck = (tx) =>
      writer('a')
        .save(tx)
        .then(() => new Promise(() => stop.abort()));
    expect((await failureOf(transaction(stuck, { signal: stop.signal }))).code).toBe('interrupted');
    await db.load('a', [{ id: 2 }]);
    expect(await ids('a')).toEqual([1, 2]);
  });

  test('refuses a read beside it that would wait for its own connection', async () => {
    const one = await connect(db.url, { max_connections: 1 });
    const { message } = await failureOf(one.transaction(() => one.describe('a')));
    await one.close();
    expect(message).toContain('No connection is free');
  });

  test('cannot be used once it has ended', async () => {
    const tx = await transaction((own) => own);
    expect((await failureOf(tx.load('a', [{ id: 1 }]))).message).toContain('has ended');
  });

  test('takes loads that are started together', async () => {
    await transaction((tx) => Promise.all([1, 2, 3].map((id) => tx.load('a', [{ id }], MERGE))));
    expect(await ids('a')).toEqual([1, 2, 3]);
  });

  test('does not deadlock with one that names the tables in the other order', async () => {
    for (const table of ['a', 'b']) await db.load(table, [{ id: 0 }]);
    const statements = [];
    const both = (tables, id) =>
      transaction(
        async (tx) => {
          for (const table of tables) {
            await tx.load(table, [{ id }]);
            await new Promise((resolve) => setTimeout(resolve, 50));
          }
        },
        { on_statement: ({ sql }) => statements.push(sql) },
      );
    await Promise.all([both(['a', 'b'], 1), both(['b', 'a'], 2)]);
    expect([await ids('a'), await ids('b')]).toEqual([
      [0, 1, 2],
      [0, 1, 2],
    ]);
    // One has given way at once, and not after the server has found a deadlock.
    if (target.name === 'postgres') expect(statements.join()).toContain('lock_timeout = 1;');
  });

  test('makes two jobs that read one state take turns', async () => {
    await db.load('a', [{ id: 0 }], { state: 0 });
    const step = async (tx) => {
      const next = (await tx.state('a')) + 1;
      await tx.load('a', [{ id: next }], { state: next });
    };
    await Promise.all([1, 2, 3].map(() => transaction(step)));
    expect(await ids('a')).toEqual([0, 1, 2, 3]);
  });

  test('changes the columns of a table that it has merged, or says that DuckDB cannot', async () => {
    await db.load('a', [{ id: 1, n: 1 }]);
    const both = transaction(async (tx) => {
      await tx.load('a', [{ id: 1, n: 2 }], MERGE);
      await tx.load('a', [{ id: 2, n: 2, more: 1 }], { ...MERGE, ...ADD });
    });
    const isDuckDb = ['memory', 'duckdb'].includes(target.name);
    if (isDuckDb) expect(await failureOf(both)).toMatchObject({ code: 'blocked_change' });
    else await both;
    expect((await db.rows('a')).map(({ n }) => n)).toEqual(isDuckDb ? [1] : [2, 2]);
  });
});

describeTargets('State', (target) => {
  const db = useWarehouse(target);
  const state = () => db.warehouse.state('t');

  test('keeps every digit', async () => {
    expect(await state()).toBeUndefined();
    const given = { id: 2n ** 70n + 1n, share: 0.1, text: "it's \0 \\", list: [null, true], at: new Date(0) };
    await db.load('t', [{ id: 1 }], { state: given });
    expect(await state()).toEqual({ ...given, at: '1970-01-01T00:00:00.000Z' });
  });

  test('commits with the rows, or with an empty page', async () => {
    await db.load('t', [], { state: 'empty' });
    await db.load('t', [{ id: 0 }]);
    expect(await state()).toBe('empty');
    await db.load('t', [{ id: 1 }], { state: 1, batch_id: 'first' });
    await db.plan('t', [{ id: 2 }], { state: 'planned' });
    await failureOf(db.load('t', [{ id: 'x' }], { state: 'refused' }));
    await db.load('t', [{ id: 2 }]);
    expect(await state()).toBe(1);
    await db.load('t', [], { state: null, mode: 'merge', key: 'id' });
    await db.load('t', [{ id: 1 }], { state: 1, batch_id: 'first' });
    expect(await state()).toBeNull();
  });

  test('follows an undo, an overwrite and a dropped table', async () => {
    const load = (id, options) => db.load('t', [{ id }], { metadata_columns: true, state: id, ...options });
    const [, second, third] = [await load(1), await load(2), await load(3)];
    expect((await failureOf(db.warehouse.undo(second.load_id))).code).toBe('blocked_change');
    await db.warehouse.undo(third.load_id);
    expect(await state()).toBe(2);
    await load(2, { mode: 'overwrite' });
    expect(await state()).toBe(2);
    await load(4, { mode: 'overwrite', state: undefined });
    expect(await state()).toBeUndefined();
    await load(5);
    await db.query('DROP TABLE t');
    expect(await state()).toBeUndefined();
    await db.load('t', [], { state: 6 });
    expect(await state()).toBe(6);
  });
});

describeTargets('A query with params', (target) => {
  const db = useWarehouse(target);
  const query = (sql, ...params) => db.warehouse.query(sql, { params });

  test('binds each kind of value', async () => {
    const row = {
      id: 2n ** 60n + 1n,
      n: 2 ** 40,
      x: 0.1,
      ok: true,
      note: `'; DROP TABLE t; -- \\ $1`,
      at: new Date(5),
      raw: Buffer.of(0, 255),
    };
    await db.load('t', [row]);
    await query('INSERT INTO t VALUES ($1, $2, $3, $4, $5, $6, $7)', ...Object.values(row));
    const [loaded, inserted] = await db.rows('t');
    expect(inserted).toEqual(loaded);
    const sql = `SELECT COUNT(*) AS "n", '$3' AS "text" FROM t WHERE note = $2 AND id = $1 AND id >= $1 -- $4`;
    expect(await query(sql, row.id, row.note)).toEqual([{ n: 2, text: '$3' }]);
    await query('UPDATE t SET note = $1', null);
    expect(await db.warehouse.query('SELECT note AS "note" FROM t WHERE ok = $1', [true])).toEqual([
      { note: null },
      { note: null },
    ]);
    if (target.name === 'snowflake') return;
    for (const [list, count] of [
      [[1, 2 ** 40], 2],
      [[], 0],
    ])
      expect(await query('SELECT COUNT(*) AS n FROM t WHERE n = ANY($1)', list)).toEqual([{ n: count }]);
  });

  test.each([
    [[1], 'The query has $1, $2, and params has 1 value'],
    [[1, undefined], '$2 is undefined'],
    [[new Date(NaN), 1], '$1 is an invalid Date'],
  ])('refuses %p', async (params, message) => {
    expect((await failureOf(query('SELECT $1, $2', ...params))).message).toContain(message);
  });
});
