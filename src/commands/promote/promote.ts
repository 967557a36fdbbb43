import type { Call } from '../../core/call';
import type { Catalog } from '../../core/catalog';
import { usageError } from '../../core/errors';
import { pickOptions } from '../../core/options/kinds';
import { LOAD_OPTIONS } from '../../core/options/loading';
import { parsePromoteOptions, parseSettings } from '../../core/options/settings';
import { type Drift, type Report, sumOfReports } from '../../core/report';
import type { Adapter } from '../../core/target/adapter';
import type { Column, Table } from '../../core/target/dialect';
import { reportGuesses } from '../../load/guesses';
import { findColumn, rescuedColumnsOf } from '../../plan/own-columns';
import type { Plan } from '../../plan/plan';
import { conventionsOf } from '../../plan/policy';
import { operate } from '../../state/operate';
import { choiceFor } from '../../state/remembered-choice';
import { identityForTable } from '../../state/replica-identity';
import { TableState } from '../../state/table-state';
import { Tracer } from '../../state/tracer';
import type { Transaction } from '../../state/transaction';
import { bind, readContract } from '../contracts/contract';
import { AlikeRows } from './alike-rows';
import { ColumnMove } from './column-move';
import { Conversion } from './conversion';
import { Moves } from './moves';
import { planPromotion } from './planning';
import type { Promotion } from './promotion';
import { profileRescued } from './rescued-parts';

/** Converts each column that is named and needs it, in a transaction of its own, and then moves the rescued values. */
export async function promote(adapter: Adapter, label: string, call: Call): Promise<Report> {
  const { columns = [], type, parse_as, into_column, dry_run } = parsePromoteOptions(call.given);
  const converted = new Map<string, Report>();
  for (const name of into_column === undefined ? columns : []) {
    const report = await withPromotion(adapter, label, call, async (promotion, own) => {
      if (type ?? parse_as ?? promotion.contract) await Conversion.of(promotion, name)?.run(own);
    });
    if (report.status !== 'nothing_to_load') converted.set(name, report);
  }
  if (converted.size === 0) return withPromotion(adapter, label, call, moveRescued);

  const { type: _, ...untyped } = call.given;
  const others = columns.filter((name) => !converted.has(name));
  const rest = [
    ...(dry_run ? [] : [{ ...untyped, columns: [...converted.keys()] }]),
    ...(others.length > 0 ? [{ ...call.given, columns: others }] : []),
  ];
  let sum = [...converted.values()].reduce(sumOfReports);
  for (const given of rest) {
    const { drift, ...report } = await withPromotion(adapter, label, { ...call, given }, moveRescued);
    // It meets again what the conversion has just rescued.
    const isNews = (entry: Drift) =>
      entry.action !== 'rescued' || !sum.drift.some((d) => d.action === 'rescued' && d.column === entry.column);
    sum = {
      ...sumOfReports(sum, { ...report, drift: drift.filter(isNews) }),
      status: sum.status,
      load_id: sum.load_id,
    };
  }
  return sum;
}

function withPromotion(
  adapter: Adapter,
  label: string,
  call: Call,
  work: (promotion: Promotion, report: Report) => Promise<void>,
): Promise<Report> {
  const options = parsePromoteOptions(call.given);
  const request = { ...call, command: 'promote', table: label, settings: options, isDry: options.dry_run } as const;
  return operate(adapter, request, async (transaction, report) => {
    const table = await TableState.openExisting(transaction, label);
    const all = rescuedColumnsOf(table.live, table.catalog, options.rescued_data_column);
    const objects = 'rescued_data_column' in call.given ? all.slice(0, 1) : all;
    if (objects.length === 0 && !options.columns?.length)
      return void report.warnings.push(`${label} has no rescued column.`);
    await work(await promotionOf(transaction, table, objects, options, call.given), report);
  });
}

/** Moves rescued values into columns, and teaches the catalog where later loads are to put them. */
async function moveRescued(promotion: Promotion, report: Report): Promise<void> {
  const { table, transaction } = promotion;
  const alike = new AlikeRows(promotion);
  const planned = await planPromotion(promotion, await profileRescued(promotion, alike));
  const { plan, joined, moved } = planned;
  const moves = await Moves.workOut(promotion, planned, alike);
  const columnMove = joined && (await ColumnMove.workOut(promotion, plan, ...joined));

  widenOnly(plan, table.live, [...moves.filled, joined?.[1].name]);
  const changed = moves.changed + (columnMove?.changed ?? 0);
  Object.assign(report.rows, { read: changed, loaded: changed, rescued: moves.stillRescued });
  report.drift = [...driftOf(plan, moves.drift.entries), ...(columnMove?.drift.entries ?? [])];
  report.warnings = [
    ...plan.warnings,
    ...planned.warnings,
    ...moves.advice,
    ...(columnMove ? [columnMove.advice] : []),
  ];
  reportGuesses(report, promotion.settings, plan.guesses);
  const identity = await identityForTable(transaction.session, table, changed > 0 ? ['update'] : []);
  report.statements = [...(await table.statementsFor(plan)), ...identity];
  if (changed + report.statements.length === 0 && !changesRules(table.catalog, plan.catalog)) return;
  report.status = transaction.isDry ? 'planned' : 'loaded';
  if (transaction.isDry) return;

  const ofRescued = moves.changed > 0 && (await moves.stage());
  const ofColumn = columnMove?.changed && (await columnMove.stage());
  await table.begin({ ...plan, statements: report.statements });
  if (ofRescued) await transaction.changeExactly(moves.changed, ofRescued);
  if (ofColumn) await transaction.changeExactly(columnMove.changed, ofColumn);
  await table.record(report, { catalog: plan.catalog, details: { moved, lessons: plan.lessons } });
  await transaction.commit(report);
}

/** A promotion is planned as a load under `widen`, and under the contract of the table's latest load. */
async function promotionOf(
  transaction: Transaction,
  table: Promotion['table'],
  objects: Column[],
  options: Promotion['options'],
  given: Call['given'],
): Promise<Promotion> {
  const history = await table.history();
  const { contract: path, landing } = history.latestOptions;
  // Without a rescued column there are only columns to change, and none is added for that.
  const rescuing = objects[0] ? { rescued_data_column: objects[0].name } : { on_bad_value: 'error' };
  const inherited = { contract: path, landing: (options.type ?? options.parse_as) ? undefined : landing };
  const unbound = parseSettings({
    ...inherited,
    ...pickOptions(LOAD_OPTIONS, given),
    ...rescuing,
    schema_evolution: 'widen',
  });
  const contract = unbound.contract === undefined ? undefined : readContract(unbound.contract);
  if (contract && options.type)
    throw usageError(
      `Only its contract changes ${table.label}. Set the type in ${unbound.contract}, and promote again.`,
    );
  const settings = contract ? bind(unbound, contract).settings : unbound;
  const { session, dialect } = transaction;
  const context = {
    session,
    dialect,
    table,
    settings,
    isZoneGiven: given.timezone !== undefined,
    choice: choiceFor(table, settings).choice,
    conventions: conventionsOf(settings),
    contract: contract?.columns,
  };
  return { ...context, transaction, options, given, objects, tracer: new Tracer(history, table, { settings, given }) };
}

/** Values that all stay rescued are no reason to widen their column. */
function widenOnly(plan: Plan, live: Table, filled: readonly (string | undefined)[]): void {
  for (const entry of plan.drift.filter(({ action, column }) => action === 'widened' && !filled.includes(column!))) {
    plan.drift = plan.drift.filter((other) => other !== entry);
    plan.changes = plan.changes.filter((change) => change.kind !== 'retype' || change.column.name !== entry.column);
    plan.columns = plan.columns.map((column) =>
      column.name === entry.column ? findColumn(live, column.name)! : column,
    );
  }
}

/** Whether later loads would go differently: a type now counts as declared, or a column has other source names. */
const changesRules = (before: Catalog, after: Catalog): boolean =>
  [...after].some(([name, is]) => {
    const was = before.get(name) ?? { ...is, sources: [] };
    return (was.origin === 'inferred' && is.origin === 'declared') || is.sources.length !== was.sources.length;
  });

/** A new column gets one entry, which has both its type and how many values moved in. */
function driftOf(plan: Plan, ofValues: readonly Drift[]): Drift[] {
  const isSame = (a: Drift, b: Drift) => a.kind === 'new_column' && b.kind === 'new_column' && a.column === b.column;
  return [
    ...plan.drift.map((planned) => ({ ...planned, ...ofValues.find((moved) => isSame(planned, moved)) })),
    ...ofValues.filter((moved) => !plan.drift.some((planned) => isSame(planned, moved))),
  ];
}
