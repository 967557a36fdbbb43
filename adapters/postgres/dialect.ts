import {
  type Capabilities,
  type Column,
  Dialect,
  type OwnRows,
  type Rewrite,
  type Table,
  type TableName,
} from '../../src/core/target/dialect';
import { fitsOneStatement } from '../../src/core/target/sql-text';
import type { Charset } from '../../src/core/values/charset';
import { type ColumnType, isNumeric, isTemporal, sameType, TEXT } from '../../src/core/values/types';
import type { CanonicalTextDialect } from '../shared/stored-values';
import { stringLiteral } from './literal';
import { safeCast } from './safe-cast';
import { storedType, typeName } from './types';

export interface PostgresColumn extends Column {
  /** Set for a type of text that has an equality of its own: `char(n)` ignores trailing spaces, and `citext` case. */
  textType?: string;
  /** Its type is `json`, and not `jsonb`. */
  isJsonText?: boolean;
}

/** Whether Postgres converts between them unasked, and so converts a default or a CHECK too. */
export const areSameFamily = (from: ColumnType, to: ColumnType): boolean =>
  from.kind === to.kind ||
  (isNumeric(from) && isNumeric(to)) ||
  (from.kind === 'date' && isTemporal(to) && to.kind !== 'time');

class PostgresDialect extends Dialect implements CanonicalTextDialect {
  readonly capabilities: Capabilities = {
    nameCase: 'lower',
    caseSensitiveNames: true,
    reservedColumnNames: ['xmin', 'xmax', 'ctid', 'cmin', 'cmax', 'tableoid'],
    maxNameBytes: 63,
    maxColumns: 1600,
    maxDecimalDigits: Infinity,
    transactionalDdl: true,
  };

  constructor(charset?: Charset) {
    super();
    if (charset) this.capabilities.charset = charset;
  }

  matches(text: string, pattern: string): string {
    return `(${text} ~ ${this.text(`^(?:${pattern})$`)})`;
  }

  typeName(type: ColumnType): string {
    return typeName(type);
  }

  storedType(type: ColumnType): ColumnType {
    return storedType(type);
  }

  override text(value: string): string {
    return stringLiteral(value);
  }

  jsonText(expression: string): string {
    return `CAST(${expression} AS text)`;
  }

  jsonField(expression: string, path: readonly string[]): string {
    // `#>>` with a path would take the key "0" for a position in an array.
    const steps = path.map((key, i) => ` ${i === path.length - 1 ? '->>' : '->'} ${this.text(key)}`);
    return `((${expression})${steps.join('') || ` #>> '{}'`})`;
  }

  override withoutMembers({ name, type, isJsonText }: PostgresColumn, keys: readonly string[]): string | undefined {
    if (type.kind !== 'json' || isJsonText) return undefined;
    const [json, array] = [this.quote(name), `CAST(ARRAY[${keys.map((key) => this.text(key)).join()}] AS text[])`];
    return `CASE jsonb_typeof(${json}) WHEN 'object' THEN ${json} - ${array} ELSE ${json} END`;
  }

  safeCast(expression: string, type: ColumnType): string {
    return safeCast(expression, storedType(type));
  }

  canonicalText(expression: string, type: ColumnType): string {
    const text = `CAST(${expression} AS text)`;
    if (type.kind === 'timestamptz') return `regexp_replace(${text}, '[+]00$', 'Z')`;
    return type.kind === 'array' ? `CAST(to_json(CAST(${expression} AS text[])) AS text)` : text;
  }

  changeType(table: Table, column: Column, type: ColumnType): string[] {
    const name = this.quote(column.name);
    const text = this.canonicalText(name, column.type);
    // An explicit cast to varchar(n) would cut a value short, where the implicit one fails.
    const converted = type.kind === 'text' ? text : `CAST(${text} AS ${typeName(type)})`;
    const using = areSameFamily(column.type, type) && !('native' in type) ? '' : ` USING ${converted}`;
    return [
      `ALTER TABLE ${this.table(table)} ALTER COLUMN ${name} TYPE ${this.columnType({ ...column, type }, typeName(type))}${using}`,
    ];
  }

  /** ALTER cannot join, so the new values first go in as text. */
  rewriteColumn(table: Table, column: Column, type: ColumnType, { from, where, value, others }: Rewrite): string[] {
    const values = [[column.name, this.canonicalText(value, type)] as const, ...others];
    const assignments = values.map(([name, sql]) => `${this.quote(name)} = ${sql}`);
    return [
      ...(sameType(column.type, TEXT) ? [] : this.changeType(table, column, TEXT)),
      this.updateFrom(this.table(table), assignments, from, where),
      ...this.changeType(table, { ...column, type: TEXT }, type),
    ];
  }

  override lockOutWriters(table: TableName): string[] {
    return [`LOCK TABLE ${this.table(table)} IN EXCLUSIVE MODE`];
  }

  timeOfEpoch(seconds: string): string {
    return `to_char(to_timestamp(${seconds}) AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI:SS')`;
  }

  /** Postgres can add a column only at the end, so those that stay are the longest start of `columns` it has in order. */
  replaceColumns(table: Table, columns: readonly Column[]): string[] {
    const kept = new Map<Column, Column>();
    for (const old of table.columns) if (old.name === columns[kept.size]?.name) kept.set(old, columns[kept.size]!);

    // A generated column goes before those that it is computed from.
    const actions = table.columns
      .toSorted((a, b) => Number(b.generated ?? false) - Number(a.generated ?? false))
      .flatMap((old) => (kept.has(old) ? this.#reshape(old, kept.get(old)!) : `DROP COLUMN ${this.quote(old.name)}`))
      .concat(columns.slice(kept.size).map((column) => `ADD COLUMN ${this.columnDefinitions([column])}`));
    return actions.length === 0 ? [] : [`ALTER TABLE ${this.table(table)} ${actions.join(', ')}`];
  }

  override createTemporaryTable(name: TableName, columns: readonly Column[]): string {
    return `${super.createTemporaryTable(name, columns)} ON COMMIT DROP`;
  }

  /** OR REPLACE can only add columns at the end, so the view is dropped, and its grants are given again. */
  override reshapeView(name: TableName, select: string): string {
    const view = this.table(name);
    const grantee = `CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END`;
    const option = `CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END`;
    const block = `
DECLARE grants text := (
  SELECT string_agg(format('GRANT %s ON %s TO %s %s', privilege_type, oid::regclass, ${grantee}, ${option}), '; ')
  FROM pg_class, aclexplode(relacl) WHERE oid = ${this.text(view)}::regclass);
BEGIN
DROP VIEW ${view};
${this.createView(name, select)};
EXECUTE COALESCE(grants, '');
END`;
    let tag = '$view$';
    while (block.includes(tag)) tag = tag.replace('view', 'view_');
    return `DO ${tag}${block} ${tag}`;
  }

  /** An entry of a B-tree has at most 2,704 bytes. */
  override indexed(text: string): string {
    return `right(${text}, 400)`;
  }

  override refreshStatistics(name: TableName): string[] {
    // A small sample is enough to choose a join.
    const target = 'SET LOCAL default_statistics_target';
    return [`${target} = 10; ANALYZE ${this.table(name)}; ${target} TO DEFAULT`];
  }

  /** In one round trip, if they are short. */
  override insertRows(all: readonly OwnRows[]): string[] {
    const statements = super.insertRows(all);
    return statements.length > 1 && fitsOneStatement(statements) ? [statements.join('; ')] : statements;
  }

  override insertSelect(table: TableName, columns: string, select: string): string {
    return super.insertSelect(table, columns, `OVERRIDING SYSTEM VALUE ${select}`);
  }

  override comparableText(expression: string, column: PostgresColumn): string {
    // The cast drops trailing spaces, which are padding only in a char with a length.
    const keepsSpaces = column.textType === 'bpchar' && sameType(column.type, TEXT);
    return keepsSpaces ? `textin(bpcharout(${expression}))` : super.comparableText(expression, column);
  }

  protected override columnType(column: PostgresColumn, name?: string): string {
    return super.columnType(column, name ?? (column.type.kind === 'text' ? column.textType : undefined));
  }

  /** The actions that turn a column of an empty table into another of the same name. */
  #reshape(old: PostgresColumn, wanted: Column): string[] {
    const changesType = !sameType(old.type, storedType(wanted.type));
    const staysRequired = old.inPrimaryKey || (old.identity && !changesType);
    return [
      old.generated && !wanted.generated && 'DROP EXPRESSION',
      changesType && old.identity && 'DROP IDENTITY IF EXISTS',
      changesType && old.hasDefault && 'DROP DEFAULT',
      changesType && `TYPE ${typeName(wanted.type)} USING NULL`,
      wanted.required && !old.required && 'SET NOT NULL',
      old.required && !wanted.required && !staysRequired && 'DROP NOT NULL',
    ].flatMap((action) => (action ? `ALTER COLUMN ${this.quote(old.name)} ${action}` : []));
  }
}

export const dialect: CanonicalTextDialect = new PostgresDialect();

export const dialectFor = (charset: Charset | undefined): CanonicalTextDialect =>
  charset ? new PostgresDialect(charset) : dialect;
