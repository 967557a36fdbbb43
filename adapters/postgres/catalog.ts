import type { TableName } from '../../src/core/target/dialect';
import type { ColumnType } from '../../src/core/values/types';
import { arrayCheck } from './arrays';
import { castCheckFor } from './cast-checks';
import type { Connection } from './connection';
import { dialect } from './dialect';
import { BUILT_IN_TYPES, OID } from './types';

/** A type with its domains peeled off, and what they said. */
export interface BaseType {
  oid: number;
  type: ColumnType;
  required?: boolean;
  hasDefault?: boolean;
  textType?: string;
}

export const namespaceOf = ({ schema }: TableName): string =>
  schema === undefined
    ? 'pg_my_temp_schema()'
    : `(SELECT oid FROM pg_namespace WHERE nspname = ${dialect.text(schema)})`;

/** SQL for a table's OID, or NULL. Unlike `regclass` it needs no privilege, and sees what has just been committed. */
export const relationOf = (table: TableName): string =>
  `(SELECT oid FROM pg_class WHERE relnamespace = ${namespaceOf(table)} AND relname = ${dialect.text(table.name)})`;

/** A recursive query, `family`, of the table and all its partitions and child tables. */
export const familyOf = (table: TableName): string => `family (relation) AS (
  SELECT ${relationOf(table)} UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = relation)`;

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
