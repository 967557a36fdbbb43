import type { RowChange } from '../../core/target/adapter';
import { identityForQuarantine, identityForTable } from '../../state/replica-identity';
import type { Load } from '../context';
import type { PlannedLoad } from '../plan/plan-files';
import type { Quarantine } from '../quarantine/quarantine';

/** What must run before the load may update or delete rows of its table, or of the quarantine. */
export async function statementsToChangeRows(load: Load, { selection, parts }: PlannedLoad, quarantine: Quarantine) {
  const { session, table, mode, settings, request } = load;
  if (!session.missingIdentity) return [];
  const replaces = mode.clearsTable || selection.files.some(({ status }) => status === 'replaced');
  const changes: RowChange[] = [];
  if (mode.upserts) changes.push('update');
  const deletesKeys = mode.upserts
    ? (settings.delete_when ?? (settings.missing_rows === 'delete' || mode.keepsHistory))
    : mode.isKeyed;
  if (replaces || deletesKeys) changes.push('delete');
  const statements = await identityForTable(session, table, changes);

  // A file that is loaded afresh takes its earlier records out of quarantine.
  const isNeeded = changes.length > 0 || request.command === 'replay' || settings.force;
  if (!(isNeeded || parts.some(({ source }) => source)) || !(await quarantine.exists())) return statements;
  return [...statements, ...(await identityForQuarantine(session, table, quarantine.name, isNeeded))];
}
