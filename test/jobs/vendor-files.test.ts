import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, files, run } from '../../src';
import { runCli } from '../support/cli';
import { describeWithData, folderWith, sharedData } from '../support/files';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';
import { writeXlsx } from '../support/xlsx';

/** Runs `init`, and then its jobs on this warehouse. */
async function initAndRun(warehouse, paths, edit = (text) => text) {
  const cwd = folderWith();
  const { stderr, json } = await runCli(['init', ...paths, '--json'], { cwd });
  expect(stderr).toBe('');
  const file = join(cwd, 'driftload.yaml');
  writeFileSync(file, edit(readFileSync(file, 'utf8')));
  const { jobs } = await run(file, { targets: { warehouse } });
  expect(jobs.map(({ report }) => report.error ?? report.drift.filter(({ kind }) => kind === 'guess')).flat()).toEqual(
    [],
  );
  return json().jobs;
}

describeWithData('public vendor files', () => {
  describeTargets('load', (target) => {
    const db = useWarehouse(target);

    test("banks: typed, by following only the guesses' options", async () => {
      const sums = {};
      for (const [table, name, column] of [
        ['gls', 'gls', 'betrag'],
        ['mint', 'mint_headerless', 'column_4'],
        ['schwab', 'schwab-checking', 'withdrawal'],
        ['ubs', 'ubs-ch-fr_trimmed', 'solde'],
      ]) {
        const [input, options] = [files(sharedData('banks', `${name}.csv`)), {}];
        for (const { options: advised } of (await db.plan(table, input)).drift)
          Object.assign(
            options,
            advised,
            advised?.parse_as && { parse_as: { ...options.parse_as, ...advised.parse_as } },
          );
        await db.load(table, input, { ...options, on_guess: 'error' });
        sums[table] = Number(await db.value(`SELECT SUM(${column}) FROM ${table}`));
        expect(Object.values(await db.types(table))).toContain('date');
      }
      expect(sums).toEqual({ gls: -98.76, mint: 7000, schwab: 235.27, ubs: 34401.82 });
    });

    test('gtfs: ten tables from init and run, and a date after one parse_as', async () => {
      const { rows } = JSON.parse(readFileSync(sharedData('gtfs/expected.json'), 'utf8'));
      const withFormat = (text) => text.replace('table: calendar\n', "$&    parse_as: { start_date: '%Y%m%d' }\n");
      const jobs = await initAndRun(db.warehouse, [sharedData('gtfs/caltrain_20160406.zip')], withFormat);

      const counts = {};
      for (const { table } of jobs) counts[`${table}.txt`] = Number(await db.value(`SELECT COUNT(*) FROM ${table}`));
      expect(counts).toEqual(rows);
      expect(await db.value('SELECT MAX(start_date) FROM calendar')).toBe('2016-04-04');
    });
  });

  test('init settles the guesses of each bank', async () => {
    const warehouse = await connect('memory:');
    const jobs = await initAndRun(warehouse, [
      sharedData('banks/mint_headerless.csv'),
      sharedData('banks/schwab-checking.csv'),
    ]);
    expect(jobs).toMatchObject([{ header: false }, { parse_as: { withdrawal: 'currency', deposit: 'currency' } }]);
    await warehouse.close();
  });
});

test('init puts sheets with the same columns in one table, and others in their own', async () => {
  const path = join(folderWith(), 'book.xlsx');
  await writeXlsx(path, { 'Sales 1': [['id'], [1]], 'Sales 2': [['id'], [2]], Rates: [['rate'], [3]] });
  const warehouse = await connect('memory:');
  await initAndRun(warehouse, [path]);
  expect(await warehouse.query('SELECT id FROM sales ORDER BY 1')).toEqual([{ id: 1 }, { id: 2 }]);
  expect(await warehouse.query('SELECT rate FROM rates')).toEqual([{ rate: 3 }]);
  await warehouse.close();
});

test('advised commands carry --to, and replay and promote take a job', async () => {
  const job = (more) =>
    `targets: { w: 'duckdb:shop.duckdb' }\njobs:\n  - { load: '*.csv', table: t, on_bad_value: quarantine${more} }\n`;
  const cwd = folderWith({ '1.csv': 'day,v\n2024-05-06,$1\n', 'driftload.yaml': job('') });
  const cli = (...args) => runCli(args, { cwd });
  const first = await cli('load', '1.csv', '--table', 't', '--to', 'duckdb:shop.duckdb');
  writeFileSync(join(cwd, '2.csv'), 'day,v\n2024-06,$2\n');
  const second = await cli('run');
  expect(first.stderr).toContain(
    'driftload promote --table t v --parse-as v=currency --to duckdb:shop.duckdb  To keep',
  );
  expect(second.stdout).toContain('driftload replay --table t --to duckdb:shop.duckdb');

  writeFileSync(join(cwd, 'driftload.yaml'), job(", parse_as: { day: '%Y-%m', v: currency }"));
  expect([(await cli('promote', '--job', 't', 'v')).code, (await cli('replay', '--job', 't')).code]).toEqual([0, 0]);
  const { json } = await cli('query', 'SELECT * FROM t ORDER BY 1', '--json', '--to', 'duckdb:shop.duckdb');
  expect(json()).toEqual([
    { day: '2024-05-06', v: 1 },
    { day: '2024-06-01', v: 2 },
  ]);
});

test('report says when it leaves other schemas out', async () => {
  const warehouse = await connect('memory:');
  await warehouse.load('t', [{ id: 1 }]);
  expect(await warehouse.report()).not.toContain('--all-schemas');
  await warehouse.load('sales.t', [{ id: 1 }]);
  expect(await warehouse.report()).toMatch(/left out: sales.*--all-schemas/);
  await warehouse.close();
});
