import type { Plan } from '../plan/plan';
import { refusal } from '../plan/refusal';
import { commaLists, hasRows, literal } from '../target/sql';
import { plural } from '../wording';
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
  await discardQuarantined(load, arrivals, quarantine);
  const keys = replacedAmong(arrivals).map(({ key }) => key!);
  if (keys.length === 0) return;
  for (const list of commaLists(keys.map((key) => literal(dialect, key)))) {
    await session.execute(
      `DELETE FROM ${dialect.table(name)} WHERE ${dialect.quote(plan.own.sourceFile!.name)} IN (${list})`,
    );
  }
  await ledger!.forgetFiles({ path: keys });
}

/** A replay must bring back neither rows that were replaced, nor a second copy of those of a file loaded afresh. */
async function discardQuarantined({ operation, settings }: Load, arrivals: readonly Arrival[], quarantine: Quarantine) {
  const { table, sequence, report } = operation;
  const afresh = table ? replacedAmong(arrivals) : sequence > 0 ? arrivals : [];
  const sources = afresh.flatMap(({ key, inputs }) => key ?? inputs[0]?.source ?? []);
  const isOverwrite = settings.mode === 'overwrite';
  if (!isOverwrite && sources.length === 0) return;
  const removed = await quarantine.discard(isOverwrite ? undefined : sources);
  if (removed > 0)
    report.warnings.push(`This load takes the place of ${plural(removed, 'earlier record')} in quarantine.`);
}
