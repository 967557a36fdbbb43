import type { ColumnChoice } from '../core/column-choice';
import { settingsWithout } from '../core/options/lists';
import { type Fix, type Problem, refusal } from '../core/refusal';
import type { Report } from '../core/report';
import type { Opened } from '../core/source/source';
import type { Adapter } from '../core/target/adapter';
import { writeModeOf } from '../core/write-modes';
import { hasLinks } from '../plan/links';
import { findColumn, PERIOD_NAMES } from '../plan/own-columns';
import { conventionsOf } from '../plan/policy';
import { VARIANT_COLUMN } from '../read/records';
import { CHILD_OF, ChildTables } from '../state/child-tables';
import type { KnownFile } from '../state/ledger/entries';
import { operate, START_OVER } from '../state/operate';
import { choiceFor } from '../state/remembered-choice';
import { TableState } from '../state/table-state';
import type { Transaction } from '../state/transaction';
import { childOptions, childTableProblems } from './children/child-loads';
import type { Load, LoadRequest } from './context';
import { guessesOf, reportGuesses } from './guesses';
import { callersState, ledgerChanges } from './ledger-changes';
import { LOCAL_ENGINE } from './local-engine';
import { openEarly, openUnderLock } from './open-source';
import { withNativeTypes } from './plan/against-target';
import { planFiles } from './plan/plan-files';
import { Fingerprints } from './select/fingerprints';
import { renamedTableWarnings } from './select/renamed-table';
import { fileReports, isIdle, restampedEntries, selectFiles } from './select/select-files';
import { writeRows } from './write/table-writer';

const NO_LEDGER = 'The ledger is off, so nothing records this load, and running it again would load its rows again.';

export function runLoad(adapter: Adapter, asked: LoadRequest): Promise<Report> {
  const fingerprints = new Fingerprints();
  let request = asked;
  let early: Opened | undefined;
  return operate(
    adapter,
    request,
    async (transaction, report) => {
      const lessons = await loadOnce(transaction, request, fingerprints, early, report);
      request = { ...request, ...lessons };
      return lessons ? START_OVER : undefined;
    },
    async ({ scratch }) => void (early = await openEarly(adapter, request, scratch)),
  ).finally(() => fingerprints.stop());
}

/**
 * One attempt at a load. Each step returns what it found, and only this function puts that in the report.
 * If it has to start over, it returns what the next attempt must do differently.
 */
async function loadOnce(
  transaction: Transaction,
  request: LoadRequest,
  fingerprints: Fingerprints,
  early: Opened | undefined,
  report: Report,
): Promise<Partial<LoadRequest> | void> {
  // 1. Lock the table, and open the source.
  if (!request.settings.ledger) report.warnings.push(NO_LEDGER);
  const table = await TableState.open(transaction, request.table);
  const opened = early ?? (await openUnderLock(transaction, table, request));
  report.warnings.push(...(opened.warnings ?? []));
  const children = await ChildTables.open(table, request.settings.child_tables, (path) => childOptions(request, path));
  const chosen = choiceFor(table, request.settings, children.all);
  const load = await contextOf(table, children, request, opened, fingerprints, chosen.choice);
  if (!(await mayWrite(load))) return;
  refuseFor(load, await childTableProblems(load));

  // 2. Select the files that are new.
  const offered = await selectFiles(load, opened);
  report.files = fileReports(offered);
  report.warnings.push(...offered.warnings, ...(await renamedTableWarnings(load, offered)));
  refuseFor(load, offered.problems);

  // 3. Plan: where each field goes, and how the table must change.
  const planned = await planFiles(load, offered);
  const { selection } = planned;
  report.files = fileReports(selection);
  refuseFor(load, selection.problems);

  // 4. Write the rows, and apply them to the table.
  const written = isIdle(load, selection) ? undefined : await writeRows(load, planned);
  if (written?.statistics.needsProfile) return { examinesFirst: true };
  if (written?.startsOver) return written.startsOver;
  if (written) {
    Object.assign(report, written.summary, { files: fileReports(selection, written.statistics) });
    report.drift = [...planned.plan.drift, ...written.statistics.drift.entries];
    const ofReading = [...written.statistics.warnings(planned.parts), ...planned.plan.warnings];
    report.warnings = [
      ...new Set([...report.warnings, ...ofReading, ...written.warnings, ...(written.children?.warnings ?? [])]),
    ];
    if (planned.children) report.children = written.children?.reports ?? [];
    if (request.command !== 'replay' && written.statistics.read > 0) report.warnings.push(...chosen.warnings());
    reportGuesses(report, load.settings, guessesOf(load, planned.parts, planned.plan));
    refuseFor(load, written.problems);
  }

  // 5. Commit the rows, together with all that the ledger is to know of them.
  const state = callersState(load, selection);
  const ofRows =
    written?.hasBegun && (await ledgerChanges(load, opened, planned, written, [...chosen.state, ...state]));
  const changes =
    ofRows || (state.length > 0 ? { state: new Map(state), ...(!table.live && { catalog: new Map() }) } : undefined);
  const isPartial = selection.files.some(({ status }) => status === 'bad');
  const restamped = transaction.isDry ? [] : restampedEntries(selection);
  if (!changes && !isPartial) return written?.hasBegun ? undefined : commitStamps(load, restamped);
  report.status = isPartial ? 'partial' : transaction.isDry ? 'planned' : 'loaded';
  for (const child of report.children ?? []) child.status = transaction.isDry ? 'planned' : 'loaded';
  if (transaction.isDry) {
    for (const file of report.files) if (file.status === 'loaded') file.status = 'planned';
    return;
  }
  if (!written?.hasBegun) await table.begin();
  else for (const statement of opened.statements ?? []) await load.session.execute(statement);
  await table.ledger?.restampFiles(restamped);
  await table.record(report, changes);
  if (ofRows) await written!.children?.record();
  await transaction.commit(report);
}

/** Spares later loads the reading of unchanged files. It is no operation, so the table's history does not have it. */
async function commitStamps({ table, session }: Load, restamped: readonly KnownFile[]): Promise<void> {
  if (restamped.length === 0) return;
  await table.begin();
  await table.ledger!.restampFiles(restamped);
  await session.commit();
}

function refuseFor({ table }: Load, problems: readonly Problem[]): void {
  if (problems.length > 0) throw refusal(table.label, problems);
}

async function contextOf(
  table: TableState,
  children: ChildTables,
  request: LoadRequest,
  { remoteFiles, isOneSource }: Opened,
  fingerprints: Fingerprints,
  choice: ColumnChoice,
): Promise<Load> {
  const { transaction } = table;
  const { session, dialect, operation } = transaction;
  const { contract } = request;
  const lists = children.listsOf(undefined);
  const settings = settingsWithout(lists, request.settings);
  return {
    request,
    operation,
    transaction,
    session,
    dialect,
    table,
    settings,
    isZoneGiven: request.given.timezone !== undefined,
    choice,
    fingerprints,
    isOneSource,
    children,
    lists,
    parentKey: children.key,
    mode: writeModeOf(settings),
    conventions: conventionsOf(settings, request.acceptsTimestampStrings),
    contract: contract && (await withNativeTypes(session, table.live, contract)),
    engine: remoteFiles ? new (await import('./pushdown/engine')).PushdownEngine(remoteFiles) : LOCAL_ENGINE,
  };
}

/** False if the mode says to leave the table alone. */
async function mayWrite(load: Load): Promise<boolean> {
  const { table, mode, operation, request, settings } = load;
  // A table that an earlier attempt of this very load created is as good as absent.
  if (!table.live || operation.lasting.createdAtSequence === table.sequence) return true;
  if (mode.ifTableExists === 'skip') return false;
  if (mode.ifTableExists === 'refuse') {
    const fixes: Fix[] = [
      ['Add to it', '--mode append'],
      ['Replace its rows', '--mode overwrite'],
    ];
    refuseFor(load, [{ code: 'table_exists', message: 'the table exists', fixes }]);
  }
  if (table.state.has(CHILD_OF) && hasLinks(table.live))
    refuseFor(load, [
      { code: 'schema_mismatch', message: `the table is a child table. Load its parent, ${table.state.get(CHILD_OF)}` },
    ]);
  const validTo = findColumn(table.live, PERIOD_NAMES.validTo);
  if (table.catalog.get(validTo?.name ?? '')?.origin === 'loader' && !mode.keepsHistory && !mode.clearsTable) {
    const fixes: Fix[] = [['Add versions to it', '--mode merge --key COLUMNS --scd-type 2']];
    refuseFor(load, [{ code: 'schema_mismatch', message: 'the table is a history', fixes }]);
  }
  // Fields that landed beside the one column of a VARIANT landing would never reach its typed layer.
  const mayBeVariant = findColumn(table.live, VARIANT_COLUMN)?.type.kind === 'json';
  if (!mayBeVariant || 'landing' in request.given || settings.overwrite_schema) return true;
  if (String((await table.latestOptions()).landing).toLowerCase() === 'variant') {
    const fixes: Fix[] = [
      ['Land whole records, as before', '--landing variant'],
      ['Match fields to columns', '--landing typed'],
    ];
    refuseFor(load, [{ code: 'schema_mismatch', message: 'the table is a VARIANT landing', fixes }]);
  }
  return true;
}
