import type { Request } from '../core/call';
import type { Catalog } from '../core/catalog';
import { DriftloadError, usageError } from '../core/errors';
import type { Drift, Report } from '../core/report';
import type { Column, Table, TableName } from '../core/target/dialect';
import { together } from '../core/target/fetcher';
import { changedMeanwhile } from '../core/target/sql';
import { formatType } from '../core/values/types';
import type { Plan } from '../plan/plan';
import {
  batchPath,
  CALLERS_STATE,
  type FileEntry,
  isDelivery,
  type KnownFile,
  type LoadEntry,
  positionBefore,
  positionsIn,
  PRUNED_THROUGH,
  type StoredDetails,
} from './ledger/entries';
import { Ledger, type Where } from './ledger/ledger';
import { TableLedger } from './ledger/table-ledger';
import { assertNoOtherLedger, mayHaveOtherLedger, nameLedger, openLedger } from './lookup';
import { identityForNew } from './replica-identity';
import { TableHistory } from './table-history';
import { findTable } from './table-name';
import { addLastingChanges, Transaction } from './transaction';

/** Changes to the columns, and what the ledger must know of them even if no row follows. */
export interface Alteration {
  statements: string[];
  /** The table afterwards. */
  columns: readonly Column[];
  catalog: Catalog;
  drift: Drift[];
}

/** What an operation leaves in the ledger, beside its report. */
export interface LedgerChanges {
  catalog?: Catalog;
  files?: readonly FileEntry[];
  /** An undefined value removes its entry. */
  state?: ReadonlyMap<string, string | undefined>;
  details?: Partial<StoredDetails>;
}

const outline = (columns: readonly Column[] = []) =>
  columns.map(({ name, type }) => ({ name, type: formatType(type) }));

/** The careful way then creates the ledger, or says what is wrong. */
function unlessUnexpected(error: unknown): false {
  if (error instanceof DriftloadError && /^(sql|permission|usage)$/.test(error.code)) return false;
  throw error;
}

/**
 * One table and its ledger within a transaction: `open` it, stage what is needed, `begin`, write, `record`.
 *
 * Where DDL is transactional, `open` takes the lock. Elsewhere nothing is locked until `begin`, which ends the
 * attempt with a conflict if the table has moved on since it was opened.
 */
export class TableState {
  /** Its name in SQL. */
  readonly sql: string;
  /** As it was when it was opened. Unset if there was none. */
  live: Table | undefined;
  catalog: Catalog = new Map();
  state = new Map<string, string>();
  /** That of its last committed operation. */
  sequence = 0;
  /** The other tables that its ledger knows. Some may no longer exist. */
  others: Required<TableName>[] = [];
  /** What the ledger has under the operation's `batch_id`. */
  batchEntries: KnownFile[] = [];
  /** As the operation has left them so far. */
  #columns: readonly Column[] | undefined;

  private constructor(
    readonly transaction: Transaction,
    readonly name: Required<TableName>,
    /** As the user wrote it. */
    readonly label: string,
    /** Unset under `ledger=false`, and for a dry run that finds none. */
    readonly ledger: TableLedger | undefined,
  ) {
    this.sql = transaction.dialect.table(name);
  }

  static async open(transaction: Transaction, label: string): Promise<TableState> {
    const expected = await TableState.#openAsExpected(transaction, label);
    if (expected) return expected;
    const { name, table: described } = await findTable(transaction.session, label);
    const ledger = await openLedger(transaction, await nameLedger(transaction, name));
    const table = new TableState(transaction, name, label, ledger);
    if (!(await table.#read(described))) throw changedMeanwhile(`The ledger of ${label}`);
    return table;
  }

  /** The fast path. It takes the schema and the ledger to be as usual, and finds out with its first reading. */
  static async #openAsExpected(transaction: Transaction, label: string): Promise<TableState | undefined> {
    const { session, operation } = transaction;
    const { lastSchema } = session;
    const mayExpect = operation.request.settings.ledger && !session.isJoined && session.expectsLedger;
    if (!mayExpect) return undefined;
    const { name, table: described } = await findTable(session, label, lastSchema);
    const ledger = (await nameLedger(transaction, name))!;
    if (!session.expectsLedger!(ledger.ledger.schema)) return undefined;
    const table = new TableState(transaction, name, label, ledger);
    if (await table.#read(described, lastSchema).catch(unlessUnexpected)) return table;
    await session.rollback();
    return undefined;
  }

  /** For an operation that means nothing without the table. */
  static async openExisting(transaction: Transaction, label: string): Promise<TableState & { live: Table }> {
    const table = await TableState.open(transaction, label);
    if (!table.live) throw usageError(`There is no table ${label} in ${transaction.operation.target}.`);
    return table as TableState & { live: Table };
  }

  /** A table beside this one and in its ledger, for which the operation has another id and other options. */
  async openChild(own: string, id: string, options: Partial<Request>): Promise<TableState> {
    const { dialect, operation } = this.transaction;
    const name = { schema: this.name.schema, name: own };
    const isPlain = !this.label.endsWith('"') && own.startsWith(this.name.name);
    const label = isPlain ? this.label + own.slice(this.name.name.length).toLowerCase() : dialect.table(name);
    const { command, settings, given, isDry, hooks } = operation.request;
    const request = { command, settings, given, isDry, hooks: { signal: hooks.signal }, ...options, table: label };
    const ledger = this.ledger && new TableLedger(this.ledger.ledger, name, label);
    const child = new TableState(this.transaction.forChild(id, request), name, label, ledger);
    await child.#read();
    return child;
  }

  /** The operations up to this sequence cannot be undone, since the ledger has lost some of them. */
  get prunedThrough(): number {
    return Number(this.state.get(PRUNED_THROUGH) ?? 0);
  }

  /** All of it, which grows with the table's age. A load asks only for the part that it needs. */
  async history(...scopes: Where<'loads'>[]): Promise<TableHistory> {
    return (await this.ledger?.history(...scopes)) ?? new TableHistory();
  }

  /** Enough to find these loads, and to trace their values. Undefined stands for a load that is not known. */
  historyOf(loadIds: Iterable<string | undefined>): Promise<TableHistory> {
    const ids = [...loadIds];
    if (ids.includes(undefined)) return this.history();
    return this.history({ load_id: ids as string[] }, { command: ids.length > 0 ? 'promote' : [] });
  }

  /** The latest operation that stands, of those that pass the test. */
  async latest(test: (entry: LoadEntry) => boolean): Promise<LoadEntry | undefined> {
    return this.ledger?.searchBack(this.sequence, ({ standing }) => standing.findLast(test));
  }

  async latestOptions(): Promise<Record<string, unknown>> {
    return (await this.latest(isDelivery))?.options ?? {};
  }

  /** The statements that make a plan's changes. `newRows` selects the rows to come: see `Dialect.replaceColumns`. */
  async statementsFor({ changes, columns }: Pick<Plan, 'changes' | 'columns'>, newRows?: string): Promise<string[]> {
    const { session, dialect } = this.transaction;
    const { name, live } = this;
    const needsSchema = changes[0]?.kind === 'create' && !(await session.hasSchema(name.schema));
    const identity = changes[0]?.kind === 'create' ? await identityForNew(session, name) : [];
    const retyped = changes.flatMap((change) => (change.kind === 'retype' ? change.column.name : []));
    const rebuildsViews = retyped.length > 0 && this.transaction.operation.request.settings.recreate_views;
    const views = rebuildsViews ? await session.viewRebuild?.(live!, retyped) : undefined;
    const statements = changes.flatMap((change) => {
      switch (change.kind) {
        case 'create':
          return [...(needsSchema ? [dialect.createSchema(name.schema)] : []), dialect.createTable(name, columns)];
        case 'replace':
          return dialect.replaceColumns(live!, columns, newRows);
        case 'add':
          return dialect.addColumn(live!, change.column);
        case 'retype':
          if (change.rewrite) return dialect.rewriteColumn(live!, change.column, change.type, change.rewrite);
          return dialect.changeType(live!, change.column, change.type);
      }
    });
    return [...(views?.before ?? []), ...statements, ...identity, ...(views?.after ?? [])];
  }

  /** Changes the columns, if asked to, and those of child tables. It returns inside the locked transaction. */
  async begin(alteration?: Alteration, children: readonly [TableState, Alteration?][] = []): Promise<void> {
    const { transactionalDdl } = this.transaction.dialect.capabilities;
    for (const [table, change] of [[this, alteration] as const, ...children]) {
      if (transactionalDdl) {
        if (!table.live) await table.forgetInput();
        await table.transaction.changeSchema(table.name, change?.statements ?? []);
      } else if (change?.statements.length) await table.#alterForGood(change);
      if (change) table.#columns = change.columns;
    }
    await this.lock(children.map(([table]) => table));
  }

  /** As `begin`, for an operation that changes only the ledger. A table that is gone keeps its entries. */
  async lock(children: readonly TableState[] = []): Promise<void> {
    const { transaction, ledger } = this;
    if (transaction.dialect.capabilities.transactionalDdl) return;
    const tables = [this, ...children];
    // The lock keeps no one from changing columns, and any loader that has done so since makes it a conflict.
    for (const table of tables) await table.#assertSameColumns();
    await transaction.lock(
      tables.map(({ name }) => name),
      ledger,
      tables.map((table) => table.ledger?.isAtSequence(table.sequence)),
    );
  }

  /** Forgets the files that the table has taken, and how far its sources were read. Those it must ignore stay. */
  async forgetInput(): Promise<void> {
    if (this.sequence === 0) return;
    await this.ledger?.forgetFiles({ status: 'loaded' });
    // An empty page may have brought the caller's state before there was any table.
    const isFirstTable = !this.live && this.catalog.size === 0;
    const names = positionsIn(this.state).filter((name) => !(isFirstTable && name === CALLERS_STATE));
    await this.ledger?.saveState(new Map(names.map((name) => [name, undefined])));
  }

  /** Adds the operation to the ledger. Its report must be complete. */
  async record(report: Report, { catalog, files = [], state, details }: LedgerChanges = {}): Promise<void> {
    const { ledger, live } = this;
    const { operation } = this.transaction;
    addLastingChanges(operation, report);
    if (!ledger) return;
    const sequence = this.sequence + 1;
    const columns = outline(this.#columns);
    const isNews = this.sequence === 0 || JSON.stringify(columns) !== JSON.stringify(outline(live?.columns));
    const position = positionBefore(live && this.state, state);
    await ledger.ledger.upgrade();
    // Where a DELETE locks its whole table, one order keeps loads from deadlock: files, state, columns, drift.
    if (state) await ledger.saveState(state, this.state);
    if (catalog) await ledger.saveCatalog(catalog, this.catalog);
    const all = { columns: isNews ? columns : undefined, position, ...details };
    await ledger.addLoad(operation, report, all, sequence, files);
  }

  /** False unless the ledger is whole, and the current schema is the one that was assumed, if any. */
  async #read(described?: Table, assumedSchema?: string): Promise<boolean> {
    const { transaction, name, ledger } = this;
    const { session, dialect, isDry } = transaction;
    const locksNow = dialect.capabilities.transactionalDdl;
    if (locksNow) await (isDry ? session.begin() : transaction.lock([name], ledger));
    // Without a lock the columns come first: the catalog then knows all of them, and `begin` notices any that are new.
    const describing = locksNow ? session.describe(name) : (described ?? (await session.describe(name)));
    const { batch_id } = transaction.operation.request.settings;
    const [live, overview, batchEntries = [], schema] = await together(
      describing,
      ledger?.overview(),
      batch_id === undefined ? undefined : ledger?.files({ path: batchPath(batch_id) }),
      assumedSchema && session.currentSchema(),
    );
    if ((ledger && !overview) || schema !== assumedSchema) return false;
    Object.assign(this, { live, batchEntries }, overview);
    this.#columns = this.live?.columns;
    if (this.live?.isView) throw usageError(`${this.label} is a view. Name a table.`);
    if (this.live && this.sequence === 0 && mayHaveOtherLedger(transaction)) {
      await session.rollback();
      await assertNoOtherLedger(transaction, name, ledger?.ledger.schema);
      return this.#read();
    }
    return true;
  }

  /** The ledger hears first, so that a crash cannot leave columns that it does not know. */
  async #alterForGood({ statements, catalog, drift }: Alteration): Promise<void> {
    const { ledger, live } = this;
    const { session, operation } = this.transaction;
    const changes = drift.filter(({ action }) => action === 'added' || action === 'widened' || action === 'retyped');
    // Only new columns: what the load has learnt of the others is not true until its rows are in.
    const isNew = (name: string) => !live?.columns.some((column) => column.name === name);
    const known = new Map([...this.catalog, ...[...catalog].filter(([name]) => isNew(name))]);
    const tell = async (table: TableState) => {
      if (!live) await table.forgetInput();
      await table.ledger?.saveCatalog(known, this.catalog);
      await table.ledger?.addDrift(operation.id, changes);
      await table.transaction.session.commit();
    };
    if (session.apart) {
      // Outside a shared transaction, the table's sequence lacks that one's loads. The last lock will check it.
      await session.apart(async (own) => {
        const ownLedger = ledger && new TableLedger(new Ledger(own, ledger.ledger.schema), this.name);
        const outside = new TableState(new Transaction(operation, own), this.name, this.label, ownLedger);
        await outside.transaction.lock([this.name], ownLedger);
        await tell(Object.assign(outside, { sequence: this.sequence, state: this.state, catalog: this.catalog }));
      });
    } else await this.lock().then(() => tell(this));
    this.catalog = structuredClone(known);
    operation.lasting.drift.push(...changes);

    if (!live) operation.lasting.createdAtSequence = this.sequence;
    for (const statement of statements) {
      await session.execute(statement);
      operation.lasting.statements.push(statement);
    }
  }

  async #assertSameColumns(): Promise<void> {
    const live = outline((await this.transaction.session.describe(this.name))?.columns);
    const byName = (columns: typeof live) => JSON.stringify(columns.toSorted((a, b) => (a.name < b.name ? -1 : 1)));
    if (byName(live) !== byName(outline(this.#columns))) throw changedMeanwhile(this.label);
  }
}
