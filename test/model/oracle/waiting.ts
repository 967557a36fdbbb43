// Promote and replay. They read nothing anew: a value keeps the column and the meaning that it had when it arrived.
import { learnFormats, learnName } from './loading';
import { addColumn, columnOf, homeOf, learntOrder, Refusal, settleType } from './table';
import { agreed, cast, isMarked, isSlashed } from './values';
import { admit, policyOf, write } from './writing';

const POLICY_OPTIONS = ['schema_evolution', 'column_mismatch_behavior', 'on_bad_value'];
const EXPECTATIONS = ['expect_or_quarantine', 'expect_or_drop'];

/** The inputs of a standardize are loads of the landing. */
const byAge = (a, b) => a.load - b.load || a.input - b.input;

/**
 * Each cell's value, where a format that its own load left open is that of the earlier values which come with it. A
 * date that is still open takes the column's order, or else that of the later values.
 */
function withLateFormats(table, cells) {
  const showing = (column, topic, has) =>
    cells.filter((it) => it.column === column && it.value?.[topic] && has(it.value)).sort(byAge);
  function formatOf(cell) {
    const { value, column } = cell;
    const [dates, numbers] = [showing(column, 'order', isSlashed), showing(column, 'mark', isMarked)];
    const earlier = (others) => others.findLast((other) => byAge(other, cell) <= 0)?.value;
    const ofAll = agreed(dates.map((other) => other.value.order));
    return {
      order: value.order ?? earlier(dates)?.order ?? learntOrder(table, column) ?? ofAll,
      mark: value.mark ?? earlier(numbers)?.mark,
    };
  }
  return new Map(cells.map((cell) => [cell, cell.value && { ...cell.value, ...formatOf(cell) }]));
}

/** Old values teach the table only what it does not know, on behalf of the loads that brought them. */
function teach(table, cells, before) {
  const knows = (column, topic) => table.lessons.some((lesson) => lesson.column === column && lesson[topic]);
  const placed = cells
    .filter(({ column }) => columnOf(table, column))
    .sort((a, b) => byAge(a, b) || a.file - b.file || b.isRenamed - a.isRenamed);
  const news = placed.filter(({ column, value }) => value && !knows(column, 'order') && !knows(column, 'mark'));
  const isNewMatch = ({ wasPlaced, column }) => !wasPlaced || !before.some(({ name }) => name === column);
  for (const cell of placed.filter(isNewMatch)) if (!homeOf(table, cell.field)) learnName(table, cell);
  // A file teaches once, however many of its values show a format.
  const placeOf = ({ load, file, column }) => `${load} ${file} ${column}`;
  for (const place of new Set(news.map(placeOf))) {
    const alike = news.filter((cell) => placeOf(cell) === place);
    const [{ load, column, value }] = alike;
    learnFormats(table, [{ column, ...value, values: alike.map((cell) => cell.value) }], load);
  }
}

export function promote({ tables: { t: table } }, { options }) {
  const isOrphan = ({ column, wasPlaced }) => wasPlaced && !columnOf(table, column);
  const cells = table.rows.flatMap((row) => row.waiting).filter((cell) => !isOrphan(cell));
  const values = withLateFormats(table, cells);
  const before = structuredClone(table.columns);
  for (const name of new Set(cells.map(({ column }) => column))) {
    addColumn(table, name);
    const own = cells.filter(({ column }) => column === name).map((cell) => values.get(cell));
    settleType(table, columnOf(table, name), own, true);
  }
  teach(table, cells, before);

  const moved = table.rows.flatMap((row) => promoteRow(table, row, values, options));
  for (const { name, type, isUntyped } of before) {
    if (!isUntyped && !moved.some(({ column }) => column === name)) columnOf(table, name).type = type;
  }
  return { moved: moved.length, mustWarn: table.rows.some(({ waiting }) => waiting.length > 0) };
}

/** Where fields share a column, the first moves, and takes its repetitions along. Returns the cells that moved. */
function promoteRow(table, row, values, { replace_values }) {
  const stored = { ...row.cells };
  const movable = row.waiting.filter((cell) => values.has(cell));
  const moved = movable.filter((cell) => {
    const first = movable.find(({ column }) => column === cell.column);
    const { type, isDeclared } = columnOf(table, cell.column);
    const typed = cast(values.get(cell), type, isDeclared);
    const isUnchanged = (stored[cell.column] ?? null) === first.over;
    if (typed === undefined || cell.value.text !== first.value.text || !(isUnchanged || replace_values)) return false;
    row.cells[cell.column] = typed;
    return true;
  });
  row.waiting = row.waiting.filter((cell) => !moved.includes(cell));
  return moved;
}

/** That of the latest standing load, except that it loses nothing. An option replaces the others of its group. */
function replayPolicy(table, records, given) {
  const options = { ...table.loads.at(-1).options };
  for (const group of [POLICY_OPTIONS, EXPECTATIONS]) {
    if (group.some((name) => name in given)) for (const name of group) delete options[name];
  }
  const { extra, misfit, ...policy } = policyOf({ ...options, ...given });
  const didDrop = (record) => policyOf(loadOf(table, record).options).extra === 'drop';
  return {
    ...policy,
    missing: 'default',
    extra: extra === 'drop' && !records.every(didDrop) ? 'rescue' : extra,
    misfit: misfit === 'rescue' ? misfit : 'quarantine',
  };
}

const loadOf = (table, record) => table.loads.find(({ id }) => id === record.load);

/** Each run is a transaction of its own, so a refusal leaves the earlier ones in place. */
export function replay({ tables: { t: table } }, { options }) {
  let mustWarn = false;
  const holds = ({ isSuperseded }) => isSuperseded && !options.replace_values && (mustWarn = true);
  for (const run of runsOf(table.quarantine)) {
    // A record that is held back shapes the columns all the same, as one that fails an expectation does.
    const records = run.map((record) => ({ ...record, isReplayed: true }));
    const policy = { ...replayPolicy(table, run, options), holds };
    const cells = records.flatMap((record) => record.cells);
    let hasChild = homeOf(table, 'n.x') !== undefined;
    for (const cell of cells) {
      cell.isImplied ||= cell.isAbsent || (cell.isParent && hasChild);
      hasChild ||= cell.field === 'n.x' && !cell.isImplied && policy.extra === 'add';
    }
    const before = [...table.columns];
    const untouched = structuredClone(table);
    try {
      admit(table, cells, policy);
    } catch (error) {
      if (error instanceof Refusal) return { refusal: error.message };
      throw error;
    }
    const asBrought = new Map(cells.map((cell) => [cell, cell.value]));
    for (const [cell, value] of withLateFormats(table, cells)) cell.value = value;
    table.quarantine = table.quarantine.filter((record) => !run.includes(record));
    try {
      write(table, records, { ...policy, missing_rows: undefined, replacedKey: undefined });
    } catch (error) {
      // The runs before this one have committed.
      if (error instanceof Refusal) return Object.assign(table, untouched) && { refusal: error.message };
      throw error;
    }
    teach(table, cells, before);
    // A record that stays in quarantine still knows only what its own load did.
    for (const [cell, value] of asBrought) cell.value = value;
    table.quarantine.sort((a, b) => a.number - b.number);
    for (const record of records) loadOf(table, record).isReplayed = true;
  }
  return { mustWarn };
}

/** Consecutive records of one mode and key. */
function runsOf(records) {
  const runs = [];
  for (const record of records) {
    if (runs.length === 0 || JSON.stringify(runs.at(-1)[0].merge) !== JSON.stringify(record.merge)) runs.push([]);
    runs.at(-1).push(record);
  }
  return runs;
}
