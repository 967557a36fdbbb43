import { randomUUID } from 'node:crypto';
import type { Connection as DriverConnection, RowStatement, StatementOption } from 'snowflake-sdk';
import type { TextRow } from '../../src/core/batch/rows';
import { observed } from '../../src/core/call';
import { DriftloadError, interrupted, usageError } from '../../src/core/errors';
import type { Result, SessionPurpose } from '../../src/core/target/adapter';
import { isAnswer, statementError } from './errors';
import { exactRows, isFloat } from './floats';
import { canonicalRow, FETCHED_AS_TEXT, resultColumns } from './results';
import { alterSession, FIXED_PARAMETERS, queryTagOf } from './session-parameters';
import { labelOf, type Settings } from './settings';
import { signIn } from './sign-in';
import { isTransferring, TransferFailure } from './transfer';

const PAGE_ROWS = 4096;

/** A row of a SHOW, DESCRIBE, PUT or COPY, by its columns' names in lower case. */
export type Listing = Record<string, string | null | undefined>;

export type Bind = string | number | boolean | null;

/** What comes with every result. The driver's types leave it open. */
type SessionState = Record<`getCurrent${'Role' | 'Database' | 'Schema'}`, () => string | null | undefined>;

function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(interrupted());
    signal?.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}

/** One signed-in Snowflake session. */
export class Connection {
  readonly id = randomUUID();
  /** Those that the last operation has left. */
  readonly temporaryTables: string[] = [];
  /** Of the operation that is using it. */
  purpose: SessionPurpose = {};
  role = '';
  database = '';
  schema = '';
  /** The temporary stage, once a write has made one. */
  stage: string | undefined;
  /** The session's LOCK_TIMEOUT. It starts as a load's default, so that few have to set it. */
  lockTimeout = 600;
  /** False once it holds state that the next operation must not inherit. */
  isReusable = true;

  /**
   * A statement's outcome is unknown, so it may yet run. Were it to arrive after a ROLLBACK it would commit itself,
   * and so the only safe thing left is to close the session.
   */
  #isInDoubt = false;
  readonly #driver: DriverConnection;
  readonly #settings: Settings;
  #closed: Promise<void> | undefined;

  /** @param startedAt by this machine's clock, and if anything too early */
  private constructor(
    driver: DriverConnection,
    settings: Settings,
    readonly startedAt: number,
  ) {
    this.#driver = driver;
    this.#settings = settings;
  }

  static async open(settings: Settings, purpose: SessionPurpose): Promise<Connection> {
    const began = Date.now();
    const signingIn = signIn(settings).then((driver) => new Connection(driver, settings, began));
    try {
      const connection = await unlessAborted(signingIn, purpose.signal);
      connection.purpose = purpose;
      await connection.#prepare();
      return connection;
    } catch (error) {
      const closing = signingIn.then((connection) => connection.close()).catch(() => {});
      if (!purpose.signal?.aborted) await closing;
      throw error;
    }
  }

  /** At least one page. Rows arrive in chunks, of which the driver holds only a few at a time. */
  async *pages(sql: string, binds?: Bind[]): AsyncGenerator<Result> {
    const statement = await this.#run(sql, this.purpose.signal, binds);
    const columns = resultColumns(statement.getColumns() ?? []);
    const sent = this.#rowsOf(statement, sql);
    const isRounded = columns.some(isFloat) && statement.getNumRows() > 0;
    const all = isRounded
      ? exactRows({ sql, id: statement.getQueryId(), columns, rounded: sent }, (again) => this.#read(again))
      : sent;
    let rows: TextRow[] = [];
    for await (const row of all) {
      if (rows.length === PAGE_ROWS) {
        yield { columns, rows };
        rows = [];
        if (this.purpose.signal?.aborted) throw this.#failure(interrupted(), sql);
      }
      rows.push(row);
    }
    yield { columns, rows };
  }

  async *#read(sql: string): AsyncGenerator<TextRow> {
    yield* this.#rowsOf(await this.#run(sql, this.purpose.signal), sql);
  }

  async *#rowsOf(statement: RowStatement, sql: string): AsyncGenerator<TextRow> {
    const columns = resultColumns(statement.getColumns() ?? []);
    try {
      for await (const values of statement.streamRows() as AsyncIterable<unknown[]>)
        yield canonicalRow(values, columns);
    } catch (error) {
      throw this.#failure(error, sql);
    }
  }

  async query(sql: string, binds?: Bind[]): Promise<Result> {
    const pages: Result[] = [];
    for await (const page of this.pages(sql, binds)) pages.push(page);
    return { columns: pages[0]!.columns, rows: pages.flatMap(({ rows }) => rows) };
  }

  async value(sql: string): Promise<string | null> {
    return (await this.query(sql)).rows[0]?.[0] ?? null;
  }

  async list(sql: string): Promise<Listing[]> {
    const { columns, rows } = await this.query(sql);
    return rows.map((row) => Object.fromEntries(columns.map(({ name }, i) => [name.toLowerCase(), row[i]])));
  }

  /** Returns how many rows it changed. The driver's own count takes in an UPDATE's multi-joined rows twice. */
  async execute(sql: string): Promise<number> {
    const [outcome = {}] = await this.list(sql);
    const counts = sql.startsWith('INSERT ALL ')
      ? Object.values(outcome)
      : ['inserted', 'updated', 'deleted'].map((verb) => outcome[`number of rows ${verb}`]);
    return counts.reduce((sum, count) => sum + Number(count ?? 0), 0);
  }

  /** For what must be seen through even after an interruption: COMMIT and ROLLBACK. */
  async finish(sql: string): Promise<void> {
    await this.#run(sql, undefined);
  }

  /** Never throws. What it fails to remove goes when the session ends, which it then soon will. */
  async cleanUp(sql: string): Promise<void> {
    await this.finish(sql).catch(() => (this.isReusable = false));
  }

  /** Snowflake then rolls back, and drops the temporary tables and the stage with its files. */
  close(): Promise<void> {
    this.isReusable = false;
    // The driver tries only once, and a session that stays open keeps its lock for minutes.
    const signOut = () => new Promise<unknown>((resolve) => this.#driver.destroy(resolve));
    return (this.#closed ??= signOut().then(async (error) => void (error && (await signOut()))));
  }

  /** Snowflake signs a session in without a database or schema that it cannot use, and says nothing. */
  async #prepare(): Promise<void> {
    await this.#setOwnParameters();
    const settings = alterSession({ ...FIXED_PARAMETERS, LOCK_TIMEOUT: String(this.lockTimeout) });
    const state = (await this.#run(settings, this.purpose.signal)).getSessionState() as SessionState | undefined;
    const told = [state?.getCurrentRole(), state?.getCurrentDatabase(), state?.getCurrentSchema()];
    const [role, database, schema] = told.every(Boolean)
      ? told
      : (await this.query('SELECT CURRENT_ROLE(), CURRENT_DATABASE(), CURRENT_SCHEMA()')).rows[0]!;
    this.role = role ?? 'PUBLIC';
    this.database = database ?? '';
    this.schema = schema ?? '';
    if (schema) return;
    const wanted = this.#settings;
    const object = database ? `SCHEMA ${database}.${wanted.schema ?? 'PUBLIC'}` : `DATABASE ${wanted.database}`;
    throw new DriftloadError(
      'permission',
      `${labelOf(wanted)}: the role ${role} finds no ${object}. Create it, or run GRANT USAGE ON ${object} TO ROLE ${role}.`,
    );
  }

  async #setOwnParameters(): Promise<void> {
    const parameters = this.#settings.session_parameters;
    if (!parameters) return;
    try {
      await this.execute(alterSession(parameters));
    } catch (error) {
      if (!(error instanceof DriftloadError) || error.code !== 'sql') throw error;
      throw usageError(`Snowflake refuses a session parameter: ${error.message}. Correct session_parameters.`);
    }
  }

  async #run(sql: string, signal: AbortSignal | undefined, binds?: Bind[]): Promise<RowStatement> {
    if (signal?.aborted) throw interrupted();
    if (this.#isInDoubt || this.#closed)
      throw new DriftloadError('connection', 'The connection to Snowflake was lost.', { retryable: true });
    let running: RowStatement | undefined;
    const outcome = new Promise<RowStatement>((resolve, reject) => {
      running = this.#driver.execute({
        sqlText: sql,
        binds,
        parameters: { QUERY_TAG: queryTagOf(this.purpose.loadId, this.purpose.queryTag ?? this.#settings.query_tag) },
        rowMode: 'array',
        fetchAsString: FETCHED_AS_TEXT,
        // Without this the driver also runs its whole round of retries twice.
        streamResult: true,
        complete: (error, statement) => (error ? reject(error) : resolve(statement)),
      } as StatementOption);
    });
    try {
      return await observed(this.purpose, sql, () => unlessAborted(outcome, signal));
    } catch (error) {
      if (signal?.aborted) await new Promise((resolve) => running!.cancel(resolve));
      else if (running && isTransferring(running)) throw new TransferFailure(error);
      throw this.#failure(error, sql);
    }
  }

  #failure(error: unknown, sql: string): DriftloadError {
    if (!isAnswer(error)) {
      this.#isInDoubt = true;
      this.isReusable = false;
    }
    return error instanceof DriftloadError ? error : statementError(error, sql, { ...this.#settings, role: this.role });
  }
}
