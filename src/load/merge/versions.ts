import type { RowSpool, TextRow } from '../../core/batch/rows';
import { namesOf } from '../../core/names';
import type { Problem } from '../../core/refusal';
import type { MergeCounts } from '../../core/report';
import type { Column } from '../../core/target/dialect';
import { roundedJson } from '../../core/target/sql';
import { BOOLEAN, TEXT, TIMESTAMPTZ } from '../../core/values/types';
import { listOf, plural } from '../../core/wording';
import { isKeyColumn } from '../../plan/plan';
import { loadsOfRescued } from '../../state/tracer';
import { positionList } from '../write/layout';
import { reportErasures } from './erasures';
import { instantOf, later } from './instants';
import type { MergedRows, Merging } from './merge';
import { RescuedMerger } from './rescued';
import { removeUnchanged } from './unchanged';
import { type Change, type Version, VersionChain, type VersionCounts } from './version-chain';
import { selectChanges } from './version-changes';
import { DEFAULT, VersionValues } from './version-values';

/**
 * A merge under `scd_type=2`. The changes of each key are read back in order, after its stored versions, and
 * become new versions here: a row can inherit from the one before it, and rescued objects are not merged in SQL.
 */
export class Versions implements MergedRows {
  readonly warnings: string[] = [];
  readonly problems: Problem[] = [];
  readonly #counts: VersionCounts = { inserted: 0, updated: 0, deleted: 0, stale: 0, unchanged: 0, replaced: 0 };
  readonly #values: VersionValues;
  readonly #key: readonly Column[];
  /** The new versions, and what becomes of the stored ones that were current. */
  readonly #added: RowSpool;
  readonly #edited: RowSpool;
  /** Each set of columns that some new version leaves to their defaults. */
  readonly #defaulted = new Set<string>();
  #dropped = 0;
  #statements: { changes: [rows: number, sql: string][]; inserts: string[] } = { changes: [], inserts: [] };

  private constructor(private readonly merging: Merging) {
    const { transaction } = merging.load;
    const typesOf = (columns: readonly Column[]) => columns.map(({ type }) => type);
    this.#values = new VersionValues(merging);
    this.#key = merging.plan.key!.columns;
    this.#added = transaction.spool([TEXT, TIMESTAMPTZ, TIMESTAMPTZ, TIMESTAMPTZ, ...typesOf(this.#values.columns)]);
    this.#edited = transaction.spool([
      BOOLEAN,
      TIMESTAMPTZ,
      TIMESTAMPTZ,
      ...typesOf([...this.#key, ...this.#values.tracking]),
    ]);
  }

  static async prepare(merging: Merging): Promise<Versions> {
    const { load, staging, snapshots, isDeletion } = merging;
    const versions = new Versions(merging);
    const counts = versions.#counts;
    versions.problems.push(...primaryKeyProblems(merging));
    counts.stale = await merging.removeStale();
    if (!isDeletion && !snapshots?.areSeveral && (await staging.hasUniqueKeys()))
      counts.unchanged = await removeUnchanged(merging);
    if (staging.isKeyStored) await reportErasures(merging);
    await versions.#workOut();
    if (counts.stale > 0)
      versions.warnings.push(
        `Left out of the history, because a later change of the same key is stored: ${plural(counts.stale, 'row')}.`,
      );
    if (!load.transaction.isDry && versions.problems.length === 0) await versions.#stage();
    return versions;
  }

  get counts(): MergeCounts {
    const { replaced: _replaced, ...counts } = this.#counts;
    return counts;
  }

  get deduplicated(): number {
    return this.#counts.stale + this.#counts.replaced;
  }

  async apply() {
    const { load, plan, staging } = this.merging;
    const { session, transaction, dialect, table } = load;
    // The rows that were flagged before the table became a history have ended.
    const { storedEnd } = staging;
    if (storedEnd && !staging.isStored(plan.own.validTo!))
      await session.execute(
        `UPDATE ${table.sql} SET ${dialect.quote(plan.own.validTo!.name)} = ${storedEnd} WHERE ${storedEnd} IS NOT NULL`,
      );
    for (const [rows, sql] of this.#statements.changes) if (rows > 0) await transaction.changeExactly(rows, sql);
    let stored = 0;
    for (const sql of this.#statements.inserts) stored += await session.execute(sql);
    return { stored, expected: this.#added.count };
  }

  async #workOut(): Promise<void> {
    const { load, plan } = this.merging;
    const merger = await this.#merger();
    const rounds = load.dialect.roundsJson(this.#values.columns);
    let open: { stored: Version | undefined; was?: Version; chain: VersionChain } | undefined;
    for await (const { rows } of load.session.stream(selectChanges(this.merging, this.#values.columns, rounds))) {
      for (const [step, isRounded, source, file, , shape, kept, deletes, since, until, ...values] of rows) {
        if (isRounded === 'true') throw roundedJson(load.table.label, rounds);
        const [from = null, to = null] = [since, until].map((time) => time && instantOf(load, time));
        const stored = source === 'stored' ? { values, from, to } : undefined;
        if (step === '1') {
          if (open) this.#settle(open);
          const chain = new VersionChain(stored, this.#values, this.#counts);
          open = { stored, chain, ...(stored && { was: { ...stored } }) };
        } else if (stored?.to === null && this.problems.length === 0) {
          const message = `the table has several current rows for one ${listOf(namesOf(plan.key!.columns))}, so it cannot be a history`;
          this.problems.push({
            code: 'blocked_change',
            message,
            fixes: [['If more columns identify a row', '--key COLUMN,COLUMN']],
          });
        }
        if (stored) continue;
        const change = this.#changeAt(Number(file), source === 'staged' ? values : undefined);
        if (source === 'staged' && deletes !== 'true') {
          const ownShape = this.merging.staging.layout.shapeNumbered(Number(shape));
          change.valuesOver = (current) => this.#values.merged(current, values, ownShape, kept ?? '', merger);
        }
        open!.chain.add(change);
      }
    }
    if (open) this.#settle(open);
  }

  #changeAt(file: number, values: TextRow | undefined): Change {
    const { load, plan, snapshots } = this.merging;
    const { asOf } = plan.key!;
    const fileTime = snapshots?.timeOf(file) ?? later(load.operation.startedAt, file);
    const time = asOf && (values ? instantOf(load, values[this.#values.columns.indexOf(asOf)]!) : fileTime);
    return { time, fileTime: snapshots ? fileTime : (time ?? fileTime) };
  }

  #settle({ stored, was, chain }: { stored: Version | undefined; was?: Version; chain: VersionChain }): void {
    const { columns, tracking } = this.#values;
    const deletedAt = ({ isDeleted, to }: Version) => (isDeleted ? to : null);
    for (const version of chain.versions.filter((it) => it !== stored)) {
      const defaulted = positionList(version.values.flatMap((value, i) => (value === DEFAULT ? i : [])));
      const values = version.values.map((value) => (value === DEFAULT ? null : value));
      this.#defaulted.add(defaulted);
      this.#added.add([defaulted, version.from, version.to, deletedAt(version), ...values]);
    }
    if (!stored || was!.to !== null || (stored.to === null && String(stored.values) === String(was!.values))) return;
    const isDropped = !chain.versions.includes(stored);
    const values = [...this.#key, ...tracking].map((column) => stored.values[columns.indexOf(column)]!);
    this.#edited.add([String(isDropped), stored.to, deletedAt(stored), ...values]);
    if (isDropped) this.#dropped++;
  }

  async #merger(): Promise<RescuedMerger> {
    const { load, plan, staging, tracerOf } = this.merging;
    const { session, dialect, table } = load;
    const objects = this.#values.objects.filter((column) => staging.isKeyStored && staging.isStored(column));
    const hasRescued = objects.map((column) => `${staging.stored(column)} IS NOT NULL`).join(' OR ');
    const from = `${staging.sql} JOIN ${table.sql} ON ${staging.matches(this.#key)} WHERE ${hasRescued}`;
    const texts = objects.map((column) => dialect.castToText(staging.stored(column), column.type));
    const origins = objects.length > 0 ? await loadsOfRescued(session, texts, from) : [];
    return new RescuedMerger(load, plan, tracerOf(await table.historyOf(origins)));
  }

  async #stage(): Promise<void> {
    const { load, plan, staging } = this.merging;
    const { dialect, table, transaction, settings } = load;
    const { columns, tracking } = this.#values;
    const { validFrom, validTo, deletedAt } = plan.own;
    const flag = settings.missing_rows === 'flag' ? deletedAt : undefined;
    const pairs = (targets: readonly (Column | undefined)[], values: readonly string[]) =>
      targets.flatMap((column, i) => (column ? [[column, values[i]!] as const] : []));

    if (this.#edited.count > 0) {
      const [from, isDropped, to, deleted, ...values] = await transaction.joinable(this.#edited);
      const keys = pairs(this.#key, values).map(([column, value]) => `${staging.stored(column)} = ${value}`);
      const isCurrent = [...keys, `${staging.stored(validTo!)} IS NULL`].join(' AND ');
      const sets = pairs([validTo, flag, ...tracking], [to!, deleted!, ...values.slice(this.#key.length)]);
      const assignments = sets.map(([{ name }, value]) => `${dialect.quote(name)} = ${value}`);
      this.#statements.changes = [
        [this.#dropped, dialect.deleteUsing(table.sql, from, `${isCurrent} AND ${isDropped}`)],
        [this.#edited.count - this.#dropped, dialect.updateFrom(table.sql, assignments, from, isCurrent)],
      ];
    }
    if (this.#added.count === 0) return;
    const [from, defaulted, ...values] = await transaction.joinable(this.#added);
    const all = pairs([validFrom, validTo, flag, ...columns], values);
    this.#statements.inserts = [...this.#defaulted].map((positions) => {
      const given = all.filter(([column]) => !positions.includes(positionList([columns.indexOf(column)])));
      const select = `SELECT ${given.map(([, value]) => value).join(', ')} FROM ${from} WHERE ${defaulted} = '${positions}'`;
      return dialect.insertSelect(table.name, dialect.nameList(given.map(([column]) => column)), select);
    });
  }
}

/** The first load would go through, and leave a history that can take no change. */
function primaryKeyProblems({ load: { table }, plan }: Merging): Problem[] {
  const primaryKey = namesOf(table.live?.columns.filter((column) => column.inPrimaryKey) ?? []);
  if (primaryKey.length === 0 || !primaryKey.every((name) => isKeyColumn(plan.key, name))) return [];
  const message = `the primary key (${listOf(primaryKey)}) allows one row for each key, and a history has several. Drop it, or load another table`;
  return [{ code: 'blocked_change', message }];
}
