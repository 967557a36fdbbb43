import { files } from '../../src';
import { csv, valuesOf } from '../load/support';
import { folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';

describeTargets('Landings', (target) => {
  const db = useWarehouse(target);
  const standardize = (into, options) => db.warehouse.standardize('raw', into, options);

  test.each([
    ['variant', { data: { id: '1', Day: '2024-05-06', qty: '2.50' } }],
    ['varchar', { id: '1', day: '2024-05-06', qty: '2.50' }],
  ])('%s keeps values as written, and standardizes each load once', async (landing, landed) => {
    await db.load('raw', csv('id,Day,qty', '1,2024-05-06,2.50'), { landing });
    expect(await db.rows('raw')).toEqual([{ ...landed, _load_id: expect.any(String) }]);
    await standardize('t');
    await db.load('raw', [{ id: 2, qty: 'many', code: '3', o: { a: 1 } }], { landing });
    expect((await standardize('t')).rows).toMatchObject({ read: 1, rescued: 1 });
    expect((await standardize('t', { dry_run: true })).status).toBe('nothing_to_load');
    expect(await valuesOf(db, 't')).toEqual([
      [1, '2024-05-06', 2.5, null, null, null],
      [2, null, null, { qty: 'many' }, '3', { a: 1 }],
    ]);
  });

  test.each(['variant', 'varchar'])('a view of %s casts safely, and print only shows it', async (landing) => {
    await db.load('raw', csv('id,day,age,n', '1,25 Dec 2024,41,NA', '2,26 Dec 2024,old,1.5'), { landing });
    const options = { schema_hints: 'age INT' };
    const printed = await standardize('v', { ...options, print: true });
    expect(await db.types('v')).toBeUndefined();
    const { statements, warnings } = await standardize('v', { ...options, view: true });
    expect(statements).toEqual(printed.statements);
    expect(warnings).toEqual([
      expect.stringMatching(/^day has 2 values .* leaves it text/i),
      expect.stringMatching(/^age has 1 value .* NULL/i),
    ]);
    expect(await valuesOf(db, 'v')).toEqual([
      [1, '25 Dec 2024', 41, null],
      [2, '26 Dec 2024', null, 1.5],
    ]);

    if (target.name === 'postgres') await db.query('GRANT SELECT ON v TO PUBLIC');
    await db.load('raw', csv('id,more', 'A3,x'), { landing });
    await standardize('v', { view: true });
    expect((await db.rows('v')).at(-1)).toEqual({ id: 'A3', day: null, age: null, n: null, more: 'x' });
    if (target.name === 'postgres')
      expect(await db.value(`SELECT has_table_privilege('public', 'v', 'SELECT')`)).toBe(true);
  });

  test('keys of a variant landing that match loosely share a column, unless a record has both', async () => {
    const drops = { 'a.csv': 'id,Province/State,ID\n1,Hubei,x\n', 'b.csv': 'id,Province_State\n2,Ohio\n' };
    await db.load('raw', files(folderWith(drops)), { landing: 'variant' });
    await standardize('t', { on_bad_value: 'error' });
    await standardize('v', { view: true });
    expect(await valuesOf(db, 't')).toEqual([
      [1, 'Hubei', 'x'],
      [2, 'Ohio', null],
    ]);
    expect(await db.rows('v')).toEqual(await db.rows('t'));
  });

  test.each(['variant', 'varchar'])('a merge from %s keeps what a load lacked, and takes its NULL', async (landing) => {
    const land = (...lines) => db.load('raw', csv(...lines), { landing });
    const merge = () => standardize('t', { mode: 'merge', key: 'id', schema_evolution: 'rescue' });
    await land('id,a', '1,kept', '2,emptied');
    await land('id,b', '1,1');
    await merge();
    await land('id,a,b', '2,,2', '3,new,3');
    await land('id,b', '1,4', '3,5');
    await merge();
    expect(await valuesOf(db, 't')).toEqual([
      [1, 'kept', 4, null],
      [2, null, 2, null],
      [3, 'new', 5, null],
    ]);
  });

  test('a merge takes what a promotion has since put into a column that a load lacked', async () => {
    await db.load('raw', csv('id,n', '1,1'), { landing: 'varchar' });
    await db.load('raw', csv('id,num', '1,2', '2,3'), { landing: 'varchar' });
    await db.warehouse.promote('raw', { columns: 'num', into_column: 'n' });
    await standardize('t', { mode: 'merge', key: 'id' });
    expect(await db.query('SELECT n FROM t ORDER BY id')).toEqual([{ n: 2 }, { n: 3 }]);
  });

  test('a merge warns where a landing cannot tell which rows lacked a column', async () => {
    const drops = folderWith({ '1.csv': 'id,a\n1,x\n', '2.csv': 'id\n2\n' });
    await db.load('raw', files(drops), { landing: 'varchar' });
    const { warnings } = await standardize('t', { mode: 'merge', key: 'id', dry_run: true });
    expect(warnings).toEqual([expect.stringMatching(/Only some files .* had a\./i)]);
  });

  test('what a varchar landing has rescued reaches the typed table, and is promoted as text', async () => {
    const options = { landing: 'varchar', schema_evolution: 'rescue' };
    await db.load('raw', csv('id', '1'), options);
    await db.load('raw', csv('id,n', '2,5.0'), options);
    await standardize('t', { on_bad_value: 'error' });
    expect(await valuesOf(db, 't')).toEqual([
      [1, null],
      [2, 5],
    ]);
    expect((await standardize('v', { print: true })).warnings).toEqual([expect.stringContaining('leaves out')]);
    await db.warehouse.promote('raw');
    expect(await db.value('SELECT MAX(n) FROM raw')).toBe('5.0');
  });

  test('standardize merges in the order of the loads, and flattens and parses', async () => {
    await db.load('raw', [{ id: 1, body: '{"user":{"name":"Ada"}}', note: 'first' }], { landing: 'variant' });
    await db.load('raw', [{ id: 1, body: '{"user":{"name":"Bo"}}', note: 'second' }], { landing: 'variant' });
    await standardize('t', { mode: 'merge', key: 'id', parse_json: 'body', flatten: true });
    expect(await db.rows('t')).toEqual([{ id: 1, user_name: 'Bo', note: 'second', _rescued_data: null }]);
    expect((await failureOf(standardize('raw'))).code).toBe('usage');
    expect((await failureOf(standardize('t', { view: true }))).message).toContain('is a table');
  });
});
