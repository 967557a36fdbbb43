import type { Parameter } from '../../src/core/target/adapter';
import { withPlaceholders } from '../../src/core/target/sql-text';
import type { Bind } from './connection';

/** To Snowflake `$1` is a column, and `:1` a placeholder. Its driver binds a value of any other type as text. */
export function withBinds(sql: string, params: readonly Parameter[]): { text: string; binds: Bind[] } {
  const text = withPlaceholders(sql, (number) => {
    const value = params[number - 1];
    return Buffer.isBuffer(value) ? `TO_BINARY(:${number}, 'HEX')` : `:${number}`;
  });
  return { text, binds: params.map(bindOf) };
}

function bindOf(value: Parameter): Bind {
  if (value instanceof Date) return value.toISOString().replace('Z', '+00:00');
  if (Buffer.isBuffer(value)) return value.toString('hex');
  if (Array.isArray(value)) return `[${value.map(jsonOf)}]`;
  return typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)) ? String(value) : value;
}

const jsonOf = (item: Parameter) =>
  typeof item === 'bigint' || Array.isArray(item) ? bindOf(item) : JSON.stringify(bindOf(item));
