import { DriftloadError } from '../../../src/core/errors';
import type { TableName } from '../../../src/core/target/dialect';
import type { Landed, LandingFault, RemoteFormat } from '../../../src/core/target/remote-files';
import { commaLists } from '../../../src/core/target/sql-text';
import { TEXT } from '../../../src/core/values/types';
import type { Connection, Listing } from '../connection';
import { literal, qualified, quote } from '../quoting';
import { typeName } from '../types';
import { formatOptions } from './formats';
import { locationSql, type StagedFile } from './location';

const CHECK_TABLE = '"_DRIFTLOAD_FIELD_COUNT"';
const COPY_OPTIONS =
  'ON_ERROR = SKIP_FILE TRUNCATECOLUMNS = FALSE FORCE = TRUE PURGE = FALSE RETURN_FAILED_ONLY = FALSE';

/** Files that one COPY can read. */
interface Group {
  stage: string;
  format: RemoteFormat;
  files: StagedFile[];
}

const moved = (what: string) =>
  new DriftloadError('source_changed', `${what}. Run the load again once nothing writes to the stage.`);

function groupsOf(files: ReadonlyMap<StagedFile, RemoteFormat>): Group[] {
  const groups = new Map<string, Group>();
  for (const [file, format] of files) {
    const key = JSON.stringify([file.stage, format]);
    if (!groups.has(key)) groups.set(key, { stage: file.stage, format, files: [] });
    groups.get(key)!.files.push(file);
  }
  return [...groups.values()];
}

/** Each file's count of records, or its fault. */
async function copy(connection: Connection, intoFrom: string, { files, format }: Group) {
  const outcomes = new Map<string, Listing>();
  for (const names of commaLists(files.map(({ fileName }) => literal(fileName)))) {
    const sql = `COPY INTO ${intoFrom}\n  FILES = (${names}) FILE_FORMAT = (${formatOptions(format)})\n  ${COPY_OPTIONS}`;
    for (const row of await connection.list(sql)) outcomes.set(row.file ?? '', row);
  }
  return new Map(
    files.map((file): [StagedFile, number | LandingFault] => {
      const row = outcomes.get(file.listedName);
      if (!row) throw moved(`Snowflake's COPY did not read ${file.location}`);
      if (row.status === 'LOADED' && Number(row.errors_seen ?? 0) === 0) return [file, Number(row.rows_loaded)];
      return [file, { fault: row.first_error ?? row.status!, line: Number(row.first_error_line) || undefined }];
    }),
  );
}

/** Only a COPY without a SELECT counts a record's fields, and only one with a SELECT tells its file and number. */
async function countFields(connection: Connection, group: Group, width: number) {
  const columns = Array.from({ length: width }, (_, i) => `C${i} ${typeName(TEXT)}`);
  await connection.execute(`CREATE OR REPLACE TEMPORARY TABLE ${CHECK_TABLE} (${columns.join(', ')})`);
  try {
    return await copy(connection, `${CHECK_TABLE} FROM ${locationSql(group.stage)}`, group);
  } finally {
    await connection.cleanUp(`DROP TABLE IF EXISTS ${CHECK_TABLE}`);
  }
}

async function landGroup(connection: Connection, into: string, group: Group) {
  const { format, stage } = group;
  const checked = format.kind === 'csv' ? await countFields(connection, group, format.names.length) : undefined;
  const files = group.files.filter((file) => typeof checked?.get(file) !== 'object');
  const record =
    format.kind === 'csv'
      ? `OBJECT_CONSTRUCT(${format.names.map((name, i) => `${literal(name)}, $${i + 1}`).join(', ')})`
      : '$1';
  const select = `SELECT METADATA$FILENAME, METADATA$FILE_ROW_NUMBER, ${record} FROM ${locationSql(stage)}`;
  return new Map([...(checked ?? []), ...(await copy(connection, `${into} FROM (${select})`, { ...group, files }))]);
}

/** METADATA$FILENAME is the key, after a prefix that depends on the kind of stage. The shortest names give it away. */
function byKey(landed: readonly Landed[], files: readonly StagedFile[]): Map<string, Landed> {
  const shortest = (names: string[]) => names.reduce((least, { length }) => Math.min(least, length), Infinity);
  const prefix = shortest(landed.map(({ name }) => name)) - shortest(files.map(({ key }) => key));
  return new Map(landed.map((found) => [found.name.slice(prefix), found]));
}

/** The files lie in one stage, or in one bucket. */
export async function land(
  connection: Connection,
  table: TableName,
  columns: readonly string[],
  files: ReadonlyMap<StagedFile, RemoteFormat>,
): Promise<Map<StagedFile, Landed | LandingFault>> {
  const [name, number] = columns.map(quote);
  const counts = new Map<StagedFile, number | LandingFault>();
  for (const group of groupsOf(files)) {
    const into = `${qualified(table)} (${columns.map(quote).join(', ')})`;
    for (const [file, count] of await landGroup(connection, into, group)) counts.set(file, count);
  }

  const { rows } = await connection.query(
    `SELECT ${name}, COUNT(*), MIN(${number}), MAX(${number}) FROM ${qualified(table)} GROUP BY ${name}`,
  );
  const landed = byKey(
    rows.map(([file, all, first, last]) => ({ name: file!, records: +all!, first: +first!, last: +last! })),
    [...counts].filter(([, count]) => typeof count === 'number' && count > 0).map(([file]) => file),
  );
  return new Map(
    [...counts].map(([file, count]): [StagedFile, Landed | LandingFault] => {
      if (typeof count !== 'number') return [file, count];
      const found = landed.get(file.key) ?? { name: '', records: 0, first: 1, last: 0 };
      if (found.records !== count) throw moved(`${found.records} of the ${count} records of ${file.location} landed`);
      return [file, found];
    }),
  );
}
