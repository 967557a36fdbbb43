import { grouped } from '../../core/grouping';
import { isTaken } from '../../core/report';
import { hasRows } from '../../core/target/sql';
import { listOf, shellWord } from '../../core/wording';
import type { Load } from '../context';
import type { FileSelection } from './select-files';

/** The ledger knows a table by its name, so after ALTER TABLE … RENAME its files all look new. */
export async function renamedTableWarnings(load: Load, { files, batch }: FileSelection): Promise<string[]> {
  const { session, table, mode, settings } = load;
  const taken = new Map(files.filter(isTaken).flatMap(({ key, file }) => (file ? [[key!, file] as const] : [])));
  const paths = batch ? [batch.path] : [...taken.keys()];
  if (!table.live || !table.ledger || mode.clearsTable || settings.force || paths.length === 0) return [];

  const { ledger } = table.ledger;
  const { others } = table;
  const entries = await ledger.select('files', {
    table_schema: [...new Set(others.map(({ schema }) => schema))],
    table_name: others.map(({ name }) => name),
    path: paths,
  });
  const repeats = entries.filter(
    ({ status, path, size, hash }) =>
      status === 'loaded' && (batch ? hash === batch.hash : size! <= taken.get(path!)!.size),
  );

  const warnings: string[] = [];
  for (const ofTable of grouped(repeats, (entry) => JSON.stringify([entry.table_schema, entry.table_name])).values()) {
    const old = { schema: ofTable[0]!.table_schema!, name: ofTable[0]!.table_name! };
    if ((await session.describe(old)) || !(await hasRows(session, table.sql))) continue;
    const names = new Set(ofTable.map(({ path }) => taken.get(path!)?.path ?? path!));
    warnings.push(
      `The ledger has ${listOf([...names], 3)} as loaded into ${old.name}, which no longer exists. ` +
        `If that was renamed to ${table.name.name}, this load repeats those rows. ` +
        `To keep a file from loading again: driftload mark FILE --table ${shellWord(table.label)} --as loaded`,
    );
  }
  return warnings;
}
