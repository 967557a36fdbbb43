import type { TextRow } from '../../src/core/batch/rows';
import type { DriftloadError } from '../../src/core/errors';
import { fitsOneStatement } from '../../src/core/target/sql-text';
import type { Connection } from './connection';

const markOf = (part: number): string => `_DRIFTLOAD_PART_${part}`;

/**
 * Several SELECTs as one statement. Each keeps its own columns, after a mark that matches no other's, so their types
 * need not agree. Undefined if they are too long for that, or if one of them is at fault.
 */
export async function selectJointly(connection: Connection, selects: string[]): Promise<TextRow[][] | undefined> {
  if (!fitsOneStatement(selects)) return undefined;
  const joins = selects.map((select, part) => {
    const marked = `(SELECT ${part} AS ${markOf(part)}, * FROM (${select}) own) part_${part}`;
    return part === 0 ? marked : `FULL JOIN ${marked} ON ${markOf(part)} = ${markOf(0)}`;
  });
  try {
    const { columns, rows } = await connection.query(`SELECT * FROM ${joins.join(' ')}`);
    const starts = selects.map((_, part) => columns.findIndex(({ name }) => name === markOf(part)));
    return starts.map((at, part) =>
      rows.flatMap((row) => (row[at] === null ? [] : [row.slice(at + 1, starts[part + 1])])),
    );
  } catch (error) {
    if (/^(sql|permission)$/.test((error as DriftloadError).code)) return undefined;
    throw error;
  }
}
