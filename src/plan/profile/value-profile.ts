import { parseAmount, valueOfAmount } from '../../core/values/amount';
import { isRealDate } from '../../core/values/calendar';
import { Cell } from '../../core/values/cell';
import { isNullWord } from '../../core/values/coerce';
import { type DecimalMark, type Digits, parseNonFinite, parseNumber } from '../../core/values/number';
import type { Conventions } from '../../core/values/rules';
import { numberOfCode, withoutNoise } from '../../core/values/spreadsheet';
import {
  type DateOrder,
  isMidnight,
  needsOrder,
  orderDate,
  parseMoment,
  parseTimeOfDay,
  type UnorderedDate,
} from '../../core/values/temporal';
import type { DayAndMonth } from '../../core/values/usual-forms';
import { NearMisses } from './near-misses';
import { NumberStats } from './number-stats';

/** What all the values of one field look like, in constant space, whatever column they are bound for. */
export class ValueProfile {
  /** Cells that are there, null or not. */
  present = 0;
  /** Cells that are not null. */
  values = 0;
  /** A bit for each kind of cell among the values. */
  kinds = 0;
  /** In characters. */
  longest = 0;
  readonly samples: string[] = [];

  nullWords = 0;
  /** Values that only text can keep as they are. */
  texts = 0;
  /** Those of the texts, from the first on, that nearly have another type. */
  readonly nearMisses = new NearMisses();
  /** Amounts are texts, but show a decimal mark as numbers do. Their digits are kept apart, for a column that takes them. */
  readonly amounts = { dot: new NumberStats(), comma: new NumberStats() };
  /** The sign of the first amount that has one. */
  currency: string | undefined;
  /** A string that reads as a number or a boolean, such as `"1.50"`. */
  hasQuotedLiteral = false;
  booleans = 0;

  /** Numbers that read the same under either decimal mark. */
  readonly numbers = new NumberStats();
  /** A spreadsheet's noisy numbers with all their digits. In `numbers` they have only those that count. */
  readonly noisy = new NumberStats();
  /** Floats beyond 2^53, which no exact type takes. */
  readonly approximate = new NumberStats();
  /** Numbers with a dot or a comma in them, and how they read under each mark that can read them. */
  marked = 0;
  readonly dot = new NumberStats();
  readonly comma = new NumberStats();
  /** Like `1,234`: a thousand times larger under one mark than under the other. */
  hasAmbiguousComma = false;
  /** Like `555 123 456`, which may as well be a code. */
  hasSpacedDigits = false;
  /** Like `1.234` or `10.100.200`: whole numbers where the comma is the mark, which may as well be fractions or codes. */
  hasDottedDigits = false;
  /** Like `101,102`, which may as well be a list. */
  commaLists = 0;
  /** Like `4.52E+15`. */
  hidesDigits = false;
  nonFinite = 0;

  dates = 0;
  times = 0;
  /** Dates that could as well be times: `18.01.04`. */
  timeLikeDates = 0;
  timestamps = 0;
  hasTimeOfDay = false;
  hasOffset = false;
  lacksOffset = false;
  assumesCentury = false;
  /** By separator. */
  readonly dateEvidence = new Map<string, DateEvidence>();

  has(kind: Cell): boolean {
    return (this.kinds & (1 << kind)) !== 0;
  }

  /** The general path: sorts any value. The caller has counted it in `present`, `values`, `kinds` and `longest`. */
  classify(text: string, kind: Cell, conventions: Conventions): void {
    if (kind === Cell.Json || kind === Cell.Binary) return;
    if (kind === Cell.Code) {
      this.texts++;
      return void this.#classifyNumber(numberOfCode(text), Cell.Number);
    }
    if (kind === Cell.Noisy && !conventions.nullWords.has(text)) {
      this.noisy.add(parseNumber(text, 'dot')!);
      return void this.#classifyNumber(withoutNoise(text), Cell.Number);
    }
    const trimmed = text.trim();
    if (isNullWord(trimmed, kind, conventions.nullWords)) {
      this.nullWords++;
    } else if (this.#classifyBoolean(trimmed) || this.#classifyNumber(trimmed, kind)) {
      // "123" fits a numeric column, but its source took care to make it a string.
      if (kind === Cell.String) [this.texts, this.hasQuotedLiteral] = [this.texts + 1, true];
    } else {
      const hasDigit = /\d/.test(trimmed);
      if (hasDigit && this.#classifyMoment(trimmed, conventions)) return;
      if (this.texts++ === this.nearMisses.count) this.nearMisses.add(trimmed);
      if (hasDigit) this.#classifyAmount(trimmed, kind);
    }
  }

  /** The values that read as numbers, booleans, dates or times. */
  get typed(): number {
    return this.numbers.count + this.marked + this.booleans + this.dates + this.times + this.timestamps;
  }

  /** For the fast path. False unless it is a date in one order or the other. */
  addDayAndMonth({ first, second, year, separator: byte }: DayAndMonth): boolean {
    if (!isRealDate(year, first, second) && !isRealDate(year, second, first)) return false;
    const separator = String.fromCharCode(byte);
    this.#addUnordered({ separator, numbers: [first, second, year], hasShortYear: false }, 0);
    return true;
  }

  /** Returns whether it shows anything. */
  #addUnordered(date: UnorderedDate, firstYear: number): boolean {
    if (!needsOrder(date)) return false;
    if (!this.dateEvidence.has(date.separator)) this.dateEvidence.set(date.separator, new DateEvidence());
    this.dateEvidence.get(date.separator)!.add(date, firstYear);
    return true;
  }

  #classifyAmount(text: string, kind: Cell): void {
    const amount = parseAmount(text);
    if (amount && this.#classifyNumber(valueOfAmount(amount), kind, true)) this.currency ??= amount.currency;
  }

  #classifyBoolean(text: string): boolean {
    if (!/^(true|false)$/i.test(text)) return false;
    this.booleans++;
    return true;
  }

  #classifyNumber(text: string, kind: Cell, isAmount = false): boolean {
    if (parseNonFinite(text)) {
      this.nonFinite++;
      return true;
    }
    const isWritten = kind === Cell.Untyped || kind === Cell.String;
    const hasMark = isWritten && /[.,]/.test(text);
    const withDot = parseNumber(text, 'dot');
    const withComma = hasMark ? parseNumber(text, 'comma') : undefined;
    const number = withDot ?? withComma;
    if (!number || (isWritten && number.looksLikeCode && !isAmount)) return false;

    if (hasMark) this.marked++;
    if (isAmount) {
      this.#addAmount('dot', withDot, hasMark);
      this.#addAmount('comma', hasMark ? withComma : withDot, hasMark);
    } else {
      if (withDot) (hasMark ? this.dot : kind === Cell.Approximate ? this.approximate : this.numbers).add(withDot);
      if (withComma) this.comma.add(withComma);
    }
    if (withDot && withComma && text.includes(',')) this.hasAmbiguousComma = true;
    if (withComma && text.includes('.') && !text.includes(',')) this.hasDottedDigits = true;
    if (!hasMark && text.includes(' ')) this.hasSpacedDigits = true;
    if (hasMark && /^\d{3}(?:,\d{3})+$/.test(text)) this.commaLists++;
    if (kind === Cell.Untyped && number.hidesDigits) this.hidesDigits = true;
    return true;
  }

  #addAmount(mark: DecimalMark, number: Digits | undefined, hasMark: boolean): void {
    if (number) this.amounts[mark].add(number);
    if (number && hasMark) this[mark].count++;
  }

  #classifyMoment(text: string, { firstYear, zone }: Conventions): boolean {
    const moment = parseMoment(text, firstYear);
    if (!moment || (moment.abbreviation && !zone.has(moment.abbreviation))) return false;
    const { date, clock } = moment;
    if (!date) this.times++;
    else if (!clock) this.dates++;
    else this.timestamps++;

    this.hasTimeOfDay ||= date !== undefined && clock !== undefined && !isMidnight(clock);
    if ((moment.offset ?? moment.abbreviation) !== undefined) this.hasOffset = true;
    else if (date && clock) this.lacksOffset = true;
    this.assumesCentury ||= moment.assumesCentury === true;
    if (date && 'numbers' in date && this.#addUnordered(date, firstYear) && !clock && parseTimeOfDay(text))
      this.timeLikeDates++;
    return true;
  }
}

/** What the dates of one column, written with one separator, say about the order of their parts. */
export class DateEvidence {
  count = 0;
  /** How many are real dates in each order. */
  readonly valid = { dmy: 0, mdy: 0, ymd: 0 };
  /** Those that are real with the year last, in one order or the other. */
  #yearLast = 0;
  readonly #firstNumbers = new Set<number>();
  readonly #lastNumbers = new Set<number>();

  add(date: UnorderedDate, firstYear: number): void {
    const dmy = orderDate(date, 'dmy', firstYear);
    const mdy = orderDate(date, 'mdy', firstYear);
    const ymd = orderDate(date, 'ymd', firstYear);
    this.count++;
    if (dmy) this.valid.dmy++;
    if (mdy) this.valid.mdy++;
    if (dmy || mdy) this.#yearLast++;
    if (!ymd) return;
    this.valid.ymd++;
    this.#firstNumbers.add(date.numbers[0]);
    this.#lastNumbers.add(date.numbers[2]);
  }

  /** The order that these dates show, given the one the column had before. Year first is never guessed. */
  order(known: DateOrder | undefined): DateOrder | 'mixed' | undefined {
    const couldBeYearFirst = this.valid.ymd === this.count;
    if (known === 'ymd' && couldBeYearFirst) return known;
    const [dmy, mdy] = [this.valid.dmy === this.#yearLast, this.valid.mdy === this.#yearLast];
    if (dmy === mdy) return dmy ? undefined : 'mixed';
    if (mdy) return 'mdy';
    // In 24-05-06, 24-05-07, 24-05-08 it is the last number that moves as days do.
    const looksYearFirst = couldBeYearFirst && this.#lastNumbers.size > this.#firstNumbers.size;
    return looksYearFirst && known !== 'dmy' ? 'mixed' : 'dmy';
  }
}
