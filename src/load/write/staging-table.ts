import type { Rows, RowSpool } from '../../core/batch/rows';
import { DriftloadError, usageError } from '../../core/errors';
import { grouped } from '../../core/grouping';
import { namesOf } from '../../core/names';
import type { Differences } from '../../core/target/comparison';
import type { Column, TableName } from '../../core/target/dialect';
import { countRows, hasRows } from '../../core/target/sql';
import { isKeyColumn, type Plan } from '../../plan/plan';
import { RECORD_COLUMNS } from '../../read/whole-records';
import type { Load } from '../context';
import type { PlannedLoad } from '../plan/plan-files';
import type { Quarantine } from '../quarantine/quarantine';
import { type Bookkeeping, bookkeepingExtras, bookkeepingName } from './bookkeeping';
import { KeyOrder } from './key-order';
import { columnsOf, Layout, ownExtras, positionList, type Shape } from './layout';
import { conditionOf, ruleFieldExtras } from './predicate';

/** Conformed rows in a temporary table, where SQL can judge them before the real table is touched. */
export class StagingTable {
  readonly layout: Layout;
  /** Its name in SQL, once it is created. Its subqueries take the same. */
  sql = '';
  /** Set where a `Sieve` has left out the unchanged rows, with the `as_of` that all rows share. */
  sifted: (Differences & { date: string | undefined }) | undefined;
  readonly #plan: Plan;
  readonly #order: KeyOrder | undefined;
  #columns: Column[] = [];
  #isUnique = false;

  constructor(
    private readonly load: Load,
    planned: PlannedLoad,
  ) {
    const plan = (this.#plan = planned.plan);
    const extras = [...ownExtras(load, plan.own), ...bookkeepingExtras(load, planned), ...ruleFieldExtras(load, plan)];
    this.layout = new Layout(extras, plan.key !== undefined);
    this.#order = plan.key && new KeyOrder(plan.key.columns[0]!);
  }

  /** @param write in place of the session's */
  async create(rows?: AsyncIterable<Rows>, write?: (name: TableName, rows: AsyncIterable<Rows>) => Promise<void>) {
    const { session, transaction, operation } = this.load;
    const { columns, key } = this.#plan;
    const extras = this.layout.extras.map(({ column }) => column).filter((column) => !columns.includes(column));
    // A key needs its collation. Elsewhere, one would keep some predicates from running.
    const own = columns
      .filter(({ generated }) => !generated)
      .map((column) => (isKeyColumn(key, column.name) ? column : { ...column, collation: undefined }));
    this.#columns = [...own, ...extras];
    const name = await transaction.temporaryTable(this.#columns);
    const watched = rows && (this.#order?.watch(rows) ?? rows);
    if (watched) await (write ? write(name, watched) : session.write(name, watched, operation.scratch));
    await this.#use(name);
  }

  async #use(name: TableName): Promise<void> {
    const { session, dialect } = this.load;
    for (const statement of dialect.refreshStatistics(name)) await session.execute(statement);
    this.sql = dialect.table(name);
  }

  /** As `remove` for the other rows, but quicker where those are most. It changes `sql`. */
  async keepOnly(condition: string): Promise<number> {
    const { session, dialect, transaction } = this.load;
    const [name, columns] = [await transaction.temporaryTable(this.#columns), dialect.nameList(this.#columns)];
    const all = await this.count();
    const kept = await session.execute(
      `INSERT INTO ${dialect.table(name)} (${columns}) SELECT ${columns} FROM ${this.sql} WHERE ${condition}`,
    );
    await this.#use(name);
    return all - kept;
  }

  /** For a child table: leaves the rows whose records are in `parents`, and gives them the key of those. It changes `sql`. */
  joinTo(parents: string, key: readonly Column[]): void {
    const { dialect } = this.load;
    const lineage = this.column('lineage');
    const values = this.#columns.map((column) => {
      const own = key[namesOf(this.#plan.links).indexOf(column.name)];
      return `${own ? `${parents}.${dialect.quote(own.name)}` : this.staged(column)} AS ${dialect.quote(column.name)}`;
    });
    const join = `${this.sql} JOIN ${parents} ON ${parents}.${lineage} = ${this.sql}.${lineage}`;
    this.sql = `(SELECT ${values.join(', ')} FROM ${join}) linked`;
  }

  /** Known without asking the target again. */
  get isSurelyUnique(): boolean {
    return this.#isUnique || this.sifted !== undefined || (this.#order?.ascends ?? false);
  }

  async hasUniqueKeys(): Promise<boolean> {
    const { session, dialect } = this.load;
    const repeated = `${this.sql} GROUP BY ${dialect.nameList(this.#plan.key!.columns)} HAVING COUNT(*) > 1`;
    return (this.#isUnique = this.isSurelyUnique || !(await hasRows(session, repeated)));
  }

  nameOf(name: Bookkeeping): string {
    return bookkeepingName(this.load.dialect, name);
  }

  /** The quoted name of a bookkeeping column. */
  column(name: Bookkeeping): string {
    return this.load.dialect.quote(bookkeepingName(this.load.dialect, name));
  }

  /** A user's predicate, as a condition on these rows. */
  condition(predicate: string): string {
    return conditionOf(predicate, this.#plan);
  }

  /** A column of a staged row, and of the stored row that it is joined to. */
  staged({ name }: Column): string {
    return `${this.sql}.${this.load.dialect.quote(name)}`;
  }

  stored({ name }: Column): string {
    return `${this.storedRow}.${this.load.dialect.quote(name)}`;
  }

  get storedRow(): string {
    return this.load.dialect.quote(this.load.table.name.name);
  }

  /** When the stored row ended or was flagged, if the table has a column for that. */
  get storedEnd(): string | undefined {
    const { validTo, deletedAt } = this.#plan.own;
    const column = [validTo, deletedAt].find((it) => it && this.isStored(it));
    return column && this.stored(column);
  }

  get isCurrent(): string {
    return this.storedEnd ? `${this.storedEnd} IS NULL` : 'TRUE';
  }

  /** The stored rows that are current and have a key, as `table WHERE …`. */
  get currentRows(): string {
    const hasKey = this.#plan.key!.columns.map((column) => `${this.stored(column)} IS NOT NULL`);
    return `${this.load.table.sql} WHERE ${[...hasKey, this.isCurrent].join(' AND ')}`;
  }

  /** A SELECT of each key that the input has, and its file. Those of quarantined records are among them. */
  async presentKeys(rejected: RowSpool | undefined): Promise<string> {
    const { dialect, transaction } = this.load;
    const staged = `SELECT ${dialect.nameList(this.#plan.key!.columns)}, ${this.column('file_number')} FROM ${this.sql}`;
    if (!rejected?.count) return staged;
    const [from, ...columns] = await transaction.joinable(rejected);
    return `${staged} UNION ALL SELECT ${columns.join(', ')} FROM ${from}`;
  }

  /** For two items of a FROM that have the key's columns. */
  sameKey(a: string, b: string): string {
    const names = this.#plan.key!.columns.map(({ name }) => this.load.dialect.quote(name));
    return names.map((name) => `${a}.${name} = ${b}.${name}`).join(' AND ');
  }

  /** Whether the live table has the column, under a type that is more than a placeholder. */
  isStored({ name }: Column): boolean {
    const isFirstType = this.#plan.changes.some((c) => c.kind === 'retype' && c.wasOnlyNulls && c.column.name === name);
    return !isFirstType && (this.load.table.live?.columns.some((column) => column.name === name) ?? false);
  }

  /** Whether a merge sets the column to NULL where a file lacks it. One that the target fills is left alone. */
  isNulled(name: string): boolean {
    const column = this.load.settings.missing_fields === 'null' && this.#plan.columns.find((it) => it.name === name);
    return !!column && !column.hasDefault && !column.identity;
  }

  get isKeyStored(): boolean {
    return this.#plan.key!.columns.every((column) => this.isStored(column));
  }

  /** The condition that joins a staged row to the stored rows of its key. */
  matches(key: readonly Column[]): string {
    const mayBeBack = this.#columns.some(({ name }) => name === this.nameOf('is_back'));
    const areEqual = key.map((column) => `${this.stored(column)} = ${this.staged(column)}`);
    return [...areEqual, ...(mayBeBack ? [`${this.sql}.${this.column('is_back')} IS NULL`] : [])].join(' AND ');
  }

  hasMatch(key: readonly Column[]): string {
    return `EXISTS (SELECT 1 FROM ${this.load.table.sql} WHERE ${this.matches(key)})`;
  }

  /** In a merge: whether the row's value for this column was rescued. */
  wasRescued(column: Column): string {
    return this.lists('kept', column);
  }

  lists(list: 'kept' | 'absent', { name }: Column): string {
    return `${this.column(list)} LIKE '%${positionList([namesOf(this.#plan.columns).indexOf(name)])}%'`;
  }

  hasList(list: number): string {
    return `${this.column('lists')} LIKE '%${positionList([list])}%'`;
  }

  /** Whether the staged row surely has the stored row's values in these columns. */
  isSame(columns: readonly Column[]): string {
    const { dialect } = this.load;
    const tests = columns.map((column) => {
      const [stored, staged, { type }] = [this.stored(column), this.staged(column), column];
      if (!this.isStored(column)) return `${staged} IS NULL`;
      const isRetyped = this.#plan.changes.some((it) => it.kind === 'retype' && it.column.name === column.name);
      // A collation may take different texts for equal.
      if (isRetyped || column.collation) return `${stored} IS NULL AND ${staged} IS NULL`;
      // So may a type of text, such as citext.
      if (type.kind === 'text') return this.hasSameText(column);
      if (type.kind !== 'json' && !('native' in type)) return `${stored} IS NOT DISTINCT FROM ${staged}`;
      const text = `COALESCE(${dialect.castToText(staged, type)}, '')`;
      return `${dialect.hasText(stored, type, text)} AND (${stored} IS NULL) = (${staged} IS NULL)`;
    });
    return tests.join(' AND ') || 'TRUE';
  }

  hasSameText(column: Column): string {
    const sides = [this.stored(column), this.staged(column)];
    return sides.map((side) => this.load.dialect.comparableText(side, column)).join(' IS NOT DISTINCT FROM ');
  }

  isOfShape(shapes: readonly Shape[]): string {
    return `${this.column('shape')} IN (${shapes.map(({ id }) => id).join(', ')})`;
  }

  /** An item of FROM. It keeps a user's predicate out of joins, where its names would be ambiguous. */
  subset(condition: string): string {
    return `(SELECT * FROM ${this.sql} WHERE ${condition}) ${this.sql}`;
  }

  async count(condition = 'TRUE'): Promise<number> {
    return countRows(this.load.session, `${this.sql} WHERE ${condition}`);
  }

  /** As `count`, for a condition that holds a user's SQL. */
  async countByRule(condition: string, rule: string): Promise<number> {
    try {
      return await this.count(condition);
    } catch (error) {
      if (!(error instanceof DriftloadError) || error.code !== 'sql') throw error;
      throw usageError(`${rule} cannot be evaluated. ${error.message}`);
    }
  }

  remove(condition: string): Promise<number> {
    return this.load.session.execute(`DELETE FROM ${this.sql} WHERE ${condition}`);
  }

  async removeExactly(count: number, condition: string): Promise<number> {
    await this.load.transaction.changeExactly(count, `DELETE FROM ${this.sql} WHERE ${condition}`);
    return count;
  }

  /** Sends some rows to quarantine, and returns how many. `reason` is SQL. */
  async moveTo(quarantine: Quarantine, condition: string, reason: string): Promise<number> {
    const columns = ['row', ...Object.keys(RECORD_COLUMNS)].map((name) => this.column(name as Bookkeeping));
    const count = await quarantine.addFrom(
      `SELECT ${columns.join(', ')}, ${reason} FROM ${this.sql} WHERE ${condition}`,
    );
    return this.removeExactly(count, condition);
  }

  /** One statement for the shapes that lack the same columns with a default, which those rows must take. */
  async insert(condition = 'TRUE'): Promise<number> {
    const { session, dialect, table } = this.load;
    const defaultsOf = ({ columns }: Shape) => namesOf(columns.filter((it) => it.hasDefault || it.identity)).join('\0');
    const lots = grouped(this.layout.shapes, defaultsOf);
    let inserted = 0;
    for (const shapes of lots.values()) {
      const filled = [...columnsOf(shapes), ...Object.values(this.#plan.own), ...this.#plan.links];
      const columns = dialect.nameList(filled.length > 0 ? filled : [this.#spareColumn()]);
      const select = `SELECT ${columns} FROM ${this.sql} WHERE ${this.isOfShape(shapes)} AND ${condition}`;
      inserted += await session.execute(dialect.insertSelect(table.name, columns, select));
    }
    return inserted;
  }

  /** An INSERT must name a column even for records without a field: one that would be NULL anyway, if there is one. */
  #spareColumn(): Column {
    const open = this.#plan.columns.filter(({ generated }) => !generated);
    return open.find(({ hasDefault, identity }) => !hasDefault && !identity) ?? open.at(-1)!;
  }
}
