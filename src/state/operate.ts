import { randomUUID } from 'node:crypto';
import { explainFullDisk, Scratch } from '../core/batch/scratch';
import type { Request } from '../core/call';
import { asDriftloadError, DriftloadError, type ErrorCode, isRefusal, withoutDetail } from '../core/errors';
import { emptyReport, isTaken, noRows, type Report } from '../core/report';
import type { Adapter } from '../core/target/adapter';
import type { TableLedger } from './ledger/table-ledger';
import { nameLedger, openLedger } from './lookup';
import { type Purpose, Retries, withSession } from './session';
import { SharedTransaction } from './shared/shared-transaction';
import { resolveTable } from './table-name';
import { addLastingChanges, type Operation, Transaction } from './transaction';

/** Returned by an attempt that is to be rolled back and made again, and knows that the next will go differently. */
export const START_OVER = 'start over';

/** It fills in the report as it goes, so that a failure can tell how far it got. */
export type Attempt = (transaction: Transaction, report: Report) => Promise<typeof START_OVER | void>;

/** After these, asking the ledger would only fail the same way. */
const OUT_OF_REACH: readonly ErrorCode[] = ['connection', 'lock_timeout', 'interrupted'];
/** Nothing was attempted, or the ledger is as far out of reach as the table was. */
const UNRECORDED: readonly ErrorCode[] = ['usage', 'missing_driver', 'connection', 'newer_ledger'];
/** What held the operation up may hold its record up too. */
const RECORDING_MS = 60_000;
const HURRIED_RECORDING_MS = 5000;

/**
 * Makes attempts until one succeeds or fails for good. Each gets a new session and an empty report.
 * @param prepare starts each attempt, while the operation holds no session
 */
export async function operate(
  adapter: Adapter,
  request: Request,
  attempt: Attempt,
  prepare?: (operation: Operation) => Promise<void>,
): Promise<Report> {
  const { settings, hooks } = request;
  const operation: Operation = {
    request,
    id: randomUUID(),
    target: adapter.label,
    startedAt: new Date(),
    scratch: new Scratch(),
    lasting: { statements: [], drift: [] },
  };
  const retries = new Retries(hooks);
  const purpose: Purpose = {
    ...hooks,
    readOnly: request.isDry,
    patience: settings.lock_timeout,
    endsLostSessions: false,
  };

  const shared = adapter instanceof SharedTransaction ? adapter : undefined;
  const timed = (report: Report) => Object.assign(report, { duration_ms: Date.now() - Number(operation.startedAt) });

  async function settle(): Promise<boolean> {
    const isIn = await hasCommitted(adapter, operation, purpose);
    operation.unsettled = undefined;
    return isIn;
  }

  try {
    for (;;) {
      const report = operation.unsettled ?? emptyReport(operation.id, adapter.label, request.table);
      try {
        if (operation.unsettled) {
          if (await settle()) return timed(report);
          continue;
        }
        await prepare?.(operation);
        const result = await withTransaction(adapter, operation, purpose, (transaction) => {
          if (transaction.session.warning) report.warnings.push(transaction.session.warning);
          return attempt(transaction, report);
        });
        if (result === START_OVER) continue;
        if (shared && report.status === 'loaded' && settings.ledger) shared.witness = operation;
        return timed(report);
      } catch (thrown) {
        const error = explainFullDisk(asDriftloadError(thrown));
        timed(report);
        if (shared) throw await endTransaction(shared, operation, report, error);
        if (error.code === 'connection') purpose.endsLostSessions = true;
        purpose.contested = error.code === 'conflict' ? operation.lock : undefined;
        // Without a ledger, nothing can tell whether the rows are in.
        const isBlind = operation.unsettled && !settings.ledger;
        const allowed = Math.max(settings.retries, operation.unsettled ? 1 : 0);
        if (!isBlind && (await retries.waitAfter(error, allowed))) continue;
        const mayAsk = operation.unsettled && !isBlind && !OUT_OF_REACH.includes(error.code);
        if (mayAsk && (await settle().catch(() => false))) return report;
        throw await failure(adapter, operation, report, error);
      }
    }
  } finally {
    operation.scratch.remove();
  }
}

/** Whether an operation's commit that got no answer went through. The lock makes this wait until that is decided. */
export function hasCommitted(adapter: Adapter, operation: Operation, purpose: Purpose): Promise<boolean> {
  return withTransaction(adapter, operation, purpose, async (transaction) => {
    const ledger = (await ledgerOf(transaction))!;
    await transaction.lock([ledger.table], ledger);
    return (await ledger.lastSequence({ load_id: operation.id })) > 0;
  });
}

/** Only the whole can be tried again, and an error that may lead to that is not recorded. */
async function endTransaction(shared: SharedTransaction, operation: Operation, report: Report, cause: DriftloadError) {
  const isFirst = !shared.failure;
  await shared.abandon(cause);
  operation.isShutOut ||= cause.retryable;
  const error = await failure(shared.outside, operation, report, cause);
  if (isFirst) shared.failure = error;
  return error;
}

function withTransaction<T>(
  adapter: Adapter,
  operation: Operation,
  purpose: Purpose,
  use: (transaction: Transaction) => Promise<T>,
): Promise<T> {
  operation.isShutOut = true;
  return withSession(adapter, { loadId: operation.id, ...purpose }, (session) => {
    operation.isShutOut = false;
    return use(new Transaction(operation, session));
  });
}

export async function ledgerOf(transaction: Transaction): Promise<TableLedger | undefined> {
  const name = await resolveTable(transaction.session, transaction.operation.request.table);
  return openLedger(transaction, await nameLedger(transaction, name));
}

/** The error to reject with. It carries the report, and the ledger gets both if it can be reached. */
async function failure(adapter: Adapter, operation: Operation, report: Report, cause: DriftloadError) {
  const { request, unsettled, isShutOut } = operation;
  const { settings, isDry } = request;
  let message = settings.samples === 'values' ? cause.message : withoutDetail(cause.message);
  if (unsettled) {
    const check = settings.ledger ? `Look for the load ${operation.id} with driftload history.` : 'Look in the table.';
    message += `\nThe commit got no answer, so the rows may be in. ${check}`;
  }
  const { code, retryable, faults } = cause;
  const error = new DriftloadError(code, message, { retryable: retryable && !unsettled, cause: cause.cause });
  Object.defineProperty(error, 'faults', { value: faults });
  if (code === 'internal') error.stack = (cause.cause as Error | undefined)?.stack ?? cause.stack;

  Object.assign(report, { status: isRefusal(error) ? 'refused' : 'failed', error: { code, message } });
  Object.assign(report, { rows: noRows(), statements: [] });
  delete report.merge;
  for (const child of report.children ?? []) {
    Object.assign(child, { status: report.status, rows: noRows(), statements: [] });
    addLastingChanges(operation.children!.get(child.load_id)!, child);
  }
  for (const file of report.files) if (isTaken(file)) file.status = 'not_loaded';
  addLastingChanges(operation, report);
  error.report = report;

  if (isDry || request.command === 'prune' || !settings.ledger || unsettled || isShutOut || UNRECORDED.includes(code))
    return error;
  const signal = AbortSignal.timeout(code === 'interrupted' ? HURRIED_RECORDING_MS : RECORDING_MS);
  await withTransaction(adapter, operation, { signal }, async (transaction) =>
    (await ledgerOf(transaction))!.addLoad(operation, report),
  ).catch(() => {});
  return error;
}
