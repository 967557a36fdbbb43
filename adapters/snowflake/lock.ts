import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { DriftloadError } from '../../src/core/errors';
import type { Lock } from '../../src/core/target/adapter';
import { changedMeanwhile } from '../../src/core/target/sql';
import { propertiesOf } from './catalog';
import type { Connection } from './connection';
import { conflict, isAbsence, isCrowdedOut, LOCK_ADVICE } from './errors';
import { literal, qualified, quote } from './quoting';
import { millisecondsOf } from './results';

// Snowflake has no advisory locks and enforces no keys, but an UPDATE locks its whole table until the transaction ends.
// So each loaded table has a lock table of its own, in which its loaders take turns by updating a counter.
// The row also shows whether a session has caught up with other sessions' commits, and with their DDL.

export type LedgerLock = Lock & { ledgerSchema: string };

interface LockRow {
  turn: number;
  /** When a loader last took the lock after changing columns, by this machine's clock, and which connection it was. */
  alteredAt: number;
  alteredBy: string | null;
  premiseHolds: boolean;
}

const COLUMNS = '"TURN" NUMBER(38,0) NOT NULL, "ALTERED_AT" TIMESTAMP_TZ(9), "ALTERED_BY" VARCHAR(36)';
/** How often a session may read a turn that it knows to be old before it gives up. */
const STALE_READS = 3;
/** Snowflake aborts a transaction that blocks another and has been idle for five minutes. */
const HEARTBEAT_MS = 60_000;
const FIRST_WAIT_MS = 250;
const LONGEST_WAIT_MS = 15_000;

type LockName = Omit<LedgerLock, 'timeoutSeconds'>;

function tableOf({ ledgerSchema, table }: LockName, kind: 'LOCK' | 'QUEUE' = 'LOCK'): string {
  const digest = createHash('sha256').update(qualified(table)).digest('hex').slice(0, 16).toUpperCase();
  return qualified({ schema: ledgerSchema, name: `_DRIFTLOAD_${kind}_${digest}` });
}

async function readRow(connection: Connection, table: string, premise = 'TRUE'): Promise<LockRow | undefined> {
  const select = `SELECT "TURN", "ALTERED_AT", "ALTERED_BY", CURRENT_TIMESTAMP(), ${premise} FROM ${table}`;
  const [turn, at, alteredBy = null, now, holds] =
    (await connection.query(`${select} ORDER BY 1 DESC LIMIT 1`)).rows[0] ?? [];
  // The answer's way here can only make it seem later.
  const alteredAt = at ? Date.now() - (millisecondsOf(now!) - millisecondsOf(at)) : 0;
  return turn ? { turn: Number(turn), alteredAt, alteredBy, premiseHolds: holds === 'true' } : undefined;
}

const isOutOfReach = (error: unknown): boolean => isAbsence(error) || (error as DriftloadError).code === 'permission';

const needsOf = ({ role }: Connection, lock: LockName, table: string): string[] => [
  `A load of ${lock.table.name} must be able to create, or else to read and change, its lock table ${table}.`,
  `If the role lacks it, run GRANT CREATE TABLE ON SCHEMA ${quote(lock.ledgerSchema)} TO ROLE ${role}.`,
  `If another role has created the table, run GRANT SELECT, INSERT, UPDATE ON TABLE ${table} TO ROLE ${role}.`,
];

/** Two loaders may both seed it, which is harmless: every row is updated, and the highest counts. */
async function seededRow(connection: Connection, lock: LedgerLock, table: string): Promise<LockRow> {
  try {
    const row = await readRow(connection, table, lock.premise).catch(async (error: unknown) => {
      if (!isAbsence(error)) throw error;
      await connection.execute(`CREATE TABLE IF NOT EXISTS ${table} (${COLUMNS})`);
    });
    if (row) return row;
    await connection.execute(`INSERT INTO ${table} ("TURN") VALUES (0)`);
    return (await readRow(connection, table, lock.premise))!;
  } catch (error) {
    if (!isOutOfReach(error)) throw error;
    throw new DriftloadError('permission', [(error as Error).message, ...needsOf(connection, lock, table)].join('\n'));
  }
}

/** Only a CREATE can tell whether the role may create. One that has made the ledger may. */
export async function lockWarning(connection: Connection, lock: LockName): Promise<string | undefined> {
  const table = tableOf(lock);
  try {
    await readRow(connection, table);
    return undefined;
  } catch (error) {
    if (!isOutOfReach(error)) throw error;
    const ledger = await propertiesOf(connection, { schema: lock.ledgerSchema, name: '_DRIFTLOAD_LOADS' });
    return ledger && ledger.owner !== connection.role ? needsOf(connection, lock, table).join(' ') : undefined;
  }
}

/** Snowflake's own error names the lock table, which the user did not ask for, and the transaction that holds it. */
function lockTimeout({ table, timeoutSeconds }: Lock, cause: Error): DriftloadError {
  const transaction = / in transaction \d+/.exec(cause.message)?.[0] ?? '';
  const message = `Waited ${timeoutSeconds} s to load ${table.name}, but another load of it holds the lock${transaction}.`;
  return new DriftloadError('lock_timeout', `${message} ${LOCK_ADVICE}`, { retryable: true });
}

/** Starts a transaction with this UPDATE. Snowflake lets only so many statements wait, and the rest have to come back. */
async function beginWith(connection: Connection, update: string, lock: Lock, deadline: number): Promise<void> {
  for (let wait = FIRST_WAIT_MS; ; wait = Math.min(2 * wait, LONGEST_WAIT_MS)) {
    const secondsLeft = Math.max(0, Math.ceil((deadline - Date.now()) / 1000));
    if (secondsLeft !== connection.lockTimeout)
      await connection.execute(`ALTER SESSION SET LOCK_TIMEOUT = ${secondsLeft}`);
    connection.lockTimeout = secondsLeft;
    await connection.execute('BEGIN TRANSACTION');
    try {
      if ((await connection.execute(update)) > 0) return;
      throw conflict(`The lock table of ${lock.table.name} was emptied during the load.`);
    } catch (error) {
      if (!isCrowdedOut(error) && (error as DriftloadError).code !== 'lock_timeout') throw error;
      if (!isCrowdedOut(error) || Date.now() >= deadline) throw lockTimeout(lock, error as Error);
    }
    await connection.execute('ROLLBACK');
    const pause = Math.min(wait * (0.5 + Math.random()), deadline - Date.now());
    await sleep(Math.max(0, pause), undefined, { signal: connection.purpose.signal }).catch(() => {});
  }
}

const staleReads = (): DriftloadError =>
  conflict("This Snowflake session may not yet see another load's changes. Run the load again.");

/** Snowflake promises a session only its own DDL, and what was there when it began. */
const mayMissDdl = (connection: Connection, { alteredAt, alteredBy }: LockRow): boolean =>
  alteredBy !== connection.id && alteredAt >= connection.startedAt;

const alteredBy = ({ id }: Connection): string => `"ALTERED_AT" = CURRENT_TIMESTAMP(), "ALTERED_BY" = ${literal(id)}`;

const nextTurn = (connection: Connection, table: string, hasAltered: boolean, turn = '"TURN" + 1'): string =>
  `UPDATE ${table} SET "TURN" = ${turn}${hasAltered ? `, ${alteredBy(connection)}` : ''}`;

/** Fails, since the column is NOT NULL, if anyone has had a turn since `seen`. */
const turnAfter = ({ turn }: LockRow): string => `CASE WHEN "TURN" <= ${turn} THEN "TURN" + 1 END`;

const overtaken = (error: unknown): Promise<never> =>
  Promise.reject((error as DriftloadError).code === 'constraint_violation' ? staleReads() : error);

function assertCurrent(connection: Connection, lock: Lock, row: LockRow): void {
  if (!row.premiseHolds) throw changedMeanwhile(lock.table.name);
  if (mayMissDdl(connection, row)) throw staleReads();
}

/**
 * Starts a transaction that holds the lock, and returns the row as the last holder left it.
 *
 * A session may not see another's fresh commit, though its UPDATE works on the latest row. So the turn is read first.
 * If the UPDATE makes it one higher, that read saw the last holder's commit, and so will all that follow.
 */
async function takeLock(connection: Connection, lock: LedgerLock, hasAltered = false): Promise<LockRow> {
  const table = tableOf(lock);
  if (lock.isOptimistic) {
    const seen = await seededRow(connection, lock, table);
    assertCurrent(connection, lock, seen);
    const claim = nextTurn(connection, table, hasAltered, turnAfter(seen));
    await beginWith(connection, claim, lock, Date.now() + lock.timeoutSeconds * 1000).catch(overtaken);
    return seen;
  }
  const update = nextTurn(connection, table, hasAltered);
  let deadline: number | undefined;
  for (let latest = 0, stale = 0; stale < STALE_READS;) {
    const seen = await seededRow(connection, lock, table);
    if (seen.turn < latest) stale++;
    deadline ??= Date.now() + lock.timeoutSeconds * 1000;
    await beginWith(connection, update, lock, deadline);
    latest = (await readRow(connection, table))!.turn - 1;
    if (latest === seen.turn) return seen;
    await connection.execute('ROLLBACK');
  }
  throw staleReads();
}

/** As `takeLock`, for several in this order. All are seeded first, since that may take DDL. */
export async function takeLocks(connection: Connection, first: LedgerLock, others: LedgerLock[], hasAltered: boolean) {
  const seen = new Map<string, LockRow>();
  for (const lock of others) {
    seen.set(tableOf(lock), await seededRow(connection, lock, tableOf(lock)));
    assertCurrent(connection, lock, seen.get(tableOf(lock))!);
  }
  await takeLock(connection, first, hasAltered);
  for (const [table, row] of seen)
    if ((await connection.execute(nextTurn(connection, table, hasAltered, turnAfter(row))).catch(overtaken)) === 0)
      throw staleReads();
}

export async function confirmTransaction(connection: Connection): Promise<void> {
  if ((await connection.value('SELECT CURRENT_TRANSACTION()')) === null)
    throw conflict('Snowflake ended the transaction early. Run the load again.');
}

/** Returns what stops it. */
function keepAlive(holder: Connection, table: string): () => void {
  const heartbeat = setInterval(() => readRow(holder, table).catch(() => {}), HEARTBEAT_MS).unref();
  return () => clearInterval(heartbeat);
}

/**
 * Waits until no other load that had to start over is at work on the table. Otherwise they would all start over
 * again at each commit. Only speed depends on this. Call what it returns, and close `holder`, to let the next one in.
 */
export async function joinQueue(holder: Connection, lock: LedgerLock): Promise<() => void> {
  const table = tableOf(lock, 'QUEUE');
  await seededRow(holder, lock, table);
  await beginWith(holder, `UPDATE ${table} SET "TURN" = "TURN" + 1`, lock, Date.now() + lock.timeoutSeconds * 1000);
  return keepAlive(holder, table);
}

/** Has `holder` keep loaders out while `worker` runs DDL. After a failure, closing `holder` frees the lock. */
export async function whileLocked(
  holder: Connection,
  worker: Connection,
  lock: LedgerLock,
  work: () => Promise<void>,
): Promise<void> {
  const table = tableOf(lock);
  const last = await takeLock(holder, lock);
  if (((await readRow(worker, table))?.turn ?? 0) !== last.turn || mayMissDdl(worker, last)) throw staleReads();
  const stop = keepAlive(holder, table);
  try {
    await work();
  } finally {
    stop();
  }
  await holder.execute(`UPDATE ${table} SET ${alteredBy(worker)}`);
  await holder.finish('COMMIT');
}
