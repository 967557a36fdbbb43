import { readFileSync } from 'node:fs';
import { notFound, notModelled } from '../errors';
import { Tokens } from '../sql/tokens';
import { fixed, TEXT, VARIANT } from '../sql/types';
import { DEFAULT_FORMAT, readRecords } from './file-formats';
import { filesAt, locate } from './stages';

/**
 * The records of some files as a relation: `$1`, `$2`… and the two columns of user-guide/querying-metadata.
 * That page does not say whether skipped lines are counted. Here they are.
 */
export async function stagedRelation(session, table, files, format) {
  const rows = files.flatMap(({ fullPath, records }) =>
    records.map((fields, i) => [fullPath, String((format.SKIP_HEADER ?? 0) + i + 1), ...fields]),
  );
  const width = rows.reduce((most, { length }) => Math.max(most, length - 2), 1);
  await session.account.engine.fill(table, width + 2, rows);
  const fields = Array.from({ length: width }, (_, i) => ({
    name: `$${i + 1}`,
    type: format.TYPE === 'CSV' ? TEXT : VARIANT,
  }));
  const selected = [...fields.map((_, i) => `c${i + 2}`), 'c0', 'CAST(c1 AS DECIMAL(18,0))'];
  return {
    sql: `SELECT ${selected.map((sql, i) => `${sql} AS c${i}`)} FROM ${table}`,
    columns: [
      ...fields,
      { name: 'METADATA$FILENAME', type: TEXT },
      { name: 'METADATA$FILE_ROW_NUMBER', type: fixed(18) },
    ],
  };
}

/** user-guide/querying-stage: a query names its format, and reads every file under its path. */
export async function readQueriedStages(sources, session) {
  for (const [i, source] of sources.entries()) {
    session.needWarehouse();
    const place = locate(session, source.location);
    const path = source.format && new Tokens(source.format).path();
    const named = path && session.find('formats', session.schemaAt(path.slice(0, -1)), path.at(-1));
    if (path && !named) throw notFound('File format', source.format);
    const format = named?.format ?? place.stage.format ?? DEFAULT_FORMAT;
    if (format.TYPE !== 'CSV') throw notModelled('queries of staged files other than CSV');
    const files = [];
    for (const file of filesAt(place))
      files.push({ ...file, records: await readRecords(readFileSync(file.path), format, file) });
    source.relation = await stagedRelation(session, `staged_${i}`, files, format);
  }
}
