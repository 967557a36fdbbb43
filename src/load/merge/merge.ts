import { FIXES, type Problem } from '../../core/refusal';
import type { MergeCounts } from '../../core/report';
import type { Column } from '../../core/target/dialect';
import { countRows, hasRows, queryCounts } from '../../core/target/sql';
import { plural } from '../../core/wording';
import { isKeyColumn, type Plan } from '../../plan/plan';
import { TableHistory } from '../../state/table-history';
import { Tracer } from '../../state/tracer';
import type { Load } from '../context';
import { resolutionsOf } from '../ledger-changes';
import type { PlannedLoad } from '../plan/plan-files';
import { stageSupersededMarks } from '../quarantine/superseded';
import { wordsOf } from '../write/predicate';
import type { StagingTable } from '../write/staging-table';
import type { LoadStatistics } from '../write/statistics';
import { namesOf } from '../../core/names';
import { dataColumnsOf } from '../../plan/own-columns';
import { columnsOf } from '../write/layout';
import { Collisions } from './collisions';
import { Duplicates } from './duplicates';
import { reportErasures } from './erasures';
import { Ordering } from './ordering';
import { Tombstones } from './tombstones';
import { RescuedMerger, stageRescuedMerges } from './rescued';

/** Merges staged rows by key, with statements that every target has and that need no unique index. */
export class Merge {
  readonly counts: MergeCounts = { inserted: 0, updated: 0, deleted: 0, stale: 0 };
  /** The staged rows that lost to a newer one, staged or stored. */
  deduplicated = 0;
  readonly warnings: string[] = [];
  readonly problems: Problem[] = [];
  readonly #key: readonly Column[];
  /** Set if some row deletes its key. */
  #isDeletion: string | undefined;
  /** These UPDATEs follow the merge itself. */
  #rescuedMerges: { sql: string; rows: number } | undefined;
  #supersededMarks: string | undefined;
  #tombstones: Tombstones | undefined;

  private constructor(
    private readonly load: Load,
    private readonly plan: Plan,
    private readonly staging: StagingTable,
    /** The columns that lost a value to the rescued column in some row. */
    private readonly rescuedFrom: ReadonlySet<string>,
  ) {
    this.#key = plan.key!.columns;
  }

  /** Leaves in the staging table the rows that are to change something, and counts what each will do. */
  static async prepare(load: Load, planned: PlannedLoad, staging: StagingTable, statistics: LoadStatistics) {
    const { plan, parts } = planned;
    const { settings, table, operation, contract } = load;
    const merge = new Merge(load, plan, staging, statistics.rescuedFrom);
    // Only a contract's renames reach back to the values of earlier loads.
    const now = { settings: { ...settings, rename: contract && settings.rename }, given: {} };
    const running = { load_id: operation.id, resolutions: resolutionsOf(load, parts, statistics) };
    const tracerOf = (history = new TableHistory()) => new Tracer(history, table, now, running);

    const ordering = await Ordering.of(load, plan, staging);
    const collisions = new Collisions(load, plan, staging);
    merge.warnings.push(...ordering.warnings);
    merge.problems.push(...ordering.problems, ...(await collisions.ofReading(statistics.noted, ordering)));
    if (ordering.columns.length > 0) merge.#tombstones = await Tombstones.of(load);

    const duplicates = await merge.#deduplicate(new RescuedMerger(load, plan, tracerOf()), ordering);
    await merge.#count(collisions);
    if (merge.counts.updated > 0) await reportErasures(load, plan, staging, statistics, merge.#isUpsert);
    if (merge.#isDeletion) await merge.#tombstones?.stage(plan.key!, staging, merge.#isDeletion);
    if (load.transaction.isDry || merge.problems.length > 0) return merge;
    const { rescuedFrom, quarantine } = statistics;
    const rows = { isUpsert: merge.#isUpsert, updates: merge.counts.updated > 0, duplicates, rescuedFrom };
    merge.#rescuedMerges = await stageRescuedMerges(load, plan, staging, rows, tracerOf);
    merge.#supersededMarks = await stageSupersededMarks(load, planned, staging, quarantine, tracerOf);
    return merge;
  }

  /** The statements that make the tables which it needs. */
  get creation(): string[] {
    return this.#tombstones?.creation ?? [];
  }

  /** How many rows `apply` should change. */
  get changes(): number {
    return this.counts.inserted + this.counts.updated + this.counts.deleted;
  }

  /** Runs inside the transaction. Returns how many of its changes were made: only inserted rows can be missing. */
  async apply(): Promise<number> {
    const { staging } = this;
    const { session, dialect, table, transaction } = this.load;
    const { inserted, updated, deleted } = this.counts;
    const [keysMatch, isStored] = [staging.matches(this.#key), staging.hasMatch(this.#key)];
    // A table may have several rows of one key.
    const changeAtLeast = async (count: number, sql: string) => {
      const changed = await session.execute(sql);
      if (changed < count) throw transaction.miscount(changed, count);
    };
    if (deleted > 0)
      await changeAtLeast(deleted, dialect.deleteUsing(table.sql, staging.subset(this.#isDeletion!), keysMatch));
    const changed = updated > 0 ? await this.#update() : 0;
    const isNew = updated > 0 ? `${this.#isUpsert} AND NOT ${isStored}` : this.#isUpsert;
    const stored = inserted > 0 ? await staging.insert(isNew) : 0;
    // A trigger may skip an UPDATE that would change nothing.
    if (changed < updated && (await this.#countInPlace()) < updated + inserted)
      throw transaction.miscount(changed, updated);
    if (this.#rescuedMerges)
      await changeAtLeast(this.#rescuedMerges.rows - (inserted - stored), this.#rescuedMerges.sql);
    if (this.#supersededMarks) await session.execute(this.#supersededMarks);
    await this.#tombstones?.store();
    return deleted + updated + stored;
  }

  #update(): Promise<number> {
    const { staging } = this;
    const { session, dialect, table } = this.load;
    const assignments = this.#assignments().map(([{ name }, value]) => `${dialect.quote(name)} = ${value}`);
    return assignments.length === 0
      ? staging.count(`${this.#isUpsert} AND ${staging.hasMatch(this.#key)}`)
      : session.execute(
          dialect.updateFrom(table.sql, assignments, staging.subset(this.#isUpsert), staging.matches(this.#key)),
        );
  }

  /** The staged rows whose values the table has. */
  #countInPlace(): Promise<number> {
    const { staging } = this;
    const { session, dialect, table } = this.load;
    const areEqual = this.#assignments().map(([column, value]) => {
      const text = `COALESCE(${dialect.castToText(value, column.type)}, '')`;
      const stored = staging.stored(column);
      return `${dialect.hasText(stored, column.type, text)} AND (${stored} IS NULL) = (${value} IS NULL)`;
    });
    const join = `${staging.subset(this.#isUpsert)} JOIN ${table.sql} ON ${staging.matches(this.#key)}`;
    const select = `SELECT DISTINCT ${staging.column('row')} FROM ${join} WHERE ${areEqual.join(' AND ') || 'TRUE'}`;
    return countRows(session, `(${select}) in_place`);
  }

  get #isUpsert(): string {
    return this.#isDeletion ? `NOT ${this.#isDeletion}` : 'TRUE';
  }

  /** A row that follows a deletion of its key is inserted. */
  get #isUpdate(): string {
    const { staging } = this;
    if (!this.#isDeletion) return 'TRUE';
    const key = this.load.dialect.nameList(this.#key);
    const lone = `SELECT MIN(${staging.column('row')}) FROM ${staging.sql} GROUP BY ${key} HAVING COUNT(*) = 1`;
    return `${this.#isUpsert} AND ${staging.column('row')} IN (${lone})`;
  }

  async #deduplicate(merger: RescuedMerger, ordering: Ordering): Promise<Duplicates> {
    const { load, plan, staging } = this;
    // Before any other use of it, so that a predicate which cannot run is named.
    const deletes = load.settings.delete_when && staging.condition(load.settings.delete_when);
    if (deletes && (await staging.countByRule(deletes, 'delete_when')) > 0) this.#isDeletion = deletes;

    const [hasRescued, deletesSeveral] = [this.rescuedFrom.size > 0, await this.#deletesSeveral()];
    const duplicates = new Duplicates(
      load,
      plan,
      staging,
      merger,
      ordering,
      this.#isDeletion,
      hasRescued,
      deletesSeveral,
    );
    const alike = await duplicates.removeAlike();
    this.counts.stale = await this.#removeStale(ordering);
    this.deduplicated = alike + this.counts.stale + (await duplicates.combine());
    return duplicates;
  }

  async #deletesSeveral(): Promise<boolean> {
    const { staging } = this;
    const { session, table } = this.load;
    if (!this.#isDeletion || !staging.isKeyStored) return false;
    const row = staging.column('row');
    const found = `${staging.subset(this.#isDeletion)} JOIN ${table.sql} ON ${staging.matches(this.#key)}`;
    return hasRows(session, `(SELECT ${row} FROM ${found} GROUP BY ${row} HAVING COUNT(*) > 1) several`);
  }

  async #removeStale(ordering: Ordering): Promise<number> {
    const { staging } = this;
    const { session, dialect, table } = this.load;
    if (!this.#tombstones) return 0;
    const deleted = await this.#tombstones.removeStale(this.plan.key!, staging, ordering);
    if (!staging.isKeyStored || !ordering.columns.some((column) => staging.isStored(column))) return deleted;
    const stored = (column: Column) => (staging.isStored(column) ? staging.stored(column) : 'NULL');
    const isStale = `${staging.matches(this.#key)} AND ${ordering.isOlder((column) => staging.staged(column), stored)}`;
    return deleted + (await session.execute(dialect.deleteUsing(staging.sql, table.sql, isStale)));
  }

  async #count(collisions: Collisions): Promise<void> {
    const { staging, counts } = this;
    const { session, dialect, table } = this.load;
    const isStored = staging.isKeyStored ? staging.hasMatch(this.#key) : 'FALSE';
    const stored = `FROM ${staging.sql} WHERE ${isStored}`;
    // A key that is deleted and comes back has two staged rows.
    const keys = this.#isDeletion
      ? `FROM (SELECT DISTINCT ${dialect.nameList(this.#key)} ${stored}) stored_keys`
      : stored;
    const selects = [
      keys,
      `FROM ${staging.sql} WHERE ${this.#isUpsert}`,
      `${stored} AND ${this.#isDeletion ?? 'FALSE'}`,
      staging.isKeyStored ? `FROM ${staging.sql} JOIN ${table.sql} ON ${staging.matches(this.#key)}` : stored,
    ];
    const all = `SELECT ${selects.map((from, i) => `(SELECT COUNT(*) ${from}) AS c${i}`).join(', ')}`;
    const [matched = 0, upserts = 0, deleted = 0, pairs = 0] = await queryCounts(session, all);
    if (pairs > matched) this.problems.push(...(await collisions.ofStoredRows(this.#isUpdate)));
    Object.assign(counts, { inserted: upserts - (matched - deleted), updated: matched - deleted, deleted });
    if (this.#isDeletion) await this.#checkDeletions();
  }

  /** A rescued value reads as NULL to the predicate, which must not be why a row is deleted. */
  async #checkDeletions(): Promise<void> {
    const { load, plan, staging } = this;
    const words = wordsOf(load.settings.delete_when!);
    for (const column of plan.columns) {
      const isNamed = [...wordsOf(column.name)].every((word) => words.has(word));
      if (!isNamed || !this.rescuedFrom.has(column.name)) continue;
      const count = await staging.count(`${this.#isDeletion} AND ${staging.wasRescued(column)}`);
      const message = `delete_when would delete ${plural(count, 'key')} whose value for ${column.name} does not fit, and so reads as NULL`;
      if (count > 0) this.problems.push({ code: 'bad_value', message, fixes: [FIXES.quarantineValues] });
    }
  }

  /** Each column that an update sets, and SQL for its value. */
  #assignments(): [Column, string][] {
    const { staging, plan } = this;
    const { rescued, ...metadata } = plan.own;
    const { shapes } = staging.layout;
    const filled = new Set(namesOf(columnsOf(shapes)));
    const data = dataColumnsOf(plan).filter(({ name }) => filled.has(name) || staging.isNulled(name));
    const valueOf = (column: Column) => {
      const [stored, staged] = [staging.stored(column), staging.staged(column)];
      // Where both rows have a rescued object, the two are merged afterwards.
      if (column === rescued) return `COALESCE(${stored}, ${staged})`;
      const isAlwaysSet = !data.includes(column) || staging.isNulled(column.name);
      const lacking = isAlwaysSet ? [] : shapes.filter(({ columns }) => !namesOf(columns).includes(column.name));
      const keeps = [
        ...(lacking.length > 0 ? [staging.isOfShape(lacking)] : []),
        ...(this.rescuedFrom.has(column.name) ? [staging.wasRescued(column)] : []),
      ];
      return keeps.length > 0 ? `CASE WHEN ${keeps.join(' OR ')} THEN ${stored} ELSE ${staged} END` : staged;
    };
    return [...data, ...Object.values(metadata), ...(rescued ? [rescued] : [])]
      .filter((column) => !isKeyColumn(plan.key, column.name) && !column.identity)
      .map((column) => [column, valueOf(column)]);
  }
}
