// What a row does to the table. It is a record with the `values` that fit and the cells that are `waiting`.
import { refuse } from './table';

const DELETIONS = { 'ln = 2': ({ ln }) => ln === 2 };

/** The options of a merge, which each of its records carries. Undefined for any other mode. */
export const mergeOf = ({ mode, key, order_by, delete_when, missing_fields, scd_type }) =>
  mode === 'merge' ? { key, order_by, delete_when, missing_fields, scd_type } : undefined;

export const clearsTable = ({ mode, key }) => mode === 'overwrite' && !key;

const sameKey = (key, a, b) => key.every((name) => a[name] === b[name]);
const newRow = (row) => updated({ cells: {}, waiting: [] }, row);
const filled = (cells) => Object.entries(cells).filter(([, value]) => value !== null && value !== undefined);
const contentOf = (cells, waiting = []) =>
  JSON.stringify([
    filled(cells).sort(),
    waiting.map(({ field, value }) => [field, value.kind === 'csv' ? 'string' : value.kind, value.text]).sort(),
  ]);

function isStale(table, { merge, values }) {
  const deleted = table.tombstones.filter(({ key }) => String(key) === String(merge?.key));
  return [...table.rows, ...deleted].some(
    ({ cells }) => merge && sameKey(merge.key, cells, values) && cells[merge.order_by] > values[merge.order_by],
  );
}

/**
 * Takes every record, with its `values`. Those that have a `removal` load nothing, but a snapshot still has their keys.
 * Returns how many were loaded and not stale.
 */
export function put(table, records, { missing_rows, replacedKey }) {
  const rows = records.filter(({ removal }) => !removal);
  if (replacedKey) {
    table.rows = table.rows.filter(({ cells }) => !records.some(({ values }) => sameKey(replacedKey, cells, values)));
    for (const row of rows) supersede(table, replacedKey, row, ({ load }) => load !== row.load);
  }
  const { key, scd_type } = records[0]?.merge ?? {};
  const doubled = new Set();
  const fileOf = ({ path, isReplayed }) => ((missing_rows || scd_type) && !isReplayed ? path : undefined);
  let loaded = 0;
  for (const file of new Set(records.map(fileOf))) {
    const own = records.filter((record) => fileOf(record) === file);
    const before = table.rows;
    table.rows = before.filter(({ isClosed }) => !isClosed);
    loaded += putFile(table, own, doubled, missing_rows || scd_type);
    if (missing_rows) removeMissing(table, own, missing_rows, doubled);
    if (scd_type) table.rows = asVersions(before, table.rows, key);
  }
  // Rows that a snapshot leaves unchanged are not made alike.
  return { loaded, isDoubled: doubled.size > 0, mayRefuse: doubled.size > 0 && !!missing_rows };
}

export function refuseDoubled({ isDoubled }) {
  if (isDoubled) refuse('stored rows of one key differ');
}

/** The rows of a key count as if they were merged one by one, in the order of `order_by`. */
function putFile(table, records, doubled, ignoresRank) {
  const rank = ({ merge, values }) => values[merge?.order_by] ?? 0;
  let loaded = 0;
  for (const row of records.filter(({ removal }) => !removal).toSorted((a, b) => rank(a) - rank(b))) {
    const { key, order_by } = row.merge ?? {};
    const isRanked = ({ merge }) =>
      !ignoresRank && order_by && order_by === merge?.order_by && String(key) === String(merge.key);
    if (key && (ignoresRank || !isStale(table, row))) supersede(table, key, row, (older) => !isRanked(older));
    if (isStale(table, row)) continue;
    if (row.merge) mergeRow(table, row, doubled);
    else table.rows.push(newRow(row));
    loaded++;
  }
  return loaded;
}

function supersede(table, key, row, isAffected) {
  for (const older of table.quarantine)
    if (older.number < row.number && sameKey(key, older.values, row.values) && isAffected(older))
      older.isSuperseded = true;
}

function mergeRow(table, row, doubled) {
  const { key, order_by, delete_when, missing_fields } = row.merge;
  const name = String(key.map((column) => row.values[column]));
  const stored = table.rows.filter(({ cells }) => sameKey(key, cells, row.values));
  if (DELETIONS[delete_when]?.(row.values)) {
    table.rows = table.rows.filter((other) => !stored.includes(other));
    doubled.delete(name);
    if (order_by) table.tombstones.push({ key, cells: row.values });
  } else if (stored.length === 0) table.rows.push(newRow(row));
  else {
    if (new Set(stored.map(({ cells }) => contentOf(cells))).size > 1) doubled.add(name);
    const rescuedFrom = ({ cells }) => Object.fromEntries(row.waiting.map(({ column }) => [column, cells[column]]));
    const left = (old) => (missing_fields === 'null' ? { cells: rescuedFrom(old), waiting: [] } : old);
    table.rows = table.rows.map((old) => (stored.includes(old) ? updated(left(old), row) : old));
  }
}

function removeMissing(table, records, missing_rows, doubled) {
  const { key } = records[0].merge;
  const isPresent = ({ cells }) => records.some(({ values }) => sameKey(key, cells, values));
  const isLoaded = ({ cells }) => records.some(({ values, removal }) => !removal && sameKey(key, cells, values));
  const isDeleted = (row) => missing_rows === 'delete' && !isPresent(row) && !row.isFlagged;
  for (const { cells } of table.rows.filter(isDeleted)) doubled.delete(String(key.map((column) => cells[column])));
  table.rows = table.rows
    .filter((row) => !isDeleted(row))
    .map((row) => ({ ...row, isFlagged: !isPresent(row) || (row.isFlagged && !isLoaded(row)) }));
  for (const older of table.quarantine) if (older.number < records[0].number) older.isSuperseded = true;
}

/** Each row that a file has changed or removed stays, as a closed version. */
function asVersions(before, after, key) {
  const isKept = (old) =>
    !old.isClosed &&
    after.find(
      (row) =>
        sameKey(key, row.cells, old.cells) && contentOf(row.cells, row.waiting) === contentOf(old.cells, old.waiting),
    );
  const kept = before.map(isKept);
  return [
    ...before.map((old, i) => (kept[i] ? old : { ...old, isClosed: true })),
    ...after.filter((row) => !kept.includes(row)),
  ];
}

/** A column has one waiting value at most. `over` is the stored value that it may replace. */
function updated(stored, { load, path, cells, values, waiting, isReplayed }) {
  // Two fields that want a name which is taken would share the one that the first of them got instead.
  const isAlike = ({ wanted, hadColumn }, old) => !hadColumn && old.column === old.spare && wanted === old.wanted;
  const isOutdated = (old) => cells.some((cell) => cell.column === old.column || isAlike(cell, old));
  const kept = (column) => (column in values ? null : (stored.cells[column] ?? null));
  const newest = waiting.map((cell) => ({
    ...cell,
    wasPlaced: cell.wasPlaced || cell.hadColumn,
    over: kept(cell.column),
  }));
  return {
    load,
    path,
    isReplayed,
    cells: { ...stored.cells, ...values },
    waiting: [...stored.waiting.filter((old) => !isOutdated(old)), ...newest],
  };
}
