import type { Batch, Field, Part } from '../../core/batch/batch';
import { extended } from '../../core/extended';
import { forColumn } from '../../core/names';
import {
  ALERT_OPTIONS,
  COLUMN_OPTIONS,
  EXPECTATION_OPTIONS,
  OPERATION_OPTIONS,
  S3_OPTIONS,
  type Settings,
} from '../../core/options/loading';
import { READING_OPTIONS } from '../../core/options/reading';
import type { SelectedPart } from '../../core/source/source';
import { Ascii } from '../../core/values/ascii';
import { Cell } from '../../core/values/cell';
import { isNullWord } from '../../core/values/coerce';
import type { Rules } from '../../core/values/rules';
import { isNumeric, isTemporal, scaleOfType } from '../../core/values/types';
import { writeModeOf } from '../../core/write-modes';
import type { PartPlan, Plan, Route } from '../../plan/plan';
import { hasSemicolons } from '../../plan/profile/profiler';
import { ValueProfile } from '../../plan/profile/value-profile';
import type { Load } from '../context';
import { LOCAL_ENGINE } from '../local-engine';
import { planWith } from './against-target';

const anyValue = () => true;

/**
 * The options under which a load may take one pass, and for which values. Any other option that is given sends it
 * the general way, so a new option is safe before it is fast.
 */
const ALLOWED: Record<string, (settings: Settings) => boolean> = {
  ...Object.fromEntries(
    [
      ...[READING_OPTIONS, OPERATION_OPTIONS, ALERT_OPTIONS, EXPECTATION_OPTIONS, S3_OPTIONS].flatMap(Object.keys),
      ...['missing_rows', 'scd_type', 'as_of', 'min_rows', 'max_removed_share', 'latest_file'],
      ...['mode', 'allow_empty', 'key', 'order_by', 'delete_when', 'metadata_columns', 'contract', 'schema_hints'],
      ...['column_mapping', 'column_mismatch_behavior', 'schema_evolution', 'on_bad_value', 'on_bad_row', 'rename'],
      ...['rescued_data_column', 'max_new_columns', 'max_rescued_share', 'column_names', 'parse_json'],
      ...['coercion', 'null_values', 'date_order', 'decimal_mark', 'two_digit_year_start', 'timezone'],
      ...[
        'missing_fields',
        'recreate_views',
        'on_guess',
        'parse_as',
        'text_null_values',
        ...Object.keys(COLUMN_OPTIONS),
      ],
      ...['batch_id', 'force', 'on_changed_file', 'source_root', 'dedupe_files', 'min_age'],
    ].map((name) => [name, anyValue]),
  ),
  overwrite_schema: (settings) => !settings.overwrite_schema,
  on_bad_file: ({ on_bad_file }) => on_bad_file === 'error',
  landing: ({ landing }) => landing !== 'varchar',
  // Only the values show which objects are NULL, and so erase what a merged row had in them.
  flatten: (settings) => settings.flatten === 0 || !writeModeOf(settings).upserts,
};

const isUneventful = ({ changes, drift, guesses, problems }: Plan) =>
  changes.length + drift.length + guesses.length + problems.length === 0;

/**
 * The usual night: the table exists and the input matches it, so each value is checked as it is written.
 * At the first sign of drift the load starts over, and examines every value first.
 */
export class OnePass {
  readonly #byHeader = new Map<string, PartPlan | undefined>();
  #last: { selected: SelectedPart; width: number; partPlan: PartPlan | undefined } | undefined;
  /** The columns whose format the planner has had a sample of. */
  readonly #sampled = new Set<string>();

  private constructor(
    private readonly load: Load,
    readonly plan: Plan,
  ) {}

  static ifEligible(load: Load, parts: readonly SelectedPart[]): OnePass | undefined {
    const { request, settings, table, engine } = load;
    const isAllowed = Object.keys(request.given).every((name) => ALLOWED[name]?.(settings));
    const isPlain = parts.every(({ provenance, afterLine }) => !provenance && afterLine === 0);
    // Where rows are uploaded before the transaction, starting over costs more than a second reading here.
    const uploadsFirst = !load.dialect.capabilities.transactionalDdl;
    const mustExamine = request.examinesFirst || uploadsFirst || load.lists.length > 0 || !table.live;
    if (mustExamine || engine !== LOCAL_ENGINE || !isAllowed || !isPlain) return undefined;
    const plan = planWith(load, [], { isUnexamined: true });
    const changesFormat = [...plan.catalog].some(([name, { sources, decimal_mark, date_orders = {} }]) => {
      const differs = <T>(given: T, known: T) => given && known && given !== known;
      const order = forColumn(settings.date_order, [name, ...sources]);
      return (
        differs(forColumn(settings.decimal_mark, [name, ...sources]), decimal_mark) ||
        Object.values(date_orders).some((known) => differs(order, known ?? undefined))
      );
    });
    return isUneventful(plan) && !changesFormat ? new OnePass(load, plan) : undefined;
  }

  /** Undefined at a sign of drift. The batch must have rows. */
  planFor(selected: SelectedPart, batch: Batch): PartPlan | undefined {
    if (this.#last?.selected !== selected || this.#last.width !== batch.fields.length)
      this.#last = { selected, width: batch.fields.length, partPlan: this.#planHeader(selected.part, batch) };
    const last = this.#last;
    return (last.partPlan &&= this.#learnFrom(selected.part, batch, last.partPlan));
  }

  #planHeader(part: Part, { fields }: Batch): PartPlan | undefined {
    const header = JSON.stringify([fields, hasSemicolons(part)]);
    if (!this.#byHeader.has(header)) this.#byHeader.set(header, this.#planSample(part, fields, new Map()));
    return this.#byHeader.get(header);
  }

  /**
   * Shows the planner some values of the columns whose format it has yet to learn or confirm, and returns the plan to go
   * on with. A later value that does not fit that format is drift.
   */
  #learnFrom(part: Part, batch: Batch, partPlan: PartPlan): PartPlan | undefined {
    const { routes } = partPlan;
    const samples = new Map<string, ValueProfile>();
    for (const [field, { name }] of batch.fields.entries()) {
      const route = routes.get(name)!;
      if (route.to !== 'column') continue;
      const { name: column, type } = route.column;
      const facts = this.plan.catalog.get(column)!;
      const first = field * batch.capacity;
      // Its first value would give it a type.
      if (facts.only_nulls && batch.kinds.subarray(first, first + batch.rows).some((kind) => kind > Cell.Null))
        return undefined;
      if (facts.provisional && hasValue(batch, field, route.rules)) return undefined;

      const { isMarkOpen, decimalMark, parseAs } = route.rules;
      let rows: number[] = [];
      // A column of whole numbers would be searched for ever.
      if (isNumeric(type) && scaleOfType(type) > 0 && !facts.decimal_mark) {
        const expectsComma = isMarkOpen || decimalMark === 'comma';
        rows = rowsWith(expectsComma ? Ascii.Comma : Ascii.Dot, batch, field, expectsComma ? Infinity : 1);
      }
      const isDated =
        isTemporal(type) &&
        !this.#sampled.has(column) &&
        (hasOrders(route) || (!parseAs && startsWithDay(batch, field)));
      if (isDated) {
        this.#sampled.add(column);
        rows = [...Array(batch.rows).keys()].filter((row) => batch.kind(field, row) > Cell.Null);
      }
      if (rows.length > 0) samples.set(name, new ValueProfile());
      for (const row of rows) samples.get(name)!.classify(batch.text(field, row), batch.kind(field, row), route.rules);
    }
    if (samples.size === 0) return partPlan;
    // Their order takes all of them to tell.
    const hasShortYears = [...samples].some(
      ([name, { assumesCentury }]) => assumesCentury && !hasOrders(routes.get(name)!),
    );
    this.#byHeader.clear();
    const learnt = hasShortYears ? undefined : this.#planSample(part, batch.fields, samples);
    return learnt && { ...learnt, detected: { ...partPlan.detected, ...learnt.detected } };
  }

  #planSample(part: Part, fields: readonly Field[], samples: ReadonlyMap<string, ValueProfile>) {
    const profiles = fields.map((field) => extended(field, { values: samples.get(field.name) ?? new ValueProfile() }));
    const marks = [...this.plan.catalog.values()].map((facts) => facts.decimal_mark);
    const plan = planWith(this.load, [{ name: part.name, rows: 1, fields: profiles }], {
      isUnexamined: true,
      mayHaveCommas:
        hasSemicolons(part) || [...marks, ...(this.load.settings.decimal_mark?.values() ?? [])].includes('comma'),
      catalog: this.plan.catalog,
    });
    if (!isUneventful(plan)) return undefined;
    this.plan.catalog = plan.catalog;
    this.plan.lessons.push(...plan.lessons);
    this.plan.warnings.push(...plan.warnings);
    return plan.parts[0];
  }
}

function hasValue(batch: Batch, field: number, { nullWords }: Rules): boolean {
  for (let row = 0; row < batch.rows; row++) {
    const kind = batch.kind(field, row);
    if (kind > Cell.Null && !isNullWord(batch.text(field, row).trim(), kind, nullWords)) return true;
  }
  return false;
}

const hasOrders = (route: Route): boolean => route.to === 'column' && Object.keys(route.rules.dateOrders).length > 0;

/** Whether the first value has its year last. */
function startsWithDay(batch: Batch, field: number): boolean {
  const row = batch.kinds.subarray(field * batch.capacity).findIndex((kind, i) => kind > Cell.Null || i >= batch.rows);
  return row >= 0 && row < batch.rows && /^\d\d?[-/.]\d\d?[-/.]\d{4}/.test(batch.text(field, row));
}

/** The first rows whose text has this byte. */
function rowsWith(
  byte: number,
  { kinds, starts, ends, capacity, rows, arena }: Batch,
  field: number,
  most: number,
): number[] {
  const found: number[] = [];
  for (let row = 0, at = field * capacity; row < rows && found.length < most; row++, at++) {
    if (kinds[at] !== Cell.Untyped && kinds[at] !== Cell.String) continue;
    let i = starts[at]!;
    while (i < ends[at]! && arena.bytes[i] !== byte) i++;
    if (i < ends[at]!) found.push(row);
  }
  return found;
}
