import { SOURCE_KINDS, SourceKinds } from '../conform/source-kinds';
import { DriftloadError } from '../errors';
import { statementsFor } from '../load/alteration';
import type { Load } from '../load/context';
import { operate } from '../operation/operate';
import type { Operation } from '../operation/operation';
import type { Call } from '../operation/request';
import { parsePromoteOptions, parseSettings } from '../options/settings';
import { METADATA_NAMES } from '../plan/own-columns';
import type { Catalog, Plan } from '../plan/plan';
import { conventionsOf } from '../plan/policy';
import type { Drift, Report } from '../report';
import type { Adapter } from '../target/adapter';
import type { Column } from '../target/table';
import { shellWord } from '../wording';
import { ColumnMove } from './column-move';
import { Moves } from './moves';
import { planPromotion, type Promotion } from './planning';
import { profileRescued } from './rescued-rows';

/** Rescued values are read, and their columns named, as the table's latest load would have. */
const INHERITED = [
  'null_values',
  'date_order',
  'decimal_mark',
  'two_digit_year_start',
  'timezone',
  'column_names',
  'rename',
];

/** Moves rescued values into columns, in one transaction, and teaches the catalog where later loads are to put them. */
export function promote(adapter: Adapter, table: string, call: Call): Promise<Report> {
  const options = parsePromoteOptions(call.given);
  const { columns: _columns, type: _type, into_column: _into, dry_run: _dryRun, ...shared } = call.given;
  const request = { ...call, command: 'promote', table, settings: options, isDry: options.dry_run } as const;
  return operate(adapter, request, async (operation) => {
    await operation.lookAtExisting();
    const rescued = rescuedColumnOf(operation, options.rescued_data_column);
    if (!rescued && !options.columns?.length)
      return void operation.report.warnings.push(`${table} has no rescued column.`);

    const load = await asLoad(operation, shared, rescued);
    const profiles = rescued ? await profileRescued(operation, rescued, load.kinds, load.conventions) : [];
    await carryOut(load, await planPromotion(load, options, profiles));
  });
}

async function asLoad(operation: Operation, given: Call['given'], rescued: Column | undefined): Promise<Load> {
  // Without a rescued column there are only columns to change, and none is added for that.
  const rescuing = rescued ? { rescued_data_column: rescued.name } : { on_bad_value: 'error' };
  const earlier = Object.entries((await operation.ledger?.latestOptions()) ?? {});
  const inherited = Object.fromEntries(earlier.filter(([name]) => INHERITED.includes(name)));
  const settings = parseSettings({ ...inherited, ...given, ...rescuing, schema_evolution: 'widen' });
  const kinds = new SourceKinds(operation.state.get(SOURCE_KINDS));
  return { operation, settings, kinds, conventions: conventionsOf(settings), contract: undefined };
}

async function carryOut(load: Load, { plan, parts, joined }: Promotion): Promise<void> {
  const { operation } = load;
  const { report, session } = operation;
  const moves = parts.length > 0 ? new Moves(load, plan, parts, await hasMerged(operation)) : undefined;
  const columnMove = joined && new ColumnMove(load, plan, ...joined);
  await moves?.workOut();
  await columnMove?.workOut();

  const changed = (moves?.changed ?? 0) + (columnMove?.changed ?? 0);
  Object.assign(report.rows, { read: changed, loaded: changed, rescued: moves?.stillRescued ?? 0 });
  report.drift = [...driftOf(plan, moves?.drift.entries ?? []), ...(columnMove?.drift.entries ?? [])];
  report.warnings = [...plan.warnings, ...leftBehind(report), ...(columnMove ? [columnMove.advice] : [])];
  report.statements = await statementsFor(operation, plan);
  if (changed + report.statements.length === 0 && !changesRules(operation.catalog, plan.catalog)) return;
  report.status = operation.isDry ? 'planned' : 'loaded';
  if (operation.isDry) return;

  const ofRescued = moves?.changed ? await moves.stage() : undefined;
  const ofColumn = columnMove?.changed ? await columnMove.stage() : undefined;
  await operation.begin({ ...plan, statements: report.statements });
  if (ofRescued && (await session.execute(ofRescued)) !== moves!.changed) {
    const message = `Someone changed rows of ${report.table} meanwhile. Run it again.`;
    throw new DriftloadError('conflict', message, { retryable: true });
  }
  if (ofColumn) await session.execute(ofColumn);
  await operation.commit({ catalog: plan.catalog });
}

const hasMerged = async ({ ledger }: Operation): Promise<boolean> =>
  ((await ledger?.loads({ mode: 'merge' })) ?? []).some(({ sequence }) => sequence);

/** Whether later loads would go differently: a type now counts as declared, or a column has lost a source name. */
const changesRules = (before: Catalog, after: Catalog): boolean =>
  [...before].some(([name, was]) => {
    const is = after.get(name) ?? was;
    return (was.origin === 'inferred' && is.origin === 'declared') || is.sources.length < was.sources.length;
  });

export function rescuedColumnOf(
  { table, catalog }: Pick<Operation, 'table' | 'catalog'>,
  name: string,
): Column | undefined {
  const metadata = Object.values(METADATA_NAMES);
  return (
    table!.columns.find((column) => column.name.toLowerCase() === name.toLowerCase()) ??
    table!.columns.find(
      (column) => catalog.get(column.name)?.origin === 'loader' && !metadata.includes(column.name.toLowerCase()),
    )
  );
}

/** A new column gets one entry, which has both its type and how many values moved in. */
function driftOf(plan: Plan, ofValues: readonly Drift[]): Drift[] {
  const isSame = (a: Drift, b: Drift) => a.kind === 'new_column' && b.kind === 'new_column' && a.column === b.column;
  return [
    ...plan.drift.map((planned) => ({ ...planned, ...ofValues.find((moved) => isSame(planned, moved)) })),
    ...ofValues.filter((moved) => !plan.drift.some((planned) => isSame(planned, moved))),
  ];
}

function leftBehind({ drift, table }: Report): string[] {
  const misfits = drift.filter(({ action, detail }) => action === 'rescued' && !detail?.startsWith('belongs'));
  return [...new Set(misfits.map(({ column }) => column!))].map(
    (column) =>
      `${column} has values that do not fit, and stay rescued. To make it text: driftload promote --table ${shellWord(table)} ${shellWord(column)} --type text`,
  );
}
