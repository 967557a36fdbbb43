import knex from 'knex';
import { openAdapter } from '../../adapters';
import { BIGINT, TIMESTAMPTZ } from '../../src/core/values/types';
import { describeTargets } from '../support/targets';
import { failureOf, openWorkbench } from './workbench';

describeTargets(
  "The caller's knex instance",
  (target) => {
    let db, schema;

    beforeEach(async () => {
      schema = /test_\w+$/.exec(await target.freshUrl())[0];
      const connection = process.env.DRIFTLOAD_TEST_POSTGRES_URL;
      db = knex({ client: 'pg', connection, searchPath: [schema], pool: { min: 0, max: 1 }, log: { warn() {} } });
      await db.raw(`SET TimeZone = 'Asia/Tokyo'`);
    });
    afterEach(() => db.destroy());

    test('lends a connection, and gets it back as it was', async () => {
      const bench = await openWorkbench(db);
      expect(bench.schema).toBe(schema);
      const table = await bench.create('lent', { id: BIGINT, at: TIMESTAMPTZ });
      await bench.fill(table, [['1', '2024-05-06 07:08:09']]);
      expect(await bench.read(table)).toEqual([['1', '2024-05-06 07:08:09Z']]);
      await bench.session.begin({ table, timeoutSeconds: 30 });
      await bench.fill(table, [['2', null]]);
      await bench.close();

      expect(await db('lent').select(db.raw('id, at::text'))).toEqual([{ id: '1', at: '2024-05-06 16:08:09+09' }]);
    });

    test('replaces a connection that an interruption closed', async () => {
      const controller = new AbortController();
      const session = await (await openAdapter(db)).openSession({ signal: controller.signal });
      const failure = failureOf(session.query('SELECT pg_sleep(100)'));
      controller.abort();
      expect(await failure).toMatchObject({ code: 'interrupted' });
      await session.release();
      expect((await db.raw('SELECT 1 AS n')).rows).toEqual([{ n: 1 }]);
    });

    test('is refused with another driver', async () => {
      await expect(openAdapter(knex({ client: 'mysql2' }))).rejects.toThrow(/only with the pg driver/);
    });
  },
  { only: ['postgres'] },
);
