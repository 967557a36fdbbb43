import { rowsOf, type TextRows } from '../batch/rows';
import { DriftloadError } from '../errors';
import type { Session } from './adapter';
import type { TableName } from './dialect';

/** A user's predicate, false where it is NULL. The line break ends any comment in it. */
export const isTrue = (predicate: string): string => `COALESCE((${predicate}\n), FALSE)`;

/** The numbers in a query's one row. */
export async function queryCounts(session: Session, sql: string): Promise<number[]> {
  return (await session.query(sql)).rows[0]!.map(Number);
}

export const countRows = async (session: Session, from: string): Promise<number> =>
  (await queryCounts(session, `SELECT COUNT(*) FROM ${from}`))[0]!;

export async function hasRows(session: Session, from: string): Promise<boolean> {
  return (await session.fetch(`SELECT 1 FROM ${from} LIMIT 1`)).length > 0;
}

export const hasTable = async (session: Session, name: Required<TableName>): Promise<boolean> =>
  session.hasTable?.(name) ?? (await session.describe(name)) !== undefined;

/** The rows of a query of one table, unless that is missing. */
export async function queryIfPresent(session: Session, table: Required<TableName>, sql: string) {
  if (session.queryIfPresent) return (await session.queryIfPresent(sql))?.rows;
  return (await hasTable(session, table)) ? (await session.query(sql)).rows : undefined;
}

/** The pages of any SELECT, as bytes. */
export async function* streamBytes(session: Session, sql: string): AsyncIterable<TextRows> {
  for await (const { columns, rows } of session.stream(sql)) yield rowsOf(columns, rows);
}

/** For a row of which `Dialect.roundsJson` gave this `condition`, and it was true. */
export const roundedJson = (table: string, condition: string): DriftloadError =>
  new DriftloadError(
    'bad_value',
    `${table} holds JSON with a number that cannot be read back with all its digits. Make that number a string. Its rows are those WHERE ${condition}`,
  );

export const changedMeanwhile = (table: string): DriftloadError =>
  new DriftloadError('conflict', `${table} was changed by someone else meanwhile. Run it again.`, { retryable: true });
