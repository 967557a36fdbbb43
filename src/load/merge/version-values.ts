import type { TextRow } from '../../core/batch/rows';
import { isChangeField } from '../../core/change-events';
import { namesOf } from '../../core/names';
import type { Column } from '../../core/target/dialect';
import { stringifyJson } from '../../core/values/json';
import { formatShortest, parseNumber } from '../../core/values/number';
import { parseRescued } from '../../core/values/rescued';
import { isNumeric } from '../../core/values/types';
import { dataColumnsOf, rescuedColumnsOf } from '../../plan/own-columns';
import { isKeyColumn } from '../../plan/plan';
import { positionList, type Shape } from '../write/layout';
import { instantOf } from './instants';
import type { Merging } from './merge';
import type { RescuedMerger } from './rescued';
import type { VersionRules } from './version-chain';

/** The values of a version: how a staged row makes them from the current ones, and whether two are the same. */
export class VersionValues implements VersionRules {
  readonly columns: Column[];
  readonly objects: Column[];
  /** The columns that say when a row was seen, and so are no change. A snapshot's date is not kept up. */
  readonly tracking: Column[];
  readonly lastSeen: VersionRules['lastSeen'];
  readonly #data: Column[];
  readonly #compared: number[];

  constructor(private readonly merging: Merging) {
    const { load, plan, snapshots } = merging;
    const { orderBy, asOf } = plan.key!;
    const { rescued, ingestedAt, sourceFile, loadId } = plan.own;
    const isFilled = ({ name }: Column) =>
      merging.staging.layout.shapes.some(({ columns }) => namesOf(columns).includes(name));
    this.#data = dataColumnsOf(plan).filter(
      (column) => !column.identity || isFilled(column) || isKeyColumn(plan.key, column.name),
    );
    this.objects = rescuedColumnsOf(plan, plan.catalog, rescued?.name);
    this.columns = [...this.#data, ...this.objects, ...[ingestedAt, sourceFile, loadId].filter((it) => !!it)];
    this.tracking = [...new Set([...orderBy, ...(asOf && !snapshots ? [asOf] : [])])];
    const isChange = (column: Column) => column !== asOf && !orderBy.includes(column) && !isChangeField(column);
    this.#compared = [...this.#data.filter(isChange), ...this.objects].map((column) => this.columns.indexOf(column));
    const at = this.columns.indexOf(asOf!);
    this.lastSeen = asOf && !snapshots ? (values) => (values[at] ? instantOf(load, values[at]) : undefined) : undefined;
  }

  /** As a merge in place would leave the row. */
  merged(current: TextRow | undefined, staged: TextRow, shape: Shape, kept: string, merger: RescuedMerger): TextRow {
    if (!current) return staged;
    const { plan, staging } = this.merging;
    const filled = namesOf(shape.columns);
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
    return this.#compared.every((i) => a[i] === b[i] || this.#content(i, a[i]!) === this.#content(i, b[i]!));
  }

  seenAgain(current: TextRow, again: TextRow): TextRow {
    return current.map((value, i) => (this.tracking.includes(this.columns[i]!) ? again[i]! : value));
  }

  /** Less how a number is written, and where a rescued value came from. */
  #content(at: number, text: string | null): string | null {
    const column = this.columns[at]!;
    const rescued = this.objects.includes(column) && parseRescued(text ?? '{}');
    if (rescued) return JSON.stringify(rescued.map(({ field, value }) => [field, stringifyJson(value)]).sort());
    const number = text !== null && isNumeric(column.type) && parseNumber(text, 'dot');
    return number ? formatShortest(number) : text;
  }
}
