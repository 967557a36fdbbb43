import type { Rows, TextRow, TextRows } from '../../src/core/batch/rows';
import type { Scratch } from '../../src/core/batch/scratch';
import { DriftloadError, usageError } from '../../src/core/errors';
import type {
  Indexing,
  Lock,
  MissingIdentity,
  Parameter,
  Result,
  RowChange,
  Session,
  ViewRebuild,
} from '../../src/core/target/adapter';
import type { Comparer, Comparison } from '../../src/core/target/comparison';
import type { Column, Dialect, Table, TableName } from '../../src/core/target/dialect';
import { streamBytes } from '../../src/core/target/sql';
import { startsWith, statementsIn } from '../../src/core/target/sql-text';
import type { ColumnType } from '../../src/core/values/types';
import { storedCastError } from '../shared/stored-values';
import { cascadeFrom, deleteGuardOf } from './cascades';
import { comparerFor } from './compare/comparer';
import type { Connection, RawResult } from './connection';
import { writeRows } from './copy';
import { copyTexts } from './copy-texts';
import { describeTable, hasTable } from './describe';
import { dialect } from './dialect';
import { addIndexes, wasFoundWhole } from './indexes';
import { beginLocked, explainLockTimeout } from './lock';
import { missingIdentityOf } from './publications';
import { resultReader } from './results';
import { structuralObstacle } from './retype';
import { changeBetweenReaders } from './schema-change';
import { rebuildOf } from './views/definitions';
import { viewObstacle } from './views/obstacle';

const FIRST_PAGE_ROWS = 64;
const MAX_PAGE_ROWS = 8192;
const PAGE_CHARACTERS = 1 << 20;

/** By pool. */
const LAST_SCHEMAS = new WeakMap<object, string>();

/** The driver would write a Date in the zone of this machine. */
const bound = (value: Parameter): unknown =>
  Array.isArray(value) ? value.map(bound) : value instanceof Date ? value.toISOString() : value;

export class PostgresSession implements Session {
  readonly dialect: Dialect;
  readonly #connection: Connection;
  readonly #schema: string | undefined;
  #lock: Lock | undefined;
  #releasing: Promise<void> | undefined;
  /** Whether the views that are to be rebuilt are still as they were read. */
  #areViewsUnchanged: (() => Promise<boolean>) | undefined;

  constructor(connection: Connection, ofDatabase: Dialect, schema: string | undefined) {
    this.#connection = connection;
    this.dialect = ofDatabase;
    this.#schema = schema;
  }

  async execute(sql: string): Promise<number> {
    return (await this.#run(sql)).all.reduce((sum, { rowCount }) => sum + (rowCount ?? 0), 0);
  }

  get isJoined(): boolean {
    return this.#connection.joined !== undefined;
  }

  get warning(): string | undefined {
    return this.#connection.hasFoundTransaction
      ? "The pool's connection was inside a transaction, which this has joined. Nothing is committed until that one is."
      : undefined;
  }

  async query(sql: string, params?: readonly Parameter[]): Promise<Result> {
    if (
      /\b(re)?set\b/i.test(sql) &&
      statementsIn(sql).some((statement) => startsWith(statement, String.raw`reset|set(?!\s+local)`))
    )
      this.#connection.retire();
    const { fields, rows } = await this.#run(sql, params?.map(bound));
    return (await resultReader(this.#connection, fields))(rows);
  }

  async fetch(sql: string): Promise<TextRow[]> {
    const { fields, rows } = await this.#explained(this.#connection.fetch(sql));
    return (await resultReader(this.#connection, fields))(rows).rows;
  }

  expectsLedger(schema: string): boolean {
    return wasFoundWhole(this.#connection, schema);
  }

  async *stream(sql: string): AsyncIterable<Result> {
    const ownsTransaction = !this.#connection.inTransaction;
    try {
      if (ownsTransaction) await this.begin();
      await this.#run(`DECLARE driftload_pages NO SCROLL CURSOR FOR ${sql}`);
      yield* this.#pages();
    } finally {
      if (ownsTransaction) await this.rollback();
      // If this fails, the transaction is aborted and says so at its next statement.
      else await this.#run('CLOSE driftload_pages').catch(() => {});
    }
  }

  streamTexts(sql: string): AsyncIterable<TextRows> {
    const connection = this.#connection;
    return connection.inTransaction && !connection.charset ? copyTexts(connection, sql) : streamBytes(this, sql);
  }

  get lastSchema(): string | undefined {
    const { pool } = this.#connection;
    // Each of a caller's connections may have its own.
    return pool.borrows ? undefined : LAST_SCHEMAS.get(pool);
  }

  async currentSchema(): Promise<string> {
    if (this.#schema) return this.#schema;
    const { rows } = await this.#connection.fetch(`SELECT current_schema(), current_setting('search_path')`);
    const [schema, searchPath] = rows[0]!;
    if (schema) LAST_SCHEMAS.set(this.#connection.pool, schema);
    if (schema) return schema;
    throw usageError(`The search_path (${searchPath}) has no schema that this role may use. Name one: SCHEMA.TABLE`);
  }

  async hasSchema(schema: string): Promise<boolean> {
    return (await this.#connection.rows(`SELECT FROM pg_namespace WHERE nspname = ${dialect.text(schema)}`)).length > 0;
  }

  describe(name: Required<TableName>): Promise<Table | undefined> {
    return describeTable(this.#connection, name);
  }

  hasTable(name: Required<TableName>): Promise<boolean> {
    return hasTable(this.#connection, name);
  }

  async obstacleToRetype(
    table: Table,
    column: Column,
    type: ColumnType,
    recreatesViews = false,
    isRewritten = false,
  ): Promise<string | undefined> {
    return (
      (await structuralObstacle(this.#connection, table, column, type)) ??
      (await viewObstacle(this.#connection, table, column, type, recreatesViews)) ??
      (isRewritten ? undefined : storedCastError(this, dialect, table, column, type))
    );
  }

  obstacleToDelete(table: Table, rows: string): Promise<string | undefined> {
    return cascadeFrom(this.#connection, table, rows);
  }

  addIndexes(tables: readonly Indexing[]): Promise<void> {
    return addIndexes(this.#connection, tables);
  }

  deleteGuard(table: Table): Promise<string | undefined> {
    return deleteGuardOf(this.#connection, table);
  }

  missingIdentity(table: Required<TableName>, changes: readonly RowChange[]): Promise<MissingIdentity | undefined> {
    return missingIdentityOf(this.#connection, table, changes);
  }

  async viewRebuild(table: Table, columns: readonly string[]): Promise<ViewRebuild> {
    const read = () => rebuildOf(this.#connection, table, columns);
    const rebuild = await read();
    this.#areViewsUnchanged = async () => JSON.stringify(await read()) === JSON.stringify(rebuild);
    return rebuild;
  }

  async changeSchema(statements: readonly string[], lock: Lock, onWait: () => void): Promise<void> {
    const connection = this.#connection;
    const ownsTransaction = !connection.inTransaction;
    try {
      if (ownsTransaction) await connection.begin();
      await changeBetweenReaders(connection, statements, lock.timeoutSeconds, async () => {
        onWait();
        if ((await this.#areViewsUnchanged?.()) !== false) return;
        const message = `A view of ${lock.table.name} was changed while this load waited. Run it again.`;
        throw new DriftloadError('conflict', message, { retryable: true });
      });
      this.#areViewsUnchanged = undefined;
      if (ownsTransaction) await this.commit();
    } catch (error) {
      const explained = await explainLockTimeout(error, connection, lock);
      if (ownsTransaction) await this.rollback();
      throw explained;
    }
  }

  async begin(...locks: Lock[]): Promise<void> {
    try {
      if (locks.length === 0) await this.#connection.begin();
      for (const lock of locks) await beginLocked(this.#connection, (this.#lock = lock));
    } catch (error) {
      const explained = locks.length > 0 ? await explainLockTimeout(error, this.#connection, this.#lock!) : error;
      await this.rollback();
      throw explained;
    }
  }

  commit(): Promise<void> {
    return this.#connection.commit();
  }

  rollback(): Promise<void> {
    return this.#connection.rollback();
  }

  async write(table: TableName, rows: AsyncIterable<Rows>): Promise<number> {
    if (this.#connection.inTransaction) return writeRows(this.#connection, table, rows);
    await this.begin();
    try {
      const count = await writeRows(this.#connection, table, rows);
      await this.commit();
      return count;
    } finally {
      await this.rollback();
    }
  }

  comparer(comparison: Comparison, first: Rows, scratch: Scratch): Promise<Comparer | undefined> {
    return comparerFor(this.#connection, comparison, first, scratch);
  }

  release(): Promise<void> {
    return (this.#releasing ??= this.#connection.release().catch(() => {}));
  }

  #run(sql: string, values?: unknown[]): Promise<RawResult> {
    return this.#explained(this.#connection.run(sql, values));
  }

  async #explained<T>(statement: Promise<T>): Promise<T> {
    try {
      return await statement;
    } catch (error) {
      throw this.#connection.isLocked ? await explainLockTimeout(error, this.#connection, this.#lock!) : error;
    }
  }

  /** Each page is sized by the width of the rows in the last. */
  async *#pages(): AsyncIterable<Result> {
    let read: Awaited<ReturnType<typeof resultReader>> | undefined;
    for (let size = FIRST_PAGE_ROWS; ;) {
      const { fields, rows } = await this.#run(`FETCH ${size} FROM driftload_pages`);
      if (read && rows.length === 0) return;
      read ??= await resultReader(this.#connection, fields);
      const isLast = rows.length < size;
      let characters = 1;
      for (const row of rows) for (const value of row) characters += 8 + (value?.length ?? 0);
      size = Math.min(MAX_PAGE_ROWS, Math.ceil((size * PAGE_CHARACTERS) / characters));
      yield read(rows);
      if (isLast) return;
    }
  }
}
