import { connect, files } from '../../src';
import { describeStore } from '../sources/store';

describeStore('mark in S3', (store) => {
  test('adopts objects, and frees one that is gone without asking the store', async () => {
    const bucket = await store.bucketWith({ 'in/a.csv': 'id\n1\n', 'in/b.csv': 'id\n2\n' });
    const root = `s3://${bucket}/in`;
    const options = { source_root: root, s3_endpoint: store.endpoint };
    const warehouse = await connect('memory:');
    await warehouse.load('t', [{ id: 1 }, { id: 2 }]);
    await warehouse.mark('t', `${root}/*.csv`, { as: 'loaded', ...options });
    await store.put(bucket, 'in/b.csv', 'id\n2\n3\n');
    await warehouse.load('t', files(root), options);
    expect(await warehouse.query('SELECT id FROM t ORDER BY id')).toEqual([{ id: 1 }, { id: 2 }, { id: 3 }]);

    await store.remove(bucket, 'in/a.csv');
    store.requests.length = 0;
    const report = await warehouse.mark('t', `${root}/a.csv`, { as: 'unloaded', ...options });
    expect([report.files, store.requests]).toEqual([[{ path: 'a.csv', status: 'not_loaded', rows: 0 }], []]);
    await warehouse.close();
  });
});
