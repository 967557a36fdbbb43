import { extended } from '../../core/extended';
import type { Session } from '../../core/target/adapter';
import type { Table } from '../../core/target/dialect';
import { hasRows } from '../../core/target/sql';
import type { ColumnType } from '../../core/values/types';
import { findColumn } from '../../plan/own-columns';
import type { ContractColumn, Plan, PlanInput } from '../../plan/plan';
import { planLoad } from '../../plan/planner';
import type { PartProfile } from '../../plan/profile/profiler';
import type { PlanContext } from '../context';

export function planWith(
  context: PlanContext,
  parts: readonly PartProfile[],
  overrides: Partial<PlanInput> = {},
): Plan {
  const { live, label, catalog } = context.table;
  const { capabilities } = context.dialect;
  const dialect = { capabilities, storedType: (type: ColumnType) => context.dialect.storedTypeIn(live, type) };
  return planLoad(extended(context, { dialect, parts, table: live, tableName: label, catalog, ...overrides }));
}

/** The planner cannot see the table's rows or views, so each change of type that it proposes is put to the target. */
export async function planAgainstTarget(
  context: PlanContext,
  parts: readonly PartProfile[],
  start: Partial<PlanInput> = {},
): Promise<Plan> {
  const { session, dialect } = context;
  const table = context.table.live;
  const catalog = structuredClone(start.catalog ?? context.table.catalog);
  const obstacles = new Map<string, string>();
  for (;;) {
    const plan = planWith(context, parts, { ...start, catalog, obstacles });
    let stands = true;
    for (const change of plan.changes) {
      if (change.kind !== 'retype') continue;
      const { column, type, wasOnlyNulls } = change;
      const withValues = `${dialect.table(table!)} WHERE ${dialect.quote(column.name)} IS NOT NULL`;
      if (wasOnlyNulls && (await hasRows(session, withValues))) {
        // Someone else has written to it.
        delete catalog.get(column.name)!.only_nulls;
        stands = false;
        continue;
      }
      const obstacle = await session.obstacleToRetype(table!, column, type, context.settings.recreate_views);
      if (obstacle) obstacles.set(column.name, obstacle);
      stands &&= !obstacle;
    }
    if (stands) return plan;
  }
}

/** A `native_type` is only a name until its column exists. The target says what it means, so that the first load is checked too. */
export async function withNativeTypes(session: Session, table: Table | undefined, contract: readonly ContractColumn[]) {
  const resolved: ContractColumn[] = [];
  for (const term of contract) {
    const { name, type } = term;
    const isLive = findColumn(table, name);
    const meant =
      type.kind === 'opaque' &&
      !isLive &&
      (await session.query(`SELECT CAST(NULL AS ${type.native}) AS meant`)).columns[0]!.type;
    resolved.push(meant && 'native' in meant ? { ...term, type: { ...meant, native: type.native } } : term);
  }
  return resolved;
}
