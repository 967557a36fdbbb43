import { appendFileSync, cpSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { files } from '../../src';
import { fileWith, folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';
import { statusesOf, valuesOf } from './support';

describeTargets('Exactly once', (target) => {
  const db = useWarehouse(target);
  const load = async (path, options) => statusesOf(await db.load('t', files(path), options));
  const plan = async (path, options) => statusesOf(await db.plan('t', files(path), options));
  const refusal = (path, options) => failureOf(db.plan('t', files(path), options));
  const ids = async () => (await db.rows('t')).map(({ id }) => id);

  test('a known file is skipped even if touched, a grown one gives its tail, and force loads it all', async () => {
    const path = fileWith('a.csv', 'id,note\n1,"two\nlines"\n2,b');
    await load(path);
    utimesSync(path, 1, 1);
    expect(await db.load('t', files(path))).toMatchObject({
      status: 'nothing_to_load',
      files: [{ status: 'skipped' }],
    });
    appendFileSync(path, '\n3,c\n');
    expect((await db.load('t', files(path))).files).toMatchObject([{ status: 'tail_loaded', rows: 1 }]);
    expect(await ids()).toEqual([1, 2, 3]);
    await load(path, { force: true });
    expect(await ids()).toEqual([1, 1, 2, 2, 3, 3]);
  });

  test('a file that grew from the middle of a record has changed', async () => {
    const folder = folderWith({ 'a.csv': 'id,v\n1,2', 'b.json': '{"id":2,"v":3}\n{"id":3,\n' });
    await load(folder, { on_bad_row: 'quarantine' });
    appendFileSync(join(folder, 'a.csv'), '5\n');
    appendFileSync(join(folder, 'b.json'), '"v":4}\n{"id":4,"v":5}\n');
    const { code, report } = await refusal(folder);
    expect([code, statusesOf(report)]).toEqual(['changed_file', ['bad', 'bad']]);
  });

  test('a key that only the earlier part of a file had is not missing from its tail', async () => {
    const path = fileWith('a.jsonl', '{"id":1,"coupon":"A","v":null}\n');
    await load(path);
    appendFileSync(path, '{"id":2,"v":5}\n');
    await load(path);
    expect(await valuesOf(db, 't')).toEqual([
      [1, 'A', null],
      [2, null, 5],
    ]);
  });

  test('other content under a known path is refused, appended, or replaces its rows and its quarantine', async () => {
    const folder = folderWith({ 'a.csv': 'id,v\n1,a\n1,bad,row\n', 'b.csv': 'id,v\n9,b\n' });
    const options = { metadata_columns: true, on_bad_row: 'quarantine' };
    await load(folder, options);
    writeFileSync(join(folder, 'a.csv'), 'id,v\n2,a\n');
    expect((await refusal(folder)).message).toMatch(/a\.csv was loaded before.*--on-changed-file append/s);
    expect(await load(folder, { on_changed_file: 'append' })).toEqual(['loaded', 'skipped']);
    expect(await ids()).toEqual([1, 2, 9]);

    writeFileSync(join(folder, 'a.csv'), 'id,v\n3,a\n');
    const { load_id } = await db.load('t', files(folder), { ...options, on_changed_file: 'replace' });
    expect(await db.rows('t')).toMatchObject([
      {
        id: 3,
        source_filename: join(folder, 'a.csv'),
        _load_id: load_id,
        ingestion_datetime: expect.stringMatching(/Z$/),
      },
      { id: 9 },
    ]);
    expect(await db.rows('t_quarantine')).toEqual([]);
  });

  test('known content loads under a new name, with a warning, and is ambiguous in another folder', async () => {
    const content = 'id\n1\n';
    const folder = folderWith({ 'in/a.csv': content, 'in/copy.csv': content, 'moved/a.csv': content });
    const [original, copy, moved] = ['in/a.csv', 'in/copy.csv', 'moved/a.csv'].map((name) => join(folder, name));
    await load(original);
    expect(await plan(copy, { dedupe_files: 'content' })).toEqual(['duplicate']);
    const { code, message } = await refusal(moved);
    expect([code, message]).toEqual(['ambiguous_file', expect.stringMatching(/--source-root.*--dedupe-files path/s)]);
    expect(await plan(moved, { dedupe_files: 'path' })).toEqual(['planned']);
    expect(await plan(moved, { source_root: join(folder, 'moved') })).toEqual(['skipped']);
    expect((await db.load('t', files(copy))).warnings).toEqual([expect.stringContaining('has the same content as')]);
    expect(await ids()).toEqual([1, 1]);
  });

  test('source_root lets a folder move, and ledger_schema keeps the ledger apart', async () => {
    const [before, after] = [folderWith({ 'a.csv': 'id\n1\n' }), folderWith({ 'b.csv': 'id\n2\n' })];
    const ledger_schema = `books_${process.pid}_${Date.now()}`;
    await load(before, { source_root: before, ledger_schema });
    cpSync(before, after, { recursive: true });
    expect(await load(after, { source_root: after, ledger_schema })).toEqual(['skipped', 'loaded']);
    expect(await db.query(`SELECT path FROM ${ledger_schema}._driftload_files ORDER BY 1`)).toEqual([
      { path: 'a.csv' },
      { path: 'b.csv' },
    ]);
    expect(await db.types('_driftload_files')).toBeUndefined();
    expect((await refusal(before, { source_root: after })).code).toBe('usage');
    await db.query(`DROP SCHEMA ${ledger_schema} CASCADE`);
  });

  test('an overwrite never skips, starts the file list afresh, and leaves no second copy in quarantine', async () => {
    const [a, b] = [fileWith('a.csv', 'id,v\n1,a\n'), fileWith('b.csv', 'id,v\n2,b\n3,bad,row\n')];
    await load([a, b], { on_bad_row: 'quarantine' });
    expect(await load(b, { mode: 'overwrite', on_bad_row: 'quarantine' })).toEqual(['loaded']);
    expect(await ids()).toEqual([2]);
    expect(await db.rows('t_quarantine')).toHaveLength(1);
    expect([...(await plan(a)), ...(await plan(b))]).toEqual(['planned', 'skipped']);
  });

  test('a merge skips only the latest content of a path', async () => {
    const path = fileWith('a.csv', '');
    const merge = { mode: 'merge', key: 'id' };
    for (const v of ['a', 'b', 'a']) {
      writeFileSync(path, `id,v\n1,${v}\n`);
      expect(await load(path, merge)).toEqual(['loaded']);
    }
    expect(await plan(path, merge)).toEqual(['skipped']);
    expect(await db.rows('t')).toEqual([{ id: 1, v: 'a' }]);
  });

  test('an emptied table gets a warning, and a dropped one forgets its files', async () => {
    const path = fileWith('a.csv', 'id,v\n1,a\n2,bad,row\n');
    await load(path, { on_bad_row: 'quarantine' });
    await db.query('DELETE FROM t');
    expect((await db.plan('t', files(path))).warnings).toEqual([expect.stringMatching(/is empty.*--force/)]);
    await db.query('DROP TABLE t');
    await load(path, { on_bad_row: 'quarantine' });
    expect(await ids()).toEqual([1]);
    expect(await db.rows('t_quarantine')).toHaveLength(1);
  });

  test('Delta 38, 39: a batch_id loads once, and the same id with other content is an error', async () => {
    expect(await db.warehouse.hasBatch('t', 'v1')).toBe(false);
    await db.load('t', [{ id: 1, v: 'a' }], { batch_id: 'v1' });
    await db.load('t', [{ id: 2, v: 'b' }], { batch_id: 'v2' });
    expect((await db.load('t', [{ v: 'b', id: 2 }], { batch_id: 'v2' })).status).toBe('nothing_to_load');
    // Delta ignores such a write, which hides a lost batch.
    const error = await failureOf(db.load('t', [{ id: 3, v: 'c' }], { batch_id: 'v2', mode: 'overwrite' }));
    expect(error.code).toBe('batch_conflict');
    expect([await db.warehouse.hasBatch('t', 'v2'), await db.warehouse.hasBatch('t', 'v3')]).toEqual([true, false]);
    expect(await ids()).toEqual([1, 2]);
    expect(await db.query('SELECT status, error_code FROM _driftload_loads ORDER BY finished_at')).toEqual([
      { status: 'loaded', error_code: null },
      { status: 'loaded', error_code: null },
      { status: 'refused', error_code: 'batch_conflict' },
    ]);
  });

  test('a batch of files loads whole or not at all', async () => {
    const folder = folderWith({ 'a.csv': 'id\n1\n', 'b.csv': 'id\n2\n' });
    utimesSync(join(folder, 'a.csv'), 1, 1);
    expect(await plan(folder, { min_age: '1h' })).toEqual(['planned', 'too_new']);
    expect(await load(folder, { min_age: '1h', batch_id: 'night' })).toEqual(['not_loaded', 'too_new']);
    expect((await refusal(folder, { batch_id: 'night', on_bad_file: 'skip' })).code).toBe('usage');
    await load(folder, { batch_id: 'night' });
    expect(await ids()).toEqual([1, 2]);
  });

  test('ledger=false keeps no record, warns, and rejects the options that need one', async () => {
    const path = fileWith('a.csv', 'id\n1\n');
    await load(path, { ledger: false });
    expect((await db.load('t', files(path), { ledger: false })).warnings).toEqual([
      expect.stringContaining('ledger is off'),
    ]);
    expect(await ids()).toEqual([1, 1]);
    expect(await db.types('_driftload_loads')).toBeUndefined();
    expect((await refusal(path, { ledger: false, batch_id: 'a' })).code).toBe('usage');
  });

  test('on_bad_file=skip loads the rest, and takes a file once it is mended', async () => {
    const folder = folderWith({
      '1.csv': 'id,v\n1,2\n',
      '2.csv': 'id,w\n2,2\n',
      '3.csv': 'id,v\n3,x\n',
      '4.parquet': 'PAR1\x15\0\0\0PAR1',
      '5.csv': 'id,v\n5,2\n',
    });
    await db.query('CREATE TABLE t (id INT, v INT)');
    const report = await db.load('t', files(folder), { on_bad_file: 'skip' });
    expect([report.status, ...statusesOf(report)]).toEqual(['partial', 'loaded', 'bad', 'bad', 'bad', 'loaded']);
    expect(report.files[2].reason).toMatch(/3\.csv:2 v: "x" is not a number/i);
    writeFileSync(join(folder, '3.csv'), 'id,v\n3,2\n');
    expect(await load(folder, { on_bad_file: 'skip' })).toEqual(['skipped', 'bad', 'loaded', 'bad', 'skipped']);
    expect(await ids()).toEqual([1, 3, 5]);
  });

  test('a file that changes between the passes fails cleanly', async () => {
    const path = fileWith('a.csv', 'id\n1\n2\n');
    const changes = ['id\n7\n8\n', 'id\nx\ny\n', 'no\n7\n8\n', 'id\n1\n'];
    for (const content of changes) {
      writeFileSync(path, 'id\n1\n2\n');
      const on_progress = ({ phase }) => phase === 'examining' && writeFileSync(path, content);
      utimesSync(path, 1, 1);
      const error = await failureOf(db.load('t', files(path), { on_progress, retries: 0 }));
      expect([content, error.code, error.report.status]).toEqual([content, 'source_changed', 'failed']);
    }
    expect(await db.types('t')).toBeUndefined();
  });
});
