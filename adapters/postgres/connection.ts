import { connect } from 'node:net';
import type { Client, QueryArrayConfig, QueryArrayResult } from 'pg';
import type { TextRow } from '../../src/core/batch/rows';
import { observed } from '../../src/core/call';
import { type DriftloadError, interrupted } from '../../src/core/errors';
import type { SessionPurpose } from '../../src/core/target/adapter';
import { Fetcher } from '../../src/core/target/fetcher';
import type { Charset } from '../../src/core/values/charset';
import { abortedTransaction } from '../shared/errors';
import { dialect } from './dialect';
import { connectError, statementError, stateOf } from './errors';
import { FIND_TRANSACTION, JoinedTransaction } from './joined';
import { acquire, type Pool } from './pool';

/** Of the last statement in a message. `all` has one for each. */
export type RawResult = QueryArrayResult<TextRow> & { all: QueryArrayResult<TextRow>[] };

const AS_TEXT = { getTypeParser: () => (text: string) => text };
/** VACUUM and its like refuse a transaction, and a procedure may want to end one. */
const NEEDS_NO_TRANSACTION = new Set<string | undefined>(['25001', '2D000']);

const CANCEL_REQUEST = 80877102;
const CANCEL_TIMEOUT_MS = 2000;

export const applicationName = (loadId: string): string => `driftload ${loadId}`;

/**
 * A borrowed client and its transaction. Behind a pooler each transaction may get another server connection,
 * so nothing is set for the session: the settings that make values canonical travel with every transaction.
 */
export class Connection {
  readonly client: Client;
  /** Whether the transaction holds a table's lock. */
  isLocked = false;
  /** Counts the statements that may have changed a table's columns, or let someone else do so. */
  epoch = 0;
  /** With this, the characters that the database lacks are escaped in SQL, and come back in results. */
  charset: Charset | undefined;
  /** Set where the caller has a transaction open on the client. */
  joined: JoinedTransaction | undefined;
  #transaction: 'none' | 'open' | 'aborted' | 'committing' = 'none';
  readonly #fetcher = new Fetcher<QueryArrayResult<TextRow>>(
    (sql) => this.run(sql),
    // A line break ends any comment.
    async (selects) => (await this.run(selects.join('\n;'))).all.slice(-selects.length),
  );
  #isBroken = false;
  /** Why it broke while idle. The driver tells the next statement only that it did. */
  #lastWords: unknown;
  /** Repeated to every later statement, since the one that met it may have been a clean-up that says nothing. */
  #loss: DriftloadError | undefined;
  #cancelling: Promise<void> | undefined;
  readonly pool: Pool;
  readonly #signal: AbortSignal | undefined;
  readonly #commonSettings: string;

  static async open(pool: Pool, purpose: SessionPurpose): Promise<Connection> {
    if (purpose.signal?.aborted) throw interrupted();
    const client = await acquire(pool, purpose.signal).catch((error: unknown) =>
      Promise.reject(connectError(error, pool.label)),
    );
    const connection = new Connection(client, pool, purpose);
    try {
      const [row] = pool.borrows ? (await connection.#send(FIND_TRANSACTION)).rows : [];
      connection.joined = row && new JoinedTransaction(row);
      return connection;
    } catch (error) {
      await connection.release();
      throw error;
    }
  }

  private constructor(
    client: Client,
    pool: Pool,
    readonly purpose: SessionPurpose,
  ) {
    const { loadId, signal } = purpose;
    this.client = client.on('error', this.#onError);
    this.pool = pool;
    this.#signal = signal;
    signal?.addEventListener('abort', this.#onAbort);
    this.#commonSettings = [
      `TimeZone = 'UTC'`,
      `DateStyle = 'ISO'`,
      `bytea_output = 'hex'`,
      'extra_float_digits = 3',
      // A load runs each join once, so compiling one costs more than it saves.
      ...(loadId ? [`application_name = ${dialect.text(applicationName(loadId))}`, 'jit = off'] : []),
    ]
      .map((setting) => `SET LOCAL ${setting};`)
      .join('');
  }

  /** A transaction of the caller's may have chosen its own schemas. */
  get #settings(): string {
    const path = this.joined ? [] : (this.pool.searchPath ?? []).map((name) => dialect.quote(name));
    return this.#commonSettings + (path.length > 0 ? `SET LOCAL search_path = ${path.join()};` : '');
  }

  /** On a pool's connection, where its caller may not have meant it to be. */
  get hasFoundTransaction(): boolean {
    return this.joined !== undefined && this.pool.borrows === 'any';
  }

  /** It has a setting that its next user must not get, so it is closed when it is released. */
  retire(): void {
    this.#isBroken = true;
  }

  get inTransaction(): boolean {
    return this.#transaction !== 'none';
  }

  async run(sql: string, values?: unknown[]): Promise<RawResult> {
    if (this.inTransaction) return this.#send(sql, '', values && { values });
    // Neither can share a message with the settings.
    if (values || this.joined) {
      try {
        await this.begin();
        const result = await this.run(sql, values);
        await this.commit();
        return result;
      } finally {
        await this.rollback();
      }
    }
    try {
      // The statements of one message share a transaction, so this takes one round trip.
      const result = await this.#send(sql, this.#settings);
      if (result.command === 'BEGIN' || result.command === 'START') this.#transaction = 'open';
      return result;
    } catch (error) {
      if (!NEEDS_NO_TRANSACTION.has(stateOf(error))) throw error;
      return this.#send(sql, '', { queryMode: 'extended' });
    }
  }

  async rows(sql: string): Promise<TextRow[]> {
    return (await this.run(sql)).rows;
  }

  /** As `run`, for a SELECT. Those that are asked for at once share a round trip. */
  fetch(sql: string): Promise<QueryArrayResult<TextRow>> {
    return this.#fetcher.fetch(sql);
  }

  /** `firstSql` shares the round trip. Each statement sees the latest commit, whatever the server's default. */
  async begin(firstSql = ''): Promise<TextRow[]> {
    if (this.inTransaction) return firstSql ? this.rows(firstSql) : [];
    this.#transaction = 'open';
    return (
      await this.#send(firstSql, (this.joined?.begin ?? 'BEGIN ISOLATION LEVEL READ COMMITTED;') + this.#settings)
    ).rows;
  }

  async commit(): Promise<void> {
    this.assertUsable();
    this.#transaction = 'committing';
    try {
      await this.#send(this.joined?.commit() ?? 'COMMIT');
    } catch (error) {
      // A COMMIT that fails has rolled back, and a RELEASE has not.
      if (this.joined) await this.rollback();
      throw error;
    } finally {
      this.#transaction = 'none';
      this.isLocked = false;
    }
  }

  async rollback(): Promise<void> {
    if (!this.inTransaction) return;
    this.#transaction = 'none';
    this.isLocked = false;
    const sql = this.joined?.rollback ?? 'ROLLBACK';
    if (this.#mustLast) await this.#cancelling;
    await observed(this.purpose, sql, () => this.client.query(sql)).catch(this.#onError);
  }

  /** Takes back what followed the savepoint, a failure included, and ends it. */
  async rollBackTo(savepoint: string): Promise<void> {
    this.#transaction = 'open';
    await this.#send(`ROLLBACK TO ${savepoint}; RELEASE ${savepoint}`);
  }

  /** Nothing that the work does is kept, and no lock that it takes. */
  async rehearse<T>(work: () => Promise<T>): Promise<T> {
    const isNested = this.inTransaction;
    await (isNested ? this.run('SAVEPOINT driftload_rehearsal') : this.begin());
    try {
      return await work();
    } finally {
      await (isNested ? this.rollBackTo('driftload_rehearsal') : this.rollback());
    }
  }

  /** Refuses all further work until `rollback`. */
  spoil(): void {
    this.#transaction = 'aborted';
  }

  assertUsable(): void {
    if (this.#signal?.aborted) throw interrupted();
    if (this.#loss) throw this.#loss;
    if (this.#transaction === 'aborted') throw abortedTransaction();
  }

  /** Records that a statement failed, and translates the driver's error. */
  failure(error: unknown, sql: string): DriftloadError {
    const context = { label: this.pool.label, role: this.client.user ?? '', sql, isLocked: this.isLocked };
    const translated = this.#cancelling ? interrupted() : statementError(this.#lastWords ?? error, context);
    if (translated.code === 'connection') {
      this.#isBroken = true;
      this.#loss = translated;
    }
    if (this.inTransaction) this.spoil();
    return translated;
  }

  async release(): Promise<void> {
    await this.rollback();
    this.#signal?.removeEventListener('abort', this.#onAbort);
    await this.#cancelling;
    if (this.#isBroken && !this.#mustLast) await this.#hangUp();
    else this.client.off('error', this.#onError);
    await this.pool.release(this.client);
  }

  /** The caller goes on using it. */
  get #mustLast(): boolean {
    return this.joined !== undefined || this.pool.borrows === 'one';
  }

  /** The extended protocol takes a single statement, so a script whose start has committed cannot run twice. */
  async #send(sql: string, preamble = '', more?: { queryMode?: 'extended'; values?: unknown[] }): Promise<RawResult> {
    this.assertUsable();
    this.joined?.note(sql);
    if (preamble || !/^\s*SELECT /.test(sql)) this.epoch++;
    try {
      const { charset } = this;
      const text = charset ? charset.escape(preamble + sql) : preamble + sql;
      const types = charset ? { getTypeParser: () => (value: string) => charset.unescape(value) } : AS_TEXT;
      const query = { text, rowMode: 'array', types, ...more } as QueryArrayConfig;
      const shown = this.inTransaction ? preamble + sql : sql;
      const all = [await observed(this.purpose, shown, () => this.client.query(query))].flat() as RawResult['all'];
      return Object.assign(all.at(-1)!, { all });
    } catch (error) {
      throw this.failure(error, sql);
    }
  }

  readonly #onError = (error: unknown): void => {
    this.#lastWords ??= error;
    this.#isBroken = true;
  };

  /** A commit is left to finish, so that its outcome is known. */
  readonly #onAbort = (): void => {
    if (this.#transaction === 'committing') return;
    if (this.#mustLast) return void (this.#cancelling = requestCancel(this.client));
    this.#isBroken = true;
    // Hanging up ends a COPY too, and keeps a late cancellation from hitting the connection's next user.
    this.#cancelling = requestCancel(this.client).then(() => this.#hangUp());
  };

  async #hangUp(): Promise<void> {
    this.client.connection.stream.destroy();
    await this.client.end();
  }
}

/** The protocol takes this request only on a connection of its own. */
function requestCancel(client: Client): Promise<void> {
  const { host, port, processID, secretKey } = client as Client & { processID: number; secretKey: number };
  const request = Buffer.alloc(16);
  [request.length, CANCEL_REQUEST, processID, secretKey].forEach((word, i) => request.writeInt32BE(word, 4 * i));
  return new Promise((resolve) => {
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    const giveUp = () => socket.destroy();
    socket
      .setTimeout(CANCEL_TIMEOUT_MS, giveUp)
      .on('error', giveUp)
      .on('close', () => resolve());
    socket.resume().write(request);
  });
}
