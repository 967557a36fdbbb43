import { setFact } from '../../core/catalog';
import { DriftloadError, usageError } from '../../core/errors';
import { fold, namesOf } from '../../core/names';
import { didYouMean } from '../../core/options/kinds';
import { refusal } from '../../core/refusal';
import type { Drift } from '../../core/report';
import type { Column, Table } from '../../core/target/dialect';
import { hasRows } from '../../core/target/sql';
import { HintIndex } from '../../core/values/hint-index';
import type { Hint } from '../../core/values/hints';
import { type ColumnType, formatType, holds, sameType } from '../../core/values/types';
import { planAgainstTarget } from '../../load/plan/against-target';
import { withinLimits } from '../../plan/inference';
import { candidatesIn } from '../../plan/matching';
import type { Change, Plan } from '../../plan/plan';
import type { StoredDetails } from '../../state/ledger/entries';
import type { Promotion } from './promotion';
import type { RescuedPart } from './rescued-parts';
import { choose, columnNamed } from './selection';

export interface PlannedPromotion {
  plan: Plan;
  /** In the order of the plan's. */
  parts: RescuedPart[];
  warnings: string[];
  /** A live column whose values belong in another, and that one as it will be. */
  joined: [from: Column, into: Column] | undefined;
  moved: StoredDetails['moved'];
}

/** Plans the rescued values as a load under `widen` would have, had they been the files. */
export async function planPromotion(promotion: Promotion, profiles: RescuedPart[]): Promise<PlannedPromotion> {
  const { table, options } = promotion;
  const { live } = table;
  const catalog = structuredClone(table.catalog);
  const candidates = candidatesIn(live.columns, catalog);
  const chosen = choose(promotion, profiles, candidates);
  const into = options.into_column === undefined ? undefined : columnNamed(candidates, options.into_column);
  if (options.into_column !== undefined && !into)
    throw usageError(
      `${table.label} has no column ${options.into_column}.${didYouMean(options.into_column, namesOf(live.columns))}`,
    );

  // Once a column has handed over its source names, only its own is left to go by.
  const unfilled = candidates.filter((column) => column !== into && column.sources.length === 0);
  const from = into && (chosen.columns[0] === into ? columnNamed(unfilled, options.columns![0]!) : chosen.columns[0]);
  // A column that has only held NULL has no type of its own yet.
  const type = options.type ?? (from && catalog.get(into.name)?.only_nulls ? from.type : undefined);
  const parts = into ? chosen.parts.map((part) => redirected(part, into)) : chosen.parts;
  const renamed = into ? [...(catalog.get(from?.name ?? '')?.sources ?? []), ...chosen.newFields] : [];
  if (into && !catalog.has(into.name)) catalog.set(into.name, { sources: [], origin: 'declared' });
  // So that later loads fill `into` from these names.
  for (const name of renamed) setFact(catalog, ['source', name], into!.name);

  const typed = type ? (into ? [into] : chosen.columns) : [];
  const retypes: Retype[] = [];
  for (const column of typed) retypes.push(...(await retypeOf(promotion, column, type!)));
  const columns = live.columns.map((column) => ({
    ...column,
    type: retypes.find((r) => r.column.name === column.name)?.type ?? column.type,
  }));
  const hints = hintsOfLoads(parts, into ? [] : chosen.newFields, live);
  for (const name of type ? [...namesOf(typed), ...(into ? [] : chosen.newFields)] : [])
    hints.set(fold(name), { name, type: type!, children: new Map() });

  const settings = { ...promotion.settings, schema_hints: hints.size > 0 ? hints : undefined };
  const plan = await planAgainstTarget({ ...promotion, settings }, parts, { table: { ...live, columns }, catalog });
  if (plan.problems.length > 0) throw refusal(table.label, plan.problems);
  plan.changes.unshift(...retypes);
  const matches = (into ? chosen.newFields : []).map((name): Drift => ({
    kind: 'renamed_column',
    column: into!.name,
    action: 'matched',
    count: 0,
    samples: [],
    detail: `from ${name}`,
  }));
  plan.drift = [...retypes.map(driftOf), ...matches, ...plan.drift.filter(({ kind }) => kind !== 'missing_column')];
  return {
    plan,
    parts,
    warnings: chosen.warnings,
    joined: from && [from, plan.columns.find(({ name }) => name === into.name)!],
    moved: into && { fields: chosen.newFields, from: from?.name, into: into.name },
  };
}

function redirected(part: RescuedPart, into: Column): RescuedPart {
  const fields = new Map(part.provenance.fields);
  for (const { name } of part.fields) fields.set(name, { ...fields.get(name), name, column: into.name });
  return { ...part, provenance: { ...part.provenance, fields } };
}

/** The hints that the values' own loads had for a new column, or for the paths in a json one. */
function hintsOfLoads(parts: readonly RescuedPart[], newFields: readonly string[], live: Table): Map<string, Hint> {
  const hints = new Map<string, Hint>();
  for (const { fields, provenance } of parts) {
    const index = new HintIndex(provenance.settings.schema_hints);
    for (const { name } of fields) {
      const column = live.columns.find((candidate) => candidate.name === provenance.fields.get(name)?.column);
      const wanted = column?.name ?? provenance.settings.rename?.get(name) ?? name;
      const hint = newFields.includes(name) || column?.type.kind === 'json' ? index.find(wanted, name) : undefined;
      // The rows of other loads have no value for it.
      if (hint) hints.set(fold(wanted), { ...hint, name: wanted, required: false });
    }
  }
  return hints;
}

type Retype = Extract<Change, { kind: 'retype' }>;

async function retypeOf(promotion: Promotion, column: Column, wanted: ColumnType): Promise<Retype[]> {
  const { session, dialect, table, settings } = promotion;
  const type = dialect.storedTypeIn(
    table.live,
    withinLimits(wanted, [], { ...dialect.capabilities, coercion: settings.coercion }) ?? wanted,
  );
  if (sameType(type, column.type)) return [];
  const isPossible =
    type.kind === 'text' ||
    holds(type, column.type) ||
    (type.kind === 'decimal' && (column.type.kind === 'integer' || column.type.kind === 'decimal')) ||
    !(await hasRows(session, `${table.sql} WHERE ${dialect.quote(column.name)} IS NOT NULL`));
  const obstacle = isPossible
    ? await session.obstacleToRetype(table.live, column, type, settings.recreate_views)
    : 'a column with values can only widen or become text, unless it is text or an integer';
  if (!obstacle) return [{ kind: 'retype', column, type }];
  throw new DriftloadError(
    'blocked_change',
    `${column.name} cannot change from ${formatType(column.type)} to ${formatType(type)}: ${obstacle}.`,
  );
}

function driftOf({ column, type }: Retype): Drift {
  const detail = `${formatType(column.type)} → ${formatType(type)}`;
  return { kind: 'type_change', column: column.name, action: 'retyped', count: 0, samples: [], detail };
}
