import type { Column, Table, TableName } from '../../src/target/table';
import type { Connection, Listing } from './connection';
import { isAbsence } from './errors';
import { literal, qualified, quote } from './quoting';
import { parseTypeName } from './types';

// SHOW and DESCRIBE need no running warehouse, and are much quicker than the information schema.

function columnOf(row: Listing): Column {
  const identity = /^(IDENTITY|AUTOINCREMENT)\b/i.test(row.default ?? '');
  return {
    name: row.name!,
    type: parseTypeName(row.type!),
    ...(row['null?'] === 'N' && { required: true }),
    ...(row.default && { hasDefault: true }),
    ...(identity && { identity }),
    ...(row.kind === 'VIRTUAL' && { generated: true }),
  };
}

/** STARTS WITH, because LIKE ignores case and has wildcards. */
async function shown(connection: Connection, what: string, name: string): Promise<Listing | undefined> {
  return (await connection.list(`SHOW ${what} STARTS WITH ${literal(name)}`)).find((row) => row.name === name);
}

export async function hasSchema(connection: Connection, schema: string): Promise<boolean> {
  return (await shown(connection, 'SCHEMAS IN DATABASE', schema)) !== undefined;
}

/** The table's row of SHOW TABLES. */
export function propertiesOf(
  connection: Connection,
  { schema, name }: Required<TableName>,
): Promise<Listing | undefined> {
  return shown(connection, `TABLES IN SCHEMA ${quote(schema)}`, name);
}

export async function describe(
  connection: Connection,
  { schema, name }: Required<TableName>,
): Promise<Table | undefined> {
  try {
    const columns = (await connection.list(`DESCRIBE TABLE ${qualified({ schema, name })}`)).map(columnOf);
    const object = await shown(connection, `OBJECTS IN SCHEMA ${quote(schema)}`, name);
    return { schema, name, columns, ...(object?.kind === 'VIEW' && { isView: true }) };
  } catch (error) {
    if (isAbsence(error)) return undefined;
    throw error;
  }
}
