import { openAdapter } from '../../../adapters';
import { objectStores } from '../../../adapters/sources/stores';
import type { DiffSchemaOptions, SchemaDiff } from '../../commands/contracts/diff';
import type { ExportSchemaOptions } from '../../commands/contracts/export';
import type { ColumnDescription } from '../../commands/describe';
import type { History, HistoryOptions } from '../../commands/history/history';
import { submit } from '../../commands/load';
import type { MarkOptions } from '../../commands/mark/mark';
import type { PruneOptions, PruneReport } from '../../commands/prune/prune';
import type { ReportOptions } from '../../commands/report/overview';
import type { UndoOptions } from '../../commands/undo/undo';
import type { Hooks } from '../../core/call';
import { asDriftloadError, usageError } from '../../core/errors';
import type { PROMOTE_OPTIONS, REPLAY_OPTIONS, STANDARDIZE_OPTIONS } from '../../core/options/commands';
import { count, type Given, omitOptions, parseOptions } from '../../core/options/kinds';
import type { LOAD_OPTIONS } from '../../core/options/loading';
import type { Report } from '../../core/report';
import type { Adapter, Result, Session, Target } from '../../core/target/adapter';
import { onlyReads, startsWith, statementsIn, withoutComments } from '../../core/target/sql-text';
import { type Input, sourceOf } from '../../read/sources/input';
import { batchPath } from '../../state/ledger/entries';
import { lookUp } from '../../state/lookup';
import { type Purpose, withSession } from '../../state/session';
import { SharedTransaction } from '../../state/shared/shared-transaction';
import { guarded, lazy, splitHooks } from '../operations';
import { jsonTextOf, parametersOf } from './parameters';
import { type Row, rowsOfResult, type Value, valueOfJson } from './query-values';
import { runTransaction, type TransactionOptions, type WarehouseTransaction } from './transaction';

export type LoadOptions = Given<typeof LOAD_OPTIONS> &
  Hooks & {
    /** Any JSON value, such as an API's cursor. It commits with the rows, and `state()` reads it. */
    state?: unknown;
  };
export interface QueryOptions extends Pick<Hooks, 'signal' | 'on_statement'> {
  /** The values of `$1`, `$2` and so on. */
  params?: readonly unknown[] | undefined;
}
export type PromoteOptions = Given<typeof PROMOTE_OPTIONS> & Hooks;
export type StandardizeOptions = Given<typeof STANDARDIZE_OPTIONS> & Hooks;
export type ReplayOptions = Given<typeof REPLAY_OPTIONS> & Hooks;

const CONNECT_OPTIONS = { max_connections: count('How many connections to the target may be open at once.') };

export interface ConnectOptions {
  /** By default 10. Further operations wait their turn. */
  max_connections?: number | undefined;
}

const BEGIN = /^(begin|start\s+transaction)(\s+(transaction|work|isolation|read|name|not|deferrable)\b[\w\s,]*)?$/i;

const ENDS_TRANSACTION = String.raw`begin|start\s+transaction|commit|end|abort|rollback(?!.*\bto\b)|prepare\s+transaction`;

/**
 * Opens a target: a `postgres://`, `snowflake://`, `duckdb:` or `memory:` URL. For Postgres it may also be a pg Pool,
 * Client or config, or a knex instance or transaction. An open transaction is joined, and never committed.
 */
export function connect(target: Target | undefined): Promise<Warehouse>;
export function connect(target: Target | undefined, options: ConnectOptions | undefined): Promise<Warehouse>;
export async function connect(target: Target | undefined, options: ConnectOptions = {}): Promise<Warehouse> {
  if (target === undefined) throw usageError('connect() needs a URL, and got undefined. Is its variable set?');
  const { max_connections } = parseOptions(CONNECT_OPTIONS, splitHooks(options).given);
  if (max_connections === 0) throw usageError('max_connections must be 1 or more.');
  const warehouse = await Warehouse.open(target, max_connections);
  try {
    await withSession(warehouse.adapter, { readOnly: true }, async () => {});
    return warehouse;
  } catch (error) {
    await warehouse.close();
    throw asDriftloadError(error);
  }
}

/** Every method rejects with a `DriftloadError`, and with nothing else. */
export class Warehouse {
  /** @internal */
  readonly adapter: Adapter;

  private constructor(adapter: Adapter) {
    this.adapter = adapter;
  }

  /** As `connect`, but nothing is tried until it is used. @internal */
  static async open(target: Target, maxConnections?: number): Promise<Warehouse> {
    return new Warehouse(await guarded(() => openAdapter(target, { maxConnections })));
  }

  /** Its URL, without secrets. */
  get target(): string {
    return this.adapter.label;
  }

  /** Loads all of the input into `[SCHEMA.]NAME`, or none of it. */
  load(table: string, input: Input, options?: LoadOptions): Promise<Report> {
    return this.#submit(table, input, options, false);
  }

  /** Reports what `load` would do, and changes nothing. */
  plan(table: string, input: Input, options?: LoadOptions): Promise<Report> {
    return this.#submit(table, input, options, true);
  }

  /**
   * Commits all of the work's loads and queries, or none. After a transient error it calls the work again.
   * It rejects with what the work throws.
   */
  async transaction<T>(work: (tx: WarehouseTransaction) => T | Promise<T>, options?: TransactionOptions): Promise<T> {
    return runTransaction(this.adapter, work, options, (adapter) => new Warehouse(adapter));
  }

  /** Runs one statement as it is written. Outside a transaction, it commits by itself. */
  query<R = Row>(sql: string, options: QueryOptions = {}): Promise<R[]> {
    return guarded(async () => {
      // As pg and knex take them.
      const { params, signal, on_statement }: QueryOptions = Array.isArray(options)
        ? { params: options }
        : (options ?? {});
      return rowsOfResult(await this.queryText(sql, splitHooks({ signal, on_statement }).hooks, params)) as R[];
    });
  }

  /** @internal */
  queryText(sql: string, purpose: Purpose = {}, params?: unknown): Promise<Result> {
    return guarded(async () => {
      if (typeof sql !== 'string' || sql.trim() === '') throw usageError('The query is empty.');
      const controls = statementsIn(sql).filter((statement) => startsWith(statement, ENDS_TRANSACTION));
      if (BEGIN.test(withoutComments(controls.at(-1) ?? ''))) {
        throw usageError(
          'Each query commits by itself, so BEGIN would open nothing. Use transaction(), or a sql job with a list of statements.',
        );
      }
      const values = parametersOf(sql, params);
      return withSession(this.adapter, { ...purpose, runsUserSql: true, onlyReads: onlyReads(sql) }, (session) => {
        if (session.isJoined && controls.length > 0)
          throw usageError('The query is part of a transaction, which it cannot begin or end.');
        return session.query(sql, values);
      });
    });
  }

  /** The `state` that the table's loads have last committed. Inside a transaction, it locks the table. */
  state<State = Value>(table: string, options: { ledger_schema?: string } = {}): Promise<State | undefined> {
    const timeout = this.adapter instanceof SharedTransaction ? this.adapter.lockTimeout : undefined;
    return this.#read(async (session) => {
      const json = await lazy.stateOf(session, table, options.ledger_schema, timeout);
      return json === undefined ? undefined : (valueOfJson(json) as State);
    });
  }

  /** The columns of a table or view, in order. Undefined if there is none. */
  describe(table: string, options: { ledger_schema?: string } = {}): Promise<ColumnDescription[] | undefined> {
    return this.#read((session) => lazy.describe(session, table, options.ledger_schema));
  }

  /** Whether the table has taken the batch of this `batch_id`, so that a job can skip its extract. */
  hasBatch(table: string, batchId: string, options: { ledger_schema?: string } = {}): Promise<boolean> {
    return this.#read(async (session) => {
      const found = await lookUp(session, table, options.ledger_schema);
      const entries = found.table && (await found.ledger?.files({ path: batchPath(batchId) }));
      return (entries?.length ?? 0) > 0;
    });
  }

  /** Turns rescued values into real columns. */
  promote(table: string, options?: PromoteOptions): Promise<Report> {
    return guarded(() => lazy.promote(this.adapter, table, splitHooks(options)));
  }

  /** Builds the typed table, or view, `into` from a VARIANT or all-VARCHAR landing. */
  standardize(landing: string, into: string, options?: StandardizeOptions): Promise<Report> {
    return guarded(() => lazy.standardize(this.adapter, landing, into, splitHooks(options)));
  }

  /** Tries the table's quarantined rows again. Those that still fail stay in quarantine. */
  replay(table: string, options?: ReplayOptions): Promise<Report> {
    return guarded(() => lazy.replay(this.adapter, table, splitHooks(options)));
  }

  /** The loads and the drift that the ledger has, oldest first. */
  history(options?: HistoryOptions): Promise<History> {
    return guarded(() => lazy.history(this.adapter, splitHooks(options)));
  }

  /** One self-contained HTML page on the state of every feed. */
  report(options?: ReportOptions): Promise<string> {
    return guarded(async () => (await lazy.overview(this.adapter, splitHooks(options))).page);
  }

  /** Corrects what the ledger says of some files, without touching a row. */
  mark(table: string, paths: string | readonly string[], options: MarkOptions): Promise<Report> {
    return guarded(() => lazy.mark(this.adapter, table, [paths].flat(), splitHooks(options), objectStores));
  }

  /** Removes the rows of an append, and frees its files. */
  undo(loadId: string, options?: UndoOptions): Promise<Report> {
    return guarded(() => lazy.undo(this.adapter, loadId, splitHooks(options)));
  }

  /** Removes old history from the ledger, and keeps what loads, promotes and replays still need. */
  prune(options: PruneOptions): Promise<PruneReport> {
    return guarded(() => lazy.prune(this.adapter, splitHooks(options)));
  }

  /** The table's contract, as YAML. */
  exportSchema(table: string, options?: ExportSchemaOptions): Promise<string> {
    return guarded(() => lazy.exportSchema(this.adapter, table, splitHooks(options)));
  }

  /** Compares the table, its contract and any incoming input. */
  diffSchema(table: string, input?: Input, options?: DiffSchemaOptions): Promise<SchemaDiff> {
    return guarded(() => lazy.diffSchema(this.adapter, table, input && sourceOf(input), splitHooks(options)));
  }

  /** A pool, a client or a knex instance that was passed to `connect` stays open. */
  close(): Promise<void> {
    return guarded(() => this.adapter.close());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #read<T>(use: (session: Session) => Promise<T>): Promise<T> {
    return guarded(() => withSession(this.adapter, { readOnly: true }, use));
  }

  #submit(table: string, input: Input, options: LoadOptions | undefined, isDry: boolean): Promise<Report> {
    return guarded(() => {
      const source = sourceOf(input);
      const { given: all, hooks } = splitHooks(options);
      const given = omitOptions({ state: true }, source.withImplied?.(all) ?? all);
      const state = options?.state === undefined ? undefined : jsonTextOf(options.state, 'state');
      return submit(this.adapter, { command: 'load', table, source, isDry, given, hooks, state });
    });
  }
}
