import { usageError } from '../errors';
import { LOAD_OPTION_GROUPS } from '../options/loading';
import { parseOptions } from '../options/parse';
import { DATABASE_OPTIONS } from '../options/sources';
import type { Source } from '../sources/source';
import { TABLE, TO, type Invocation } from './command';

/** What `load` and `plan` take. */
export const LOADING_GROUPS = {
  Target: { ...TABLE, ...TO },
  ...LOAD_OPTION_GROUPS,
  'From a database': DATABASE_OPTIONS,
};

export async function sourceOfCommand({ words, given }: Invocation): Promise<Source> {
  const ofDatabase = given(DATABASE_OPTIONS);
  if (Object.keys(ofDatabase).length === 0) {
    if (words.length === 0)
      throw usageError('Name what to load: files, folders, globs, - for standard input, or --from URL.');
    return (await import('../sources/files')).files(words);
  }
  const { from, query, from_table: table, cursor, cursor_name: name } = parseOptions(DATABASE_OPTIONS, ofDatabase);
  if (from === undefined) throw usageError('--query, --from-table and --cursor need --from URL.');
  if (words.length > 0)
    throw usageError(`A load reads files or a database, not both: leave out ${words[0]} or --from.`);
  return (await import('../sources/database')).database({ from, query, table, cursor, name });
}
