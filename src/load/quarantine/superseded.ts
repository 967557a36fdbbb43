import { grouped } from '../../core/grouping';
import { Namer, namesOf } from '../../core/names';
import type { EarlierPart, Superseded } from '../../core/source/source';
import { Cell } from '../../core/values/cell';
import { coerce } from '../../core/values/coerce';
import { storedText } from '../../core/values/rules';
import { BIGINT, TEXT } from '../../core/values/types';
import { plural } from '../../core/wording';
import { settleFormats } from '../../plan/formats';
import { candidatesIn, matchAsBefore, matchByName } from '../../plan/matching';
import type { Plan } from '../../plan/plan';
import { conventionsOf } from '../../plan/policy';
import { absentField } from '../../plan/profile/profiler';
import { readPart, selectPart } from '../../read/records';
import type { TableHistory } from '../../state/table-history';
import type { Tracer } from '../../state/tracer';
import type { Load } from '../context';
import type { PlannedLoad } from '../plan/plan-files';
import { takenFilesOf } from '../select/select-files';
import type { StagingTable } from '../write/staging-table';
import { FIRST_ID, type Quarantine } from './quarantine';
import { type QuarantinedPart, readQuarantined } from './records';

// A replayed record must not replace a newer row. So a merge marks the quarantined records whose keys it writes,
// and a replay holds those back.

const HELD_BACK = 'is older than a row of its key';

/** Comes before the table's `begin`. Returns the UPDATE that marks them, to be run once the load's own records are stored. */
export async function stageSupersededMarks(
  load: Load,
  { plan, parts, selection }: PlannedLoad,
  staging: StagingTable,
  quarantine: Quarantine,
  tracerOf: (history: TableHistory) => Tracer,
): Promise<string | undefined> {
  const { transaction, operation, session, dialect, table, request, mode } = load;
  if (transaction.isDry) return undefined;
  const key = plan.key!.columns;
  // A snapshot speaks of every key, and a history has no place for an old row, whatever its order.
  const orderBy = mode.takesSnapshots || mode.keepsHistory ? '' : String(namesOf(plan.key!.orderBy));
  const origins = await quarantine.loadIds();
  const selects = [
    origins.length > 0 && `SELECT * FROM ${quarantine.sql}`,
    !orderBy && mode.upserts && quarantine.staged,
  ].filter(Boolean);
  if (selects.length === 0) return undefined;

  const history = await table.historyOf(origins);
  const sequenceOf = ({ provenance }: Partial<EarlierPart>) => history.find(provenance?.load_id)?.sequence ?? 0;
  const oldestReplayed = Math.min(...parts.map((part) => (part.provenance?.isBackfill ? sequenceOf(part) : Infinity)));
  const lastSnapshot = takenFilesOf(selection).at(-1)?.number ?? 0;
  const marks = transaction.spool([TEXT, TEXT, BIGINT, ...key.map(({ type }) => type)]);
  const context = { session, scratch: operation.scratch, signal: request.hooks.signal };
  for (const select of selects) {
    const isOwn = select === quarantine.staged;
    for (const quarantined of await readQuarantined(context, dialect, `(${select}) waiting`, tracerOf(history))) {
      const { earlier, records } = quarantined;
      const origin = history.find(earlier.provenance.load_id);
      const isOrdered = orderBy && String(origin?.order_by) === orderBy && String(origin?.key) === String(namesOf(key));
      if (isOrdered || (earlier.superseded && !earlier.superseded.key)) continue;
      if (!isOwn && sequenceOf(earlier) >= oldestReplayed) continue;

      const keys = await keysOf(load, plan, quarantined);
      for (const [line, { id, context: stored }] of records) {
        const isOutdated = mode.takesSnapshots && (!isOwn || (earlier.provenance.input ?? 0) < lastSnapshot);
        if (isOutdated) {
          marks.add([id, JSON.stringify({ ...stored, superseded: { by: operation.id } }), '0', ...key.map(() => null)]);
          continue;
        }
        const values = keys.get(line);
        if (!values && (isOwn || earlier.superseded)) continue;
        const superseded: Superseded = { by: operation.id, key: values ? undefined : namesOf(key) };
        // Within its own load, only the rows after a record are newer.
        const row = isOwn ? Number(id.split(':')[1]) - FIRST_ID : 0;
        marks.add([id, JSON.stringify({ ...stored, superseded }), String(row), ...(values ?? key.map(() => null))]);
      }
    }
  }
  if (marks.count === 0) return undefined;

  const [joined, id, marked, row, ...values] = await transaction.joinable(marks);
  const sameKey = key.map((column, i) => `${staging.staged(column)} = ${values[i]}`).join(' AND ');
  const found = `SELECT ${id}, ${marked} FROM ${joined} LEFT JOIN ${staging.sql} ON ${sameKey}
    WHERE ${values[0]} IS NULL OR ${staging.column('row')} > ${row} GROUP BY ${id}, ${marked}`;
  const assignment = `${dialect.ownName('context')} = ${marked}`;
  return dialect.updateFrom(quarantine.sql, [assignment], `(${found}) marks`, `${dialect.ownName('id')} = ${id}`);
}

/** By line: the key of each record whose key can be read. */
async function keysOf(load: Load, plan: Plan, { part, earlier }: QuarantinedPart) {
  const { dialect, settings } = load;
  const { provenance } = earlier;
  const conventions = conventionsOf(provenance.settings);
  const candidates = candidatesIn(plan.columns, plan.catalog);
  const keys = new Map<number, string[]>();
  for await (const batch of readPart(selectPart(part, earlier), load)) {
    const names = namesOf(batch.fields);
    const { columns } = matchAsBefore(names, candidates, dialect.capabilities, provenance);
    const readers = plan.key!.columns.map(({ name, type }) => {
      const field = names.findIndex((candidate) => columns.get(candidate)?.name === name);
      const facts = plan.catalog.get(name)!;
      const [format] = settleFormats(name, [{ field: absentField(names[field] ?? name), provenance }], facts, settings);
      const rules = { ...conventions, ...format!, declared: facts.origin !== 'inferred' };
      return (row: number) =>
        field < 0 || batch.kind(field, row) <= Cell.Null
          ? null
          : storedText(coerce(batch.text(field, row), batch.kind(field, row), type, rules));
    });
    for (let row = 0; row < batch.rows; row++) {
      const values = readers.map((read) => read(row));
      if (values.every((value) => value !== null)) keys.set(batch.lines[row]!, values);
    }
  }
  return keys;
}

/** Sends back to quarantine the replayed rows that would replace, or repeat, a newer row. */
export async function holdBackSuperseded(
  load: Load,
  { plan, parts }: PlannedLoad,
  staging: StagingTable,
  quarantine: Quarantine,
) {
  const { dialect, request } = load;
  const marked = request.replacesValues ? [] : parts.filter(({ superseded }) => superseded);
  const candidates = candidatesIn(plan.columns, plan.catalog).map((column) => ({ ...column, sources: [] }));
  let count = 0;
  for (const alike of grouped(marked, ({ superseded }) => String(superseded!.key)).values()) {
    const { key: names = [] } = alike[0]!.superseded!;
    const key = [...matchByName(names, candidates, new Namer(dialect.capabilities)).columns.values()];
    const canLookUp = key.length > 0 && key.length === names.length && key.every((column) => staging.isStored(column));
    const isMarked = `${staging.column('part')} IN (${alike.map(({ number }) => number).join(', ')})`;
    count += await staging.moveTo(
      quarantine,
      canLookUp ? `${isMarked} AND ${staging.hasMatch(key)}` : isMarked,
      dialect.text(HELD_BACK),
    );
  }
  const warning =
    `Left in quarantine, because a later merge may have written newer data for the same key: ${plural(count, 'record')}. ` +
    'To load such records anyway, repeat this with --replace-values.';
  return { count, warnings: count > 0 ? [warning] : [] };
}
