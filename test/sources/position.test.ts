import { join } from 'node:path';
import { connect, database } from '../../src';
import { folderWith } from '../support/files';

test('a cursor whose query has changed says that it starts over', async () => {
  const from = `duckdb:${join(folderWith(), 'shop.duckdb')}`;
  const [shop, warehouse] = [await connect(from), await connect('memory:')];
  await shop.query('CREATE TABLE orders AS SELECT 1 AS id');
  const load = (query) => warehouse.load('t', database({ from, query, cursor: 'id' }));

  expect((await load('SELECT id FROM orders')).warnings).toEqual([]);
  expect((await load('SELECT id FROM orders')).warnings).toEqual([]);
  expect((await load('SELECT * FROM orders')).warnings).toEqual([expect.stringContaining('read from its start')]);
  await Promise.all([shop.close(), warehouse.close()]);
});
