// A table as plain data, so that a refused step can be taken back by dropping a copy.
import { typeFor, widened } from './values';

export const newTable = () => ({
  /** `{ name, type, isUntyped, isDeclared }`, without the loader's own. None until the table exists. */
  columns: [],
  /** `{ cells, waiting, load, path }`. */
  rows: [],
  quarantine: [],
  /** `{ key, cells }` for each deletion that had an order. */
  tombstones: [],
  /** The loads that stand, oldest first. */
  loads: [],
  /** `{ load, column }` with one of `field`, `order` and `mark`: what each load has taught. */
  lessons: [],
  /** Fields, in the order in which they came to their columns. */
  arrivals: [],
  /** The names of the columns that the user has dropped or renamed since the last load. */
  freed: [],
  /** The columns that had a value when the current call began, before it removed any row. */
  filled: [],
  /** `{ load, path, text, count }`, or `{ path, isIgnored }`. */
  files: [],
});

export class Refusal extends Error {}

export function refuse(reason) {
  throw new Refusal(reason);
}

export const columnOf = (table, name) => table.columns.find((column) => column.name === name);

export function addColumn(table, name) {
  // Every load gives p a format, and so its type.
  if (!columnOf(table, name))
    table.columns.push(name === 'p' ? { name, type: 'date' } : { name, type: 'text', isUntyped: true });
}

export const filledColumns = ({ columns, rows }) =>
  columns.map(({ name }) => name).filter((name) => rows.some(({ cells }) => (cells[name] ?? null) !== null));

/** A column that has only held NULL takes the type of its first values. */
export function settleType(table, column, values, widens) {
  if (values.length === 0) return;
  if (column.isUntyped && !table.filled.includes(column.name)) column.type = typeFor(values);
  else if (widens) column.type = widened(column.type, values);
  column.isUntyped = false;
}

const lessonsOf = (table, column, topic) => table.lessons.filter((lesson) => lesson.column === column && lesson[topic]);

/** A file that contradicts the order leaves none, unless its load stated it. */
export const learntOrder = (table, column) =>
  lessonsOf(table, column, 'order').reduce(
    (known, { order, isStated }) => (isStated || !known || known === order ? order : undefined),
    undefined,
  );

export const learntMark = (table, column) => lessonsOf(table, column, 'mark').at(-1)?.mark;

/** The column that the field last filled. */
export const homeOf = (table, field) => table.lessons.findLast((lesson) => lesson.field === field)?.column;

export const sourcesOf = (table, column) => table.arrivals.filter((field) => homeOf(table, field) === column);

export function setLessons(table, lessons) {
  const fields = new Set(lessons.flatMap(({ field }) => field ?? []));
  const moved = [...fields].filter((field) => homeOf({ lessons }, field) !== homeOf(table, field));
  table.arrivals = [...table.arrivals.filter((field) => !moved.includes(field)), ...moved];
  table.lessons = lessons;
}
