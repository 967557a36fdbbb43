import { usageError } from '../core/errors';
import type { Session } from '../core/target/adapter';
import type { Dialect, Table, TableName } from '../core/target/dialect';

const PART = String.raw`"(?:[^"\0]|"")+"|[^".\0][^.\0]*`;
const NAME = new RegExp(`^(?:(${PART})\\.)?(${PART})$`);

/** A quoted name is exact. Another is taken in the target's case, unless only the name as given exists. */
function forms(part: string, dialect: Dialect): string[] {
  const isQuoted = /^".*"$/s.test(part);
  const names = isQuoted ? [part.slice(1, -1).replaceAll('""', '"')] : [dialect.inTargetCase(part), part];
  const { maxNameBytes, charset } = dialect.capabilities;
  const fault = charset?.faultIn(names[0]!);
  if (fault) throw usageError(`The name ${part} ${fault}.`);
  if (Buffer.byteLength(names[0]!) > maxNameBytes) {
    throw usageError(`The name ${part} is longer than the ${maxNameBytes} bytes that the target allows.`);
  }
  return [...new Set(names)];
}

/** Without a name, the session's own schema. */
export async function resolveSchema(session: Session, given: string | undefined): Promise<string> {
  if (given === undefined) return session.currentSchema();
  const names = forms(given, session.dialect);
  for (const name of names) if (await session.hasSchema(name)) return name;
  return names[0]!;
}

/** The exact name for `[SCHEMA.]NAME`, whether or not the table exists. */
export const resolveTable = async (session: Session, given: string): Promise<Required<TableName>> =>
  (await findTable(session, given)).name;

/**
 * With the table, if it had to be described to tell its name.
 * @param current stands in for the session's current schema
 */
export async function findTable(
  session: Session,
  given: string,
  current?: string,
): Promise<{ name: Required<TableName>; table?: Table }> {
  const [, schemaPart, namePart] = (typeof given === 'string' && NAME.exec(given)) || [];
  if (namePart === undefined) {
    throw usageError(
      `"${given}" is not a table name. Write NAME or SCHEMA.NAME, with double quotes around a part that has a dot. The database belongs in the URL.`,
    );
  }
  const schema = (schemaPart === undefined && current) || (await resolveSchema(session, schemaPart));
  const names = forms(namePart, session.dialect);
  const isExact = names.length === 1 && session.dialect.capabilities.caseSensitiveNames;
  for (const name of isExact ? [] : names) {
    const table = await session.describe({ schema, name });
    if (table) return { name: { schema: table.schema, name: table.name }, table };
  }
  return { name: { schema, name: names[0]! } };
}
