import { Cell } from '../../../core/values/cell';
import { formatClock, formatDate } from '../../../core/values/temporal';

/** A workbook has no date type: a number is a date or time when its cell's format shows it as one. */
export type DateFormat = 'date' | 'timestamp' | 'time' | 'elapsed';

const range = (first: number, last: number) => Array.from({ length: last - first + 1 }, (_, at) => first + at);
const all = (format: DateFormat, ids: number[]) => ids.map((id) => [id, format] as const);

/** The formats that a workbook uses without defining them, East Asian and Thai ones included. */
export const BUILT_IN_FORMATS: ReadonlyMap<number, DateFormat> = new Map([
  ...all('date', [...range(14, 17), ...range(27, 31), ...range(34, 36), ...range(50, 58), ...range(71, 74), 81]),
  ...all('time', [...range(18, 21), 32, 33, 45, 47, 75, 76, 78, 80]),
  ...all('timestamp', [22, 77]),
  ...all('elapsed', [46, 79]),
]);

const LITERALS = /"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]|general|standard/gi;
const DAY_MS = 86_400_000;
const DAY_ZERO = { 1900: Date.UTC(1899, 11, 30), 1904: Date.UTC(1904, 0, 1) };
const [FIRST_MS, END_MS] = [Date.parse('0001-01-01'), Date.UTC(10_000, 0, 1)];
/** The serial of 29 February 1900, a day that only spreadsheets have. */
const FALSE_LEAP_DAY = 60;
/** A time of day that would fall in that year is a duration. */
const LAST_DAY_OF_1900 = 366;

export function dateFormatOf(code: string): DateFormat | undefined {
  const symbols = code.replace(LITERALS, '').split(';')[0]!;
  if (symbols.includes('[')) return 'elapsed';
  // Digit placeholders belong to numbers, but for the fraction of a second.
  if (/[0#?]/.test(symbols.replace(/s[.,]0+/gi, 's'))) return undefined;
  const hasTime = /[hs]/i.test(symbols);
  if (hasTime) return /[yd]|mmm/i.test(symbols) ? 'timestamp' : 'time';
  return /[ymd]/i.test(symbols) ? 'date' : undefined;
}

/** `HH:MM:SS[.fff]`, with as many hours as there are. */
function clock(ms: number): string {
  const seconds = Math.floor(ms / 1000);
  const [hour, minute] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  return formatClock({ hour, minute, second: seconds % 60, fraction: String((ms % 1000) / 1000).slice(2) });
}

/** Several times faster than `toISOString`. */
const calendarDate = (date: Date): string =>
  formatDate({ year: date.getUTCFullYear(), month: date.getUTCMonth() + 1, day: date.getUTCDate() });

/**
 * A count of days as the date or time that it stands for, to the millisecond, which is all that a spreadsheet keeps.
 * A part that the format hides is kept. Unset for a number that no date has.
 */
export function fromSerial(
  serial: number,
  format: DateFormat,
  system: 1900 | 1904,
): { kind: Cell; text: string } | undefined {
  const ms = Math.round(serial * DAY_MS);
  if (!Number.isSafeInteger(ms)) return undefined;
  if (format === 'elapsed' || (format === 'time' && (ms < 0 || (ms >= DAY_MS && serial <= LAST_DAY_OF_1900)))) {
    return { kind: Cell.String, text: (ms < 0 ? '-' : '') + clock(Math.abs(ms)) };
  }

  const day = Math.floor(ms / DAY_MS);
  const ofDay = ms - day * DAY_MS;
  if (day === 0 && (format === 'time' || (system === 1900 && ofDay > 0)))
    return { kind: Cell.Temporal, text: clock(ofDay) };

  const time = format === 'date' && ofDay === 0 ? '' : `T${clock(ofDay)}`;
  const isEarly = system === 1900 && day >= 0 && day <= FALSE_LEAP_DAY;
  if (isEarly && day === 0) return { kind: Cell.String, text: `1900-01-00${time}` };
  if (isEarly && day === FALSE_LEAP_DAY) return { kind: Cell.String, text: `1900-02-29${time}` };
  const midnight = DAY_ZERO[system] + (isEarly ? day + 1 : day) * DAY_MS;
  if (midnight < FIRST_MS || midnight >= END_MS) return undefined;
  return { kind: Cell.Temporal, text: calendarDate(new Date(midnight)) + time };
}
