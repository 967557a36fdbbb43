import type { Request } from '../core/call';
import type { ColumnChoice } from '../core/column-choice';
import type { Settings } from '../core/options/loading';
import type { Problem } from '../core/refusal';
import type { SelectedPart, Source } from '../core/source/source';
import type { Session } from '../core/target/adapter';
import type { Dialect } from '../core/target/dialect';
import type { Conventions } from '../core/values/rules';
import type { WriteMode } from '../core/write-modes';
import type { ContractColumn } from '../plan/plan';
import type { PartProfile } from '../plan/profile/profiler';
import type { ChildTables } from '../state/child-tables';
import { type ChildTable } from '../state/child-tables';
import type { TableState } from '../state/table-state';
import type { Operation, Transaction } from '../state/transaction';
import type { PlannedLoad } from './plan/plan-files';
import type { Fingerprints } from './select/fingerprints';
import type { StagingTable } from './write/staging-table';
import type { LoadStatistics } from './write/statistics';

export interface LoadRequest extends Request {
  settings: Settings;
  source: Source;
  contract?: readonly ContractColumn[] | undefined;
  /** The caller's own, as JSON. It commits with the rows. */
  state?: string | undefined;
  /** Lets `coercion=connector` read timestamps from strings. */
  acceptsTimestampStrings?: boolean | undefined;
  /** They run in the load's transaction, just before its rows go in. */
  firstStatements?: readonly string[] | undefined;
  /** For a replay: the records that it has read, as `table WHERE …`. They leave as the rows go in. */
  takenRecords?: ReadonlyMap<string, number> | undefined;
  /** The user has said where each field goes, so none is a possible rename. */
  isMapped?: boolean | undefined;
  /** Examine every value before writing any, even where one pass would do. */
  examinesFirst?: boolean | undefined;
  /** An earlier attempt found rows that differ and share an empty key, so each such row is a bad one. */
  rejectsEmptyKey?: boolean | undefined;
  /** Stage a snapshot's unchanged rows too, even where a `Sieve` could leave them out. */
  stagesEveryRow?: boolean | undefined;
  /** For a replay: load the records whose keys a later merge has written, too. */
  replacesValues?: boolean | undefined;
}

/** What it takes to plan changes to a table. */
export interface PlanContext {
  readonly session: Session;
  readonly dialect: Dialect;
  readonly table: TableState;
  readonly settings: Settings;
  readonly isZoneGiven?: boolean;
  /** With what the table remembers of `exclude` and `mask`. */
  readonly choice: ColumnChoice;
  readonly conventions: Conventions;
  readonly contract: readonly ContractColumn[] | undefined;
  /** The parts are pieces of one source, so a new table gets the columns of them all. */
  readonly isOneSource?: boolean | undefined;
  /** The columns that the rows of its child tables refer to. */
  readonly parentKey?: readonly string[] | undefined;
}

/** What every step of one attempt at a load is given. No step changes it. */
export interface Load extends PlanContext {
  readonly request: LoadRequest;
  readonly operation: Operation;
  readonly transaction: Transaction;
  readonly mode: WriteMode;
  readonly fingerprints: Fingerprints;
  readonly engine: Engine;
  /** All those of the table that the user named, and the one that this load fills, if any. */
  readonly children: ChildTables;
  readonly child?: ChildTable;
  /** The paths of the arrays that leave its records. */
  readonly lists: readonly string[];
}

/** Who reads the values: the loader itself, or the target, in a pushdown. */
export interface Engine {
  /** Examines every value. A part that cannot be read has a problem in place of its profile. */
  profile(load: Load, parts: readonly SelectedPart[]): Promise<Map<SelectedPart, PartProfile | Problem>>;
  /** Holds every value to the plan, and writes nothing. */
  check(load: Load, planned: PlannedLoad, statistics: LoadStatistics): Promise<void>;
  /** Does the same, and puts the rows in the staging table. */
  stage(load: Load, planned: PlannedLoad, statistics: LoadStatistics, staging: StagingTable): Promise<void>;
}
