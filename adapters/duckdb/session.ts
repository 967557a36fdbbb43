import { ResultReturnType, type DuckDBConnection, type DuckDBResult } from '@duckdb/node-api';
import type { Rows, TextRow } from '../../src/core/batch/rows';
import type { Scratch } from '../../src/core/batch/scratch';
import { observed } from '../../src/core/call';
import { DriftloadError, interrupted, messageOf } from '../../src/core/errors';
import type { Lock, Parameter, Result, Session, SessionPurpose } from '../../src/core/target/adapter';
import type { Column, Table, TableName } from '../../src/core/target/dialect';
import { Fetcher } from '../../src/core/target/fetcher';
import type { ColumnType } from '../../src/core/values/types';
import { abortedTransaction } from '../shared/errors';
import { storedCastError } from '../shared/stored-values';
import { describeTable, hasSchema, structuralObstacle } from './catalog';
import type { Database } from './database';
import { dialect } from './dialect';
import { statementError } from './errors';
import { boundType, boundValue } from './parameters';
import { columnsOf, textRowsOf } from './results';
import { structuredCheck } from './structured';
import { isStructured } from './types';
import { writeRows } from './write';

const INTERRUPT_EVERY_MS = 20;

export class DuckDbSession implements Session {
  readonly dialect = dialect;
  #transaction: 'none' | 'open' | 'aborted' | 'committing' = 'none';
  readonly #fetcher = new Fetcher(async (sql) => (await this.query(sql)).rows);
  #holdsLock = false;
  #interrupting: NodeJS.Timeout | undefined;
  #releasing: Promise<void> | undefined;

  constructor(
    private readonly database: Database,
    private readonly connection: DuckDBConnection,
    private readonly purpose: SessionPurpose,
  ) {}

  async execute(sql: string): Promise<number> {
    return (await this.#run(sql)).rowsChanged;
  }

  async query(sql: string, params?: readonly Parameter[]): Promise<Result> {
    const result = await this.#runInTurn(sql, params);
    if (result.returnType !== ResultReturnType.QUERY_RESULT) return { columns: [], rows: [] };
    const types = result.columnTypes();
    const rows = [];
    for (let i = 0; i < result.chunkCount; i++) rows.push(...textRowsOf(result.getChunk(i), types));
    return { columns: columnsOf(result), rows };
  }

  fetch(sql: string): Promise<TextRow[]> {
    return this.#fetcher.fetch(sql);
  }

  async *stream(sql: string): AsyncIterable<Result> {
    const result = await this.#attempt(() => observed(this.purpose, sql, () => this.connection.stream(sql)));
    const columns = columnsOf(result);
    const types = result.columnTypes();
    for (let isFirst = true; ; isFirst = false) {
      const chunk = await this.#attempt(() => nextChunk(result));
      if (chunk || isFirst) yield { columns, rows: chunk ? textRowsOf(chunk, types) : [] };
      if (!chunk) return;
    }
  }

  async currentSchema(): Promise<string> {
    return (await this.query('SELECT current_schema()')).rows[0]![0]!;
  }

  hasSchema(schema: string): Promise<boolean> {
    return hasSchema(this, schema);
  }

  async describe(name: Required<TableName>): Promise<Table | undefined> {
    const table = await describeTable(this, name);
    if (!table?.columns.some(({ type }) => isStructured(type))) return table;
    const nativeTypes = (await this.#run(`FROM ${dialect.table(table)} LIMIT 0`)).columnTypes();
    table.columns.forEach(({ type }, i) => {
      if (type.kind === 'opaque' && isStructured(type)) type.check = structuredCheck(nativeTypes[i]!);
    });
    return table;
  }

  async obstacleToRetype(table: Table, column: Column, type: ColumnType, _views?: boolean, isRewritten?: boolean) {
    const obstacle = await structuralObstacle(this, table, column, type);
    if (obstacle || !isRewritten) return obstacle ?? storedCastError(this, dialect, table, column, type);
    const hidesRowIds = table.columns.some(({ name }) => name.toLowerCase() === 'rowid');
    return hidesRowIds ? "the table's column rowid hides DuckDB's own, by which its rows are found" : undefined;
  }

  async begin(lock?: Lock): Promise<void> {
    // There is one lock for all tables.
    if (!this.#holdsLock && (lock || this.purpose.runsUserSql || this.purpose.isShared)) await this.#acquire(lock);
    if (this.#transaction !== 'none') return;
    try {
      await this.#run('BEGIN');
      this.#transaction = 'open';
    } catch (error) {
      this.#endTransaction();
      throw error;
    }
  }

  async commit(): Promise<void> {
    this.#assertUsable();
    this.#transaction = 'committing';
    try {
      await this.#run('COMMIT');
    } catch (error) {
      // Nobody else can have: this transaction holds the one lock.
      if (!this.purpose.isShared || !messageOf(error).includes('has altered this table')) throw error;
      const cause = "DuckDB cannot change a table's columns once the same transaction has updated or deleted its rows";
      throw new DriftloadError('blocked_change', `${cause}. Give those rows to one load, or use two transactions.`);
    } finally {
      this.#endTransaction();
    }
  }

  async rollback(): Promise<void> {
    if (this.#transaction === 'none') return;
    await observed(this.purpose, 'ROLLBACK', () => this.connection.run('ROLLBACK')).catch(() => {});
    this.#endTransaction();
  }

  async write(table: TableName, rows: AsyncIterable<Rows>, scratch: Scratch): Promise<number> {
    const ownsTransaction = this.#transaction === 'none';
    if (ownsTransaction) await this.begin();
    try {
      const count = await writeRows((sql) => this.#run(sql, true), table, rows, scratch);
      if (ownsTransaction) await this.commit();
      return count;
    } catch (error) {
      if (ownsTransaction) await this.rollback();
      else this.#transaction = 'aborted';
      throw error;
    }
  }

  release(): Promise<void> {
    return (this.#releasing ??= this.#disconnect().catch(() => {}));
  }

  async #disconnect(): Promise<void> {
    await this.rollback();
    this.connection.closeSync();
    await this.database.release();
  }

  /** DuckDB can lose the rows of a commit that coincides with an ALTER of their table, so users' writes take turns too. */
  async #runInTurn(sql: string, params: readonly Parameter[] | undefined) {
    const run = () => this.#run(sql, false, params);
    if (!this.purpose.runsUserSql || this.#holdsLock || (await this.#onlyReads(sql))) return run();
    await this.#acquire();
    try {
      return await run();
    } finally {
      this.#letGo();
    }
  }

  /** Only a SELECT, in any of its forms, can be serialized. */
  async #onlyReads(sql: string): Promise<boolean> {
    if (/^\s*SELECT\b[^;]*$/i.test(sql)) return true;
    const check = `SELECT json_serialize_sql(CAST($1 AS VARCHAR)) ->> 'error'`;
    return (await this.#attempt(() => this.connection.runAndReadAll(check, [sql]))).value(0, 0) === 'false';
  }

  /** Without a lock, it is for a user's statement, which waits as long as it would on a server. */
  async #acquire(lock?: Lock): Promise<void> {
    this.#assertUsable();
    const { writer } = this.database;
    const { loadId, signal } = this.purpose;
    const [table, timeoutSeconds] = lock ? [lock.table.name, lock.timeoutSeconds] : ['the database', Infinity];
    const holder = `${loadId ? `load ${loadId}` : 'another operation'} on ${table}`;
    this.#holdsLock = await writer.acquire(holder, timeoutSeconds * 1000, signal);
    if (this.#holdsLock) return;
    this.#assertUsable();
    const message = `Gave up waiting for the lock on ${table} after ${timeoutSeconds} s. It is held by ${writer.holder}`;
    throw new DriftloadError('lock_timeout', `${message}, in this process`, { retryable: true });
  }

  #endTransaction(): void {
    this.#transaction = 'none';
    this.#letGo();
  }

  #letGo(): void {
    if (this.#holdsLock) this.database.writer.release();
    this.#holdsLock = false;
  }

  #assertUsable(): void {
    if (this.purpose.signal?.aborted) throw interrupted();
    if (this.#transaction === 'aborted') throw abortedTransaction();
  }

  #run(sql: string, isWriting = false, params?: readonly Parameter[]) {
    const run = () => this.connection.run(sql, params?.map(boundValue), params?.map(boundType));
    return this.#attempt(() => observed(this.purpose, sql, run), isWriting);
  }

  /** A commit is left to finish, so that its outcome is known. */
  async #attempt<T>(call: () => Promise<T>, isWriting = false): Promise<T> {
    this.#assertUsable();
    const signal = this.#transaction === 'committing' ? undefined : this.purpose.signal;
    signal?.addEventListener('abort', this.#interrupt);
    try {
      return await call();
    } catch (error) {
      if (this.#transaction === 'open') this.#transaction = 'aborted';
      throw signal?.aborted ? interrupted() : statementError(error, isWriting);
    } finally {
      signal?.removeEventListener('abort', this.#interrupt);
      clearInterval(this.#interrupting);
    }
  }

  /** DuckDB forgets an interruption that comes before the statement has started. */
  readonly #interrupt = (): void => {
    this.#interrupting = setInterval(() => this.connection.interrupt(), INTERRUPT_EVERY_MS);
  };
}

/** The driver ends a stream that fails as if it were complete. Only the result's type shows the difference. */
async function nextChunk(result: DuckDBResult) {
  const chunk = await result.fetchChunk();
  if (chunk && chunk.rowCount > 0) return chunk;
  if (result.returnType !== ResultReturnType.INVALID) return undefined;
  throw new DriftloadError(
    'sql',
    'DuckDB: the query failed after its first rows. Run it with `driftload query` to see why',
  );
}
