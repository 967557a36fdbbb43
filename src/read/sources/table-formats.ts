// A Delta, Iceberg or Hudi table keeps files whose rows have been deleted or replaced. Only its log says which count.
import { existsSync, readdirSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { DriftloadError, quietly } from '../../core/errors';

const ICEBERG_METADATA = /\.metadata\.json(?:\.gz)?$/;

/** Each by a path that only such a table has, and by what its folder on a disk holds. */
const FORMATS: { name: string; path: RegExp; isRoot(folder: string): boolean }[] = [
  { name: 'a Delta', path: /[/\\]_delta_log[/\\]/, isRoot: (folder) => existsSync(join(folder, '_delta_log')) },
  {
    name: 'an Iceberg',
    path: /[/\\]metadata[/\\][^/\\]*\.metadata\.json(?:\.gz)?$/,
    isRoot: (folder) =>
      quietly(() => readdirSync(join(folder, 'metadata')))?.some((name) => ICEBERG_METADATA.test(name)) ?? false,
  },
  {
    name: 'a Hudi',
    // Its own folder is hidden, but its files are named for their commits.
    path: /[\da-f-]{36}(?:-\d+)?_\d+-\d+-\d+_\d{14,17}\.parquet$/,
    isRoot: (folder) => existsSync(join(folder, '.hoodie')),
  },
];

/** Refuses what a folder or a glob has found, if that lies in such a table. A file that is named is the user's choice. */
export function assertNoTableFormat(pattern: string, files: readonly { path: string; location: string }[]): void {
  const found = files.filter(({ path }) => path !== pattern).map(({ location }) => location);
  const folders = new Set<string>();
  for (const location of found.filter((it) => isAbsolute(it) && it.endsWith('.parquet')))
    for (let folder = dirname(location); !folders.has(folder); folder = dirname(folder)) folders.add(folder);

  const format = FORMATS.find(
    ({ path, isRoot }) =>
      !path.test(`/${pattern}/`) && (found.some((it) => path.test(it)) || [...folders].some(isRoot)),
  );
  if (!format) return;
  const problem = `${pattern} has the files of ${format.name} table, which may hold rows that were deleted or replaced`;
  throw new DriftloadError('bad_file', `${problem}. Export the table as plain Parquet, or query it with --from.`);
}
