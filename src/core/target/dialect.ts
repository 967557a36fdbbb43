import type { TypedName } from '../batch/rows';
import type { Charset } from '../values/charset';
import { escapeStoredText } from '../values/escape';
import { type ColumnType, TIMESTAMPTZ } from '../values/types';
import { commaLists } from './sql-text';

/** Exact names, as the target's catalog has them. Only a temporary table has no schema. */
export interface TableName {
  schema?: string;
  name: string;
}

export interface Column extends TypedName {
  /** NOT NULL. */
  required?: boolean;
  /** Only where the target enforces that key. */
  inPrimaryKey?: boolean;
  hasDefault?: boolean;
  /** Identity, serial or autoincrement: filled by the target unless a value is given. */
  identity?: boolean;
  /** Computed by the target; it cannot be written. */
  generated?: boolean;
  /** As SQL spells it after COLLATE. */
  collation?: string | undefined;
}

export interface Table extends TableName {
  schema: string;
  columns: Column[];
  isView?: boolean;
  /** An open table format, which has DDL and types of its own. */
  format?: 'iceberg' | undefined;
  /** The role sees its columns, but may not read its rows. */
  isUnreadable?: boolean;
  /** The partitioned table that it belongs to, and takes its columns from. */
  partitionOf?: string;
  /** Set where policies decide which rows the role sees and writes. */
  rowSecurity?: { allowsInserts: boolean };
}

/** What must differ between targets. The core asks this, and never for a vendor's name. */
export interface Capabilities {
  /** The case that unquoted names take. */
  nameCase: 'lower' | 'upper';
  /** Whether "a" and "A" can be two columns. */
  caseSensitiveNames: boolean;
  /** Names, in lower case, that no column may have, even quoted. */
  reservedColumnNames?: readonly string[];
  maxNameBytes: number;
  maxColumns: number;
  /** The most digits that a decimal holds; Infinity where one can be unbounded. */
  maxDecimalDigits: number;
  /** Whether CREATE and ALTER roll back with the rows. */
  transactionalDdl: boolean;
  /** Set for a database that cannot store every character. Only a session's dialect knows it. */
  charset?: Charset;
}

export const inTargetCase = (name: string, { nameCase }: Capabilities): string =>
  nameCase === 'upper' ? name.toUpperCase() : name.toLowerCase();

/** New values for one column of a table, and for others beside it. All but `columns` are SQL. */
export interface Rewrite {
  /** A join that finds one row for each row in which the column has a value. `key` is never NULL in it. */
  from: string;
  where: string;
  key: string;
  /** In the column's new type. */
  value: string;
  /** By column name. */
  others: ReadonlyMap<string, string>;
  /** The table afterwards. */
  columns: readonly Column[];
}

/** Rows for one of the loader's own tables. */
export interface OwnRows {
  table: TableName;
  columns: readonly Column[];
  rows: Literal[][];
}

export type Literal = string | number | Date | null;

/** Writes SQL. The defaults are standard; a target overrides what it spells differently. */
export abstract class Dialect {
  abstract readonly capabilities: Capabilities;

  abstract typeName(type: ColumnType): string;

  /**
   * The type that `describe` reports for a column created with this one: time precisions filled in or capped,
   * integers that the target lacks made wider. It holds every value of `type`, apart from digits of a second.
   * Decimals arrive within `maxDecimalDigits`, and native types are the target's own.
   */
  abstract storedType(type: ColumnType): ColumnType;

  /** As `storedType`, for a column of this table. */
  storedTypeIn(_table: Table | undefined, type: ColumnType): ColumnType {
    return this.storedType(type);
  }

  /** The JSON text of a json expression. Its keys may come in any order: compare it with `hasText`. */
  abstract jsonText(expression: string): string;

  /** The value under a path of keys in a json expression, as text: strings unquoted, NULL if null or absent. */
  abstract jsonField(expression: string, path: readonly string[]): string;

  /**
   * A text expression as `type`, or NULL unless it is in canonical text and fits exactly. It never fails or rounds.
   * Booleans may be in any case, and a whole number may end in `.0`.
   */
  abstract safeCast(expression: string, type: ColumnType): string;

  /**
   * Gives a table exactly these columns, in this order, keeping its grants and views. Its rows may be lost.
   * Where DDL commits at once, `newRows` is a SELECT of the rows to come, so that the table is never left empty.
   */
  abstract replaceColumns(table: Table, columns: readonly Column[], newRows?: string): string[];

  /** Whether the whole text matches a pattern, in the syntax that POSIX and JavaScript share. */
  abstract matches(text: string, pattern: string): string;

  /** Converts stored values exactly; to text, they take their canonical spelling. */
  abstract changeType(table: Table, column: Column, type: ColumnType): string[];

  /** Changes a column's type and its values together. */
  abstract rewriteColumn(table: Table, column: Column, type: ColumnType, rewrite: Rewrite): string[];
  /** The time, as `YYYY-MM-DD HH:MM:SS` in UTC, that is so many seconds after the start of 1970. */
  abstract timeOfEpoch(seconds: string): string;

  /** What it takes, beyond the loader's lock, so that nobody else's rows escape a `rewriteColumn`. */
  lockOutWriters(_table: TableName): string[] {
    return [];
  }

  /** The name as it would be stored if it were written unquoted. */
  inTargetCase(name: string): string {
    return inTargetCase(name, this.capabilities);
  }

  /** The quoted name of a column of one of the loader's own tables. */
  ownName(name: string): string {
    return this.quote(this.inTargetCase(name));
  }

  /** Columns of one of the loader's own tables. */
  ownColumns(types: Record<string, ColumnType>): Column[] {
    return Object.entries(types).map(([name, type]) => ({
      name: this.inTargetCase(name),
      type: this.storedType(type),
    }));
  }

  quote(name: string): string {
    return `"${name.replaceAll('"', '""')}"`;
  }

  table({ schema, name }: TableName): string {
    return schema === undefined ? this.quote(name) : `${this.quote(schema)}.${this.quote(name)}`;
  }

  /** A string literal. */
  text(value: string): string {
    return `'${value.replaceAll("'", "''")}'`;
  }

  /** A value to be stored in one of the loader's own tables. */
  literal(value: Literal): string {
    if (typeof value === 'string') return this.text(escapeStoredText(value));
    if (!(value instanceof Date)) return String(value ?? 'NULL');
    return `CAST('${value.toISOString().replace('Z', '+00:00')}' AS ${this.typeName(TIMESTAMPTZ)})`;
  }

  nameList(columns: readonly { name: string }[]): string {
    return columns.map(({ name }) => this.quote(name)).join(', ');
  }

  /** A column's value as text. */
  textOf({ name, type }: Column): string {
    return this.castToText(this.quote(name), type);
  }

  /** A text expression that holds valid JSON, as json. */
  parseJson(expression: string): string {
    return `CAST(${expression} AS ${this.typeName({ kind: 'json' })})`;
  }

  /** Any value as text, in the target's own format. With its `type`, different values have different texts. */
  castToText(expression: string, type?: ColumnType): string {
    return `CAST(${type?.kind === 'json' ? this.jsonText(expression) : expression} AS VARCHAR)`;
  }

  /** A value of this text or number column, as text that keeps what its equality may ignore, such as case. */
  comparableText(expression: string, _column: Column): string {
    return this.castToText(expression);
  }

  /** Whether a value is the one that `castToText` gave as `text`, in which an empty text stands for NULL. */
  hasText(expression: string, type: ColumnType, text: string): string {
    return `COALESCE(${this.castToText(expression, type)}, '') = ${text}`;
  }

  /** A column's JSON less these members, if it is an object. Undefined unless that is sure to change nothing else. */
  withoutMembers(_column: Column, _keys: readonly string[]): string | undefined {
    return undefined;
  }

  /** Whether one of these columns holds JSON with a number that its text would round. */
  roundsJson(_columns: readonly Column[]): string {
    return 'FALSE';
  }

  /** The text less every match of a pattern. */
  without(text: string, pattern: string): string {
    return this.replaced(text, pattern, '');
  }

  /** The text with something else for every match of a pattern, in which `\1` stands for the first group. */
  replaced(text: string, pattern: string, by: string): string {
    return `regexp_replace(${text}, ${this.text(pattern)}, ${this.text(by)}, 'g')`;
  }

  /** What follows the last `/` or `\` in a path. */
  fileName(path: string): string {
    return this.without(path, String.raw`.*[/\\]`);
  }

  /** As much of a text as an index holds. */
  indexed(text: string): string {
    return text;
  }

  /** Updates the rows that a join finds. All four are SQL; each assignment is `column = value`. */
  updateFrom(table: string, assignments: readonly string[], from: string, where: string): string {
    return `UPDATE ${table} SET ${assignments.join(', ')} FROM ${from} WHERE ${where}`;
  }

  /** Follows an `updateFrom` of these values, on a target where that keeps an old value which only compares equal. */
  updateEquals(_table: string, _values: readonly [Column, string][], _from: string, _where: string): string[] {
    return [];
  }

  /** Deletes the rows that a join finds. */
  deleteUsing(table: string, using: string, where: string): string {
    return `DELETE FROM ${table} USING ${using} WHERE ${where}`;
  }

  createSchema(schema: string): string {
    return `CREATE SCHEMA IF NOT EXISTS ${this.quote(schema)}`;
  }

  /** With everything in it. Only for the scratch schemas of scenarios and tests. */
  dropScratchSchema(schema: string): string {
    return `DROP SCHEMA IF EXISTS ${this.quote(schema)} CASCADE`;
  }

  createTable(name: TableName, columns: readonly Column[]): string {
    // Where DDL commits at once no lock covers it, so another loader may have got there first.
    const unlessPresent = this.capabilities.transactionalDdl ? '' : 'IF NOT EXISTS ';
    return `CREATE TABLE ${unlessPresent}${this.table(name)} (${this.columnDefinitions(columns)})`;
  }

  /** Where DDL is transactional, this runs inside a transaction and the table need not outlive it. */
  createTemporaryTable(name: TableName, columns: readonly Column[]): string {
    return `CREATE TEMPORARY TABLE ${this.table(name)} (${this.columnDefinitions(columns)})`;
  }

  /** What the target needs before it joins a table that was just filled. */
  refreshStatistics(_name: TableName): string[] {
    return [];
  }

  addColumn(table: TableName, column: Column): string {
    const unlessPresent = this.capabilities.transactionalDdl ? '' : 'IF NOT EXISTS ';
    return `ALTER TABLE ${this.table(table)} ADD COLUMN ${unlessPresent}${this.columnDefinitions([column])}`;
  }

  /** Statements whose counts add up to the number of rows. */
  insertRows(all: readonly OwnRows[]): string[] {
    return all.flatMap(({ table, columns, rows }) =>
      [...commaLists(rows.map((row) => `(${row.map((value) => this.literal(value)).join(', ')})`))].map(
        (values) => `INSERT INTO ${this.table(table)} (${this.nameList(columns)}) VALUES ${values}`,
      ),
    );
  }

  /** `columns` are quoted and joined; `select` may give values for identity columns. */
  insertSelect(table: TableName, columns: string, select: string): string {
    return `INSERT INTO ${this.table(table)} (${columns}) ${select}`;
  }

  createView(name: TableName, select: string): string {
    return `CREATE OR REPLACE VIEW ${this.table(name)} AS\n${select}`;
  }

  /** Replaces a view by one whose columns do not start with the old ones. Its grants stay. */
  reshapeView(name: TableName, select: string): string {
    return this.createView(name, select);
  }

  protected columnDefinitions(columns: readonly Column[]): string {
    return columns
      .map((column) => `${this.quote(column.name)} ${this.columnType(column)}${column.required ? ' NOT NULL' : ''}`)
      .join(', ');
  }

  protected columnType(column: Column, typeName = this.typeName(column.type)): string {
    return column.collation && column.type.kind === 'text' ? `${typeName} COLLATE ${column.collation}` : typeName;
  }
}
