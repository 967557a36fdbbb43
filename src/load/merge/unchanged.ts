import { namesOf } from '../../core/names';
import type { Column } from '../../core/target/dialect';
import { BIGINT, isNumeric, scaleOfType } from '../../core/values/types';
import { dataColumnsOf, rescuedColumnsOf } from '../../plan/own-columns';
import { isKeyColumn } from '../../plan/plan';
import type { Merging } from './merge';

type Comparing = Pick<Merging, 'load' | 'plan' | 'staging'>;

export function comparedColumns({ load, plan, staging }: Comparing): Column[] {
  const date = load.mode.takesSnapshots ? plan.key!.asOf : undefined;
  const filled = namesOf(staging.layout.filled);
  return dataColumnsOf(plan).filter(
    ({ name }) =>
      (filled.includes(name) || staging.isNulled(name)) && !isKeyColumn(plan.key, name) && name !== date?.name,
  );
}

/** Whether a staged row surely has the data of the stored row that it is joined to. */
function isUnchanged(comparing: Comparing): string {
  const { plan, staging } = comparing;
  const objects = rescuedColumnsOf(plan, plan.catalog, plan.own.rescued?.name);
  return [
    staging.isCurrent,
    staging.isSame(comparedColumns(comparing)),
    ...objects.filter((column) => staging.isStored(column)).map((column) => `${staging.stored(column)} IS NULL`),
    ...objects.map((column) => `${staging.staged(column)} IS NULL`),
  ].join(' AND ');
}

/** Whether an update would write the stored row just as it is. FALSE where that is not worth asking. */
export function isIdleUpdate(merging: Merging): string {
  const { load, plan, staging, snapshots, isDeletion } = merging;
  const { dialect } = load;
  const { ingestedAt, sourceFile, loadId } = plan.own;
  const compared = comparedColumns(merging);
  // A join that hands on both rows is held to the columns of one table.
  const isTooWide = 2 * plan.columns.length > dialect.capabilities.maxColumns;
  if (isTooWide || (ingestedAt ?? sourceFile ?? loadId ?? snapshots ?? isDeletion)) return 'FALSE';
  // Such a column can tell 1.5 from 1.50, or 0 from -0.
  const haveSameDigits = compared
    .filter((column) => isNumeric(column.type) && scaleOfType(column.type) === Infinity && staging.isStored(column))
    .map((column) => staging.hasSameText(column));
  return [isUnchanged(merging), ...haveSameDigits].join(' AND ');
}

function createDifferences({ load: { transaction, dialect }, plan, staging }: Comparing) {
  const row = { name: staging.nameOf('row'), type: dialect.storedType(BIGINT) };
  return transaction.temporaryTable([...plan.key!.columns, row]);
}

/**
 * Compares the staged rows with the current ones, in one join. Returns a temporary table that has the `row` of each
 * that is new or may differ. A FULL join adds each stored key that no staged row has, without a `row`.
 */
export async function stageDifferences(comparing: Comparing, join: 'LEFT' | 'FULL'): Promise<string> {
  const { load, plan, staging } = comparing;
  const { session, dialect } = load;
  const [key, row] = [plan.key!.columns, staging.column('row')];
  const differences = await createDifferences(comparing);
  const storedKey = key.map((column) => staging.stored(column));
  await session.execute(
    `INSERT INTO ${dialect.table(differences)} (${dialect.nameList(key)}, ${row}) SELECT ${[...storedKey, row].join(', ')}
     FROM ${staging.sql} ${join} JOIN (SELECT * FROM ${staging.currentRows}) ${staging.storedRow} ON ${staging.matches(key)}
     WHERE ${row} IS NULL OR ${storedKey[0]} IS NULL OR NOT (${isUnchanged(comparing)})`,
  );
  for (const statement of dialect.refreshStatistics(differences)) await session.execute(statement);
  return dialect.table(differences);
}

/** As `stageDifferences`, where a `Sieve` has compared the rows: only the stored keys that no new row has. */
export async function stageMissing(comparing: Comparing): Promise<string> {
  const table = await createDifferences(comparing);
  await comparing.staging.sifted!.writeMissing(table);
  return comparing.load.dialect.table(table);
}

/** Takes out the staged rows that change nothing, and returns how many. No key may have two staged rows. */
export async function removeUnchanged(merging: Merging): Promise<number> {
  const { staging, snapshots } = merging;
  if (!staging.isKeyStored || staging.sifted) return staging.sifted?.unchanged ?? 0;
  const differences = snapshots?.differences ?? (await stageDifferences(merging, 'LEFT'));
  return staging.keepOnly(`${staging.column('row')} IN (SELECT ${staging.column('row')} FROM ${differences})`);
}
