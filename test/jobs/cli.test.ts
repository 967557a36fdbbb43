import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { connect } from '../../src';
import { runCli, startCli } from '../support/cli';
import { folderWith } from '../support/files';

async function idsIn(path, table) {
  const warehouse = await connect(`duckdb:${path}`);
  const rows = await warehouse.query(`SELECT id FROM ${table} ORDER BY 1`).finally(() => warehouse.close());
  return rows.map(({ id }) => id);
}

test('init writes a file that runs, with a job for each family of files, and never overwrites it', async () => {
  const contents = {
    'in/orders_2026-03-01.csv': 'id\n1\n',
    'in/orders_2026-03-02.csv': 'id\n2\n',
    'a #b/01.json': '{"id":3}',
    'in/sales_Mar_2024.csv': 'id\n4\n',
    'in/marks.csv': 'id\n5\n',
    'in/part-00000-3f2a9c1e-8b7d-4c1a-9e55-0a1b2c3d4e5f-c000.csv': 'id\n6\n',
  };
  const cwd = folderWith(contents);
  expect((await runCli(['init', ...Object.keys(contents)], { cwd })).code).toBe(0);
  const written = readFileSync(join(cwd, 'driftload.yaml'), 'utf8');
  expect(parse(written).jobs).toEqual([
    { load: 'in/orders_*.csv', table: 'orders' },
    { load: 'a #b/*.json', table: 'a_b' },
    { load: 'in/sales_*.csv', table: 'sales' },
    { load: 'in/marks.csv', table: 'marks' },
    { load: 'in/part-*-c*.csv', table: 'part_c' },
  ]);
  const again = await runCli(['init', 'in'], { cwd });
  expect([again.code, readFileSync(join(cwd, 'driftload.yaml'), 'utf8')]).toEqual([2, written]);

  const ran = await runCli(['run', '--json'], { cwd });
  expect([ran.code, ran.json().status]).toEqual([0, 'loaded']);
  expect(await idsIn(join(cwd, 'driftload.duckdb'), 'orders')).toEqual([1, 2]);
});

test('init says why it chose an option, and where else it could write', async () => {
  const cwd = folderWith({ 'bank.csv': 'day,sum\n2024-05-13,9.00\nTotal,9.00\n' });
  const { stderr } = await runCli(['init', 'bank.csv', '--output', 'absent/jobs.yaml'], { cwd });
  expect(stderr).toMatch(/absent.jobs\.yaml cannot be written .*--output FILE/);
  await runCli(['init', 'bank.csv'], { cwd });
  expect(readFileSync(join(cwd, 'driftload.yaml'), 'utf8')).toContain(
    '# Without skip_footer: bank.csv:3 looks like a row of totals or a footer, but is read as a record.\n    skip_footer: 1',
  );
});

test("init keeps one feed's files out of another's table", async () => {
  const contents = { 'orders_0301.csv': 'id\n1\n', 'orders_items_0301.csv': 'id\n2\n' };
  const cwd = folderWith(contents);
  for (const args of [['init', ...Object.keys(contents)], ['run']]) expect((await runCli(args, { cwd })).code).toBe(0);
  const path = join(cwd, 'driftload.duckdb');
  expect([await idsIn(path, 'orders'), await idsIn(path, 'orders_items')]).toEqual([[1], [2]]);
});

test('run reads the .env beside its file, names the target first, and exits 4 when a job is left out', async () => {
  const folder = folderWith({
    '.env': 'WAREHOUSE=duckdb:w.duckdb',
    'a.csv': 'id\n1\n',
    'jobs.yml':
      'targets:\n  w: ${WAREHOUSE}\njobs:\n- {load: b.csv, table: b}\n- {sql: x, needs: b}\n- {load: a.csv, table: a}',
  });
  const { code, stdout, stderr } = await runCli(['run', join(folder, 'jobs.yml')]);
  expect([code, stderr]).toEqual([4, expect.stringMatching(/^\[b\] .*b\.csv does not exist/)]);
  expect(stdout).toMatch(
    /^Target: duckdb:.*w\.duckdb\n[^]*\[sql\] skipped: it needs b, which failed[^]*1 failed \(b\)/,
  );
  expect(await idsIn(join(folder, 'w.duckdb'), 'a')).toEqual([1]);
});

test('a watch frees its DuckDB file between loads, and ends with 0 on SIGTERM', async () => {
  const cwd = folderWith({ 'driftload.yaml': 'jobs:\n- {load: "*.csv", table: t, to: "duckdb:w.duckdb"}' });
  const { child, output, done } = startCli(['run', '--watch', '--settle', '50ms', '--interval', '20ms', '--json'], {
    cwd,
  });
  try {
    writeFileSync(join(cwd, 'a.csv'), 'id\n1\n');
    await Promise.race([once(child.stdout, 'data'), done]);
    expect(await idsIn(join(cwd, 'w.duckdb'), 't')).toEqual([1]);
  } finally {
    child.kill('SIGTERM');
  }
  expect(await done).toMatchObject({ code: 0, stderr: '' });
  expect(JSON.parse(output.stdout)).toMatchObject({ name: 't', status: 'loaded' });
});
