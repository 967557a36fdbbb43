import type { Command } from '../../core/call';
import type { Lesson } from '../../core/catalog';
import type { ErrorCode } from '../../core/errors';
import type { Resolution } from '../../core/provenance';
import {
  type Drift,
  type ExpectationResult,
  type MergeCounts,
  rowCounts,
  type RowCounts,
  type Status,
} from '../../core/report';
import type { TableName } from '../../core/target/dialect';
import type { LedgerRow } from './format';
import type { RecordChoice } from './record-choice';

/** A file or batch that a table has taken, or is told to leave. */
export interface FileEntry {
  /** Its location, its path below `source_root`, or `batch:` and its id. */
  path: string;
  size: number | null;
  modified: Date | null;
  stamp: string | null;
  /** SHA-256, in hex. */
  hash: string | null;
  row_count: number | null;
  status: 'loaded' | 'ignored';
  /** Which of its records were taken. Format 1 has that only in the load's options: see `withChoices`. */
  choice?: RecordChoice | undefined;
}

export interface KnownFile extends FileEntry {
  load_id: string;
  sequence: number;
}

/** How some files were read, as options. Without `files`, it holds for all that the load's other readings leave. */
export interface FirstReading {
  options: Record<string, unknown>;
  files?: string[];
}

/** What the `details` of a load hold, as JSON. */
export interface LoadDetails {
  statements: string[];
  warnings: string[];
  merge?: MergeCounts | undefined;
  expectations?: ExpectationResult[] | undefined;
  /** The table afterwards: kept for its first entry, and whenever it changed. */
  columns?: { name: string; type: string }[] | undefined;
  /** The ledger's paths of the files that had grown, so that only their tails loaded. */
  tails?: string[] | undefined;
  /** Those of the tails whose start was loaded under another path. */
  sequels?: { path: string; follows: string }[] | undefined;
  /** The ledger's paths of the files whose earlier rows it removed. */
  replaced?: string[] | undefined;
  /** The state entry of the source's position, and what that was: null for none, and left out if it was long. */
  position?: { name: string; before?: string | null } | undefined;
  /** For a replay, and a load that rescued or quarantined something. */
  readings?: FirstReading[] | undefined;
  /** For a mark or an undo: the paths whose entries it removed. */
  freed?: string[];
  /** For a replay: the loads whose quarantined rows it tried. */
  replayed?: string[];
  /** In a child table: the operation on its parent, of which this is a part. */
  parent_load?: string;
  /** For an undo: the load that it removed. */
  undone?: string;
}

/** The state entry with the last sequence of which `prune` has removed entries. */
export const PRUNED_THROUGH = 'pruned_through';

/** The key of the position that `standardize` has reached in a landing. */
export const landingKey = ({ schema, name }: Required<TableName>): string =>
  `landing:${JSON.stringify([schema, name])}`;

export const batchPath = (id: string): string => `batch:${id}`;

/** One operation, as the ledger has it. Times are ISO 8601, in UTC. */
export interface PastLoad extends LoadDetails {
  load_id: string;
  table: string;
  /** Counts the table's committed operations from 1; null for one that was refused or failed. */
  sequence: number | null;
  command: Command;
  mode: string | null;
  status: Status;
  started_at: string;
  finished_at: string;
  rows: RowCounts;
  /** As they were given. */
  options: Record<string, unknown>;
  error?: { code: ErrorCode; message: string };
  /** The undo that removed its rows. */
  undone_by?: string;
}

export interface PastDrift extends Drift {
  load_id: string;
  table: string;
  seen_at: string;
}

export function driftOfRow(row: LedgerRow<'drift'>): Drift {
  return {
    kind: row.kind as Drift['kind'],
    column: row.column_name,
    action: row.action as Drift['action'],
    count: row.value_count!,
    samples: JSON.parse(row.samples!) as string[],
    ...(row.detail !== null && { detail: row.detail }),
    ...(row.file !== null && { file: row.file }),
    ...(row.line !== null && { line: row.line }),
  };
}

/** Whether it brought input from a source, as opposed to fixing what was there. */
export const isDelivery = ({ command }: { command: string | null }): boolean =>
  command === 'load' || command === 'standardize';

/** What the `details` of a load hold beside the part that `history` shows. */
export interface StoredDetails extends LoadDetails {
  /** How it read its inputs. Format 1 has these only where the load rescued or quarantined. */
  readings?: Resolution[] | undefined;
  lessons?: Lesson[] | undefined;
  /** The columns that a merge went by. */
  key?: string[] | undefined;
  order_by?: string | string[] | undefined;
  as_of?: string | undefined;
  /** It created the table, so no row of an earlier load is in it. */
  created?: true | undefined;
  /** The loads whose last files it replaced. */
  emptied?: string[] | undefined;
  /** For a promote with `into_column`: the fields, and the column, whose values it sent there. */
  moved?: { fields: string[]; from?: string | undefined; into: string } | undefined;
}

export type LoadEntry = Omit<PastLoad, 'readings'> & StoredDetails;

export function entryOfRow(row: LedgerRow<'loads'>, table: string): LoadEntry {
  return {
    load_id: row.load_id!,
    table,
    sequence: row.sequence,
    command: row.command as Command,
    mode: row.mode,
    status: row.status as Status,
    started_at: row.started_at!.toISOString(),
    finished_at: row.finished_at!.toISOString(),
    rows: rowCounts((name) => row[`rows_${name}`]!),
    options: JSON.parse(row.options ?? '{}') as Record<string, unknown>,
    ...(JSON.parse(row.details!) as StoredDetails),
    ...(row.error_code !== null && { error: { code: row.error_code as ErrorCode, message: row.error_message! } }),
  };
}

/** The entry of the ledger's state with the `as_of` of the newest snapshot. */
export const NEWEST_SNAPSHOT = 'newest_snapshot';

// How far a source has been read is an entry of the ledger's state.

const PREFIX = 'position:';
/** A cursor's position can run to megabytes, which is too much to keep with every load. */
const MAX_KEPT_POSITION = 20_000;

export const positionName = (key: string): string => PREFIX + key;

/** The `state` that the caller of a load gives. As a position, it follows an undo and an overwrite. */
export const CALLERS_STATE = positionName('state');

export const positionsIn = (state: ReadonlyMap<string, unknown> = new Map()): string[] =>
  [...state.keys()].filter((name) => name.startsWith(PREFIX));

/** What an undo needs to put the source back. */
export function positionBefore(
  state: ReadonlyMap<string, string> | undefined,
  changes: ReadonlyMap<string, unknown> | undefined,
): LoadDetails['position'] {
  const [name] = positionsIn(changes);
  if (name === undefined) return undefined;
  const before = state?.get(name) ?? null;
  return before !== null && before.length > MAX_KEPT_POSITION ? { name } : { name, before };
}
