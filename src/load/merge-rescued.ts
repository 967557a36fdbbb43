import { RowSpool } from '../batch/row-spool';
import { matchByName } from '../plan/matching';
import { Namer } from '../plan/names';
import type { PartPlan, Plan } from '../plan/plan';
import { jsonTextOf } from '../target/sql';
import type { Column } from '../target/table';
import { parseRescued, rescuedKey, sourceOfKey, stringifyRescued } from '../values/rescued';
import { BIGINT, TEXT } from '../values/types';
import type { Load } from './context';
import type { Stage } from './stage';

/**
 * Merges the rescued objects of stored rows with those of the rows that update them. It is done here because the
 * targets' JSON functions round numbers. Returns the UPDATE that stores the results, if any differs.
 */
export async function stageRescuedMerges(load: Load, plan: Plan, stage: Stage, keysMatch: string) {
  const { operation } = load;
  const { session, dialect, name } = operation;
  const rescued = plan.own.rescued!;
  const storedPrefix = `${dialect.quote(name.name)}.`;
  const stored = jsonTextOf(dialect, rescued, storedPrefix);
  const columns = dialect.ownColumns({ _driftload_of: BIGINT, _driftload_was: TEXT, _driftload_is: rescued.type });
  const merges = new RowSpool(columns, operation.run.scratch);
  const columnOf = columnFinder(load, plan);
  const shapes = new Map(
    stage.shapes.map(({ id, columns }) => [String(id), new Set(columns.map((column) => column.name))]),
  );

  const renewed = new Map(stage.shapes.map(({ id, columns }) => [String(id), rescuedByAll(plan, columns)]));

  const wanted = [
    stage.column('row'),
    stage.column('shape'),
    stage.column('kept'),
    stored,
    jsonTextOf(dialect, rescued, `${stage.table}.`),
  ];
  const matches = `${stage.table} JOIN ${dialect.table(name)} ON ${keysMatch} WHERE ${storedPrefix}${dialect.quote(rescued.name)} IS NOT NULL`;
  for await (const page of session.stream(`SELECT ${wanted.join(', ')} FROM ${matches}`)) {
    for (const [row, shape, kept, before, incoming] of page.rows) {
      const object = parseRescued(before!);
      if (!object) continue;
      const size = object.size;
      for (const key of object.keys()) {
        const column = columnOf(key);
        const isFilled = column && shapes.get(shape!)!.has(column.name) && !kept?.includes(`,${column.position},`);
        if (isFilled || renewed.get(shape!)!.has(key)) object.delete(key);
      }
      if (!incoming && object.size === size) continue;
      for (const [key, value] of (incoming && parseRescued(incoming)) || []) object.set(key, value);
      merges.add([row!, before!, stringifyRescued(object)]);
    }
  }
  if (merges.count === 0) return undefined;

  const table = dialect.table(await operation.temporaryTable(columns, merges.rows()));
  const [of, was, is] = columns.map((column) => dialect.quote(column.name));
  return (
    `UPDATE ${dialect.table(name)} SET ${dialect.quote(rescued.name)} = ${is} ` +
    `FROM ${stage.table}, ${table} WHERE ${of} = ${stage.column('row')} AND ${keysMatch} AND ${stored} = ${was}`
  );
}

/** The keys of the extra fields that every file of this shape has. A row without a value for one sets it to NULL. */
function rescuedByAll({ parts }: Plan, shape: readonly Column[]): Set<string> {
  const isOfShape = ({ columns }: PartPlan) =>
    columns.length === shape.length && columns.every((column) => shape.includes(column));
  const alike = parts.filter(isOfShape);
  const isRescued = (name: string) => alike.every(({ routes }) => routes.get(name)?.to === 'rescue');
  return new Set([...(alike[0]?.routes.keys() ?? [])].filter(isRescued).map(rescuedKey));
}

/** Finds the column that a rescued key belongs to. */
function columnFinder({ operation, settings }: Load, plan: Plan) {
  const namer = new Namer(operation.dialect.capabilities, settings.column_names);
  const candidates = plan.columns.map(({ name }, position) => ({
    name,
    position,
    sources: plan.catalog.get(name)!.sources,
  }));
  const found = new Map<string, (typeof candidates)[number] | undefined>();
  return (key: string) => {
    const source = sourceOfKey(key);
    if (source !== undefined && !found.has(key)) {
      const { columns, loose } = matchByName([source], candidates, namer, settings.rename);
      // A name that only resembles a column's may have been rescued because another field had that column.
      found.set(key, loose.has(source) ? undefined : columns.get(source));
    }
    return found.get(key);
  };
}
