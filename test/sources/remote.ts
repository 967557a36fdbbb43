import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';
import { files } from '../../src';
import { folderWith } from '../support/files';
import { failureOf } from '../support/warehouse';
import { contextOf } from './support';

/** Each test starts with only these of the variables that stores read. */
export function useEnvironment(variables = () => ({})) {
  beforeEach(() => {
    for (const name of Object.keys(process.env))
      if (/^(DRIFTLOAD_(SFTP|HTTP|SOURCE)|AZURE|SSH)_|_proxy$/i.test(name)) delete process.env[name];
    Object.assign(process.env, { HOME: folderWith() }, variables());
  });
  const { HOME } = process.env;
  afterAll(() => Object.assign(process.env, { HOME }));
}

export async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

export const list = async (...urls) => (await files(urls).open(contextOf())).files;
export const read = async (url) => readFileSync(await (await list(url))[0].local(), 'utf8');
export const ids = async (db) => (await db.rows('orders')).map(({ id }) => Number(id));
export const statuses = (report) => report.files.map(({ status }) => status);

/** The error of a reading, which holds none of the secrets at any depth. */
export async function refusalOf(url, ...secrets) {
  const error = await failureOf(read(url));
  for (const secret of secrets) expect(inspect(error, { depth: 20 })).not.toContain(secret);
  return error;
}

export async function ledgerText(db) {
  return inspect([await db.query('SELECT * FROM _driftload_loads'), await db.query('SELECT * FROM _driftload_files')], {
    maxStringLength: null,
  });
}

async function parquet(select) {
  const path = join(folderWith(), 'a.parquet');
  const instance = await DuckDBInstance.create(':memory:');
  const connection = await instance.connect();
  await connection.run(`COPY (${select}) TO '${path}'`);
  connection.closeSync();
  instance.closeSync();
  return readFileSync(path);
}

/** What every store does. `place()` gives an empty folder: `{ url, put(name, content) }`. */
export function testLoads(db, place, { canList = true } = {}) {
  test('a file loads once, then its tail, and a change is refused', async () => {
    const { url, put } = await place();
    const load = () => db.load('orders', files(`${url}/a.csv`));
    await put('a.csv', 'id\n1\n');
    expect((await load()).files).toMatchObject([{ path: `${url}/a.csv`, status: 'loaded' }]);
    expect(statuses(await load())).toEqual(['skipped']);
    await put('a.csv', 'id\n1\n2\n');
    expect(statuses(await load())).toEqual(['tail_loaded']);
    await put('a.csv', 'id\n7\n8\n');
    expect(await failureOf(load())).toMatchObject({ code: 'changed_file' });
    expect(await ids(db)).toEqual([1, 2]);
  });

  test('Parquet is planned and loaded', async () => {
    const { url, put } = await place();
    await put('a.parquet', await parquet('SELECT range AS id, md5(range::text) AS hash FROM range(5000)'));
    expect(await db.plan('orders', files(`${url}/a.parquet`))).toMatchObject({ status: 'planned' });
    await db.load('orders', files(`${url}/a.parquet`));
    expect(await ids(db)).toEqual(Array.from({ length: 5000 }, (_, id) => id));
  });

  test('a file is marked, and unmarked', async () => {
    const { url, put } = await place();
    await put('a.csv', 'id\n1\n');
    await db.warehouse.mark('orders', [`${url}/a.csv`], { as: 'ignored' });
    expect(statuses(await db.load('orders', files(`${url}/a.csv`)))).toEqual(['ignored']);
    await db.warehouse.mark('orders', [`${url}/*.csv`], { as: 'unloaded' });
    await db.load('orders', files(`${url}/a.csv`));
    expect(await ids(db)).toEqual([1]);
  });

  test('a file that changes after the listing is not read', async () => {
    const { url, put } = await place();
    await put('a.csv', 'id\n1\n2\n');
    const listed = [await list(`${url}/a.csv`), await list(`${url}/a.csv`)].flat();
    for (const content of ['id\n3\n4\n', 'id\n']) {
      await put('a.csv', content);
      await expect(listed.pop().local()).rejects.toMatchObject({ code: 'source_changed', retryable: true });
    }
  });

  test('an empty file is read, and a missing one is named', async () => {
    const { url, put } = await place();
    await put('empty.csv', '');
    expect(await read(`${url}/empty.csv`)).toBe('');
    expect((await refusalOf(`${url}/no.csv`)).message).toContain(`${url}/no.csv does not exist`);
  });

  if (!canList) return;
  test('folders and globs take partitions, and leave temporary files out', async () => {
    const { url, put } = await place();
    const names = ['in/day=1/a b%20é.csv', 'in/day=2/b.csv', 'in/day=2/c.csv.part', 'in/.old/d.csv', 'inbox/e.csv'];
    for (const [i, name] of names.entries()) await put(name, `id\n${i}\n`);
    await db.load('orders', files(`${url}/in/*/a?b*.csv`));
    expect(statuses(await db.load('orders', files(`${url}/in`)))).toEqual(['skipped', 'loaded']);
    expect((await db.rows('orders')).map(({ id, day }) => `${id} ${day}`)).toEqual(['0 1', '1 2']);
    expect(await list(`${url}/**/*.csv`)).toHaveLength(3);
    expect((await refusalOf(`${url}/in/*.tsv`)).message).toContain('matches no file');
    expect((await refusalOf(`${url}/in/*/*.part`)).message).toContain('only hidden or temporary');
  });
}
