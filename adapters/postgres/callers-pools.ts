import type { Client } from 'pg';
import { usageError } from '../../src/core/errors';
import type { KnexLike, PgClientLike, PgPoolLike } from '../../src/core/target/adapter';
import { labelOf } from '../shared/label';
import type { Pool } from './pool';

// The caller's own connections. They stay the caller's to end, and may be inside a transaction of the caller's.

interface Address {
  connectionString?: string;
  user?: string;
  host?: string;
  port?: number | string;
  database?: string;
}

export function labelFor(connection: unknown): string {
  if (typeof connection === 'string') return labelOf(connection);
  const { connectionString, user, host = '', port, database = '' } = (connection ?? {}) as Address;
  return labelOf(
    connectionString ?? `postgres://${user ? `${user}@` : ''}${host}${port ? `:${port}` : ''}/${database}`,
  );
}

const close = async () => {};

export function knexPool(knex: KnexLike): Pool {
  const { client } = knex;
  if (client.driverName !== 'pg')
    throw usageError(`A knex instance can be a target only with the pg driver, and this one has ${client.driverName}`);
  const { connection, searchPath } = client.config ?? {};
  return {
    label: labelFor(connection),
    searchPath: typeof searchPath === 'string' ? [searchPath] : searchPath,
    borrows: knex.isTransaction ? 'one' : 'any',
    async acquire() {
      // Its connection is back in the pool, and may be someone else's.
      if (knex.isCompleted?.()) throw usageError('The knex transaction has ended. Load before it commits.');
      return (await client.acquireConnection()) as Client;
    },
    release: async (used) => void (await client.releaseConnection(used)),
    close,
  };
}

export function pgPool(pool: PgPoolLike): Pool {
  return {
    label: labelFor(pool.options),
    borrows: 'any',
    acquire: () => pool.connect() as Promise<Client>,
    release: async (client) => (client as Client & { release(): void }).release(),
    close,
  };
}

export function pgClient(client: PgClientLike): Pool {
  const { _connected, _connecting } = client as { _connected?: boolean; _connecting?: boolean };
  // It would hold every query until then.
  if (_connected === false && !_connecting)
    throw usageError('The pg Client is not connected. Call its connect() first.');
  return { label: labelFor(client), borrows: 'one', acquire: async () => client as Client, release: close, close };
}
