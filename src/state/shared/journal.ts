import { DriftloadError } from '../../core/errors';
import type { Lock, Result, Session } from '../../core/target/adapter';

/** A statement that has run, and how to tell that it gives the same again. */
interface Entry {
  run(): Promise<unknown>;
  outcome: string;
  /** Set for a user's query. */
  sql: string | undefined;
}

/** The order of rows is not promised. */
const outcomeOf = (result: unknown): string =>
  typeof result === 'number'
    ? String(result)
    : String((result as Result).rows.map((row) => JSON.stringify(row)).sort());

/**
 * A transaction on a target whose DDL would commit it. Before any DDL it is rolled back, and afterwards its
 * statements run again, under the same locks.
 */
export class Journal {
  readonly #entries: Entry[] = [];
  #locks: Lock[] = [];
  #isOpen = false;

  constructor(private readonly session: Session) {}

  get isEmpty(): boolean {
    return this.#entries.length === 0;
  }

  async suspend(): Promise<void> {
    if (this.#isOpen) await this.session.rollback();
    this.#isOpen = false;
  }

  /** @param locks all that the transaction is to hold, in order */
  async resume(locks = this.#locks): Promise<void> {
    if (locks.length > this.#locks.length) await this.suspend();
    if (this.#isOpen) return;
    await this.session.begin(...(this.#locks = locks));
    this.#isOpen = true;
    for (const { run, outcome, sql } of this.#entries) {
      if (outcomeOf(await run()) === outcome) continue;
      if (sql === undefined)
        throw new DriftloadError('conflict', 'A table of the transaction was changed meanwhile. Run it again.', {
          retryable: true,
        });
      const cause =
        "A load needs DDL, so the transaction's earlier statements ran again, and this one gave another result";
      throw new DriftloadError('conflict', `${cause}: ${sql}\nRun the loads before the queries.`);
    }
  }

  /** @param userSql set for a user's query */
  async run<T>(run: () => Promise<T>, isKept: boolean, userSql?: string): Promise<T> {
    await this.resume();
    const result = await run();
    if (isKept) this.#entries.push({ run, outcome: outcomeOf(result), sql: userSql });
    return result;
  }
}
