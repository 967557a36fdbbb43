import { grouped } from '../../core/grouping';
import { type Fix, FIXES, type Problem, refusal } from '../../core/refusal';
import { isTaken } from '../../core/report';
import { countRows, hasRows } from '../../core/target/sql';
import { commaLists } from '../../core/target/sql-text';
import { plural } from '../../core/wording';
import { findColumn, METADATA_NAMES } from '../../plan/own-columns';
import type { Plan } from '../../plan/plan';
import type { KnownFile } from '../../state/ledger/entries';
import { describeChoice, isSameChoice, recordChoiceOf } from '../../state/ledger/record-choice';
import type { TableState } from '../../state/table-state';
import type { Load } from '../context';
import { Tombstones } from '../merge/tombstones';
import type { PlannedLoad } from '../plan/plan-files';
import type { Quarantine } from '../quarantine/quarantine';
import { widerEntry } from '../select/other-choices';
import type { OfferedFile } from '../select/select-files';

// The rows that a load takes the place of: all of them in an overwrite, and those of a file that it replaces.

const isReplaced = ({ status }: OfferedFile) => status === 'replaced';

/** Whether the file is to be replaced, and has brought rows before. */
export const replacesRows = (file: OfferedFile): boolean =>
  isReplaced(file) && file.known!.some(({ row_count }) => row_count !== 0);

/** The ledger's names for a file or a batch. */
const pathsOf = ({ key, file, known = [], parts }: OfferedFile): string[] =>
  file ? [...new Set([key!, file.location, ...known.map(({ path }) => path)])] : [parts[0]?.source ?? []].flat();

/** Each lot as `table WHERE …`. */
export async function oldRows(load: Load, plan: Plan, files: readonly OfferedFile[]): Promise<string[]> {
  const { table, mode } = load;
  if (mode.clearsTable) return table.live ? [table.sql] : [];
  const lots = rowsOfFiles(
    load,
    plan,
    files.filter((file) => !sharesRows(file)),
  );
  for (const file of files.filter(sharesRows)) {
    const ofOwn = isOfLoads(load, plan, (await loadsOfPieces(load, file)).own);
    lots.push(...rowsOfFiles(load, plan, [file]).map((rows) => `${rows} AND ${ofOwn}`));
  }
  return lots;
}

/** Whether the file is to be replaced, while rows of its other sheets, members or arrays stay. */
const sharesRows = (file: OfferedFile) => isReplaced(file) && !!file.beside?.some(({ row_count }) => row_count !== 0);

/** The loads that brought the rows to replace, and those that brought the rest. A replay of both is in neither. */
async function loadsOfPieces({ table }: Load, { known = [], beside = [] }: OfferedFile) {
  const { entries } = await table.history({ command: 'replay' });
  const idsOf = (these: readonly KnownFile[], those: readonly KnownFile[]) => {
    const replays = entries.filter(({ replayed = [] }) => {
      const isReplayed = ({ load_id }: KnownFile) => replayed.includes(load_id);
      return these.some(isReplayed) && !those.some(isReplayed);
    });
    return [...these, ...replays].map(({ load_id }) => load_id);
  };
  return { own: idsOf(known, beside), others: idsOf(beside, known) };
}

function isOfLoads({ dialect }: Load, { own: { loadId } }: Plan, ids: readonly string[]): string {
  if (!loadId) return 'FALSE';
  return `COALESCE(${dialect.textOf(loadId)} IN (${ids.map((id) => dialect.text(id)).join(', ')}), FALSE)`;
}

/** Why the rows of the load's sheet, member or array cannot be told from the file's other rows. */
async function obstacleInPieces(load: Load, plan: Plan, file: OfferedFile): Promise<string | undefined> {
  const wider = await widerEntry(load, file.file!, file.known!);
  if (wider) return `was loaded with ${describeChoice(wider.choice)}, which takes other records too`;
  if (!sharesRows(file)) return undefined;
  const { own, others } = await loadsOfPieces(load, file);
  const [rows] = rowsOfFiles(load, plan, [file]);
  const isMixed =
    rows && (await hasRows(load.session, `${rows} AND NOT ${isOfLoads(load, plan, [...own, ...others])}`));
  return isMixed ? 'has rows that may be of another member, sheet or records_path' : undefined;
}

function rowsOfFiles({ dialect, table }: Load, plan: Plan, files: readonly OfferedFile[]): string[] {
  const column = table.live?.columns.find((live) => live.name === plan.own.sourceFile?.name);
  const paths = (column ? files.filter(isReplaced) : []).flatMap(pathsOf).map((path) => dialect.literal(path));
  return [...commaLists(paths)].map((list) => `${table.sql} WHERE ${dialect.quote(column!.name)} IN (${list})`);
}

/** The old rows must be found, and nothing else may go with them. */
export async function obstaclesToClearing(load: Load, { plan, selection }: PlannedLoad): Promise<Problem[]> {
  const files = selection.files.filter(replacesRows);
  const sequels = files.length > 0 ? await standingSequels(load.table, files) : [];
  for (const file of files) {
    const paths = pathsOf(file);
    const shared = sequels.find(({ path, follows }) => paths.includes(path) !== paths.includes(follows));
    const cause = shared
      ? `shares its first rows with ${paths.includes(shared.path) ? shared.follows : shared.path}`
      : (await isLabelled(load, plan, file))
        ? await obstacleInPieces(load, plan, file)
        : 'was loaded without metadata columns';
    if (!cause) continue;
    const message = `${file.path} ${cause}, so its earlier rows cannot be found`;
    return [{ code: 'changed_file', message, fixes: [FIXES.deleteByHand] }];
  }
  for (const rows of await oldRows(load, plan, files)) {
    const obstacles = await obstaclesToDeleting(load, rows);
    if (obstacles.length > 0) return obstacles;
  }
  return [];
}

export async function obstaclesToDeleting({ session, table }: Load, rows: string): Promise<Problem[]> {
  const cascade = await session.obstacleToDelete?.(table.live!, rows);
  if (!cascade) return [];
  const message = `the old rows cannot be deleted: ${cascade}. Remove those first, if they are to go`;
  return [{ code: 'blocked_change', message, fixes: [['Change rows in place', '--mode merge --key COLUMNS']] }];
}

/** How many rows the load takes the place of, and its parts that replace files. */
export async function countReplaced(load: Load, { plan, selection }: PlannedLoad) {
  let before = 0;
  for (const rows of load.table.live?.isUnreadable ? [] : await oldRows(load, plan, selection.files))
    before += await countRows(load.session, rows);
  const parts = selection.files.filter(isReplaced).flatMap((file) => file.parts);
  return { before, parts };
}

/** The tails since these files' first loads that went on from another path, and that no mark has freed. */
async function standingSequels(table: TableState, files: readonly OfferedFile[]) {
  const from = files.reduce((oldest, { known }) => Math.min(oldest, known![0]!.sequence), table.sequence);
  const { standing } = await table.history({ sequence: { from } });
  const sequels = standing.flatMap(({ sequels = [], load_id }) => sequels.map((sequel) => ({ ...sequel, load_id })));
  const entries = await table.ledger!.files({ path: sequels.map(({ path }) => path) });
  return sequels.filter(({ path, load_id }) =>
    entries.some((entry) => entry.path === path && entry.load_id === load_id),
  );
}

/** A table keeps its metadata columns, so if the file's first rows have them, all its rows do. */
async function isLabelled(load: Load, plan: Plan, file: OfferedFile): Promise<boolean> {
  const { session, dialect, table } = load;
  const [own] = rowsOfFiles(load, plan, [file]);
  if (!own) return false;
  const first = file.known!.find(({ row_count }) => row_count !== 0)!;
  const loadId = findColumn(table.live, METADATA_NAMES.loadId);
  const ofFirst = loadId ? `${own} AND ${dialect.textOf(loadId)} = ${dialect.text(first.load_id)}` : own;
  // The rows of a batch or a landing have a load, but no file.
  const labels = [plan.own.sourceFile!, loadId ?? []].flat().map(({ name }) => `${dialect.quote(name)} IS NULL`);
  const unlabelled = `${table.sql} WHERE ${labels.join(' AND ')}`;
  return (await hasRows(session, ofFirst)) || !(await hasRows(session, unlabelled));
}

/** What may keep old rows in the table. Only the DELETE itself can tell whether a trigger does. */
export async function guardWarnings(load: Load, { plan, selection }: PlannedLoad): Promise<string[]> {
  const { session, table, mode, transaction } = load;
  const clears = (await oldRows(load, plan, selection.files)).length > 0;
  if (table.live?.rowSecurity && (clears || mode.isKeyed))
    return [
      `${table.label} has row-level security, so this load reaches only the rows that its policies show this role.`,
    ];
  const guard = clears && transaction.isDry && (await session.deleteGuard?.(table.live!));
  return guard ? [`If ${guard} cancels the DELETE of an old row, the load will be refused.`] : [];
}

export async function deleteAll({ session, table, children }: Load, rows: string): Promise<void> {
  await children.deleteUnder(rows === table.sql ? undefined : rows);
  await session.execute(`DELETE FROM ${rows}`);
  const guard = !table.live!.isUnreadable && (await session.deleteGuard?.(table.live!));
  const left = guard ? await countRows(session, rows) : 0;
  if (left === 0) return;
  const message = `${guard} kept ${plural(left, 'old row')} from being deleted, and the new ones would have joined them`;
  const fixes: Fix[] = [['Change rows in place', '--mode merge --key COLUMNS']];
  throw refusal(table.label, [{ code: 'blocked_change', message, fixes }]);
}

/** DELETE, unlike TRUNCATE, lets readers see the old rows meanwhile. */
export async function clearOldRows(load: Load, planned: PlannedLoad, quarantine: Quarantine) {
  const { plan, selection } = planned;
  const { table, mode } = load;
  const replaced = selection.files.filter(isReplaced);
  for (const rows of await oldRows(load, plan, replaced)) await deleteAll(load, rows);
  if (mode.clearsTable && table.live) await table.forgetInput();
  if (table.live ? mode.clearsTable : table.sequence > 0) await (await Tombstones.of(load)).discard();
  await table.ledger?.forgetFiles({ path: replaced.filter(({ beside }) => !beside?.length).flatMap(pathsOf) });
  for (const file of replaced.filter(({ beside }) => beside?.length))
    await table.ledger!.forgetFiles({ path: pathsOf(file), load_id: file.known!.map(({ load_id }) => load_id) });

  const touched = [...new Set(replaced.flatMap(({ known }) => known!.map(({ load_id }) => load_id)))];
  const left = (await table.ledger?.files({ load_id: touched })) ?? [];
  const removed = mode.clearsTable ? await quarantine.discard() : await discardEarlierCopies(load, planned, quarantine);
  return {
    emptied: touched.filter((id) => !left.some(({ load_id }) => load_id === id)),
    warnings:
      removed > 0
        ? [`Removed ${plural(removed, 'earlier record')} from quarantine: this load replaces that input.`]
        : [],
  };
}

/** A file that is loaded afresh must not leave a record in quarantine twice. */
async function discardEarlierCopies(load: Load, { selection, plan }: PlannedLoad, quarantine: Quarantine) {
  const { session, dialect, table, request, fingerprints, mode } = load;
  if (table.sequence === 0 || request.command !== 'load') return 0;
  const whole = selection.files.filter((file) => isTaken(file) && file.status !== 'tail_loaded');
  const byPath = grouped(whole, pathsOf);
  const id = plan.own.loadId && dialect.textOf(plan.own.loadId);
  let removed = 0;
  for (const { source, load_id } of await quarantine.loadsOf([...byPath.keys()])) {
    const earlier = (await table.history({ load_id })).find(load_id);
    if (!earlier) continue;
    const [entry] = await table.ledger!.files({ path: source, load_id });
    if (entry) {
      const { file } = byPath.get(source)![0]!;
      const start = file ? await fingerprints.of(file, Math.min(entry.size!, file.size)) : selection.batch!.hash;
      const isAlike = isSameChoice(recordChoiceOf(earlier.options), recordChoiceOf(request.given));
      // Where its other rows are seen to be in twice now, each copy belongs to a load that can be undone.
      const ofEarlier = earlier.rows.loaded > 0 ? `${id} IS NULL OR ${id} = ${dialect.text(load_id)}` : 'TRUE';
      const isDoubled = id && !mode.isKeyed && (await hasRows(session, `${table.sql} WHERE ${ofEarlier}`));
      if (start !== entry.hash || !isAlike || isDoubled) continue;
      await table.ledger!.forgetFiles({ path: source, load_id });
    }
    removed += await quarantine.discard({ source, load_id });
  }
  return removed;
}
