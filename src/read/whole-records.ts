import type { BadRecord, Batch, CsvLayout, Part } from '../core/batch/batch';
import type { SelectedPart, Superseded } from '../core/source/source';
import { Cell, CELL_NAMES } from '../core/values/cell';
import { escapeJson, escapeText, unescapeText } from '../core/values/escape';
import { jsonOfCell } from '../core/values/json';
import { BIGINT, TEXT } from '../core/values/types';

/** A whole record and where it came from, as quarantine keeps them. */
export const RECORD_COLUMNS = { load_id: TEXT, source: TEXT, file: TEXT, line: BIGINT, record: TEXT, context: TEXT };

/** What it takes to read a quarantined record again. Stored as JSON: see docs/stored-formats.md. */
export interface RecordContext {
  /** Without it, the record is a JSON object. */
  csv?: CsvLayout | undefined;
  /** The fields whose kind of value JSON does not show. */
  kinds?: [string, string][] | undefined;
  partitions?: [string, string | null][] | undefined;
  /** The number of its part in the load that brought it. */
  input?: number | undefined;
  superseded?: Superseded | undefined;
}

export type WholeRecord = Pick<BadRecord, 'text' | 'kinds' | 'isJson'>;
type LocatedRecord = WholeRecord & Pick<BadRecord, 'line'>;

const SHOWN_BY_JSON = [Cell.Null, Cell.String, Cell.Number, Cell.Boolean, Cell.Json];

const WITHHELD = 'its text is withheld, as it may hold a value that is excluded or masked';

/** Nothing can be taken out of a record that cannot be parsed, so only its place and its fault are kept. */
export const withheld = ({ line, reason }: Pick<BadRecord, 'line' | 'reason'>): BadRecord => ({
  line,
  text: '',
  isJson: true,
  reason: `${reason}; ${WITHHELD}`,
});

/** Whether its records are spans of a text, and so can be kept as written. */
export const isWritten = (records: Batch): boolean => records.rows > 0 && records.recordEnds[0]! > 0;

/** A record as its file has it, or else as a JSON object. */
export function recordOf(records: Batch, row: number): WholeRecord {
  if (isWritten(records)) return { text: records.arena.text(records.recordStarts[row]!, records.recordEnds[row]!) };
  const members: string[] = [];
  const kinds: [string, string][] = [];
  records.fields.forEach(({ name }, field) => {
    const kind = records.kind(field, row);
    if (kind === Cell.Absent) return;
    members.push(`${JSON.stringify(name)}:${jsonOfCell(kind, records.text(field, row))}`);
    if (!SHOWN_BY_JSON.includes(kind)) kinds.push([name, CELL_NAMES.get(kind)!]);
  });
  return { text: `{${members.join(',')}}`, kinds: kinds.length > 0 ? kinds : undefined, isJson: true };
}

/** The record behind a row, as it was before any of its cells were escaped. */
export function originalRecord(part: Part, batch: Batch, row: number): LocatedRecord {
  const { records = batch, rows } = batch.madeFrom ?? {};
  const record = { ...recordOf(records, rows?.[row] ?? row), line: batch.lines[row]! };
  const hasEscapes = !isWritten(records) && (batch === records || part.isEscaped);
  return hasEscapes ? { ...record, text: escapeJson(record.text, unescapeText) } : record;
}

/** The `record` and `context` of a quarantine row. */
export function storedRecord(selected: SelectedPart, { text, kinds, isJson, line }: LocatedRecord): [string, string] {
  const { part, partitions, provenance, number, superseded } = selected;
  const context: RecordContext = {
    csv: isJson ? undefined : part.layout,
    kinds: kinds ?? selected.kindsByLine?.get(line),
    partitions: partitions.size > 0 ? [...partitions] : undefined,
    input: (provenance?.isBackfill ? provenance.input : number) || undefined,
    superseded,
  };
  return [escapeText(text), JSON.stringify(context)];
}
