import type { ErrorCode } from './errors';

export type Status = 'loaded' | 'partial' | 'planned' | 'nothing_to_load' | 'refused' | 'failed';

export type FileStatus =
  | 'loaded'
  | 'tail_loaded'
  | 'replaced'
  | 'planned'
  | 'skipped'
  | 'duplicate'
  | 'ignored'
  | 'too_new'
  | 'bad'
  | 'not_loaded';

export type DriftKind =
  | 'new_column'
  | 'missing_column'
  | 'loose_match'
  | 'renamed_column'
  | 'possible_rename'
  | 'crossed_columns'
  | 'type_change'
  | 'bad_value'
  | 'bad_row'
  | 'new_path'
  | 'path_type_change'
  | 'spelling_change'
  | 'converted_value'
  | 'null_word'
  | 'leading_zeros'
  | 'excess_precision'
  | 'unstorable_character'
  | 'short_row'
  | 'blank_line'
  | 'error_cell'
  | 'skipped_line'
  | 'guess'
  | 'excluded_value'
  | 'masked_value';

export type DriftAction =
  | 'added'
  | 'dropped'
  | 'rescued'
  | 'quarantined'
  | 'refused'
  | 'defaulted'
  | 'kept'
  | 'nulled'
  | 'matched'
  | 'suggested'
  | 'widened'
  | 'retyped'
  | 'promoted'
  | 'converted'
  | 'rounded'
  | 'truncated'
  | 'escaped'
  | 'skipped'
  | 'noted';

/** Options as a job file has them. */
export type OptionValues = Record<string, string | number | boolean | string[] | Record<string, string>>;

export interface Drift {
  kind: DriftKind;
  /** The table's column; the source's name where there is no column; null for a whole row. */
  column: string | null;
  action: DriftAction;
  /** The values or rows concerned. */
  count: number;
  samples: string[];
  /** The reason, the types involved, or the option to use. */
  detail?: string;
  /** Where it was first seen. */
  file?: string;
  line?: number;
  /** For a guess in a report: the options of its likeliest reading, which settle it. */
  options?: OptionValues;
}

export interface FileReport {
  path: string;
  status: FileStatus;
  rows: number;
  /** How the file was read: its format, separator, encoding and so on. */
  detected?: Record<string, string | number | boolean>;
  /** Why it was left out. */
  reason?: string;
}

/** read = loaded + quarantined + dropped + deduplicated. Rescued rows are among the loaded. */
export interface RowCounts {
  read: number;
  loaded: number;
  rescued: number;
  quarantined: number;
  dropped: number;
  deduplicated: number;
}

/** Stale rows are among the deduplicated. `deleted` includes the rows that a snapshot lacked; the rest are among the loaded. */
export interface MergeCounts {
  inserted: number;
  updated: number;
  deleted: number;
  stale: number;
  /** For a snapshot or a history: the rows that changed nothing, and were not written. */
  unchanged?: number;
}

export interface ExpectationResult {
  name: string;
  action: 'warn' | 'drop' | 'quarantine' | 'fail';
  passed: number;
  failed: number;
}

/** One difference that `schema diff` found. */
export interface SchemaChange {
  /** `contract`: it differs from the table. `input`: it differs from the contract, or without one from the table. */
  in: 'contract' | 'input';
  kind: DriftKind | 'new_table' | 'required_change' | 'bad_file';
  column: string | null;
  /** Whether values would be lost or refused, or a reader of the table would miss something. */
  breaking: boolean;
  detail: string;
}

export interface Report {
  status: Status;
  load_id: string;
  target: string;
  table: string;
  rows: RowCounts;
  files: FileReport[];
  drift: Drift[];
  statements: string[];
  warnings: string[];
  merge?: MergeCounts;
  expectations?: ExpectationResult[];
  /** How long the operation took, with its retries. */
  duration_ms?: number;
  /** One for each child table. Its rows are the elements of the records that loaded. */
  children?: Report[];
  error?: { code: ErrorCode; message: string };
}

const ROW_COUNTS = ['read', 'loaded', 'rescued', 'quarantined', 'dropped', 'deduplicated'] as const;

export const rowCounts = (countOf: (name: keyof RowCounts) => number): RowCounts =>
  Object.fromEntries(ROW_COUNTS.map((name) => [name, countOf(name)])) as Record<keyof RowCounts, number>;

export const noRows = (): RowCounts => rowCounts(() => 0);

/** The report of an operation that has done nothing yet. */
export function emptyReport(loadId: string, target: string, table: string): Report {
  const lists = { files: [], drift: [], statements: [], warnings: [] };
  return { status: 'nothing_to_load', load_id: loadId, target, table, rows: noRows(), ...lists };
}

/** One report for a command that took two transactions. */
export function sumOfReports(a: Report, b: Report): Report {
  const add = <T extends object>(x: T, y: T) =>
    Object.fromEntries(Object.entries(x).map(([name, n]) => [name, n + (y[name as keyof T] ?? 0)])) as T;
  const lists = (['files', 'drift', 'statements', 'warnings', 'expectations', 'children'] as const).flatMap((name) =>
    a[name] || b[name] ? [[name, [...new Set([...(a[name] ?? []), ...(b[name] ?? [])])]]] : [],
  );
  const merge = a.merge && b.merge ? add(a.merge, b.merge) : (a.merge ?? b.merge);
  const duration_ms = (a.duration_ms ?? 0) + (b.duration_ms ?? 0);
  return { ...b, ...Object.fromEntries(lists), duration_ms, rows: add(a.rows, b.rows), ...(merge && { merge }) };
}

/** Whether rows of the file are, or are to be, loaded. */
export const isTaken = ({ status }: Pick<FileReport, 'status'>): boolean =>
  status === 'loaded' || status === 'tail_loaded' || status === 'replaced' || status === 'planned';
