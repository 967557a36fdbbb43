import type { Catalog, Lesson } from '../core/catalog';
import type { ColumnChoice } from '../core/column-choice';
import type { Guess } from '../core/guess';
import type { Settings } from '../core/options/loading';
import type { FieldResolution } from '../core/provenance';
import type { Problem } from '../core/refusal';
import type { Drift } from '../core/report';
import type { Column, Dialect, Rewrite, Table } from '../core/target/dialect';
import type { Conventions, Rules } from '../core/values/rules';
import type { ColumnType } from '../core/values/types';
import type { FieldProfile, PartProfile } from './profile/profiler';

/** A column as a contract fixes it. */
export interface ContractColumn extends Column {
  sources: string[];
}

export interface PlanInput {
  parts: readonly PartProfile[];
  table: Table | undefined;
  /** As the user wrote it, for the commands that messages suggest. */
  tableName?: string;
  catalog: Catalog;
  settings: Settings;
  /** The user has named the `timezone`, if only as UTC. */
  isZoneGiven?: boolean | undefined;
  choice?: ColumnChoice | undefined;
  conventions: Conventions;
  dialect: Pick<Dialect, 'capabilities' | 'storedType'>;
  contract?: readonly ContractColumn[] | undefined;
  /** For a table with child tables: the columns that their rows refer to, if it has had any. */
  parentKey?: readonly string[] | undefined;
  /** For a child table: see `linksOf`. */
  links?: readonly Column[];
  /** Why a column cannot change its type, by column name. */
  obstacles?: ReadonlyMap<string, string>;
  /** The parts are pieces of one source, so a new table gets the columns of them all. */
  isOneSource?: boolean | undefined;
  /** The profiles name the fields, but no value has been looked at. */
  isUnexamined?: boolean;
  /** With `isUnexamined`: some column may have a decimal comma. */
  mayHaveCommas?: boolean;
}

export type Route = { to: 'column'; column: Column; rules: Rules } | { to: 'rescue' | 'nowhere' };

export interface PartPlan {
  /** What the ledger is to remember of each field. */
  fields: FieldResolution[];
  /** By field name. */
  routes: Map<string, Route>;
  /** The columns that its fields fill, in the table's order. */
  columns: Column[];
  /** Columns that it lacks, and fields that are new, among which a rename may hide. */
  missing: Column[];
  extra: FieldProfile[];
  /** The fields without a column, and the names that they would give one. */
  unplaced: Map<string, string>;
  /** Under `flatten`: how the paths start that lie in an object which is NULL in some record. */
  nullObjects: string[];
  /** The date orders and decimal marks that its values needed. */
  detected: Record<string, string>;
}

export type Change =
  | { kind: 'create' | 'replace' }
  | { kind: 'add'; column: Column }
  | { kind: 'retype'; column: Column; type: ColumnType; wasOnlyNulls?: boolean; rewrite?: Rewrite };

/** The loader's own columns that this load fills. */
export interface OwnColumns {
  rescued?: Column;
  ingestedAt?: Column;
  sourceFile?: Column;
  loadId?: Column;
  deletedAt?: Column;
  validFrom?: Column;
  validTo?: Column;
}

export interface Plan {
  /** The table as it will be. */
  columns: Column[];
  own: OwnColumns;
  /** None unless it is a child table. */
  links: Column[];
  changes: Change[];
  key: MergeKey | undefined;
  /** One for each profile. */
  parts: PartPlan[];
  /** The catalog as it will be, and what this load has taught it. */
  catalog: Catalog;
  lessons: Lesson[];
  drift: Drift[];
  guesses: Guess[];
  warnings: string[];
  problems: Problem[];
}

/** The columns by which a merge finds and orders rows, and to which child tables refer. */
export interface MergeKey {
  columns: readonly Column[];
  orderBy: readonly Column[];
  asOf: Column | undefined;
}

/** Whether NULL is a bad value. */
export const isRequiredColumn = (key: MergeKey | undefined, { name, required }: Column): boolean =>
  required === true || isKeyColumn(key, name) || name === key?.asOf?.name;

export const isKeyColumn = (key: MergeKey | undefined, name: string): boolean =>
  key?.columns.some((column) => column.name === name) ?? false;
