import { countRows } from '../../core/target/sql';
import type { Plan } from '../../plan/plan';
import type { Load } from '../context';
import type { StagingTable } from '../write/staging-table';
import type { Snapshots } from './snapshots';

/** What a merge in place does to the rows that its snapshots lack. */
export interface MissingRows {
  /** The rows that are deleted or flagged. */
  count: number;
  /** The staged rows that a later snapshot deletes. */
  superseded: number;
  /** They run before the merge's own statements, and after. */
  before(): Promise<void>;
  after(): Promise<void>;
}

export async function prepareMissingRows(load: Load, plan: Plan, staging: StagingTable, snapshots: Snapshots) {
  const nothing: MissingRows = { count: 0, superseded: 0, before: async () => {}, after: async () => {} };
  const deletes = load.settings.missing_rows === 'delete';
  return {
    ...nothing,
    ...(await (deletes ? prepareDeleting(load, staging, snapshots) : prepareFlagging(load, plan, staging, snapshots))),
  };
}

async function prepareDeleting(load: Load, staging: StagingTable, snapshots: Snapshots) {
  const { session, dialect, table, transaction } = load;
  const { missing, areSeveral } = snapshots;
  if (!missing) return {};
  const [number, isBack] = [staging.column('file_number'), staging.column('is_back')];
  const [ofStaged, ofStored] = [staging.sameKey(missing, staging.sql), staging.sameKey(missing, staging.storedRow)];
  const isMissing = (match: string) => `EXISTS (SELECT 1 FROM ${missing} WHERE ${match})`;
  const isEarlier = `${ofStaged} AND ${staging.sql}.${number} < ${missing}.${number}`;
  if (areSeveral && staging.isKeyStored && staging.storedEnd)
    // A flagged row goes missing only once it was merged again, which a quarantined record does not do.
    await session.execute(
      `DELETE FROM ${missing} WHERE NOT EXISTS (SELECT 1 FROM ${table.sql} WHERE ${ofStored} AND ${staging.isCurrent})
       AND NOT EXISTS (SELECT 1 FROM ${staging.sql} WHERE ${isEarlier})`,
    );
  const superseded = areSeveral ? await session.execute(dialect.deleteUsing(staging.sql, missing, isEarlier)) : 0;
  // A key that comes back starts afresh, so its stored row must not be found.
  const back = areSeveral
    ? await session.execute(`UPDATE ${staging.sql} SET ${isBack} = TRUE WHERE ${isMissing(ofStaged)}`)
    : 0;
  const rows = `${table.sql} WHERE ${isMissing(ofStored)}`;
  const count = staging.isKeyStored ? await countRows(session, rows) : 0;
  return {
    count,
    superseded,
    async before() {
      if (count > 0) {
        await load.children.deleteUnder(rows);
        await transaction.changeExactly(count, `DELETE FROM ${rows}`);
      }
      if (back > 0) await session.execute(`UPDATE ${staging.sql} SET ${isBack} = NULL`);
    },
  };
}

async function prepareFlagging(load: Load, plan: Plan, staging: StagingTable, snapshots: Snapshots) {
  const { session, dialect, table, transaction } = load;
  const { missing, areSeveral } = snapshots;
  const { columns, orderBy } = plan.key!;
  const [key, number, flag] = [dialect.nameList(columns), staging.column('file_number'), plan.own.deletedAt!];
  const hasFlags = staging.isKeyStored && staging.isStored(flag);
  const setFlag = (value: string, from: string, where: string) =>
    session.execute(dialect.updateFrom(table.sql, [`${dialect.quote(flag.name)} = ${value}`], from, where));

  // An update clears the flag. A key that returns with a stale row gets none.
  const returning = hasFlags && orderBy.length > 0 && dialect.table(await transaction.temporaryTable(columns));
  if (returning) {
    const isFlagged = `SELECT 1 FROM ${table.sql} WHERE ${staging.matches(columns)} AND ${staging.stored(flag)} IS NOT NULL`;
    await session.execute(
      `INSERT INTO ${returning} (${key}) SELECT DISTINCT ${key} FROM ${staging.sql} WHERE EXISTS (${isFlagged})`,
    );
  }
  const before = async () =>
    void (returning && (await setFlag('NULL', returning, staging.sameKey(returning, staging.storedRow))));
  if (!missing) return { before };

  const ofStaged = staging.sameKey(missing, staging.sql);
  if (areSeveral)
    await session.execute(
      dialect.deleteUsing(missing, staging.sql, `${ofStaged} AND ${missing}.${number} < ${staging.sql}.${number}`),
    );
  const isAlive = [staging.sameKey(missing, staging.storedRow), staging.isCurrent];
  const willExist = [
    ...(staging.isKeyStored ? [`EXISTS (SELECT 1 FROM ${table.sql} WHERE ${isAlive.join(' AND ')})`] : []),
    ...(areSeveral ? [`EXISTS (SELECT 1 FROM ${staging.sql} WHERE ${ofStaged})`] : []),
  ].map((condition) => `SELECT DISTINCT ${key} FROM ${missing} WHERE ${condition}`);
  const gone = `(SELECT ${key}, MIN(${number}) AS ${number} FROM ${missing} GROUP BY ${key}) gone`;
  const isNewlyGone = `${staging.sameKey('gone', staging.storedRow)} AND ${staging.stored(flag)} IS NULL`;
  return {
    count: await countRows(session, `(${willExist.join(' UNION ')}) flagged`),
    before,
    after: async () => void (await setFlag(snapshots.timeSql(`gone.${number}`), gone, isNewlyGone)),
  };
}
