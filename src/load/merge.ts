import type { MergeColumns } from '../conform/verdicts';
import type { Plan } from '../plan/plan';
import { nameList } from '../target/sql';
import type { Column } from '../target/table';
import type { Load } from './context';
import { stageRescuedMerges } from './merge-rescued';
import type { Stage } from './stage';

/** Merges staged rows by key, with statements that every target has and that need no unique index. */
export class Merge {
  /** The table, as a statement names it and as its conditions refer to it. */
  readonly #table: string;
  readonly #stored: string;
  /** The stage's name, which its subqueries take too. */
  readonly #staged: string;
  readonly #keysMatch: string;
  readonly #isDeletion: string | undefined;
  #rescuedUpdate: string | undefined;

  /** @param rescuedFrom the columns that lost a value to the rescued column in some row */
  constructor(
    private readonly load: Load,
    private readonly plan: Plan,
    private readonly stage: Stage,
    private readonly columns: MergeColumns,
    private readonly rescuedFrom: ReadonlySet<string>,
  ) {
    const { dialect, name } = load.operation;
    const { delete_when } = load.settings;
    [this.#table, this.#stored, this.#staged] = [dialect.table(name), dialect.quote(name.name), stage.table];
    this.#keysMatch = columns.key.map((key) => `${this.#old(key)} = ${this.#new(key)}`).join(' AND ');
    this.#isDeletion = delete_when === undefined ? undefined : stage.condition(delete_when);
  }

  /** Leaves in the stage one row for each key that is to change, and counts what each will do. */
  async prepare(): Promise<void> {
    const { load, stage } = this;
    const { rows } = load.operation.report;
    this.#warnOfOrder();
    const duplicates = await this.#removeDuplicates();
    const stale = await this.#removeStale();
    rows.deduplicated += duplicates + stale;
    rows.loaded -= duplicates + stale;

    const deletions = this.#isDeletion ? await stage.countByRule(this.#isDeletion, 'delete_when') : 0;
    const canMatch = this.columns.key.every((key) => this.#hasValues(key));
    const matched = canMatch ? await stage.count(this.#isStored()) : 0;
    const deleted = canMatch && deletions > 0 ? await stage.count(`${this.#isDeletion} AND ${this.#isStored()}`) : 0;
    const updated = matched - deleted;
    load.operation.report.merge = { inserted: rows.loaded - deletions - updated, updated, deleted, stale };

    const { rescued } = this.plan.own;
    if (updated > 0 && rescued && this.#hasValues(rescued) && !load.operation.isDry) {
      this.#rescuedUpdate = await stageRescuedMerges(load, this.plan, stage, this.#keysMatch);
    }
  }

  /** Runs inside the transaction. */
  async apply(): Promise<void> {
    const { session, report } = this.load.operation;
    const { inserted, updated, deleted } = report.merge!;
    const isUpsert = this.#isDeletion ? `NOT ${this.#isDeletion}` : 'TRUE';
    if (deleted > 0) {
      await session.execute(
        `DELETE FROM ${this.#table} USING ${this.#subset(this.#isDeletion!)} WHERE ${this.#keysMatch}`,
      );
    }
    if (this.#rescuedUpdate) await session.execute(this.#rescuedUpdate);
    for (const { id, columns } of updated > 0 ? this.stage.shapes : []) {
      const assignments = this.#assignments(columns);
      if (assignments.length === 0) continue;
      const from = this.#subset(`${this.stage.column('shape')} = ${id} AND ${isUpsert}`);
      await session.execute(
        `UPDATE ${this.#table} SET ${assignments.join(', ')} FROM ${from} WHERE ${this.#keysMatch}`,
      );
    }
    if (inserted > 0) await this.stage.insert(updated > 0 ? `${isUpsert} AND NOT ${this.#isStored()}` : isUpsert);
  }

  #warnOfOrder(): void {
    const { report, run } = this.load.operation;
    const { orderBy } = this.columns;
    if (orderBy?.type.kind === 'text' && !this.plan.catalog.get(orderBy.name)?.only_nulls)
      report.warnings.push(`order_by compares ${orderBy.name} as text, in which "10" comes before "9".`);
    if (!orderBy && run.request.command === 'replay' && report.rows.loaded > 0)
      report.warnings.push('Without order_by, a replayed record replaces any row of its key that came after it.');
  }

  #removeDuplicates(): Promise<number> {
    const { dialect } = this.load.operation;
    const { key, orderBy } = this.columns;
    const row = this.stage.column('row');
    const order = [...(orderBy ? [`${dialect.quote(orderBy.name)} DESC NULLS LAST`] : []), `${row} DESC`].join(', ');
    const ranked = `SELECT ${row}, ROW_NUMBER() OVER (PARTITION BY ${nameList(dialect, key)} ORDER BY ${order}) AS place FROM ${this.#staged}`;
    return this.stage.remove(`${row} IN (SELECT ${row} FROM (${ranked}) ranked WHERE place > 1)`);
  }

  async #removeStale(): Promise<number> {
    const { key, orderBy } = this.columns;
    if (!orderBy || ![...key, orderBy].every((column) => this.#hasValues(column))) return 0;
    const [stored, staged] = [this.#old(orderBy), this.#new(orderBy)];
    const isOlder = `(${staged} < ${stored} OR (${staged} IS NULL AND ${stored} IS NOT NULL))`;
    return this.load.operation.session.execute(
      `DELETE FROM ${this.#staged} USING ${this.#table} WHERE ${this.#keysMatch} AND ${isOlder}`,
    );
  }

  #assignments(filled: readonly Column[]): string[] {
    const { dialect } = this.load.operation;
    const { rescued, ...metadata } = this.plan.own;
    const isKey = ({ name }: Column) => this.columns.key.some((key) => key.name === name);
    const valueOf = (column: Column) => {
      if (!this.rescuedFrom.has(column.name)) return this.#new(column);
      const position = this.plan.columns.findIndex(({ name }) => name === column.name);
      return `CASE WHEN ${this.stage.column('kept')} LIKE '%,${position},%' THEN ${this.#old(column)} ELSE ${this.#new(column)} END`;
    };
    return [
      ...[...filled, ...Object.values(metadata)]
        .filter((column) => !isKey(column) && !column.identity)
        .map((column) => `${dialect.quote(column.name)} = ${valueOf(column)}`),
      // Where the stored row had a rescued object, it has been merged with the new one by now.
      ...(rescued ? [`${dialect.quote(rescued.name)} = COALESCE(${this.#old(rescued)}, ${this.#new(rescued)})`] : []),
    ];
  }

  /** Whether the live table has the column, under a type that is more than a placeholder. */
  #hasValues({ name }: Column): boolean {
    const isFirstType = this.plan.changes.some((c) => c.kind === 'retype' && c.wasOnlyNulls && c.column.name === name);
    return !isFirstType && (this.load.operation.table?.columns.some((column) => column.name === name) ?? false);
  }

  #isStored(): string {
    return `EXISTS (SELECT 1 FROM ${this.#table} WHERE ${this.#keysMatch})`;
  }

  /** A user's predicate is kept out of joins, where its names would be ambiguous. */
  #subset(condition: string): string {
    return `(SELECT * FROM ${this.#staged} WHERE ${condition}) ${this.#staged}`;
  }

  #old({ name }: Column): string {
    return `${this.#stored}.${this.load.operation.dialect.quote(name)}`;
  }

  #new({ name }: Column): string {
    return `${this.#staged}.${this.load.operation.dialect.quote(name)}`;
  }
}
