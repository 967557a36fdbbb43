import { raise } from '../engine';
import { compilationError, invalidIdentifier, SqlError } from '../errors';
import { counts, queryResult, status } from '../results';
import {
  aliased,
  compileCondition,
  compileRelation,
  compileSources,
  compileValue,
  compileValues,
  visibleRows,
} from '../sql/compiler';
import { isConvertible } from '../sql/conversions';
import { parseAlias, parseClause, parseExpression, parseQuery, parseSources, parseValues } from '../sql/parser';
import { typeName } from '../sql/types';
import { cast, computed, constant, shielded, unshielded } from '../sql/values';
import { readQueriedStages } from './staged-records';

export function writableTable(session, path, privilege) {
  const table = session.table(path, privilege);
  if (table.query) throw compilationError(`${privilege} statement's target must be a table`, '002203', '42601');
  session.needWarehouse();
  return table;
}

export function columnsNamed(table, names) {
  if (names && new Set(names).size < names.length) throw compilationError('duplicate column name', '002025', '42S21');
  return (
    names?.map((name) => {
      const column = table.columns.find((candidate) => candidate.name === name);
      if (!column) throw invalidIdentifier(name);
      return column;
    }) ?? table.columns
  );
}

function assigned(value, column, session) {
  if (isConvertible(value.type, column.type, false)) return cast(value, column.type, session);
  const types = `expecting ${typeName(column.type)} but got ${typeName(value.type)} for column ${column.name}`;
  throw compilationError(`Expression type does not match column data type, ${types}`, '002023', '22000');
}

export function defaultOf(column, session) {
  const { identity, type } = column;
  if (identity) return computed(`${identity.next} + ${identity.step} * (row_number() OVER () - 1)`, type);
  return column.default ? assigned(compileValue(column.default, session.scope), column, session) : constant(null, type);
}

/** sql-reference/constraints-overview: NOT NULL and CHECK are enforced, and keys are not. */
function constraintsOf(table, columns, session) {
  const failures = [
    ...columns
      .filter((_, i) => table.columns[i].required)
      .map(({ sql, name }) => [
        `${sql} IS NULL`,
        new SqlError(
          '100072',
          '22000',
          `DML operation to table ${table.name} failed on column ${name} with error: NULL result in a non-nullable column`,
        ),
      ]),
    ...table.checks.map((check) => [
      `NOT ${compileCondition(check, { session, columns })}`,
      new SqlError(
        '001185',
        '23514',
        `Operation on table ${table.name} failed because CHECK constraint, which requires that ${check.text}, was violated`,
      ),
    ]),
  ];
  const cases = failures.map(([test, error]) => `WHEN ${test} THEN ${raise(error)}`);
  return cases.length ? `CASE ${cases.join(' ')} ELSE TRUE END` : 'TRUE';
}

/** Stores a relation's rows in the given columns, and their defaults in the others. Returns how many. */
export async function insertRows(session, table, columns, relation) {
  if (columns.length !== relation.columns.length) {
    const message = `Insert value list does not match column list expecting ${columns.length} but got ${relation.columns.length}`;
    throw compilationError(message, '002020', '21S01');
  }
  const source = aliased(relation);
  const values = table.columns.map((column) =>
    columns.includes(column)
      ? assigned(source.columns[columns.indexOf(column)], column, session)
      : defaultOf(column, session),
  );
  const rows = aliased({
    sql: `SELECT ${values.map(({ sql }, i) => `${sql} AS c${i}`)} FROM ${source.sql}`,
    columns: table.columns,
  });
  session.transaction.written.add(table);
  const count = await session.account.engine.run(
    `INSERT INTO ${table.id} (born, ${table.columns.map(({ id }) => id)})
     SELECT ${session.transaction.id}, * FROM ${rows.sql} WHERE ${constraintsOf(table, rows.columns, session)}`,
  );
  for (const column of table.columns)
    if (column.identity && !columns.includes(column)) column.identity.next += count * column.identity.step;
  return count;
}

function removeRows(session, table, rowIds) {
  session.transaction.written.add(table);
  return session.account.engine.run(
    `UPDATE ${table.id} SET died = ${session.transaction.id} WHERE rowid IN (${rowIds})`,
  );
}

/** The target's rows that an UPDATE or DELETE matches, joined to its other sources. */
function matchedRows(session, table, { alias = table.name, sources = [], where }) {
  const target = aliased(visibleRows(table, session), alias);
  const from = compileSources(sources, session.scope, target);
  const scope = { session, columns: from.columns };
  return { target, scope, sql: `FROM ${from.sql} WHERE ${compileCondition(where, scope) ?? 'TRUE'}` };
}

export function select(tokens, session) {
  const query = parseQuery(tokens);
  return {
    async run() {
      await readQueriedStages(tokens.stages, session);
      const { sql, columns } = compileRelation(query, session.scope);
      const rows = await session.account.engine.rows(
        `SELECT ${columns.map((_, i) => shielded(`c${i}`))} FROM (${sql})`,
      );
      return queryResult(
        columns,
        rows.map((row) => row.map(unshielded)),
      );
    },
  };
}

/** sql-reference/sql/insert */
export function insert(tokens, session) {
  const path = tokens.path();
  const names = tokens.sees('(') && !tokens.sees('( SELECT') ? tokens.names() : undefined;
  const source = tokens.accept('VALUES') ? parseValues(tokens) : parseQuery(tokens);
  return {
    kind: 'dml',
    async run() {
      const table = writableTable(session, path, 'INSERT');
      const columns = columnsNamed(table, names);
      const assign = (value, i) => (columns[i] ? assigned(value, columns[i], session) : value);
      const rows =
        source.node === 'values'
          ? compileValues(source, session.scope, assign)
          : compileRelation(source, session.scope);
      return counts(0x3100, { 'number of rows inserted': await insertRows(session, table, columns, rows) });
    },
  };
}

/** sql-reference/sql/insert-multi-table, unconditional: each value is NULL, or names a column of the query. */
export function insertAll(tokens, session) {
  const clauses = [];
  while (tokens.accept('INTO')) {
    const [path, names] = [tokens.path(), tokens.names()];
    tokens.expect('VALUES (');
    clauses.push({ path, names, sources: tokens.list(() => (tokens.accept('NULL') ? undefined : tokens.name())) });
    tokens.expect(')');
  }
  const query = parseQuery(tokens);
  return {
    kind: 'dml',
    async run() {
      const tables = clauses.map(({ path }) => writableTable(session, path, 'INSERT'));
      const source = aliased(compileRelation(query, session.scope));
      const inserted = {};
      for (const [i, { names, sources }] of clauses.entries()) {
        const columns = columnsNamed(tables[i], names);
        const values = sources.map((name, at) =>
          name ? columnsNamed(source, [name])[0] : constant(null, columns[at].type),
        );
        const sql = `SELECT ${values.map((value, at) => `${value.sql} AS c${at}`)} FROM ${source.sql}`;
        const title = `number of rows inserted into ${tables[i].name}`;
        inserted[title] =
          (inserted[title] ?? 0) + (await insertRows(session, tables[i], columns, { sql, columns: values }));
      }
      return counts(0x3500, inserted);
    },
  };
}

/** sql-reference/sql/update: a row that joins several takes the values of any one, and is counted a second time. */
export function update(tokens, session) {
  const table = writableTable(session, tokens.path(), 'UPDATE');
  const alias = parseAlias(tokens);
  tokens.expect('SET');
  const settings = tokens.list(() => [tokens.name(), tokens.expect('=') && parseExpression(tokens)]);
  const sources = tokens.accept('FROM') && parseSources(tokens);
  const where = parseClause(tokens, 'WHERE');
  const changed = columnsNamed(
    table,
    settings.map(([name]) => name),
  );
  return {
    kind: 'dml',
    locks: table,
    async run() {
      const { engine } = session.account;
      const { target, scope, sql } = matchedRows(session, table, { alias, sources, where });
      const values = table.columns.map((column, i) => {
        const setting = settings[changed.indexOf(column)];
        return `${(setting ? assigned(compileValue(setting[1], scope), column, session) : target.columns[i]).sql} AS c${i}`;
      });
      const row = `${target.alias}.row`;
      await engine.run(`CREATE OR REPLACE TABLE updated AS SELECT ${values}, ${row} ${sql}`);
      const multiJoined = sources ? await engine.rows('SELECT row FROM updated GROUP BY row HAVING count(*) > 1') : [];
      const rows = `SELECT ${multiJoined.length > 0 ? 'DISTINCT ON (row)' : ''} * FROM updated`;
      await insertRows(session, table, table.columns, { sql: rows, columns: table.columns });
      const count = await removeRows(session, table, 'SELECT row FROM updated');
      return counts(0x3200, {
        'number of rows updated': count,
        'number of multi-joined rows updated': multiJoined.length,
      });
    },
  };
}

export function remove(tokens, session) {
  const table = writableTable(session, tokens.path(), 'DELETE');
  const clauses = {
    alias: parseAlias(tokens),
    sources: tokens.accept('USING') && parseSources(tokens),
    where: parseClause(tokens, 'WHERE'),
  };
  return {
    kind: 'dml',
    locks: table,
    async run() {
      const { target, sql } = matchedRows(session, table, clauses);
      return counts(0x3300, {
        'number of rows deleted': await removeRows(session, table, `SELECT ${target.alias}.row ${sql}`),
      });
    },
  };
}

/** sql-reference/sql/truncate-table: it is DML, and erases the table's load history. */
export function truncate(tokens, session) {
  const table = writableTable(session, tokens.path(), 'TRUNCATE');
  return {
    kind: 'dml',
    locks: table,
    async run() {
      await removeRows(session, table, `SELECT row FROM (${visibleRows(table, session).sql})`);
      table.loadedFiles.clear();
      return status();
    },
  };
}
