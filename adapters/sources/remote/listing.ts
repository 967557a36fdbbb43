import { MissingInputError } from '../../../src/core/errors';
import {
  EVERYTHING,
  isIgnoredName,
  noMatch,
  selectionOf,
  splitGlob,
  WILDCARD,
  type Selection,
} from '../../../src/core/source/listing';
import { NO_PARTITIONS, withFolder } from '../../../src/core/source/partitions';
import type { SourceFile } from '../../../src/core/source/source';
import { remoteFile, type Version } from './file';

/** A file in a store, or a folder if its key ends in `/`. */
export interface Entry extends Version {
  key: string;
  /** As `remoteFile` takes it. */
  download(): Promise<string>;
}

/** A bucket, a container or a server. */
export interface Store {
  /** The URL that keys follow, after a slash. */
  readonly origin: string;
  /** Undefined if there is no such file, or if only a listing can tell. */
  head(key: string): Promise<Entry | undefined>;
  /** All whose keys start so. A store with real folders need enter only those that `isWanted`. */
  under(prefix: string, isWanted: (folder: string) => boolean): AsyncGenerator<Entry, undefined>;
}

/** The files of a key, a folder or a glob, in no order. */
export async function listStore(store: Store, key: string, warnings: string[]): Promise<SourceFile[]> {
  const url = `${store.origin}/${key}`;
  const isFolder = key === '' || key.endsWith('/');
  const named = isFolder ? undefined : await store.head(key);
  if (named?.size) return [fileOf(store, named)];

  const folder = isFolder ? key : `${key}/`;
  const inside = await select(store, folder, folder, EVERYTHING);
  if (inside.hasMatched || inside.metIgnored) return inside.files;
  // Only now, because some tools mark a folder with an empty object of its name.
  if (named) return [fileOf(store, named)];

  if (WILDCARD.test(key)) {
    const { root, glob } = splitGlob(key);
    const found = await select(store, root, key.slice(0, key.search(/[*?[{\\]/)), selectionOf(glob));
    if (!found.hasMatched) throw noMatch(url, found.metIgnored);
    return found.files;
  }
  if (!isFolder) {
    // If `head` was refused for an object that is there, its download will tell why.
    const first = await store
      .under(key, () => false)
      .next()
      .catch(() => undefined);
    if (first?.value?.key === key) return [fileOf(store, first.value)];
    throw new MissingInputError(
      `${url} does not exist. Check it, or end it with / if it is a folder that may be empty.`,
    );
  }
  warnings.push(`${url} holds no objects.`);
  return [];
}

const fileOf = ({ origin }: Store, entry: Entry, partitions = NO_PARTITIONS) =>
  remoteFile(`${origin}/${entry.key}`, entry, partitions, entry.download);

async function select(store: Store, root: string, prefix: string, selection: Selection) {
  const found = { files: [] as SourceFile[], hasMatched: false, metIgnored: false };
  const namesOf = (key: string) => key.slice(root.length).split('/');
  const isMatch = (names: string[]) => names.some((_, depth) => selection.matches(names.slice(0, depth + 1).join('/')));
  function isWanted(folder: string): boolean {
    const names = namesOf(folder);
    return !names.some(isIgnoredName) && (isMatch(names) || selection.mayHoldMatches(names.join('/')));
  }

  for await (const entry of store.under(prefix, isWanted)) {
    const names = namesOf(entry.key);
    if (!isMatch(names)) continue;
    if (names.some(isIgnoredName)) {
      found.metIgnored = true;
      continue;
    }
    found.hasMatched = true;
    const isFolder = names.pop() === '';
    if (!isFolder) found.files.push(fileOf(store, entry, names.reduce(withFolder, NO_PARTITIONS)));
  }
  return found;
}
