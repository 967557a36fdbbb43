import { appendFileSync, copyFileSync, renameSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { database, files } from '../../src';
import { runCli } from '../support/cli';
import { fileWith, folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';
import { using } from '../reliability/support';
import { csv, RESCUE, statusesOf, valuesOf } from './support';

const METADATA = { metadata_columns: true };

describeTargets('A feed whose options or places change between nights', (target) => {
  const db = useWarehouse(target);
  const load = async (path, options) => statusesOf(await db.load('t', files(path), options));
  const column = async (name = 'id') => (await db.rows('t')).map((row) => row[name]);

  test('never starts a second ledger unasked', async () => {
    const [one, other] = ['one', 'other'].map((name) => `${name}_${process.pid}_${Date.now()}`);
    const path = fileWith('a.csv', 'id\n1\n-1\n');
    await load(path, { ledger_schema: one, expect_or_quarantine: 'positive: id > 0' });
    for (const forgetful of [
      () => db.plan('t', files(path)),
      () => load(path),
      () => load(path, { ledger_schema: other }),
      () => db.warehouse.replay('t'),
      () => db.warehouse.promote('t'),
    ]) {
      const message = expect.stringMatching(new RegExp(`--ledger-schema ${one}`, 'i'));
      expect(await failureOf(forgetful())).toMatchObject({ code: 'usage', message });
    }
    expect([await db.types('_driftload_meta'), await db.types(`${other}._driftload_meta`)]).toEqual([
      undefined,
      undefined,
    ]);
    await db.warehouse.mark('t', path, { as: 'loaded', ledger_schema: other });
    expect([await load(path, { ledger_schema: other }), await column()]).toEqual([['skipped'], [1]]);
    for (const schema of [one, other]) await db.query(`DROP SCHEMA ${schema} CASCADE`);
  });

  test('does not overwrite with only the files that are old enough', async () => {
    const folder = folderWith({ '1.csv': 'id\n1\n', '2.csv': 'id\n2\n' });
    await load(folder);
    utimesSync(join(folder, '1.csv'), 1, 1);
    const report = await db.load('t', files(folder), { mode: 'overwrite', min_age: '1h', allow_empty: true });
    expect([report.status, statusesOf(report)]).toEqual(['nothing_to_load', ['not_loaded', 'too_new']]);
    expect(await column()).toEqual([1, 2]);
  });

  test('takes only the tail of a file that has grown and is known by another path', async () => {
    const root = folderWith({ 'x/a.csv': 'id\n1\n' });
    const [before, after] = [join(root, 'x'), join(root, 'y')];
    await load(before);
    renameSync(before, after);
    appendFileSync(join(after, 'a.csv'), '2\n');
    const { warnings } = await db.plan('t', files(after));
    expect(warnings).toEqual([expect.stringMatching(/starts with the content of .*x.a\.csv/)]);
    expect(await load(after, { source_root: after })).toEqual(['tail_loaded']);

    appendFileSync(join(after, 'a.csv'), '3\n');
    expect((await failureOf(load(after))).code).toBe('ambiguous_file');
    expect(await load(after, { source_root: after })).toEqual(['tail_loaded']);

    copyFileSync(join(after, 'a.csv'), join(after, 'b.csv'));
    appendFileSync(join(after, 'b.csv'), '4\n');
    writeFileSync(join(after, 'c.csv'), 'id\n1\n2\n3\n4\n5\n');
    const byContent = { source_root: after, dedupe_files: 'content' };
    expect(await load(after, byContent)).toEqual(['skipped', 'tail_loaded', 'tail_loaded']);
    expect(await column()).toEqual([1, 2, 3, 4, 5]);
  });

  test('goes on from the latest tail when source_root comes and goes', async () => {
    const folder = folderWith({ 'a.csv': 'id\n1\n' });
    for (const [id, source_root] of [[2], [3, folder], [4], [5, folder]]) {
      await load(folder, { source_root });
      appendFileSync(join(folder, 'a.csv'), `${id}\n`);
    }
    expect(await column()).toEqual([1, 2, 3, 4]);
  });

  test('neither undoes nor replaces rows that a file of another path goes on from', async () => {
    const folder = folderWith({ 'a.csv': 'id\n1\n' });
    const options = { ...METADATA, dedupe_files: 'content', on_changed_file: 'replace' };
    const first = await db.load('t', files(folder), options);
    writeFileSync(join(folder, 'b.csv'), 'id\n1\n2\n');
    const second = await db.load('t', files(folder), options);
    expect((await failureOf(db.warehouse.undo(first.load_id))).message).toMatch(/has since taken the tail of .*b\.csv/);
    for (const name of ['a.csv', 'b.csv']) {
      writeFileSync(join(folder, name), 'id\n9\n');
      expect((await failureOf(load(join(folder, name), options))).message).toContain('shares its first rows with');
    }
    expect(await column()).toEqual([1, 2]);
    await db.warehouse.undo(second.load_id);
    expect([await load(join(folder, 'a.csv'), options), await column()]).toEqual([['replaced'], [9]]);
  });

  test('finds a long start among many, and none that ends inside a record', async () => {
    const rows = (count) => `id\n${Array.from({ length: count }, (_, i) => `${1e9 + i}\n`).join('')}`;
    const folder = folderWith({ 'a.csv': rows(10), 'b.csv': rows(30_000), 'c.csv': `${rows(30_000)}1` });
    await load(folder);
    const { files: grown } = await db.plan('t', files(fileWith('d.csv', rows(30_002))), { dedupe_files: 'content' });
    expect(grown).toMatchObject([{ status: 'tail_loaded', rows: 2 }]);
  });

  test('takes no file for the tail of a bare header', async () => {
    const folder = folderWith({ 'a.csv': 'id\n', 'b.csv': 'id\n1\n' });
    expect([await load(folder, { dedupe_files: 'content' }), await column()]).toEqual([['loaded', 'loaded'], [1]]);
  });

  test('reads a tail as the start of its file is spelt', async () => {
    const path = fileWith('de.csv', 'id,day,n\n1,25/02/2024,"1,5"\n');
    await load(path);
    for (const id of [2, 3]) await db.load('t', csv('id,day,n', `${id},02/2${id}/2024,"1,234.5"`));
    appendFileSync(path, '4,01/03/2024,1.500\n');
    await load(path);
    expect((await valuesOf(db, 't')).at(-1)).toEqual([4, '2024-03-01', 1500]);
  });

  test('does not replace a file whose first rows came without metadata columns', async () => {
    const path = fileWith('a.csv', 'id\n1\n');
    await load(path);
    appendFileSync(path, '2\n');
    await load(path, METADATA);
    writeFileSync(path, 'id\n10\n20\n');
    expect((await failureOf(load(path, { ...METADATA, on_changed_file: 'replace' }))).code).toBe('changed_file');
    expect(await column()).toEqual([1, 2]);
  });

  test('quarantines the records of a freed file once', async () => {
    const path = fileWith('a.csv', 'id\n1\n-1\n');
    const rule = { expect_or_quarantine: 'positive: id > 0' };
    await load(path, rule);
    await db.query('DELETE FROM t');
    await db.warehouse.mark('t', path, { as: 'unloaded' });
    await load(path, rule);
    appendFileSync(path, '-2\n');
    await load(path, rule);
    await db.warehouse.replay('t', { expect: 'any: TRUE' });
    expect(await column()).toEqual([-2, -1, 1]);
  });

  test('keeps to a rescued column of its own name', async () => {
    const merge = { mode: 'merge', key: 'id' };
    await db.load('t', csv('id,v', '1,1'), merge);
    await db.load('t', csv('id,v', '1,2.5'), { ...merge, ...RESCUE, rescued_data_column: 'extra' });
    await db.load('t', csv('id,v', '1,9'), merge);
    await db.warehouse.promote('t');
    expect(await db.rows('t')).toEqual([{ id: 1, v: 9, extra: null }]);
  });

  test('refuses a file that lacks a column which a new contract requires', async () => {
    const contract = fileWith('t.yaml', 'columns:\n  id: bigint\n  v: {type: bigint, required: true}\n');
    await db.load('t', csv('id,v', '1,1'));
    const { code, message } = await failureOf(db.load('t', csv('id', '2'), { ...RESCUE, contract }));
    expect([code, message]).toEqual(['contract_violation', expect.stringMatching(/drop\.csv lacks .* requires: v/i)]);
    expect(await column()).toEqual([1]);
  });

  test('is refused if it forgets that it lands as VARIANT', async () => {
    await db.load('t', [{ a: 1 }], { landing: 'variant', expect_or_quarantine: 'none: FALSE' });
    await db.warehouse.replay('t', { expect: 'any: TRUE' });
    expect((await failureOf(db.load('t', [{ a: 2 }], RESCUE))).message).toContain('--landing variant');
    expect(await column('data')).toEqual([{ a: 1 }]);
  });

  test('keeps a parsed key in its column when the column that it gave way to is missing', async () => {
    const options = { parse_json: 'p', schema_evolution: 'add' };
    await db.load('t', [{ id: 1, p: '{"id":91}' }], options);
    await db.load('t', [{ p: '{"id":92}' }], options);
    expect(await db.query('SELECT id, p_id FROM t ORDER BY p_id')).toEqual([
      { id: 1, p_id: 91 },
      { id: null, p_id: 92 },
    ]);
  });

  test('forgets the decimal mark of a load that is undone', async () => {
    await db.load('t', csv('id,n', '1,"1,5"'), METADATA);
    await db.warehouse.undo((await db.load('t', csv('id,n', '2,"1,234.5"'))).load_id);
    await db.load('t', csv('id,n', '3,"2,500"'));
    expect(await column('n')).toEqual([1.5, 2.5]);
  });

  test('gains no zeros when a decimal column becomes text', async () => {
    await db.load('t', csv('id,n', '1,1.25', '2,50', '3,0'));
    await db.warehouse.promote('t', { columns: 'n', type: 'text' });
    expect(await column('n')).toEqual(['1.25', '50', '0']);
    await db.load('u', csv('n', '19.90'), { schema_hints: 'n DECIMAL(10,2)' });
    await db.warehouse.promote('u', { columns: 'n', type: 'text' });
    expect(await db.rows('u')).toEqual([{ n: target.name === 'snowflake' ? '19.9' : '19.90' }]);
  });

  test('warns when a cursor goes on into an emptied table', async () => {
    const from = `duckdb:${join(folderWith(), 'source.duckdb')}`;
    await using(from, (source) => source.load('s', [{ id: 1 }]));
    const follow = (options) => db.load('t', database({ from, table: 's', cursor: 'id' }), options);
    await follow({ batch_id: 'night' });
    expect((await follow({ batch_id: 'night' })).status).toBe('nothing_to_load');
    expect((await follow()).warnings).toEqual([]);
    await db.query('DELETE FROM t');
    expect((await follow()).warnings).toEqual([expect.stringMatching(/is empty.*--mode overwrite/)]);
    await follow({ mode: 'overwrite' });
    expect(await column()).toEqual([1]);
  });
});

test('A plan that leaves files out does not say that it has loaded', async () => {
  const folder = folderWith({ '1.csv': 'id\n1\n', '2.csv': 'id\n"2\n' });
  const { code, stdout } = await runCli(['plan', folder, '--table=t', '--on-bad-file=skip', '--to=memory:']);
  expect([code, stdout]).toEqual([
    4,
    expect.stringContaining('1 row would be loaded, and some files would be left out'),
  ]);
});
