import { Cell } from './cell';
import { appliesTo, momentBy, suggestForTime } from './parse-as';
import { Altered, CastError, type Outcome, type Rules, tooNarrow } from './rules';
import {
  type CalendarDate,
  type Clock,
  formatClock,
  formatDate,
  isMidnight,
  momentAt,
  needsOrder,
  ORDER_NAMES,
  orderDate,
  parseMoment,
  parseTimeOfDay,
  secondsOf,
  type UnorderedDate,
  type WrittenMoment,
} from './temporal';
import { type ColumnType, formatType } from './types';
import { type Zone, zoneWith } from './zone';

type Temporal = Extract<ColumnType, { kind: 'date' | 'time' | 'timestamp' | 'timestamptz' }>;

const MIDNIGHT: Clock = { hour: 0, minute: 0, second: 0, fraction: '' };
const ISO_START = /^\d\d(?:\d\d-\d\d-|:\d\d:)\d\d(?!\d)/;
const EIGHT_DIGITS = /^(\d{4})(\d\d)(\d\d)$/;

export function coerceTemporal(text: string, cell: Cell, type: Temporal, rules: Rules): Outcome {
  const moment = readMoment(text, cell, type, rules);
  if (moment instanceof CastError) return moment;
  if (!moment.date) return withinPrecision('', moment.clock!, '', type as Exclude<Temporal, { kind: 'date' }>);
  const date = 'numbers' in moment.date ? settle(moment.date, rules) : moment.date;
  if (date instanceof CastError) return date;
  const clock = moment.clock ?? MIDNIGHT;

  const { zone } = rules;
  const written = secondsOf(date, clock);
  const instant = instantOf(written, moment, zone);
  if (instant instanceof CastError) return instant;
  if (rules.isZoneOpen && moment.clock && (instant === undefined) === (type.kind === 'timestamptz'))
    return new CastError('may be in another zone than the times before it: set --timezone');
  if (type.kind !== 'timestamptz') {
    if (instant === undefined) return store(written, clock.fraction, type, rules);
    const wallClock = zone.wallClockAt(instant);
    const outcome = store(wallClock, clock.fraction, type, rules);
    const isRepeated = !zone.isUtc && zone.instantsOf(wallClock).length > 1;
    return isRepeated
      ? noted(outcome, `is a time that occurs twice in ${zone.name}, and the column has no offset`)
      : outcome;
  }

  const [first, second] = instant === undefined ? zone.instantsOf(written) : [instant];
  if (first === undefined) return new CastError(`does not exist in ${zone.name}, where the clocks skip it`);
  const outcome = store(first, clock.fraction, type, rules);
  return second === undefined ? outcome : noted(outcome, `occurs twice in ${zone.name}; the first was taken`);
}

/** It has a date, unless the type is a time of day. */
function readMoment(text: string, cell: Cell, type: Temporal, rules: Rules): WrittenMoment | CastError {
  const { parseAs, firstYear } = rules;
  const isWritten = cell === Cell.Untyped || cell === Cell.String;
  if (appliesTo(parseAs, type) && (isWritten || cell === Cell.Number)) {
    const moment = momentBy(parseAs, text, firstYear, isWritten ? rules.decimalMark : 'dot');
    if (moment) return moment;
    // ISO 8601 has one meaning, unless the format gives it another.
    if (moment === null || !ISO_START.test(text)) return new CastError(`does not fit the format ${parseAs.name}`);
  }
  if (refusesTimestampStrings(type, rules) && cell === Cell.String) {
    return new CastError('is a string, which coercion=connector does not read as a timestamp: use coercion=lossless');
  }
  if (isWritten || cell === Cell.Temporal) {
    const clock = type.kind === 'time' ? parseTimeOfDay(text) : undefined;
    const moment = type.kind === 'time' ? undefined : parseMoment(text.replace(EIGHT_DIGITS, '$1-$2-$3'), firstYear);
    if (clock) return { clock };
    if (moment?.date) return moment;
  }
  const format = type.kind === 'time' ? undefined : suggestForTime(text);
  return new CastError(`is not a ${type.kind === 'timestamptz' ? 'timestamp' : type.kind}`, 'invalid', format);
}

/** Undefined for a time that does not say where it is. */
function instantOf(written: number, { offset, abbreviation }: WrittenMoment, zone: Zone) {
  if (abbreviation === undefined) return offset === undefined ? undefined : written - offset * 60;
  const instant = zone.instantsOf(written).find((it) => zone.abbreviationsAt(it).includes(abbreviation));
  const fix = `set --timezone${zone.isUtc ? ` ${zoneWith(abbreviation) ?? 'AREA/CITY'}` : ''}`;
  return instant ?? new CastError(`is not a timestamp in ${zone.name}, which has no such abbreviation then: ${fix}`);
}

const noted = (outcome: Outcome, detail: string): Outcome =>
  typeof outcome === 'string' ? new Altered(outcome, 'converted_value', 'converted', detail, true) : outcome;

export const refusesTimestampStrings = ({ kind }: ColumnType, rules: Rules): boolean =>
  rules.coercion === 'connector' && !rules.acceptsTimestampStrings && (kind === 'timestamp' || kind === 'timestamptz');

function settle(date: UnorderedDate, rules: Rules): CalendarDate | CastError {
  const order = needsOrder(date) ? rules.dateOrders[date.separator] : 'dmy';
  if (!order) return new CastError('could have the day or the month first: set --date-order to dmy or mdy');
  return orderDate(date, order, rules.firstYear) ?? new CastError(`is not a date with the ${ORDER_NAMES[order]}`);
}

function store(seconds: number, fraction: string, type: Temporal, rules: Rules): Outcome {
  const moment = momentAt(seconds, fraction);
  if (!moment) return new CastError('is outside the years 1 to 9999');
  const [date, clock] = [formatDate(moment.date), moment.clock];

  if (type.kind !== 'date') return withinPrecision(`${date}T`, clock, type.kind === 'timestamptz' ? 'Z' : '', type);
  if (isMidnight(clock)) return date;
  const reason = 'has a time of day, which a date does not keep';
  return rules.coercion === 'connector'
    ? new Altered(date, 'excess_precision', 'truncated', reason)
    : tooNarrow(reason);
}

function withinPrecision(before: string, clock: Clock, after: string, type: Exclude<Temporal, { kind: 'date' }>) {
  const precision = type.precision ?? Infinity;
  const text = before + formatClock({ ...clock, fraction: clock.fraction.slice(0, precision) }) + after;
  return /[1-9]/.test(clock.fraction.slice(precision))
    ? new Altered(text, 'excess_precision', 'truncated', `has more digits than ${formatType(type)} keeps`)
    : text;
}
