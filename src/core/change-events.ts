import { usageError } from './errors';
import type { Settings } from './options/loading';
import { writeModeOf } from './write-modes';

/** What `unwrap=debezium` adds to each row. Stored in the table: see docs/stored-formats.md. */
export const CHANGE_FIELDS = { op: '_op', position: '_position', time: '_changed_at' };

export const IS_DELETE_EVENT = `${CHANGE_FIELDS.op} = 'd'`;

export const isChangeField = ({ name }: { name: string }): boolean =>
  Object.values(CHANGE_FIELDS).includes(name.toLowerCase());

/** The options of a load of change events. They are spelt out, so that a replay of its records finds them too. */
export function withChangeOptions(given: Record<string, unknown>, settings: Settings): Record<string, unknown> {
  const { unwrap, select, order_by, delete_when, missing_fields, missing_rows } = settings;
  if (unwrap !== 'debezium') return given;
  const chosen = { ...given, ...(select && { select: [...select, ...Object.values(CHANGE_FIELDS)] }) };
  if (!writeModeOf(settings).upserts) return chosen;
  if (order_by ?? missing_fields ?? missing_rows)
    throw usageError(
      'Change events carry their own order and deletions: leave out order_by, missing_fields and missing_rows.',
    );
  const isDeletion = [IS_DELETE_EVENT, ...(delete_when ? [`(${delete_when}\n)`] : [])].join(' OR ');
  return { ...chosen, order_by: CHANGE_FIELDS.position, delete_when: isDeletion, missing_fields: 'keep' };
}
