import { randomUUID } from 'node:crypto';
import { type Hooks, type Statement, untilAborted } from '../../core/call';
import { DriftloadError } from '../../core/errors';
import type { OperationSettings } from '../../core/options/loading';
import type { Adapter, Lock, SessionPurpose } from '../../core/target/adapter';
import { hasCommitted } from '../operate';
import { enclosing, type Purpose, Retries, withSession } from '../session';
import { isDenial, type Operation } from '../transaction';
import { SharedSession } from './shared-session';
import { SharedTransaction } from './shared-transaction';

/** Commits all that `work` does, or none of it. After a transient error it does the work again. */
export async function transact<T>(
  adapter: Adapter,
  hooks: Hooks,
  settings: Pick<OperationSettings, 'lock_timeout' | 'retries'>,
  work: (transaction: SharedTransaction) => Promise<T>,
): Promise<T> {
  const wanted = new Map<string, Lock>();
  const base: Purpose = { ...hooks, loadId: randomUUID(), isShared: true, patience: settings.lock_timeout };
  for (const retries = new Retries(hooks); ;) {
    const turn = new Turn(base);
    let transaction: SharedTransaction | undefined;
    /** Set once the COMMIT is sent. */
    let done: { value: T } | undefined;
    try {
      await withSession(adapter, turn.purpose, async (session) => {
        const shared = new SharedSession(session, wanted);
        transaction = new SharedTransaction(adapter, session, shared, settings.lock_timeout, (purpose) =>
          turn.follow(purpose),
        );
        await shared.begin();
        const value = await untilAborted(() => enclosing.run(transaction!, work, transaction!), hooks.signal).finally(
          () => transaction!.close(),
        );
        if (transaction.failure) throw transaction.failure;
        await shared.finish();
        done = { value };
        await session.commit();
      });
    } catch (thrown) {
      // The work may have caught the failure, and thrown an error of its own.
      const error = transaction?.failure ?? thrown;
      if (!(error instanceof DriftloadError)) throw thrown;
      base.endsLostSessions ||= error.code === 'connection';
      if (!done || isDenial(error) || !(await settle(adapter, transaction!.witness, base, error))) {
        if (await retries.waitAfter(error, settings.retries)) continue;
        throw thrown;
      }
    }
    for (const step of transaction!.afterCommit) await step();
    return done!.value;
  }
}

/** Whether a commit that got no answer went through. Where nothing can tell, the work must not be done again. */
async function settle(adapter: Adapter, witness: Operation | undefined, purpose: Purpose, cause: DriftloadError) {
  const outcome = witness && (await hasCommitted(adapter, witness, purpose).catch(() => undefined));
  if (outcome !== undefined) return outcome;
  const message = `${cause.message}\nThe commit got no answer, so the transaction may have committed. Look in its tables.`;
  throw new DriftloadError(cause.code, message, { cause: cause.cause });
}

/** Lets the one session follow the signal and the callback of each operation in turn. */
class Turn {
  readonly purpose: Purpose;
  readonly #aborter = new AbortController();
  #current: SessionPurpose | undefined;

  constructor(base: Purpose) {
    const signal = AbortSignal.any([this.#aborter.signal, base.signal ?? []].flat());
    const on_statement = (statement: Statement) => {
      for (const hear of new Set([base.on_statement, this.#current?.on_statement])) hear?.(statement);
    };
    this.purpose = { ...base, signal, on_statement };
  }

  follow(next: SessionPurpose | undefined): void {
    this.#current?.signal?.removeEventListener('abort', this.#abort);
    this.#current = next;
    if (next?.signal?.aborted) this.#abort();
    next?.signal?.addEventListener('abort', this.#abort);
  }

  readonly #abort = (): void => this.#aborter.abort();
}
