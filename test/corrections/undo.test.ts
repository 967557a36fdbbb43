import { appendFileSync } from 'node:fs';
import { files } from '../../src';
import { fileWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';

const LABELLED = { metadata_columns: true };
const CHECKED = { ...LABELLED, on_bad_row: 'quarantine', expect_or_quarantine: 'positive: id > 0' };
const LENIENT = { expect_or_quarantine: 'positive: id > -5' };

describeTargets('undo', (target) => {
  const db = useWarehouse(target);
  const ids = async (table = 't') => (await db.query(`SELECT id FROM ${table} ORDER BY id`)).map(({ id }) => id);
  const quarantined = async () => (await db.rows('t_quarantine', 'record')).map(({ record }) => record);

  test('removes the rows and the quarantined rows of one load, and frees its file and batch id', async () => {
    await db.load('t', files(fileWith('a.csv', 'id\n1\n-1\n')), CHECKED);
    const input = files(fileWith('b.csv', 'id\n2\n3\n-2\n'));
    const { load_id } = await db.load('t', input, { ...CHECKED, batch_id: 'b' });
    const rows = { read: 3, loaded: 0, dropped: 2, quarantined: 1 };

    expect(await db.warehouse.undo(load_id, { dry_run: true })).toMatchObject({ status: 'planned', rows });
    expect(await ids()).toEqual([1, 2, 3]);
    const report = await db.warehouse.undo(load_id.slice(0, 8));
    expect(report).toMatchObject({ status: 'loaded', table: 't', rows });
    expect(report.files).toHaveLength(2);
    expect([await ids(), await quarantined()]).toEqual([[1], ['-1']]);
    expect(await db.warehouse.hasBatch('t', 'b')).toBe(false);

    await db.load('t', input, CHECKED);
    expect((await db.warehouse.undo(load_id)).status).toBe('nothing_to_load');
    expect(await ids()).toEqual([1, 2, 3]);
    expect((await db.warehouse.history()).loads[1]).toMatchObject({ load_id, undone_by: report.load_id });
  });

  test('gives a name back to its own column, where the load had to add another for it', async () => {
    const options = { ...LABELLED, schema_evolution: 'add' };
    await db.load('t', [{ id: 1, b: 1 }], { ...options, rename: 'b=a' });
    await db.warehouse.undo((await db.load('t', [{ id: 2, a: 2, b: 2 }], options)).load_id);
    await db.load('t', [{ id: 3, a: 3 }], options);
    expect(await db.query('SELECT a FROM t ORDER BY id')).toEqual([{ a: 1 }, { a: 3 }]);
  });

  test('takes the tail of a file before its start', async () => {
    const path = fileWith('a.csv', 'id\n1\n');
    const start = await db.load('t', files(path), LABELLED);
    appendFileSync(path, '2\n');
    const tail = await db.load('t', files(path));
    const error = await failureOf(db.warehouse.undo(start.load_id));
    expect(error).toMatchObject({ code: 'blocked_change', report: { status: 'refused' } });
    expect(error.message).toContain(`driftload undo ${tail.load_id.slice(0, 8)}`);

    await db.warehouse.undo(tail.load_id);
    expect(await ids()).toEqual([1]);
    expect((await db.plan('t', files(path))).rows.loaded).toBe(1);
    await db.warehouse.undo(start.load_id);
    expect(await ids()).toEqual([]);
  });

  test('removes the rows that a replay has since loaded, and only those', async () => {
    const a = await db.load('t', files(fileWith('a.csv', 'id\n1\n-1\n-7\n')), CHECKED);
    const b = await db.load('t', files(fileWith('b.csv', 'id\n2\n-2\n-8\n')), CHECKED);
    await db.warehouse.replay('t', LENIENT);
    expect((await db.warehouse.undo(a.load_id)).rows).toMatchObject({ dropped: 2, quarantined: 1 });
    expect([await ids(), await quarantined()]).toEqual([[-2, 2], ['-8']]);
    await db.warehouse.undo(b.load_id);
    expect([await ids(), await quarantined()]).toEqual([[], []]);
  });

  test('is refused once a merge has changed one of the rows', async () => {
    const { load_id } = await db.load('t', [{ id: 1 }, { id: 2 }], LABELLED);
    const merge = await db.load('t', [{ id: 2 }], { mode: 'merge', key: 'id' });
    const { message } = await failureOf(db.warehouse.undo(load_id));
    expect(message).toContain(`the merge ${merge.load_id.slice(0, 8)} has since changed rows`);
    expect(await ids()).toEqual([1, 2]);
  });

  test('of a standardize has the next one take those rows again', async () => {
    await db.load('landing', [{ id: 1 }], { landing: 'variant' });
    await db.warehouse.standardize('landing', 't', LABELLED);
    await db.load('landing', [{ id: 2 }], { landing: 'variant' });
    await db.warehouse.undo((await db.warehouse.standardize('landing', 't')).load_id);
    expect(await ids()).toEqual([1]);
    await db.warehouse.standardize('landing', 't');
    expect(await ids()).toEqual([1, 2]);
  });

  test('finds a table of any name, with its ledger in another schema', async () => {
    const books = `books_${Math.random().toString(36).slice(2)}`;
    try {
      const table = `"It's a.""T"" $1?"`;
      const { load_id } = await db.load(table, [{ id: 1 }], { ...LABELLED, ledger_schema: books });
      expect(await db.warehouse.undo(load_id)).toMatchObject({ status: 'loaded', table });
      expect(await ids(table)).toEqual([]);
    } finally {
      await db.query(`DROP SCHEMA IF EXISTS ${books} CASCADE`);
    }
  });
});

describeTargets(
  'undo',
  (target) => {
    const db = useWarehouse(target);

    test('that races with itself removes the rows once', async () => {
      const { load_id } = await db.load('t', [{ id: 1 }], LABELLED);
      const reports = await Promise.all([1, 2, 3].map(() => db.warehouse.undo(load_id)));
      expect(reports.map(({ rows }) => rows.dropped).sort()).toEqual([0, 0, 1]);
    });

    test('that fails half-way changes nothing', async () => {
      const input = files(fileWith('a.csv', 'id\n1\n-1\n'));
      const { load_id } = await db.load('t', input, CHECKED);
      await db.query('ALTER TABLE t_quarantine ADD PRIMARY KEY (id)');
      await db.query('CREATE TABLE notes (id TEXT REFERENCES t_quarantine (id))');
      await db.query('INSERT INTO notes SELECT id FROM t_quarantine');
      expect((await failureOf(db.warehouse.undo(load_id))).code).toBe('constraint_violation');
      expect(await db.rows('t')).toMatchObject([{ id: 1 }]);
      expect((await db.load('t', input, CHECKED)).status).toBe('nothing_to_load');
    });
  },
  { only: ['duckdb', 'postgres'] },
);
