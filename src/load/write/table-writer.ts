import { asDriftloadError, isRefusal } from '../../core/errors';
import type { Fix, Problem } from '../../core/refusal';
import { noRows, type Report } from '../../core/report';
import { ChildWriter, sharedKeyProblems } from '../children/child-writer';
import type { Load, LoadRequest } from '../context';
import { conformedRows, LOCAL_ENGINE } from '../local-engine';
import { Collisions } from '../merge/collisions';
import { prepareMerge } from '../merge/merge';
import { Sieve } from '../merge/sieve';
import { Snapshots } from '../merge/snapshots';
import type { PlannedLoad } from '../plan/plan-files';
import { mayQuarantine, type Quarantine } from '../quarantine/quarantine';
import { holdBackSuperseded } from '../quarantine/superseded';
import { assertUnchanged } from '../select/select-files';
import { clearOldRows, countReplaced, guardWarnings, obstaclesToClearing } from './clearing';
import { IS_EMPTY } from './conformer';
import { applyExpectations, expectationsOf } from './expectations';
import { prepareKeyedOverwrite, stageReplacedKeys } from './keyed-overwrite';
import { Layout, ownExtras } from './layout';
import { statementsToChangeRows } from './row-changes';
import { judgeReplacing, rowLimitProblems, unstoredWarnings } from './row-limits';
import { StagingTable } from './staging-table';
import { LoadStatistics } from './statistics';

/** What writing came to. A dry run does all of it that leaves no trace. */
export interface Written {
  statistics: LoadStatistics;
  summary: Pick<Report, 'rows' | 'statements' | 'merge' | 'expectations'>;
  warnings: string[];
  /** If there are any, the transaction must not commit. */
  problems: Problem[];
  /** The table has its new columns and rows, in an open transaction. False if there was nothing to write to. */
  hasBegun: boolean;
  /** Set if the load must start over: what it is to do differently. */
  startsOver?: Partial<LoadRequest>;
  /** Entries for the ledger's state. */
  state?: ReadonlyMap<string, string> | undefined;
  children?: ChildWriter;
  /** The earlier loads whose last files this one has replaced. */
  emptied: string[];
}

/** Carries a plan out, up to the commit. */
export async function writeRows(load: Load, planned: PlannedLoad): Promise<Written> {
  const { table, settings, dialect, transaction, engine } = load;
  const { plan, parts, selection, hasRows } = planned;
  const statistics = new LoadStatistics(load, plan);
  const cannotWrite =
    plan.changes.length === 0 ? !table.live : load.mode.isKeyed && !load.mode.takesSnapshots && hasRows === false;
  // SQL judges a merge and expectations. Where DDL commits at once, all rows must be checked before any of it.
  const needsStaging =
    plan.key !== undefined ||
    expectationsOf(settings).length > 0 ||
    parts.some(({ superseded }) => superseded) ||
    engine !== LOCAL_ENGINE ||
    (!dialect.capabilities.transactionalDdl && !transaction.isDry);
  const write = cannotWrite || plan.problems.length > 0 ? onlyCheck : needsStaging ? throughStaging : directly;

  // Values that break a plan made from other content are not the file's fault.
  try {
    const obstacles =
      write === onlyCheck ? [] : [...obstaclesToInserting(load), ...(await obstaclesToClearing(load, planned))];
    const written =
      obstacles.length > 0 ? { ...resultOf(statistics), problems: obstacles } : await write(load, planned, statistics);
    if (written.problems.length > 0) await assertUnchanged(selection);
    return written;
  } catch (thrown) {
    if (isRefusal(asDriftloadError(thrown))) await assertUnchanged(selection);
    throw thrown;
  }
}

function obstaclesToInserting({ table, mode }: Load): Problem[] {
  // A merge may only have rows to update.
  if (table.live?.rowSecurity?.allowsInserts !== false || mode.upserts) return [];
  const message = 'the table has row-level security, and no policy lets this role insert';
  const fix: Fix = ['Have its owner run', `CREATE POLICY … ON ${table.sql} FOR INSERT TO … WITH CHECK (…)`];
  return [{ code: 'constraint_violation', message, fixes: [fix] }];
}

function resultOf(statistics: LoadStatistics, statements: string[] = []): Written {
  const { read, rescued, quarantined } = statistics;
  const summary = { rows: { ...noRows(), read, loaded: read - quarantined, rescued, quarantined }, statements };
  return { statistics, summary, warnings: [], problems: statistics.problems(), hasBegun: false, emptied: [] };
}

/** For a load that cannot write: its report still counts all that is wrong. */
async function onlyCheck(load: Load, planned: PlannedLoad, statistics: LoadStatistics): Promise<Written> {
  await load.engine.check(load, planned, statistics);
  const checked = resultOf(statistics);
  checked.problems.push(...rowLimitProblems(load, planned, checked));
  if (checked.problems.length > 0 || statistics.read === 0) return checked;
  const message = 'no record has a field, so there is no column to create';
  return { ...checked, problems: [{ code: 'empty_input', message }] };
}

/** Streams the rows into the table itself, by the target's bulk path. */
async function directly(load: Load, planned: PlannedLoad, statistics: LoadStatistics): Promise<Written> {
  const { session, table, operation, transaction } = load;
  const replaced = await countReplaced(load, planned);
  const { statements, ...cleared } = await prepareTable(load, planned, statistics.quarantine);
  const rows = conformedRows(load, planned, statistics, new Layout(ownExtras(load, planned.plan.own)));
  const stored = await (transaction.isDry
    ? load.engine.check(load, planned, statistics)
    : session.write(table.name, rows, operation.scratch));

  const written: Written = { ...resultOf(statistics, statements), ...cleared, hasBegun: true };
  written.problems.push(...rowLimitProblems(load, planned, written));
  judgeReplacing(load, replaced, written);
  if (written.problems.length > 0 || statistics.needsProfile || transaction.isDry) return written;
  await statistics.quarantine.stage();
  await statistics.quarantine.store();
  written.warnings.push(...unstoredWarnings(stored!, written.summary.rows.loaded));
  return written;
}

/** Puts the rows in a staging table, lets SQL judge them there, and only then touches the table. */
async function throughStaging(load: Load, planned: PlannedLoad, statistics: LoadStatistics): Promise<Written> {
  const { dialect, transaction } = load;
  const { plan, selection } = planned;
  const { quarantine } = statistics;
  const staging = new StagingTable(load, planned);
  const children = new ChildWriter(load, planned);
  const ofChildren = await children.stage(statistics);
  const sieve = await Sieve.ifEligible(load, planned, statistics, staging);
  await (sieve?.stage() ?? load.engine.stage(load, planned, statistics, staging));
  const staged = { ...resultOf(statistics), children };
  if (sieve?.hasGivenUp) return { ...staged, startsOver: { stagesEveryRow: true } };
  staged.problems.push(...ofChildren);
  if (staged.problems.length > 0 || statistics.needsProfile) return staged;

  if (load.mode.upserts && plan.key && (await new Collisions(load, plan, staging).shareEmptyKey())) {
    if (load.engine === LOCAL_ENGINE && !load.request.rejectsEmptyKey)
      return { ...staged, startsOver: { rejectsEmptyKey: true } };
    return { ...staged, problems: [{ code: 'bad_row', message: `some rows have a key that ${IS_EMPTY.reason}` }] };
  }
  const snapshots =
    load.mode.takesSnapshots && plan.key ? await Snapshots.compare(load, planned, staging, statistics) : undefined;
  if (snapshots?.problems.length) return { ...staged, problems: snapshots.problems };

  const replacedKeys =
    plan.key &&
    load.mode.isKeyed &&
    !load.mode.upserts &&
    (await stageReplacedKeys(load, planned, staging, statistics));
  const expected = await applyExpectations(load, staging, quarantine, staged.summary.rows.loaded);
  const expectations = expected.results.length > 0 && { expectations: expected.results };
  if (expected.problems.length > 0)
    return { ...staged, summary: { ...staged.summary, ...expectations }, problems: expected.problems };
  const held = await holdBackSuperseded(load, planned, staging, quarantine);
  if (!transaction.isDry) await quarantine.stage();
  const keyed = replacedKeys
    ? await prepareKeyedOverwrite(load, planned, staging, statistics, replacedKeys)
    : plan.key && load.mode.upserts
      ? await prepareMerge(load, planned, staging, statistics, snapshots, children)
      : undefined;

  const rows = { ...staged.summary.rows, dropped: expected.dropped, deduplicated: keyed?.deduplicated ?? 0 };
  rows.quarantined += expected.quarantined + held.count;
  rows.loaded = rows.read - rows.quarantined - rows.dropped - rows.deduplicated;
  if (rows.rescued > 0 && rows.loaded < staged.summary.rows.loaded)
    rows.rescued = Math.min(rows.loaded, await staging.count(`${dialect.quote(plan.own.rescued!.name)} IS NOT NULL`));
  const judged: Written = {
    ...staged,
    summary: { rows, statements: [], ...expectations, ...(keyed?.counts && { merge: keyed.counts }) },
    warnings: [...held.warnings, ...(keyed?.warnings ?? [])],
    problems: [
      ...(keyed?.problems ?? []),
      ...(await sharedKeyProblems(load, planned, staging)),
      ...(await children.link(staging)),
    ],
    state: keyed?.state,
  };
  judged.problems.push(...rowLimitProblems(load, planned, judged));
  judgeReplacing(load, await countReplaced(load, planned), judged);
  if (judged.problems.length > 0) return judged;
  // Where DDL commits at once, a file that has changed must be noticed before it.
  await assertUnchanged(selection);

  const newRows = `SELECT ${dialect.nameList(plan.columns)} FROM ${staging.sql}`;
  const { statements, warnings, emptied } = await prepareTable(load, planned, quarantine, {
    newRows,
    creation: keyed?.creation,
    children,
  });
  const written: Written = { ...judged, summary: { ...judged.summary, statements }, emptied, hasBegun: true };
  written.warnings.push(...warnings);
  if (transaction.isDry) return written;
  await quarantine.store();
  await children.deleteReplaced(staging);
  const { stored, expected: meant } = (await keyed?.apply()) ?? {
    stored: await staging.insert(),
    expected: rows.loaded,
  };
  await children.insert();
  written.warnings.push(...unstoredWarnings(stored, meant));
  return written;
}

/** Gives the table its new columns, and removes the rows that are to go. It returns inside the locked transaction. */
async function prepareTable(
  load: Load,
  planned: PlannedLoad,
  quarantine: Quarantine,
  {
    newRows,
    creation = [],
    children,
  }: { newRows?: string; creation?: readonly string[] | undefined; children?: ChildWriter } = {},
) {
  const { table, settings, dialect, session, request } = load;
  const { plan } = planned;
  const enabling = await statementsToChangeRows(load, planned, quarantine);
  const altering = [...(await table.statementsFor(plan, newRows)), ...creation];
  if (mayQuarantine(settings)) altering.push(...(await quarantine.statementsToCreate()));
  const statements = [...enabling, ...altering];
  const ofChildren = await children?.alterations();
  const cautions = await guardWarnings(load, planned);
  if (load.transaction.isDry) {
    const ofLock = table.ledger && (await session.lockWarning?.(table.name, table.ledger.ledger.schema));
    return { statements, warnings: ofLock ? [...cautions, ofLock] : cautions, emptied: [] };
  }

  // Inside the transaction, Snowflake takes one more statement to tell.
  if (table.sequence > 0 && planned.parts.some(({ source }) => source)) await quarantine.exists();
  // Old rows need not fit new columns.
  const clearsFirst =
    (plan.changes[0]?.kind === 'replace' || children?.replacesColumns) && dialect.capabilities.transactionalDdl;
  if (clearsFirst) await load.transaction.changeSchema(table.name, enabling);
  const early = clearsFirst ? await clearOldRows(load, planned, quarantine) : undefined;
  const columns = plan.changes.length > 0 ? plan.columns : table.live!.columns;
  await table.begin({ ...plan, statements: clearsFirst ? altering : statements, columns }, ofChildren);
  const { warnings, emptied } = early ?? (await clearOldRows(load, planned, quarantine));
  for (const [from, count] of request.takenRecords ?? [])
    await load.transaction.changeExactly(count, `DELETE FROM ${from}`);
  for (const statement of request.firstStatements ?? []) await session.execute(statement);
  return { statements, warnings: [...cautions, ...warnings], emptied };
}
