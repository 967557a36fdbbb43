import type { Table, TableName } from '../../src/core/target/dialect';
import type { ColumnType } from '../../src/core/values/types';
import { arrayCheck } from './arrays';
import { castCheckFor } from './cast-checks';
import type { Connection } from './connection';
import { dialect, type PostgresColumn } from './dialect';
import { BUILT_IN_TYPES, OID } from './types';

/** A type with its domains peeled off, and what they said. */
export interface BaseType {
  oid: number;
  type: ColumnType;
  required?: boolean;
  hasDefault?: boolean;
  textType?: string;
}

/** SQL for a table's OID, or NULL. Unlike `regclass` it needs no privilege, and sees what has just been committed. */
export function relationOf({ schema, name }: TableName): string {
  const namespace =
    schema === undefined
      ? 'pg_my_temp_schema()'
      : `(SELECT oid FROM pg_namespace WHERE nspname = ${dialect.text(schema)})`;
  return `(SELECT oid FROM pg_class WHERE relnamespace = ${namespace} AND relname = ${dialect.text(name)})`;
}

/** A recursive query, `family`, of the table and all its partitions and child tables. */
export const familyOf = (table: TableName): string => `family (relation) AS (
  SELECT ${relationOf(table)} UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = relation)`;

export async function describeTable(connection: Connection, name: Required<TableName>): Promise<Table | undefined> {
  const rows = await connection.rows(`
    SELECT c.relkind IN ('v', 'm'), has_any_column_privilege(c.oid, 'SELECT'),
      (SELECT format('%s.%I', p.relnamespace::regnamespace, p.relname)
        FROM pg_class p WHERE c.relispartition AND p.oid = pg_partition_root(c.oid)),
      CASE WHEN row_security_active(c.oid) THEN EXISTS (
        SELECT FROM pg_policy, unnest(polroles) AS role WHERE polrelid = c.oid AND polpermissive AND polcmd IN ('a', '*')
          AND CASE role WHEN 0 THEN true ELSE pg_has_role(role, 'USAGE') END) END,
      a.attname, a.atttypid, a.atttypmod,
      (SELECT format('%s.%I', collnamespace::regnamespace, collname) FROM pg_collation
        WHERE oid = a.attcollation AND collname <> 'default'),
      a.attnotnull, a.atthasdef, a.attgenerated <> '',
      a.attidentity <> '' OR pg_get_expr(d.adbin, d.adrelid) LIKE 'nextval(%', a.attnum = ANY (k.conkey)
    FROM pg_class c
    LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
    LEFT JOIN pg_attrdef d ON d.adrelid = c.oid AND d.adnum = a.attnum
    LEFT JOIN pg_constraint k ON k.conrelid = c.oid AND k.contype = 'p'
    WHERE c.oid = ${relationOf(name)} AND c.relkind IN ('r', 'p', 'f', 'v', 'm')
    ORDER BY a.attnum`);
  if (rows.length === 0) return undefined;

  const types = new TypeResolver(connection);
  const columns: PostgresColumn[] = [];
  for (const [, , , , columnName, oid, modifier, collation, ...flags] of rows) {
    if (!columnName) continue;
    const [required, hasExpression, generated, identity, inPrimaryKey] = flags.map((flag) => flag === 't');
    const base = await types.resolve(Number(oid), Number(modifier));
    columns.push({
      name: columnName,
      type: base.type,
      ...((required || base.required) && { required: true }),
      ...(((hasExpression && !generated) || base.hasDefault) && { hasDefault: true }),
      ...(identity && { identity }),
      ...(generated && { generated }),
      ...(collation && { collation }),
      ...(base.textType && { textType: base.textType }),
      ...(base.type.kind === 'json' && base.oid !== OID.jsonb && { isJsonText: true }),
      ...(inPrimaryKey && { inPrimaryKey }),
    });
  }
  const [isView, isReadable] = rows[0]!.map((flag) => flag === 't');
  const [, , partitionOf, hasInsertPolicy] = rows[0]!;
  return {
    schema: name.schema,
    name: name.name,
    columns,
    ...(isView && { isView }),
    ...(!isReadable && { isUnreadable: true }),
    ...(partitionOf && { partitionOf }),
    ...(hasInsertPolicy && { rowSecurity: { allowsInserts: hasInsertPolicy === 't' } }),
  };
}

/** What a writer must know of a table. */
export interface Destination {
  /** By column name. */
  types: Map<string, BaseType>;
  hasRowSecurity: boolean;
}

export async function destinationOf(connection: Connection, table: TableName): Promise<Destination> {
  const rows = await connection.rows(`
    SELECT attname, atttypid, atttypmod, row_security_active(attrelid) FROM pg_attribute
    WHERE attrelid = ${relationOf(table)} AND attnum > 0 AND NOT attisdropped`);
  const types = new TypeResolver(connection);
  const found = new Map<string, BaseType>();
  for (const [name, oid, modifier] of rows) found.set(name!, await types.resolve(Number(oid), Number(modifier)));
  return { types: found, hasRowSecurity: rows[0]?.[3] === 't' };
}

/** Looks each type up once. Keep it for one operation only, since an enum can gain labels. */
export class TypeResolver {
  readonly #known = new Map<string, BaseType>();

  constructor(private readonly connection: Connection) {}

  async resolve(oid: number, modifier: number): Promise<BaseType> {
    const builtIn = BUILT_IN_TYPES[oid];
    if (builtIn) return { oid, type: builtIn(modifier), ...(oid === OID.bpchar && { textType: 'bpchar' }) };
    const key = `${oid},${modifier}`;
    if (!this.#known.has(key)) this.#known.set(key, await this.#lookUp(oid, modifier));
    return this.#known.get(key)!;
  }

  async #lookUp(oid: number, modifier: number): Promise<BaseType> {
    const [row = []] = await this.connection.rows(`
      SELECT format_type(t.oid, ${modifier}), t.typname, t.typtype, t.typbasetype, t.typtypmod, t.typnotnull,
        t.typdefault IS NOT NULL, (SELECT e.oid FROM pg_type e WHERE e.oid = t.typelem AND e.typarray = t.oid AND e.typdelim = ','),
        to_json(ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder))
      FROM pg_type t WHERE t.oid = ${oid}`);
    const [sqlName, name, category, baseOid, baseModifier, notNull, hasDefault, elementOid, labels] = row;
    const native = sqlName ?? 'unknown';

    if (category === 'd') {
      const base = await this.resolve(Number(baseOid), Number(baseModifier));
      return { ...base, required: base.required || notNull === 't', hasDefault: base.hasDefault || hasDefault === 't' };
    }
    if (category === 'e') return { oid, type: { kind: 'enum', native, labels: JSON.parse(labels!) as string[] } };
    if (elementOid) {
      const { type: element } = await this.resolve(Number(elementOid), modifier);
      return { oid, type: { kind: 'array', native, element, check: arrayCheck } };
    }
    if (name === 'citext') return { oid, type: { kind: 'text' }, textType: native };
    return { oid, type: { kind: 'opaque', native, check: await castCheckFor(this.connection, name!, modifier) } };
  }
}
