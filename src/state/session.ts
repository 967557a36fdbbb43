import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Hooks } from '../core/call';
import { asDriftloadError, DriftloadError, usageError } from '../core/errors';
import type { OperationSettings } from '../core/options/loading';
import type { Adapter, Session, SessionPurpose } from '../core/target/adapter';

/** `onlyReads` is for a user's query, which the adapter does not take on trust. */
export type Purpose = SessionPurpose & { patience?: number; onlyReads?: boolean } & Pick<Hooks, 'on_progress'>;

/** The transaction whose work is running. */
export const enclosing = new AsyncLocalStorage<{ outside: Adapter; isOpen: boolean }>();

/** Runs `use` on a session of its own. If another process holds the target's file, it waits for up to `patience` seconds. */
export async function withSession<T>(
  adapter: Adapter,
  { patience = 0, on_progress, onlyReads, ...purpose }: Purpose,
  use: (session: Session) => Promise<T>,
): Promise<T> {
  const transaction = enclosing.getStore();
  purpose.holdsAnother = transaction?.outside === adapter && transaction.isOpen;
  // It would commit by itself, or wait for ever for the transaction's locks.
  if (purpose.holdsAnother && !purpose.readOnly && !onlyReads)
    throw usageError("A warehouse cannot write inside its own transaction(). Use the callback's argument.");
  const deadline = Date.now() + patience * 1000;
  let session: Session | undefined;
  while (!session) {
    try {
      session = await adapter.openSession(purpose);
    } catch (error) {
      if (!(error instanceof DriftloadError) || error.code !== 'lock_timeout' || Date.now() >= deadline) throw error;
      on_progress?.({ phase: 'waiting', reason: error.message });
    }
  }
  try {
    return await use(session);
  } finally {
    await session.release();
  }
}

/** For work that only reads, and so can simply start again after a transient error. */
export async function withReadingSession<T>(
  adapter: Adapter,
  hooks: Hooks,
  settings: Pick<OperationSettings, 'lock_timeout' | 'retries'>,
  use: (session: Session) => Promise<T>,
): Promise<T> {
  for (const retries = new Retries(hooks); ;) {
    try {
      return await withSession(adapter, { ...hooks, readOnly: true, patience: settings.lock_timeout }, use);
    } catch (error) {
      if (!(await retries.waitAfter(asDriftloadError(error), settings.retries))) throw error;
    }
  }
}

/** Each conflict means that another loader got through, so these are not faults and have their own allowance. */
const MAX_CONFLICTS = 30;
const CONFLICT_WAIT_MS = 200;
const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 30_000;

/** Counts the failed attempts at one piece of work, and waits between them. */
export class Retries {
  #faults = 0;
  #conflicts = 0;

  constructor(private readonly hooks: Hooks) {}

  /** Returns false, at once, if there is to be no other attempt. An abort ends the wait, and so the next attempt. */
  async waitAfter(error: DriftloadError, allowed: number): Promise<boolean> {
    const wait = this.#milliseconds(error, allowed);
    if (wait === undefined) return false;
    if (error.code !== 'conflict') {
      const fault = error.message.split('\n')[0]!.replace(/\.$/, '');
      this.hooks.on_progress?.({ phase: 'waiting', reason: `${fault}. Retry ${this.#faults} of ${allowed}.` });
    }
    await sleep(wait, undefined, { signal: this.hooks.signal }).catch(() => {});
    return true;
  }

  #milliseconds({ code, retryable }: DriftloadError, allowed: number): number | undefined {
    // A lock has had its own wait.
    if (!retryable || code === 'lock_timeout') return undefined;
    if (code === 'conflict') {
      return ++this.#conflicts <= MAX_CONFLICTS ? Math.random() * CONFLICT_WAIT_MS * this.#conflicts : undefined;
    }
    if (++this.#faults > allowed) return undefined;
    return Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 2 ** (this.#faults - 1)) * (0.75 + Math.random() / 2);
  }
}
