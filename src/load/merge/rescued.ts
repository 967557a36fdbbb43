import { Namer, namesOf } from '../../core/names';
import { awaitedName } from '../../core/provenance';
import type { Column } from '../../core/target/dialect';
import { parseRescued, type RescuedValue, stringifyRescued } from '../../core/values/rescued';
import { BIGINT, TEXT } from '../../core/values/types';
import { type Candidate, candidatesIn, matchAsBefore, matchByName, synonymsAmong } from '../../plan/matching';
import { findColumn, rescuedColumnsOf } from '../../plan/own-columns';
import type { Plan } from '../../plan/plan';
import type { TableHistory } from '../../state/table-history';
import { loadsOfRescued, type Trace, type Tracer } from '../../state/tracer';
import type { Load } from '../context';
import type { Shape } from '../write/layout';
import type { StagingTable } from '../write/staging-table';

// In a merged row, a column has at most one waiting value: the newest, under whatever name it came.
// Objects are merged here, and not in SQL, because the targets' JSON functions round numbers.

/** Knows which column each rescued value is for, and so which newer rows replace it. */
export class RescuedMerger {
  readonly #candidates: Candidate[];
  readonly #meant = new Map<Trace, Map<string, { column: string | undefined; isReplacedBy: Map<Shape, boolean> }>>();

  constructor(
    private readonly load: Load,
    plan: Plan,
    private readonly tracer: Tracer,
  ) {
    const isContracted = load.contract !== undefined;
    this.#candidates = candidatesIn(plan.columns, plan.catalog).map((column) => ({ ...column, isContracted }));
  }

  columnOf(value: RescuedValue): string | undefined {
    return this.#meaningOf(value).column;
  }

  /** The object that is left once a newer row, of this shape and with these rescued values, is merged over it. */
  merge(older: string | null, shape: Shape, newer: readonly RescuedValue[]): string | null {
    const values = older === null ? [] : parseRescued(older);
    if (!values) return older;
    const left = values.filter((value) => {
      const { isReplacedBy } = this.#meaningOf(value);
      if (!isReplacedBy.has(shape)) isReplacedBy.set(shape, this.#replaces(shape, value));
      return !isReplacedBy.get(shape);
    });
    return left.length === values.length && newer.length === 0 ? older : stringifyRescued([...left, ...newer]);
  }

  #meaningOf(value: RescuedValue) {
    const trace = this.tracer.trace(value);
    const byField = this.#meant.get(trace) ?? this.#meant.set(trace, new Map()).get(trace)!;
    if (!byField.has(value.field)) {
      const { columns } = matchAsBefore(
        [value.field],
        this.#candidates,
        this.load.dialect.capabilities,
        trace.provenance,
      );
      byField.set(value.field, { column: columns.get(value.field)?.name, isReplacedBy: new Map() });
    }
    return byField.get(value.field)!;
  }

  /** A row that lacks a value for a field of its file sets that to NULL, so the shape alone decides. */
  #replaces({ columns, unplaced, nullObjects }: Shape, value: RescuedValue): boolean {
    const { provenance, doubts } = this.tracer.trace(value);
    if (this.load.settings.missing_fields === 'null') return true;
    if (doubts.some(({ option }) => option === 'into_column')) return false;
    const column = this.columnOf(value);
    if (column !== undefined) return columns.some(({ name }) => name === column);
    if (nullObjects.some((start) => value.field.startsWith(start))) return true;

    // Neither has a column yet, so their names are matched as if the older load had added one for each of its own.
    const siblings = [...provenance.fields.values()].flatMap(({ name, column: had }) => (had ? [] : name));
    const { settings } = provenance;
    const fields = [...new Set([value.field, ...siblings])].map((name) => ({ name }));
    const synonyms = synonymsAmong(fields, settings.rename);
    const wanted = fields
      .map((field) => synonyms.get(field) ?? field)
      .map(({ name }) => awaitedName(name, settings, provenance));
    const candidates = [...new Set(wanted)].map((name) => ({ name, sources: [] }));
    const matches = matchByName(unplaced, candidates, new Namer(this.load.dialect.capabilities));
    return [...matches.columns.values()].includes(candidates[0]!);
  }
}

interface MergedRows {
  isUpsert: string;
  /** Whether any updates a stored row. */
  updates: boolean;
  duplicates: Record<'afresh' | 'standIns', ReadonlySet<string>>;
  rescuedFrom: ReadonlySet<string>;
}

/**
 * Works out the rescued objects of the merged rows. A new value notes what its column is left holding, so that a
 * promote can tell whether anyone has changed that since. Returns the UPDATE to run after the merge, if one is needed,
 * and the fewest rows that it must change.
 */
export async function stageRescuedMerges(
  load: Load,
  plan: Plan,
  staging: StagingTable,
  { isUpsert, updates, duplicates, rescuedFrom }: MergedRows,
  tracerOf: (history?: TableHistory) => Tracer,
): Promise<{ sql: string; rows: number } | undefined> {
  const { session, dialect, table, transaction } = load;
  const objects = rescuedColumnsOf(plan, plan.catalog, plan.own.rescued?.name);
  const keysMatch = staging.matches(plan.key!.columns);
  const join = `${staging.subset(isUpsert)}${updates ? ` LEFT JOIN ${table.sql} ON ${keysMatch}` : ''}`;
  const staged = (column: Column) => dialect.castToText(staging.staged(column), column.type);
  const stored = (column: Column) => {
    const live = updates && staging.isStored(column) ? findColumn(table.live, column.name) : undefined;
    return dialect.castToText(live ? staging.stored(column) : 'NULL', live?.type);
  };

  const olders = objects
    .filter((column) => updates && staging.isStored(column))
    .map((column) => `${staging.stored(column)} IS NOT NULL`);
  const withOlder = `${join} WHERE ${olders.join(' OR ')}`;
  const origins = olders.length > 0 ? await loadsOfRescued(session, objects.map(stored), withOlder) : new Set<string>();
  if (origins.size + rescuedFrom.size === 0) return undefined;

  const merger = new RescuedMerger(load, plan, tracerOf(await table.historyOf(origins)));

  const kept = plan.columns.filter(({ name }) => rescuedFrom.has(name));
  const ifKept = (column: Column, value: string) => `CASE WHEN ${staging.wasRescued(column)} THEN ${value} END`;
  // The rows of a key may be several. They are alike but for their rescued objects, or the merge is refused.
  const grouping = [staging.column('row'), staging.column('shape'), staged(objects[0]!), ...objects.map(stored)];
  const items = [...grouping, ...kept.flatMap((column) => [staged(column), ifKept(column, stored(column))])];
  const concerned = [`${staging.staged(objects[0]!)} IS NOT NULL`, ...olders].join(' OR ');
  const names = items.map((_, i) => `c${i}`);
  const select = `SELECT ${names.map((name, i) => (i < grouping.length ? name : `MIN(${name}) AS m${i}`)).join(', ')}
    FROM (SELECT ${items.map((item, i) => `${item} AS c${i}`).join(', ')} FROM ${join} WHERE ${concerned}) merged
    GROUP BY ${names.slice(0, grouping.length).join(', ')}`;

  const edits = transaction.spool([BIGINT, ...objects.flatMap(({ type }) => [TEXT, type])]);
  const edited = new Set<string>();
  for await (const { rows } of session.stream(select)) {
    for (const [row, shapeId, incoming = null, ...rest] of rows) {
      const isAfresh = duplicates.afresh.has(row!);
      const newer = (incoming === null ? [] : parseRescued(incoming)!).map((value) => {
        const column = merger.columnOf(value)!;
        const at = objects.length + 2 * namesOf(kept).indexOf(column);
        const over = duplicates.standIns.has(`${row} ${column}`) ? rest[at] : isAfresh ? null : rest[at + 1];
        return at < objects.length ? value : { ...value, over: over ?? undefined };
      });
      const shape = staging.layout.shapeNumbered(Number(shapeId));
      const before = objects.map((_, i) => (isAfresh ? null : rest[i]!));
      if (before.every((older) => older === null) && newer.every(({ over }) => over === undefined)) continue;
      const after = before.map((older, i) => merger.merge(older, shape, i === 0 ? newer : []));
      before[0] ??= incoming;
      if (after.every((object, i) => object === before[i])) continue;
      edited.add(row!);
      edits.add([row!, ...before.flatMap((was, i) => [was ?? '', after[i]!])]);
    }
  }
  if (edits.count === 0) return undefined;

  const [joined, row, ...pairs] = await transaction.joinable(edits);
  const isUnchanged = objects.map((column, i) => dialect.hasText(staging.stored(column), column.type, pairs[2 * i]!));
  const sql = dialect.updateFrom(
    table.sql,
    objects.map(({ name }, i) => `${dialect.quote(name)} = ${pairs[2 * i + 1]}`),
    `${staging.sql}, ${joined}`,
    [`${row} = ${staging.column('row')}`, keysMatch, ...isUnchanged].join(' AND '),
  );
  return { sql, rows: edited.size };
}
