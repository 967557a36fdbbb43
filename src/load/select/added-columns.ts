import { basename } from 'node:path';
import { DriftloadError, usageError } from '../../core/errors';
import type { Regex } from '../../core/options/regex';
import type { Partitions } from '../../core/source/partitions';
import type { SelectedPart, SourceFile } from '../../core/source/source';
import type { Load } from '../context';

/** Gives a part the columns that its records lack: those of `constants` and `path_columns`, beside its folders'. */
export function withAddedColumns({ settings, choice }: Load, selected: SelectedPart, file?: SourceFile): SelectedPart {
  const { constants = new Map(), path_columns } = settings;
  const { part, partitions, provenance } = selected;
  const added = new Map([...(path_columns ? columnsOfPath(path_columns, part.name, file) : []), ...constants]);
  const chosen = [...new Map([...partitions, ...added])].flatMap(([name, value]): [string, string | null][] => {
    // A replayed record has only the columns that its own load selected.
    const { fate } = choice.ruleOn([name], added.has(name) || provenance?.isBackfill, provenance?.hashed);
    if (fate === 'exclude' || fate === 'search') return [];
    return [[name, value === null || fate === 'null' ? null : fate === 'hash' ? choice.hash(value) : value]];
  });
  return { ...selected, partitions: new Map(chosen) };
}

/** The pattern may be for the path as it was given, with its archive's member, for the whole path, or for its end. */
function columnsOfPath(pattern: Regex, name: string, file: SourceFile | undefined): Partitions {
  for (const path of file ? [name, file.path, file.location, basename(name)] : []) {
    const groups = pattern.groupsIn(path);
    if (groups) return groups;
  }
  if (!file) throw usageError(`path_columns is for files, and ${name} has no path. Use constants.`);
  throw new DriftloadError(
    'bad_file',
    `${name} does not match path_columns, ${pattern.source}. Change that, or leave the file out.`,
  );
}
