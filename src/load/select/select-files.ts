import { grouped } from '../../core/grouping';
import { type Fix, type Problem, problemOfError } from '../../core/refusal';
import { type FileReport, isTaken } from '../../core/report';
import type { Opened, SelectedPart, SourceFile } from '../../core/source/source';
import { together } from '../../core/target/fetcher';
import { hasRows } from '../../core/target/sql';
import { plural } from '../../core/wording';
import { unwrapped } from '../../read/formats/json/unwrap';
import { openFile } from '../../read/formats/open';
import { selectPart } from '../../read/records';
import { batchPath, type FileEntry, type KnownFile } from '../../state/ledger/entries';
import type { Load } from '../context';
import type { LoadStatistics } from '../write/statistics';
import { withAddedColumns } from './added-columns';
import { ExactlyOnce, type FileDecision, hasStampOf } from './exactly-once';
import { fileKey, hashBatch, isUrl } from './fingerprints';
import { knownFiles } from './known-files';
import { otherChoiceWarnings } from './other-choices';

/** A file, or other records, that the source offered, and what the load does with it. */
export interface OfferedFile extends Pick<FileReport, 'path' | 'status' | 'reason'> {
  /** None unless it is taken. */
  parts: SelectedPart[];
  file?: SourceFile;
  /** The ledger's name for the file. */
  key?: string;
  /** What the ledger has on it, oldest first. */
  known?: readonly KnownFile[];
  /** Its entries for other sheets, members or arrays than the load's, which are not in `known`. */
  beside?: readonly KnownFile[];
  /** For a tail: the ledger's name for its start. */
  follows?: string | undefined;
  /** For a file that had to be read to be skipped: the entry that has its content under another stamp. */
  sameAs?: KnownFile | undefined;
}

export interface FileSelection {
  files: OfferedFile[];
  /** The ledger's entry for a load with a `batch_id`. */
  batch?: FileEntry | undefined;
  warnings: string[];
  /** None under `on_bad_file=skip`, which leaves the bad files out. */
  problems: Problem[];
}

const MAX_DUPLICATE_WARNINGS = 5;

/** Decides what a load takes of all that its source offers. */
export async function selectFiles(load: Load, opened: Opened): Promise<FileSelection> {
  const { settings, mode } = load;
  const { parts = [], earlier } = opened;
  const files = (opened.files ?? []).slice(settings.latest_file ? -1 : 0);
  const batchKey = settings.batch_id === undefined ? undefined : batchPath(settings.batch_id);
  const { batch, isRepeat, problems = [] } = batchKey ? await selectBatch(load, batchKey, { ...opened, files }) : {};
  const [isEmptied, selection] = await together(
    (files.length > 0 || isRepeat) && mayBeEmptied(load),
    isRepeat || problems.length > 0 ? undefined : selectAmong(load, files),
  );
  const warnings = isEmptied ? await emptiedWarnings(load) : [];
  if (!selection)
    return { files: isRepeat ? [{ path: batchKey!, status: 'skipped', parts: [] }] : [], warnings, problems };
  selection.warnings.unshift(...warnings);
  // A batch or an overwrite is loaded whole, so one file that is still being written holds back the others.
  if ((batch || mode.takes === 'every file') && selection.files.some(({ status }) => status === 'too_new')) {
    const putOff = (file: OfferedFile): OfferedFile =>
      isTaken(file) ? { ...file, status: 'not_loaded', parts: [] } : file;
    return { ...selection, files: selection.files.map(putOff) };
  }
  for (const part of parts) {
    const selected = withAddedColumns(
      load,
      selectPart(earlier?.has(part) ? part : unwrapped(part, settings), {
        source: batchKey ?? null,
        ...earlier?.get(part),
      }),
    );
    selection.files.push({ path: part.name, status: 'loaded', parts: [selected] });
  }
  partsOf(selection).forEach((part, number) => (part.number = number));
  return { ...selection, batch };
}

export const partsOf = ({ files }: FileSelection): SelectedPart[] => files.flatMap(({ parts }) => parts);

/** A file, or all the records that are no file. `number` is that of its first part. */
export interface TakenFile {
  name: string;
  /** Unset for records that are in no file. */
  file: SourceFile | undefined;
  number: number;
  parts: SelectedPart[];
}

export function takenFilesOf({ files }: FileSelection): TakenFile[] {
  const taken = files.filter(({ parts }) => parts.length > 0);
  return [...grouped(taken, ({ file }) => file?.location ?? '').values()].map((alike) => {
    const parts = alike.flatMap((offered) => offered.parts);
    return { name: alike[0]!.path, file: alike[0]!.file, number: parts[0]!.number, parts };
  });
}

/** Whether the load has nothing to do. An overwrite that was offered nothing has the table to empty. */
export const isIdle = ({ mode }: Load, { files }: FileSelection): boolean =>
  !files.some(isTaken) && (!mode.clearsTable || files.some(({ status }) => status === 'bad' || status === 'too_new'));

/** The selection without the files that these parts are of. */
export function leaveOut({ settings }: Load, selection: FileSelection, faults: ReadonlyMap<SelectedPart, Problem>) {
  const files = selection.files.map((file): OfferedFile => {
    const fault = file.parts.map((part) => faults.get(part)).find(Boolean);
    return fault ? { ...file, status: 'bad', reason: fault.message, parts: [] } : file;
  });
  return { ...selection, files, problems: settings.on_bad_file === 'error' ? [...faults.values()] : [] };
}

export function fileReports({ files }: FileSelection, statistics?: LoadStatistics): FileReport[] {
  return files.flatMap(({ path, status, reason, file, parts }) => {
    const [first] = parts;
    // Rows from code are no file.
    if (!file && first && !first.part.detected && !first.provenance?.isBackfill) return [];
    const detected = statistics &&
      first?.part.detected && { ...first.part.detected, ...statistics.partPlans.get(first)?.detected };
    const rows = statistics?.recordsOf(parts) ?? 0;
    return { path, status, rows, ...(reason && { reason }), ...(detected && { detected }) };
  });
}

/** The entries whose files were read and found unchanged, each with the stamp that its file has now. */
export const restampedEntries = ({ files }: FileSelection): KnownFile[] =>
  files.flatMap(({ file, sameAs }) => (sameAs ? { ...sameAs, stamp: file!.stamp } : []));

export async function assertUnchanged({ files }: FileSelection): Promise<void> {
  for (const { file } of files.filter(isTaken)) await file?.assertUnchanged();
}

async function selectAmong(load: Load, files: readonly SourceFile[]): Promise<FileSelection> {
  const { transaction, settings } = load;
  const mayHaveAliases = load.table.sequence > 0 && files.some(({ location }) => isUrl(location));
  const aliasesOf = (mayHaveAliases && (await load.session.remoteFiles?.aliases())) || (() => []);
  const everyChoice = new ExactlyOnce(load, await knownFiles(load, files, aliasesOf), aliasesOf);
  const bySize = grouped(files, ({ size }) => String(size));
  const offered: OfferedFile[] = [];
  const problems: Problem[] = [];
  const warnings: string[] = [];
  for (const file of files) {
    transaction.throwIfAborted();
    const key = fileKey(file.location, settings.source_root);
    let decision: FileDecision;
    let parts: SelectedPart[] = [];
    let rules = everyChoice;
    try {
      rules = await everyChoice.forChoiceIn(file, key);
      decision = await rules.decide(file, key, bySize.get(String(file.size))!.length > 1);
      if (isTaken(decision))
        parts = (await openParts(load, file, key, decision.afterLine)).map((it) => withAddedColumns(load, it, file));
    } catch (thrown) {
      decision = { status: 'bad', problem: problemOfError(thrown) };
    }
    if (load.table.ledger && isTaken(decision)) load.fingerprints.start(file);
    const { status, problem, reason = problem?.message, warning, follows, sameAs } = decision;
    const known = rules.entriesOf(file, key);
    offered.push({
      path: file.path,
      status,
      reason,
      parts,
      file,
      key,
      known,
      beside: rules === everyChoice ? [] : everyChoice.entriesOf(file, key).filter((entry) => !known.includes(entry)),
      follows,
      sameAs,
    });
    if (problem && settings.on_bad_file === 'error') problems.push(problem);
    if (warning) warnings.push(warning);
  }
  const more = warnings.splice(MAX_DUPLICATE_WARNINGS).length;
  if (more > 0) warnings.push(`${plural(more, 'more file')} may repeat the rows of other files.`);
  const skipped = offered.filter(({ status }) => status === 'skipped');
  return { files: offered, warnings: [...otherChoiceWarnings(load, skipped), ...warnings], problems };
}

async function openParts({ settings, operation }: Load, file: SourceFile, source: string, afterLine = 0) {
  const context = { options: settings, scratch: operation.scratch };
  const parts = file.remote
    ? [file.remote.part]
    : await openFile({ path: await file.local(), name: file.path, size: file.size }, context);
  const { partitions, size } = file;
  return parts.map((part) =>
    selectPart(unwrapped(part, settings), { source, partitions, afterLine, weight: size / parts.length }),
  );
}

async function selectBatch(
  { table, settings, mode, fingerprints }: Load,
  path: string,
  { files = [], parts = [], position }: Opened,
): Promise<{ batch?: FileEntry; isRepeat?: boolean; problems?: Problem[] }> {
  const hashes: string[] = [];
  for (const file of files) {
    try {
      hashes.push(await fingerprints.of(file));
    } catch (thrown) {
      // An object that was archived since its load cannot be read, but its hash is known.
      problemOfError(thrown);
      const known = await table.ledger?.files({ path: [fileKey(file.location, settings.source_root), file.location] });
      const hash = known?.findLast(hasStampOf(file))?.hash;
      if (!hash) throw thrown;
      hashes.push(hash);
    }
  }
  const hash = await hashBatch(hashes, parts);
  const batch: FileEntry = { path, size: null, modified: null, stamp: null, hash, row_count: 0, status: 'loaded' };

  const earlier = table.batchEntries.filter(({ status }) => table.live || status === 'ignored');
  if (earlier.length === 0 || settings.force) return { batch };
  // One that was marked by hand has no hash, and a source with a position never gives the same rows twice.
  if (position !== undefined || earlier.some((entry) => entry.hash === hash || entry.hash === null))
    return { batch, isRepeat: mode.takes !== 'every file' };
  const message = `the batch ${settings.batch_id} was loaded before, with other content`;
  const fixes: Fix[] = [
    ['If it is another batch', '--batch-id ANOTHER'],
    ['Load it anyway', '--force'],
  ];
  return { problems: [{ code: 'batch_conflict', message, fixes }] };
}

async function mayBeEmptied({ session, table, settings, mode }: Load): Promise<boolean> {
  const wasLoaded = table.live && table.sequence > 0 && !mode.clearsTable && !settings.force;
  return !!wasLoaded && !(await hasRows(session, table.sql));
}

async function emptiedWarnings({ table }: Load) {
  // Its rows may all have gone to quarantine.
  if (!(await table.latest(({ rows }) => rows.loaded > 0))) return [];
  const filled = await table.ledger!.count('files', { row_count: { from: 1 } });
  if (filled === 0) return [];
  return [
    `${table.label} is empty, though the ledger lists ${plural(filled, 'file')} as loaded. To load them again: --force`,
  ];
}
