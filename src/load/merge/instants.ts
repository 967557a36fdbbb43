import { DriftloadError } from '../../core/errors';
import { Cell } from '../../core/values/cell';
import { coerce } from '../../core/values/coerce';
import { storedText } from '../../core/values/rules';
import { TIMESTAMPTZ } from '../../core/values/types';
import type { Load } from '../context';

/** A time in UTC, as canonical text with six digits after the second, so that the texts sort by time. */
export type Instant = string;

const padded = (utc: string): Instant => `${utc.slice(0, 19)}.${utc.slice(20, -1).padEnd(6, '0').slice(0, 6)}Z`;

/** For a stored date or time. One without an offset is in the load's `timezone`. */
export function instantOf({ conventions }: Load, text: string): Instant {
  const rules = { ...conventions, coercion: 'lossless', declared: true, dateOrders: {}, decimalMark: 'dot' } as const;
  const read = (time: string) => storedText(coerce(time, Cell.Temporal, TIMESTAMPTZ, rules));
  // In some zones, a day starts at one when the clocks go forward.
  const utc = read(text) ?? read(`${text}T01:00:00`);
  if (utc !== null) return padded(utc);
  throw new DriftloadError(
    'bad_value',
    `${text} cannot date a row: it is no time in ${conventions.zone.name}. Check --timezone.`,
  );
}

export const later = (time: Instant | Date, milliseconds: number): Instant =>
  padded(new Date(Number(new Date(time)) + milliseconds).toISOString());
