import { Client } from 'pg';
import { BIGINT, formatType, TEXT } from '../../src/core/values/types';
import { describeTargets } from '../support/targets';
import { failureOf, useWorkbench } from './workbench';

describeTargets(
  'The server',
  (target) => {
    const bench = useWorkbench(() => target.freshUrl());
    afterEach(() => jest.restoreAllMocks());

    test("names another program that holds the table, and a reader in an ALTER's way", async () => {
      const table = await bench.create('busy', { id: BIGINT });
      const other = await bench.openSession();
      await other.begin();
      const [[pid]] = (
        await other.query(`SET LOCAL application_name = 'dashboard'; SELECT pg_backend_pid(), count(*) FROM busy`)
      ).rows;
      const naming = {
        code: 'lock_timeout',
        retryable: true,
        message: expect.stringMatching(`busy.*process ${pid} .*dashboard`),
      };

      await bench.session.begin({ table, timeoutSeconds: 0.2 });
      expect(await failureOf(bench.run(bench.dialect.addColumn(table, { name: 'v', type: TEXT })))).toMatchObject(
        naming,
      );
      await bench.session.rollback();

      await other.execute('LOCK TABLE busy');
      expect(await failureOf(bench.session.begin({ table, timeoutSeconds: 0.2 }))).toMatchObject(naming);
      await other.release();
    });

    test('is asked five times to lock, describe, write and commit', async () => {
      await bench.create('trips', { id: BIGINT, v: TEXT });
      const query = jest.spyOn(Client.prototype, 'query');
      await bench.session.begin({ table: bench.named('trips'), timeoutSeconds: 30 });
      await bench.fill(await bench.describe('trips'), [['1', 'a']]);
      await bench.session.commit();
      expect(query.mock.calls.length).toBe(5);
    });

    test('takes arrays, enums, domains and types that only it can read', async () => {
      await bench.run(`CREATE TYPE mood AS ENUM ('sad', 'ok'); CREATE DOMAIN code AS varchar(2) NOT NULL;
        CREATE TABLE natives (tags text[], m mood, c code, ip inet)`);
      const table = await bench.describe('natives');
      expect(table.columns.map(({ type }) => formatType(type))).toEqual(['text[]', 'mood', 'varchar(2)', 'inet']);
      const row = [JSON.stringify(['a,"b"\\', null, 'NULL', '']), 'ok', 'é1', '10.0.0.1'];
      await bench.fill(table, [row]);
      expect(await bench.read(table)).toEqual([row]);
      const error = await failureOf(bench.fill(table, [[null, null, 'x', 'nowhere']]));
      expect(error).toMatchObject({ code: 'constraint_violation', message: expect.stringContaining('column ip') });
    });

    test('names the view that keeps a column from widening', async () => {
      await bench.run('CREATE TABLE watched (n integer); CREATE VIEW watcher AS SELECT n FROM watched');
      const table = await bench.describe('watched');
      expect(await bench.session.obstacleToRetype(table, table.columns[0], BIGINT)).toBe(
        'the view watcher depends on it. To rebuild such views, add --recreate-views',
      );
    });
  },
  { only: ['postgres'] },
);
