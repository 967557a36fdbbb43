import type { TextRow } from '../../core/batch/rows';
import { isChangeField } from '../../core/change-events';
import { namesOf } from '../../core/names';
import type { Column } from '../../core/target/dialect';
import { type Json, stringifyJson, tryParseJson } from '../../core/values/json';
import { formatShortest, parseNumber } from '../../core/values/number';
import { parseRescued } from '../../core/values/rescued';
import { isNumeric } from '../../core/values/types';
import { dataColumnsOf, rescuedColumnsOf } from '../../plan/own-columns';
import { isKeyColumn } from '../../plan/plan';
import { positionList, type Shape } from '../write/layout';
import type { Merging } from './merge';
import type { RescuedMerger } from './rescued';
import type { VersionRules } from './version-chain';

/** Stands for a column's default, which only the target knows. No stored text has a NUL. */
export const DEFAULT = '\0';

function inKeyOrder(value: Json): Json {
  if (Array.isArray(value)) return value.map(inKeyOrder);
  return value instanceof Map
    ? new Map([...value.keys()].sort().map((key) => [key, inKeyOrder(value.get(key)!)]))
    : value;
}

/** The values of a version: how a staged row makes them from the current ones, and whether two are the same. */
export class VersionValues implements VersionRules {
  readonly columns: Column[];
  readonly objects: Column[];
  /** The columns that say when a row was seen, and so are no change. A snapshot's date is not kept up. */
  readonly tracking: Column[];
  readonly #data: Column[];
  readonly #compared: number[];

  constructor(private readonly merging: Merging) {
    const { plan, snapshots } = merging;
    const { orderBy, asOf } = plan.key!;
    const { rescued, ingestedAt, sourceFile, loadId } = plan.own;
    const filled = namesOf(merging.staging.layout.filled);
    // A column that only the target fills, such as a surrogate key, gets a new value in each version.
    const isTargets = (column: Column) =>
      (column.identity || (column.hasDefault && plan.catalog.get(column.name)!.sources.length === 0)) &&
      !filled.includes(column.name);
    this.#data = dataColumnsOf(plan).filter((column) => !isTargets(column) || isKeyColumn(plan.key, column.name));
    this.objects = rescuedColumnsOf(plan, plan.catalog, rescued?.name);
    this.columns = [...this.#data, ...this.objects, ...[ingestedAt, sourceFile, loadId].filter((it) => !!it)];
    this.tracking = [...new Set([...orderBy, ...(asOf && !snapshots ? [asOf] : [])])];
    const isChange = (column: Column) => column !== asOf && !orderBy.includes(column) && !isChangeField(column);
    this.#compared = this.#data.filter(isChange).map((column) => this.columns.indexOf(column));
  }

  /** As a merge in place would leave the row. */
  merged(current: TextRow | undefined, staged: TextRow, shape: Shape, kept: string, merger: RescuedMerger): TextRow {
    const { plan, staging } = this.merging;
    const filled = namesOf(shape.columns);
    if (!current)
      return this.columns.map(({ name, hasDefault }, i) =>
        hasDefault && i < this.#data.length && !filled.includes(name) ? DEFAULT : staged[i]!,
      );
    const isKept = (column: Column) =>
      filled.includes(column.name)
        ? kept.includes(positionList([plan.columns.indexOf(column)]))
        : !staging.isNulled(column.name);
    return this.columns.map((column, i) => {
      if (i < this.#data.length) return (isKept(column) ? current[i] : staged[i])!;
      if (!this.objects.includes(column)) return staged[i]!;
      const newer = (parseRescued(staged[i] ?? '{}') ?? []).map((value) => {
        const at = namesOf(this.#data).indexOf(merger.columnOf(value)!);
        return { ...value, over: (at >= 0 && isKept(this.#data[at]!) ? current[at] : null) ?? undefined };
      });
      return merger.merge(current[i]!, shape, newer);
    });
  }

  areSame(a: TextRow, b: TextRow): boolean {
    const isSame = (i: number) => a[i] === b[i] || this.#content(i, a[i]!) === this.#content(i, b[i]!);
    return this.#compared.every(isSame) && this.#rescuedIn(a) === this.#rescuedIn(b);
  }

  seenAgain(current: TextRow, again: TextRow): TextRow {
    return current.map((value, i) => (this.tracking.includes(this.columns[i]!) ? again[i]! : value));
  }

  /** Less where each value came from, and which of the rescued columns holds it. */
  #rescuedIn(row: TextRow): string {
    const values = this.objects.flatMap((column) => {
      const text = row[this.columns.indexOf(column)] ?? '{}';
      return parseRescued(text)?.map(({ field, value }) => [field, stringifyJson(inKeyOrder(value))]) ?? [[text]];
    });
    return JSON.stringify(values.sort());
  }

  /** Less how a number or an object is written. */
  #content(at: number, text: string | null): string | null {
    const column = this.columns[at]!;
    const json = column.type.kind === 'json' && text !== null && tryParseJson(text);
    if (json) return stringifyJson(inKeyOrder(json));
    const number = text !== null && isNumeric(column.type) && parseNumber(text, 'dot');
    return number ? formatShortest(number) : text;
  }
}
