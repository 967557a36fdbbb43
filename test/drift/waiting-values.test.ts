import { writeFileSync } from 'node:fs';
import { files } from '../../src';
import { ADD, csv, jsonl, RESCUE } from '../load/support';
import { fileWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';

const MERGE = { mode: 'merge', key: 'id' };
const QUARANTINE = { ...ADD, on_bad_value: 'quarantine' };
const UNDOABLE = { metadata_columns: true };

const fileOf = (name, ...lines) => files(fileWith(name, `${lines.join('\n')}\n`));

/** The rescued values of each row, without their provenance. */
async function rescuedIn(db) {
  return (await db.rows('t', 'id')).map(({ _rescued_data }) => {
    const { _file_path, _line, _driftload, ...values } = _rescued_data ?? {};
    return values;
  });
}

describeTargets('promote', (target) => {
  const db = useWarehouse(target);
  const select = (columns) => db.query(`SELECT ${columns} FROM t ORDER BY id`);

  test('makes no loose match that its load found doubtful, after the other column is dropped', async () => {
    await db.load('t', csv('id,b', '1,1'), { rename: { b: 'a' } });
    await db.load('t', csv('id,b,A', '2,2,2'), ADD);
    await db.load('t', csv('id,b,a', '3,3,7'), RESCUE);
    await db.query('ALTER TABLE t DROP COLUMN a');
    await db.warehouse.promote('t');
    expect((await db.rows('t', 'id'))[2]).toMatchObject({ a_559aea: null, a_ca9781: 7 });
  });

  test('leaves a column its name when a field of that name was extra by order', async () => {
    await db.load('t', csv('ID,A', '1,1'), RESCUE);
    await db.load('t', csv('id,b,a', '2,2,9'), { ...RESCUE, column_mapping: 'order' });
    await db.warehouse.promote('t');
    await db.load('t', csv('id,a', '3,3'), ADD);
    expect(await select('a')).toEqual([{ a: 1 }, { a: 2 }, { a: 3 }]);
  });

  test.each([
    ['amount', 'qty'],
    ['qty', 'amount'],
    ['amount', 'ab'],
    ['ab', 'amount'],
    ['qty', 'ab'],
    ['ab', 'qty'],
  ])('takes the newest value of a merged row, which came as %s and then as %s', async (older, newer) => {
    const merge = (name, value) =>
      db.load('t', csv(`id,${name}`, `1,${value}`), {
        ...ADD,
        ...MERGE,
        ...(name !== 'amount' && { rename: { [name]: 'amount' } }),
      });
    await merge('amount', 1);
    await merge(older, 2.5);
    await merge(newer, 3.5);
    expect(await rescuedIn(db)).toEqual([{ [newer]: '3.5' }]);

    await db.warehouse.promote('t');
    expect(await db.rows('t')).toEqual([{ id: 1, amount: 3.5, _rescued_data: null }]);
  });

  test.each([
    ['keeps its type', ADD, ['1,1', '1,1', '1,1'], '2.5'],
    ['is widened', { schema_evolution: 'widen' }, ['1,1', '1,1', '1,1'], 'x'],
  ])('replaces what each stored row of a merged key held, in a column that %s', async (_, policy, stored, misfit) => {
    await db.load('t', csv('id,a', ...stored), ADD);
    await db.load('t', csv('id,a', `1,${misfit}`, '2,0.5'), { ...policy, ...MERGE });

    await db.warehouse.promote('t', { columns: ['a'], type: 'text' });
    expect((await select('a')).map(({ a }) => a)).toEqual([misfit, misfit, misfit, '0.5']);
    expect(await rescuedIn(db)).toEqual([{}, {}, {}, {}]);
  });

  test('fills a column that an earlier line of the same merge set to NULL', async () => {
    await db.load('t', csv('id,a', '1,6'), ADD);
    await db.load('t', csv('id,a', '1,', '1,3.5'), { ...ADD, ...MERGE });

    await db.warehouse.promote('t');
    expect(await db.rows('t')).toEqual([{ id: 1, a: 3.5, _rescued_data: null }]);
  });

  test('moves the first of two fields that share a new column, and the second only if it is the same', async () => {
    await db.load('t', csv('id', '1'), ADD);
    await db.load('t', csv('id,zz,b', '2,5,6', '3,7,7', '4,,8'), { ...RESCUE, rename: { zz: 'b' } });

    await db.warehouse.promote('t');
    await db.warehouse.promote('t');
    expect((await select('b')).map(({ b }) => b)).toEqual([null, 5, 7, 8]);
    expect(await rescuedIn(db)).toEqual([{}, { b: '6' }, {}, {}]);
    expect(await db.columns('t')).toEqual(['id', '_rescued_data', 'b']);
  });

  test('keeps each value of two fields that share a column under its own name, and off the other', async () => {
    await db.load('t', csv('id,b', '1,1'), ADD);
    await db.load('t', csv('id,a,b', '2,,x', '3,4,5'), { ...ADD, ...MERGE, rename: { a: 'b' } });

    await db.warehouse.promote('t');
    expect(await select('b')).toEqual([{ b: 1 }, { b: null }, { b: 4 }]);
    expect(await rescuedIn(db)).toEqual([{}, { b: 'x' }, { b: '5' }]);
  });

  test('does not follow a later rename of the same name in another case', async () => {
    await db.load('t', csv('id', '1'), ADD);
    await db.load('t', csv('id,d', '2,5'), RESCUE);
    await db.load('t', csv('id,D', '3,6'), { ...ADD, rename: { D: 'e' } });

    await db.warehouse.promote('t');
    expect((await select('d, e')).slice(1)).toEqual([
      { d: 5, e: null },
      { d: null, e: 6 },
    ]);
  });

  test('takes a merged value in place of both older fields that shared its new column', async () => {
    const options = { ...RESCUE, ...MERGE, rename: { A: 'c' } };
    await db.load('t', csv('id', '1'), ADD);
    await db.load('t', csv('id,C,A', '1,2,3'), options);
    await db.load('t', csv('id,A', '1,4'), options);

    await db.warehouse.promote('t');
    expect(await db.rows('t')).toEqual([{ id: 1, c: 4, _rescued_data: null }]);
  });

  test("teaches a load's rename for a column that the user has added, although no value fits it", async () => {
    await db.load('t', csv('id', '1'), ADD);
    await db.load('t', csv('id,a', '2,x'), { ...RESCUE, rename: { a: 'c' } });
    await db.query('ALTER TABLE t ADD COLUMN c BIGINT');

    await db.warehouse.promote('t');
    await db.load('t', csv('id,a', '3,8'), ADD);
    expect((await select('c')).at(-1)).toEqual({ c: 8 });
  });

  test('reads a doubtful number by the mark of earlier loads, and not of later ones', async () => {
    await db.load('t', csv('id', '1'), ADD);
    for (const line of ['2,1.250', '3,"1,5"', '4,1.250']) await db.load('t', csv('id,a', line), RESCUE);
    await db.warehouse.promote('t');
    expect(await select('a')).toEqual([{ a: null }, { a: 1.25 }, { a: 1.5 }, { a: 1250 }]);
  });

  test('reads a doubtful number by the mark of the column that it is promoted into', async () => {
    await db.load('t', csv('id,a', '1,"1,5"'), ADD);
    await db.load('t', csv('id,b', '2,1.250'), RESCUE);
    await db.warehouse.promote('t', { columns: ['b'], into_column: 'a' });
    expect(await select('a')).toEqual([{ a: 1.5 }, { a: 1250 }]);
  });

  test.each([ADD, RESCUE])('keeps apart two swapped fields, of which one came first, under %j', async (policy) => {
    const swap = { ...policy, rename: { a: 'b', b: 'a' } };
    await db.load('t', csv('id,a', '1,1'), ADD);
    await db.load('t', csv('id,b', '2,2'), swap);
    await db.load('t', csv('id,a', '3,3'), swap);
    await db.warehouse.promote('t');
    expect(await select('a, b')).toEqual([
      { a: 1, b: null },
      { a: 2, b: null },
      { a: null, b: 3 },
    ]);
  });

  test('does not give a new field the name of a dropped column for which a value of its load waits', async () => {
    await db.load('t', csv('id,a', '1,1'), ADD);
    await db.load('t', csv('id,d,a', '2,2.5,', '3,,7'), { ...RESCUE, column_mapping: 'order' });
    await db.query('ALTER TABLE t DROP COLUMN a');
    await db.warehouse.promote('t');
    await db.warehouse.promote('t');
    expect(await rescuedIn(db)).toEqual([{}, { d: '2.5' }, {}]);
  });

  test("fills the column of a field's name, although a later clash has given the field another", async () => {
    await db.load('t', csv('id', '1'), ADD);
    await db.load('t', csv('id,a', '2,2'), RESCUE);
    await db.load('t', csv('id,b', '3,3'), { ...ADD, rename: { b: 'a' } });
    await db.load('t', csv('id,a,b', '4,4,5'), ADD);
    await db.warehouse.promote('t');
    expect(await select('a')).toEqual([{ a: null }, { a: 2 }, { a: 3 }, { a: 5 }]);
  });

  test('does not widen a column into which no value moves', async () => {
    await db.load('t', csv('id,a,b', '1,1,1'), ADD);
    await db.load('t', csv('id,a,b', '2,2.5,2.5'), ADD);
    await db.query('UPDATE t SET a = 3 WHERE id = 2');

    await db.warehouse.promote('t');
    expect(await db.types('t')).toMatchObject({ a: 'integer', b: 'decimal' });
    expect((await select('a, b'))[1]).toEqual({ a: 3, b: 2.5 });
    expect(await rescuedIn(db)).toEqual([{}, { a: '2.5' }]);
  });

  test('moves a value to the column that its load meant, although its name has since gone to another', async () => {
    await db.load('t', csv('id,price', '1,10'), ADD);
    await db.load('t', csv('id,price', '2,10.5'), ADD);
    await db.load('t', csv('id,net,price', '3,20,24'), { ...ADD, rename: { net: 'price', price: 'gross' } });
    await db.warehouse.promote('t');

    expect(await select('id, price, gross')).toEqual([
      { id: 1, price: 10, gross: null },
      { id: 2, price: 10.5, gross: null },
      { id: 3, price: 20, gross: 24 },
    ]);
  });

  test('does not follow the rename of a load that was undone, and nor do later loads', async () => {
    const options = { ...RESCUE, ...UNDOABLE };
    await db.load('t', csv('id,price', '1,10'), options);
    await db.load('t', csv('id,tax', '2,3'), options);
    const mistake = await db.load('t', csv('id,tax', '3,4'), { ...options, rename: { tax: 'price' } });
    await db.warehouse.undo(mistake.load_id);
    await db.warehouse.promote('t');
    await db.load('t', csv('id,tax', '4,5'), options);

    expect(await select('id, price')).toEqual([
      { id: 1, price: 10 },
      { id: 2, price: null },
      { id: 4, price: null },
    ]);
    expect(await select('tax')).toEqual([{ tax: null }, { tax: 3 }, { tax: 5 }]);
  });

  test("keeps a user's correction of an appended row, although another row was merged", async () => {
    await db.load('t', csv('id,q', '1,1'), ADD);
    await db.load('t', csv('id,q', '2,2.5'), ADD);
    await db.query('UPDATE t SET q = 3 WHERE id = 2');
    await db.load('t', csv('id,q', '7,7'), { ...ADD, ...MERGE });
    const { warnings } = await db.warehouse.promote('t');

    expect(await select('q')).toEqual([{ q: 1 }, { q: 3 }, { q: 7 }]);
    expect(await rescuedIn(db)).toEqual([{}, { q: '2.5' }, {}]);
    expect(warnings).toContainEqual(expect.stringContaining('--replace-values'));
  });

  test('does not revive a nested value whose parent a later merge set to NULL', async () => {
    const merge = (line) => db.load('t', jsonl(line), { ...RESCUE, ...MERGE, flatten: 'all' });
    await merge('{"id":1}');
    await merge('{"id":1,"n":{"x":"old"}}\n{"id":2,"n":{"x":"kept"}}');
    await merge('{"id":1,"n":null}');
    await db.warehouse.promote('t');

    expect(await select('id, n_x, _rescued_data')).toEqual([
      { id: 1, n_x: null, _rescued_data: null },
      { id: 2, n_x: 'kept', _rescued_data: null },
    ]);
  });

  test('reads a date by the load that stands, and not by an undone load of the same file', async () => {
    const options = { ...RESCUE, ...UNDOABLE };
    const file = csv('id,seen', '2,04/03/2024');
    await db.load('t', csv('id', '1'), options);
    const mistake = await db.load('t', file, { ...options, date_order: 'mdy' });
    await db.warehouse.undo(mistake.load_id);
    await db.load('t', file, { ...options, date_order: 'dmy' });
    await db.warehouse.promote('t');

    expect(await select('seen')).toEqual([{ seen: null }, { seen: '2024-03-04' }]);
  });

  test.each(['g.jsonl', 'g.log'])(
    'keeps a JSON string from %s as text, beside a number from a CSV file',
    async (name) => {
      await db.load('t', csv('id', '1'), RESCUE);
      await db.load('t', csv('id,code', '2,7'), RESCUE);
      await db.load('t', fileOf(name, '{"id":3,"code":"1.50"}'), RESCUE);
      await db.warehouse.promote('t');

      expect(await select('code')).toEqual([{ code: null }, { code: '7' }, { code: '1.50' }]);
    },
  );
});

describeTargets('replay', (target) => {
  const db = useWarehouse(target);
  const select = (columns, orderBy = 'id') => db.query(`SELECT ${columns} FROM t ORDER BY ${orderBy}`);
  const replayWidening = () => db.warehouse.replay('t', { schema_evolution: 'widen' });

  test('loads a value into the column that its load meant, although its name has since gone to another', async () => {
    await db.load('t', csv('id,price', '1,10'), QUARANTINE);
    await db.load('t', csv('id,price', '2,10.5'), QUARANTINE);
    await db.load('t', csv('id,net,price', '3,20,24'), { ...QUARANTINE, rename: { net: 'price', price: 'gross' } });
    await replayWidening();

    expect(await select('id, price, gross')).toEqual([
      { id: 1, price: 10, gross: null },
      { id: 2, price: 10.5, gross: null },
      { id: 3, price: 20, gross: 24 },
    ]);
  });

  test('loads a record once, although its file was loaded again after a TRUNCATE', async () => {
    const options = { expect_or_quarantine: 'small: q < 100' };
    const file = csv('id,q', '1,1', '2,200');
    await db.load('t', file, options);
    await db.query('TRUNCATE TABLE t');
    await db.load('t', file, { ...options, force: true });
    await db.warehouse.replay('t', { expect_or_quarantine: 'small: q < 1000' });

    expect(await select('id, q')).toEqual([
      { id: 1, q: 1 },
      { id: 2, q: 200 },
    ]);
  });

  test('reads a landed number as a number, although an earlier replay left it in quarantine', async () => {
    await db.load('t', csv('id', '1'), ADD);
    await db.load('raw', csv('id,a', '2,3'), { landing: 'varchar' });
    await db.warehouse.standardize('raw', 't', { ...RESCUE, expect_or_quarantine: 'ok: id <> 2' });
    await db.warehouse.replay('t');
    await db.warehouse.replay('t', { ...ADD, expect_or_quarantine: 'ok: id > 0' });
    expect(await select('a')).toEqual([{ a: null }, { a: 3 }]);
  });

  test("takes the first of two fields that share a column in their file's order", async () => {
    await db.load('t', jsonl('{"id":1,"b":1}', '{"id":2,"a":2,"b":3}'), { ...QUARANTINE, rename: { a: 'b' } });
    await db.warehouse.replay('t', { ...ADD, on_bad_value: 'rescue' });
    expect(await select('b')).toEqual([{ b: 1 }, { b: 3 }]);
  });

  test('rescues a value for the column that its load meant, although that has been dropped', async () => {
    await db.load('t', csv('id,c', '1,1'), ADD);
    await db.load('t', csv('id,a', '2,2'), { ...RESCUE, column_mapping: 'order', expect_or_quarantine: 'ok: id <> 2' });
    await db.query('ALTER TABLE t DROP COLUMN c');
    await db.warehouse.replay('t', { expect_or_quarantine: 'ok: id > 0' });
    await db.load('t', csv('id,a', '2,'), { ...RESCUE, ...MERGE });

    const { warnings } = await db.warehouse.promote('t');
    expect(warnings).toEqual([expect.stringMatching(/its column c is gone/i)]);
    expect(await rescuedIn(db)).toEqual([{}, { a: '2' }]);
  });

  test('sets to NULL a key that only other records of its merged file had', async () => {
    await db.load('t', csv('id,a,b', '1,1,1'), ADD);
    await db.load('t', jsonl('{"id":1,"a":2.5}', '{"id":2,"a":2,"b":2}'), { ...QUARANTINE, ...MERGE });

    await db.warehouse.replay('t', { schema_evolution: 'widen' });
    expect((await db.query('SELECT a, b FROM t ORDER BY id'))[0]).toEqual({ a: 2.5, b: null });
  });

  test('replaces a file whose records were all quarantined, beside rows that came from no file', async () => {
    const path = fileWith('f.csv', 'id\nx\n');
    await db.load('t', [{ id: 1 }], UNDOABLE);
    await db.load('t', files(path), QUARANTINE);
    writeFileSync(path, 'id\n2\n');
    await db.load('t', files(path), { ...UNDOABLE, on_changed_file: 'replace' });

    expect((await db.warehouse.replay('t')).rows.read).toBe(0);
    expect(await db.query('SELECT id FROM t ORDER BY id')).toEqual([{ id: 1 }, { id: 2 }]);
  });

  test('adds no column for a NULL object whose members only other records had', async () => {
    await db.load('t', csv('id', '1'), ADD);
    const source = jsonl('{"id":2,"n":{"x":1}}', '{"id":3.5,"n":null}');
    await db.load('t', source, { ...RESCUE, on_bad_value: 'quarantine', flatten: 'all' });

    expect((await db.warehouse.replay('t', { schema_evolution: 'widen' })).rows.loaded).toBe(1);
    expect(await db.columns('t')).toEqual(['id', '_rescued_data']);
  });

  test('maps a record by its own header, although the latest load had none', async () => {
    const options = { expect_or_quarantine: 'small: hi < 100' };
    await db.load('t', csv('id,lo,hi', '1,1,10'), options);
    await db.load('t', csv('id,hi,lo', '2,200,2'), options);
    await db.load('t', csv('3,3,30'), { ...options, header: false });
    await db.warehouse.replay('t', { expect_or_quarantine: 'small: hi < 1000' });

    expect(await select('id, lo, hi')).toEqual([
      { id: 1, lo: 1, hi: 10 },
      { id: 2, lo: 2, hi: 200 },
      { id: 3, lo: 3, hi: 30 },
    ]);
  });

  test('merges a record on the key of its own load, although the latest load had another', async () => {
    const byLine = { ...QUARANTINE, mode: 'merge', key: ['id', 'ln'] };
    await db.load('t', csv('id,ln,q', '1,1,10'), byLine);
    await db.load('t', csv('id,ln,q', '1,2,2.5'), byLine);
    await db.load('t', csv('id,ln,q', '2,1,20'), { ...QUARANTINE, ...MERGE });
    await replayWidening();

    expect(await select('id, ln, q', 'id, ln')).toEqual([
      { id: 1, ln: 1, q: 10 },
      { id: 1, ln: 2, q: 2.5 },
      { id: 2, ln: 1, q: 20 },
    ]);
  });

  test('loses no value to the policy of a later load', async () => {
    await db.load('t', csv('id,q', '1,1'), QUARANTINE);
    await db.load('t', csv('id,q', '2,2.5'), QUARANTINE);
    await db.load('t', csv('id,q', '3,3'), { schema_evolution: 'none' });
    await db.warehouse.replay('t');

    expect(await select('id')).toEqual([{ id: 1 }, { id: 3 }]);
    expect(await db.query('SELECT record FROM t_quarantine')).toEqual([{ record: '2,2.5' }]);

    await replayWidening();
    expect(await select('q')).toEqual([{ q: 1 }, { q: 2.5 }, { q: 3 }]);
  });
});

describeTargets('a key that a merge deletes and brings back', (target) => {
  const db = useWarehouse(target);
  const comeBack = (options) => db.load('t', csv('id,a', '1,0', '1,5'), { ...MERGE, delete_when: 'a = 0', ...options });

  test('has one row, although the table had two', async () => {
    await db.load('t', csv('id,a', '1,1', '1,2'));
    await comeBack();
    expect(await db.rows('t')).toEqual([{ id: 1, a: 5 }]);
  });

  test('has no rescued value, although the merge names another rescued column', async () => {
    await db.load('t', csv('id,a', '1,1'));
    await db.load('t', csv('id,b', '1,2'), { ...RESCUE, ...MERGE });
    await comeBack({ rescued_data_column: 'extra' });
    expect(await db.rows('t')).toEqual([{ id: 1, a: 5, _rescued_data: null }]);
  });
});

describeTargets('undo', (target) => {
  const db = useWarehouse(target);

  test('leaves the date order of a later load, which had contradicted the undone one', async () => {
    const mistake = await db.load('t', csv('id,d', '1,03/25/2024'), { ...ADD, ...UNDOABLE });
    await db.load('t', csv('id,d', '2,25/03/2024'), ADD);
    await db.warehouse.undo(mistake.load_id);
    await db.load('t', csv('id,d', '3,04/03/2024'), ADD);
    expect(await db.query('SELECT d FROM t WHERE id = 3')).toEqual([{ d: '2024-03-04' }]);
  });
});

describeTargets('standardize', (target) => {
  const db = useWarehouse(target);

  test('reads doubtful values by the formats of earlier loads, and not of later ones', async () => {
    await db.load('t', csv('id,a,d', '1,0.5,25/03/2024'), ADD);
    for (const line of ['2,1.250,04/03/2024', '3,"1,5",03/25/2024', '4,1.250,'])
      await db.load('raw', csv('id,a,d', line), { landing: 'varchar' });
    await db.warehouse.standardize('raw', 't');
    expect(await db.query('SELECT a, d FROM t WHERE id > 1 ORDER BY id')).toEqual([
      { a: 1.25, d: '2024-03-04' },
      { a: 1.5, d: '2024-03-25' },
      { a: 1250, d: null },
    ]);
  });

  test("keeps both a renamed field and a later field that has its column's name", async () => {
    await db.load('raw', csv('id,a', '1,1'), { landing: 'varchar', rename: { a: 'b' } });
    await db.load('raw', csv('id,a,b', '2,2,3'), { landing: 'varchar' });
    await db.warehouse.standardize('raw', 't');
    expect(await db.query('SELECT b, b_3e23e8 FROM t WHERE id = 2')).toEqual([{ b: 2, b_3e23e8: 3 }]);
  });

  test('keeps a landed string that looks like a number a string, although other text came before it', async () => {
    await db.load('t', jsonl('{"id":1,"a":{}}'), ADD);
    await db.load('raw', jsonl('{"id":2,"a":"x"}', '{"id":3,"a":"1.50"}', '{"id":4,"a":7}'), { landing: 'varchar' });
    await db.warehouse.standardize('raw', 't');
    expect(await db.query('SELECT a FROM t WHERE id = 3')).toEqual([{ a: '1.50' }]);
  });

  test('takes the first of two fields that share a column in the order of their own file', async () => {
    await db.load('raw', csv('id,a,b', '1,1,1'), { landing: 'varchar' });
    await db.load('raw', csv('id,b,a', '2,2,3'), { landing: 'varchar' });
    await db.warehouse.standardize('raw', 't', { rename: { b: 'a' } });
    expect(await db.query('SELECT a FROM t ORDER BY id')).toEqual([{ a: 1 }, { a: 2 }]);
  });

  test('leaves promote the same order of two fields that share a column', async () => {
    await db.load('t', csv('id', '0'), ADD);
    await db.load('raw', csv('id,a,b', '1,1,1'), { landing: 'varchar' });
    await db.load('raw', csv('id,b,a', '2,2,3'), { landing: 'varchar' });
    await db.warehouse.standardize('raw', 't', { ...RESCUE, rename: { b: 'a' } });
    await db.warehouse.promote('t');
    expect(await db.query('SELECT a FROM t WHERE id = 2')).toEqual([{ a: 2 }]);
  });

  test('reads 1.250 by the comma that its typed column has learnt, as a direct load does', async () => {
    const lines = ['id;a;b', '2;1.250;8.5'];
    for (const table of ['t', 'direct']) await db.load(table, csv('id;a;b', '1;1,5;1,5'), ADD);
    await db.load('direct', csv(...lines), ADD);
    await db.load('raw', csv(...lines), { landing: 'varchar' });
    await db.warehouse.standardize('raw', 't');
    expect(await db.query('SELECT a, b FROM t WHERE id = 2')).toEqual([{ a: 1250, b: 8.5 }]);
    expect(await db.query('SELECT a, b FROM direct WHERE id = 2')).toEqual([{ a: 1250, b: 8.5 }]);
  });

  test.each(['varchar', 'variant'])(
    "reads the dates of a tail in a %s landing as its file's start has them",
    async (landing) => {
      const path = fileWith('log.csv', 'id,d\n1,03/25/2024\n');
      await db.load('raw', files(path), { landing });
      await db.load('raw', csv('id,d', '2,25/03/2024'), { landing });
      writeFileSync(path, 'id,d\n1,03/25/2024\n3,04/03/2024\n');
      await db.load('raw', files(path), { landing });
      await db.warehouse.standardize('raw', 't');
      expect(await db.value('SELECT d FROM t WHERE id = 3')).toBe('2024-04-03');
    },
  );

  test('quarantines a record as it came, although two of its fields share a column', async () => {
    await db.load('raw', csv('id,a,b', '1,1,', '2,,2'), { landing: 'varchar' });
    await db.warehouse.standardize('raw', 't', { rename: { b: 'a' }, expect_or_quarantine: 'ok: id <> 2' });
    expect(await db.query('SELECT record FROM t_quarantine')).toEqual([{ record: '{"id":"2","a":null,"b":"2"}' }]);
  });
});

describeTargets('a replay after a column was dropped', (target) => {
  const db = useWarehouse(target);

  test('keeps the field that filled it apart from a field of its name', async () => {
    await db.load('t', csv('id,a', '1,1'), { rename: { a: 'b' } });
    await db.load('t', csv('id,a,b', '2,2.5,7'), { ...RESCUE, on_bad_value: 'quarantine' });
    await db.query('ALTER TABLE t DROP COLUMN b');
    await db.warehouse.replay('t', ADD);
    expect((await db.rows('t'))[1]).toMatchObject({ id: 2, b: 2.5, b_3e23e8: 7 });
  });
});

describeTargets('the tail of a flattened file', (target) => {
  const db = useWarehouse(target);

  async function grow(start, tail, options, ofStart) {
    const path = fileWith('log.jsonl', `${start}\n`);
    await db.load('t', files(path), { flatten: 'all', ...ofStart });
    writeFileSync(path, `${start}\n${tail}\n`);
    await db.load('t', files(path), { flatten: 'all', ...options });
  }

  test('does not lack the keys that only its start has', async () => {
    await grow('{"id":1,"n":{"x":1}}', '{"id":2}');
    expect(await db.rows('t')).toEqual([
      { id: 1, n_x: 1 },
      { id: 2, n_x: null },
    ]);
  });

  test('takes the order of dates from its start, even where other text came first', async () => {
    await grow('{"id":1,"d":"x"}\n{"id":2,"d":"25/03/2024"}', '{"id":3,"d":"04/03/2024"}', {
      ...ADD,
      rename: { d: 'e' },
    });
    expect(await db.value('SELECT e FROM t WHERE id = 3')).toBe('2024-03-04');
  });

  test('gets no column for a NULL that its start shows to be an object', async () => {
    await db.load('t', jsonl('{"id":0}'));
    await grow('{"id":1,"n":{"x":1}}', '{"id":2,"n":null}', ADD, { schema_evolution: 'none' });
    expect(await db.columns('t')).toEqual(['id', '_rescued_data']);
  });

  test('is renamed as the whole file would be', async () => {
    await db.load('t', jsonl('{"id":0,"a":0,"b":0}'));
    await db.load('t', jsonl('{"id":0,"b":0}'), { ...ADD, rename: { b: 'a' } });
    await grow('{"id":1,"a":1,"b":null}', '{"id":2,"b":2}', { ...ADD, rename: { a: 'b' } });
    expect(await db.query('SELECT a, b FROM t WHERE id = 2')).toEqual([{ a: null, b: 2 }]);
  });
});

describeTargets('a standardized view', (target) => {
  const db = useWarehouse(target);

  test('can be made again when a text column turns out to have dates that SQL cannot read', async () => {
    for (const date of ['4 May 2024 x', '25 May 2024']) {
      await db.load('raw', csv('d', date), { landing: 'varchar', mode: 'overwrite' });
      await db.warehouse.standardize('raw', 'typed', { view: true });
    }
    expect(await db.query('SELECT d FROM typed')).toEqual([{ d: '25 May 2024' }]);
  });

  test('takes no decimal mark from a load that was undone', async () => {
    const options = { landing: 'varchar', ...UNDOABLE };
    const file = csv('id,price', '1,1.5');
    const mistake = await db.load('raw', file, { ...options, decimal_mark: 'comma' });
    await db.warehouse.undo(mistake.load_id);
    await db.load('raw', file, options);
    await db.warehouse.standardize('raw', 'typed', { view: true });

    expect(await db.query('SELECT id, price FROM typed')).toEqual([{ id: 1, price: 1.5 }]);
  });
});
