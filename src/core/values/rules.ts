import type { DriftAction, DriftKind } from '../report';
import type { Charset } from './charset';
import type { Hint } from './hints';
import type { DecimalMark } from './number';
import type { ParseAs } from './parse-as';
import type { DateOrder } from './temporal';
import type { ColumnType } from './types';
import type { Zone } from './zone';

/** The order of day and month for each separator: `{ '/': 'mdy' }`. */
export type DateOrders = Partial<Record<string, DateOrder>>;

/** How values are read, for a whole load. */
export interface Conventions {
  coercion: 'lossless' | 'connector' | 'strict';
  nullWords: ReadonlySet<string>;
  zone: Zone;
  /** The start of the hundred years in which a two-digit year falls. */
  firstYear: number;
  /** Lets `connector` take timestamps from strings, as spark-snowflake's `string_timestamp_format` does. */
  acceptsTimestampStrings: boolean;
}

/** How one field of one file is read. */
export interface Rules extends Conventions {
  /** The user chose the column's type; it was not inferred. */
  declared: boolean;
  dateOrders: DateOrders;
  /** Unset when the values have not been looked at yet: then a number with a comma does not fit. */
  decimalMark: DecimalMark | undefined;
  /** The values are unexamined, and may have decimal commas. So what a dot means could depend on a value further on. */
  isMarkOpen?: boolean | undefined;
  parseAs?: ParseAs | undefined;
  /** The column's currency sign. An amount with another does not fit. */
  currency?: string | undefined;
  /** The values have not been looked at yet, and no zone is given: a time must have an offset just if its column does. */
  isZoneOpen?: boolean;
  /** The type that the source declares. */
  sourceType?: ColumnType | undefined;
  /** The length that a hint or a contract gives a text column, which not every target keeps. */
  length?: number | undefined;
  /** The hints for paths inside a json column. */
  hint?: Hint | undefined;
  /** The characters that the target can store, where that is not all. */
  charset?: Charset | undefined;
}

/** The value does not fit. `reason` continues the value: `"2.5" is not a whole number`. */
export class CastError {
  constructor(
    readonly reason: string,
    /** `too_narrow`: a wider column would take it. `null`: it needs a value. `occupied`: it has one. */
    readonly code: 'invalid' | 'too_narrow' | 'null' | 'occupied' = 'invalid',
    /** The `parse_as` format that would read it. */
    readonly format?: string | undefined,
  ) {}
}

export const tooNarrow = (reason: string): CastError => new CastError(reason, 'too_narrow');

/** The value lands, but not as it came, and the report says so. */
export class Altered {
  constructor(
    readonly text: string | null,
    readonly kind: DriftKind,
    readonly action: DriftAction,
    readonly detail: string,
    /** Another value would have been stored as the same one. */
    readonly isAmbiguous = false,
  ) {}
}

/** A plain string is the value in its column's canonical text. */
export type Outcome = string | Altered | CastError;

/** What a column would hold: NULL for a value that does not fit. */
export const storedText = (outcome: Outcome): string | null =>
  typeof outcome === 'string' ? outcome : outcome instanceof Altered ? outcome.text : null;
