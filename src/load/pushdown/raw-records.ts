import { rowsOf, type TextRow } from '../../core/batch/rows';
import { DriftloadError } from '../../core/errors';
import type { Problem } from '../../core/refusal';
import type { SelectedPart } from '../../core/source/source';
import type { Landed, LandingFault, RemoteFiles, RemoteSql } from '../../core/target/remote-files';
import { BIGINT, JSON_TYPE, TEXT } from '../../core/values/types';
import type { Load } from '../context';
import type { RemotePart } from './remote-part';

const RECORDS = { landed_name: TEXT, landed_number: BIGINT, record: JSON_TYPE };
const FILES = {
  file_id: BIGINT,
  /** Its number among the load's parts. */
  file_input: BIGINT,
  file_name: TEXT,
  file_path: TEXT,
  file_source: TEXT,
  /** The number of its first record below the header. */
  first_number: BIGINT,
  /** What turns a record's number into its line, and into its place among all records of the load. */
  to_line: BIGINT,
  to_place: BIGINT,
  folders: JSON_TYPE,
};

export const partOf = ({ part }: SelectedPart): RemotePart => part as RemotePart;

export interface RawRecords {
  /** A query with a row for each record: file_id, file_input, file_path, file_source, line, place, record, folders. */
  records: string;
  /** The table of the files: file_id, folders. */
  files: string;
  faults: Map<RemotePart, Problem>;
  sql: RemoteSql;
}

/** Has the target copy the files into a temporary table, as they are. */
export async function land(
  load: Load,
  remote: RemoteFiles,
  inputs: readonly SelectedPart[],
  faults: RawRecords['faults'],
): Promise<RawRecords> {
  const { transaction, dialect, settings } = load;
  const columns = dialect.ownColumns(RECORDS);
  const records = await transaction.temporaryTable(columns);
  const readable = inputs.filter((input) => partOf(input).format);
  const parts = readable.map(partOf);
  const outcomes = await remote.land(
    records,
    columns.map(({ name }) => name) as [string, string, string],
    new Map(parts.map(({ listed, format }) => [listed.file, format!])),
  );
  await assertUnchanged(remote, parts);

  const rows: TextRow[] = [];
  let places = 0;
  for (const input of readable) {
    const part = partOf(input);
    const outcome = outcomes.get(part.listed.file)!;
    if ('fault' in outcome) faults.set(part, faultOf(part, outcome, settings.samples === 'values'));
    else if (outcome.records > 0) {
      part.id = rows.length + 1;
      rows.push(fileRow(input, outcome, places, settings.header !== false));
      places += outcome.last - outcome.first + 1;
    }
  }

  const fileColumns = dialect.ownColumns(FILES);
  const batches = async function* () {
    yield rowsOf(fileColumns, rows);
  };
  const files = dialect.table(await transaction.temporaryTable(fileColumns, batches()));
  const query = `SELECT file_id, file_input, file_path, file_source, landed_number + to_line AS line, landed_number + to_place AS place,
    record, folders FROM ${dialect.table(records)} JOIN ${files} ON landed_name = file_name WHERE landed_number >= first_number`;
  return { records: query, files, faults, sql: remote.sql };
}

function fileRow(input: SelectedPart, { name, records, first }: Landed, places: number, hasHeader: boolean): TextRow {
  const part = partOf(input);
  const csv = part.format!.kind === 'csv' ? part.format : undefined;
  const headers = csv && hasHeader ? 1 : 0;
  part.rows = records - headers;
  const numbers = [first + headers, 1 - first + (csv?.kind === 'csv' ? csv.skippedLines : 0), 1 - first + places];
  const folders = JSON.stringify(Object.fromEntries(input.partitions));
  return [String(part.id), String(input.number), name, part.name, input.source, ...numbers.map(String), folders];
}

function faultOf({ name, format }: RemotePart, { fault, line }: LandingFault, mayQuote: boolean): DriftloadError {
  const reason = mayQuote ? `: ${fault.replace(/\s+/g, ' ').trim().replace(/\.$/, '')}` : '';
  const advice =
    format!.kind === 'csv'
      ? ' In a stage, each record needs as many fields as the first: fix the file, or check --delimiter and --skip-rows.'
      : '';
  const where = line === undefined ? name : `${name}:${line}`;
  return new DriftloadError(line === undefined ? 'bad_file' : 'bad_row', `${where} cannot be read${reason}.${advice}`);
}

/** What has landed must be what the ledger will say. */
async function assertUnchanged(remote: RemoteFiles, parts: readonly RemotePart[]): Promise<void> {
  const versionOf = ({ location, size, checksum, modified }: RemotePart['listed']['file']) =>
    JSON.stringify([location, size, checksum ?? modified]);
  const versions = new Set<string>();
  for (const { store, prefix } of new Map(parts.map(({ listed }) => [listed.prefix, listed])).values())
    for (const file of await remote.list(store, prefix)) versions.add(versionOf(file));
  const changed = parts.find(({ listed }) => !versions.has(versionOf(listed.file)));
  if (changed) {
    const message = `${changed.name} changed while it was being loaded. Run the load again, with --min-age if it is still being written.`;
    throw new DriftloadError('source_changed', message);
  }
}
