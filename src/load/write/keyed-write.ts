import type { Problem } from '../../core/refusal';
import type { MergeCounts } from '../../core/report';

/** Staged rows that change stored rows of their key. Preparing one leaves no trace, so a plan can do it too. */
export interface KeyedWrite {
  readonly counts?: MergeCounts;
  /** The staged rows that lost to a newer one, staged or stored. */
  readonly deduplicated: number;
  readonly warnings: readonly string[];
  readonly problems: readonly Problem[];
  /** The statements that make the tables which it needs. */
  readonly creation?: readonly string[];
  /** Entries for the ledger's state. */
  readonly state?: ReadonlyMap<string, string>;
  /** Runs inside the transaction. Returns how many rows the target stored, of those that it was to. */
  apply(): Promise<{ stored: number; expected: number }>;
}
