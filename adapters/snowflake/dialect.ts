import { DriftloadError } from '../../src/core/errors';
import {
  type Capabilities,
  type Column,
  Dialect,
  type Literal,
  type OwnRows,
  type Rewrite,
  type Table,
  type TableName,
} from '../../src/core/target/dialect';
import { fitsOneStatement } from '../../src/core/target/sql-text';
import { type ColumnType, sameType } from '../../src/core/values/types';
import { OWN_PREFIX } from './catalog';
import { floatText } from './floats';
import { alterTable, icebergType, icebergTypeName, isIceberg } from './iceberg';
import { literal, uncollated } from './quoting';
import { retypeStatement, rewriteStatement } from './retype';
import { safeCast } from './safe-cast';
import { MAX_DIGITS, storedType, typeName } from './types';

const RESERVED_COLUMN_NAMES = [
  'constraint',
  'current_date',
  'current_role',
  'current_time',
  'current_timestamp',
  'current_user',
  'localtime',
  'localtimestamp',
];

const MOST_JOINT_ROWS = 20;

export class SnowflakeDialect extends Dialect {
  readonly capabilities: Capabilities = {
    nameCase: 'upper',
    caseSensitiveNames: true,
    reservedColumnNames: RESERVED_COLUMN_NAMES,
    maxNameBytes: 255,
    // Snowflake documents no limit. This many keeps a CREATE TABLE within the megabyte that it advises for a statement.
    maxColumns: 3000,
    maxDecimalDigits: MAX_DIGITS,
    transactionalDdl: false,
  };

  matches(text: string, pattern: string): string {
    return `REGEXP_LIKE(${uncollated(text)}, ${this.text(pattern)}, 's')`;
  }

  override replaced(text: string, pattern: string, by: string): string {
    return `REGEXP_REPLACE(${uncollated(text)}, ${this.text(pattern)}, ${this.text(by)})`;
  }

  /** A few rows for several tables go in one statement, whose values can only come from its SELECT. */
  override insertRows(all: readonly OwnRows[]): string[] {
    const separately = super.insertRows(all);
    const count = all.reduce((sum, { rows }) => sum + rows.length, 0);
    if (all.length < 2 || count > MOST_JOINT_ROWS || !fitsOneStatement(separately)) return separately;
    const items: string[] = [];
    const aliasOf = (value: Literal) => `v${items.push(`${this.literal(value)} AS v${items.length + 1}`)}`;
    const clauses = all.flatMap(({ table, columns, rows }) =>
      rows.map((row) => {
        const values = row.map((value) => (value === null ? 'NULL' : aliasOf(value)));
        return `INTO ${this.table(table)} (${this.nameList(columns)}) VALUES (${values.join(', ')})`;
      }),
    );
    return [`INSERT ALL ${clauses.join(' ')} SELECT ${items.join(', ')}`];
  }

  timeOfEpoch(seconds: string): string {
    return `TO_VARCHAR(TO_TIMESTAMP_NTZ(${seconds}, 0), 'YYYY-MM-DD HH24:MI:SS')`;
  }

  typeName(type: ColumnType): string {
    return typeName(type);
  }

  storedType(type: ColumnType): ColumnType {
    return storedType(type);
  }

  override storedTypeIn(table: Table | undefined, type: ColumnType): ColumnType {
    return table && isIceberg(table) ? icebergType(type) : storedType(type);
  }

  override castToText(expression: string, type?: ColumnType): string {
    if (type?.kind === 'float') return floatText(expression);
    const text = super.castToText(expression, type);
    return type?.kind === 'text' ? uncollated(text) : text;
  }

  /** TO_JSON promises no order of keys, so JSON is compared as a value. PARSE_JSON makes NULL of an empty text. */
  override hasText(expression: string, type: ColumnType, text: string): string {
    if (type.kind !== 'json') return super.hasText(expression, type, text);
    return `EQUAL_NULL(${expression}, PARSE_JSON(${text}))`;
  }

  /** The text of a VARIANT has 16 digits of a double, which is one too few for some. */
  override roundsJson(columns: readonly Column[]): string {
    const values = columns.filter(({ type }) => type.kind === 'json').map(({ name }) => this.quote(name));
    return values.map((value) => `NOT EQUAL_NULL(${value}, PARSE_JSON(TO_JSON(${value})))`).join(' OR ') || 'FALSE';
  }

  jsonText(expression: string): string {
    return `TO_JSON(${expression})`;
  }

  jsonField(expression: string, path: readonly string[]): string {
    const member = path.reduce((parent, key) => `GET(${parent}, ${literal(key)})`, expression);
    const isDouble = `TYPEOF(${member}) = 'DOUBLE'`;
    const double = `CAST(IFF(${isDouble}, ${member}, NULL) AS FLOAT)`;
    return `IFF(${isDouble}, ${floatText(double)}, CAST(STRIP_NULL_VALUE(${member}) AS VARCHAR))`;
  }

  safeCast(expression: string, type: ColumnType): string {
    return safeCast(expression, type);
  }

  /** Under a schema's default collation, the ledger would take `a.csv` and `A.csv` for one file. */
  override createTable(name: TableName, columns: readonly Column[]): string {
    const isOwn = name.name.startsWith(OWN_PREFIX);
    return super.createTable(name, isOwn ? columns.map((column) => ({ ...column, collation: "''" })) : columns);
  }

  override addColumn(table: TableName, column: Column): string {
    if (!isIceberg(table)) return super.addColumn(table, column);
    const definition = `${this.quote(column.name)} ${icebergTypeName(column.type)}${column.required ? ' NOT NULL' : ''}`;
    return `${alterTable(table)} ADD COLUMN IF NOT EXISTS ${definition}`;
  }

  replaceColumns(table: Table, columns: readonly Column[], newRows?: string): string[] {
    if (isIceberg(table))
      throw new DriftloadError(
        'blocked_change',
        `${table.name} is an Iceberg table, and replacing its columns would make it a standard one. Create it anew by hand, or keep its columns.`,
      );
    const replace = (definitions: readonly Column[]) =>
      `CREATE OR REPLACE TABLE ${this.table(table)} (${this.columnDefinitions(definitions)}) COPY GRANTS`;
    if (newRows === undefined) return [replace(columns)];
    // With a query, the columns take only a name and a type. A VARIANT that has rows can never become NOT NULL.
    const required = columns.filter((column) => column.required && column.type.kind !== 'json');
    return [
      `${replace(columns.map(({ name, type }) => ({ name, type })))} AS ${newRows}`,
      ...required.map(({ name }) => `ALTER TABLE ${this.table(table)} ALTER COLUMN ${this.quote(name)} SET NOT NULL`),
    ];
  }

  changeType(table: Table, column: Column, type: ColumnType): string[] {
    return sameType(storedType(column.type), storedType(type)) ? [] : [retypeStatement(table, column, type)];
  }

  rewriteColumn(table: Table, column: Column, type: ColumnType, rewrite: Rewrite): string[] {
    return [rewriteStatement(table, column, type, rewrite)];
  }

  override text(value: string): string {
    return literal(value);
  }

  /** A cast to VARIANT would store the text as a string. */
  override parseJson(expression: string): string {
    return `PARSE_JSON(${expression})`;
  }

  override createView(name: TableName, select: string): string {
    return `CREATE OR REPLACE VIEW ${this.table(name)} COPY GRANTS AS\n${select}`;
  }
}
