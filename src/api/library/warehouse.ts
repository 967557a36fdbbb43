import { openAdapter } from '../../../adapters';
import { objectStores } from '../../../adapters/sources/stores';
import type { DiffSchemaOptions, SchemaDiff } from '../../commands/contracts/diff';
import type { ExportSchemaOptions } from '../../commands/contracts/export';
import type { History, HistoryOptions } from '../../commands/history/history';
import { submit } from '../../commands/load';
import type { MarkOptions } from '../../commands/mark/mark';
import type { PruneOptions, PruneReport } from '../../commands/prune/prune';
import type { ReportOptions } from '../../commands/report/overview';
import type { UndoOptions } from '../../commands/undo/undo';
import type { Hooks } from '../../core/call';
import { asDriftloadError, usageError } from '../../core/errors';
import type { PROMOTE_OPTIONS, REPLAY_OPTIONS, STANDARDIZE_OPTIONS } from '../../core/options/commands';
import { count, type Given, parseOptions } from '../../core/options/kinds';
import type { LOAD_OPTIONS } from '../../core/options/loading';
import type { Report } from '../../core/report';
import type { Adapter, KnexLike, Result } from '../../core/target/adapter';
import { type Input, sourceOf } from '../../read/sources/input';
import { batchPath } from '../../state/ledger/entries';
import { lookUp } from '../../state/lookup';
import { type Purpose, withSession } from '../../state/session';
import { guarded, lazy, splitHooks } from '../operations';
import { type Row, rowsOfResult } from './query-values';

export type LoadOptions = Given<typeof LOAD_OPTIONS> & Hooks;
export type PromoteOptions = Given<typeof PROMOTE_OPTIONS> & Hooks;
export type StandardizeOptions = Given<typeof STANDARDIZE_OPTIONS> & Hooks;
export type ReplayOptions = Given<typeof REPLAY_OPTIONS> & Hooks;

const CONNECT_OPTIONS = { max_connections: count('How many connections to the target may be open at once.') };

interface ConnectOptions {
  /** By default 10. Further operations wait their turn. */
  max_connections?: number | undefined;
}

const LONE_BEGIN = /^\s*(begin|start\s+transaction)\b[\w\s,]*;?\s*$/i;

/** Opens a target: a `postgres://`, `snowflake://`, `duckdb:` or `memory:` URL, or a knex instance for Postgres. */
export function connect(target: string | KnexLike | undefined): Promise<Warehouse>;
export function connect(target: string | KnexLike | undefined, options: ConnectOptions | undefined): Promise<Warehouse>;
export async function connect(target: string | KnexLike | undefined, options: ConnectOptions = {}): Promise<Warehouse> {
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
  static async open(target: string | KnexLike, maxConnections?: number): Promise<Warehouse> {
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

  /** Runs one statement as it is written, in a session and a transaction of its own. */
  async query<R = Row>(sql: string, options: Pick<Hooks, 'signal'> = {}): Promise<R[]> {
    return rowsOfResult(await this.queryText(sql, { signal: options?.signal })) as R[];
  }

  /** @internal */
  queryText(sql: string, purpose: Purpose = {}): Promise<Result> {
    return guarded(async () => {
      if (typeof sql !== 'string' || sql.trim() === '') throw usageError('The query is empty.');
      if (LONE_BEGIN.test(sql)) {
        throw usageError(
          'Each query commits by itself, so BEGIN would open nothing. A sql job runs a list of statements in one transaction.',
        );
      }
      return withSession(this.adapter, { ...purpose, runsUserSql: true }, (session) => session.query(sql));
    });
  }

  /** Whether the table has taken the batch of this `batch_id`, so that a job can skip its extract. */
  hasBatch(table: string, batchId: string, options: { ledger_schema?: string } = {}): Promise<boolean> {
    return guarded(() =>
      withSession(this.adapter, { readOnly: true }, async (session) => {
        const found = await lookUp(session, table, options.ledger_schema);
        const entries = found.table && (await found.ledger?.files({ path: batchPath(batchId) }));
        return (entries?.length ?? 0) > 0;
      }),
    );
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

  /** A knex instance that was passed to `connect` stays open. */
  close(): Promise<void> {
    return guarded(() => this.adapter.close());
  }

  #submit(table: string, input: Input, options: LoadOptions | undefined, isDry: boolean): Promise<Report> {
    return guarded(() =>
      submit(this.adapter, { command: 'load', table, source: sourceOf(input), isDry, ...splitHooks(options) }),
    );
  }
}
