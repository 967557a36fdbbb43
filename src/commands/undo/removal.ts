import { type Problem, refusal } from '../../core/refusal';
import { countRows } from '../../core/target/sql';
import { commaLists } from '../../core/target/sql-text';
import { formatCount, plural } from '../../core/wording';
import { writeModeOf } from '../../core/write-modes';
import { Quarantine } from '../../load/quarantine/quarantine';
import { findColumn, METADATA_NAMES } from '../../plan/own-columns';
import type { LoadEntry } from '../../state/ledger/entries';
import type { TableState } from '../../state/table-state';
import type { Transaction } from '../../state/transaction';
import { byHand, nameOf, obstacle, type Past, rebuild } from './obstacles';

/** Some rows, as `table WHERE condition`, and how many they are. */
export interface RowSet {
  from: string;
  count: number;
}

/** Finds every row that a load brought, and refuses unless the counts prove that none is missing and none is another's. */
export async function findRemovals(transaction: Transaction, table: TableState, past: Past) {
  const { session, dialect } = transaction;
  const { load } = past;
  const loadId = findColumn(table.live, METADATA_NAMES.loadId);
  const refused = (problem: Problem) => refusal(table.label, [problem], 'undone');
  const counted = async (from: string): Promise<RowSet> => ({ from, count: await countRows(session, from) });

  function select({ load_id }: LoadEntry, more = ''): Promise<RowSet> {
    // A user's own table may have it as a uuid.
    const id = dialect.castToText(dialect.quote(loadId!.name));
    return counted(`${table.sql} WHERE ${id} = ${dialect.text(load_id)}${more}`);
  }

  async function rowsOf(entry: LoadEntry): Promise<RowSet[]> {
    if (entry.rows.loaded === 0) return [];
    const rows = loadId ? [await select(entry)] : [];
    if (total(rows) !== entry.rows.loaded) throw refused(miscounted(past, entry, total(rows)));
    return rows;
  }

  /** A replay of several loads' rows leaves only their files to tell them apart. */
  async function shareOf(replay: LoadEntry): Promise<RowSet[]> {
    const source = findColumn(table.live, METADATA_NAMES.sourceFile);
    if (!source || !loadId) return [];
    const tried = past.files.filter(({ load_id }) => replay.replayed!.includes(load_id));
    const others = new Set(tried.filter(({ load_id }) => load_id !== load.load_id).map(({ path }) => path));
    const own = tried.filter(({ path }) => !others.has(path)).map(({ path }) => dialect.literal(path));
    const rows: RowSet[] = [];
    for (const list of commaLists(own))
      rows.push(await select(replay, ` AND ${dialect.quote(source.name)} IN (${list})`));
    return rows;
  }

  /** The `left` rows that have left quarantine. In the table they carry the id of the replay, not of the load. */
  async function replayedRows(left: number): Promise<RowSet[]> {
    const replays = past.later.filter(({ replayed, rows }) => replayed?.includes(load.load_id) && rows.loaded > 0);
    const merge = replays.find((replay) => writeModeOf(replay).upserts);
    if (merge)
      throw refused(obstacle(`${nameOf(merge)} has merged quarantined rows of ${nameOf(load)}`, rebuild(load)));
    const rows: RowSet[] = [];
    const shared = replays.filter(({ replayed }) => replayed!.length > 1);
    for (const replay of replays) rows.push(...(await (shared.includes(replay) ? shareOf(replay) : rowsOf(replay))));
    if (shared.length === 0 || total(rows) === left) return rows;
    const message = `${nameOf(shared[0]!)} has loaded quarantined rows of ${nameOf(load)} together with others, and they cannot be told apart`;
    throw refused(obstacle(message, byHand(load), rebuild(load)));
  }

  const loaded = await rowsOf(load);
  const quarantine = new Quarantine(transaction, table.name);
  const hasQuarantined = load.rows.quarantined > 0 && (await quarantine.exists());
  const quarantined = hasQuarantined ? [await counted(quarantine.where({ load_id: load.load_id }))] : [];
  const left = load.rows.quarantined - total(quarantined);
  if (left > 0) loaded.push(...(await replayedRows(left)));
  for (const { from } of loaded) {
    const cascade = await session.obstacleToDelete?.(table.live!, from);
    if (cascade) throw refused(obstacle(`the rows of ${nameOf(load)} stay: ${cascade}. Remove those first`));
  }
  return { loaded, quarantined };
}

/** Why another number of rows has a load's id than it added. */
function miscounted({ history, later }: Past, load: LoadEntry, found: number): Problem {
  const wasLabelled = history
    .columnsAt(load.sequence!)
    ?.some(({ name }) => name.toLowerCase() === METADATA_NAMES.loadId);
  if (found === 0 && !wasLabelled) {
    const message = `${nameOf(load)} ran without metadata_columns, so its rows have no _load_id to be found by`;
    return obstacle(message, byHand(load), ['To make later loads undoable', '--metadata-columns']);
  }
  const culprit = later.findLast(
    (other) => other.sequence! > load.sequence! && (writeModeOf(other).isKeyed || other.replaced),
  );
  const books = `${nameOf(load)} added ${plural(load.rows.loaded, 'row')}, and ${formatCount(found)} now have its _load_id`;
  const cause = culprit
    ? `${nameOf(culprit)} has since ${culprit.replaced ? `replaced ${culprit.replaced[0]}` : 'changed rows by key'}`
    : 'the table was changed outside driftload';
  return obstacle(`${books}: ${cause}`, byHand(load), rebuild(load));
}

export const total = (rows: readonly RowSet[]): number => rows.reduce((sum, { count }) => sum + count, 0);
