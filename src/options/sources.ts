import { text } from './kinds';

/** `database()`, as the command line and job files spell it. */
export const DATABASE_OPTIONS = {
  from: text('The URL of a database to read: postgres://, mysql://, sqlite:, duckdb: or snowflake://.'),
  query: text("With from: a SELECT in the source's own SQL."),
  from_table: text('With from: a table to read whole.'),
  cursor: text('With from: a column that grows with each new row. Only new rows are loaded.'),
  cursor_name: text("A name for the cursor's position, which then survives a change of URL or query."),
};
