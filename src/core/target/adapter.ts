import type { Rows, TextRow, TextRows, TypedName } from '../batch/rows';
import type { Scratch } from '../batch/scratch';
import type { Hooks } from '../call';
import type { ColumnType } from '../values/types';
import type { Comparer, Comparison } from './comparison';
import type { Column, Dialect, Table, TableName } from './dialect';
import type { RemoteFiles } from './remote-files';

/** A connected target. It knows its vendor and holds no policy. Everything it throws is a `DriftloadError`. */
export interface Adapter {
  /** Its URL without secrets. */
  readonly label: string;
  readonly dialect: Dialect;
  /** A connection for one operation's sole use. Many may be open at once. */
  openSession(purpose: SessionPurpose): Promise<Session>;
  close(): Promise<void>;
}

export interface SessionPurpose extends Pick<Hooks, 'on_statement'> {
  /** In place of the connection's own. */
  queryTag?: string | undefined;
  /** Shown to whoever watches the target, as an application name or a query tag. */
  loadId?: string;
  /** It will write nothing but temporary tables, so it must not even create a database file. */
  readOnly?: boolean;
  /** Its statements are a user's. Where the target would not make them wait for a load's lock, the adapter does. */
  runsUserSql?: boolean;
  /** Its one transaction holds several operations, users' statements among them. */
  isShared?: boolean;
  /** Its caller has a session of this adapter open, and so must not wait for one to come free. */
  holdsAnother?: boolean;
  /** When this aborts, the running statement is cancelled and rejects with `interrupted`. */
  signal?: AbortSignal | undefined;
  /** An earlier session of this load lost its connection. The target may not know yet, and still hold its lock. */
  endsLostSessions?: boolean;
  /** An earlier attempt lost to another operation on this table. Where work precedes the lock, such attempts queue. */
  contested?: Lock | undefined;
}

export interface Lock {
  /** The table to lock, which may not exist yet. */
  table: Required<TableName>;
  /** The schema of the ledger, for targets that lock by updating a row there. Unset when there is no ledger. */
  ledgerSchema?: string;
  timeoutSeconds: number;
  /** The work was done before locking. If another holder got in first, `begin` may end it with a conflict at once. */
  isOptimistic?: boolean;
  /** What that work took for granted, as an SQL condition. Unless it holds under the lock, `begin` is a conflict. */
  premise?: string | undefined;
}

export type RowChange = 'update' | 'delete';

/** A table is published for replication, and nothing identifies its rows. */
export interface MissingIdentity {
  publication: string;
  /** They give it an identity. */
  statements: string[];
  mayAlter: boolean;
}

/** The statements that go around a change of type: they drop the views in its way, and make them again. */
export interface ViewRebuild {
  before: string[];
  after: string[];
}

/** Values are in the canonical text that `Rows` describes, or in the target's own where that has none (`infinity`). */
export interface Result {
  columns: TypedName[];
  rows: TextRow[];
}

/** The key and the indexes that a table of the loader's own should have. Each is a list of SQL expressions. */
export interface Indexing {
  table: Required<TableName>;
  key: string[] | undefined;
  /** By the end of their names. */
  indexes: Record<string, string[]>;
}

/** A value for a placeholder. JSON is text. */
export type Parameter = null | boolean | number | bigint | string | Date | Buffer | Parameter[];

/** Its time zone is UTC. SQL is sent as it is: without `params`, `?` and `$1` mean nothing. */
export interface Session {
  readonly dialect: Dialect;
  /** Runs one statement and returns how many rows it changed. */
  execute(sql: string): Promise<number>;
  /** Runs one statement of any kind, a user's included. */
  query(sql: string, params?: readonly Parameter[]): Promise<Result>;
  /** The rows of a SELECT, in no order. Those that are asked for at once may share a statement, or a round trip. */
  fetch(sql: string): Promise<TextRow[]>;
  /** A SELECT in pages, at least one, in bounded memory. The session does nothing else until it ends. */
  stream(sql: string): AsyncIterable<Result>;

  /** Set where that is quicker: as `stream`, for a SELECT of nothing but text. */
  streamTexts?(sql: string): AsyncIterable<TextRows>;

  currentSchema(): Promise<string>;
  hasSchema(schema: string): Promise<boolean>;
  /** The live table or view. Its absence is no error, and does not spoil an open transaction. */
  describe(name: Required<TableName>): Promise<Table | undefined>;
  /** Set where that is much quicker than `describe`. */
  hasTable?(name: Required<TableName>): Promise<boolean>;
  /** Set where a missing table spoils no transaction: as `query`, or undefined if one that it names is missing. */
  queryIfPresent?(sql: string): Promise<Result | undefined>;
  /** Whether it is quicker to read a schema's ledger at once, and to roll back if that fails, than to look for it. */
  expectsLedger?(schema: string): boolean;
  /** Set where `currentSchema` takes a round trip: what it has last given, which may be out of date. */
  readonly lastSchema?: string | undefined;
  /**
   * Why the column cannot take this type in place, with its views, grants and every stored value intact:
   * "the view sales_v depends on it". Asked only of widenings and of changes to text, or from a column of NULLs.
   * @param isRewritten the values are replaced, and so are no obstacle
   */
  obstacleToRetype(
    table: Table,
    column: Column,
    type: ColumnType,
    recreatesViews?: boolean,
    isRewritten?: boolean,
  ): Promise<string | undefined>;

  /** Set where views keep a column from changing its type. */
  viewRebuild?(table: Table, columns: readonly string[]): Promise<ViewRebuild>;

  /** Set where waiting to change a table holds up its readers. Runs the statements so that it does not. */
  changeSchema?(statements: readonly string[], lock: Lock, onWait: () => void): Promise<void>;

  /** Set where replication can forbid these changes. The table need not exist yet. */
  missingIdentity?(table: Required<TableName>, changes: readonly RowChange[]): Promise<MissingIdentity | undefined>;

  /** Set where a DELETE can leave rows in place without an error: what might do that, as in "the trigger keep". */
  deleteGuard?(table: Table): Promise<string | undefined>;

  /** Set where a lock takes privileges of its own: a warning, if the role may lack them. It takes no lock. */
  lockWarning?(table: Required<TableName>, ledgerSchema: string): Promise<string | undefined>;

  /** Set where a DELETE can reach other tables: how that of these rows, given as `table WHERE …`, would. */
  obstacleToDelete?(table: Table, rows: string): Promise<string | undefined>;

  /**
   * Starts a transaction and waits for the lock, which keeps out other loaders (and, where the target can,
   * changes to the table's columns) but not readers. What is read afterwards includes the last holder's commit.
   * Without a lock it starts a plain transaction. Where DDL is transactional, a call inside one adds its locks.
   */
  begin(...locks: Lock[]): Promise<void>;
  commit(): Promise<void>;
  /** Never throws, and does nothing outside a transaction. */
  rollback(): Promise<void>;

  /**
   * Appends the rows by the bulk path and returns how many the target says it stored. An error of `rows` passes
   * through unchanged. Where DDL is not transactional, it is only called outside a transaction, on temporary tables.
   */
  write(table: TableName, rows: AsyncIterable<Rows>, scratch: Scratch): Promise<number>;

  /** Set where that can be quicker than staging every row. Undefined where it is not. `first` starts the new rows. */
  comparer?(comparison: Comparison, first: Rows, scratch: Scratch): Promise<Comparer | undefined>;

  /** Set where the target needs them: adds those that are missing, as far as the role may and the tables are free. */
  addIndexes?(tables: readonly Indexing[]): Promise<void>;

  /** Set where the target can load files that it reads for itself. */
  readonly remoteFiles?: RemoteFiles;

  /** Whether it is inside a transaction that is not its own to end. */
  readonly isJoined?: boolean;
  /** What the report of an operation on it must say. */
  readonly warning?: string | undefined;
  /** Set where operations share a transaction and DDL commits at once: work that is to commit by itself. */
  apart?(work: (session: Session) => Promise<void>): Promise<void>;
  /** Rolls back what is open, drops the session's temporary tables and frees the connection. Never throws. */
  release(): Promise<void>;
}

/** As much of a pg Pool, and of a pg Client, as tells them apart. */
export interface PgPoolLike {
  readonly totalCount: number;
  readonly options?: object;
  connect(): Promise<unknown>;
}

export interface PgClientLike {
  escapeLiteral(text: string): string;
}

/** What `new pg.Pool()` takes. Its other options pass too. */
export interface PgConfig {
  connectionString?: string | undefined;
  host?: string | undefined;
  port?: number | undefined;
  database?: string | undefined;
  user?: string | undefined;
  password?: string | (() => string | Promise<string>) | undefined;
  ssl?: boolean | object | undefined;
  options?: string | undefined;
  application_name?: string | undefined;
  max?: number | undefined;
  idleTimeoutMillis?: number | null | undefined;
  connectionTimeoutMillis?: number | undefined;
}

/** A URL, or the caller's own way to Postgres. */
export type Target = string | KnexLike | PgPoolLike | PgClientLike | PgConfig;

/** As much of a knex instance as driftload uses, so that its types are not needed. */
export interface KnexLike {
  isTransaction?: boolean;
  isCompleted?(): boolean;
  client: {
    driverName?: string;
    config?: { connection?: unknown; searchPath?: string | readonly string[] };
    acquireConnection(): Promise<unknown>;
    releaseConnection(connection: unknown): unknown;
  };
}
