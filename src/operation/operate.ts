import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Scratch } from '../batch/scratch';
import { asDriftloadError, DriftloadError, isRefusal, type ErrorCode } from '../errors';
import { emptyReport, noRows, type Report } from '../report';
import type { Adapter } from '../target/adapter';
import { Operation, type Run } from './operation';
import type { Request } from './request';
import { withSession } from './session';
import { resolveTable } from './table-name';

/** Thrown by an attempt that wants to start over, and knows that the next will go differently. */
export class StartOver extends Error {}

/** Each conflict means that another loader got through, so these are not faults and have their own allowance. */
const MAX_CONFLICTS = 30;
const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 30_000;
const CONFLICT_WAIT_MS = 200;
/** Nothing was attempted, or the ledger is as far out of reach as the table was. */
const UNRECORDED: readonly ErrorCode[] = ['usage', 'missing_driver', 'connection', 'newer_ledger'];

/** Carries out `work` until it succeeds or fails for good. Each attempt gets a new session and an empty report. */
export async function operate(
  adapter: Adapter,
  request: Request,
  work: (operation: Operation) => Promise<void>,
): Promise<Report> {
  const lasting = { statements: [], drift: [] };
  const run: Run = { request, id: randomUUID(), startedAt: new Date(), scratch: new Scratch(), lasting };
  const purpose = { ...request.hooks, readOnly: request.isDry, patience: request.settings.lock_timeout };
  const tries = { faults: 0, conflicts: 0 };
  try {
    for (;;) {
      const report = emptyReport(run.id, adapter.label, request.table);
      try {
        return await withOperation(adapter, run, purpose, report, async (operation) => {
          if (run.unsettled && (await operation.hasCommitted())) return run.unsettled;
          run.unsettled = undefined;
          await work(operation);
          return report;
        });
      } catch (thrown) {
        if (thrown instanceof StartOver) continue;
        const error = asDriftloadError(thrown);
        // The target answered, and the answer was no.
        if (isRefusal(error)) run.unsettled = undefined;
        const wait = waitBeforeRetry(error, run, tries);
        if (wait === undefined) throw await failure(adapter, run, report, error);
        await sleep(wait, undefined, { signal: request.hooks.signal }).catch(() => {});
      }
    }
  } finally {
    run.scratch.remove();
  }
}

function withOperation<T>(
  adapter: Adapter,
  run: Run,
  purpose: Parameters<typeof withSession>[1],
  report: Report,
  use: (operation: Operation) => Promise<T>,
): Promise<T> {
  return withSession(adapter, { ...purpose, loadId: run.id }, async (session) => {
    const name = await resolveTable(session, adapter.dialect, run.request.table);
    return use(new Operation(run, session, adapter.dialect, name, report));
  });
}

/** In milliseconds; undefined if there is to be no other attempt. */
function waitBeforeRetry(error: DriftloadError, run: Run, tries: { faults: number; conflicts: number }) {
  const { settings } = run.request;
  // A lock has had its own wait. Without a ledger, nothing can tell whether the rows are in.
  if (!error.retryable || error.code === 'lock_timeout' || (run.unsettled && !settings.ledger)) return undefined;
  if (error.code === 'conflict') {
    return ++tries.conflicts <= MAX_CONFLICTS ? Math.random() * CONFLICT_WAIT_MS * tries.conflicts : undefined;
  }
  if (++tries.faults > Math.max(settings.retries, run.unsettled ? 1 : 0)) return undefined;
  return Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 2 ** (tries.faults - 1)) * (0.75 + Math.random() / 2);
}

/** The error to reject with. It carries the report, and the ledger gets both if it can be reached. */
async function failure(adapter: Adapter, run: Run, report: Report, cause: DriftloadError): Promise<DriftloadError> {
  const { settings, isDry } = run.request;
  let message = settings.samples === 'values' ? cause.message : cause.message.replace(/\nDetail: .*/, '');
  if (run.unsettled) {
    const check = settings.ledger ? `Look for the load ${run.id} with driftload history.` : 'Look in the table.';
    message += `\nThe commit got no answer, so the rows may be in. ${check}`;
  }
  const { code, retryable } = cause;
  const error = new DriftloadError(code, message, { retryable: retryable && !run.unsettled, cause: cause.cause });
  if (code === 'internal') error.stack = (cause.cause as Error | undefined)?.stack ?? cause.stack;

  report.status = isRefusal(error) ? 'refused' : 'failed';
  report.error = { code, message };
  report.rows = { ...noRows(), read: report.rows.read };
  report.statements = [...run.lasting.statements];
  delete report.merge;
  for (const file of report.files)
    if (/^(loaded|tail_loaded|replaced|planned)$/.test(file.status)) file.status = 'not_loaded';
  error.report = report;

  if (isDry || !settings.ledger || run.unsettled || UNRECORDED.includes(code)) return error;
  await withOperation(adapter, run, {}, report, async (operation) => {
    await operation.openLedger();
    await operation.record();
  }).catch(() => {});
  return error;
}
