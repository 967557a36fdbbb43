import { alterTable, drop, grant } from './commands/alter';
import { copyInto } from './commands/copy';
import { create } from './commands/create';
import { insert, insertAll, remove, select, truncate, update } from './commands/dml';
import { parseOptions } from './commands/options';
import { describe, show } from './commands/show';
import { describeStage, list, put, removeFiles, showStages } from './commands/stages';
import { compilationError } from './errors';
import { status } from './results';
import { Tokens } from './sql/tokens';

const control = (action) => (_tokens, session) => ({
  async run() {
    await action(session);
    return status();
  },
});

function alterSession(tokens, session) {
  const parameters = parseOptions(tokens, session.parameters, {
    AUTOCOMMIT: [true],
    ERROR_ON_NONDETERMINISTIC_UPDATE: [false],
    QUOTED_IDENTIFIERS_IGNORE_CASE: [false],
    TRANSACTION_ABORT_ON_ERROR: [false],
  });
  return { run: () => Object.assign(session.parameters, parameters) && status() };
}

function useSchema(tokens, session) {
  const path = tokens.path();
  return { run: () => (session.schema = session.schemaAt(path)) && status() };
}

/** Every statement that the stand-in accepts, by its first words. Each parses the rest into `{ kind?, locks?, run }`. */
const COMMANDS = {
  'INSERT INTO': insert,
  'INSERT ALL': insertAll,
  UPDATE: update,
  'DELETE FROM': remove,
  'TRUNCATE TABLE': truncate,
  TRUNCATE: truncate,
  CREATE: create,
  'ALTER TABLE': alterTable,
  'ALTER ICEBERG TABLE': (tokens, session) => alterTable(tokens, session, true),
  DROP: drop,
  GRANT: grant,
  'DESCRIBE TABLE': describe,
  'DESC TABLE': describe,
  'DESCRIBE STAGE': describeStage,
  'SHOW STAGES IN ACCOUNT': showStages,
  SHOW: show,
  PUT: put,
  LIST: list,
  REMOVE: removeFiles,
  'COPY INTO': copyInto,
  'ALTER SESSION SET': alterSession,
  'USE SCHEMA': useSchema,
  // sql-reference/transactions: a second BEGIN is ignored.
  'BEGIN TRANSACTION': control((session) => session.begin()),
  BEGIN: control((session) => session.begin()),
  COMMIT: control((session) => session.commit()),
  ROLLBACK: control((session) => session.rollback()),
};

/** user-guide/query-size-limits */
const LONGEST_STATEMENT = 1 << 20;

function parse(sql, session) {
  if (Buffer.byteLength(sql) > LONGEST_STATEMENT) throw compilationError('The statement is longer than 1 MB.');
  const tokens = new Tokens(sql);
  const command = (COMMANDS[tokens.accept(...Object.keys(COMMANDS))] ?? select)(tokens, session);
  tokens.end();
  return command;
}

/**
 * Follows sql-reference/transactions. DDL commits the open transaction and then itself. Any other statement that
 * fails undoes only its own work, and leaves the transaction open.
 */
export async function execute(sql, session, signal) {
  const { engine } = session.account;
  const { kind, locks, run } = parse(sql, session);
  if (!kind) return engine.exclusively(run, signal);

  if (kind === 'ddl') session.commit();
  if (kind === 'ddl' && !/^CREATE TEMPORARY/.test(sql)) session.hideDdl();
  const autocommits = !session.transaction;
  session.begin();
  try {
    if (locks) await session.transaction.lock(locks, session.parameters.LOCK_TIMEOUT, signal);
    return await engine.exclusively(async () => {
      if (locks) session.caughtUpOn.add(locks);
      const result = await run();
      if (autocommits) session.commit();
      return result;
    }, signal);
  } catch (error) {
    if (autocommits) await engine.exclusively(() => session.rollback());
    throw error;
  }
}
