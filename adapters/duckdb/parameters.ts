import * as duckdb from '@duckdb/node-api';
import type { Parameter } from '../../src/core/target/adapter';

export function boundValue(value: Parameter): duckdb.DuckDBValue {
  if (Array.isArray(value)) return duckdb.listValue(value.map(boundValue));
  if (value instanceof Date) return duckdb.timestampTZValue(BigInt(value.getTime()) * 1000n);
  if (typeof value === 'bigint' && !isHugeInt(value)) return String(value);
  return Buffer.isBuffer(value)
    ? duckdb.blobValue(value)
    : Number.isSafeInteger(value)
      ? BigInt(value as number)
      : value;
}

/** Left to itself, the driver takes a whole number for 32 bits, and cannot type an empty list. */
export function boundType(value: Parameter): duckdb.DuckDBType {
  if (Array.isArray(value)) {
    const types = value.filter((item) => item !== null).map(boundType);
    return duckdb.LIST(
      types.find((type) => type === duckdb.DOUBLE || type === duckdb.HUGEINT) ?? types[0] ?? duckdb.SQLNULL,
    );
  }
  if (typeof value === 'number') return Number.isSafeInteger(value) ? duckdb.BIGINT : duckdb.DOUBLE;
  if (typeof value === 'bigint' && isHugeInt(value))
    return BigInt.asIntN(64, value) === value ? duckdb.BIGINT : duckdb.HUGEINT;
  if (value instanceof Date) return duckdb.TIMESTAMPTZ;
  if (Buffer.isBuffer(value)) return duckdb.BLOB;
  return value === null ? duckdb.SQLNULL : typeof value === 'boolean' ? duckdb.BOOLEAN : duckdb.VARCHAR;
}

const isHugeInt = (value: bigint) => BigInt.asIntN(128, value) === value;
