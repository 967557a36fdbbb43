import { createHash } from 'node:crypto';
import { DriftloadError } from '../../src/core/errors';
import type { Column, Table, TableName } from '../../src/core/target/dialect';
import { type ColumnType, sameType } from '../../src/core/values/types';
import { Catalog, propertiesOf } from './catalog';
import type { Connection, Listing } from './connection';
import { conflict } from './errors';
import { confirmTransaction } from './lock';
import { literal, qualified, quote, QUOTED_NAME, unquote } from './quoting';
import { conversion, obstacleInValues, type Retype } from './retype';
import { typeName } from './types';

// Most changes of type take a new table. It is made from the old one's own DDL, filled beside it, and then takes its
// name and grants in one atomic statement. A crash before that leaves the table as it was.

const NAME = String.raw`(?:${QUOTED_NAME}|[\w$]+)`;
const HEAD = new RegExp(String.raw`^create or replace (transient )?table ${NAME}`, 'i');
/** A string, which is skipped, or the start of a column's definition. */
const STRING_OR_COLUMN = new RegExp(
  String.raw`'(?:[^'\\]|\\.)*'|(\n\s*(${NAME}) )(\w+(?:\([\d, ]+\))?)( COLLATE '[^']*')?|${QUOTED_NAME}`,
  'gs',
);
const GOVERNANCE = /\b(?:MASKING|PROJECTION|ACCESS|AGGREGATION|JOIN|LIFECYCLE|PRIVACY|MOVEMENT) POLICY\b|\bTAG \(/i;

const ddlOf = async (connection: Connection, table: TableName): Promise<string> =>
  (await connection.value(`SELECT GET_DDL('TABLE', ${literal(qualified(table))})`)) ?? '';

/** GET_DDL is not documented to show every kind, such as a privacy policy. An account may lack the function. */
async function hasPolicy(connection: Connection, table: Table): Promise<boolean> {
  const entity = `REF_ENTITY_NAME => ${literal(`${quote(connection.database)}.${qualified(table)}`)}, REF_ENTITY_DOMAIN => 'TABLE'`;
  try {
    return (
      (await connection.value(`SELECT COUNT(*) FROM TABLE(INFORMATION_SCHEMA.POLICY_REFERENCES(${entity}))`)) !== '0'
    );
  } catch (error) {
    if (/unsupported feature/i.test((error as Error).message)) return false;
    throw error;
  }
}

/** GET_DDL leaves out how long Time Travel keeps a table's past. */
async function setRetention(connection: Connection, table: Required<TableName>, days: Listing[string]): Promise<void> {
  if (!days || (await propertiesOf(connection, table))?.retention_time === days) return;
  await connection.execute(`ALTER TABLE ${qualified(table)} SET DATA_RETENTION_TIME_IN_DAYS = ${Number(days)}`);
}

async function obstacleInTable(connection: Connection, table: Table): Promise<string | undefined> {
  const properties = await propertiesOf(connection, table);
  if (!properties) return 'it is not a table';
  if (properties.owner !== connection.role) return `its owner is ${properties.owner}, not ${connection.role}`;
  if (properties.change_tracking === 'ON') return 'it tracks changes, and its streams would go stale';
  if (properties.search_optimization === 'ON') return 'it would lose its search optimization';
  if (properties.automatic_clustering === 'ON') return 'its automatic clustering would be suspended';
  const special = table.columns.find(({ identity, generated }) => identity ?? generated);
  if (special)
    return special.identity
      ? `its column ${special.name} would start counting again`
      : `its column ${special.name} is virtual`;
  const ddl = await ddlOf(connection, table);
  if (GOVERNANCE.test(ddl) || (await hasPolicy(connection, table)))
    return 'it has policies or tags, which could hide values from the copy';
  const isSpecial = Object.entries(properties).some(([name, value]) => name.startsWith('is_') && value === 'Y');
  return isSpecial || properties.kind === 'TEMPORARY' || !HEAD.test(ddl) ? 'it is not a standard table' : undefined;
}

export async function obstacleToRebuild(
  connection: Connection,
  table: Table,
  column: Column,
  type: ColumnType,
  isRewritten: boolean,
): Promise<string | undefined> {
  if (column.hasDefault && column.type.kind !== type.kind) return 'Snowflake cannot change the type of its default';
  const obstacle = await obstacleInTable(connection, table);
  if (obstacle) return `Snowflake would have to rebuild the table, and ${obstacle}`;
  return isRewritten ? undefined : obstacleInValues(connection, table, column, type);
}

function retypedDdl(ddl: string, copy: TableName, { column, type }: Retype): string {
  const isColumn = (name = '') => (name.startsWith('"') ? unquote(name) : name) === column;
  return ddl
    .replace(HEAD, (_, transient = '') => `CREATE OR REPLACE ${transient}TABLE ${qualified(copy)}`)
    .replace(STRING_OR_COLUMN, (text, start: string, name?: string, old?: string, collation?: string) => {
      if (name === undefined) return text;
      const native = isColumn(name) ? typeName(type) : old!;
      // A column without a collation must not pick up the schema's default.
      return start + native + (native.startsWith('VARCHAR') ? (collation ?? " COLLATE ''") : '');
    });
}

/** `lockHolder` keeps other loaders out. All is read afresh, since one of them may have got there first. */
export async function rebuild(connection: Connection, retype: Retype, lockHolder: Connection): Promise<void> {
  const { type, rows } = retype;
  const name = qualified(retype.table);
  const changed = () => conflict(`${name} changed while the type of ${retype.column} was being changed.`);
  const table = await new Catalog(connection).describe(retype.table);
  const column = table?.columns.find((candidate) => candidate.name === retype.column);
  if (!table || !column) throw changed();
  if (sameType(column.type, type)) return;
  if (await obstacleToRebuild(connection, table, column, type, rows !== undefined)) throw changed();

  // The same name each time, so that the next rebuild replaces what a crash left behind.
  const digest = createHash('sha256').update(table.name).digest('hex').slice(0, 16).toUpperCase();
  const copy = { schema: table.schema, name: `_DRIFTLOAD_REBUILD_${digest}` };
  const ddl = await ddlOf(connection, table);
  await connection.execute(retypedDdl(ddl, copy, retype));
  try {
    const collation = type.kind === 'text' ? column.collation : undefined;
    const expected = table.columns.map((other) => (other === column ? { ...column, type, collation } : other));
    if (JSON.stringify((await new Catalog(connection).describe(copy))?.columns) !== JSON.stringify(expected))
      throw new DriftloadError(
        'blocked_change',
        `The definition of ${name} could not be copied. Change the type of ${column.name} by hand.`,
      );

    const converted = conversion(column, type) ?? `CAST(NULL AS ${typeName(type)})`;
    const values = table.columns.map((other) => (other === column ? converted : quote(other.name)));
    await connection.execute(`INSERT INTO ${qualified(copy)} ${rows ?? `SELECT ${values.join(', ')} FROM ${name}`}`);

    const retention = (await propertiesOf(connection, table))?.retention_time;
    await setRetention(connection, copy, retention);

    // Only loaders take the lock, so look for the work of any other writer.
    const counted = rows ? 'COUNT(*)' : `COUNT(*), COUNT(${quote(column.name)})`;
    const counts = async (of: TableName) =>
      (await connection.query(`SELECT ${counted} FROM ${qualified(of)}`)).rows.join();
    if ((await counts(copy)) !== (await counts(table)) || (await ddlOf(connection, table)) !== ddl) throw changed();
    await confirmTransaction(lockHolder);
    const transient = HEAD.exec(ddl)?.[1] ?? '';
    await connection.execute(`CREATE OR REPLACE ${transient}TABLE ${name} CLONE ${qualified(copy)} COPY GRANTS`);
    await setRetention(connection, table, retention);
  } finally {
    await connection.cleanUp(`DROP TABLE IF EXISTS ${qualified(copy)}`);
  }
}
