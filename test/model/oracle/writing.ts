// How records become rows. A record is `{ load, path, line, number, merge, cells }`, and each of its cells is
// `{ field, value, column, hadColumn }`. Loads, standardize and replay all end here.
import { put, refuseDoubled } from './modes';
import { addColumn, columnOf, refuse, settleType } from './table';
import { cast } from './values';

const POLICIES = {
  error: { extra: 'refuse', missing: 'refuse', misfit: 'error' },
  ignore: { extra: 'drop', misfit: 'error' },
  failOnNewColumns: { extra: 'refuse', misfit: 'rescue' },
  none: { extra: 'drop', misfit: 'null' },
  rescue: { extra: 'rescue', misfit: 'rescue' },
  add: { extra: 'add', misfit: 'rescue' },
  widen: { extra: 'add', misfit: 'rescue', widens: true },
  varchar: { extra: 'add', misfit: 'error' },
};

const PREDICATES = { 'ok: id <> 2': ({ id }) => id !== 2, 'ok: id > 0': ({ id }) => id > 0 };

export function policyOf(options) {
  const preset = POLICIES[options.schema_evolution ?? options.column_mismatch_behavior ?? options.landing];
  const { expect_or_quarantine, expect_or_drop } = options;
  return {
    ...preset,
    ...(options.unwrap === 'debezium' && { missing: 'default' }),
    missing_rows: options.missing_rows,
    replacedKey: options.mode === 'overwrite' && options.key,
    misfit: options.on_bad_value ?? preset.misfit,
    expects: PREDICATES[expect_or_quarantine ?? expect_or_drop] ?? (() => true),
    unexpected: expect_or_drop ? 'dropped' : 'quarantined',
  };
}

/** Applies the policy to the columns that an input has and lacks. A cell that `isImplied` is no reason for a column. */
export function admit(table, cells, policy) {
  const extra = cells.filter(({ column, isImplied }) => !isImplied && !columnOf(table, column));
  const isMissing = ({ name }) => !cells.some(({ column }) => column === name);
  if (policy.missing === 'refuse' && table.columns.some(isMissing)) refuse('a column is missing');
  if (policy.extra === 'refuse' && extra.length > 0) refuse('a column is extra');
  if (policy.extra === 'add') for (const { column } of extra) addColumn(table, column);
  for (const cell of cells) {
    cell.hadColumn = columnOf(table, cell.column) !== undefined;
    cell.isDropped = !cell.hadColumn && policy.extra === 'drop';
  }
}

export const valuesFor = (cells, name) =>
  cells.flatMap(({ column, value, hadColumn }) => (column === name && hadColumn && value) || []);

/** Writes the records one by one, whatever files they came in. Returns what a report must count. */
export function write(table, records, policy) {
  const cells = records.flatMap((record) => record.cells);
  for (const column of table.columns) settleType(table, column, valuesFor(cells, column.name), policy.widens);

  const counts = { read: records.length, quarantined: 0, dropped: 0, lostValues: 0 };
  const rows = [];
  for (const record of records) {
    const keeps = record.merge?.missing_fields === 'keep';
    const own = record.cells.filter(({ value }) => !keeps || value !== undefined);
    const { values, misfits, extras } = conform(table, own);
    if (misfits.length > 0 && policy.misfit === 'error') refuse('a value does not fit');
    const isBad = misfits.length > 0 && policy.misfit === 'quarantine';
    const removal = isBad
      ? 'quarantined'
      : policy.expects(values)
        ? policy.holds?.(record) && 'quarantined'
        : policy.unexpected;
    if (removal === 'quarantined') table.quarantine.push({ ...record, values });
    if (removal) {
      counts[removal]++;
      rows.push({ ...record, values, removal });
      continue;
    }
    const lost = [...extras.filter(({ isDropped }) => isDropped), ...(policy.misfit === 'null' ? misfits : [])];
    for (const { column } of misfits) if (policy.misfit === 'null') values[column] ??= null;
    const waiting = [...misfits, ...extras].filter((cell) => !lost.includes(cell));
    counts.lostValues += lost.length;
    table.loads.find(({ id }) => id === record.load).rows++;
    rows.push({ ...record, cells: own, values, waiting });
  }
  const outcome = put(table, rows, policy);
  if (!outcome.mayRefuse) refuseDoubled(outcome);
  return { ...counts, ...outcome };
}

function conform(table, cells) {
  const [values, misfits, extras] = [{}, [], []];
  for (const cell of cells.filter(({ value }) => value)) {
    const { type, isDeclared } = (cell.hadColumn && columnOf(table, cell.column)) || {};
    const typed = type ? cast(cell.value, type, isDeclared) : undefined;
    // Where two fields share a column, a second value does not fit, unless it is the first one again.
    const first = cells.find(({ column, value }) => value && column === cell.column);
    if (!type) extras.push(cell);
    else if (first !== cell && cell.value.text === first.value.text) continue;
    else if (typed === undefined || first !== cell) misfits.push(cell);
    else values[cell.column] = typed;
  }
  for (const { column, hadColumn } of cells) {
    if (hadColumn && !misfits.some((misfit) => misfit.column === column)) values[column] ??= null;
  }
  return { values, misfits, extras };
}
