import { epochDay } from './calendar';
import { fullYear, MONTHS, parseZone, realDate, WEEKDAYS, type WrittenMoment } from './temporal';

export type TimeField =
  | 'year'
  | 'shortYear'
  | 'month'
  | 'monthName'
  | 'day'
  | 'dayOfYear'
  | 'weekday'
  | 'hour'
  | 'halfDayHour'
  | 'half'
  | 'minute'
  | 'second'
  | 'fraction'
  | 'offset'
  | 'zoneName';

/** A piece of a pattern, in the syntax that POSIX and JavaScript share. It has no group. */
export interface Token {
  field?: TimeField;
  pattern: string;
}

/** What each directive reads, and a pattern or else its most digits. */
const DIRECTIVES: Record<string, [TimeField, string | number]> = {
  Y: ['year', '[0-9]{4}'],
  y: ['shortYear', '[0-9]{2}'],
  m: ['month', 2],
  b: ['monthName', '[A-Za-z]{3,9}'],
  d: ['day', 2],
  j: ['dayOfYear', 3],
  a: ['weekday', '[A-Za-z]{3,9}'],
  H: ['hour', 2],
  I: ['halfDayHour', 2],
  p: ['half', '[AaPp][Mm]'],
  M: ['minute', 2],
  S: ['second', 2],
  f: ['fraction', '[0-9]{1,9}'],
  z: ['offset', 'Z|[-+][0-9]{2}|[-+][0-9]{2}:?[0-9]{2}'],
  Z: ['zoneName', '[A-Z]{1,5}'],
};
const SHORTHANDS: Record<string, string> = {
  F: '%Y-%m-%d',
  D: '%m/%d/%y',
  T: '%H:%M:%S',
  R: '%H:%M',
  ...{ B: '%b', h: '%b', A: '%a', e: '%d', k: '%H', l: '%I', P: '%p', L: '%f', N: '%f' },
};
/** A pattern has at most one of each group. Each needs the group before it, where that is named. */
const GROUPS: [name: string, fields: TimeField[], needs?: string][] = [
  ['year', ['year', 'shortYear']],
  ['month', ['month', 'monthName', 'dayOfYear'], 'year'],
  ['day', ['day', 'dayOfYear'], 'month'],
  ['weekday', ['weekday'], 'day'],
  ['hour', ['hour', 'halfDayHour']],
  ['AM or PM', ['half'], 'hour'],
  ['minute', ['minute'], 'hour'],
  ['second', ['second'], 'minute'],
  ['fraction', ['fraction'], 'second'],
  ['zone', ['offset', 'zoneName'], 'day'],
];
/** With each field there at most once, this bounds what matching can cost. */
const LONGEST = 80;

/** A strftime pattern, such as `%Y%m%d`, for reading. */
export class Strftime {
  readonly tokens: Token[];
  readonly fields: TimeField[];
  readonly #regex: RegExp;

  /** Throws an `Error` that says what is wrong with it. */
  constructor(source: string) {
    this.tokens = tokensOf(source);
    this.fields = this.tokens.flatMap(({ field }) => field ?? []);
    assertWhole(this.fields);
    this.#regex = new RegExp(
      `^${this.tokens.map(({ field, pattern }) => (field ? `(${pattern})` : pattern)).join('')}$`,
    );
  }

  has(...fields: TimeField[]): boolean {
    return fields.some((field) => this.fields.includes(field));
  }

  /** Null where the text has the pattern's shape, but is no real date or time. */
  read(text: string, firstYear: number): WrittenMoment | null | undefined {
    const match = text.length > LONGEST ? null : this.#regex.exec(text.replace(/[\u00a0\u202f]/g, ' '));
    if (!match) return undefined;
    const found: Found = Object.fromEntries(this.fields.map((field, i) => [field, match[i + 1]]));
    const date = this.has('year', 'shortYear') ? dateOf(found, firstYear) : undefined;
    const clock = this.has('hour', 'halfDayHour') ? clockOf(found) : undefined;
    const zone = parseZone(found.offset ?? found.zoneName ?? '');
    return date === null || clock === null || !zone ? null : { date, clock, ...zone };
  }
}

type Found = Partial<Record<TimeField, string>>;

function tokensOf(source: string): Token[] {
  const expanded = source.replace(/%[-_0:]?(.)/gs, (_, letter: string) => SHORTHANDS[letter] ?? `%${letter}`);
  const pieces = expanded.match(/%.?|\s+|[^]/gsu) ?? [];
  const hasDigits = (piece = '') => /^(?:%[YymdjHIMSf]|\d)/.test(piece);
  return pieces.map((piece, i): Token => {
    if (/^\s/.test(piece)) return { pattern: ' +' };
    if (piece === '%%' || !piece.startsWith('%')) return { pattern: literalPattern(piece.replace('%%', '%')) };
    if (!Object.hasOwn(DIRECTIVES, piece.slice(1))) {
      const known = Object.keys(DIRECTIVES).map((letter) => `%${letter}`);
      throw new Error(`${piece} is not one of ${known.join(' ')}`);
    }
    const [field, form] = DIRECTIVES[piece.slice(1)]!;
    // Between other digits, only its width shows where a number ends.
    const least = hasDigits(pieces[i - 1]) || hasDigits(pieces[i + 1]) ? form : 1;
    return { field, pattern: typeof form === 'string' ? form : `[0-9]{${least},${form}}` };
  });
}

export const literalPattern = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

function assertWhole(fields: readonly TimeField[]): void {
  const counts = new Map(GROUPS.map(([name, some]) => [name, fields.filter((field) => some.includes(field)).length]));
  for (const [name, , needs] of GROUPS) {
    if (counts.get(name)! > 1) throw new Error(`it has the ${name} twice`);
    if (counts.get(name) && needs && !counts.get(needs)) throw new Error(`it has the ${name} but no ${needs}`);
  }
  if (fields.includes('halfDayHour') !== fields.includes('half')) throw new Error('%I and %p go together');
  if (counts.get('year') && counts.get('hour') && !counts.get('day')) throw new Error('it has the hour but no day');
  if (fields.length === 0) throw new Error('it is neither the name of a format nor a strftime pattern');
}

const placeIn = (names: readonly string[], word: string) =>
  names.findIndex((name) => name.startsWith(word.toLowerCase())) + 1;

/** A month or a day that the pattern lacks is the first. */
function dateOf({ year, shortYear, month, monthName, day, dayOfYear, weekday }: Found, firstYear: number) {
  const fullyWritten = year ? Number(year) : fullYear(Number(shortYear), firstYear);
  if (weekday && !placeIn(WEEKDAYS, weekday)) return null;
  if (!dayOfYear) {
    const number = monthName ? placeIn(MONTHS, monthName) : Number(month ?? 1);
    return realDate(fullyWritten, number, Number(day ?? 1)) ?? null;
  }
  const at = new Date((epochDay(fullyWritten, 1, 1) + Number(dayOfYear) - 1) * 86_400_000);
  return (
    (at.getUTCFullYear() === fullyWritten && realDate(fullyWritten, at.getUTCMonth() + 1, at.getUTCDate())) || null
  );
}

function clockOf({ hour, halfDayHour, half, minute = '0', second = '0', fraction = '' }: Found) {
  const written = Number(hour ?? halfDayHour);
  if (written > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59) return null;
  const ofDay = half ? (written % 12) + (/p/i.test(half) ? 12 : 0) : written;
  return { hour: ofDay, minute: Number(minute), second: Number(second), fraction };
}
