import { statementError } from '../../adapters/duckdb/errors';
import { Mutex } from '../../adapters/duckdb/mutex';
import { useWorkbench } from '../adapters/workbench';
import { failureOf } from '../support/warehouse';
import { holdLock, idsIn, until, using } from './support';

const WRITES = [
  'INSERT INTO t VALUES (9, 9)',
  'UPDATE t SET v = 5',
  'DELETE FROM t',
  'ALTER TABLE t ADD COLUMN c integer',
  'ALTER TABLE t ALTER v TYPE text',
  'CREATE INDEX i ON t (id)',
  'CREATE OR REPLACE TABLE t (id integer)',
  'DROP TABLE t',
  'CREATE TABLE spare.u (id integer)',
  'DROP SCHEMA spare',
];

describe('While a load has its turn on DuckDB', () => {
  afterEach(() => jest.restoreAllMocks());

  const whileLocked = (use) =>
    using('memory:', async (warehouse) => {
      await warehouse.load('orders', [{ id: 1 }]);
      const letGo = await holdLock(warehouse, 'orders');
      const acquire = jest.spyOn(Mutex.prototype, 'acquire');
      await use(warehouse, letGo, () => until(() => acquire.mock.calls.length > 0)).finally(letGo);
    });

  test.each([
    'INSERT INTO orders VALUES (2)',
    'WITH n AS (SELECT 2) INSERT INTO orders FROM n',
    'SELECT 1; INSERT INTO orders VALUES (2)',
    'ALTER TABLE orders ALTER id TYPE text; INSERT INTO orders VALUES (2)',
  ])('%s waits for it', (sql) =>
    whileLocked(async (warehouse, letGo, queued) => {
      const written = warehouse.query(sql);
      await queued();
      expect(await idsIn(warehouse)).toEqual([1]);
      await letGo();
      await written;
      expect(await idsIn(warehouse)).toEqual([1, 2]);
    }),
  );

  test.each([`SELECT 'DELETE' AS id`, '/* why */ FROM orders', 'DESCRIBE orders'])('%s does not wait', (sql) =>
    whileLocked(async (warehouse) => expect(await warehouse.query(sql)).toHaveLength(1)),
  );

  test('a statement that waits can be interrupted', () =>
    whileLocked(async (warehouse, letGo, queued) => {
      const controller = new AbortController();
      const failure = failureOf(warehouse.queryText('DELETE FROM orders', { signal: controller.signal }));
      await queued();
      controller.abort();
      expect((await failure).code).toBe('interrupted');
      await letGo();
      expect(await idsIn(warehouse)).toEqual([1]);
    }));
});

describe('The loser of a race on DuckDB', () => {
  const bench = useWorkbench(() => 'memory:');

  test('always hears of a conflict, which may be tried again', async () => {
    const sessions = [await bench.openSession(), await bench.openSession()];
    const errors = [];
    for (const first of WRITES) {
      for (const second of WRITES) {
        for (const committers of [sessions, sessions.toReversed()]) {
          await bench.run('DROP TABLE IF EXISTS t', 'DROP SCHEMA IF EXISTS spare CASCADE', 'CREATE SCHEMA spare');
          await bench.run('CREATE TABLE t AS SELECT 1 AS id, 1 AS v');
          try {
            for (const session of sessions) await session.begin();
            await sessions[0].execute(first);
            await sessions[1].execute(second);
            for (const session of committers) await session.commit();
          } catch (error) {
            errors.push(error);
          }
          for (const session of sessions) await session.rollback();
        }
      }
    }
    expect(errors.length).toBeGreaterThan(WRITES.length);
    const others = errors.filter(({ code, retryable }) => code !== 'conflict' || !retryable);
    expect(others.map(({ message }) => message)).toEqual([]);
  });

  // No order of statements brings this about: the ALTER must fall inside the other's COMMIT.
  test('hears the same of an ALTER that a failed commit has undone', () => {
    const message =
      'TransactionContext Error: Failed to commit: Failed to alter table "t" because the underlying table state was reverted by a concurrent transaction';
    expect(statementError(new Error(message))).toMatchObject({ code: 'conflict', retryable: true });
  });
});
