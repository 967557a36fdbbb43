import { usageError } from '../src/core/errors';
import type { Adapter, Target } from '../src/core/target/adapter';
import { limitFor, type Pooling, withinGivenLimit, withinLimit } from './shared/connection-limit';

export { labelOf } from './shared/label';

/** How spark-snowflake's options name a target. */
export const sparkConnection = () => import('./snowflake/spark-options');

const URL_FORMS = 'postgres://user@host/database, snowflake://user@account/database/schema, duckdb:PATH or memory:';

/** Loads only the driver that the target needs. Nothing connects until a session is opened. */
export async function openAdapter(target: Target, pooling: Pooling = {}): Promise<Adapter> {
  if (typeof target === 'string') return openUrl(target, pooling);
  const adapter = Object(target) === target && (await import('./postgres/adapter')).openCallers(target, pooling);
  if (adapter) return adapter;
  throw usageError(`The target must be a knex instance, a pg Pool, Client or config, or a URL: ${URL_FORMS}`);
}

async function openUrl(url: string, pooling: Pooling): Promise<Adapter> {
  if (/^postgres(ql)?:\/\//i.test(url)) return (await import('./postgres/adapter')).openPostgres(url, pooling);
  if (/^snowflake:\/\//i.test(url))
    return withinLimit(await (await import('./snowflake/adapter')).openSnowflake(url), limitFor(url, pooling));
  if (/^duckdb:/i.test(url)) return withinGivenLimit((await import('./duckdb/adapter')).openDuckDb(url), pooling);
  if (/^memory:$/i.test(url)) return withinGivenLimit((await import('./duckdb/adapter')).openMemory(), pooling);

  const scheme = /^[a-z][\w+.-]*:\/\//i.exec(url)?.[0];
  const fault = url.trim() === '' ? 'is empty' : scheme ? `starts with ${scheme}, which is not known` : 'is not known';
  throw usageError(`The target URL ${fault}. Use ${URL_FORMS}`);
}
