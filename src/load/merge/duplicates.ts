import type { RowSpool, TextRow } from '../../core/batch/rows';
import type { Column } from '../../core/target/dialect';
import { parseRescued } from '../../core/values/rescued';
import { BIGINT, TEXT } from '../../core/values/types';
import { dataColumnsOf, rescuedColumnsOf } from '../../plan/own-columns';
import type { Plan } from '../../plan/plan';
import type { Load } from '../context';
import { positionList, type Shape } from '../write/layout';
import type { StagingTable } from '../write/staging-table';
import type { Ordering } from './ordering';
import type { RescuedMerger } from './rescued';

/** A staged row, as far as its bookkeeping tells. */
interface Version {
  row: string;
  shape: Shape;
  kept: string;
  rescued: string | null;
  isDeletion: boolean;
}

/** The staged rows that share a key. The newest survives, and ends up as a merge of one row after another would leave it. */
export class Duplicates {
  /** The survivors that a deletion came before, so that nothing older counts. */
  readonly afresh = new Set<string>();
  /** As `row column`: where a survivor's own value was rescued, and the column holds an older row's instead. */
  readonly standIns = new Set<string>();
  readonly #data: Column[];
  readonly #key: string;
  readonly newestFirst: string;
  /**
   * What becomes of each row. One that loses has its survivor, and the number of the set of columns which that inherits
   * from it. A survivor has neither, but its bookkeeping afterwards.
   */
  readonly #fates: RowSpool;
  #losers = 0;
  /** The sets of inherited columns. */
  readonly #inheritances = new Map<string, { id: number; columns: Column[]; rows: number }>();

  constructor(
    private readonly load: Load,
    private readonly plan: Plan,
    private readonly staging: StagingTable,
    private readonly merger: RescuedMerger,
    ordering: Ordering,
    private readonly isDeletion: string | undefined,
    /** Whether any value was rescued from a column. */
    private readonly hasRescued: boolean,
    /** Whether some deletion finds several stored rows, of which a later row of its key brings back only one. */
    private readonly deletesSeveral: boolean,
  ) {
    const { dialect, transaction } = load;
    this.#key = dialect.nameList(plan.key!.columns);
    this.newestFirst = [...ordering.newestFirst, `${staging.column('row')} DESC`].join(', ');
    this.#data = dataColumnsOf(plan);
    this.#fates = transaction.spool([BIGINT, BIGINT, BIGINT, BIGINT, TEXT, plan.own.rescued?.type ?? TEXT]);
  }

  /** Removes the rows that would be stale if each file were loaded by itself, and returns how many. */
  removeOlderThanEarlierFiles(): Promise<number> {
    const { staging } = this;
    const [key, row, file] = [this.#key, staging.column('row'), staging.column('file_number')];
    const place = `ROW_NUMBER() OVER (PARTITION BY ${key} ORDER BY ${this.newestFirst})`;
    const ranked = `SELECT ${key}, ${row}, ${file}, ${place} AS _driftload_place FROM ${staging.sql}`;
    // Of its own file, the window has only the rows that are older.
    const newest = `MIN(_driftload_place) OVER (PARTITION BY ${key} ORDER BY ${file}, _driftload_place DESC)`;
    const judged = `SELECT ${row}, ${newest} < _driftload_place AS is_stale FROM (${ranked}) ranked`;
    return staging.remove(`${row} IN (SELECT ${row} FROM (${judged}) judged WHERE is_stale)`);
  }

  /** Among rows that fill the same columns, the newest says it all. Returns how many it removed. */
  async removeAlike(): Promise<number> {
    const { staging } = this;
    if (staging.isSurelyUnique) return 0;
    const row = staging.column('row');
    const place = `ROW_NUMBER() OVER (PARTITION BY ${[this.#key, ...this.#differences].join(', ')} ORDER BY ${this.newestFirst})`;
    const ranked = `SELECT ${row}, ${place} AS place FROM ${staging.sql}`;
    return staging.remove(`${row} IN (SELECT ${row} FROM (${ranked}) ranked WHERE place > 1)`);
  }

  /** Among the rest, the newest takes from the older ones the values that it lacks. Returns how many it removed. */
  async combine(): Promise<number> {
    if (this.staging.isSurelyUnique || this.#differences.length === 0) return 0;
    let survivor: Version | undefined;
    for await (const { rows } of this.load.session.stream(this.#selectDuplicates())) {
      for (const [isNewest, ...bookkeeping] of rows) {
        const version = this.#versionOf(bookkeeping);
        if (isNewest === 'false') {
          this.#inherit(survivor!, version);
          continue;
        }
        if (survivor) this.#settle(survivor);
        survivor = version;
      }
    }
    if (!survivor) return 0;
    this.#settle(survivor);
    return this.#apply();
  }

  /** SQL for each way in which two rows of a key may differ so that the newer does not say it all. */
  get #differences(): string[] {
    const { staging, hasRescued, isDeletion } = this;
    const hasLists = this.load.lists.length > 0;
    const hasGaps = hasLists || staging.layout.shapes.some((shape) => this.#showsStoredRow({ shape, kept: '' }));
    return [
      ...(staging.layout.shapes.length > 1 ? [staging.column('shape')] : []),
      ...(hasRescued ? [staging.column('kept')] : []),
      ...(hasLists ? [staging.column('lists')] : []),
      ...(hasGaps && isDeletion ? [isDeletion] : []),
    ];
  }

  /** Whether something of the stored row would be left: a column's value, a rescued one, or a second row. */
  #showsStoredRow(version: Pick<Version, 'shape' | 'kept'>): boolean {
    const { plan, deletesSeveral } = this;
    return deletesSeveral || rescuedColumnsOf(plan, plan.catalog).length > 0 || this.#gapsIn(version).length > 0;
  }

  /** The columns for which the row has no value. */
  #gapsIn({ shape, kept }: Pick<Version, 'shape' | 'kept'>): Column[] {
    const filled = new Set(shape.columns.map(({ name }) => name));
    const isLacked = ({ name }: Column) => !filled.has(name) && !this.staging.isNulled(name);
    const isKept = (column: Column) => kept.includes(positionList([this.plan.columns.indexOf(column)]));
    return this.#data.filter((column) => isLacked(column) || (kept.length > 1 && isKept(column)));
  }

  /** Key by key, and newest first. */
  #selectDuplicates(): string {
    const { staging, plan, load, isDeletion = 'FALSE' } = this;
    const rescued = plan.own.rescued ? load.dialect.textOf(plan.own.rescued) : 'NULL';
    const values = [staging.column('row'), staging.column('shape'), staging.column('kept'), rescued, isDeletion];
    const ranked = `SELECT ${values.map((value, i) => `${value} AS c${i}`).join(', ')},
      ROW_NUMBER() OVER (PARTITION BY ${this.#key} ORDER BY ${this.newestFirst}) AS place,
      COUNT(*) OVER (PARTITION BY ${this.#key}) AS duplicates,
      MIN(${staging.column('row')}) OVER (PARTITION BY ${this.#key}) AS family FROM ${staging.sql}`;
    return `SELECT place = 1 AS newest, c0, c1, c2, c3, c4 FROM (${ranked}) ranked WHERE duplicates > 1 ORDER BY family, place`;
  }

  #versionOf([row, shape, kept, rescued = null, isDeletion]: TextRow): Version {
    return {
      row: row!,
      shape: this.staging.layout.shapeNumbered(Number(shape)),
      kept: kept ?? positionList([]),
      rescued,
      isDeletion: isDeletion === 'true',
    };
  }

  #inherit(survivor: Version, older: Version): void {
    const gaps = this.#gapsIn(survivor);
    const isSuperseded = survivor.isDeletion || this.afresh.has(survivor.row);
    if (isSuperseded || older.isDeletion) {
      this.afresh.add(survivor.row);
      // The deletion stays where the stored row would otherwise show through.
      if (isSuperseded || !this.#showsStoredRow(survivor)) this.#lose(older, survivor, null);
      return;
    }

    const olderGaps = this.#gapsIn(older);
    const columns = gaps.filter((column) => !olderGaps.includes(column));
    const signature = columns.map(({ name }) => name).join('\0');
    if (!this.#inheritances.has(signature))
      this.#inheritances.set(signature, { id: this.#inheritances.size, columns, rows: 0 });
    const inheritance = this.#inheritances.get(signature)!;
    inheritance.rows++;
    this.#lose(older, survivor, String(inheritance.id));

    const { shape } = survivor;
    const has = ({ columns: filled }: Shape, { name }: Column) => filled.some((column) => column.name === name);
    for (const column of columns) if (has(shape, column)) this.standIns.add(`${survivor.row} ${column.name}`);
    const isKept = (column: Column) =>
      gaps.includes(column) && olderGaps.includes(column) && (has(shape, column) || has(older.shape, column));
    if (older.rescued !== null)
      survivor.rescued = this.merger.merge(older.rescued, shape, parseRescued(survivor.rescued ?? '{}')!);
    survivor.kept = positionList(this.plan.columns.flatMap((column, position) => (isKept(column) ? position : [])));
    survivor.shape = this.staging.layout.shapeOf({
      columns: this.plan.columns.filter((column) => has(shape, column) || has(older.shape, column)),
      unplaced: [...shape.unplaced, ...older.shape.unplaced],
      nullObjects: [...shape.nullObjects, ...older.shape.nullObjects],
    });
  }

  #lose({ row }: Version, survivor: Version, inheritance: string | null): void {
    this.#losers++;
    this.#fates.add([row, survivor.row, inheritance, null, null, null]);
  }

  #settle({ row, shape, kept, rescued }: Version): void {
    shape.rows++;
    this.#fates.add([row, null, null, String(shape.id), kept, rescued]);
  }

  async #apply(): Promise<number> {
    const { staging, plan } = this;
    const { transaction, dialect } = this.load;
    const [fates, of, survivor, inheritance, shape, kept, rescued] = await transaction.joinable(this.#fates);
    const row = staging.column('row');

    for (const { id, columns, rows } of this.#inheritances.values()) {
      if (columns.length === 0) continue;
      const assignments = columns.map(({ name }) => `${dialect.quote(name)} = older.${dialect.quote(name)}`);
      const older = `SELECT ${survivor}, ${dialect.nameList(columns)} FROM ${staging.sql} JOIN ${fates} ON ${of} = ${row} WHERE ${inheritance} = ${id}`;
      await transaction.changeExactly(
        rows,
        dialect.updateFrom(staging.sql, assignments, `(${older}) older`, `${survivor} = ${row}`),
      );
    }
    const assignments = [`${staging.column('shape')} = ${shape}`, `${staging.column('kept')} = ${kept}`];
    if (plan.own.rescued) assignments.push(`${dialect.quote(plan.own.rescued.name)} = ${rescued}`);
    await transaction.changeExactly(
      this.#fates.count - this.#losers,
      dialect.updateFrom(staging.sql, assignments, fates, `${of} = ${row} AND ${survivor} IS NULL`),
    );
    return staging.removeExactly(this.#losers, `${row} IN (SELECT ${of} FROM ${fates} WHERE ${survivor} IS NOT NULL)`);
  }
}
