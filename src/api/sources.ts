import { sourceDatabase } from '../../adapters/sources/databases';
import { objectStores } from '../../adapters/sources/stores';
import { usageError } from '../core/errors';
import type { Source } from '../core/source/source';
import { DatabaseSource, type DatabaseOptions } from '../read/sources/database';
import { FilesSource } from '../read/sources/files';

/** Files, by path, folder, glob or URL; `-` is standard input. They are listed when a load starts. */
export function files(...patterns: (string | readonly string[])[]): Source {
  if (patterns.length === 0) throw usageError('files() needs a path, a folder, a glob or a URL.');
  const all = patterns.flat();
  if (all.some((pattern) => typeof pattern !== 'string' || pattern === '' || pattern.includes('\0'))) {
    throw usageError('A path to load is empty, or is not text. Give a file, a folder, a glob or a URL.');
  }
  return new FilesSource(all, objectStores);
}

const TEXT_OPTIONS = ['query', 'table', 'cursor', 'name'] as const;

/** The rows of a query or a table in another database, with their declared types. */
export function database(options: DatabaseOptions): Source {
  const { from: _from, ...rest }: Partial<DatabaseOptions> = options ?? {};
  for (const [name, value] of Object.entries(rest)) {
    if (!TEXT_OPTIONS.some((known) => known === name)) {
      throw usageError(`database() has no option ${name}. It takes from, ${TEXT_OPTIONS.join(', ')}.`);
    }
    if (value !== undefined && (typeof value !== 'string' || /^[\s;]*$/.test(value))) {
      throw usageError(`The source's ${name} is empty, or is not text.`);
    }
  }
  if ((rest.query === undefined) === (rest.table === undefined)) {
    throw usageError('A database source needs either a query (--query) or a table (--from-table).');
  }
  return new DatabaseSource(sourceDatabase(options.from), { ...options });
}
