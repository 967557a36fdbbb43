import { type Rows, RowSpool } from '../core/batch/rows';
import type { Scratch } from '../core/batch/scratch';
import type { Request } from '../core/call';
import { asDriftloadError, DriftloadError, interrupted, isRefusal } from '../core/errors';
import { extended } from '../core/extended';
import type { Drift, Report } from '../core/report';
import type { Lock, Session } from '../core/target/adapter';
import type { Column, Dialect, TableName } from '../core/target/dialect';
import type { ColumnType } from '../core/values/types';
import { formatCount, plural } from '../core/wording';
import type { TableLedger } from './ledger/table-ledger';

/** One run of a command. Its attempts share this. */
export interface Operation {
  readonly request: Request;
  /** The `load_id` of its report. */
  readonly id: string;
  /** The target, as reports name it. */
  readonly target: string;
  readonly startedAt: Date;
  readonly scratch: Scratch;
  /** What earlier attempts changed for good, where DDL commits at once. */
  readonly lasting: { statements: string[]; drift: Drift[]; createdAtSequence?: number };
  /** The report of an attempt whose COMMIT got no answer. */
  unsettled?: Report | undefined;
  /** The last attempt never got its session. */
  isShutOut?: boolean;
  hasNoOtherLedger?: boolean;
  /** The lock that it last asked for. */
  lock?: Lock;
  /** How many of its attempts changed other rows than they had counted. */
  miscounts?: number;
  /** What it does to each child table, by id. */
  children?: Map<string, Operation>;
}

/** How many each session has had. It may serve several tables, and several operations. */
const TEMPORARY_TABLES = new WeakMap<Session, number>();

const SILENT_WAIT_MS = 1000;
/** Another writer may spoil an attempt or two. A trigger spoils them all. */
const MAX_MISCOUNTS = 3;

/** The target answered the COMMIT with a no, or it was never sent: an abort lets one that is under way finish. */
export const isDenial = (error: DriftloadError) =>
  isRefusal(error) || /^(conflict|permission|interrupted)$/.test(error.code);

/** One attempt at an operation: a session, its temporary tables, and one commit. What it knows of a table is a `TableState`. */
export class Transaction {
  constructor(
    readonly operation: Operation,
    readonly session: Session,
  ) {}

  /** The same attempt, as a child table sees it. */
  forChild(id: string, request: Request): Transaction {
    const children = (this.operation.children ??= new Map());
    const { target, startedAt, scratch } = this.operation;
    const lasting = children.get(id)?.lasting ?? { statements: [], drift: [] };
    children.set(id, { request, id, target, startedAt, scratch, lasting, hasNoOtherLedger: true });
    return new Transaction(children.get(id)!, this.session);
  }

  get dialect(): Dialect {
    return this.session.dialect;
  }

  get isDry(): boolean {
    return this.operation.request.isDry;
  }

  /**
   * Begins, once the table's lock is free.
   * @param premises for work that was done before locking, one for each table: see `Lock`
   */
  async lock(
    [table, ...others]: readonly Required<TableName>[],
    ledger: TableLedger | undefined,
    premises?: readonly (string | undefined)[],
  ): Promise<void> {
    const { settings, hooks, table: label } = this.operation.request;
    const ledgerSchema = ledger && { ledgerSchema: ledger.ledger.schema };
    const lock = { table: table!, timeoutSeconds: settings.lock_timeout, isOptimistic: !!premises, ...ledgerSchema };
    this.operation.lock = lock;
    const locked = this.session.begin(
      ...[table!, ...others].map((it, i) => extended(lock, { table: it, premise: premises?.[i] })),
    );
    let timer: NodeJS.Timeout | undefined;
    const slow = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, SILENT_WAIT_MS, true)));
    try {
      if (await Promise.race([locked, slow]))
        hooks.on_progress?.({ phase: 'waiting', reason: `The lock on ${label} is not free yet.` });
    } finally {
      clearTimeout(timer);
      // Even if the hook throws: the session must not be released while it is still being granted a lock.
      await locked;
    }
  }

  /** Runs DDL on a table or view, and on those that go with it. */
  async changeSchema(table: Required<TableName>, statements: readonly string[]): Promise<void> {
    const { session } = this;
    const { settings, hooks } = this.operation.request;
    if (!session.changeSchema || statements.length === 0) {
      for (const statement of statements) await session.execute(statement);
      return;
    }
    let silentUntil = Date.now() + SILENT_WAIT_MS;
    await session.changeSchema(statements, { table, timeoutSeconds: settings.lock_timeout }, () => {
      if (Date.now() < silentUntil) return;
      silentUntil = Infinity;
      hooks.on_progress?.({ phase: 'waiting', reason: `${table.name} cannot be altered while others are using it.` });
    });
  }

  /** Comes before a table's `begin`, since this is DDL too. */
  async temporaryTable(columns: readonly Column[], rows?: AsyncIterable<Rows>): Promise<TableName> {
    const { session, dialect } = this;
    const table = { name: dialect.inTargetCase(`_driftload_staged_${this.#nextNumber()}`) };
    const nullable = columns.map((column) => ({ ...column, required: false }));
    await session.execute(dialect.createTemporaryTable(table, nullable));
    if (rows) await session.write(table, rows, this.operation.scratch);
    return table;
  }

  /** Rows for `joinable`, in columns that no user's table has. */
  spool(types: readonly ColumnType[]): RowSpool {
    const prefix = `_driftload_${this.#nextNumber()}`;
    const columns = types.map((type, i) => ({
      name: this.dialect.inTargetCase(`${prefix}_${i}`),
      type: this.dialect.storedType(type),
    }));
    return new RowSpool(columns, this.operation.scratch);
  }

  /** A temporary table of these rows, ready to be joined. Returns it and its columns' names, as SQL. */
  async joinable(spool: RowSpool): Promise<[table: string, ...columns: string[]]> {
    const { session, dialect } = this;
    const table = await this.temporaryTable(spool.columns, spool.rows());
    for (const statement of dialect.refreshStatistics(table)) await session.execute(statement);
    // A subquery has no hidden column, such as DuckDB's rowid, to clash with a user's.
    const joined = `(SELECT * FROM ${dialect.table(table)}) ${dialect.table(table)}`;
    return [joined, ...spool.columns.map(({ name }) => dialect.quote(name))];
  }

  /** Runs a statement that must change exactly the rows that were counted for it. */
  async changeExactly(count: number, sql: string): Promise<void> {
    const changed = await this.session.execute(sql);
    if (changed !== count) throw this.miscount(changed, count);
  }

  /** The error that ends an attempt whose report would otherwise tell of rows that did not change. */
  miscount(changed: number, counted: number): DriftloadError {
    const { operation } = this;
    operation.miscounts = (operation.miscounts ?? 0) + 1;
    const message =
      `Someone changed rows of ${operation.request.table} meanwhile, or a trigger keeps them: ` +
      `a statement changed ${plural(changed, 'row')} instead of ${formatCount(counted)}. No row was changed for good. Run it again.`;
    return new DriftloadError('conflict', message, { retryable: operation.miscounts < MAX_MISCOUNTS });
  }

  /** @param report what the operation returns, should the COMMIT go through without an answer */
  async commit(report: Report): Promise<void> {
    const { operation } = this;
    this.throwIfAborted();
    operation.unsettled = report;
    try {
      await this.session.commit();
    } catch (error) {
      if (isDenial(asDriftloadError(error))) operation.unsettled = undefined;
      throw error;
    }
    operation.unsettled = undefined;
  }

  #nextNumber(): number {
    const number = (TEMPORARY_TABLES.get(this.session) ?? 0) + 1;
    TEMPORARY_TABLES.set(this.session, number);
    return number;
  }

  throwIfAborted(): void {
    if (this.operation.request.hooks.signal?.aborted) throw interrupted();
  }
}

/** A report tells of what earlier attempts changed for good, too. */
export function addLastingChanges({ lasting }: Operation, report: Report): void {
  const isNew = ({ kind, column }: Drift) => !report.drift.some((d) => d.kind === kind && d.column === column);
  report.drift = [...lasting.drift.filter(isNew), ...report.drift];
  report.statements = [...new Set([...lasting.statements, ...report.statements])];
}
