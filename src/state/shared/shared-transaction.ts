import type { DriftloadError } from '../../core/errors';
import { usageError } from '../../core/errors';
import type { Adapter, Session, SessionPurpose } from '../../core/target/adapter';
import type { Dialect } from '../../core/target/dialect';
import type { Operation } from '../transaction';
import type { SharedSession } from './shared-session';

/** One attempt at a transaction over several operations. To them it is the target. */
export class SharedTransaction implements Adapter {
  readonly label: string;
  readonly dialect: Dialect;
  /** The first error of an operation, after which nothing can commit. */
  failure: DriftloadError | undefined;
  /** An operation that has an entry in the ledger, by which a commit that got no answer can be told. */
  witness: Operation | undefined;
  readonly afterCommit: (() => Promise<void>)[] = [];
  #hasEnded = false;
  #queue = Promise.resolve();

  constructor(
    /** The target itself. */
    readonly outside: Adapter,
    private readonly session: Session,
    private readonly shared: SharedSession,
    readonly lockTimeout: number,
    /** Hears whose turn it is. */
    private readonly onTurn: (purpose: SessionPurpose | undefined) => void,
  ) {
    this.label = outside.label;
    this.dialect = outside.dialect;
  }

  get isOpen(): boolean {
    return !this.failure && !this.#hasEnded;
  }

  async openSession(purpose: SessionPurpose): Promise<Session> {
    const leave = await this.#awaitTurn();
    if (!this.isOpen) {
      leave();
      throw usageError(
        this.failure
          ? `The transaction was rolled back: ${this.failure.message}`
          : 'The transaction has ended. Use it only inside its callback.',
      );
    }
    this.onTurn(purpose);
    this.shared.startTurn(purpose.runsUserSql === true, () => {
      this.onTurn(undefined);
      leave();
    });
    return this.shared.view;
  }

  async close(): Promise<void> {
    this.#hasEnded = true;
  }

  /** Frees the connection and the locks at once, so that the failure can be recorded. */
  async abandon(error: DriftloadError): Promise<void> {
    this.failure ??= error;
    const leave = await this.#awaitTurn();
    await this.session.release();
    leave();
  }

  async #awaitTurn(): Promise<() => void> {
    const before = this.#queue;
    let leave!: () => void;
    this.#queue = new Promise((resolve) => (leave = resolve));
    await before;
    return leave;
  }
}
