import type { Plan } from '../plan/plan';
import { refusal } from '../plan/refusal';
import { commaLists, hasRows, literal } from '../target/sql';
import type { Load } from './context';
import type { Arrival } from './intake';
import type { Quarantine } from './quarantine';

const replacedAmong = (arrivals: readonly Arrival[]) => arrivals.filter(({ report }) => report.status === 'replaced');

/** A file can be replaced only if its earlier rows say where they came from. */
export async function assertReplaceable({ operation }: Load, plan: Plan, arrivals: readonly Arrival[]): Promise<void> {
  const { session, dialect, name, table, ledger, report } = operation;
  for (const { key, file } of replacedAmong(arrivals)) {
    if (!(await ledger!.files({ path: key! })).some(({ row_count }) => row_count !== 0)) continue;
    const column = plan.own.sourceFile!.name;
    const isLive = table!.columns.some((live) => live.name === column);
    const has = (condition: string) =>
      hasRows(session, `${dialect.table(name)} WHERE ${dialect.quote(column)} ${condition}`);
    if (isLive && ((await has(`= ${literal(dialect, key!)}`)) || !(await has('IS NULL')))) continue;
    const message = `${file!.path} was loaded without metadata columns, so its earlier rows cannot be found`;
    const waysOut = [['Delete them yourself, then', '--on-changed-file append'] as const];
    throw refusal(report.table, [{ code: 'changed_file', message, waysOut }]);
  }
}

/** Removes the rows that the load takes the place of. DELETE, unlike TRUNCATE, lets readers see the old rows meanwhile. */
export async function clearWay(
  load: Load,
  plan: Plan,
  arrivals: readonly Arrival[],
  quarantine: Quarantine,
): Promise<void> {
  const { operation, settings } = load;
  const { session, dialect, name, ledger } = operation;
  if (settings.mode === 'overwrite' && operation.table) {
    await session.execute(`DELETE FROM ${dialect.table(name)}`);
    await operation.startAfresh();
  }
  const keys = replacedAmong(arrivals).map(({ key }) => key!);
  if (keys.length === 0) return;
  const hasQuarantine = await quarantine.exists();
  for (const list of commaLists(keys.map((key) => literal(dialect, key)))) {
    await session.execute(
      `DELETE FROM ${dialect.table(name)} WHERE ${dialect.quote(plan.own.sourceFile!.name)} IN (${list})`,
    );
    if (hasQuarantine) await quarantine.remove('source', list);
  }
  await ledger!.forgetFiles({ path: keys });
}
