import type { Session } from '../../src/core/target/adapter';
import type { Column, Table, TableName } from '../../src/core/target/dialect';
import type { ColumnType } from '../../src/core/values/types';
import { dialect } from './dialect';
import { areSameFamily, parseType } from './types';

type Reader = Pick<Session, 'query' | 'fetch'>;

const QUOTED = /"[^"]*"|'[^']*'/g;

/** DuckDB ignores the case of ASCII letters only. */
const isNamed = (column: string, name: string): string =>
  `translate(${column}, 'ABCDEFGHIJKLMNOPQRSTUVWXYZ', 'abcdefghijklmnopqrstuvwxyz') = ` +
  dialect.text(name.replace(/[A-Z]/g, (letter) => letter.toLowerCase()));

const inSchema = (schema: string): string => `database_name = current_database() AND ${isNamed('schema_name', schema)}`;

const onTable = ({ schema, name }: Required<TableName>): string =>
  `${inSchema(schema)} AND ${isNamed('table_name', name)}`;

export async function hasSchema(session: Reader, schema: string): Promise<boolean> {
  return (await session.query(`SELECT 1 FROM duckdb_schemas() WHERE ${inSchema(schema)}`)).rows.length > 0;
}

export async function describeTable(session: Reader, wanted: Required<TableName>): Promise<Table | undefined> {
  const first = async (select: string) => (await session.fetch(select))[0];
  // Listing views is slow, since DuckDB has many of its own.
  const found =
    (await first(`SELECT schema_name, table_name, sql FROM duckdb_tables() WHERE ${onTable(wanted)}`)) ??
    (await first(
      `SELECT schema_name, view_name, NULL FROM duckdb_views() WHERE ${inSchema(wanted.schema)} AND ${isNamed('view_name', wanted.name)}`,
    ));
  if (!found) return undefined;
  const [schema, name, createSql] = found as [string, string, string | null];

  const definitions = createSql === null ? [] : columnDefinitions(createSql);
  const { rows } = await session.query(`DESCRIBE ${dialect.table({ schema, name })}`);
  const collations = definitions.map((definition) => / VARCHAR COLLATE ([\w.]+)/.exec(definition)?.[1]);
  const columns = rows.map(([columnName, typeName, nullable, key, defaultSql], i): Column => ({
    name: columnName!,
    type: parseType(typeName!),
    ...(nullable === 'NO' && createSql !== null && { required: true }),
    ...(key === 'PRI' && createSql !== null && { inPrimaryKey: true }),
    ...(defaultSql && createSql !== null && { hasDefault: true }),
    ...(defaultSql?.startsWith('nextval(') && createSql !== null && { identity: true }),
    ...(definitions[i]?.includes(' GENERATED ALWAYS ') && { generated: true }),
    ...(collations[i] && { collation: collations[i] }),
  }));
  return { schema, name, columns, ...(createSql === null && { isView: true }) };
}

/** Only the CREATE TABLE tells which columns are generated or collated. What is quoted or bracketed in it is left out. */
function columnDefinitions(createSql: string): string[] {
  const plain = createSql.replace(QUOTED, '_');
  let depth = 0;
  let outline = '';
  for (const character of plain) {
    if ('([{'.includes(character)) depth++;
    else if (')]}'.includes(character)) depth--;
    else if (depth === 1) outline += character;
  }
  return outline.split(',');
}

/** What in the catalog would make ALTER COLUMN TYPE fail. Views are no obstacle: they are bound when they are read. */
export async function structuralObstacle(
  session: Reader,
  table: Table,
  column: Column,
  type: ColumnType,
): Promise<string | undefined> {
  if (table.isView) return `${table.name} is a view`;
  if (column.generated) return 'it is a generated column';
  if (column.identity && type.kind !== 'integer') return 'it is an identity column';
  if (column.hasDefault && !areSameFamily(column.type, type) && type.kind !== 'text')
    return 'its default would not fit';

  const name = dialect.text(column.name);
  const generated = table.columns.filter((other) => other.generated).map((other) => dialect.text(other.name));
  const { rows } = await session.query(`
    SELECT 'a ' || lower(constraint_type) || ' constraint depends on it' FROM duckdb_constraints()
      WHERE ${onTable(table)} AND constraint_type <> 'NOT NULL' AND list_contains(constraint_column_names, ${name})
    UNION ALL SELECT 'a foreign key of ' || table_name || ' depends on the table' FROM duckdb_constraints()
      WHERE ${inSchema(table.schema)} AND ${isNamed('referenced_table', table.name)}
    UNION ALL SELECT 'the index ' || index_name || ' depends on the table' FROM duckdb_indexes() WHERE ${onTable(table)}
    UNION ALL SELECT 'the generated column ' || name || ' depends on it'
      FROM pragma_table_info(${dialect.text(dialect.table(table))})
      WHERE list_contains([${generated.join()}], name) AND regexp_matches(dflt_value, ${dialect.text(mentionOf(column))})`);
  return rows[0]?.[0] ?? undefined;
}

/** A pattern that finds the column's name in an expression. */
const mentionOf = ({ name }: Column): string => `(?i)\\W\\Q${name.replaceAll('"', '""')}\\E\\W`;
