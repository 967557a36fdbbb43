import type { BadRecord } from '../../core/batch/batch';
import { RowSpool } from '../../core/batch/rows';
import { DriftloadError } from '../../core/errors';
import { Namer } from '../../core/names';
import type { Settings } from '../../core/options/loading';
import type { SelectedPart } from '../../core/source/source';
import type { Dialect, Table, TableName } from '../../core/target/dialect';
import { escapeStoredText } from '../../core/values/escape';
import { BIGINT, TEXT, TIMESTAMPTZ } from '../../core/values/types';
import { RECORD_COLUMNS, storedRecord } from '../../read/whole-records';
import { identityForNew } from '../../state/replica-identity';
import type { Operation, Transaction } from '../../state/transaction';

/** A stored format: see docs/stored-formats.md. */
const COLUMNS = { id: TEXT, quarantined_at: TIMESTAMPTZ, ...RECORD_COLUMNS, reason: TEXT };

/** A record on its way there. `row` counts the load's records from 1. */
const INCOMING = { row: BIGINT, ...RECORD_COLUMNS, reason: TEXT };

/** Pads the number in an id, so that the ids of one load sort in the order of its records. */
export const FIRST_ID = 1_000_000_000_000;

export const quarantineName = (dialect: Dialect, { schema, name }: Required<TableName>): Required<TableName> => ({
  schema,
  name: new Namer(dialect.capabilities).companion(name, '_quarantine'),
});

/** A user's own table may have that name. */
export const isQuarantine = (dialect: Dialect, table: Table | undefined): table is Table =>
  dialect.ownColumns(COLUMNS).every(({ name }) => table?.columns.some((column) => column.name === name));

export const mayQuarantine = (settings: Settings): boolean =>
  settings.on_bad_row === 'quarantine' ||
  settings.on_bad_value === 'quarantine' ||
  settings.expect_or_quarantine !== undefined;

/** A record that a replay quarantines again stays with the load that first brought it. */
export const firstLoadOf = ({ provenance }: SelectedPart, { id }: Operation): string =>
  provenance?.isBackfill ? provenance.load_id : id;

/** The table `<table>_quarantine`, and the records on their way there: `add` them, `stage` them, and `store` them. */
export class Quarantine {
  readonly name: Required<TableName>;
  readonly sql: string;
  readonly #spool: RowSpool;
  #staged: TableName | undefined;
  #stagedCount = 0;
  #described: Promise<Table | undefined> | undefined;

  constructor(
    private readonly transaction: Transaction,
    table: Required<TableName>,
  ) {
    const { dialect, operation } = transaction;
    this.name = quarantineName(dialect, table);
    this.sql = dialect.table(this.name);
    this.#spool = new RowSpool(dialect.ownColumns(INCOMING), operation.scratch);
  }

  /** Whether it was there before this operation. */
  async exists(): Promise<boolean> {
    const { session, dialect } = this.transaction;
    const describe = async () =>
      (await session.hasTable?.(this.name)) === false ? undefined : session.describe(this.name);
    return isQuarantine(dialect, await (this.#described ??= describe()));
  }

  async statementsToCreate(): Promise<string[]> {
    const { session, dialect } = this.transaction;
    if (await this.exists()) return [];
    if (!(await this.#described))
      return [
        dialect.createTable(this.name, dialect.ownColumns(COLUMNS)),
        ...(await identityForNew(session, this.name)),
      ];
    throw new DriftloadError('schema_mismatch', `${this.name.name} exists, but is not a quarantine table. Rename it.`);
  }

  add(selected: SelectedPart, row: number, record: BadRecord): void {
    const { part, source } = selected;
    const place = [source && escapeStoredText(source), escapeStoredText(part.name), String(record.line)];
    const loadId = firstLoadOf(selected, this.transaction.operation);
    this.#spool.add([
      String(row),
      loadId,
      ...place,
      ...storedRecord(selected, record),
      escapeStoredText(record.reason),
    ]);
  }

  /** `select` gives the columns of `INCOMING`. Returns how many it added. */
  async addFrom(select: string): Promise<number> {
    const { session, dialect } = this.transaction;
    const into = `${dialect.table(await this.#stagingTable())} (${dialect.nameList(this.#spool.columns)})`;
    const count = await session.execute(`INSERT INTO ${into} ${select}`);
    this.#stagedCount += count;
    return count;
  }

  async stage(): Promise<void> {
    const { session, operation } = this.transaction;
    this.#stagedCount += this.#spool.count;
    if (this.#spool.count > 0) await session.write(await this.#stagingTable(), this.#spool.rows(), operation.scratch);
  }

  /** A SELECT of the staged records, as they will be stored. Undefined if there are none. */
  get staged(): string | undefined {
    const { dialect, operation } = this.transaction;
    const [row, ...others] = this.#spool.columns;
    const id = `${dialect.text(`${operation.id}:`)} || ${dialect.castToText(`${dialect.quote(row!.name)} + ${FIRST_ID}`)}`;
    const stamp = `${id} AS ${dialect.ownName('id')}, ${dialect.literal(operation.startedAt)} AS ${dialect.ownName('quarantined_at')}`;
    return this.#staged && `SELECT ${stamp}, ${dialect.nameList(others)} FROM ${dialect.table(this.#staged)}`;
  }

  /** Runs inside the load's transaction. */
  async store(): Promise<void> {
    const { dialect } = this.transaction;
    const columns = dialect.nameList(dialect.ownColumns(COLUMNS));
    if (this.staged)
      await this.transaction.changeExactly(this.#stagedCount, `INSERT INTO ${this.sql} (${columns}) ${this.staged}`);
  }

  /** The loads that have left records here. */
  async loadIds(): Promise<string[]> {
    const { session, dialect } = this.transaction;
    if (!(await this.exists())) return [];
    const { rows } = await session.query(`SELECT DISTINCT ${dialect.ownName('load_id')} FROM ${this.sql}`);
    return rows.flatMap(([id]) => id ?? []);
  }

  /** The loads that have left records of these files or batches here. A role that only appends need not see them. */
  async loadsOf(sources: readonly string[]): Promise<{ source: string; load_id: string }[]> {
    const { session, dialect } = this.transaction;
    if (sources.length === 0 || !(await this.exists()) || (await this.#described)!.isUnreadable) return [];
    const [source, loadId] = [dialect.ownName('source'), dialect.ownName('load_id')];
    const { rows } = await session.query(`SELECT DISTINCT ${source}, ${loadId} FROM ${this.sql}`);
    const wanted = new Set(sources);
    return rows.flatMap(([path, id]) => (wanted.has(path!) ? { source: path!, load_id: id! } : []));
  }

  /** Some records, or all, as `table WHERE …`. */
  where(values: { source?: string; load_id?: string } = {}): string {
    const { dialect } = this.transaction;
    const conditions = Object.entries(values).map(
      ([name, value]) => `${dialect.ownName(name)} = ${dialect.text(value)}`,
    );
    return `${this.sql} WHERE ${conditions.join(' AND ') || 'TRUE'}`;
  }

  /** Returns how many it removed. */
  async discard(values?: { source: string; load_id: string }): Promise<number> {
    return (await this.exists()) ? this.transaction.session.execute(`DELETE FROM ${this.where(values)}`) : 0;
  }

  async #stagingTable(): Promise<TableName> {
    return (this.#staged ??= await this.transaction.temporaryTable(this.#spool.columns));
  }
}
