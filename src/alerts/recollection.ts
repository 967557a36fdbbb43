import { Ledger } from '../ledger/ledger';
import { TableLedger } from '../ledger/table-ledger';
import { lookUp } from '../operation/lookup';
import { withSession } from '../operation/session';
import type { Report } from '../report';
import type { Adapter } from '../target/adapter';
import type { TableName } from '../target/table';
import type { Watched } from './watched';

/** What the ledger knows that bears on alerts. */
export interface Recollection {
  table: Required<TableName>;
  ledgerSchema: string;
  state: Map<string, string>;
  /** When the table last took rows; null if never. Unset where staleness is not in question. */
  lastLoadedAt?: Date | null;
}

/** Undefined where there is no ledger to ask. */
export async function recall(adapter: Adapter, watched: Watched, report: Report): Promise<Recollection | undefined> {
  const { table, settings } = watched;
  if (table === null || !settings.ledger || report.error?.code === 'newer_ledger') return undefined;
  // It may be the source that is out of reach, so the target is tried even after a fault of connection.
  return withSession(adapter, { readOnly: true }, async (session) => {
    const { name, ledger } = await lookUp(session, adapter.dialect, table, settings.ledger_schema);
    if (!ledger) return undefined;
    const known = { table: name, ledgerSchema: ledger.ledger.schema, state: await ledger.state() };
    if (settings.max_staleness === undefined || report.rows.loaded > 0) return known;
    const loads = await ledger.loads({ command: ['load', 'standardize'], status: ['loaded', 'partial'] });
    return { ...known, lastLoadedAt: loads.findLast(({ rows_loaded }) => rows_loaded)?.finished_at ?? null };
  });
}

/** Takes no lock: two loads that finish together may both alert, which is better than one waiting for the other. */
export function remember(adapter: Adapter, past: Recollection, changes: ReadonlyMap<string, string>): Promise<void> {
  return withSession(adapter, {}, async (session) => {
    await session.begin();
    await new TableLedger(new Ledger(session, adapter.dialect, past.ledgerSchema), past.table).saveState(changes);
    await session.commit();
  });
}
