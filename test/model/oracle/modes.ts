// What a row does to the table. It is a record with the `values` that fit and the cells that are `waiting`.

const DELETIONS = { 'ln = 2': ({ ln }) => ln === 2 };

/** The options of a merge, which each of its records carries. Undefined for any other mode. */
export const mergeOf = ({ mode, key, order_by, delete_when }) =>
  mode === 'merge' ? { key, order_by, delete_when } : undefined;

const isStale = (table, { merge, values }) =>
  table.rows.some(
    ({ cells }) =>
      merge?.key.every((name) => cells[name] === values[name]) && cells[merge.order_by] > values[merge.order_by],
  );

/** The rows of a key count as if they were merged one by one, in the order of `order_by`. Returns how many were not stale. */
export function put(table, rows) {
  const rank = ({ merge, values }) => values[merge?.order_by] ?? 0;
  let loaded = 0;
  for (const row of rows.toSorted((a, b) => rank(a) - rank(b))) {
    if (isStale(table, row)) continue;
    if (row.merge) mergeRow(table, row);
    else table.rows.push(updated({ cells: {}, waiting: [] }, row));
    loaded++;
  }
  return loaded;
}

function mergeRow(table, row) {
  const { key, order_by, delete_when } = row.merge;
  const hasKey = (values) => key.every((name) => values[name] === row.values[name]);
  if (DELETIONS[delete_when]?.(row.values)) table.rows = table.rows.filter(({ cells }) => !hasKey(cells));
  else if (!table.rows.some(({ cells }) => hasKey(cells))) table.rows.push(updated({ cells: {}, waiting: [] }, row));
  else table.rows = table.rows.map((stored) => (hasKey(stored.cells) ? updated(stored, row) : stored));

  for (const older of table.quarantine.filter(({ number, values }) => number < row.number && hasKey(values))) {
    const isRanked = order_by && order_by === older.merge?.order_by && String(key) === String(older.merge.key);
    if (!isRanked) older.isSuperseded = true;
  }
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
