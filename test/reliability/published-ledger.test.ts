import { utimesSync } from 'node:fs';
import { files } from '../../src';
import { restore } from '../stored-formats/format-1';
import { fileWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';
import { using } from './support';

const RESCUE = { schema_evolution: 'rescue' };

describeTargets(
  'the ledger in a database that publishes all its tables',
  (target) => {
    const db = useWarehouse(target, { ownDatabase: true });
    beforeEach(() => db.query('CREATE PUBLICATION everything FOR ALL TABLES'));
    const withoutIdentity = () =>
      db.query(`SELECT relname FROM pg_class c WHERE relname ~ '^_driftload_' AND relkind = 'r' AND relreplident = 'd'
        AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary)`);
    const indexes = () => db.value(`SELECT COUNT(*) FROM pg_indexes WHERE tablename ~ '^_driftload_'`);

    test('takes every kind of change, and a path of any length', async () => {
      const batch_id = Array.from({ length: 1000 }, (_, i) => (i * 7919).toString(36)).join('');
      await db.load('t', [{ id: 1, n: null }], { batch_id });
      await db.load('t', files(fileWith('a.csv', 'id,n\n2,1.5\n')), { schema_evolution: 'add' });
      expect(await db.warehouse.hasBatch('t', batch_id)).toBe(true);
      await db.warehouse.mark('t', `batch:${batch_id}`, { as: 'unloaded' });
      await db.warehouse.prune({ older_than: 0 });
      expect([await db.warehouse.hasBatch('t', batch_id), await withoutIdentity()]).toEqual([false, []]);
    });

    test('of the first release gets its keys and indexes from a load, and not from a plan', async () => {
      await restore(db.warehouse);
      await db.plan('orders', [{ id: 8 }], RESCUE);
      expect(await indexes()).toBe(0);
      await db.load('orders', files(fileWith('a.csv', 'ID\n8\n')), RESCUE);
      expect([await withoutIdentity(), await indexes()]).toEqual([[], 14]);
    });

    test('that a role may not alter still takes its loads', async () => {
      await restore(db.warehouse);
      const role = `guest_${new URL(db.url).pathname.slice(1)}`;
      await db.query(`CREATE ROLE ${role} LOGIN PASSWORD 'pw'; GRANT ALL ON ALL TABLES IN SCHEMA public TO ${role}`);
      const url = Object.assign(new URL(db.url), { username: role, password: 'pw' }).href;
      await using(url, (warehouse) => warehouse.load('orders', [{ id: 8 }], RESCUE));
      expect([await db.value('SELECT MAX(id) FROM orders'), await indexes()]).toEqual([8, 0]);

      const path = fileWith('a.csv', 'id\n9\n');
      await using(url, async (warehouse) => {
        await warehouse.load('orders', files(path), RESCUE);
        utimesSync(path, 1e9, 1e9);
        expect((await warehouse.load('orders', files(path), RESCUE)).status).toBe('nothing_to_load');
      });
    });
  },
  { only: ['postgres'] },
);
