import type { Call, Hooks } from '../../core/call';
import { usageError } from '../../core/errors';
import { CORRECTION_SETTINGS, MARK_OPTIONS } from '../../core/options/commands';
import { type Given, parseOptions, pickOptions } from '../../core/options/kinds';
import { S3_OPTIONS, type Settings } from '../../core/options/loading';
import { parseSettings } from '../../core/options/settings';
import type { Report } from '../../core/report';
import type { ObjectStores, Opened, SourceFile } from '../../core/source/source';
import type { Adapter } from '../../core/target/adapter';
import { lockedContext } from '../../load/open-source';
import { Fingerprints } from '../../load/select/fingerprints';
import { isPipe } from '../../read/sources/byte-stream';
import { FilesSource } from '../../read/sources/files';
import { operate } from '../../state/operate';
import { TableState } from '../../state/table-state';
import type { Transaction } from '../../state/transaction';
import { sourceFor } from '../load';
import { markingOf } from './markings';
import { isBatch, subjectsOf } from './subjects';

export type MarkOptions = Given<typeof MARK_OPTIONS> & Required<Pick<Given<typeof MARK_OPTIONS>, 'as'>> & Hooks;

/** Corrects what the ledger says of some files or batches. No row is touched. */
export function mark(
  adapter: Adapter,
  table: string,
  patterns: readonly string[],
  call: Call,
  stores: ObjectStores,
): Promise<Report> {
  const options = parseOptions(MARK_OPTIONS, call.given);
  const { as, dry_run: isDry } = options;
  if (!as) throw usageError('mark needs as: loaded, ignored or unloaded.');
  if (patterns.length === 0 || patterns.some((pattern) => typeof pattern !== 'string' || pattern === '')) {
    throw usageError('mark needs a file, a folder, a glob, a URL or batch:ID.');
  }
  const settings = { ...options, ...CORRECTION_SETTINGS };
  const fingerprints = new Fingerprints();

  return operate(adapter, { ...call, command: 'mark', table, settings, isDry }, async (transaction, report) => {
    // Before the lock, since hashing reads every byte.
    const listed = new Map<SourceFile, string | null>();
    const paths = as === 'unloaded' ? [] : patterns.filter((pattern) => !isBatch(pattern));
    const access = parseSettings(pickOptions({ ...S3_OPTIONS, storage_integration: true }, call.given));
    const found = await listFiles(transaction, paths, access, stores);
    report.warnings.push(...found.flatMap(({ warnings = [] }) => warnings));
    for (const file of found.flatMap(({ files = [] }) => files)) {
      transaction.throwIfAborted();
      listed.set(file, as === 'loaded' ? await fingerprints.of(file) : null);
      await file.assertUnchanged();
    }
    // A file can be ignored ahead of the table's first load, but nothing can be loaded in a table that is not there.
    const state = await (as === 'loaded' ? TableState.openExisting : TableState.open)(transaction, table);
    const { subjects, warnings: ofPatterns } = await subjectsOf(state, patterns, listed, options);
    const { added, freed, heeded, warnings, files } = markingOf(as, subjects);
    report.files = files;
    report.warnings.push(...ofPatterns, ...warnings);
    if (added.length + freed.length + heeded.length === 0) return;
    if (!state.live) report.warnings.push(`There is no table ${table} yet.`);
    report.status = isDry ? 'planned' : 'loaded';
    if (isDry) return;

    await state.begin();
    await state.ledger!.forgetFiles({ path: freed });
    await state.ledger!.forgetFiles({ path: heeded, status: 'ignored' });
    await state.record(report, { files: added, details: freed.length > 0 ? { freed } : {} });
    await transaction.commit(report);
  });
}

/** The files that a load of these paths would be offered. */
async function listFiles(transaction: Transaction, paths: readonly string[], settings: Settings, stores: ObjectStores) {
  const listed: Opened[] = [];
  for (const path of paths) {
    if (isPipe(path)) throw usageError(`${path} is a pipe, which the ledger knows only as batch:ID.`);
    const source = await sourceFor({ source: new FilesSource([path], stores), settings, given: {} });
    listed.push(await source.open(lockedContext(transaction, settings)));
  }
  return listed;
}
