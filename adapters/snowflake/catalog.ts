import type { Column, Table, TableName } from '../../src/core/target/dialect';
import type { Connection, Listing } from './connection';
import { isAbsence } from './errors';
import { literal, qualified, quote } from './quoting';
import { parseTypeName } from './types';

// SHOW and DESCRIBE need no running warehouse, and are much quicker than the information schema.

export const OWN_PREFIX = '_DRIFTLOAD_';

function columnOf(row: Listing): Column {
  const identity = /^(IDENTITY|AUTOINCREMENT)\b/i.test(row.default ?? '');
  const collation = /^VARCHAR\S* COLLATE ('[^']+')/.exec(row.type!)?.[1];
  return {
    name: row.name!,
    type: parseTypeName(row.type!),
    ...(collation && { collation }),
    ...(row['null?'] === 'N' && { required: true }),
    ...(row.default && { hasDefault: true }),
    ...(identity && { identity }),
    ...(row.kind === 'VIRTUAL' && { generated: true }),
  };
}

/** STARTS WITH, because LIKE ignores case and has wildcards. */
const startingWith = (connection: Connection, what: string, name: string): Promise<Listing[]> =>
  connection.list(`SHOW ${what} STARTS WITH ${literal(name)}`);

async function shown(connection: Connection, what: string, name: string): Promise<Listing | undefined> {
  return (await startingWith(connection, what, name)).find((row) => row.name === name);
}

export async function hasSchema(connection: Connection, schema: string): Promise<boolean> {
  // It was there at sign-in, and a connection that has dropped a schema is not reusable.
  if (schema === connection.schema && connection.isReusable) return true;
  return (await shown(connection, 'SCHEMAS IN DATABASE', schema)) !== undefined;
}

/** The table's row of SHOW TABLES. */
export function propertiesOf(
  connection: Connection,
  { schema, name }: Required<TableName>,
): Promise<Listing | undefined> {
  return shown(connection, `TABLES IN SCHEMA ${quote(schema)}`, name);
}

const MAY_CHANGE_A_KIND = /\b(VIEW|RENAME|DROP|ICEBERG)\b/i;

/** Describes tables for one session, and remembers what spares it a statement. */
export class Catalog {
  /** The tables that need not be asked again what they are, with their formats. */
  readonly #formats = new Map<string, Table['format']>();
  /** The table last described, and the names that start with its own: those of its companions are among them. */
  #listing: { table: Required<TableName>; names: string[] } | undefined;

  constructor(private readonly connection: Connection) {}

  async describe({ schema, name }: Required<TableName>): Promise<Table | undefined> {
    const key = qualified({ schema, name });
    this.#listing = undefined;
    try {
      const columns = (await this.connection.list(`DESCRIBE TABLE ${key}`)).map(columnOf);
      const isKnown = this.#formats.has(key) || name.startsWith(OWN_PREFIX);
      const objects = isKnown ? [] : await startingWith(this.connection, `OBJECTS IN SCHEMA ${quote(schema)}`, name);
      const object = objects.find((row) => row.name === name);
      if (object) this.#listing = { table: { schema, name }, names: objects.map((row) => row.name!) };
      if (object?.kind === 'VIEW') return { schema, name, columns, isView: true };
      const format = object?.is_iceberg === 'Y' ? 'iceberg' : this.#formats.get(key);
      this.#formats.set(key, format);
      return { schema, name, columns, ...(format && { format }) };
    } catch (error) {
      if (isAbsence(error)) return undefined;
      throw error;
    }
  }

  /** Whether there is such a table. Undefined if only a statement can tell. */
  lists({ schema, name }: Required<TableName>): boolean | undefined {
    const { table, names } = this.#listing ?? {};
    return table?.schema === schema && name.startsWith(table.name) ? names!.includes(name) : undefined;
  }

  forgetAfter(sql: string): void {
    if (MAY_CHANGE_A_KIND.test(sql)) this.#formats.clear();
    if (!/^(INSERT|UPDATE|DELETE) /.test(sql)) this.#listing = undefined;
  }
}
