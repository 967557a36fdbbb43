import type { Batch, Field, Part } from '../../core/batch/batch';
import type { Provenance } from '../../core/provenance';
import { Ascii } from '../../core/values/ascii';
import {
  countCharacters,
  DATE_LENGTH,
  endOfTime,
  endOfTimestamp,
  fractionOf,
  hasOffset,
  isBoolean,
  isZ,
  measureNumber,
  NOT_CANONICAL,
  startsWithDate,
  wholeOf,
  wholeValue,
} from '../../core/values/canonical';
import { Cell } from '../../core/values/cell';
import { hasCanonicalNullWord } from '../../core/values/fast-path';
import type { Conventions } from '../../core/values/rules';
import { type DayAndMonth, endOfDigits, readDayAndMonth } from '../../core/values/usual-forms';
import { conventionsOf } from '../policy';
import { ValueProfile } from './value-profile';

export interface FieldProfile extends Field {
  values: ValueProfile;
  /** For a tail: the values of the whole file, which may show a format that its own do not. */
  ofWholeFile?: ValueProfile | undefined;
}

export interface PartProfile {
  name: string;
  rows: number;
  fields: FieldProfile[];
  /** It is CSV split at semicolons, which is the sign of a country where a dot may group thousands. */
  hasSemicolons?: boolean;
  /** For a tail in a variant landing: the fields inside its records, whose formats standardize will need. */
  recordFields?: FieldProfile[];
  /** Set where an earlier load brought the values. */
  provenance?: Provenance | undefined;
}

export const hasSemicolons = (part: Part): boolean => part.layout?.delimiter === ';';

/** A field that none of a part's records has. */
export const absentField = (name: string): FieldProfile => ({ name, values: new ValueProfile() });

const SAMPLES = 6;
/** More than a report shows of one. */
const SAMPLE_BYTES = 512;
const ENOUGH_NEAR_MISSES = 1000;

/** Examines every value of one part. */
export class Profiler {
  readonly profile: PartProfile;
  readonly #conventions: Conventions;
  readonly #takesFastPath: boolean;

  /** @param mayBeTyped whether a field could be bound for a column that is not text, whatever its values are */
  constructor(
    name: string,
    conventions: Conventions,
    private readonly mayBeTyped: (field: string) => boolean,
    provenance?: Provenance,
  ) {
    this.profile = { name, rows: 0, fields: [], provenance };
    this.#conventions = provenance ? conventionsOf(provenance.settings) : conventions;
    this.#takesFastPath = !hasCanonicalNullWord(this.#conventions);
  }

  add(batch: Batch): void {
    this.profile.rows += batch.rows;
    batch.fields.forEach((field, index) => {
      const { values } = (this.profile.fields[index] ??= { ...field, values: new ValueProfile() });
      this.#addCells(batch, index, values, this.mayBeTyped(field.name));
    });
  }

  #addCells(batch: Batch, field: number, profile: ValueProfile, mayBeTyped: boolean): void {
    const { kinds, starts, ends, arena } = batch;
    const { bytes } = arena;
    const first = field * batch.capacity;
    const last = first + batch.rows;
    for (let at = first; at < last && profile.samples.length < SAMPLES; at++)
      if (kinds[at]! > Cell.Null)
        profile.samples.push(arena.text(starts[at]!, Math.min(ends[at]!, starts[at]! + SAMPLE_BYTES)));
    countCells(batch, first, last, profile);

    for (let at = first; at < last; at++) {
      const kind: Cell = kinds[at]!;
      if (kind <= Cell.Null || kind === Cell.Json) continue;
      const start = starts[at]!;
      const end = ends[at]!;
      // One text value makes a new column text, so the rest need no closer look, once near misses are ruled out.
      if (!mayBeTyped && profile.texts > Math.min(profile.nearMisses.count, ENOUGH_NEAR_MISSES)) {
        if (profile.hasQuotedLiteral || !profile.has(Cell.String)) return;
        if (kind === Cell.String) profile.hasQuotedLiteral = isLiteral(bytes, start, end);
      } else if (
        !this.#takesFastPath ||
        !(addCanonical(profile, kind, bytes, start, end) || addUsual(profile, kind, bytes, start, end))
      )
        profile.classify(arena.text(start, end), kind, this.#conventions);
    }
  }
}

function countCells({ kinds, starts, ends, arena }: Batch, first: number, last: number, profile: ValueProfile): void {
  let { present, values, longest, kinds: seen } = profile;
  for (let at = first; at < last; at++) {
    const kind: Cell = kinds[at]!;
    if (kind !== Cell.Absent) present++;
    if (kind <= Cell.Null) continue;
    values++;
    seen |= 1 << kind;
    if (ends[at]! - starts[at]! > longest)
      longest = Math.max(longest, countCharacters(arena.bytes, starts[at]!, ends[at]!));
  }
  profile.present = present;
  profile.values = values;
  profile.longest = longest;
  profile.kinds = seen;
}

const isLiteral = (bytes: Buffer, start: number, end: number) =>
  measureNumber(bytes, start, end) !== NOT_CANONICAL || isBoolean(bytes, start, end);

/** The fast path: does what `classify` would, for a value in canonical text. */
function addCanonical(profile: ValueProfile, kind: Cell, bytes: Buffer, start: number, end: number): boolean {
  if (kind === Cell.Approximate || kind === Cell.Code || kind === Cell.Noisy) return false;
  const measure = measureNumber(bytes, start, end);
  if (measure !== NOT_CANONICAL) return kind !== Cell.String && addNumber(profile, kind, bytes, start, end, measure);
  if (end - start === DATE_LENGTH && startsWithDate(bytes, start)) {
    profile.dates++;
    return true;
  }
  if (kind !== Cell.String && isBoolean(bytes, start, end)) {
    profile.booleans++;
    return true;
  }
  const at = profile.hasTimeOfDay ? endOfTimestamp(bytes, start, end, 9) : NOT_CANONICAL;
  if (at === NOT_CANONICAL || (at !== end && !isZ(bytes, at, end) && !hasOffset(bytes, start, at, end))) return false;
  profile.timestamps++;
  if (at === end) profile.lacksOffset = true;
  else profile.hasOffset = true;
  return true;
}

const DATE: DayAndMonth = { first: 0, second: 0, year: 0, separator: 0 };

/** The same for `25.03.2024`, `03/25/2024 14:05:09` and `12,50`. */
function addUsual(profile: ValueProfile, kind: Cell, bytes: Buffer, start: number, end: number): boolean {
  if (kind !== Cell.Untyped && kind !== Cell.String) return false;
  const at = readDayAndMonth(bytes, start, end, DATE);
  if (at === NOT_CANONICAL) return kind === Cell.Untyped && addWithComma(profile, bytes, start, end);
  const hasClock = profile.hasTimeOfDay && bytes[at] === Ascii.Space && endOfTime(bytes, at + 1, end, 9) === end;
  if ((at !== end && !hasClock) || !profile.addDayAndMonth(DATE)) return false;
  if (at === end) profile.dates++;
  else [profile.timestamps, profile.lacksOffset] = [profile.timestamps + 1, true];
  return true;
}

/** Three digits after the comma could be thousands. */
function addWithComma(profile: ValueProfile, bytes: Buffer, start: number, end: number): boolean {
  const comma = endOfDigits(bytes, bytes[start] === Ascii.Minus ? start + 1 : start, end);
  const fraction = end - comma - 1;
  if (fraction < 1 || fraction === 3 || bytes[comma] !== Ascii.Comma || endOfDigits(bytes, comma + 1, end) !== end)
    return false;
  const measure = measureNumber(bytes, start, comma);
  const [whole, scale] = [wholeOf(measure), scaleBefore(bytes, end, fraction)];
  if (measure === NOT_CANONICAL || !profile.comma.isShort(whole, scale)) return false;
  profile.comma.addShort(wholeValue(bytes, start, whole), whole, scale, true);
  profile.marked++;
  return true;
}

/** Of the digits that end there, those that are left without trailing zeros. */
function scaleBefore(bytes: Buffer, end: number, fraction: number): number {
  let scale = fraction;
  while (scale > 0 && bytes[end - 1 - fraction + scale] === Ascii.Zero) scale--;
  return scale;
}

function addNumber(profile: ValueProfile, kind: Cell, bytes: Buffer, start: number, end: number, measure: number) {
  const whole = wholeOf(measure);
  const fraction = fractionOf(measure);
  const scale = scaleBefore(bytes, end, fraction);

  const isMarked = fraction > 0 && kind === Cell.Untyped;
  const stats = isMarked ? profile.dot : profile.numbers;
  if (!stats.isShort(whole, scale)) return false;
  const value = wholeValue(bytes, start, whole);
  stats.addShort(value, whole, scale, fraction > 0);
  if (!isMarked) return true;

  profile.marked++;
  // Where the comma is the decimal mark, 1.234 is a whole number.
  if (fraction === 3 && whole > 0 && whole <= 3) {
    profile.comma.addShort(value * 1000 + Math.sign(value) * wholeValue(bytes, end - 3, 3), whole + 3, 0, false);
    profile.hasDottedDigits = true;
  }
  return true;
}
