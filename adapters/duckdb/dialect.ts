import {
  type Capabilities,
  type Column,
  Dialect,
  type Rewrite,
  type Table,
  type TableName,
} from '../../src/core/target/dialect';
import { type ColumnType, isTemporal, sameType } from '../../src/core/values/types';
import { noSafeCast } from '../shared/errors';
import { canonicalPattern, JSON_NUMBER, JSON_STRING, OFFSET } from '../shared/patterns';
import type { CanonicalTextDialect } from '../shared/stored-values';
import { areSameFamily, carrierName, isStructured, MAX_DECIMAL_DIGITS, storedType, typeName } from './types';

const JSON_TOKENS = `(${JSON_STRING}|${JSON_NUMBER}|true|false|null|[\\[\\]{}:, \\t\\r\\n])*`;
/** All up to the next number that is outside a string, and that number. */
const UP_TO_NUMBER = '((?:"(?:[^"\\\\]|\\\\.)*"|[^"0-9-])*)([0-9-][0-9.eE+-]*)';

class DuckDbDialect extends Dialect implements CanonicalTextDialect {
  readonly capabilities: Capabilities = {
    nameCase: 'lower',
    caseSensitiveNames: false,
    // DuckDB has no limits of its own on these two.
    maxNameBytes: 255,
    maxColumns: 10_000,
    maxDecimalDigits: MAX_DECIMAL_DIGITS,
    transactionalDdl: true,
  };

  typeName(type: ColumnType): string {
    return typeName(type);
  }

  storedType(type: ColumnType): ColumnType {
    return storedType(type);
  }

  jsonText(expression: string): string {
    return `CAST(${expression} AS VARCHAR)`;
  }

  /**
   * DuckDB reads a JSON fraction as a double. So numbers are first turned into strings that start with NUL, which no
   * stored string holds, and turned back afterwards. The closing 0 keeps the pattern from starting inside a string.
   */
  jsonField(expression: string, path: readonly string[]): string {
    const wrapped = `'[' || ${this.jsonText(expression)} || ',0]'`;
    const marked = `regexp_replace(${wrapped}, ${this.text(UP_TO_NUMBER)}, '\\1"\\\\u0000\\2"', 'g')`;
    const field = (json: string) => path.reduce((parent, key) => this.#member(parent, key), json);
    const plain = field(`CAST(${expression} AS JSON)`);
    const exact = `json_extract_string(${field(`json_extract(${marked}, 0)`)}, '$')`;
    return (
      `CASE WHEN json_type(${plain}) IN ('DOUBLE', 'ARRAY', 'OBJECT') ` +
      `THEN regexp_replace(${exact}, '^\\x00|"\\\\u0000([^"]*)"', '\\1', 'g') ELSE json_extract_string(${plain}, '$') END`
    );
  }

  /** TRY_CAST alone would round, drop offsets and read '0x10' as 16. */
  safeCast(expression: string, type: ColumnType): string {
    const text = `CAST(${expression} AS VARCHAR)`;
    const cast = (value: string) => `TRY_CAST(${value} AS ${typeName(type)})`;
    const when = (condition: string, value: string) => `CASE WHEN ${condition} THEN ${value} END`;
    const matches = (pattern = canonicalPattern(storedType(type))!) => this.matches(text, pattern);

    switch (type.kind) {
      case 'text':
        return type.length === undefined ? text : when(`length(${text}) <= ${type.length}`, text);
      case 'float': {
        const digits = (number: string) => `trim(regexp_replace(${number}, '[eE].*|[^0-9]', '', 'g'), '0')`;
        return when(`${matches()} AND ${digits(text)} = ${digits(`CAST(${cast(text)} AS VARCHAR)`)}`, cast(text));
      }
      case 'timestamptz':
        // A view is read in its reader's time zone.
        return when(matches(), cast(`${text} || CASE WHEN regexp_matches(${text}, '${OFFSET}$') THEN '' ELSE 'Z' END`));
      case 'binary':
        return when(matches(), `TRY(unhex(substr(${text}, 3)))`);
      case 'json': {
        // DuckDB's own check lets NaN and trailing commas pass.
        const outline = `regexp_replace(${text}, ${this.text(JSON_STRING)}, '0', 'g')`;
        return when(`${matches(JSON_TOKENS)} AND NOT regexp_matches(${outline}, ',\\s*[\\]}]')`, cast(text));
      }
      case 'enum':
        return cast(text);
      case 'array':
      case 'opaque':
        throw noSafeCast(type);
      default:
        return when(matches(), cast(text));
    }
  }

  matches(text: string, pattern: string): string {
    return `regexp_full_match(${text}, ${this.text(pattern)})`;
  }

  override fileName(path: string): string {
    return `parse_filename(${path})`;
  }

  canonicalText(expression: string, type: ColumnType): string {
    const text = `CAST(${expression} AS VARCHAR)`;
    switch (type.kind) {
      case 'decimal': {
        const digits = type.precision === type.scale ? `replace(${text}, '.', '0.')` : text;
        // An inferred column has all the digits there are, and the zeros that fill them were never the source's.
        return type.scale && type.precision === MAX_DECIMAL_DIGITS ? `rtrim(rtrim(${digits}, '0'), '.')` : digits;
      }
      case 'float':
        return `regexp_replace(replace(regexp_replace(${text}, '-?nan', 'NaN'), 'inf', 'Infinity'), '[.]0$', '')`;
      case 'timestamptz':
        return `regexp_replace(${text}, '[+]00$', 'Z')`;
      case 'binary':
        return `('\\x' || lower(hex(${expression})))`;
      case 'array':
        return this.jsonText(
          `to_json(list_transform(${expression}, lambda e: ${this.canonicalText('e', type.element)}))`,
        );
      default:
        return isStructured(type) ? this.jsonText(`to_json(${expression})`) : text;
    }
  }

  changeType(table: Table, column: Column, type: ColumnType): string[] {
    const name = this.quote(column.name);
    const using = areSameFamily(column.type, type) ? '' : ` USING ${this.canonicalText(name, column.type)}`;
    return [`ALTER TABLE ${this.table(table)} ALTER COLUMN ${name} TYPE ${typeName(type)}${using}`];
  }

  /** An ALTER can neither join nor follow an UPDATE. So it leaves stand-ins, and the rows are found again by their ids. */
  rewriteColumn(table: Table, column: Column, type: ColumnType, { from, where, value, others }: Rewrite): string[] {
    const [name, rows, rewritten] = [this.quote(column.name), this.table(table), '_driftload_rewritten'];
    const values = [[column.name, value] as const, ...others];
    const items = values.map(([, sql], i) => `${sql} AS _driftload_${i}`).join(', ');
    const assignments = values.map(([other], i) => `${this.quote(other)} = _driftload_${i}`);
    const standIn = type.kind === 'time' ? '00:00:00' : isTemporal(type) ? '2000-01-01' : '0';
    return [
      `CREATE OR REPLACE TEMPORARY TABLE ${rewritten} AS SELECT ${rows}.rowid AS _driftload_row, ${items} FROM ${rows}, ${from} WHERE ${where}`,
      `ALTER TABLE ${rows} ALTER COLUMN ${name} TYPE ${typeName(type)} USING CASE WHEN ${name} IS NOT NULL THEN '${standIn}' END`,
      this.updateFrom(rows, assignments, rewritten, `${rows}.rowid = _driftload_row`),
    ];
  }

  /** To an UPDATE in place, `30 days` is no change from `1 month`. With RETURNING, it writes the row anew. */
  override updateEquals(table: string, values: readonly [Column, string][], from: string, where: string): string[] {
    return values
      .filter(([{ type }]) => type.kind === 'opaque' && /\bINTERVAL\b/.test(type.native))
      .map(([{ name }, value]) => {
        const differs = `CAST(${table}.${this.quote(name)} AS VARCHAR) <> CAST(${value} AS VARCHAR)`;
        return `${this.updateFrom(table, [`${this.quote(name)} = ${value}`], from, `${where} AND ${differs}`)} RETURNING 1`;
      });
  }

  timeOfEpoch(seconds: string): string {
    return `strftime(make_timestamp(${seconds} * 1000000), '%Y-%m-%d %H:%M:%S')`;
  }

  /** DuckDB has no grants and binds a view when it is read, so a new table serves. An ALTER could not follow a DELETE. */
  replaceColumns(table: Table, columns: readonly Column[]): string[] {
    const isAsWanted = ({ name, type, required, generated }: Column, i: number) =>
      name === columns[i]!.name &&
      (sameType(type, columns[i]!.type) || sameType(type, storedType(columns[i]!.type))) &&
      !required === !columns[i]!.required &&
      !generated === !columns[i]!.generated;
    if (table.columns.length === columns.length && table.columns.every(isAsWanted)) return [];
    return [`CREATE OR REPLACE TABLE ${this.table(table)} (${this.columnDefinitions(columns)})`];
  }

  /** It outlives its transaction here, so one of the same name may be left over. */
  override createTemporaryTable(name: TableName, columns: readonly Column[]): string {
    const definitions = columns.map(
      (column) =>
        `${this.quote(column.name)} ${this.columnType(column, carrierName(column.type))}${column.required ? ' NOT NULL' : ''}`,
    );
    return `CREATE OR REPLACE TEMPORARY TABLE ${this.table(name)} (${definitions.join(', ')})`;
  }

  /** A JSON pointer can spell any key, but would take one of digits for a position in an array. */
  #member(json: string, key: string): string {
    const path = /^\d+$/.test(key) ? `$."${key}"` : `/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`;
    return `json_extract(${json}, ${this.text(path)})`;
  }
}

export const dialect: CanonicalTextDialect = new DuckDbDialect();
