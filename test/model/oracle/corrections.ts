// Undo, mark, and the user's own statements.
import { recordsOf, textOf } from '../drops';
import { columnOf, refuse, setLessons, sourcesOf } from './table';

/** Why the load cannot be undone exactly, if it cannot. */
export function obstacleToUndo(model, table, load) {
  const later = table.loads.filter(({ id }) => id > load.id);
  const rows = table.rows.filter((row) => row.load === load.id);
  if (load.options.mode || load.hasReplaced || load.isOverwritten) return 'the rows from before are gone';
  const nextOf = (file) => table.files.slice(table.files.indexOf(file) + 1).find(({ path }) => path === file.path);
  const next = table.files.filter((file) => file.load === load.id).map((file) => nextOf(file)?.load);
  if (later.some(({ id, follows, landing }) => (follows && next.includes(id)) || (landing && landing === load.landing)))
    return 'a later load goes on from it';
  if (rows.length !== load.rows) return 'it has lost rows';
  if (rows.length > 0 && !model.hasMetadata && !load.options.landing) return 'its rows have no load id';
}

export function undo(model, { table: name, load: id }) {
  const table = model.tables[name];
  const load = table.loads.find((other) => other.id === id);
  const obstacle = obstacleToUndo(model, table, load);
  if (obstacle) refuse(obstacle);
  // Replayed rows are told apart only by their file.
  const isShared = load.landing || table.loads.some((other) => other !== load && other.isReplayed);
  const mayRefuse = load.isReplayed && isShared;

  const isOfOthers = (it) => it.load !== id;
  for (const list of ['rows', 'quarantine', 'files']) table[list] = table[list].filter(isOfOthers);
  setLessons(table, table.lessons.filter(isOfOthers));
  table.loads = table.loads.filter((other) => other !== load);
  return { mayRefuse };
}

export function mark(model, { table: name, drop, as }) {
  const table = model.tables[name];
  const [path, text] = [drop.name, textOf(drop)];
  const isKept = (file) => file.path !== path || (as !== 'unloaded' && !file.isIgnored);
  table.files = table.files.filter(isKept);
  if (as === 'ignored') table.files.push({ path, isIgnored: true });
  if (as === 'loaded' && table.files.findLast((file) => file.path === path)?.text !== text)
    table.files.push({ path, text, count: recordsOf(drop).length });
  return {};
}

/** It changes nothing that a user could see, except that the loads so far can no longer be undone. */
export function prune({ tables: { t: table } }) {
  for (const load of table.loads) load.isPruned = true;
  return {};
}

export function update({ tables: { t: table } }, { column, id, value }) {
  for (const { cells } of table.rows) if (cells.id === id) cells[column] = value;
  return {};
}

export function truncate({ tables: { t: table } }) {
  table.rows = [];
  return {};
}

export function alter({ tables: { t: table } }, { change, column, name }) {
  if (change === 'add') table.columns.push({ name, type: 'integer' });
  else table.freed.push(column);
  if (change === 'drop') table.columns = table.columns.filter((other) => other.name !== column);
  if (change === 'rename') Object.assign(columnOf(table, column), { name, isUntyped: false, isDeclared: true });
  for (const { cells } of change === 'add' ? [] : table.rows) {
    if (change === 'rename') cells[name] = cells[column];
    delete cells[column];
  }
  // A name that last filled the column does not go back to one that it filled before.
  const freed = change === 'add' ? [] : sourcesOf(table, column);
  const isGone = (lesson) => (change !== 'add' && lesson.column === column) || freed.includes(lesson.field);
  table.lessons = table.lessons.filter((lesson) => !isGone(lesson));
  return {};
}
