import type { Rows, TextRow } from '../../src/core/batch/rows';
import type { Scratch } from '../../src/core/batch/scratch';
import { DriftloadError, interrupted } from '../../src/core/errors';
import type { Lock, Parameter, Result, Session, SessionPurpose } from '../../src/core/target/adapter';
import type { Column, Table, TableName } from '../../src/core/target/dialect';
import { Fetcher } from '../../src/core/target/fetcher';
import type { RemoteFiles } from '../../src/core/target/remote-files';
import { type ColumnType, sameType } from '../../src/core/values/types';
import { withBinds } from './binds';
import { bulkLoad } from './bulk';
import { Catalog, hasSchema } from './catalog';
import { chunksOf } from './chunks';
import type { Connection } from './connection';
import { SnowflakeDialect } from './dialect';
import { isAbsence } from './errors';
import { icebergCanWiden, isIceberg } from './iceberg';
import { selectJointly } from './joint-select';
import { confirmTransaction, joinQueue, type LedgerLock, lockWarning, takeLocks, whileLocked } from './lock';
import type { Pool } from './pool';
import { quote, QUOTED_NAME, unquote } from './quoting';
import { obstacleToRebuild, rebuild } from './rebuild';
import { isAlterable, rebuildAskedBy, type Retype } from './retype';
import { stagesOf } from './stages/stages';
import { storedType } from './types';

const READS = /^\s*(SELECT|WITH|SHOW|DESC|DESCRIBE)\b/i;
const CREATES_SCHEMA = /^\s*CREATE\s+(OR\s+REPLACE\s+)?(TRANSIENT\s+)?SCHEMA\b/i;
const ALTERS_COLUMNS = /^(CREATE OR REPLACE|ALTER|ALTER ICEBERG) TABLE\b/;
const CREATES_TEMPORARY_TABLE = new RegExp(`^CREATE TEMPORARY TABLE (${QUOTED_NAME}) `);
/** Writes that leave nothing behind in the session. After any other, its connection is not used again. */
const LEAVES_NO_TRACE =
  /^\s*(INSERT|UPDATE|DELETE|MERGE|TRUNCATE|GRANT|(CREATE|CREATE OR REPLACE|ALTER|ALTER ICEBERG|DROP) (TABLE|VIEW))\b/i;
/** A load reads its ledger before it changes a table, and that tells a rebuild where the loaders' lock is. */
const READS_LEDGER = new RegExp(String.raw`^SELECT [^']*\bFROM (${QUOTED_NAME})\."_DRIFTLOAD_`);

const DDL_WAIT_SECONDS = 600;

const hasLedger = (lock: Lock | undefined): lock is LedgerLock => lock?.ledgerSchema !== undefined;

/** Returns what leaves the queue. A role that may not use it does without. */
async function waitInQueue(pool: Pool, purpose: SessionPurpose, lock: LedgerLock): Promise<() => Promise<void>> {
  const holder = await pool.acquire(purpose);
  const stop = await joinQueue(holder, lock).catch(async (error: unknown) => {
    await pool.discard(holder);
    if ((error as DriftloadError).code !== 'permission') throw error;
  });
  // Only a session that is yet to begin is sure to see what those ahead have done.
  pool.noteWrite();
  return () => {
    stop?.();
    return pool.discard(holder);
  };
}

export class SnowflakeSession implements Session {
  readonly dialect = new SnowflakeDialect();
  readonly remoteFiles: RemoteFiles;
  readonly #pool: Pool;
  readonly #connection: Connection;
  readonly #catalog: Catalog;
  readonly #fetcher = new Fetcher(
    async (sql) => (await this.#connection.query(sql)).rows,
    (selects) => selectJointly(this.#connection, selects),
  );
  #leaveQueue: (() => Promise<void>) | undefined;
  /** It has changed a table's columns since its last commit. */
  #hasAltered = false;
  #ledgerSchema: string | undefined;
  #isInTransaction = false;
  #isReleased = false;

  constructor(pool: Pool, connection: Connection) {
    this.#pool = pool;
    this.#connection = connection;
    this.#catalog = new Catalog(connection);
    this.remoteFiles = stagesOf(connection);
  }

  static async open(pool: Pool, purpose: SessionPurpose): Promise<SnowflakeSession> {
    const leaveQueue = hasLedger(purpose.contested) ? await waitInQueue(pool, purpose, purpose.contested) : undefined;
    try {
      const session = new SnowflakeSession(pool, await pool.acquire(purpose));
      session.#leaveQueue = leaveQueue;
      return session;
    } catch (error) {
      await leaveQueue?.();
      throw error;
    }
  }

  execute(sql: string): Promise<number> {
    return this.#run(sql, async () => {
      const retype = rebuildAskedBy(sql);
      if (!retype) return this.#connection.execute(sql);
      await this.#rebuildUnderLock(retype);
      return 0;
    });
  }

  query(sql: string, params?: readonly Parameter[]): Promise<Result> {
    const { text, binds } = params ? withBinds(sql, params) : { text: sql, binds: undefined };
    return this.#run(sql, () => this.#connection.query(text, binds));
  }

  fetch(sql: string): Promise<TextRow[]> {
    return this.#run(sql, () => this.#fetcher.fetch(sql));
  }

  expectsLedger(): boolean {
    return true;
  }

  queryIfPresent(sql: string): Promise<Result | undefined> {
    return this.query(sql).catch((error: unknown) => (isAbsence(error) ? undefined : Promise.reject(error)));
  }

  stream(sql: string): AsyncIterable<Result> {
    return this.#connection.pages(sql);
  }

  async currentSchema(): Promise<string> {
    return this.#connection.schema;
  }

  hasSchema(schema: string): Promise<boolean> {
    return hasSchema(this.#connection, schema);
  }

  async describe(name: Required<TableName>): Promise<Table | undefined> {
    const table = await this.#catalog.describe(name);
    // Snowflake's manual files DESCRIBE under DDL. Should it ever commit, what follows must not run unprotected.
    if (this.#isInTransaction) await confirmTransaction(this.#connection);
    return table;
  }

  async hasTable(name: Required<TableName>): Promise<boolean> {
    return this.#catalog.lists(name) ?? (await this.describe(name)) !== undefined;
  }

  async obstacleToRetype(table: Table, column: Column, type: ColumnType, _views?: boolean, isRewritten = false) {
    if (sameType(column.type, storedType(type))) return undefined;
    if (isIceberg(table) && !(icebergCanWiden(column) && isAlterable(column.type, type)))
      return 'an Iceberg table can only give a decimal more whole digits';
    if (isAlterable(column.type, type)) return undefined;
    return obstacleToRebuild(this.#connection, table, column, storedType(type), isRewritten);
  }

  lockWarning(table: Required<TableName>, ledgerSchema: string): Promise<string | undefined> {
    return lockWarning(this.#connection, { table, ledgerSchema });
  }

  async begin(...locks: Lock[]): Promise<void> {
    const [lock, ...others] = locks.filter(hasLedger);
    this.#isInTransaction = true;
    try {
      if (lock) await takeLocks(this.#connection, lock, others, this.#hasAltered);
      else await this.#connection.execute('BEGIN TRANSACTION');
    } catch (error) {
      this.#distrustAfter(error);
      await this.rollback();
      throw error;
    }
  }

  async commit(): Promise<void> {
    if (this.#connection.purpose.signal?.aborted) throw interrupted();
    try {
      await this.#connection.finish('COMMIT');
      this.#hasAltered = false;
      this.#isInTransaction = false;
    } finally {
      this.#pool.noteWrite(this.#connection);
    }
  }

  async rollback(): Promise<void> {
    if (!this.#isInTransaction) return;
    this.#isInTransaction = false;
    await this.#connection.finish('ROLLBACK').catch(() => this.#connection.close());
  }

  write(table: TableName, rows: AsyncIterable<Rows>, scratch: Scratch): Promise<number> {
    if (table.schema !== undefined) this.#pool.noteWrite(this.#connection);
    return bulkLoad(this.#connection, table, chunksOf(rows, scratch));
  }

  async release(): Promise<void> {
    if (this.#isReleased) return;
    this.#isReleased = true;
    await this.rollback();
    await this.#pool.release(this.#connection);
    await this.#leaveQueue?.();
  }

  /** Runs a statement of the caller's, and keeps track of what it does to the session. */
  async #run<T>(sql: string, send: () => Promise<T>): Promise<T> {
    const ledgerSchema = READS_LEDGER.exec(sql)?.[1];
    if (ledgerSchema) this.#ledgerSchema = unquote(ledgerSchema);
    if (READS.test(sql)) return send();

    const connection = this.#connection;
    const temporaryTable = CREATES_TEMPORARY_TABLE.exec(sql)?.[1];
    if (!temporaryTable) this.#catalog.forgetAfter(sql);
    if (ALTERS_COLUMNS.test(sql)) this.#hasAltered = true;
    if (!temporaryTable && !LEAVES_NO_TRACE.test(sql)) connection.isReusable = false;
    try {
      const result = await send();
      if (temporaryTable) connection.temporaryTables.push(temporaryTable);
      // A new schema becomes the current one, which would hide the temporary tables and the stage.
      if (CREATES_SCHEMA.test(sql)) await connection.execute(`USE SCHEMA ${quote(connection.schema)}`);
      return result;
    } catch (error) {
      this.#distrustAfter(error);
      throw error;
    } finally {
      this.#pool.noteWrite(connection);
    }
  }

  /** After a conflict, only a session that is yet to begin is sure to see what the other party did. */
  #distrustAfter(error: unknown): void {
    if (error instanceof DriftloadError && error.code === 'conflict') this.#pool.noteWrite();
  }

  /** DDL would end this session's transaction and free the lock, so a second session holds it meanwhile. */
  async #rebuildUnderLock(retype: Retype): Promise<void> {
    const { table } = retype;
    const lock = { table, ledgerSchema: this.#ledgerSchema ?? table.schema, timeoutSeconds: DDL_WAIT_SECONDS };
    const holder = await this.#pool.acquire(this.#connection.purpose);
    try {
      await whileLocked(holder, this.#connection, lock, () => rebuild(this.#connection, retype, holder));
    } finally {
      await this.#pool.discard(holder);
      this.#pool.noteWrite();
    }
  }
}
