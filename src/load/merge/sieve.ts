import { NULL_SPAN, type Rows } from '../../core/batch/rows';
import { namesOf } from '../../core/names';
import type { Comparer, Comparison } from '../../core/target/comparison';
import type { Column, TableName } from '../../core/target/dialect';
import { hasRows } from '../../core/target/sql';
import { rescuedColumnsOf } from '../../plan/own-columns';
import type { Load } from '../context';
import { conformedRows, LOCAL_ENGINE } from '../local-engine';
import type { PlannedLoad } from '../plan/plan-files';
import { takenFilesOf } from '../select/select-files';
import { expectationsOf } from '../write/expectations';
import type { StagingTable } from '../write/staging-table';
import type { LoadStatistics } from '../write/statistics';
import { comparedColumns } from './unchanged';

/**
 * The fast path of a snapshot: its unchanged rows are found in the client, and never staged. It serves only where no
 * later step has anything to ask of them.
 */
export class Sieve {
  /** It has left out rows that are needed after all. The load must start over, and stage every row. */
  hasGivenUp = false;
  /** The `as_of` of the first row. */
  #date: string | undefined;

  private constructor(
    private readonly load: Load,
    private readonly planned: PlannedLoad,
    private readonly statistics: LoadStatistics,
    private readonly staging: StagingTable,
  ) {}

  static async ifEligible(load: Load, planned: PlannedLoad, statistics: LoadStatistics, staging: StagingTable) {
    const { session, request, mode, settings, table } = load;
    const { plan, selection, parts } = planned;
    const isOneSnapshot = mode.takesSnapshots && takenFilesOf(selection).length === 1;
    if (!session.comparer || !isOneSnapshot || request.stagesEveryRow || load.engine !== LOCAL_ENGINE) return undefined;
    const judgesRows = settings.delete_when ?? expectationsOf(settings)[0] ?? plan.key?.orderBy[0] ?? load.lists[0];
    if (!plan.key || judgesRows || plan.changes.length > 0 || parts.some(({ provenance }) => provenance))
      return undefined;
    return (await hasRows(session, table.sql)) ? new Sieve(load, planned, statistics, staging) : undefined;
  }

  /** In place of the engine's `stage`. */
  stage(): Promise<void> {
    const { load, planned, statistics, staging } = this;
    return staging.create(conformedRows(load, planned, statistics, staging.layout), (name, rows) =>
      this.#write(name, rows[Symbol.asyncIterator]()),
    );
  }

  async #write(name: TableName, all: AsyncIterator<Rows>): Promise<void> {
    const { session, operation } = this.load;
    try {
      const { done, value: first } = await all.next();
      if (done) return;
      const comparer =
        this.#isUsual(first, first.columns) &&
        (await session.comparer!(this.#comparison(name, first), first, operation.scratch));
      if (!comparer) return void (await session.write(name, startingWith(first, all), operation.scratch));
      const sifting = this.#sift(comparer, startingWith(first, all), first.columns);
      this.hasGivenUp = !(await sifting.finally(() => comparer.close()));
    } finally {
      await all.return?.();
    }
  }

  /** False if it gives up. */
  async #sift(comparer: Comparer, all: AsyncIterable<Rows>, columns: Rows['columns']): Promise<boolean> {
    for await (const rows of all) if (!this.#isUsual(rows, columns) || !(await comparer.add(rows))) return false;
    const { needsProfile, isRefused, fileProblem } = this.statistics;
    // The attempt ends anyway, and for a better reason.
    if (needsProfile || isRefused || fileProblem) return true;
    const differences = this.#hasNoDoubt ? await comparer.finish() : undefined;
    this.staging.sifted = differences && { ...differences, date: this.#date };
    return differences !== undefined;
  }

  #comparison(name: TableName, { columns }: Rows): Comparison {
    const { load, planned, staging } = this;
    const { plan } = planned;
    const compared = comparedColumns({ load, plan, staging });
    const values = compared.filter((column) => namesOf(columns).includes(column.name));
    const objects = rescuedColumnsOf(plan, plan.catalog, plan.own.rescued?.name);
    const mustBeNull = [...compared.filter((column) => !values.includes(column)), ...objects];
    return {
      table: load.table.name,
      stored: staging.currentRows,
      key: plan.key!.columns,
      values,
      mark: {
        column: columns.find((column) => column.name === staging.nameOf('kept'))!,
        isStored: mustBeNull.map((column) => `${staging.stored(column)} IS NOT NULL`).join(' OR ') || 'FALSE',
      },
      staging: name,
    };
  }

  /** Quarantined records and notes on keys are judged against all the staged rows. */
  get #hasNoDoubt(): boolean {
    return this.statistics.quarantined === 0 && this.statistics.noted.size === 0;
  }

  /** So are an empty key, and the greatest `as_of`. */
  #isUsual(rows: Rows, columns: Rows['columns']): boolean {
    const { columns: key, asOf } = this.planned.plan.key!;
    if (rows.columns !== columns || !this.#hasNoDoubt) return false;
    if (key.every(({ type }) => type.kind === 'text') && hasEmptyText(rows, key[0]!)) return false;
    if (!asOf) return true;
    const date = soleTextOf(rows, asOf);
    return date !== undefined && date === (this.#date ??= date);
  }
}

async function* startingWith(first: Rows, rest: AsyncIterator<Rows>): AsyncIterable<Rows> {
  yield first;
  for (let next = await rest.next(); !next.done; next = await rest.next()) yield next.value;
}

function hasEmptyText({ columns, count, spans }: Rows, { name }: Column): boolean {
  for (let at = 2 * namesOf(columns).indexOf(name); at < 2 * count * columns.length; at += 2 * columns.length)
    if (spans[at] === spans[at + 1]) return true;
  return false;
}

/** Undefined unless every row has the same. */
function soleTextOf({ columns, count, bytes, spans }: Rows, { name }: Column): string | undefined {
  const first = 2 * namesOf(columns).indexOf(name);
  if (first < 0 || spans[first] === NULL_SPAN) return undefined;
  const [start, length] = [spans[first]!, spans[first + 1]! - spans[first]!];
  for (let at = first; at < 2 * count * columns.length; at += 2 * columns.length) {
    if (spans[at + 1]! - spans[at]! !== length) return undefined;
    for (let i = 0; i < length; i++) if (bytes[spans[at]! + i] !== bytes[start + i]) return undefined;
  }
  return bytes.toString('utf8', start, start + length);
}
