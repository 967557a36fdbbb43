import { DriftloadError } from '../../core/errors';
import type { SelectedPart } from '../../core/source/source';
import type { ValueKind } from '../../core/target/remote-files';
import { Cell } from '../../core/values/cell';
import type { Conventions } from '../../core/values/rules';
import { type ColumnType, DOUBLE, JSON_TYPE, TEXT } from '../../core/values/types';
import type { FieldProfile, PartProfile } from '../../plan/profile/profiler';
import { ValueProfile } from '../../plan/profile/value-profile';
import { VARIANT_COLUMN } from '../../read/records';
import type { Load } from '../context';
import { partOf, type RawRecords } from './raw-records';
import type { LandedField, RemotePart } from './remote-part';
import { profileInSql, type Tally } from './sql-profile';

/** What each format has beyond strings, numbers, booleans and nested values. */
const SPECIAL_KINDS = { csv: [], json: ['float'], parquet: ['float', 'temporal', 'binary'] } as const;
/** What one kind of value tells of a Parquet column's declared type, where inference would say otherwise. */
const DECLARED: Partial<Record<ValueKind, ColumnType>> = { string: TEXT, float: DOUBLE };

const hasFloats = ({ kind, look }: Tally): boolean => kind === 'float' || (look === 'float' && kind !== 'string');

/** Gives each part its fields and their values, as far as SQL can read them. It adds to the faults of the raw records. */
export async function examine(load: Load, raw: RawRecords, inputs: readonly SelectedPart[]): Promise<void> {
  const parts = inputs.map(partOf);
  const { session, settings, conventions } = load;
  const { sql, records, faults } = raw;
  const byId = new Map(parts.map((part) => [part.id, part]));

  function add(tally: Tally, isPartition: boolean): void {
    const part = byId.get(tally.file)!;
    if (faults.has(part)) return;
    const isSameName = (field: LandedField) =>
      !field.isPartition && field.name.toLowerCase() === tally.field.toLowerCase();
    // The file's own column wins over a folder of its name.
    if (isPartition && [...part.fields.values()].some(isSameName)) return;
    const field = fieldOf(part, tally.field, isPartition);
    if (tally.kind !== 'null') field.kinds.add(tally.kind);
    addTally(field.values, isPartition ? { ...tally, count: part.rows } : tally, field.isUntyped, conventions);
    if (hasFloats(tally) && part.format?.kind === 'json') {
      const numbers = 'numbers with an exponent or over 38 digits, which the target reads as floats';
      part.warnings.add(`${field.name} has ${numbers}. Any digits after the 15th may have been rounded.`);
    }
    if (part.fields.size > settings.max_columns) {
      const message = `${part.name} has more than ${settings.max_columns} columns. If it should, raise --max-columns.`;
      faults.set(part, new DriftloadError('limit_exceeded', message));
    }
  }

  for (const part of parts)
    if (part.format?.kind === 'csv') for (const name of part.format.names) fieldOf(part, name, false);
  if (parts.some(({ format }) => format?.kind === 'json')) {
    // A record that is no object has no members, and would load as a row of NULLs.
    const { rows } = await session.query(
      `SELECT file_id, MIN(line) FROM (${records}) records
       WHERE ${sql.kindOf('record')} <> 'object' GROUP BY file_id`,
    );
    for (const [id, line] of rows) {
      const part = byId.get(Number(id))!;
      faults.set(part, new DriftloadError('bad_row', `${part.name}:${line} is not a JSON object. Fix the file.`));
    }
  }
  const kinds = new Set(parts.flatMap(({ format }) => SPECIAL_KINDS[format?.kind ?? 'csv']));
  for await (const tally of profileInSql(load, sql, records, kinds)) add(tally, false);
  if (!inputs.some(({ partitions }) => partitions.size > 0)) return;
  const folders = `SELECT file_id, 1 AS line, folders AS record FROM ${raw.files}`;
  const tallies: Tally[] = [];
  for await (const tally of profileInSql(load, sql, folders, new Set())) tallies.push(tally);
  const order = [...new Set(inputs.flatMap(({ partitions }) => [...partitions.keys()]))];
  for (const tally of tallies.sort((a, b) => order.indexOf(a.field) - order.indexOf(b.field))) add(tally, true);
}

function fieldOf({ fields, format }: RemotePart, name: string, isPartition: boolean) {
  const isUntyped = isPartition || format?.kind === 'csv';
  if (!fields.has(name))
    fields.set(name, { name, isPartition, isUntyped, kinds: new Set(), values: new ValueProfile() });
  return fields.get(name)!;
}

/** The profile of an examined file, as the loader's own profiler would have made it. */
export function profileOf({ settings }: Load, selected: SelectedPart): PartProfile {
  const part = partOf(selected);
  const { name, rows } = part;
  for (const field of part.fields.values()) {
    if (part.nameless.has(field.name) && field.values.values === 0) part.fields.delete(field.name);
    // A landed CSV record leaves out its NULLs.
    else if (field.isUntyped) field.values.present = rows;
  }
  const fields = [...part.fields.values()].map((field): FieldProfile => {
    const [only, other] = field.kinds;
    const type = part.format?.kind === 'parquet' && !field.isUntyped && only && !other ? DECLARED[only] : undefined;
    return { name: field.name, values: field.values, ...(type && { type }) };
  });
  if (settings.landing !== 'variant') return { name, rows, fields };
  for (const field of fields) selected.kinds.note(field.name, field.values.kinds);
  const values = Object.assign(new ValueProfile(), { present: rows, values: rows, kinds: 1 << Cell.Json });
  return { name, rows, fields: [{ name: VARIANT_COLUMN, type: JSON_TYPE, values }] };
}

const SAMPLES = 6;
/** SQL cannot tell which longer numbers a float keeps. */
const FLOAT_DIGITS = 15;

const CELLS: Record<ValueKind, Cell> = {
  null: Cell.Null,
  string: Cell.String,
  number: Cell.Number,
  float: Cell.Number,
  boolean: Cell.Boolean,
  object: Cell.Json,
  array: Cell.Json,
  temporal: Cell.Temporal,
  binary: Cell.Binary,
};

export const cellOf = (kind: ValueKind, isUntyped: boolean): Cell =>
  isUntyped && kind === 'string' ? Cell.Untyped : CELLS[kind];

/** Counts all of a tally's values, and lets the coercion engine sort the samples that stand for them. */
function addTally(profile: ValueProfile, tally: Tally, isUntyped: boolean, conventions: Conventions): void {
  const { count, samples, look } = tally;
  const cell = cellOf(tally.kind, isUntyped);
  profile.present += count;
  if (cell === Cell.Null) return;
  profile.values += count;
  profile.kinds |= 1 << cell;
  profile.longest = Math.max(profile.longest, tally.longest);
  profile.samples.push(...samples.slice(0, SAMPLES - profile.samples.length));
  if (cell === Cell.Json || cell === Cell.Binary) return;

  if (look === 'null_word' || (look === 'blank' && isUntyped)) {
    profile.nullWords += count;
  } else if (look === 'read') {
    for (const sample of samples) profile.classify(sample, cell, conventions);
    const isLong = tally.kind !== 'float' && samples.some((text) => text.replace(/\D/g, '').length > FLOAT_DIGITS);
    if (isLong) for (const stats of [profile.numbers, profile.dot, profile.comma]) stats.exceedsFloat64 = true;
  } else if (look === 'float' && cell !== Cell.String) {
    profile.nonFinite += count;
    if (tally.kind === 'float' || /\d/.test(samples[0]!)) profile.numbers.addShort(0, 0, 0, false);
  } else {
    addText(profile, samples, cell, conventions);
  }
}

function addText(profile: ValueProfile, samples: readonly string[], cell: Cell, conventions: Conventions): void {
  const local = new ValueProfile();
  for (const sample of samples) local.classify(sample, cell, conventions);
  if (local.texts > 0) for (const sample of samples) profile.classify(sample, cell, conventions);
  else [profile.texts, profile.nearMisses.isBeyondSql] = [profile.texts + 1, true];
}
