import type { Column, Rewrite, TableName } from '../../src/core/target/dialect';
import { type ColumnType, type DecimalType, formatType } from '../../src/core/values/types';
import type { Connection } from './connection';
import { alterTable } from './iceberg';
import { qualified, quote, QUOTED_NAME, unquote } from './quoting';
import { parseTypeName, storedType, typeName } from './types';

export interface Retype {
  table: Required<TableName>;
  column: string;
  type: ColumnType;
  /** A SELECT of the table's rows as they are to be, where a cast does not give them. */
  rows: string | undefined;
}

/** Marks a change that ALTER cannot make. Sent to Snowflake as it stands, the statement fails and harms nothing. */
const BY_REBUILDING = '/* by rebuilding the table */';
const REBUILD = new RegExp(
  String.raw`^ALTER TABLE (${QUOTED_NAME})\.(${QUOTED_NAME}) ALTER COLUMN (${QUOTED_NAME}) SET DATA TYPE (.+?) ${BY_REBUILDING.replaceAll('*', '\\*')}(?: AS ([^]+))?$`,
);

const wholeDigits = ({ precision = 0, scale = 0 }: DecimalType): number => precision - scale;

/** ALTER can only lengthen a text, or give a number more whole digits. */
export function isAlterable(current: ColumnType, wanted: ColumnType): boolean {
  const [from, to] = [storedType(current), storedType(wanted)];
  if (from.kind === 'text' && to.kind === 'text') return to.length! >= from.length!;
  return (
    from.kind === 'decimal' && to.kind === 'decimal' && from.scale === to.scale && to.precision! >= from.precision!
  );
}

export function retypeStatement(table: TableName, column: Column, type: ColumnType): string {
  const alter = `${alterTable(table)} ALTER COLUMN ${quote(column.name)} SET DATA TYPE ${typeName(type)}`;
  if (!isAlterable(column.type, type)) return `${alter} ${BY_REBUILDING}`;
  // Snowflake reads a type without the column's collation as a change of it, and refuses that.
  return column.collation ? `${alter} COLLATE ${column.collation}` : alter;
}

/** A row whose value the rewrite does not know is left out, so that the rebuild notices it. */
export function rewriteStatement(table: TableName, column: Column, type: ColumnType, rewrite: Rewrite): string {
  const { from, where, key, value, others, columns } = rewrite;
  const values = columns.map(({ name }) => (name === column.name ? value : (others.get(name) ?? quote(name))));
  const rows = `${qualified(table)} LEFT JOIN ${from} ON ${where} WHERE ${quote(column.name)} IS NULL OR ${key} IS NOT NULL`;
  const alter = `${alterTable(table)} ALTER COLUMN ${quote(column.name)} SET DATA TYPE ${typeName(type)}`;
  return `${alter} ${BY_REBUILDING} AS SELECT ${values.join(', ')} FROM ${rows}`;
}

/** The change that a statement from `retypeStatement` asks for, if it takes a rebuild. */
export function rebuildAskedBy(sql: string): Retype | undefined {
  const [, schema, name, column, type, rows] = REBUILD.exec(sql) ?? [];
  if (type === undefined) return undefined;
  return {
    table: { schema: unquote(schema!), name: unquote(name!) },
    column: unquote(column!),
    type: parseTypeName(type),
    rows,
  };
}

const trimmed = (text: string): string => `RTRIM(RTRIM(${text}, '0'), '.')`;
const CLOCK = 'HH24:MI:SS.FF9';

export function canonicalText(value: string, type: ColumnType): string | undefined {
  switch (type.kind) {
    case 'decimal':
      return type.scale ? trimmed(`TO_VARCHAR(${value})`) : `TO_VARCHAR(${value})`;
    case 'float':
      return `REPLACE(TO_VARCHAR(${value}), 'inf', 'Infinity')`;
    case 'boolean':
    case 'text':
    case 'uuid':
      return `TO_VARCHAR(${value})`;
    case 'date':
      return `TO_VARCHAR(${value}, 'YYYY-MM-DD')`;
    case 'time':
      return trimmed(`TO_VARCHAR(${value}, '${CLOCK}')`);
    case 'timestamp':
      return trimmed(`TO_VARCHAR(${value}, 'YYYY-MM-DD ${CLOCK}')`);
    case 'timestamptz':
      return `${canonicalText(`CONVERT_TIMEZONE('UTC', ${value})`, { kind: 'timestamp' })} || 'Z'`;
    case 'binary':
      return String.raw`'\\x' || LOWER(HEX_ENCODE(${value}))`;
    case 'json':
      return `TO_JSON(${value})`;
    default:
      return undefined;
  }
}

/** Whether a cast between these stored types either keeps a value exactly or fails. */
function castsExactly(from: ColumnType, to: ColumnType): boolean {
  if (from.kind === 'decimal') return to.kind === 'decimal' && to.scale! >= from.scale!;
  if (from.kind === 'date') return to.kind === 'timestamp' || to.kind === 'timestamptz';
  if (from.kind === 'binary') return to.kind === 'binary' && to.length! >= from.length!;
  const isClock = from.kind === 'time' || from.kind === 'timestamp' || from.kind === 'timestamptz';
  return isClock && to.kind === from.kind && to.precision! >= from.precision!;
}

/** The column's values in their new type, where there is an exact way. */
export function conversion({ name, type: from }: Column, to: ColumnType): string | undefined {
  if (to.kind === 'text') return canonicalText(quote(name), from);
  return castsExactly(from, to) ? `CAST(${quote(name)} AS ${typeName(to)})` : undefined;
}

/** The condition that a stored value meets if the change would lose it. */
function castErrorCondition(column: Column, to: ColumnType): string | undefined {
  const [value, from, converted] = [quote(column.name), column.type, conversion(column, to)];
  if (converted === undefined) return `${value} IS NOT NULL`;
  if (to.kind === 'text') {
    // Snowflake's text of a float keeps only ten digits.
    const isRounded = from.kind === 'float' ? ` OR CAST(TO_VARCHAR(${value}) AS FLOAT) <> ${value}` : '';
    return `LENGTH(${converted}) > ${to.length}${isRounded}`;
  }
  // A number has 38 digits in all, so a longer fraction can leave too few for the whole part.
  if (from.kind === 'decimal' && to.kind === 'decimal' && wholeDigits(to) < wholeDigits(from))
    return `ABS(${value}) >= 1${'0'.repeat(wholeDigits(to))}`;
  return undefined;
}

export async function obstacleInValues(
  connection: Connection,
  table: TableName,
  column: Column,
  to: ColumnType,
): Promise<string | undefined> {
  const condition = castErrorCondition(column, to);
  const count = condition && (await connection.value(`SELECT COUNT(*) FROM ${qualified(table)} WHERE ${condition}`));
  return Number(count) > 0 ? `${count} of its stored values would not be kept exactly as ${formatType(to)}` : undefined;
}
