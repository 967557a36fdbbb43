import type { Adapter } from '../../src/target/adapter';
import type { KnexLike } from '../knex-like';
import { Connection } from './connection';
import { dialect } from './dialect';
import { KnexPool } from './knex-pool';
import type { Pool } from './pool';
import { PostgresSession } from './session';
import { UrlPool } from './url-pool';

export const openPostgres = (url: string): Adapter => adapterOn(new UrlPool(url));

export const openKnex = (knex: KnexLike): Adapter => adapterOn(new KnexPool(knex));

function adapterOn(pool: Pool): Adapter {
  return {
    label: pool.label,
    dialect,
    openSession: async (purpose) => new PostgresSession(await Connection.open(pool, purpose)),
    close: () => pool.close(),
  };
}
