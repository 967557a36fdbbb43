import { randomBytes } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { basename } from 'node:path';
import { DriftloadError } from '../../src/core/errors';
import type { TableName } from '../../src/core/target/dialect';
import type { Chunk } from './chunks';
import type { Connection } from './connection';
import { fieldsFor, FILE_FORMAT } from './file-format';
import { qualified, quote } from './quoting';
import { upload } from './upload';

const PARALLEL_UPLOADS = 4;

/** Chunks with the same columns, which share a folder of the stage and one COPY. */
interface Group {
  folder: string;
  chunks: Chunk[];
}

const uniqueName = (): string => randomBytes(8).toString('hex');

/** A temporary stage takes no privilege, and Snowflake empties it when the session ends, even after a crash. */
async function stageOf(connection: Connection): Promise<string> {
  if (connection.stage) return connection.stage;
  const stage = `DRIFTLOAD_${uniqueName().toUpperCase()}`;
  await connection.execute(`CREATE TEMPORARY STAGE ${stage}`);
  return (connection.stage = stage);
}

/** Uploads each chunk while the next is being made. */
async function uploadAll(
  connection: Connection,
  chunks: AsyncIterable<Chunk>,
  root: () => Promise<string>,
): Promise<Group[]> {
  const groups = new Map<string, Group>();
  const uploads: Promise<void>[] = [];
  // Once one upload or the rows have failed, the others have nothing to wait for.
  const ended = new AbortController();
  const signal = AbortSignal.any([ended.signal, connection.purpose.signal ?? []].flat());
  try {
    for await (const chunk of chunks) {
      const key = JSON.stringify(chunk.columns);
      const group = groups.get(key) ?? { folder: `${await root()}${groups.size}/`, chunks: [] };
      groups.set(key, group);
      group.chunks.push(chunk);
      if (uploads.length === PARALLEL_UPLOADS) await uploads.shift();
      const uploading = upload(connection, chunk.path, group.folder, signal).then(() => rm(chunk.path));
      // It is awaited later, and must not count as unhandled until then.
      uploading.catch(() => {});
      uploads.push(uploading);
    }
    await Promise.all(uploads);
    return [...groups.values()];
  } finally {
    ended.abort();
    await Promise.allSettled(uploads);
  }
}

/** COPY succeeds when it finds no file, so its account of each one is checked against ours. */
async function copy(connection: Connection, table: TableName, { folder, chunks }: Group): Promise<number> {
  const { columns } = chunks[0]!;
  const outcomes = await connection.list(
    `COPY INTO ${qualified(table)} (${columns.map(({ name }) => quote(name)).join(', ')})
  FROM (SELECT ${fieldsFor(columns)} FROM ${folder})
  FILE_FORMAT = (${FILE_FORMAT})
  ON_ERROR = ABORT_STATEMENT TRUNCATECOLUMNS = FALSE FORCE = TRUE PURGE = TRUE`,
  );
  for (const { path, rows } of chunks) {
    const loaded = Number(outcomes.find(({ file }) => file?.endsWith(`/${basename(path)}`))?.rows_loaded ?? 0);
    if (loaded !== rows)
      throw new DriftloadError('sql', `Snowflake's COPY loaded ${loaded} of the ${rows} rows in a staged file.`, {
        retryable: true,
      });
  }
  return outcomes.reduce((sum, outcome) => sum + Number(outcome.rows_loaded), 0);
}

/** PUT and COPY, which removes the files that it has loaded. Returns how many rows Snowflake stored. */
export async function bulkLoad(
  connection: Connection,
  table: TableName,
  chunks: AsyncIterable<Chunk>,
): Promise<number> {
  let folder: string | undefined;
  const root = async () => (folder ??= `@${await stageOf(connection)}/${uniqueName()}/`);
  try {
    let stored = 0;
    for (const group of await uploadAll(connection, chunks, root)) stored += await copy(connection, table, group);
    return stored;
  } catch (error) {
    if (folder) await connection.cleanUp(`REMOVE ${folder}`);
    throw error;
  }
}
