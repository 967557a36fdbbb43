import { replacedIn, statementsIn, withoutComments } from '../../core/target/sql-text';

/** SQL that surrounds a write, by where it can run: on Snowflake, DDL would commit a transaction that is half done. */
export interface Actions {
  /** They commit with the rows, or not at all. */
  withRows: string[];
  /** Each commits by itself: preactions before the load, postactions after it. */
  apart: string[];
}

const ON_ROWS = /^(insert|update|delete|merge|truncate|select|with)\b/i;
const ON_SESSION = /^(begin|start|commit|end|rollback|abort|use|set|unset|reset|alter\s+session)\b/i;

const isOnRows = (sql: string) => ON_ROWS.test(withoutComments(sql));

/** One text with semicolons, or an array of single statements. */
function statementsOf(given: unknown): string[] {
  const pieces: unknown = typeof given === 'string' ? statementsIn(given) : given;
  if (!Array.isArray(pieces) || !pieces.every((piece) => typeof piece === 'string')) {
    throw new Error('takes SQL, as text or as an array of statements.');
  }
  const statements = pieces.map((sql) => sql.trim()).filter(withoutComments);
  for (const sql of statements) {
    const keyword = ON_SESSION.exec(withoutComments(sql))?.[0];
    if (keyword === undefined) continue;
    throw new Error(
      `cannot have ${keyword.toUpperCase()}: the write has its own transaction and session. ` +
        'Leave it out, and choose the role, warehouse and schema when you connect.',
    );
  }
  return statements;
}

export function preactions(given: unknown): Actions {
  const statements = statementsOf(given);
  const first = statements.findIndex(isOnRows);
  const withRows = first < 0 ? [] : statements.splice(first);
  const late = withRows.findIndex((sql) => !isOnRows(sql));
  if (late >= 0) {
    throw new Error(
      `would commit statement ${first + 1} before the rows are in, because statement ${first + late + 1} ` +
        'cannot be part of a transaction. Put that one first.',
    );
  }
  return { withRows, apart: statements };
}

export function postactions(given: unknown): Actions {
  const statements = statementsOf(given);
  const first = statements.findIndex((sql) => !isOnRows(sql));
  const apart = first < 0 ? [] : statements.splice(first);
  return { withRows: statements, apart };
}

/** `%s` becomes the table, and the literal `'%s'` its name. A pattern such as `'%sale%'` stays as it is. */
export function withTable({ withRows, apart }: Actions, table: string, literal: string): Actions {
  const fill = (sql: string) =>
    replacedIn(sql, '%s', (found) => (found === '%s' ? table : found === "'%s'" ? literal : found));
  return { withRows: withRows.map(fill), apart: apart.map(fill) };
}
