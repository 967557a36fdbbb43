import type { Part } from '../../core/batch/batch';
import { MissingInputError, usageError } from '../../core/errors';
import { Guesses } from '../../core/guess';
import { isIgnoredName, noMatch, selectionOf, splitGlob, WILDCARD } from '../../core/source/listing';
import { NO_PARTITIONS, type Partitions, withFolder } from '../../core/source/partitions';
import type { RemoteFile, RemoteFiles, RemoteFormat, ValueKind } from '../../core/target/remote-files';
import type { ValueProfile } from '../../plan/profile/value-profile';

export const onlyTheTargetReads = (path: string) =>
  usageError(`${path} lies in a stage, where only load and plan can read it.`);

/** A file that only the target reads, and what its examination has found so far. */
export class RemotePart implements Part {
  readonly name: string;
  readonly detected: NonNullable<Part['detected']> = {};
  readonly guesses = new Guesses();
  readonly warnings = new Set<string>();
  /** Unset for a file with nothing in it. */
  format: RemoteFormat | undefined;
  /** Positions of a CSV header that have no name. They are fields only if they have values. */
  nameless: ReadonlySet<string> = new Set();
  /** Its number among the raw records. */
  id = 0;
  rows = 0;
  /** Each field's kinds of value, how many values it has, and where they are. */
  readonly fields = new Map<string, LandedField & { values: ValueProfile }>();

  constructor(readonly listed: Listed) {
    this.name = listed.path;
  }

  batches(): never {
    throw onlyTheTargetReads(this.name);
  }
}

export interface LandedField {
  name: string;
  /** It is a `key=value` folder above the file. */
  isPartition: boolean;
  /** Its strings may spell anything, as those of CSV do. */
  isUntyped: boolean;
  kinds: Set<ValueKind>;
}

export const cannotWorkRemotely = (what: string) =>
  usageError(
    `${what} cannot work on files in a stage or behind a storage_integration, which the target reads for itself. ` +
      'Leave it out, or load the files from a disk, or from s3:// without storage_integration.',
  );

export interface Listed {
  file: RemoteFile;
  /** With the store as the user named it. */
  path: string;
  partitions: Partitions;
  /** The store and the path that listed it. */
  store: string;
  prefix: string;
}

/** A stage, a bucket, or an Azure account with its container. */
export const storeOf = (pattern: string): string =>
  /^(?:azure:\/\/[^/]*\/[^/]*|\w+:\/\/[^/]*|(?:"[^"]*"|[^/])*)/i.exec(pattern)![0];

/** The files of a folder, a glob or one name. A store knows only prefixes, by which `load1` would match `load10`. */
export async function listRemote(remote: RemoteFiles, pattern: string): Promise<Listed[]> {
  const store = storeOf(pattern);
  const wanted = pattern.slice(store.length + 1);
  const isGlob = WILDCARD.test(wanted);
  const { root, glob } = isGlob ? splitGlob(wanted) : { root: wanted.replace(/([^/])$/, '$1/'), glob: '**' };
  const prefix = isGlob ? root : wanted;
  const all = await remote.list(store, prefix);
  const listed = (file: RemoteFile, folders: readonly string[]): Listed => {
    const partitions = folders.reduce(withFolder, NO_PARTITIONS);
    return { file, path: `${store}/${file.key}`, partitions, store, prefix };
  };
  const named = all.find(({ key }) => key === wanted && !key.endsWith('/'));
  if (named) return [listed(named, [])];

  const { matches } = selectionOf(glob);
  const matching = all
    .filter(({ key }) => key.startsWith(root) && !key.endsWith('/'))
    .map((file) => ({ file, names: file.key.slice(root.length).split('/') }))
    .filter(({ names }) => names.some((_, i) => matches(names.slice(0, i + 1).join('/'))));
  const found = matching.filter(({ names }) => !names.some(isIgnoredName));
  if (isGlob && found.length === 0) throw noMatch(pattern, matching.length > 0);
  if (matching.length === 0 && root !== wanted)
    throw new MissingInputError(
      `${pattern} does not exist. Check the path, or end it with / if it is a folder that may be empty.`,
    );
  return found.map(({ file, names }) => listed(file, names.slice(0, -1)));
}
