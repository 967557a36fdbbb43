import type { Scratch } from '../core/batch/scratch';
import { usageError } from '../core/errors';
import type { Settings } from '../core/options/loading';
import type { LockedContext, Opened } from '../core/source/source';
import type { Adapter } from '../core/target/adapter';
import { hasRows } from '../core/target/sql';
import { writeModeOf } from '../core/write-modes';
import { positionName, positionsIn } from '../state/ledger/entries';
import { withSession } from '../state/session';
import type { TableState } from '../state/table-state';
import type { Transaction } from '../state/transaction';
import type { LoadRequest } from './context';

/**
 * Opens the source before the load has a session, if it can. A source may be slow to arrive, and its producer may
 * itself need what a session takes: the target's file, or the last connection of a pool.
 */
export async function openEarly(adapter: Adapter, request: LoadRequest, scratch: Scratch): Promise<Opened | undefined> {
  const { source, settings, hooks } = request;
  if (source.positionKey !== undefined && !settings.ledger)
    throw usageError('Only the ledger can tell which rows are new, and ledger=false turns it off.');
  if (source.positionKey !== undefined && writeModeOf(settings).takesSnapshots)
    throw usageError('missing_rows needs all the rows of the source, and this one gives only those that are new.');
  if (source.positionKey !== undefined || source.readsTarget) return undefined;
  if (source.isCostly)
    await withSession(adapter, { ...hooks, readOnly: true, patience: settings.lock_timeout }, async () => {});
  return source.open({
    options: settings,
    scratch,
    signal: hooks.signal,
    on_progress: hooks.on_progress,
    position: undefined,
  });
}

/** For a source that goes on from where the table's last load stopped, or that reads the target. */
export async function openUnderLock(
  transaction: Transaction,
  table: TableState,
  { source, settings }: LoadRequest,
): Promise<Opened> {
  const continues = source.positionKey !== undefined && table.live && writeModeOf(settings).takes !== 'every file';
  const position = continues ? table.state.get(positionName(source.positionKey!)) : undefined;
  const warnings: string[] = [];
  if (continues && position === undefined && positionsIn(table.state).length > 0) {
    warnings.push(
      'This source is read from its start. The table has had rows from another, or from this one under another URL, query or name.',
    );
  }
  const isEmpty = position !== undefined && !(await hasRows(transaction.session, table.sql));
  if (isEmpty && (await table.latest(({ rows }) => rows.loaded > 0))) {
    warnings.push(
      `${table.label} is empty, though it has had rows of this source. To read it from its start: --mode overwrite`,
    );
  }
  const opened = await source.open(lockedContext(transaction, settings, position));
  return { ...opened, warnings: [...warnings, ...(opened.warnings ?? [])] };
}

export function lockedContext(
  { session, operation }: Transaction,
  options: Settings,
  position?: string,
): LockedContext {
  return { options, scratch: operation.scratch, signal: operation.request.hooks.signal, session, position };
}
