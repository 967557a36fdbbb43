import { DriftloadError } from '../../core/errors';
import type { Lock, Session } from '../../core/target/adapter';
import { Fetcher } from '../../core/target/fetcher';
import { changedMeanwhile } from '../../core/target/sql';
import { onlyReads, startsWith } from '../../core/target/sql-text';
import { Journal } from './journal';

const DDL = 'create|alter|drop|undrop|grant|revoke|comment|use';

const keyOf = ({ table }: Lock) => `${table.schema}\0${table.name}`;
const inOrder = (locks: Iterable<Lock>) => [...locks].sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));

/** One transaction, which operations join in turn. To each it looks like a session of its own. */
export class SharedSession {
  /** What the operations get. They neither commit nor roll back: one that fails ends the whole. */
  readonly view: Session;
  readonly #held = new Map<string, Lock>();
  /** Unset where DDL is transactional. */
  readonly #journal: Journal | undefined;
  /** Of the operation whose turn it is. */
  #turn = { runsUserSql: false, hasBegun: false, end: () => {} };

  /** @param wanted every lock that an attempt has asked for */
  constructor(
    private readonly session: Session,
    private readonly wanted: Map<string, Lock>,
  ) {
    const journal = (this.#journal = session.dialect.capabilities.transactionalDdl ? undefined : new Journal(session));
    const own: Partial<Session> = {
      isJoined: true,
      begin: (...locks) => this.#lock(locks),
      commit: async () => {},
      rollback: async () => {},
      release: async () => this.#turn.end(),
      ...(journal && this.#throughJournal(journal)),
    };
    this.view = new Proxy(session, {
      get(target, name: keyof Session) {
        const member = own[name] ?? target[name];
        return typeof member === 'function' ? member.bind(target) : member;
      },
    });
  }

  /** An attempt after the first takes the locks that those before it asked for. */
  async begin(): Promise<void> {
    if (this.#journal) return;
    await this.session.begin(...inOrder(this.wanted.values()));
    for (const [key, lock] of this.wanted) this.#held.set(key, lock);
  }

  /** @param end is called when the operation releases its session */
  startTurn(runsUserSql: boolean, end: () => void): void {
    this.#turn = { runsUserSql, hasBegun: false, end };
  }

  /** Has all that is to be committed in the open transaction. */
  async finish(): Promise<void> {
    await this.#journal?.resume();
  }

  /** Two transactions cannot deadlock if neither waits for a lock that comes before one that it holds. */
  async #lock(locks: readonly Lock[]): Promise<void> {
    this.#turn.hasBegun = true;
    for (const { premise: _, ...lock } of locks.filter((it) => !this.#held.has(keyOf(it)))) {
      const mayWait = [...this.#held.keys()].every((key) => key < keyOf(lock));
      for (const known of [this.wanted, this.#held]) known.set(keyOf(lock), lock);
      if (!this.#journal)
        await this.session.begin(mayWait ? lock : { ...lock, timeoutSeconds: 0 }).catch(mayWait ? undefined : giveWay);
    }
    await this.#journal?.resume(inOrder(this.#held.values()));
    // A premise may rest on what this transaction has written, which its locks come before.
    for (const { table, premise } of locks)
      if (premise && (await this.view.query(`SELECT ${premise} AS holds`)).rows[0]![0] !== 'true')
        throw changedMeanwhile(table.name);
  }

  #throughJournal(journal: Journal): Partial<Session> {
    const { session } = this;
    const run = async <T>(sql: string, send: () => Promise<T>): Promise<T> => {
      const { runsUserSql, hasBegun } = this.#turn;
      if (startsWith(sql, DDL)) await journal.suspend();
      // Until something is to be committed, a load prepares outside the transaction.
      else if (runsUserSql || hasBegun || !journal.isEmpty) {
        const isKept = !onlyReads(sql) || (runsUserSql ? !journal.isEmpty : hasBegun);
        return journal.run(send, isKept, runsUserSql ? sql : undefined);
      } else await journal.suspend();
      return send();
    };
    const fetcher = new Fetcher(async (sql) => (await this.view.query(sql)).rows);
    return {
      fetch: (sql) => fetcher.fetch(sql),
      execute: (sql) => run(sql, () => session.execute(sql)),
      query: (sql, params) => run(sql, () => session.query(sql, params)),
      async *stream(sql) {
        if (!journal.isEmpty) await journal.resume();
        yield* session.stream(sql);
      },
      write: (...args) => journal.suspend().then(() => session.write(...args)),
      apart: (work) => journal.suspend().then(() => work(session)),
    };
  }
}

function giveWay(error: DriftloadError): never {
  if (error.code !== 'lock_timeout') throw error;
  throw new DriftloadError('conflict', 'Another transaction holds a table that this one needs. Run it again.', {
    retryable: true,
  });
}
