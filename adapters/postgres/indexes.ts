import { DriftloadError } from '../../src/core/errors';
import type { Indexing } from '../../src/core/target/adapter';
import { relationOf } from './catalog';
import type { Connection } from './connection';
import { dialect } from './dialect';

/** A table that is in use is left for a later load. */
const LOCK_WAIT_MS = 250;

/** A process that loads batch after batch looks again only this often. */
const RECHECK_MS = 60_000;

/** When each pool last found nothing to add, by schema. */
const FOUND_WHOLE = new WeakMap<object, Map<string, number>>();

export const wasFoundWhole = ({ inTransaction, pool }: Connection, schema: string): boolean =>
  !inTransaction && Date.now() - (FOUND_WHOLE.get(pool)?.get(schema) ?? 0) < RECHECK_MS;

/** A table without a key gets its whole row as its replica identity, or a publication would forbid its DELETEs. */
export async function addIndexes(connection: Connection, tables: readonly Indexing[]): Promise<void> {
  const { schema } = tables[0]!.table;
  const foundWhole = FOUND_WHOLE.get(connection.pool) ?? new Map<string, number>();
  FOUND_WHOLE.set(connection.pool, foundWhole);
  if (wasFoundWhole(connection, schema)) return;
  const owned = await connection.rows(`
    SELECT relname, relreplident <> 'd' OR EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary),
      has_schema_privilege(relnamespace, 'CREATE'), ARRAY(
        SELECT i.relname FROM pg_index JOIN pg_class i ON i.oid = indexrelid WHERE indrelid = c.oid)::text
    FROM pg_class c WHERE oid IN (${tables.map(({ table }) => relationOf(table)).join(', ')})
      AND relkind = 'r' AND pg_has_role(relowner, 'USAGE')`);
  const statements = owned.flatMap(([name, hasIdentity, mayCreate, existing]) => {
    const { table, key, indexes } = tables.find((wanted) => wanted.table.name === name)!;
    const sql = dialect.table(table);
    const identity = key && mayCreate === 't' ? `ADD PRIMARY KEY (${key.join(', ')})` : 'REPLICA IDENTITY FULL';
    const creations = Object.entries(mayCreate === 't' ? indexes : {})
      .filter(([suffix]) => !existing!.split(/[{,}]/).includes(`${name}_${suffix}`))
      .map(([suffix, keys]) => `CREATE INDEX IF NOT EXISTS ${name}_${suffix} ON ${sql} (${keys.join(', ')})`);
    const analysis = creations.length > 0 && !connection.inTransaction ? [`ANALYZE ${sql}`] : [];
    return [...(hasIdentity === 't' ? [] : [`ALTER TABLE ${sql} ${identity}`]), ...creations, ...analysis];
  });
  if (statements.length === 0) return void foundWhole.set(schema, Date.now());
  if (connection.inTransaction) return void (await connection.run(statements.join('; ')));
  // Each holds one lock, in a transaction of its own, so that none can deadlock with a load.
  for (const statement of statements) {
    await connection.run(`SET LOCAL lock_timeout = ${LOCK_WAIT_MS}; ${statement}`).catch((error: unknown) => {
      if (!(error instanceof DriftloadError) || error.code === 'connection' || error.code === 'interrupted')
        throw error;
    });
  }
}
