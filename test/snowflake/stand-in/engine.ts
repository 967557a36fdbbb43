import { DuckDBInstance, DuckDBScalarFunction, VARCHAR } from '@duckdb/node-api';
import { cancelled, compilationError, SqlError } from './errors';
import { quoted, RULES, unshielded } from './sql/values';

/** On tables the size of a test's, these take longer than they save. */
const COSTLY_OPTIMIZERS = [
  'column_lifetime',
  'common_subexpressions',
  'common_subplan',
  'compressed_materialization',
  'expression_rewriter',
  'join_elimination',
  'late_materialization',
  'statistics_propagation',
];

const SQL_ERROR = /<sql-error>(.*)<\/sql-error>/;
const encoded = ({ code, sqlState, message }) => `<sql-error>${JSON.stringify([code, sqlState, message])}</sql-error>`;

/** An expression that fails its statement with this error. */
export const raise = (error) => `error(${quoted(encoded(error))})`;

function applyRule(info, input, output) {
  const [rule, ...args] = JSON.parse(input.getColumnVector(0).getItem(0));
  const values = input.getColumnVector(1);
  const known = new Map([[null, null]]);
  try {
    for (let row = 0; row < input.rowCount; row++) {
      const value = unshielded(values.getItem(row));
      if (!known.has(value)) known.set(value, RULES[rule](value, ...args));
      output.setItem(row, known.get(value));
    }
    output.flush();
  } catch (error) {
    info.setError(encoded(error));
  }
}

function translated({ message }) {
  const [, ours] = SQL_ERROR.exec(message) ?? [];
  if (ours) return new SqlError(...JSON.parse(ours));
  if (/^INTERRUPT/i.test(message)) return cancelled();
  if (/^(Conversion|Out of Range)/.test(message))
    return new SqlError('100046', '22003', 'Number out of representable range');
  return compilationError(message, '000979', '42601');
}

/** One DuckDB connection, on which the statements of every session take turns. */
export class Engine {
  #turn = Promise.resolve();

  static async start() {
    const instance = await DuckDBInstance.create(':memory:', {
      threads: '1',
      autoinstall_known_extensions: 'false',
      enable_external_access: 'false',
      disabled_optimizers: COSTLY_OPTIMIZERS.join(),
      // As in Snowflake, NULL sorts above every value.
      default_null_order: 'nulls_last_on_asc_first_on_desc',
    });
    const connection = await instance.connect();
    connection.registerScalarFunction(
      DuckDBScalarFunction.create({
        name: 'apply_rule',
        parameterTypes: [VARCHAR, VARCHAR],
        returnType: VARCHAR,
        mainFunction: applyRule,
      }),
    );
    return new Engine(connection);
  }

  constructor(private readonly connection) {}

  /** Runs `work` while nothing else runs. */
  exclusively(work, signal?) {
    const interrupt = () => this.connection.interrupt();
    const done = this.#turn.then(async () => {
      if (signal?.aborted) throw cancelled();
      signal?.addEventListener('abort', interrupt);
      try {
        return await work();
      } finally {
        signal?.removeEventListener('abort', interrupt);
      }
    });
    this.#turn = done.catch(() => {});
    return done;
  }

  async run(sql) {
    return (await this.#read(sql)).rowsChanged;
  }

  async rows(sql) {
    const result = await this.#read(sql);
    return Array.from({ length: result.chunkCount }, (_, i) => result.getChunk(i).getRows()).flat();
  }

  /** Puts records of text in a table, with the columns c0, c1… */
  async fill(table, width, records) {
    await this.run(`CREATE OR REPLACE TABLE ${table} (${Array.from({ length: width }, (_, i) => `c${i} VARCHAR`)})`);
    const appender = await this.connection.createAppender(table);
    for (const record of records) {
      for (let i = 0; i < width; i++) {
        if (typeof record[i] === 'string') appender.appendVarchar(record[i]);
        else appender.appendNull();
      }
      appender.endRow();
    }
    appender.closeSync();
  }

  #read(sql) {
    return this.connection.run(sql).catch((error) => Promise.reject(translated(error)));
  }
}
