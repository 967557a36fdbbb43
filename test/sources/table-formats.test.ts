import { connect, files } from '../../src';
import { folderWith } from '../support/files';
import { failureOf } from '../support/warehouse';

const DATA = { 'day=1/part-0.parquet': 'id\n1\n' };

test.each([
  ['Delta', '_delta_log/00000000000000000000.json'],
  ['Iceberg', 'metadata/v1.metadata.json'],
  ['Hudi', '.hoodie/hoodie.properties'],
])('B11: the folder of a %s table is refused, whole or in part, and a file that is named is not', async (name, log) => {
  const folder = folderWith({ ...DATA, [log]: '{"add":{}}\n' });
  const warehouse = await connect('memory:');
  for (const pattern of [folder, `${folder}/day=1`, `${folder}/*/*.parquet`]) {
    const error = await failureOf(warehouse.load('t', files(pattern)));
    expect([error.code, error.message]).toEqual(['bad_file', expect.stringContaining(`${name} table`)]);
  }
  await warehouse.load('t', files(`${folder}/day=1/part-0.parquet`));
  expect(await warehouse.query('SELECT * FROM t')).toEqual([{ id: 1 }]);
  await warehouse.close();
});
