import { namesOf } from '../../core/names';
import type { Problem } from '../../core/refusal';
import type { MergeCounts } from '../../core/report';
import type { Column } from '../../core/target/dialect';
import { countRows, hasRows, queryCounts } from '../../core/target/sql';
import { dataColumnsOf } from '../../plan/own-columns';
import { isKeyColumn } from '../../plan/plan';
import { Duplicates } from './duplicates';
import { reportErasures } from './erasures';
import type { MergedRows, Merging } from './merge';
import { type MissingRows, prepareMissingRows } from './missing-rows';
import { RescuedMerger, stageRescuedMerges } from './rescued';
import { isIdleUpdate, removeUnchanged } from './unchanged';

/** A merge that changes rows in place. */
export class Upsert implements MergedRows {
  readonly warnings: string[] = [];
  readonly problems: Problem[] = [];
  deduplicated = 0;
  /** Of the staged rows alone. */
  readonly #counts: MergeCounts = { inserted: 0, updated: 0, deleted: 0, stale: 0 };
  readonly #key: readonly Column[];
  readonly #isUpsert: string;
  /** Whether an update would write the stored row as it is. */
  #isIdle = 'FALSE';
  /** The pairs of a staged and a stored row, and those of them for which that holds. */
  #pairs = { all: 0, idle: 0 };
  #missing: MissingRows | undefined;
  /** This UPDATE follows the merge itself. */
  #rescuedMerges: { sql: string; rows: number } | undefined;

  private constructor(private readonly merging: Merging) {
    this.#key = merging.plan.key!.columns;
    this.#isUpsert = merging.isDeletion ? `NOT ${merging.isDeletion}` : 'TRUE';
  }

  /** Leaves in the staging table the rows that are to change something, and counts what each will do. */
  static async prepare(merging: Merging): Promise<Upsert> {
    const { load, plan, staging, statistics, snapshots, tracerOf } = merging;
    const upsert = new Upsert(merging);
    upsert.#missing = snapshots && (await prepareMissingRows(load, plan, staging, snapshots));
    const duplicates = await upsert.#deduplicate();
    if (snapshots) upsert.#counts.unchanged = await removeUnchanged(merging);
    await upsert.#count();
    const updates = upsert.#counts.updated > 0;
    if (updates) await reportErasures(merging);
    if (load.transaction.isDry || upsert.problems.length > 0) return upsert;
    const rows = { isUpsert: upsert.#isUpsert, updates, duplicates, rescuedFrom: statistics.rescuedFrom };
    upsert.#rescuedMerges = await stageRescuedMerges(load, plan, staging, rows, tracerOf);
    return upsert;
  }

  get counts(): MergeCounts {
    return { ...this.#counts, deleted: this.#counts.deleted + (this.#missing?.count ?? 0) };
  }

  /** Only inserted rows can be lacking afterwards. */
  async apply() {
    const { load, staging, isDeletion } = this.merging;
    const { session, dialect, table, transaction } = load;
    const { inserted, updated, deleted } = this.#counts;
    // A table may have several rows of one key.
    const changeAtLeast = async (count: number, sql: string) => {
      const changed = await session.execute(sql);
      if (changed < count) throw transaction.miscount(changed, count);
    };
    await this.#missing?.before();
    if (deleted > 0)
      await changeAtLeast(
        deleted,
        dialect.deleteUsing(table.sql, staging.subset(isDeletion!), staging.matches(this.#key)),
      );
    const { all, idle } = this.#pairs;
    const changed = idle + (updated > 0 && idle < all ? await this.#update() : 0);
    const isNew = updated > 0 ? `${this.#isUpsert} AND NOT ${staging.hasMatch(this.#key)}` : this.#isUpsert;
    const stored = inserted > 0 ? await staging.insert(isNew) : 0;
    // A trigger may skip an UPDATE that would change nothing.
    if (changed < updated && (await this.#countInPlace()) < updated + inserted)
      throw transaction.miscount(changed, updated);
    if (this.#rescuedMerges)
      await changeAtLeast(this.#rescuedMerges.rows - (inserted - stored), this.#rescuedMerges.sql);
    await this.#missing?.after();
    return { stored: deleted + updated + stored, expected: deleted + updated + inserted };
  }

  async #deduplicate(): Promise<Duplicates> {
    const { load, plan, staging, statistics, ordering, snapshots, isDeletion, tracerOf, removeStale } = this.merging;
    const merger = new RescuedMerger(load, plan, tracerOf());
    const [hasRescued, deletesSeveral] = [statistics.rescuedFrom.size > 0, await this.#deletesSeveral()];
    const duplicates = new Duplicates(load, plan, staging, merger, ordering, isDeletion, hasRescued, deletesSeveral);
    const late =
      snapshots?.areSeveral && ordering.columns.length > 0 ? await duplicates.removeOlderThanEarlierFiles() : 0;
    const alike = await duplicates.removeAlike();
    this.#counts.stale = late + (await removeStale());
    await this.merging.children.chooseNewest(staging, duplicates.newestFirst, isDeletion);
    this.deduplicated = (this.#missing?.superseded ?? 0) + alike + this.#counts.stale + (await duplicates.combine());
    return duplicates;
  }

  async #deletesSeveral(): Promise<boolean> {
    const { load, staging, isDeletion } = this.merging;
    if (!isDeletion || !staging.isKeyStored) return false;
    const row = staging.column('row');
    const found = `${staging.subset(isDeletion)} JOIN ${load.table.sql} ON ${staging.matches(this.#key)}`;
    return hasRows(load.session, `(SELECT ${row} FROM ${found} GROUP BY ${row} HAVING COUNT(*) > 1) several`);
  }

  async #count(): Promise<void> {
    const { load, staging, isDeletion, collisions } = this.merging;
    const { session, dialect, table } = load;
    if (!staging.isKeyStored) return void (this.#counts.inserted = await staging.count(this.#isUpsert));
    // The sieve has counted the stored keys, unless some rows may be flagged: it does not see those.
    if (staging.sifted && !staging.storedEnd) {
      const updated = (this.#pairs.all = staging.sifted.changed);
      return void Object.assign(this.#counts, { updated, inserted: (await staging.count()) - updated });
    }
    this.#isIdle = isIdleUpdate(this.merging);

    const [key, row] = [dialect.nameList(this.#key), staging.column('row')];
    const found = staging.stored(this.#key[0]!);
    const joined = `SELECT COUNT(${found}) AS pairs, COUNT(CASE WHEN ${this.#isIdle} THEN ${found} END) AS idle, COUNT(*) AS joined
      FROM ${staging.sql} LEFT JOIN ${table.sql} ON ${staging.matches(this.#key)}`;
    const stored = `${staging.sql} WHERE ${staging.hasMatch(this.#key)}`;
    const others = [
      `${staging.sql} WHERE ${this.#isUpsert}`,
      // A key that is deleted and comes back has two staged rows.
      ...(isDeletion ? [`${stored} AND ${isDeletion}`, `(SELECT DISTINCT ${key} FROM ${stored}) stored_keys`] : []),
    ].map((from, i) => `(SELECT COUNT(*) FROM ${from}) AS c${i}`);
    const counts = await queryCounts(
      session,
      `SELECT pairs, idle, joined, ${others.join(', ')} FROM (${joined}) counts`,
    );
    const [pairs = 0, idle = 0, rows = 0, upserts = 0, deleted = 0, storedKeys] = counts;
    // Without deletions each key has one staged row, and those that the join paired with nothing are new.
    const matched = storedKeys ?? upserts - (rows - pairs);
    this.#pairs = { all: pairs, idle };
    Object.assign(this.#counts, { inserted: upserts - (matched - deleted), updated: matched - deleted, deleted });
    if (pairs === matched) return;
    const isAlone = `${row} IN (SELECT MIN(${row}) FROM ${staging.sql} GROUP BY ${key} HAVING COUNT(*) = 1)`;
    this.problems.push(...(await collisions.ofStoredRows(isDeletion ? `${this.#isUpsert} AND ${isAlone}` : 'TRUE')));
  }

  async #update(): Promise<number> {
    const { load, staging } = this.merging;
    const { session, dialect, table } = load;
    const values = this.#assignments();
    if (values.length === 0) return staging.count(`${this.#isUpsert} AND ${staging.hasMatch(this.#key)}`);
    const assignments = values.map(([{ name }, value]) => `${dialect.quote(name)} = ${value}`);
    const [from, matches] = [staging.subset(this.#isUpsert), staging.matches(this.#key)];
    const differs = this.#pairs.idle > 0 ? ` AND NOT (${this.#isIdle})` : '';
    const updated = await session.execute(dialect.updateFrom(table.sql, assignments, from, matches + differs));
    for (const statement of dialect.updateEquals(table.sql, values, from, matches)) await session.execute(statement);
    return updated;
  }

  /** The staged rows whose values the table has. */
  #countInPlace(): Promise<number> {
    const { load, staging } = this.merging;
    const { session, dialect, table } = load;
    const areEqual = this.#assignments().map(([column, value]) => {
      const text = `COALESCE(${dialect.castToText(value, column.type)}, '')`;
      const stored = staging.stored(column);
      return `${dialect.hasText(stored, column.type, text)} AND (${stored} IS NULL) = (${value} IS NULL)`;
    });
    const join = `${staging.subset(this.#isUpsert)} JOIN ${table.sql} ON ${staging.matches(this.#key)}`;
    const select = `SELECT DISTINCT ${staging.column('row')} FROM ${join} WHERE ${areEqual.join(' AND ') || 'TRUE'}`;
    return countRows(session, `(${select}) in_place`);
  }

  /** Each column that an update sets, and SQL for its value. */
  #assignments(): [Column, string][] {
    const { staging, plan, statistics } = this.merging;
    const { rescued, ...metadata } = plan.own;
    const { shapes } = staging.layout;
    const filled = new Set(namesOf(staging.layout.filled));
    const data = dataColumnsOf(plan).filter(({ name }) => filled.has(name) || staging.isNulled(name));
    const valueOf = (column: Column) => {
      const [stored, staged] = [staging.stored(column), staging.staged(column)];
      // Where both rows have a rescued object, the two are merged afterwards.
      if (column === rescued) return `COALESCE(${stored}, ${staged})`;
      const isAlwaysSet = !data.includes(column) || staging.isNulled(column.name);
      const lacking = isAlwaysSet ? [] : shapes.filter(({ columns }) => !namesOf(columns).includes(column.name));
      const keeps = [
        ...(lacking.length > 0 ? [staging.isOfShape(lacking)] : []),
        ...(statistics.rescuedFrom.has(column.name) ? [staging.wasRescued(column)] : []),
      ];
      return keeps.length > 0 ? `CASE WHEN ${keeps.join(' OR ')} THEN ${stored} ELSE ${staged} END` : staged;
    };
    return [...data, ...Object.values(metadata), ...(rescued ? [rescued] : [])]
      .filter((column) => !isKeyColumn(plan.key, column.name) && !column.identity)
      .map((column) => [column, valueOf(column)]);
  }
}
