import { resolve, sep } from 'node:path';
import { usageError } from '../../core/errors';
import { grouped } from '../../core/grouping';
import type { MARK_OPTIONS } from '../../core/options/commands';
import type { Parsed } from '../../core/options/kinds';
import { selectionOf, splitGlob, WILDCARD } from '../../core/source/listing';
import type { SourceFile } from '../../core/source/source';
import { locationOf } from '../../core/source/urls';
import { fileKey, isLocation, isUrl } from '../../load/select/fingerprints';
import { batchPath, type KnownFile } from '../../state/ledger/entries';
import type { TableState } from '../../state/table-state';
import type { Subject } from './markings';

const NO_CONTENT = { size: null, modified: null, stamp: null, hash: null, row_count: null };

/** The ledger's name for a file. A root that is only inherited from the latest load need not hold every file. */
function keyOf(location: string, root: string | undefined, isInherited: boolean): string {
  try {
    return fileKey(location, root);
  } catch (outside) {
    if (isInherited) return location;
    throw outside;
  }
}

/** Pairs what the user named with what the ledger knows. `listed` has the files that were found, with their hashes. */
export async function subjectsOf(
  table: TableState,
  patterns: readonly string[],
  listed: ReadonlyMap<SourceFile, string | null>,
  { as, source_root }: Parsed<typeof MARK_OPTIONS>,
) {
  // A mark under another key than the loads use would be without effect, so their root is the default.
  const latest = await table.ledger?.searchBack(table.sequence, ({ entries }) =>
    entries.findLast(({ command }) => command === 'load'),
  );
  const root = source_root ?? (latest?.options.source_root as string | undefined);
  const entries = (await table.ledger?.files()) ?? [];
  // A mark is for the whole file, so an entry for one sheet does not make it needless.
  const known = as === 'loaded' && table.ledger ? await table.ledger.withChoices(entries) : entries;
  const byPath = grouped(known, ({ path }) => path);
  const subjects = new Map<string, Subject>();
  const add = (name: string, entry: Subject['entry']) =>
    subjects.set(entry.path, { name, entry, known: byPath.get(entry.path) ?? [] });

  for (const [{ path, size, modified, stamp, location }, hash] of listed)
    add(path, { path: keyOf(location, root, !source_root), size, modified, stamp, hash, row_count: null });
  const warnings: string[] = [];
  for (const pattern of patterns.map(locationOf)) {
    const paths = as === 'unloaded' ? knownPaths(pattern, known, root) : [pattern].filter(isBatch);
    if (paths.includes(batchPath(''))) throw usageError('batch: needs the id of the batch, as in batch:2025-03-01.');
    for (const path of paths) add(path, { path, ...NO_CONTENT });
    if (as === 'unloaded' && paths.length === 0) warnings.push(unknownWarning(pattern, known));
  }
  return { subjects: [...subjects.values()], warnings };
}

function unknownWarning(pattern: string, known: readonly KnownFile[]): string {
  const name = `/${pattern.split(/[/\\]/).at(-1)}`;
  const namesake = isBatch(pattern) ? undefined : known.find(({ path }) => `/${path}`.endsWith(name));
  const hint = namesake ? ` It has ${namesake.path}: if that is the one, name it so.` : '';
  return `The ledger does not list ${pattern} for this table.${hint}`;
}

export const isBatch = (path: string): boolean => path.startsWith(batchPath(''));

/** As an absolute path or a URL, with `/` between its names and none at its end. */
function normalised(path: string): string {
  const location = isUrl(path) ? locationOf(path) : resolve(path).replaceAll(sep, '/');
  return location.replace(/\/+$/, '');
}

/** Whether a location is the one named, is in that folder, or fits that glob. */
function matcherOf(pattern: string): { isNamed(location: string): boolean; fits(location: string): boolean } {
  const named = normalised(pattern);
  const isNamed = (location: string) => location === named || location.startsWith(`${named}/`);
  if (!WILDCARD.test(pattern)) return { isNamed, fits: () => false };
  const { root, glob } = splitGlob(pattern.replaceAll(sep, '/'));
  const folder = `${normalised(root || '.')}/`;
  const { matches } = selectionOf(glob);
  const fits = (location: string) => {
    const names = location.startsWith(folder) ? location.slice(folder.length).split('/') : [];
    return names.some((_, i) => matches(names.slice(0, i + 1).join('/')));
  };
  return { isNamed, fits };
}

/** The ledger's paths that a pattern stands for. No disk or store is asked, so the files need not exist. */
function knownPaths(pattern: string, known: readonly KnownFile[], sourceRoot: string | undefined): string[] {
  const paths = [...new Set(known.map(({ path }) => path))];
  const verbatim = paths.filter((path) => path === pattern);
  if (isBatch(pattern)) return verbatim;

  const located = paths.flatMap((path) => {
    if (isLocation(path)) return { path, location: normalised(path) };
    return sourceRoot === undefined || isBatch(path) ? [] : { path, location: `${normalised(sourceRoot)}/${path}` };
  });
  const { isNamed, fits } = matcherOf(pattern);
  // As on a disk, a name that is there as it stands is no glob.
  const named = located.filter(({ location }) => isNamed(location));
  const found = named.length > 0 ? named : located.filter(({ location }) => fits(location));
  return found.length > 0 ? found.map(({ path }) => path) : verbatim;
}
