import { asDriftloadError, type DriftloadError, messageOf } from '../../core/errors';
import type { Report } from '../../core/report';
import type { Adapter } from '../../core/target/adapter';
import { SharedTransaction } from '../../state/shared/shared-transaction';
import { redactedDrift } from '../history/redaction';
import { type AlertLedger, AlertState, readAlertLedger, remember } from './alert-state';
import { type Channel, channelsOf, deliver } from './channels';
import { type AlertContext, driftAlert, errorAlert, staleAlert } from './compose';
import { failedReport, type Watched } from './with-alerts';

/** Resolves or rejects as the work does. Whatever goes wrong with an alert is a warning in the report. */
export async function alertAfter(adapter: Adapter, watched: Watched, work: () => Promise<Report>): Promise<Report> {
  const shared = adapter instanceof SharedTransaction ? adapter : undefined;
  const outside = shared?.outside ?? adapter;
  let report: Report;
  try {
    report = await work();
  } catch (thrown) {
    const error = asDriftloadError(thrown);
    await shared?.abandon(error);
    // The user who interrupted it needs no alert, and is waiting for the exit.
    if (error.code === 'interrupted') throw error;
    error.report ??= failedReport(adapter.label, watched.table ?? '', error);
    // A transaction may be tried again.
    if (!(shared && error.code === 'conflict')) await alert(outside, watched, error.report, error);
    throw error;
  }
  if (shared) shared.afterCommit.push(() => alert(outside, watched, report));
  else await alert(adapter, watched, report);
  return report;
}

async function alert(adapter: Adapter, watched: Watched, report: Report, cause?: DriftloadError): Promise<void> {
  const warn = (what: string) => (error: unknown) => void report.warnings.push(`${what}: ${messageOf(error)}`);
  const channels = channelsOf(watched, report.warnings);
  if (channels.length === 0) return;
  const past = await readAlertLedger(adapter, watched, report).catch(
    report.error ? () => undefined : warn('The alert state could not be read from the ledger'),
  );

  const context = { watched, report, at: new Date() };
  const fault = errorAlert(context);
  const isNew = fault !== undefined && !watched.isRepeat?.(fault, cause);
  const changes = new Map<string, string>();
  for (const channel of channels) {
    const name = `alerts:${channel.name}`;
    const state = new AlertState(past?.state.get(name), watched.settings.samples);
    const before = String(state);
    if (isNew) state.enqueue(fault);
    enqueueDriftAndStaleness(state, context, past);
    await deliverPending(channel, state, watched, report, past !== undefined);
    if (String(state) !== before) changes.set(name, String(state));
  }
  if (!past || changes.size === 0) return;
  await remember(adapter, past, changes).catch(warn('The alert state could not be saved, so alerts may repeat'));
}

function enqueueDriftAndStaleness(state: AlertState, context: AlertContext, past: AlertLedger | undefined): void {
  const { watched, report } = context;
  // The drift of a refused load has not happened yet, and will alert when it does.
  const ofChildren = (report.children ?? []).flatMap(({ table, drift }) =>
    drift.map((entry) => ({ ...entry, column: [table, entry.column ?? []].flat().join('.') })),
  );
  const all = [...report.drift, ...ofChildren];
  const own = report.error || all.length === 0 ? [] : [{ ...report, drift: all }];
  const unalerted = (past?.recent ?? []).filter(({ sequence }) => sequence > (state.lastSequence ?? Infinity));
  for (const { load_id, rows, drift } of [...unalerted, ...own]) {
    const unseen = state.noteDrift(drift).map((entry) => redactedDrift(entry, watched.settings.samples));
    if (unseen.length > 0) state.enqueue(driftAlert({ ...context, report: { ...report, load_id, rows } }, unseen));
  }
  // A load without drift leaves the state as it is, and so costs no write.
  if (past && (state.lastSequence === undefined || unalerted.length + own.length > 0))
    state.lastSequence = past.sequence;

  const { max_staleness } = watched.settings;
  if (max_staleness === undefined || past?.lastLoadedAt === undefined) return;
  if (state.hasGoneStale(past.lastLoadedAt, max_staleness)) state.enqueue(staleAlert(context, past.lastLoadedAt));
}

async function deliverPending(channel: Channel, state: AlertState, watched: Watched, report: Report, isKept: boolean) {
  for (const alert of state.pending) {
    const failure = await deliver(channel, alert, watched);
    if (!failure) {
      state.markDelivered(alert);
      continue;
    }
    const outlook = isKept ? ' The next load of the table tries again.' : '';
    const warning = `An alert was not delivered: ${channel.title} ${failure.message}.${outlook}`;
    if (!report.warnings.includes(warning)) report.warnings.push(warning);
    // The other alerts would fail in the same way, unless only this one was rejected.
    if (failure.kind !== 'rejected') return;
  }
}
