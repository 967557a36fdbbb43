import { usageError } from '../../../core/errors';
import { parseOptions, text } from '../../../core/options/kinds';
import { LOAD_OPTION_GROUPS, LOAD_OPTIONS } from '../../../core/options/loading';
import type { Source } from '../../../core/source/source';
import { locationOf } from '../../../core/source/urls';
import { type Command, type Invocation, TABLE, TO } from '../command';
import { showReport } from '../summary';

/** `database()`, as the command line and job files name its options. */
export const DATABASE_OPTIONS = {
  from: text('The URL of a database to read: postgres://, mysql://, sqlite:, duckdb: or snowflake://.'),
  query: text("With from: a SELECT in the source's own SQL."),
  from_table: text('With from: a table to read whole.'),
  cursor: text('With from: a column that grows with each new row. Only new rows are loaded.'),
  cursor_name: text("A name for the cursor's position, which then survives a change of URL or query."),
};

/** What `load` and `plan` take. */
const LOADING_GROUPS = {
  Target: { ...TABLE, ...TO },
  ...LOAD_OPTION_GROUPS,
  'From a database': DATABASE_OPTIONS,
};

async function loadOrPlan(line: Invocation, method: 'load' | 'plan'): Promise<number> {
  const [table, source] = [line.required('table'), await sourceOfCommand(line)];
  const warehouse = await line.warehouse();
  const report = await warehouse[method](table, source, { ...line.given(LOAD_OPTIONS), ...line.hooks });
  return showReport(line, report, 'loaded', method === 'plan');
}

export async function sourceOfCommand({ words, given }: Invocation): Promise<Source> {
  const ofDatabase = given(DATABASE_OPTIONS);
  if (Object.keys(ofDatabase).length === 0) {
    if (words.length === 0)
      throw usageError('Name what to load: files, folders, globs, - for standard input, or --from URL.');
    return (await import('../../sources')).files(words);
  }
  const { from, query, from_table: table, cursor, cursor_name: name } = parseOptions(DATABASE_OPTIONS, ofDatabase);
  if (from === undefined) throw usageError('--query, --from-table and --cursor need --from URL.');
  if (words.length > 0)
    throw usageError(`A load reads files or a database, not both: leave out ${locationOf(words[0]!)} or --from.`);
  return (await import('../../sources')).database({ from, query, table, cursor, name });
}

export const load: Command = {
  options: LOADING_GROUPS,
  examples: [
    ['load drops/ --table orders', 'Load the files of a folder that are not loaded yet'],
    ["load 'drops/*.csv' --table orders --schema-evolution widen --to postgres://etl@db/shop", 'Let the table grow'],
    ['load changes.jsonl --table customers --mode merge --key id --order-by updated_at', 'Merge by key'],
    ['load --from mysql://etl@db/shop --from-table orders --cursor id --table orders', 'Copy the new rows of a table'],
  ],
  run: (line) => loadOrPlan(line, 'load'),
};

export const plan: Command = {
  options: LOADING_GROUPS,
  examples: [
    ['plan drops/ --table orders --schema-evolution widen', 'See which columns would be added or widened'],
    ['plan drops/ --table orders --json', 'Check files in a script: the exit code is that of the load'],
  ],
  run: (line) => loadOrPlan(line, 'plan'),
};
