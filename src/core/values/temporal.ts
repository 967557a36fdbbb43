import { epochDay, isRealDate } from './calendar';

export type DateOrder = 'dmy' | 'mdy' | 'ymd';

export const ORDER_NAMES = { dmy: 'day first', mdy: 'month first', ymd: 'year first' };

export interface CalendarDate {
  year: number;
  month: number;
  day: number;
}

export interface Clock {
  hour: number;
  minute: number;
  second: number;
  /** The digits after the second, as written. */
  fraction: string;
}

/** Three numbers whose meaning depends on the column's date order: `04/07/2024`. */
export interface UnorderedDate {
  separator: string;
  numbers: [number, number, number];
  hasShortYear: boolean;
}

/** A date, a time or both, as far as the text alone can tell. */
export interface WrittenMoment {
  date?: CalendarDate | UnorderedDate | undefined;
  clock?: Clock | undefined;
  /** Minutes east of UTC. */
  offset?: number;
  /** In place of an offset, as in `10:00 CEST`. Only a zone can tell what it means. */
  abbreviation?: string;
  /** The year had two digits. */
  assumesCentury?: boolean;
}

export const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
export const WEEKDAYS = 'monday tuesday wednesday thursday friday saturday sunday'.split(' ');

const WEEKDAY = new RegExp(`^(?:${WEEKDAYS.flatMap((name) => [name, name.slice(0, 3)]).join('|')})\\.?,? +`, 'i');
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)(?!\d)/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)/;
const COMPACT = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)/;
const NAMED_MONTH = [
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?<month>[a-z]{3,9})\.?,?[-/ ]?(?<year>\d{4}|\d\d)(?![\d:])/i,
  /^(?<month>[a-z]{3,9})\.?[-/ ] ?(?<day>\d\d?)(?:st|nd|rd|th)?,?[-/ ](?<year>\d{4}|\d\d)(?![\d:])/i,
  /^(?<year>\d{4})[-/ ](?<month>[a-z]{3,9})[-/ ](?<day>\d\d?)(?!\d)/i,
];
/** As C's ctime writes it: `May  6 07:08:09 2024`. */
const YEAR_AFTER_CLOCK = /^([a-z]{3} +\d\d?) (\d\d:\d\d:\d\d(?: \S+)?) (\d{4})$/i;
const CLOCK =
  /^(\d\d?)(?::(\d\d)(?::(\d\d))?|\.(\d\d)\.(\d\d))(?:(?<=\d[:.]\d\d[:.]\d\d)[.,](\d+))?(?:\s?([ap])\.?m\.?)?/i;
const OFFSET = /^ ?(?:Z|UTC|GMT|(?:UTC|GMT)?([-+])(\d\d)(?::?([0-5]\d))?)$/i;
const MAX_OFFSET_HOURS = 15;
/** No date is longer, and the bound keeps long prose out of the patterns. */
const LONGEST = 80;

/** `firstYear` starts the hundred years in which a two-digit year falls. */
export function parseMoment(written: string, firstYear: number): WrittenMoment | undefined {
  if (written.length > LONGEST) return undefined;
  const text = written.replace(WEEKDAY, '').replace(COMPACT, '$1-$2-$3T$4:$5:$6').replace(YEAR_AFTER_CLOCK, '$1 $3 $2');
  const head = parseDate(text, firstYear);
  if (!head) {
    const clock = parseTimeOfDay(written);
    return clock && { clock };
  }
  const { length, ...moment } = head;
  if (length === text.length) return moment;

  const gap = /^(?:T|,? +(?:at )?)/i.exec(text.slice(length))?.[0];
  const time = gap === undefined ? undefined : parseClock(text.slice(length + gap.length));
  if (!time) return undefined;
  const zone = parseZone(time.rest);
  return zone && { ...moment, clock: time.clock, ...zone };
}

/** What may follow a time: nothing, an offset, or the abbreviation of a zone. */
export function parseZone(text: string): Pick<WrittenMoment, 'offset' | 'abbreviation'> | undefined {
  if (text === '') return {};
  const [matched, sign, hours = '0', minutes = '0'] = OFFSET.exec(text) ?? [];
  if (matched === undefined) return /^ ?[A-Z]{3,5}$/.test(text) ? { abbreviation: text.trim() } : undefined;
  if (Number(hours) > MAX_OFFSET_HOURS) return undefined;
  return { offset: (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) };
}

/** The seconds since 1970 that a clock in UTC shows as this. */
export const secondsOf = ({ year, month, day }: CalendarDate, { hour, minute, second }: Clock): number =>
  epochDay(year, month, day) * 86_400 + hour * 3600 + minute * 60 + second;

/** The reverse. Undefined outside the years 1 to 9999. */
export function momentAt(seconds: number, fraction: string): { date: CalendarDate; clock: Clock } | undefined {
  const at = new Date(seconds * 1000);
  const year = at.getUTCFullYear();
  if (!(year >= 1 && year <= 9999)) return undefined;
  return {
    date: { year, month: at.getUTCMonth() + 1, day: at.getUTCDate() },
    clock: { hour: at.getUTCHours(), minute: at.getUTCMinutes(), second: at.getUTCSeconds(), fraction },
  };
}

export function parseTimeOfDay(text: string): Clock | undefined {
  const time = parseClock(text);
  return time?.rest === '' ? time.clock : undefined;
}

export function orderDate(date: UnorderedDate, order: DateOrder, firstYear: number): CalendarDate | undefined {
  const [a, b, c] = date.numbers;
  if (order === 'ymd' && !date.hasShortYear) return undefined;
  // Nobody writes the month first with dots and a short year, but version numbers look like that.
  if (order === 'mdy' && date.hasShortYear && date.separator === '.') return undefined;
  const [year, month, day] = order === 'dmy' ? [c, b, a] : order === 'mdy' ? [c, a, b] : [a, b, c];
  return realDate(date.hasShortYear ? fullYear(year, firstYear) : year, month, day);
}

/** `05/05/2024` is the same day in either order. */
export const needsOrder = ({ numbers, hasShortYear }: UnorderedDate): boolean =>
  hasShortYear || numbers[0] !== numbers[1];

export const isMidnight = ({ hour, minute, second, fraction }: Clock): boolean =>
  hour + minute + second === 0 && !/[1-9]/.test(fraction);

const pad = (value: number, width = 2) => String(value).padStart(width, '0');

export const formatDate = ({ year, month, day }: CalendarDate): string => `${pad(year, 4)}-${pad(month)}-${pad(day)}`;

export const formatClock = ({ hour, minute, second, fraction }: Clock): string =>
  `${pad(hour)}:${pad(minute)}:${pad(second)}${fraction && '.'}${fraction}`;

export const fullYear = (year: number, firstYear: number): number =>
  firstYear + ((year - (firstYear % 100) + 100) % 100);

export const realDate = (year: number, month: number, day: number): CalendarDate | undefined =>
  isRealDate(year, month, day) ? { year, month, day } : undefined;

function parseDate(text: string, firstYear: number): (WrittenMoment & { length: number }) | undefined {
  const yearFirst = YEAR_FIRST.exec(text);
  if (yearFirst) {
    const date = realDate(Number(yearFirst[1]), Number(yearFirst[3]), Number(yearFirst[4]));
    return date && { date, length: yearFirst[0].length };
  }
  const yearLast = YEAR_LAST.exec(text);
  if (yearLast) return parseUnordered(yearLast, firstYear);

  for (const pattern of NAMED_MONTH) {
    const match = pattern.exec(text);
    if (!match) continue;
    const { day, month, year } = match.groups as Record<'day' | 'month' | 'year', string>;
    const assumesCentury = year.length === 2;
    const monthNumber = MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
    const date = realDate(assumesCentury ? fullYear(Number(year), firstYear) : Number(year), monthNumber, Number(day));
    return date && { date, assumesCentury, length: match[0].length };
  }
  return undefined;
}

function parseUnordered(match: RegExpExecArray, firstYear: number) {
  const [{ length }, a, separator, b, c] = match as unknown as [string, string, string, string, string];
  const hasShortYear = c.length === 2;
  const looksLikeVersion = separator === '.' && hasShortYear && length < 8;
  const date: UnorderedDate = { separator, numbers: [Number(a), Number(b), Number(c)], hasShortYear };
  const isPossible = (['dmy', 'mdy', 'ymd'] as const).some((order) => orderDate(date, order, firstYear));
  return isPossible && !looksLikeVersion ? { date, assumesCentury: hasShortYear, length } : undefined;
}

function parseClock(text: string): { clock: Clock; rest: string } | undefined {
  const match = CLOCK.exec(text);
  if (!match) return undefined;
  let hour = Number(match[1]);
  const minute = Number(match[2] ?? match[4]);
  const second = Number(match[3] ?? match[5] ?? 0);
  const half = match[7]?.toLowerCase();
  if (hour > (half ? 12 : 23) || minute > 59 || second > 59) return undefined;
  if (half) hour = (hour % 12) + (half === 'p' ? 12 : 0);
  return { clock: { hour, minute, second, fraction: match[6] ?? '' }, rest: text.slice(match[0].length) };
}
