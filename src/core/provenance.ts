import { usageError } from './errors';
import { grouped } from './grouping';
import { bySourceName, forColumn, namesOf } from './names';
import { type Definitions, omitOptions, parseOptions, pickOptions } from './options/kinds';
import { LOAD_OPTIONS, type Settings, VALUE_OPTIONS } from './options/loading';
import type { DecimalMark } from './values/number';
import type { StoredKinds } from './values/source-kinds';
import type { DateOrder } from './values/temporal';

// A value that waits, rescued, quarantined or landed, is later read by the rules of the load that brought it.
// `InputId` and `Resolution` are stored formats: see docs/stored-formats.md.

/** One file, or other part, of one load. */
export interface InputId {
  load_id: string;
  /** Its number in the load. Left out for the first, which is 0. */
  input?: number | undefined;
}

export interface FieldResolution {
  name: string;
  /** Unset where the table had no column for it. */
  column?: string | undefined;
  /** The missing column that it may be a new name for. */
  resembles?: string | undefined;
  /** `mixed` where its file had dates in both orders. */
  date_orders?: Partial<Record<string, DateOrder | 'mixed'>> | undefined;
  /** `assumed` where it had no column, and nothing showed a mark. */
  decimal_mark?: DecimalMark | 'assumed' | undefined;
  parse_as?: string | undefined;
}

/** How a load read some of its inputs. */
export interface Resolution {
  /** Those of the `RESOLVING_OPTIONS` that were given. */
  options: Record<string, unknown>;
  /** The inputs' names, if the load rescued or quarantined something and they are few. */
  files?: string[];
  /** The inputs' numbers. One resolution of a load leaves them out, and stands for all the other inputs. */
  inputs?: number[] | undefined;
  format?: string | undefined;
  /** The names and globs whose values were hashed, and must not be hashed again. */
  hashed?: string[] | undefined;
  /** Format 1 recorded neither of these. */
  fields?: FieldResolution[];
  kinds?: StoredKinds | undefined;
}

const { null_values, date_order, decimal_mark, two_digit_year_start, timezone, coercion } = VALUE_OPTIONS;
const { parse_as, text_null_values } = VALUE_OPTIONS;
const { header, column_mapping, rename, column_names, flatten, parse_json, schema_hints } = LOAD_OPTIONS;

export const PARSE_OPTIONS = { null_values, date_order, decimal_mark, two_digit_year_start, timezone };

/** The options that decide what a value means, and which column it is for. */
const RESOLVING_OPTIONS = {
  ...PARSE_OPTIONS,
  parse_as,
  text_null_values,
  coercion,
  header,
  column_mapping,
  rename,
  column_names,
  flatten,
  parse_json,
  schema_hints,
};

export const resolvingOptions = (given: object): Record<string, unknown> => pickOptions(RESOLVING_OPTIONS, given);

/** The rules of an earlier load, as they apply now. */
export interface Provenance extends InputId {
  /** The options behind `settings`, to be recorded again. */
  options: Record<string, unknown>;
  settings: Settings;
  fields: ReadonlyMap<string, FieldResolution>;
  hashed: readonly string[];
  /** The values were rescued or quarantined by this table, so newer loads have already taught it more. */
  isBackfill: boolean;
}

/**
 * What the user gives now comes first, then the earlier load's rules.
 * @param now the running command's settings, and the options that the user gave it
 */
export function provenanceOf(
  id: InputId,
  { options: earlier, fields = [], hashed = [] }: Resolution,
  now: { settings: Settings; given: Record<string, unknown> },
  isBackfill = true,
): Provenance {
  const options = { ...earlier, ...resolvingOptions(now.given) };
  const [then, given] = [earlier, resolvingOptions(now.given)].map((some) => parseOptions(RESOLVING_OPTIONS, some));
  const parsed = parseOptions(RESOLVING_OPTIONS, options);
  const settings = {
    ...now.settings,
    ...parsed,
    // The running command's settings have its contract's, too.
    date_order: (!given!.date_order && then!.date_order) || now.settings.date_order,
    decimal_mark: (!given!.decimal_mark && then!.decimal_mark) || now.settings.decimal_mark,
    // The first that names a column counts.
    parse_as: new Map([...(now.settings.parse_as ?? []), ...(then!.parse_as ?? []), ...(now.settings.parse_as ?? [])]),
    rename: bySourceName(new Map([...(then!.rename ?? []), ...(now.settings.rename ?? [])]), [namesOf(fields)]),
    null_values: [...new Set([...parsed.null_values, ...('null_values' in earlier ? then!.null_values : [])])],
  };
  if ('null_values' in options) options.null_values = settings.null_values;

  const overridden = new Map<string, FieldResolution>();
  const renamed = given!.rename && bySourceName(given!.rename, [namesOf(fields)]);
  for (const { name, column, date_orders, decimal_mark, ...field } of given!.column_mapping ? [] : fields) {
    const names = [name, column ?? name];
    overridden.set(name, {
      name,
      column: renamed?.get(name) ?? column,
      parse_as: forColumn(now.settings.parse_as, names) ? undefined : field.parse_as,
      date_orders: forColumn(given!.date_order, names) ? undefined : date_orders,
      decimal_mark: forColumn(given!.decimal_mark, names) ? undefined : decimal_mark,
    });
  }
  return { load_id: id.load_id, input: id.input, options, settings, fields: overridden, hashed, isBackfill };
}

/**
 * One resolution for values that can be from any of these. Where their files showed different formats, the values
 * must show theirs again. Where the options differ, the user must say which holds.
 */
export function agreedResolution(all: readonly Resolution[], given: object, what: string): Resolution {
  const options: Record<string, unknown> = {};
  for (const [name, { fallback }] of Object.entries(omitOptions(given, PARSE_OPTIONS) as Definitions)) {
    const values = all.flatMap((resolution) => (resolution.options[name] as string | undefined) ?? fallback ?? []);
    const distinct = [...new Set(values.map(String))];
    // Null words add up, and so do choices for different columns.
    const rivals = grouped(distinct, (value) =>
      name === 'null_values' ? value : value.slice(0, value.lastIndexOf('=') + 1),
    );
    const [first, second] = [...rivals.values()].find((some) => some.length > 1) ?? [];
    if (second !== undefined) {
      const fix = `Say how to read them all: --${name.replaceAll('_', '-')}`;
      throw usageError(
        `${what} was loaded with ${name} ${first} and with ${second}, and its values do not tell which load they are from. ${fix}`,
      );
    }
    if (all.some((resolution) => name in resolution.options))
      options[name] = distinct.length > 1 ? distinct : distinct[0];
  }
  const fields = all.flatMap((resolution) => resolution.fields ?? []);
  const byName = grouped(fields, ({ name }) => name);
  const hashed = [...new Set(all.flatMap((resolution) => resolution.hashed ?? []))];
  return { options, hashed, fields: [...byName.values()].map(agreedField) };
}

function agreedField(alike: readonly FieldResolution[]): FieldResolution {
  const shown = alike.flatMap(({ date_orders = {} }) => Object.entries(date_orders));
  const orders = grouped(shown, ([separator]) => separator);
  const mark = agreed(alike.map(({ decimal_mark }) => decimal_mark));
  return {
    name: alike[0]!.name,
    date_orders: Object.fromEntries(
      [...orders].map(([separator, all]) => [separator, agreed(all.map(([, order]) => order))]),
    ),
    decimal_mark: mark === 'mixed' ? undefined : mark,
  };
}

/** The name of the column that a field without one is waiting for. It may have had one, which has been dropped. */
export const awaitedName = (field: string, { rename }: Settings, provenance?: Provenance): string =>
  formerColumnOf(field, provenance) ?? rename?.get(field) ?? field;

export const formerColumnOf = (field: string, provenance: Provenance | undefined): string | undefined =>
  provenance?.isBackfill ? provenance.fields.get(field)?.column : undefined;

/** What some values show of a format, if anything. */
export type Shown<T> = T | 'mixed' | undefined;

export function agreed<T>(all: readonly Shown<T>[]): Shown<T> {
  const distinct = new Set(all.filter((shown) => shown !== undefined));
  return distinct.size > 1 ? 'mixed' : [...distinct][0];
}
