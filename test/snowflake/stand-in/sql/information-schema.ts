import { notModelled } from '../errors';
import { fixed, TEXT, typeName } from './types';
import { constant } from './values';

const tablesOf = (session) => [...session.account.schemas.values()].flatMap((schema) => session.tablesIn(schema));
const dataType = (type) => typeName(type).replace(/\(.*/, '').replace('VARCHAR', 'TEXT');

/** The few views and columns that tests ask for: names, then rows. */
const VIEWS = {
  SCHEMATA: [['SCHEMA_NAME'], (session) => [...session.account.schemas.keys()].map((name) => [name])],
  TABLES: [
    ['TABLE_SCHEMA', 'TABLE_NAME', 'TABLE_TYPE'],
    (session) => tablesOf(session).map(({ schema, name, query }) => [schema.name, name, query ? 'VIEW' : 'BASE TABLE']),
  ],
  COLUMNS: [
    ['TABLE_SCHEMA', 'TABLE_NAME', 'COLUMN_NAME', 'DATA_TYPE', 'IS_NULLABLE', 'ORDINAL_POSITION'],
    (session) =>
      tablesOf(session).flatMap((table) =>
        table.columns.map(({ name, type, required }, i) => [
          table.schema.name,
          table.name,
          name,
          dataType(type),
          required ? 'NO' : 'YES',
          `${i + 1}`,
        ]),
      ),
  ],
};

export function informationSchema(view, session) {
  if (!Object.hasOwn(VIEWS, view)) throw notModelled(`INFORMATION_SCHEMA.${view}`);
  const [names, rowsOf] = VIEWS[view];
  const columns = names.map((name) => ({ name, type: name === 'ORDINAL_POSITION' ? fixed(9) : TEXT }));
  const tuples = [names.map(() => null), ...rowsOf(session)].map(
    (row) => `(${row.map((value, i) => constant(value, columns[i].type).sql).join(', ')})`,
  );
  // The row of NULLs is there because VALUES cannot be empty.
  return {
    sql: `SELECT * FROM (VALUES ${tuples}) AS v(${names.map((_, i) => `c${i}`)}) WHERE c0 IS NOT NULL`,
    columns,
  };
}
