import { countRows } from '../../core/target/sql';
import type { Load } from '../context';
import { tracerFor } from '../ledger-changes';
import { stageSupersededMarks } from '../quarantine/superseded';
import type { PlannedLoad } from '../plan/plan-files';
import { deleteAll, obstaclesToDeleting } from './clearing';
import type { KeyedWrite } from './keyed-write';
import type { StagingTable } from './staging-table';
import type { LoadStatistics } from './statistics';
import { judgeRemoval } from './volume';

/** A temporary table of the input's keys. It comes before expectations take any row out. */
export async function stageReplacedKeys(
  load: Load,
  { plan }: PlannedLoad,
  staging: StagingTable,
  statistics: LoadStatistics,
) {
  const { session, dialect, transaction } = load;
  const [key, present] = [dialect.nameList(plan.key!.columns), await staging.presentKeys(statistics.rejectedKeys)];
  const keys = dialect.table(await transaction.temporaryTable(plan.key!.columns));
  await session.execute(`INSERT INTO ${keys} (${key}) SELECT DISTINCT ${key} FROM (${present}) present`);
  return keys;
}

/** `mode=overwrite` with `key`: all the staged rows take the place of all the stored rows of their keys. */
export async function prepareKeyedOverwrite(
  load: Load,
  planned: PlannedLoad,
  staging: StagingTable,
  statistics: LoadStatistics,
  keys: string,
): Promise<KeyedWrite> {
  const { session, table } = load;
  const old = `${table.sql} WHERE EXISTS (SELECT 1 FROM ${keys} WHERE ${staging.sameKey(keys, staging.storedRow)})`;
  const [before, after] = [staging.isKeyStored ? await countRows(session, old) : 0, await staging.count()];
  const { problems, warnings } = judgeRemoval(load, before - after, before, 'rows that it replaces');
  if (before > 0) problems.push(...(await obstaclesToDeleting(load, old)));
  const marks = await stageSupersededMarks(
    load,
    planned,
    staging,
    statistics.quarantine,
    tracerFor(load, planned, statistics),
  );
  return {
    deduplicated: 0,
    problems,
    warnings,
    async apply() {
      if (before > 0) await deleteAll(load, old);
      const stored = await staging.insert();
      if (marks) await session.execute(marks);
      return { stored, expected: after };
    },
  };
}
