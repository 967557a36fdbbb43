import { namesOf } from '../../core/names';
import { dataColumnsOf, rescuedColumnsOf } from '../../plan/own-columns';
import { isKeyColumn } from '../../plan/plan';
import { columnsOf } from '../write/layout';
import type { Merging } from './merge';

/**
 * Takes out the staged rows that surely leave their stored row as it is, so that a snapshot rewrites only what has
 * changed. Returns how many. No key may have two staged rows.
 */
export async function removeUnchanged({ load, plan, staging, snapshots }: Merging): Promise<number> {
  if (!staging.isKeyStored) return 0;
  const { columns: key, asOf } = plan.key!;
  const filled = namesOf(columnsOf(staging.layout.shapes));
  const compared = dataColumnsOf(plan).filter(
    ({ name }) =>
      (filled.includes(name) || staging.isNulled(name)) &&
      !isKeyColumn(plan.key, name) &&
      !(snapshots && name === asOf?.name),
  );
  const objects = rescuedColumnsOf(plan, plan.catalog, plan.own.rescued?.name);
  const mustBeNull = objects.filter((column) => staging.isStored(column));
  const isSame = [
    staging.matches(key),
    staging.isCurrent,
    staging.isSame(compared),
    ...mustBeNull.map((column) => `${staging.stored(column)} IS NULL`),
    ...objects.map((column) => `${staging.staged(column)} IS NULL`),
  ];
  return staging.keepOnly(`NOT EXISTS (SELECT 1 FROM ${load.table.sql} WHERE ${isSame.join(' AND ')})`);
}
