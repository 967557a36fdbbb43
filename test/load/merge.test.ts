import { files } from '../../src';
import { folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { driftOf, failureOf, useWarehouse } from '../support/warehouse';
import { ADD, createCounted, csv, IGNORE, jsonl, RESCUE, valuesOf, WIDEN } from './support';

// A merge always updates and inserts every column, so Delta 14-19, 22 and 23, which choose clauses, do not apply.
describeTargets('Merge', (target) => {
  const db = useWarehouse(target);
  const merge = (input, options) => db.load('t', input, { mode: 'merge', key: 'k', ...options });
  const refusal = (input, options) => failureOf(db.plan('t', input, { mode: 'merge', key: 'k', ...options }));
  async function given(columns, rows) {
    await db.query(`CREATE TABLE t (${columns})`);
    await db.query(`INSERT INTO t VALUES ${rows}`);
  }

  test('case 29: of duplicate keys the last wins, in a new table and in one that has the key', async () => {
    const first = await merge(csv('k,v', '7,old', '7,new'));
    expect([first.rows, first.merge]).toMatchObject([
      { read: 2, loaded: 1, deduplicated: 1 },
      { inserted: 1, updated: 0 },
    ]);
    const second = await merge(csv('k,v', '7,older', '7,newer'));
    expect([second.rows, second.merge]).toMatchObject([
      { loaded: 1, deduplicated: 1 },
      { inserted: 0, updated: 1 },
    ]);
    expect((await merge([])).status).toBe('nothing_to_load');
    expect(await db.rows('t')).toEqual([{ k: 7, v: 'newer' }]);
  });

  test('case 30, Delta 34: a NULL or misfit key is a bad row, where Delta would insert it', async () => {
    await given('a INT, b INT, v INT', '(1, 1, 0)');
    const input = jsonl('{"a":1,"b":null,"v":1}', '{"a":1,"b":"x","v":2}', '{"a":1,"b":1,"v":3}');
    const options = { ...RESCUE, key: 'a,b' };
    const { code, message } = await refusal(input, options);
    expect([code, message]).toEqual(['bad_row', expect.stringMatching(/drop\.jsonl:1 has a key, b, that is NULL/i)]);
    expect((await merge(input, { ...options, on_bad_row: 'quarantine' })).rows).toMatchObject({
      loaded: 1,
      quarantined: 2,
    });
    expect(await valuesOf(db, 't')).toEqual([[1, 1, 3, null]]);
  });

  test('Delta 13, 20, 21, 24, 26: the table evolves, and a column that the input lacks keeps its value', async () => {
    await given('k INT, v INT, w INT', '(1, 10, 100), (2, 20, 200)');
    const input = [
      { k: 2, V: 21, x: 'a' },
      { k: 3, V: 30, x: 'b' },
    ];
    // Without evolution Delta drops x in silence. Here that takes `ignore`, and is reported.
    expect((await refusal(input)).code).toBe('schema_mismatch');
    expect(driftOf(await db.plan('t', input, { ...IGNORE, mode: 'merge', key: 'k' }))).toContain(
      'new_column dropped x',
    );
    expect((await merge(input, ADD)).merge).toEqual({ inserted: 1, updated: 1, deleted: 0, stale: 0 });
    expect(await valuesOf(db, 't')).toEqual([
      [1, 10, 100, null, null],
      [2, 21, 200, 'a', null],
      [3, 30, null, 'b', null],
    ]);
  });

  test('Delta 27-30: a nested value is replaced whole, and once flattened it merges by field', async () => {
    const stored = { k: 1, s: { a: 1, b: 2 }, m: { x: { p: 1, q: 2 } } };
    await merge([stored], { flatten: 's' });
    await merge([{ k: 1, s: { a: 5, c: 6 }, m: { x: { p: 7, r: 8 } } }], { ...ADD, flatten: 's' });
    expect(await db.rows('t')).toEqual([
      { k: 1, s_a: 5, s_b: 2, s_c: 6, m: { x: { p: 7, r: 8 } }, _rescued_data: null },
    ]);
  });

  test('a flattened object that becomes null empties its columns', async () => {
    await merge([{ k: 1, s: { a: 1 } }], { flatten: true });
    await merge([{ k: 1, s: null }], { flatten: true });
    expect(await db.rows('t')).toEqual([{ k: 1, s_a: null }]);
  });

  test('Delta 31-33, 36: what fits is cast, and the rest is rescued and leaves the stored value', async () => {
    await given('k INT, n SMALLINT, b BOOLEAN', '(1, 1, FALSE), (2, 2, FALSE), (3, 3, FALSE), (4, 4, FALSE)');
    await merge(
      ['7', 'abc', 2.2, Infinity].map((n, i) => ({ k: i + 1, n, b: 'true' })),
      RESCUE,
    );
    expect(await valuesOf(db, 't')).toEqual([
      [1, 7, true, null],
      [2, 2, true, { n: 'abc' }],
      [3, 3, true, { n: 2.2 }],
      [4, 4, true, { n: 'Infinity' }],
    ]);
  });

  test('Delta 35, 37: columns and keys widen by their values, not by the types of the source', async () => {
    await given(
      'k INT, n INT, f REAL, d DATE, same INT',
      `(1, 1, 0.5, '2024-05-06', 1), (2, 2, 0.25, '2024-05-06', 2)`,
    );
    const row = { n: 2 ** 40, f: 0.123456789012, d: '2024-05-06T07:08:09', same: 5n };
    await merge(
      [
        { k: 2, ...row },
        { k: 2.5, ...row },
      ],
      WIDEN,
    );
    expect(await valuesOf(db, 't')).toEqual([
      [1, 1, 0.5, '2024-05-06T00:00:00', 1, null],
      [2, row.n, row.f, row.d, 5, null],
      [2.5, row.n, row.f, row.d, 5, null],
    ]);
  });

  test('the rescued object merges by key, loses a key whose column gets a value, and promotes as the newer value', async () => {
    await given('k INT, n INT, m INT', '(1, 1, 1)');
    await merge([{ k: 1, n: 'x', m: 1.5, kept: 9007199254740993n, changed: 1, emptied: 1 }], RESCUE);
    await merge([{ k: 1, n: 5, changed: 2, emptied: null }], RESCUE);
    expect(await valuesOf(db, 't')).toEqual([[1, 5, 1, { m: 1.5, kept: 9007199254740993n, changed: 2 }]]);
    await db.warehouse.promote('t');
    expect(await db.rows('t')).toEqual([
      { k: 1, n: 5, m: 1.5, kept: 9007199254740993n, changed: 2, _rescued_data: null },
    ]);
  });

  test('order_by picks the greatest and spares newer rows, and delete_when may name a field that is not loaded', async () => {
    await given('k INT, seq INT, v TEXT', `(1, 5, 'stored'), (2, 5, 'stored'), (3, 5, 'stored'), (4, 5, 'stored')`);
    const lines = ['1,7,newest,U', '1,6,newer,U', '2,4,stale,U', '3,6,,D', '4,4,,D', '5,1,fresh,I', '6,1,,D'];
    const report = await merge(csv('k,seq,v,op', ...lines), { ...IGNORE, order_by: 'seq', delete_when: `op = 'D'` });
    expect(report.merge).toEqual({ inserted: 1, updated: 1, deleted: 1, stale: 2 });
    expect(report.rows).toMatchObject({ read: 7, loaded: 4, deduplicated: 3 });
    expect(await valuesOf(db, 't')).toEqual([
      [1, 7, 'newest'],
      [2, 5, 'stored'],
      [4, 5, 'stored'],
      [5, 1, 'fresh'],
    ]);
  });

  test('each file updates only the columns that it has', async () => {
    await given('k INT, a INT, b INT DEFAULT 9', '(1, 1, 1), (2, 2, 2)');
    await merge(files(folderWith({ '1.csv': 'k,a\n1,10\n3,30\n', '2.csv': 'k,b\n2,20\n' })), IGNORE);
    expect(await valuesOf(db, 't')).toEqual([
      [1, 10, 1],
      [2, 2, 20],
      [3, 30, 9],
    ]);
  });

  test('a key that several files have takes each column from the newest that has it', async () => {
    await given('k INT, a TEXT, b INT, n INT', `(1, 'old', 1, 1), (3, 'old', 1, 1)`);
    const drops = {
      '1.csv': 'k,a,b,n,x,op\n1,new,2,many,p,\n2,first,7,7,,\n3,gone,0,0,,D\n4,gone,0,0,,\n',
      '2.csv': 'k,b,y,op\n1,3,q,\n2,8,,\n3,5,,\n4,,,D\n',
      '3.csv': 'k,a\n2,last\n',
    };
    const options = { ...RESCUE, mode: 'merge', key: 'k', delete_when: `op = 'D'` };
    const planned = await db.plan('t', files(folderWith(drops)), options);
    const report = await merge(files(folderWith(drops)), options);
    expect(report).toMatchObject({ rows: planned.rows, merge: planned.merge, warnings: [] });
    expect(report.merge).toEqual({ inserted: 2, updated: 1, deleted: 1, stale: 0 });
    expect(report.rows).toMatchObject({ read: 9, loaded: 5, deduplicated: 4 });
    expect(await valuesOf(db, 't')).toEqual([
      [1, 'new', 3, 1, { n: 'many', x: 'p', y: 'q' }],
      [2, 'last', 8, 7, null],
      [3, null, 5, null, null],
    ]);
  });

  test('a value that fits outlasts a later one of its key that does not', async () => {
    await given('k INT, n INT', '(1, 1)');
    await merge(csv('k,n', '1,2', '1,oops', '2,3', '2,oops'), RESCUE);
    expect(await valuesOf(db, 't')).toEqual([
      [1, 2, { n: 'oops' }],
      [2, 3, { n: 'oops' }],
    ]);
  });

  test('a key lands once, though only one of its rows has a rescued field', async () => {
    await given('k INT', '(1)');
    await merge(csv('k,x', '2,6', '2,'), RESCUE);
    expect(await valuesOf(db, 't')).toEqual([
      [1, null],
      [2, null],
    ]);
  });

  test('a row is not deleted for a value that reads as NULL only because it was rescued', async () => {
    await given('k INT, v INT, w INT', '(1, 1, 1), (2, 2, 2)');
    const options = { ...RESCUE, delete_when: 'v IS NULL' };
    expect((await refusal(csv('k,v,w', '1,2.5,1'), options)).message).toMatch(/value for v does not fit/i);
    await merge(csv('k,v,w', '2,,junk'), options);
    expect(await valuesOf(db, 't')).toEqual([[1, 1, 1, null]]);
  });

  test('a key that the table or the input lacks is refused, an identity too', async () => {
    await createCounted(db, target, 't', 'name TEXT');
    const rows = [{ name: 'a' }, { name: 'b' }];
    expect((await refusal(rows, { key: 'nam' })).message).toMatch(/not a column of the table\. Did you mean name/i);
    expect((await refusal(rows, { key: 'id' })).message).toMatch(/lacks the key id/i);
  });
});
