import { SOURCE_KINDS, SourceKinds } from '../conform/source-kinds';
import { DriftloadError, usageError } from '../errors';
import { statementsFor } from '../load/alteration';
import type { Load } from '../load/context';
import { operate } from '../operation/operate';
import type { Operation } from '../operation/operation';
import type { Call } from '../operation/request';
import { PROMOTE_OPTIONS } from '../options/commands';
import { parseOptions } from '../options/parse';
import { parseSettings } from '../options/settings';
import { METADATA_NAMES } from '../plan/own-columns';
import type { ColumnFacts, Plan } from '../plan/plan';
import { conventionsOf } from '../plan/policy';
import type { Drift, Report } from '../report';
import type { Adapter } from '../target/adapter';
import type { Column } from '../target/table';
import { shellWord } from '../wording';
import { Moves } from './moves';
import { planPromotion } from './planning';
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
  const options = parseOptions(PROMOTE_OPTIONS, call.given);
  const { columns: _columns, type: _type, into_column: _into, dry_run: _dryRun, ...shared } = call.given;
  if (options.type && !options.columns?.length) throw usageError('type needs the fields or columns to give it to.');
  if (options.into_column && options.columns?.length !== 1) throw usageError('into_column needs exactly one field.');

  return operate(
    adapter,
    { ...call, command: 'promote', table, settings: options, isDry: options.dry_run },
    async (operation) => {
      const { report, session } = operation;
      await operation.lookAtExisting();
      const rescued = rescuedColumnOf(operation, options.rescued_data_column);
      if (!rescued && !options.columns?.length) return void report.warnings.push(`${table} has no rescued column.`);

      // Without a rescued column there is only a type to change, and none is added for that.
      const rescuing = rescued ? { rescued_data_column: rescued.name } : { on_bad_value: 'error' };
      const earlier = Object.entries((await operation.ledger?.latestOptions()) ?? {});
      const inherited = Object.fromEntries(earlier.filter(([name]) => INHERITED.includes(name)));
      const settings = parseSettings({ ...inherited, ...shared, ...rescuing, schema_evolution: 'widen' });
      const kinds = new SourceKinds(operation.state.get(SOURCE_KINDS));
      const load: Load = { operation, settings, kinds, conventions: conventionsOf(settings), contract: undefined };
      const profiles = rescued ? await profileRescued(operation, rescued, kinds, load.conventions) : [];
      const { plan, parts } = await planPromotion(load, options, profiles);

      const isMerged =
        parts.length > 0 && ((await operation.ledger?.loads({ mode: 'merge' })) ?? []).some(({ sequence }) => sequence);
      const moves = parts.length > 0 ? new Moves(load, plan, parts, isMerged) : undefined;
      await moves?.workOut();
      const { changed = 0, stillRescued = 0 } = moves ?? {};
      Object.assign(report.rows, { read: changed, loaded: changed, rescued: stillRescued });
      report.drift = driftOf(plan, moves?.drift.entries ?? []);
      report.warnings = [...plan.warnings, ...leftBehind(report)];
      report.statements = await statementsFor(operation, plan);
      const isDeclaredNow = ([name, { origin }]: [string, ColumnFacts]) =>
        origin === 'declared' && operation.catalog.get(name)?.origin === 'inferred';
      if (changed + report.statements.length === 0 && ![...plan.catalog].some(isDeclaredNow)) return;
      report.status = operation.isDry ? 'planned' : 'loaded';
      if (operation.isDry) return;

      const update = changed > 0 ? await moves!.stage() : undefined;
      await operation.begin({ ...plan, statements: report.statements });
      if (update && (await session.execute(update)) !== changed) {
        throw new DriftloadError('conflict', `Someone changed rows of ${table} meanwhile. Run it again.`, {
          retryable: true,
        });
      }
      await operation.commit({ catalog: plan.catalog });
    },
  );
}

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
