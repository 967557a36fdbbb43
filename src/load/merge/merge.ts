import { FIXES, type Problem } from '../../core/refusal';
import type { MergeCounts } from '../../core/report';
import type { Column } from '../../core/target/dialect';
import { countRows } from '../../core/target/sql';
import { plural } from '../../core/wording';
import type { Plan } from '../../plan/plan';
import type { TableHistory } from '../../state/table-history';
import type { Tracer } from '../../state/tracer';
import type { ChildWriter } from '../children/child-writer';
import type { Load } from '../context';
import { tracerFor } from '../ledger-changes';
import type { PlannedLoad } from '../plan/plan-files';
import { stageSupersededMarks } from '../quarantine/superseded';
import type { KeyedWrite } from '../write/keyed-write';
import { wordsOf } from '../write/predicate';
import type { StagingTable } from '../write/staging-table';
import type { LoadStatistics } from '../write/statistics';
import { judgeRemoval } from '../write/volume';
import { Collisions } from './collisions';
import { Ordering } from './ordering';
import type { Snapshots } from './snapshots';
import { Tombstones } from './tombstones';
import { Upsert } from './upsert';
import { Versions } from './versions';

/** What both kinds of merge are given: the one that changes rows in place, and the one that keeps their history. */
export interface Merging {
  load: Load;
  plan: Plan;
  staging: StagingTable;
  statistics: LoadStatistics;
  ordering: Ordering;
  collisions: Collisions;
  snapshots: Snapshots | undefined;
  children: ChildWriter;
  /** Set if some staged row deletes its key. */
  isDeletion: string | undefined;
  tracerOf(history?: TableHistory): Tracer;
  /** Removes the staged rows that are older than what is stored, and returns how many. */
  removeStale(): Promise<number>;
}

export type MergedRows = Pick<KeyedWrite, 'deduplicated' | 'warnings' | 'problems' | 'apply'> & { counts: MergeCounts };

/** Merges staged rows by key, with statements that every target has and that need no unique index. */
export async function prepareMerge(
  load: Load,
  planned: PlannedLoad,
  staging: StagingTable,
  statistics: LoadStatistics,
  snapshots: Snapshots | undefined,
  children: ChildWriter,
): Promise<KeyedWrite> {
  const { plan } = planned;
  const { settings, session, table, mode } = load;
  // Before any other use of it, so that a predicate which cannot run is named.
  const deletes = settings.delete_when && staging.condition(settings.delete_when);
  const isDeletion = deletes && (await staging.countByRule(deletes, 'delete_when')) > 0 ? deletes : undefined;
  const ordering = await Ordering.of(load, plan, staging);
  const collisions = new Collisions(load, plan, staging);
  const problems = [...ordering.problems, ...(await collisions.ofReading(statistics.noted, ordering))];
  const tombstones = ordering.columns.length > 0 ? await Tombstones.of(load) : undefined;
  const tracerOf = tracerFor(load, planned, statistics);
  const mark = () => stageSupersededMarks(load, planned, staging, statistics.quarantine, tracerOf);
  // These take unchanged rows out of staging, though such a row is newer than what waits in quarantine.
  const marksFirst = mode.keepsHistory || mode.takesSnapshots;
  let marks = marksFirst ? await mark() : undefined;

  const merging: Merging = {
    ...{ load, plan, staging, statistics, ordering, collisions, snapshots, children, isDeletion },
    tracerOf,
    removeStale: async () =>
      tombstones
        ? (await tombstones.removeStale(plan.key!, staging, ordering)) + (await removeOlderThanStored(merging))
        : 0,
  };
  const rows: MergedRows = await (mode.keepsHistory ? Versions : Upsert).prepare(merging);
  const warnings = [...ordering.warnings, ...(snapshots?.warnings ?? []), ...rows.warnings];
  problems.push(...rows.problems);
  if (!marksFirst) marks = await mark();
  if (isDeletion) {
    problems.push(...(await deletionProblems(merging)));
    await tombstones?.stage(plan.key!, staging, isDeletion);
  }
  if (isDeletion && rows.counts.deleted > rows.counts.inserted && table.live) {
    const current = await countRows(session, `${table.sql} WHERE ${staging.isCurrent}`);
    const removal = judgeRemoval(load, rows.counts.deleted - rows.counts.inserted, current, 'rows');
    problems.push(...removal.problems);
    warnings.push(...removal.warnings);
  }

  return {
    counts: rows.counts,
    deduplicated: rows.deduplicated,
    warnings,
    problems,
    creation: tombstones?.creation ?? [],
    state: snapshots?.state ?? new Map(),
    async apply() {
      const result = await rows.apply();
      if (marks) await session.execute(marks);
      await tombstones?.store();
      return result;
    },
  };
}

async function removeOlderThanStored({ load, plan, staging, ordering }: Merging): Promise<number> {
  const { session, dialect, table } = load;
  if (!staging.isKeyStored || !ordering.columns.some((column) => staging.isStored(column))) return 0;
  const stored = (column: Column) => (staging.isStored(column) ? staging.stored(column) : 'NULL');
  const isStale = `${staging.matches(plan.key!.columns)} AND ${ordering.isOlder((it) => staging.staged(it), stored)}`;
  return session.execute(dialect.deleteUsing(staging.sql, table.sql, isStale));
}

/** A rescued value reads as NULL to the predicate, which must not be why a row is deleted. */
async function deletionProblems({ load, plan, staging, statistics, isDeletion }: Merging): Promise<Problem[]> {
  const words = wordsOf(load.settings.delete_when!);
  const problems: Problem[] = [];
  for (const column of plan.columns) {
    const isNamed = [...wordsOf(column.name)].every((word) => words.has(word));
    if (!isNamed || !statistics.rescuedFrom.has(column.name)) continue;
    const count = await staging.count(`${isDeletion} AND ${staging.wasRescued(column)}`);
    const message = `delete_when would delete ${plural(count, 'key')} whose value for ${column.name} does not fit, and so reads as NULL`;
    if (count > 0) problems.push({ code: 'bad_value', message, fixes: [FIXES.quarantineValues] });
  }
  return problems;
}
