import knex from 'knex';
import { readdirSync } from 'node:fs';
import { files } from '../../src';
import { runCli, startCli } from '../support/cli';
import { fileWith, folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';
import { csvOf, idsAt, idsIn, range, until, using } from './support';

const FIRST = fileWith('first.csv', csvOf(range(1, 1000)));
const SECOND = fileWith('second.csv', csvOf(range(1001, 1010)));

describeTargets(
  'A file that another process has open',
  (target) => {
    const db = useWarehouse(target);
    beforeEach(() => db.load('orders', files(FIRST)));

    test('is waited for, aloud', async () => {
      const { output, done } = startCli(['load', SECOND, '--table', 'orders', '--to', db.url]);
      await until(() => output.stderr.includes('\n'));
      await db.warehouse.close();
      const stderr = expect.stringMatching(`^Waiting. .*test.duckdb is in use by .*PID ${process.pid}`);
      expect(await done).toMatchObject({ code: 0, stderr });
      expect(await idsAt(db.url)).toEqual(range(1, 1010));
    });

    test('fails a load after lock_timeout, naming that process', async () => {
      const { code, json } = await runCli([
        'load',
        SECOND,
        '--table=orders',
        '--to',
        db.url,
        '--lock-timeout=0',
        '--json',
      ]);
      const message = expect.stringMatching(`in use by .*PID ${process.pid}.* close that one`);
      expect([code, json().error]).toEqual([1, { code: 'lock_timeout', message }]);
      expect(await idsIn(db.warehouse)).toEqual(range(1, 1000));
    });

    test('can be piped into itself', async () => {
      await db.warehouse.close();
      const env = { TMPDIR: folderWith() };
      const loader = startCli(['load', '-', '--table', 'copy', '--to', db.url], { env, input: null });
      await until(() => readdirSync(env.TMPDIR).length > 0);
      const query = startCli(['query', 'SELECT * FROM orders', '--json', '--to', db.url, '--lock-timeout=0']);
      query.child.stdout.pipe(loader.child.stdin);
      expect([(await query.done).code, (await loader.done).code]).toEqual([0, 0]);
      expect(await idsAt(db.url, 'copy')).toEqual(range(1, 1000));
    });
  },
  { only: ['duckdb'] },
);

describeTargets(
  'A busy server',
  (target) => {
    const db = useWarehouse(target);
    beforeEach(() => db.load('orders', files(FIRST)));

    test('names the reader that keeps a column from being added', async () => {
      const reader = await db.warehouse.adapter.openSession({});
      await reader.begin();
      const [[pid]] = (await reader.query('SELECT pg_backend_pid() FROM orders LIMIT 1')).rows;
      const error = await failureOf(
        db.load('orders', [{ id: 0, qty: 1 }], { schema_evolution: 'add', lock_timeout: 0 }),
      );
      await reader.release();
      expect(error).toMatchObject({
        code: 'lock_timeout',
        message: expect.stringContaining(`held by process ${pid} `),
      });
      expect([await db.columns('orders'), await idsIn(db.warehouse)]).toEqual([['id', 'note'], range(1, 1000)]);
    });

    test('frees the place in the queue of a loader that is killed', async () => {
      const waiting = () =>
        db.value(`SELECT count(*) > 0 FROM pg_locks WHERE relation = 'orders'::regclass AND NOT granted`);
      const reader = await db.warehouse.adapter.openSession({});
      await reader.begin();
      await reader.query('SELECT FROM orders LIMIT 1');
      const args = ['load', '-', '--table=orders', '--schema-evolution=add', '--to', db.url];
      const { child } = startCli(args, { env: { TMPDIR: folderWith() }, input: 'id,qty\n0,1\n' });
      await until(waiting);
      child.kill('SIGKILL');
      await until(async () => !(await waiting())).finally(() => reader.release());
      expect([await db.columns('orders'), await idsIn(db.warehouse)]).toEqual([['id', 'note'], range(1, 1000)]);
    });

    test('lets the source have the only connection of a pool', async () => {
      const pool = knex({
        client: 'pg',
        connection: db.url,
        pool: { min: 0, max: 1 },
        acquireConnectionTimeout: 20_000,
      });
      async function* rows() {
        yield* await pool('orders').select(pool.raw('id::integer'));
      }
      await using(pool, (warehouse) => warehouse.load('copy', rows())).finally(() => pool.destroy());
      expect(await idsIn(db.warehouse, 'copy')).toEqual(range(1, 1000));
    });
  },
  { only: ['postgres'] },
);
