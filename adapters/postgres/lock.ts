import { createHash } from 'node:crypto';
import { DriftloadError } from '../../src/core/errors';
import type { Lock } from '../../src/core/target/adapter';
import { relationOf } from './catalog';
import { applicationName, type Connection } from './connection';
import { dialect } from './dialect';
import { LOCK_NOT_AVAILABLE, stateOf } from './errors';

const UNDEFINED_TABLE = '42P01';
const MAX_TIMEOUT_MS = 2 ** 31 - 1;
/**
 * By default a killed loader keeps its locks, and its place in the queue, until its statement ends, and one whose
 * machine has vanished for over two hours. The last setting needs Postgres 14, and is an error on some systems.
 */
const WATCH_CLIENT = `
  SET LOCAL tcp_keepalives_idle = 60; SET LOCAL tcp_keepalives_interval = 10; SET LOCAL tcp_keepalives_count = 6;
  SELECT set_config('client_connection_check_interval', '1s', true)
  WHERE current_setting('client_connection_check_interval', true) IS NOT NULL AND version() LIKE '%linux%';`;

/** The table or its schema is gone, it is no table, or the role has lost its privileges. */
const CANNOT_LOCK = /^(42|3F)/;

/** The statements with which each pool has locked a table. They need not ask again whether they can. */
const LOCKABLE = new WeakMap<object, Set<string>>();

/**
 * The advisory lock keeps out other loaders, even while the table does not exist. The table lock keeps out
 * ALTER TABLE, and is the strongest that a role with only INSERT may take. The time-out stays for the whole
 * transaction, so that no statement waits for a row or a table for ever.
 */
export async function beginLocked(connection: Connection, { table, timeoutSeconds }: Lock): Promise<void> {
  connection.joined?.assertSeesCommits();
  // To Postgres, zero means no time-out.
  const timeout = Math.min(Math.max(1, Math.ceil(timeoutSeconds * 1000)), MAX_TIMEOUT_MS);
  const start = `SET LOCAL lock_timeout = ${timeout};${WATCH_CLIENT}
    SELECT pg_advisory_xact_lock(${keyOf(table).join()});`;
  const lockTable = `LOCK TABLE ONLY ${dialect.table(table)} IN ROW EXCLUSIVE MODE`;
  const known = LOCKABLE.get(connection.pool) ?? new Set<string>();
  LOCKABLE.set(connection.pool, known);
  if (known.has(lockTable) && !connection.inTransaction) {
    try {
      await connection.begin(start + lockTable);
      return void (connection.isLocked = true);
    } catch (error) {
      if (!CANNOT_LOCK.test(stateOf(error) ?? '')) throw error;
      known.delete(lockTable);
      await connection.rollback();
    }
  }

  const lockable = await connection.begin(`${start}
    SELECT FROM pg_class WHERE oid = ${relationOf(table)} AND relkind IN ('r', 'p')
      AND has_table_privilege(oid, 'INSERT, UPDATE, DELETE, TRUNCATE')`);
  connection.isLocked = true;
  if (lockable.length === 0) return;
  try {
    await connection.run(lockTable);
    known.add(lockTable);
  } catch (error) {
    if (stateOf(error) !== UNDEFINED_TABLE) throw error;
    const message = `Another session dropped or renamed ${table.name} while this one waited for it`;
    throw new DriftloadError('conflict', message, { retryable: true, cause: error });
  }
}

/**
 * Ends the transactions that this load left on connections which it has lost. Only they bear its application name.
 * If that is not allowed, the load waits for their lock like any other.
 */
export async function endLostSessions(connection: Connection, loadId: string): Promise<void> {
  const sql = `
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE application_name = ${dialect.text(applicationName(loadId))}
      AND usename = session_user AND datname = current_database() AND pid <> pg_backend_pid()`;
  await connection.run(sql).catch(() => {});
}

/** Makes a lock time-out name the holders, and returns any other error as it is. The transaction stays aborted. */
export async function explainLockTimeout(error: unknown, connection: Connection, lock: Lock): Promise<unknown> {
  if (stateOf(error) !== LOCK_NOT_AVAILABLE) return error;
  await connection.rollback();
  const holders = await holdersOf(connection, lock.table).catch(() => []);
  connection.spoil();
  const who = holders.length > 0 ? `It is held by ${holders.join(' and ')}` : 'It has just been released';
  const message = `Gave up waiting for the lock on ${lock.table.name} after ${lock.timeoutSeconds} s. ${who}`;
  return new DriftloadError('lock_timeout', message, { retryable: true, cause: (error as Error).cause });
}

/** A loader's application name holds its load id. */
async function holdersOf(connection: Connection, table: Lock['table']): Promise<string[]> {
  const [high, low] = keyOf(table);
  const rows = await connection.rows(`
    SELECT l.pid, a.usename, a.application_name
    FROM pg_locks l LEFT JOIN pg_stat_activity a ON a.pid = l.pid
    WHERE l.granted AND l.database = (SELECT oid FROM pg_database WHERE datname = current_database())
      AND (l.relation = ${relationOf(table)}
        OR (l.locktype = 'advisory' AND l.classid = ${high} AND l.objid = ${low} AND l.objsubid = 2))
    GROUP BY 1, 2, 3
    ORDER BY bool_and(l.mode = 'AccessShareLock'), min(a.xact_start)
    LIMIT 3`);
  return rows.map(([pid, user, application]) =>
    pid ? `process ${pid} (user ${user}${application ? `, ${application}` : ''})` : 'a prepared transaction',
  );
}

/** Every version of driftload must derive the same key, or two versions could load one table at once. */
function keyOf({ schema, name }: Lock['table']): number[] {
  const hash = createHash('sha256').update(`driftload\0${schema}\0${name}`).digest();
  return [hash.readUInt32BE(0) >>> 1, hash.readUInt32BE(4) >>> 1];
}
