import { Pool as PgPool } from 'pg';
import { usageError } from '../../src/core/errors';
import type { Adapter, KnexLike, PgConfig, Session, SessionPurpose, Target } from '../../src/core/target/adapter';
import { ConnectionLimit, limitFor, type Pooling, withinGivenLimit, withinLimit } from '../shared/connection-limit';
import { labelOf } from '../shared/label';
import { knexPool, pgClient, pgPool } from './callers-pools';
import { parametersOf } from './connect/parameters';
import { Connection } from './connection';
import { dialect, dialectFor } from './dialect';
import { charsetOf } from './encoding';
import { endLostSessions } from './lock';
import type { Pool } from './pool';
import { PostgresSession } from './session';
import { UrlPool } from './url-pool';

export function openPostgres(url: string, pooling: Pooling = {}): Adapter {
  const parameters = parametersOf(url);
  const { connection_limit, pool_timeout = 0 } = parameters;
  if (Number(connection_limit) === 0) throw usageError('connection_limit must be 1 or more.');
  const maxConnections = pooling.maxConnections ?? (Number(connection_limit) || undefined);
  const adapter = adapterOn(new UrlPool(labelOf(url), parameters), pooling);
  return withinLimit(adapter, limitFor(url, { ...pooling, maxConnections }, Number(pool_timeout)));
}

const ADDRESS_KEYS = ['connectionString', 'host', 'database', 'user', 'port'];

/** Several warehouses may be opened on one connection, which serves one operation at a time. */
const TURNS = new WeakMap<object, ConnectionLimit>();

/** A pool is its own limit, unless another is given. Undefined for an object of no known kind. */
export function openCallers(target: Exclude<Target, string>, pooling: Pooling = {}): Adapter | undefined {
  const pool = poolFor(target);
  if (pool?.borrows !== 'one') return pool && withinGivenLimit(adapterOn(pool, pooling), pooling);
  if (!TURNS.has(target)) TURNS.set(target, new ConnectionLimit(1));
  return withinLimit(adapterOn(pool, pooling), TURNS.get(target)!);
}

function poolFor(target: Exclude<Target, string>): Pool | undefined {
  if (typeof (target as KnexLike).client?.acquireConnection === 'function') return knexPool(target as KnexLike);
  if ('totalCount' in target) return pgPool(target);
  if ('escapeLiteral' in target) return pgClient(target);
  if (!ADDRESS_KEYS.some((key) => key in target) || target instanceof URL) return undefined;
  // A pool's own options hide their password from a spread.
  const config = { allowExitOnIdle: true, ...target, password: (target as PgConfig).password };
  // An idle connection that breaks leaves the pool by itself.
  const own = new PgPool(config).on('error', () => {});
  return { ...pgPool(own), borrows: undefined, close: async () => void (own.ending || (await own.end())) };
}

function adapterOn(pool: Pool, { isSource }: Pooling): Adapter {
  let ofDatabase: typeof dialect | undefined;

  async function openSession(purpose: SessionPurpose): Promise<Session> {
    const connection = await Connection.open(pool, purpose);
    // A user's SQL, and a source, see the text as it is stored.
    if (isSource || purpose.runsUserSql) return new PostgresSession(connection, dialect, pool.schema);
    try {
      if (purpose.endsLostSessions && purpose.loadId) await endLostSessions(connection, purpose.loadId);
      ofDatabase ??= dialectFor(await charsetOf(connection));
    } catch (error) {
      await connection.release().catch(() => {});
      throw error;
    }
    connection.charset = ofDatabase.capabilities.charset;
    return new PostgresSession(connection, ofDatabase, pool.schema);
  }

  return { label: pool.label, dialect, openSession, close: () => pool.close() };
}
