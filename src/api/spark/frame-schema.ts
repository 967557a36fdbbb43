import type { Field } from '../../core/batch/batch';
import { usageError } from '../../core/errors';
import { didYouMean, parsing } from '../../core/options/kinds';
import { parseHints, parseType } from '../../core/values/hints';

export interface FrameColumn {
  name: string;
  /** As in Spark DDL. Without one, the values decide. */
  type?: string | undefined;
  nullable?: boolean | undefined;
}

/** What Spark's `schema.json()` holds. */
interface StructType {
  type: string;
  fields: readonly { name: string; type: string | object; nullable?: boolean; metadata?: object }[];
}

/** Names, typed columns, Spark DDL such as "id INT NOT NULL, tags ARRAY<STRING>", or a StructType or its JSON. */
export type FrameSchema = string | readonly (string | FrameColumn)[] | StructType;

const COLUMN_KEYS = ['name', 'type', 'nullable'];

export function fieldsOf(schema: FrameSchema): Field[] {
  if (typeof schema === 'string')
    return /^\s*\{/.test(schema)
      ? fieldsOf(parsing("The data frame's schema is no JSON:", () => JSON.parse(schema)))
      : fieldsOfDdl(schema);
  const { type, fields } = (schema ?? {}) as Partial<StructType>;
  if (type === 'struct' && Array.isArray(fields)) return fieldsOf(fields.map(columnOfStructField));
  if (Array.isArray(schema) && schema.length > 0) return schema.map(fieldOf);
  throw usageError(
    `A data frame needs its columns: ['id', 'name'], "id INT, name STRING" or [{ name, type, nullable }].`,
  );
}

function columnOfStructField({ name, type, nullable }: StructType['fields'][number]): FrameColumn {
  return { name, type: typeof type === 'object' ? 'json' : /^(void|null)$/.test(type) ? undefined : type, nullable };
}

function fieldsOfDdl(ddl: string): Field[] {
  const hints = parsing("The data frame's schema", () => parseHints(ddl));
  return [...hints.values()].map(({ name, type, required, container, children }) => {
    if (!container && children.size > 0) {
      throw usageError(`The data frame's schema has a path inside ${name}. Use STRUCT<…>, or backticks for a dot.`);
    }
    return { name, type, required };
  });
}

function fieldOf(column: string | FrameColumn, index: number): Field {
  if (typeof column === 'string') return { name: column };
  const where = `Column ${index + 1} of the data frame`;
  if (typeof column?.name !== 'string') throw usageError(`${where} has no name.`);
  const stray = Object.keys(column).find((key) => !COLUMN_KEYS.includes(key));
  if (stray !== undefined) {
    throw usageError(`${where} has ${stray}: it takes name, type and nullable.${didYouMean(stray, COLUMN_KEYS)}`);
  }
  const { name, type, nullable = true } = column;
  if (typeof nullable !== 'boolean') throw usageError(`${where}, ${name}, needs true or false for nullable.`);
  const parsed = type === undefined ? undefined : parsing(`${where}, ${name},`, () => parseType(String(type)));
  return { name, type: parsed, required: !nullable };
}
