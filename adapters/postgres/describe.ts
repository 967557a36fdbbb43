import type { TextRow } from '../../src/core/batch/rows';
import type { Table, TableName } from '../../src/core/target/dialect';
import { together } from '../../src/core/target/fetcher';
import { type BaseType, namespaceOf, relationOf, TypeResolver } from './catalog';
import type { Connection } from './connection';
import { dialect, type PostgresColumn } from './dialect';
import { OID } from './types';

const DEFAULT_COLLATION = 100;
const MOST_NAMESAKES = 20;

/** What a writer must know of a table. */
export interface Destination {
  /** By column name. */
  types: Map<string, BaseType>;
  hasRowSecurity: boolean;
}

interface Described {
  table: Required<TableName>;
  epoch: number;
  destination: Destination;
  /** The relations whose names start with its own, unless they are many. Its companions are among them. */
  namesakes: string[] | undefined;
}

/** The table that each connection has last described. */
const DESCRIBED = new WeakMap<Connection, Described>();

/** Under a table's lock, no other load changes it or its companions. */
function stillDescribed(connection: Connection, schema: string | undefined): Described | undefined {
  const last = DESCRIBED.get(connection);
  return connection.isLocked && last?.epoch === connection.epoch && last.table.schema === schema ? last : undefined;
}

const attributesOf = (table: TableName): string =>
  `pg_attribute WHERE attrelid = ${relationOf(table)} AND attnum > 0 AND NOT attisdropped`;

/** Planning takes most of the time, so the queries are plain, and leave out what few tables have. */
export async function describeTable(connection: Connection, name: Required<TableName>): Promise<Table | undefined> {
  // Names sort by their bytes, and a backtick follows the underscore. A name of full length loses it again.
  const [first, end] = [name.name, `${name.name}\``].map((text) => dialect.text(text));
  const [{ rows: relations }, { rows: attributes }] = await together(
    connection.fetch(`SELECT relname, oid, relkind, has_any_column_privilege(oid, 'SELECT'), relispartition,
        row_security_active(oid), relhasindex
      FROM pg_class WHERE relnamespace = ${namespaceOf(name)} AND relname >= ${first} AND relname <= ${end}
      ORDER BY relname LIMIT ${MOST_NAMESAKES}`),
    connection.fetch(`SELECT attnum, attname, atttypid, atttypmod, attcollation, attnotnull, atthasdef,
        attgenerated <> '', attidentity <> ''
      FROM ${attributesOf(name)} ORDER BY attnum`),
  );
  const [found, oid, kind, ...traits] = relations[0] ?? [];
  if (found !== name.name || !'rpfvm'.includes(kind!)) return undefined;
  const [isReadable, isPartition, hasRowSecurity = false, hasIndex] = traits.map((flag) => flag === 't');
  const details = await detailsOf(connection, oid!, attributes, { isPartition, hasRowSecurity, hasIndex });

  const resolver = new TypeResolver(connection);
  const types = new Map<string, BaseType>();
  const columns: PostgresColumn[] = [];
  for (const [number, columnName, type, modifier, collationOid, ...flags] of attributes) {
    const [required, hasExpression, generated, isIdentity] = flags.map((flag) => flag === 't');
    const collation = details.collations.get(collationOid!);
    const base = await resolver.resolve(Number(type), Number(modifier));
    types.set(columnName!, base);
    columns.push({
      name: columnName!,
      type: base.type,
      ...((required || base.required) && { required: true }),
      ...(((hasExpression && !generated) || base.hasDefault) && { hasDefault: true }),
      ...((isIdentity || details.serials.includes(number!)) && { identity: true }),
      ...(generated && { generated }),
      ...(collation && { collation }),
      ...(base.textType && { textType: base.textType }),
      ...(base.type.kind === 'json' && base.oid !== OID.jsonb && { isJsonText: true }),
      ...(details.primaryKey.includes(number!) && { inPrimaryKey: true }),
    });
  }
  const namesakes = relations.length < MOST_NAMESAKES ? relations.map(([it]) => it!) : undefined;
  DESCRIBED.set(connection, {
    table: name,
    epoch: connection.epoch,
    destination: { types, hasRowSecurity },
    namesakes,
  });
  return {
    schema: name.schema,
    name: name.name,
    columns,
    ...('vm'.includes(kind!) && { isView: true }),
    ...(!isReadable && { isUnreadable: true }),
    ...(details.root && { partitionOf: details.root }),
    ...(hasRowSecurity && { rowSecurity: { allowsInserts: details.allowsInserts } }),
  };
}

/** In one round trip, or none. Columns are given by their numbers. */
async function detailsOf(
  connection: Connection,
  oid: string,
  attributes: readonly TextRow[],
  has: Record<'isPartition' | 'hasRowSecurity' | 'hasIndex', boolean | undefined>,
) {
  const rowsIf = async (isNeeded: boolean | undefined, sql: string) =>
    isNeeded ? (await connection.fetch(sql)).rows : [];
  const collated = attributes.map(([, , , , it]) => Number(it)).filter((it) => it > 0 && it !== DEFAULT_COLLATION);
  const [roots, policies, collations, serials, primaryKey] = await together(
    rowsIf(
      has.isPartition,
      `SELECT format('%s.%I', relnamespace::regnamespace, relname) FROM pg_class WHERE oid = pg_partition_root(${oid})`,
    ),
    rowsIf(
      has.hasRowSecurity,
      `SELECT FROM pg_policy, unnest(polroles) AS role WHERE polrelid = ${oid} AND polpermissive
        AND polcmd IN ('a', '*') AND CASE role WHEN 0 THEN true ELSE pg_has_role(role, 'USAGE') END`,
    ),
    rowsIf(
      collated.length > 0,
      `SELECT oid, format('%s.%I', collnamespace::regnamespace, collname) FROM pg_collation WHERE oid IN (${collated})`,
    ),
    rowsIf(
      attributes.some(([, , , , , , hasExpression]) => hasExpression === 't'),
      `SELECT adnum FROM pg_attrdef WHERE adrelid = ${oid} AND pg_get_expr(adbin, adrelid) LIKE 'nextval(%'`,
    ),
    rowsIf(has.hasIndex, `SELECT unnest(conkey) FROM pg_constraint WHERE conrelid = ${oid} AND contype = 'p'`),
  );
  return {
    root: roots[0]?.[0],
    allowsInserts: policies.length > 0,
    collations: new Map(collations as [string, string][]),
    serials: serials.flat(),
    primaryKey: primaryKey.flat(),
  };
}

export async function hasTable(connection: Connection, table: Required<TableName>): Promise<boolean> {
  const last = stillDescribed(connection, table.schema);
  if (last?.namesakes && table.name.startsWith(`${last.table.name}_`)) return last.namesakes.includes(table.name);
  return (await connection.rows(`SELECT ${relationOf(table)}`))[0]![0] !== null;
}

export async function destinationOf(connection: Connection, table: TableName): Promise<Destination> {
  const last = stillDescribed(connection, table.schema);
  if (last?.table.name === table.name) return last.destination;
  const rows = await connection.rows(
    `SELECT attname, atttypid, atttypmod, row_security_active(attrelid) FROM ${attributesOf(table)}`,
  );
  const types = new TypeResolver(connection);
  const found = new Map<string, BaseType>();
  for (const [name, oid, modifier] of rows) found.set(name!, await types.resolve(Number(oid), Number(modifier)));
  return { types: found, hasRowSecurity: rows[0]?.[3] === 't' };
}
