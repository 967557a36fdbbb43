import { queryCounts } from '../../core/target/sql';
import type { Merging } from './merge';

const DETAIL = 'erased by a record that lacks the field. To keep it: --missing-fields keep';

/** Reports the stored values that become NULL only because other records of a file have a field. */
export async function reportErasures({
  load,
  plan,
  staging,
  statistics,
  isDeletion = 'FALSE',
}: Merging): Promise<void> {
  const columns = plan.columns.filter((it) => statistics.absentFrom.has(it.name) && staging.isStored(it));
  if (columns.length === 0) return;
  const counts = columns.map((column, i) => {
    const isErased = `${staging.lists('absent', column)} AND ${staging.stored(column)} IS NOT NULL`;
    return `COUNT(CASE WHEN ${isErased} THEN 1 END) AS c${i}`;
  });
  const updated = `${staging.subset(`NOT ${isDeletion}`)} JOIN ${load.table.sql} ON ${staging.matches(plan.key!.columns)} AND ${staging.isCurrent}`;
  const erased = await queryCounts(load.session, `SELECT ${counts.join(', ')} FROM ${updated}`);
  for (const [i, { name }] of columns.entries())
    if (erased[i]! > 0)
      statistics.drift.add({ kind: 'missing_column', column: name, action: 'nulled', detail: DETAIL }, erased[i]);
}
