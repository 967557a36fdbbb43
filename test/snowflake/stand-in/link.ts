import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { SqlError } from './errors';
import { execute } from './execute';
import { rowType } from './results';

/** Far below Snowflake's own, so that tests meet chunks and polling. */
const ROWS_PER_CHUNK = 2000;
const PATIENCE_MS = 500;

export const success = (data = {}) => ({ success: true, data });
export const failure = ({ code, message, sqlState }) => ({ success: false, code, message, data: { sqlState } });

/** A session as the driver's protocol sees it: its tokens and its queries. */
export class Link {
  token = randomUUID();
  readonly masterToken = randomUUID();
  isOpen = true;
  /** How many rows it has sent the driver. */
  resultRows = 0;
  readonly #queries = [];

  constructor(
    readonly session,
    private readonly origin: string,
  ) {}

  get parameters() {
    return Object.entries(this.session.parameters).map(([name, value]) => ({ name, value }));
  }

  query(id) {
    return this.#queries.find((query) => query.id === id || query.requestId === id);
  }

  /** developer-guide/node-js/nodejs-driver-execute: a request id that comes again gets its first outcome. */
  submit(requestId, sql, delayMs = 0) {
    if (!this.query(requestId)) {
      const query = { id: randomUUID(), requestId, abort: new AbortController(), chunks: [] };
      query.outcome = (delayMs ? sleep(delayMs) : Promise.resolve())
        .then(() => execute(sql, this.session, query.abort.signal))
        .then((result) => success({ queryId: query.id, ...(result.transfer ?? this.#page(query, result)) }))
        .catch((error) => failure(error instanceof SqlError ? error : new SqlError('000603', 'XX000', error.stack)));
      this.#queries.push(query);
    }
    return this.query(requestId);
  }

  /** The query's outcome, or where to ask again. */
  reply({ id, outcome }) {
    const running = { ...success({ queryId: id, getResultUrl: `/queries/${id}/result` }), code: '333333' };
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, PATIENCE_MS, running);
      outcome.then(resolve).finally(() => clearTimeout(timer));
    });
  }

  async close() {
    this.isOpen = false;
    const queries = this.#queries.splice(0);
    for (const { abort } of queries) abort.abort();
    await Promise.all(queries.map(({ outcome }) => outcome));
    await this.session.account.engine.exclusively(() => this.session.end());
  }

  #page(query, { columns, rows, stored, statementTypeId }) {
    if (stored) this.session.results.set(query.id, { columns, stored });
    this.resultRows += rows.length;
    for (let at = ROWS_PER_CHUNK; at < rows.length; at += ROWS_PER_CHUNK)
      query.chunks.push(rows.slice(at, at + ROWS_PER_CHUNK));
    return {
      version: 1,
      statementTypeId,
      finalRoleName: this.session.role,
      finalDatabaseName: this.session.database,
      finalSchemaName: this.session.schema?.name,
      parameters: this.parameters,
      rowtype: columns.map(rowType),
      rowset: rows.slice(0, ROWS_PER_CHUNK),
      total: rows.length,
      returned: rows.length,
      chunks: query.chunks.map(({ length }, i) => ({
        url: `${this.origin}/chunks/${this.masterToken}/${query.id}/${i}`,
        rowCount: length,
      })),
    };
  }
}
