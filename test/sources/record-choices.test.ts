import { copyFileSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { files } from '../../src';
import { zipOf } from '../formats/samples';
import { folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';
import { writeXlsx } from '../support/xlsx';

describeTargets('a file that is loaded piece by piece', (target) => {
  const db = useWarehouse(target);
  let folder;
  let path;
  const book = (sheets) =>
    writeXlsx(path, Object.fromEntries(Object.entries(sheets).map(([name, id]) => [name, [['id'], [id]]])));
  const load = (options = {}) => db.load('t', files(path), { metadata_columns: true, ...options });
  const ids = async () => (await db.query('SELECT id FROM t ORDER BY id')).map(({ id }) => id);
  const [JAN, FEB] = [{ sheet: 'Jan' }, { sheet: 'Feb' }];
  const SKIPPED = { status: 'nothing_to_load', warnings: [expect.stringContaining('Skipped as loaded, though not')] };
  const REPLACE = { on_changed_file: 'replace' };
  async function loadEach(...choices) {
    const reports = [];
    for (const choice of choices) reports.push(await load(choice));
    return reports;
  }
  beforeEach(async () => {
    folder = folderWith();
    path = join(folder, 'book.xlsx');
    await book({ Jan: 1, Feb: 2 });
  });

  test('each sheet loads once', async () => {
    const reports = await loadEach(JAN, FEB, JAN, FEB);
    expect(reports.map(({ rows }) => rows.loaded)).toEqual([1, 1, 0, 0]);
    expect(reports.flatMap(({ warnings }) => warnings)).toEqual([]);
    expect(await db.query('SELECT DISTINCT source_filename FROM t')).toEqual([{ source_filename: path }]);
    expect(await loadEach({ sheet: '2' }, { sheet: 'jan' }, {})).toMatchObject([SKIPPED, SKIPPED, SKIPPED]);
    expect(await ids()).toEqual([1, 2]);
  });

  test('a sheet that was added loads, and a changed file is still noticed', async () => {
    await load(JAN);
    await book({ Mar: 3, Jan: 10 });
    await load({ sheet: 'Mar' });
    await expect(load(JAN)).rejects.toMatchObject({ code: 'changed_file' });
    expect(await ids()).toEqual([1, 3]);
  });

  test('members load once, whatever glob names them', async () => {
    path = await zipOf({ 'a.csv': 'id\n1\n', 'b.csv': 'id\n2\n' });
    const reports = await loadEach({ member: 'a.csv' }, { member: '*.csv' }, { member: 'b.*' }, { member: 'b.csv' });
    expect(reports).toMatchObject([{}, SKIPPED, {}, SKIPPED]);
    expect(await ids()).toEqual([1, 2]);
  });

  test('arrays load once, and an option that a format ignores chooses nothing', async () => {
    path = folderWith({ 'a.json': '{"a":[{"id":1}],"b":[{"id":2}]}', 'b.csv': 'id\n3\n' });
    await loadEach(...['a', 'b', 'a', 'b'].map((records_path) => ({ records_path })));
    expect(await ids()).toEqual([1, 2, 3]);
  });

  test('a file that was loaded whole is not loaded again in part', async () => {
    path = await zipOf({ 'a.csv': 'id\n1\n', 'b.csv': 'id\n2\n' });
    expect(await loadEach({}, { member: 'a.csv' })).toMatchObject([{}, SKIPPED]);
    copyFileSync(await zipOf({ 'a.csv': 'id\n10\n', 'b.csv': 'id\n2\n' }), path);
    await expect(load({ member: 'a.csv', ...REPLACE })).rejects.toThrow('takes other records too');
    expect(await ids()).toEqual([1, 2]);
  });

  test.each(['loaded', 'ignored'])('marked as %s, none of it loads', async (as) => {
    await load(JAN);
    await db.warehouse.mark('t', path, { as });
    await loadEach(FEB, JAN, {});
    expect(await ids()).toEqual([1]);
  });

  test('undo frees only its own sheet', async () => {
    const [{ load_id }] = await loadEach(JAN, FEB);
    expect((await db.warehouse.undo(load_id)).files).toEqual([{ path, status: 'not_loaded', rows: 1 }]);
    expect(await ids()).toEqual([2]);
    await loadEach(FEB, JAN);
    expect(await ids()).toEqual([1, 2]);
  });

  test('replace takes the place of only its own sheet', async () => {
    await loadEach(JAN, FEB);
    await book({ Jan: 10, Feb: 20 });
    await expect(load(REPLACE)).rejects.toThrow('takes other records too');
    await load({ ...JAN, ...REPLACE });
    expect(await ids()).toEqual([2, 10]);
    await loadEach({ ...FEB, ...REPLACE }, { ...JAN, ...REPLACE }, { ...JAN, ...REPLACE, force: true });
    expect(await ids()).toEqual([10, 20]);
  });

  test('replace finds the rows of its sheet that a replay has loaded', async () => {
    await book({ Jan: 1, Feb: 'x' });
    await loadEach(JAN, { ...FEB, on_bad_value: 'quarantine' });
    await db.warehouse.replay('t', { null_values: ['x'] });
    await book({ Jan: 1, Feb: 2 });
    await load({ ...FEB, ...REPLACE });
    expect(await ids()).toEqual([1, 2]);
  });

  test('a folder that has moved keeps its sheets apart', async () => {
    await load(JAN);
    const source_root = join(folder, 'moved');
    mkdirSync(source_root);
    renameSync(path, (path = join(source_root, 'book.xlsx')));
    await loadEach(...[JAN, FEB, JAN, FEB].map((choice) => ({ ...choice, source_root })));
    expect(await ids()).toEqual([1, 2]);
  });

  test('the choice outlasts prune and a new stamp', async () => {
    await load(JAN);
    await db.load('t', [{ id: 5 }]);
    await db.warehouse.prune({ older_than: '0s' });
    copyFileSync(path, `${path}.new`);
    renameSync(`${path}.new`, path);
    await loadEach(JAN, FEB, JAN);
    expect(await ids()).toEqual([1, 2, 5]);
  });

  test("an entry whose choice is only in its load's options counts for that choice", async () => {
    await load(JAN);
    await db.query("UPDATE _driftload_files SET stamp = 'as in format 1'");
    await loadEach(JAN, {}, FEB, JAN);
    expect(await ids()).toEqual([1, 2]);
  });
});
