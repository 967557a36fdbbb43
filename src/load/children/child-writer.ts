import { flagsOf } from '../../core/guess';
import { namesOf } from '../../core/names';
import type { Fix, Problem } from '../../core/refusal';
import { emptyReport, type Report } from '../../core/report';
import { countRows, hasRows } from '../../core/target/sql';
import { BIGINT } from '../../core/values/types';
import { listOf, plural } from '../../core/wording';
import { CHILD_OF, type ChildTable, isChildOf } from '../../state/child-tables';
import { identityForTable } from '../../state/replica-identity';
import type { TableState } from '../../state/table-state';
import { type Alteration } from '../../state/table-state';
import type { Load } from '../context';
import { guessesOf, reportGuesses } from '../guesses';
import { detailsOfReading } from '../ledger-changes';
import type { PlannedChild, PlannedLoad } from '../plan/plan-files';
import { oldRows } from '../write/clearing';
import { rescueBudgetProblems, unstoredWarnings } from '../write/row-limits';
import { StagingTable } from '../write/staging-table';
import { LoadStatistics } from '../write/statistics';
import { ofChild, withPath } from './child-loads';

/** The rows of one child table, on their way. */
interface Child {
  load: Load;
  planned: PlannedChild;
  statistics: LoadStatistics;
  staging: StagingTable;
  report: Report;
}

/**
 * Writes the child tables beside their parent. Their rows are staged first, so that a bad one can quarantine its
 * record. Those of the records that land are then joined to the parent's staged rows, which give them their key.
 */
export class ChildWriter {
  readonly #children: Child[];
  /** In a merge, for each list of the record: the keys whose children go, each with the record that has the new ones. */
  readonly #newest = new Map<ChildTable, string>();
  readonly warnings: string[] = [];

  constructor(
    private readonly load: Load,
    private readonly planned: PlannedLoad,
  ) {
    this.#children = (planned.children ?? []).map((child) => {
      const { load: own, plan } = child;
      const report = emptyReport(own.operation.id, own.operation.target, own.table.label);
      const [statistics, staging] = [new LoadStatistics(own, plan), new StagingTable(own, child)];
      return { load: own, planned: child, statistics, staging, report };
    });
  }

  /** Those that have a table, or are to get one. */
  get #written(): Child[] {
    return this.#children.filter(({ load, planned }) => load.table.live ?? planned.plan.changes.length > 0);
  }

  get reports(): Report[] {
    return this.#written.map(({ report }) => report);
  }

  get replacesColumns(): boolean {
    return this.#children.some(({ planned }) => planned.plan.changes[0]?.kind === 'replace');
  }

  /** Tells the parent's statistics which records to quarantine. */
  async stage(parent: LoadStatistics): Promise<Problem[]> {
    const problems: Problem[] = [];
    for (const { load, planned, statistics, staging, report } of this.#written) {
      const { plan, parts } = planned;
      if (plan.problems.length > 0) await load.engine.check(load, planned, statistics);
      else await load.engine.stage(load, planned, statistics, staging);
      report.drift = [...plan.drift, ...statistics.drift.entries];
      report.warnings = [...plan.warnings];
      reportGuesses(report, load.settings, guessesOf(load, parts, plan));
      this.warnings.push(...report.warnings.map((warning) => `${report.table}: ${withPath(load, warning)}`));
      problems.push(...statistics.problems().map((problem) => ofChild(load, problem)));
      for (const [record, reason] of statistics.badRecords) parent.badRecords.set(record, reason);
    }
    for (const { load, planned } of this.#children) {
      if (planned.isMet || load.table.live || !this.load.settings.child_tables?.includes(load.child!.path)) continue;
      this.warnings.push(`child_tables names ${load.child!.path}, which is no array in the input.`);
    }
    return problems;
  }

  /** For a merge, once the stale rows are gone and before the others of a key become one. */
  async chooseNewest(staging: StagingTable, newestFirst: string, isDeletion = 'FALSE'): Promise<void> {
    const { session, dialect, transaction, settings, children } = this.load;
    const columns = this.planned.plan.key!.columns;
    const [key, lineage] = [dialect.nameList(columns), staging.column('lineage')];
    for (const [list, child] of children.under(undefined).entries()) {
      const hasList = settings.missing_fields === 'null' ? 'TRUE' : staging.hasList(list);
      const record = { name: staging.nameOf('lineage'), type: dialect.storedType(BIGINT) };
      const name = await transaction.temporaryTable([...columns, record]);
      const newest = dialect.table(name);
      const place = `ROW_NUMBER() OVER (PARTITION BY ${key} ORDER BY ${newestFirst}) AS _driftload_place`;
      const ranked = `SELECT ${key}, CASE WHEN NOT (${isDeletion}) THEN ${lineage} END AS ${lineage}, ${place}
        FROM ${staging.sql} WHERE ${hasList} OR ${isDeletion}`;
      await session.execute(
        `INSERT INTO ${newest} (${key}, ${lineage}) SELECT ${key}, ${lineage} FROM (${ranked}) ranked WHERE _driftload_place = 1`,
      );
      for (const statement of dialect.refreshStatistics(name)) await session.execute(statement);
      this.#newest.set(child, newest);
      if (settings.missing_fields === undefined) await this.#warnOfKept(child, staging, newest);
    }
  }

  /** Some sources leave out an array that is empty. */
  async #warnOfKept({ table, path, isKnown }: ChildTable, staging: StagingTable, newest: string): Promise<void> {
    const { session, dialect, children } = this.load;
    const lacking = `${staging.sql} WHERE NOT EXISTS (SELECT 1 FROM ${newest} WHERE ${staging.sameKey(newest, staging.sql)})`;
    const isRetyped = this.#children.some(({ planned }) => planned.plan.changes.some(({ kind }) => kind === 'retype'));
    if (!isKnown || isRetyped || !(await hasRows(session, lacking))) return;
    const kept = await countRows(session, `${table.sql} WHERE ${isChildOf(dialect, table, children.key!, lacking)}`);
    if (kept === 0) return;
    this.warnings.push(
      `Some merged records lack ${path}, so ${table.label} keeps ${plural(kept, 'row')} of theirs. ` +
        'To remove such rows: --missing-fields null. To keep them without a word: --missing-fields keep',
    );
  }

  /** Leaves each child with the rows of the records that land, and counts those. */
  async link(parents: StagingTable): Promise<Problem[]> {
    const problems: Problem[] = [];
    for (const { load, planned, statistics, staging, report } of this.#written) {
      staging.joinTo(this.#newest.get(topOf(load.child!)) ?? parents.sql, this.planned.plan.key!.columns);
      const { rescued: object } = planned.plan.own;
      const loaded = statistics.read > 0 ? await staging.count() : 0;
      const rescued =
        statistics.rescued > 0 ? await staging.count(`${load.dialect.quote(object!.name)} IS NOT NULL`) : 0;
      Object.assign(report.rows, { read: loaded, loaded, rescued });
      problems.push(...rescueBudgetProblems(load, report.rows).map((problem) => ofChild(load, problem)));
    }
    return problems;
  }

  async alterations(): Promise<[TableState, Alteration][]> {
    const { session, dialect } = this.load;
    const alterations: [TableState, Alteration][] = [];
    for (const { load, planned, staging, report } of this.#written) {
      const { table } = load;
      const { plan } = planned;
      report.statements = [
        ...(await identityForTable(session, table, ['delete'])),
        ...(await table.statementsFor(plan, `SELECT ${dialect.nameList(plan.columns)} FROM ${staging.sql}`)),
      ];
      const columns = plan.changes.length > 0 ? plan.columns : table.live!.columns;
      alterations.push([table, { ...plan, statements: report.statements, columns }]);
    }
    return alterations;
  }

  /** Before the parent's rows change. A new key may have children too, if someone has deleted its row by hand. */
  async deleteReplaced(parents: StagingTable): Promise<void> {
    const { children, mode } = this.load;
    for (const child of mode.clearsTable ? [] : children.all.toReversed())
      await children.deleteUnder(this.#newest.get(topOf(child)) ?? parents.sql, [child]);
  }

  /** After the parent's rows are in. */
  async insert(): Promise<void> {
    for (const { load, staging, report } of this.#written) {
      const stored = report.rows.loaded > 0 ? await staging.insert() : 0;
      this.warnings.push(...unstoredWarnings(stored, report.rows.loaded).map((it) => `${load.table.label}: ${it}`));
    }
  }

  async record(): Promise<void> {
    for (const { load, planned, statistics, report } of this.#written) {
      const details = {
        ...detailsOfReading(load, planned, statistics, report.rows),
        parent_load: this.load.operation.id,
      };
      const parent = this.load.table.name.name;
      const state = new Map(load.table.state.get(CHILD_OF) === parent ? [] : [[CHILD_OF, parent]]);
      await load.table.record(report, { catalog: statistics.withPaths(planned.plan.catalog), state, details });
    }
  }
}

const topOf = (child: ChildTable): ChildTable => (child.parent ? topOf(child.parent) : child);

/** Outside a merge, nothing else sees to it that a key has one row, and so one set of children. */
export async function sharedKeyProblems(load: Load, planned: PlannedLoad, staging: StagingTable): Promise<Problem[]> {
  const { session, table, mode } = load;
  if (!planned.children || mode.upserts) return [];
  const { columns } = planned.plan.key!;
  // A merge would put a waiting record over a newer row.
  const fix: Fix =
    load.request.command === 'replay'
      ? ['If the stored rows are newer', `delete those records from ${table.label}_quarantine`]
      : ['Keep the newest row of each key', `--mode merge ${flagsOf({ key: namesOf(columns).join() })}`];
  const refused = (message: string): Problem[] => [
    {
      code: 'constraint_violation',
      message: `${message} (${listOf(namesOf(columns))}), so their children could not be told apart`,
      fixes: [fix],
    },
  ];
  if (!(await staging.hasUniqueKeys())) return refused('some records share a key');
  if (mode.isKeyed || mode.clearsTable || !staging.isKeyStored) return [];
  const isOffered = `EXISTS (SELECT 1 FROM ${staging.sql} WHERE ${staging.matches(columns)})`;
  let shared = await countRows(session, `${table.sql} WHERE ${isOffered}`);
  for (const rows of shared > 0 ? await oldRows(load, planned.plan, planned.selection.files) : [])
    shared -= await countRows(session, `${rows} AND ${isOffered}`);
  return shared > 0 ? refused(`the input has the key of ${plural(shared, 'stored row')}`) : [];
}
