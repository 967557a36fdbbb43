import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, files } from '../../src';
import { folderWith } from '../support/files';
import { useStandIn } from './support';

const lowerKeys = (row) => Object.fromEntries(Object.entries(row).map(([name, value]) => [name.toLowerCase(), value]));

/** Gives each test, or all of them, a warehouse on a new schema of the stand-in, which has the stage RAW. */
export function useStage({ isShared = false } = {}) {
  const newPlace = useStandIn();
  const db = {
    place: undefined,
    warehouse: undefined,
    put: (contents, stage = 'RAW') => db.place.standIn.addFiles(db.place.schema, stage, contents),
    load: (pattern, options?, table = 't') => db.warehouse.load(table, files(pattern), options),
    query: async (sql) => (await db.warehouse.query(sql)).map(lowerKeys),
    rows: (table = 't') => db.query(`SELECT * FROM ${table} ORDER BY 1`),
    tables: async () => (await db.query('SHOW TABLES')).map(({ name }) => name).filter((name) => name[0] !== '_'),
    types: async (table = 't') =>
      Object.fromEntries((await db.query(`DESCRIBE TABLE ${table}`)).map(({ name, type }) => [name, type])),
  };
  (isShared ? beforeAll : beforeEach)(async () => {
    db.place = await newPlace();
    db.warehouse = await connect(db.place.url());
    await db.query('CREATE STAGE raw');
  });
  if (!isShared) afterEach(() => db.warehouse.close());
  return db;
}

export async function parquetOf(select) {
  const { DuckDBInstance } = require('@duckdb/node-api');
  const path = join(folderWith(), 'a.parquet');
  const instance = await DuckDBInstance.create(':memory:');
  await (await instance.connect()).run(`COPY (${select}) TO '${path}'`);
  instance.closeSync();
  return readFileSync(path);
}
