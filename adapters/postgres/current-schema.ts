import { usageError } from '../../src/core/errors';
import type { Connection } from './connection';

/** Long enough for one batch after another, and too short for anyone to count on a change being seen. */
const KEPT_MS = 500;

/** By pool, for those whose connections are all ours, and so all alike. */
const RECENT = new WeakMap<object, { schema: string; at: number }>();

export async function currentSchemaOf(connection: Connection): Promise<string> {
  const { pool, inTransaction } = connection;
  const isTypical = !pool.borrows && !inTransaction;
  const recent = RECENT.get(pool);
  if (isTypical && recent && performance.now() - recent.at < KEPT_MS) return recent.schema;
  const [row] = await connection.rows(`SELECT current_schema(), current_setting('search_path')`);
  const [schema, searchPath] = row!;
  if (!schema)
    throw usageError(`The search_path (${searchPath}) has no schema that this role may use. Name one: SCHEMA.TABLE`);
  if (isTypical) RECENT.set(pool, { schema, at: performance.now() });
  return schema;
}

export function forgetSchemaAfter({ pool }: Connection, sql: string): void {
  if (/\b(schema|search_path)\b/i.test(sql)) RECENT.delete(pool);
}
