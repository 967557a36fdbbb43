import { BIGINT, TEXT, TIMESTAMPTZ } from '../../core/values/types';

/** Raise it only together with a migration. The format is described in docs/stored-formats.md. */
export const LEDGER_FORMAT = 2;

const OF_TABLE = { table_schema: TEXT, table_name: TEXT };

/** Each is named `_driftload_` and its key. JSON is kept as text, so that it reads back the same on every target. */
export const LEDGER_TABLES = {
  loads: {
    load_id: TEXT,
    ...OF_TABLE,
    /** Counts a table's committed operations from 1. NULL for one that was refused or failed. */
    sequence: BIGINT,
    command: TEXT,
    mode: TEXT,
    status: TEXT,
    started_at: TIMESTAMPTZ,
    finished_at: TIMESTAMPTZ,
    rows_read: BIGINT,
    rows_loaded: BIGINT,
    rows_rescued: BIGINT,
    rows_quarantined: BIGINT,
    rows_dropped: BIGINT,
    rows_deduplicated: BIGINT,
    error_code: TEXT,
    error_message: TEXT,
    options: TEXT,
    details: TEXT,
  },
  files: {
    ...OF_TABLE,
    path: TEXT,
    size: BIGINT,
    modified: TIMESTAMPTZ,
    stamp: TEXT,
    hash: TEXT,
    row_count: BIGINT,
    status: TEXT,
    load_id: TEXT,
    sequence: BIGINT,
  },
  columns: { ...OF_TABLE, column_name: TEXT, facts: TEXT },
  drift: {
    load_id: TEXT,
    ...OF_TABLE,
    seen_at: TIMESTAMPTZ,
    kind: TEXT,
    column_name: TEXT,
    action: TEXT,
    value_count: BIGINT,
    samples: TEXT,
    detail: TEXT,
    file: TEXT,
    line: BIGINT,
  },
  state: { ...OF_TABLE, name: TEXT, value: TEXT },
  /** Last, since a ledger counts as whole once this has its row. */
  meta: { format: BIGINT },
};

export type LedgerTable = keyof typeof LEDGER_TABLES;

const ofTable = (...more: string[]) => [...Object.keys(OF_TABLE), ...more];

/** For a target that needs them. They are no part of the format: a ledger works without, if slowly. */
export const LEDGER_INDEXES: Record<LedgerTable, { key?: string[]; indexes?: Record<string, string[]> }> = {
  loads: {
    key: ['load_id'],
    indexes: {
      by_sequence: ofTable('sequence'),
      by_command: ofTable('command', 'sequence'),
      by_table_time: ofTable('finished_at'),
      by_time: ['finished_at'],
    },
  },
  files: {
    indexes: {
      by_path: ofTable('path', 'sequence'),
      by_name: ofTable('file_name', 'sequence'),
      by_hash: ofTable('hash'),
      by_size: ofTable('size'),
      by_load: ofTable('load_id'),
    },
  },
  columns: { key: ofTable('column_name') },
  drift: { indexes: { by_load: ofTable('load_id'), by_time: ['seen_at'] } },
  state: { indexes: { by_table: ofTable() } },
  meta: {},
};

type Columns<T extends LedgerTable> = (typeof LEDGER_TABLES)[T];
type Value<Type> = Type extends typeof BIGINT ? number : Type extends typeof TIMESTAMPTZ ? Date : string;

export type LedgerRow<T extends LedgerTable> = { [Name in keyof Columns<T>]: Value<Columns<T>[Name]> | null };
