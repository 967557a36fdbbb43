import type { Rows, TypedName } from '../batch/rows';
import type { Column, TableName } from './dialect';

/** New rows, which all have the same columns, against a table's. */
export interface Comparison {
  table: TableName;
  /** Its rows that count, as `table WHERE …`. None has a NULL in its key. */
  stored: string;
  key: readonly Column[];
  values: readonly Column[];
  /** Whatever its values, a row differs if it is new and has a text in this column, or stored and meets this condition. */
  mark: { column: TypedName; isStored: string };
  /** The temporary table that gets the new rows, less those that a stored row equals. */
  staging: TableName;
}

/** Compares in the client. It gives up if a side has a key twice, or memory is short. Its session does nothing else. */
export interface Comparer {
  /** False if it gives up. It may reorder their spans. */
  add(rows: Rows): Promise<boolean>;
  /** Fills the staging table. Undefined if it gives up. */
  finish(): Promise<Differences | undefined>;
  /** Frees the session. */
  close(): Promise<void>;
}

/** Counts of the stored rows: a new row has their key and values, only their key, or neither. */
export interface Differences {
  unchanged: number;
  changed: number;
  missing: number;
  /** Puts the keys of the missing ones in a temporary table. */
  writeMissing(table: TableName): Promise<void>;
}
