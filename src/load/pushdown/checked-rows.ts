import type { SelectedPart } from '../../core/source/source';
import type { Column } from '../../core/target/dialect';
import type { RemoteSql } from '../../core/target/remote-files';
import type { Rules } from '../../core/values/rules';
import type { ColumnType } from '../../core/values/types';
import type { PartPlan } from '../../plan/plan';
import { sqlCast, type SqlCast } from '../../plan/sql-casts';
import { VARIANT_COLUMN } from '../../read/records';
import type { Load } from '../context';
import type { PlannedLoad } from '../plan/plan-files';
import { partOf, type RawRecords } from './raw-records';
import { cannotWorkRemotely, type LandedField } from './remote-part';

/** How a query refers to one field of a raw record. Each is NULL where the field is absent or null. */
export interface RawCell {
  field: LandedField;
  value: string;
  kind: string;
  text: string;
}

/** One column, and how the query refers to what fills it. */
export interface Slot {
  column: Column;
  rules: Rules;
  cell: RawCell;
  result: string;
  isNullWord: string;
  isBadValue: string;
}

const formatOf = ({ decimalMark, dateOrders, parseAs, currency }: Rules) => [
  decimalMark,
  dateOrders,
  parseAs?.name,
  currency,
];

/** The files that one query can check: those whose fields are read alike and go the same ways. */
export function checkedRowsOf(load: Load, raw: RawRecords, { plan, parts: inputs }: PlannedLoad) {
  const groups = new Map<string, { plan: PartPlan; inputs: SelectedPart[] }>();
  plan.parts.forEach((partPlan, i) => {
    const { rows, fields } = partOf(inputs[i]!);
    if (rows === 0) return;
    const routes = [...partPlan.routes].map(([name, route]) =>
      JSON.stringify([name, route.to, route.to === 'column' && [route.column.name, ...formatOf(route.rules)]]),
    );
    const reading = [...fields.values()].map((field) =>
      JSON.stringify([field.name, field.isPartition, field.isUntyped]),
    );
    const key = [...routes, ...reading].sort().join();
    if (!groups.has(key)) groups.set(key, { plan: partPlan, inputs: [] });
    groups.get(key)!.inputs.push(inputs[i]!);
  });
  return [...groups.values()].map((group) => new CheckedRows(load, raw, group.plan, group.inputs));
}

/** Landed records with each field cast to its column's type, as a query. */
export class CheckedRows {
  readonly slots: Slot[];
  /** By field name. */
  readonly cells = new Map<string, RawCell>();
  /** An item of FROM, which has the columns of the raw records too. */
  readonly from: string;
  /** The whole record as a JSON object. */
  readonly record: string;

  constructor(
    private readonly load: Load,
    readonly raw: RawRecords,
    readonly plan: PartPlan,
    readonly inputs: readonly SelectedPart[],
  ) {
    const { dialect, settings } = load;
    const { sql } = raw;
    const fields = unitedFields(inputs);
    const members = fields.map(({ name, isPartition }) => sql.member(isPartition ? 'folders' : 'record', name));
    fields.forEach((field, i) => this.cells.set(field.name, { field, value: `v${i}`, kind: `k${i}`, text: `t${i}` }));
    const cells = [...this.cells.values()];
    this.record = sql.objectOf(
      cells.map((cell, i) => {
        const absent = cell.field.isUntyped ? dialect.parseJson("'null'") : members[i];
        return [cell.field.name, `COALESCE(${portable(sql, cell)}, ${absent})`];
      }),
    );

    const routes = [...plan.routes].flatMap(([name, route]) => (route.to === 'column' ? { name, ...route } : []));
    const casts = plan.columns.map((column) => {
      const { name, rules } = routes.find((route) => route.column.name === column.name)!;
      const cell =
        settings.landing === 'variant'
          ? wholeRecord(this.record, dialect.jsonText(this.record))
          : this.cells.get(name)!;
      return { column, rules, cell, ...this.cast(cell, column.type, rules) };
    });
    this.slots = casts.map((cast, i) => ({ ...cast, result: `c${i}`, isNullWord: `n${i}`, isBadValue: `m${i}` }));

    const layers = [
      members.map((member, i) => `${sql.withoutNull(member)} AS v${i}`),
      cells.flatMap(({ field, value, kind, text }) => [
        `${field.isUntyped ? "'string'" : sql.kindOf(value)} AS ${kind}`,
        `${sql.textOf(value, field.kinds)} AS ${text}`,
      ]),
      casts.flatMap(({ prepared, isNullWord }, i) => [`${prepared} AS p${i}`, `${isNullWord} AS n${i}`]),
      casts.map(({ resultOf }, i) => `${resultOf(`p${i}`, `n${i}`)} AS c${i}`),
      casts.map(({ cell }, i) => `(${cell.value} IS NOT NULL AND c${i} IS NULL AND NOT n${i}) AS m${i}`),
    ];
    const ids = inputs.map((input) => partOf(input).id).join(', ');
    this.from = layers.reduce(
      (from, items) => `(SELECT ${['layer.*', ...items].join(', ')} FROM ${from}) layer`,
      `(SELECT * FROM (${raw.records}) records WHERE file_id IN (${ids})) layer`,
    );
  }

  /** A nested value or a float that the target has parsed is taken as it is. All else goes by its text. */
  cast(cell: RawCell, type: ColumnType, rules: Parameters<typeof sqlCast>[3]): SqlCast {
    const { dialect } = this.load;
    const { field, value, kind } = cell;
    if (type.kind === 'json' && !field.isUntyped)
      return { isNullWord: 'FALSE', prepared: portable(this.raw.sql, cell), resultOf: (it) => it };
    if ('native' in type && type.kind !== 'uuid') throw cannotWorkRemotely(`Loading ${field.name} as ${type.native}`);
    const cast = sqlCast(dialect, { ...cell, isUntyped: field.isUntyped }, type, rules);
    if (type.kind !== 'float' || !field.kinds.has('float')) return cast;
    const float = `CAST(CASE WHEN ${kind} = 'float' THEN ${value} END AS ${dialect.typeName(type)})`;
    return { ...cast, resultOf: (prepared, isNull) => `COALESCE(${float}, ${cast.resultOf(prepared, isNull)})` };
  }
}

function unitedFields(inputs: readonly SelectedPart[]): LandedField[] {
  return [...partOf(inputs[0]!).fields.values()].map((field) => ({
    ...field,
    kinds: new Set(inputs.flatMap((input) => [...partOf(input).fields.get(field.name)!.kinds])),
  }));
}

function wholeRecord(value: string, text: string): RawCell {
  const field = { name: VARIANT_COLUMN, isPartition: false, isUntyped: false, kinds: new Set(['object'] as const) };
  return { field, value, kind: "'object'", text };
}

/** The value as JSON can keep it: a time or bytes become a string. */
export function portable(sql: RemoteSql, { field, value, kind, text }: RawCell): string {
  if (!field.kinds.has('temporal') && !field.kinds.has('binary')) return value;
  return `CASE WHEN ${kind} IN ('temporal', 'binary') THEN ${sql.stringOf(text)} ELSE ${value} END`;
}
