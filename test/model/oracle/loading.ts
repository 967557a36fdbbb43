// Loads and standardize. Each value is given its column and its meaning here, once, by the load that brings it.
import { recordsOf, textOf } from '../drops';
import { clearsTable, mergeOf } from './modes';
import { fold, isByOrder, mapFields, withDigest } from './names';
import { columnOf, learntMark, learntOrder, refuse, setLessons, sourcesOf } from './table';
import { agreed, cast, isMarked, isSlashed, markShownBy, orderShownBy, typeFor } from './values';
import { admit, policyOf, valuesFor, write } from './writing';

export function load(model, { table: name, drops, options }) {
  const table = model.tables[name];
  const entry = { id: ++model.clock, options };
  const inputs = drops.slice(options.latest_file ? -1 : 0).flatMap((drop) => select(table, drop, entry) ?? []);
  for (const input of inputs) if (input.records === input.all) displace(model, table, input, entry);
  if (inputs.length === 0) return clearsTable(options) ? refuse('it has no rows') : { isIdle: true };
  const sizes = inputs.map(({ records }) => records.length);
  const sizeOfInput = options.missing_rows ? Math.min(...sizes) : sizes.reduce((a, b) => a + b);
  if (sizeOfInput < options.min_rows) refuse('it is too short');
  if (clearsTable(options)) clear(table);
  for (const { path, text, all } of inputs) table.files.push({ load: entry.id, path, text, count: all.length });
  return take(model, table, entry, inputs);
}

export function standardize(model, { landing, options }) {
  const table = model.tables.t;
  const entry = { id: ++model.clock, options, landing };
  const inputs = pendingLoads(model, landing, options).map(({ id, whole, options: { date_order, decimal_mark } }) => {
    const rows = model.tables[landing].rows.filter((row) => row.load === id);
    const records = rows.map(({ landed }) => ({ values: underFirstNames(model.tables[landing], landed.values) }));
    // A tail's formats are those that its whole file shows.
    const isLanded = ([name]) => records.some(({ values }) => name in values);
    const evidence = whole.map(({ values }) => ({
      values: Object.fromEntries(Object.entries(underFirstNames(model.tables[landing], values)).filter(isLanded)),
    }));
    return { records, all: [...records, ...evidence], settings: { date_order, decimal_mark } };
  });
  if (inputs.length === 0) return { isIdle: true };
  if (options.mode === 'overwrite') clear(table);
  return take(model, table, entry, inputs);
}

/** A landing's field has one name, in the case in which it first came. A variant's goes by the loads that stand. */
function underFirstNames(landing, values) {
  const standing = landing.loads.filter(({ isOverwritten, isEmptied }) => !isOverwritten && !isEmptied);
  const isVariant = standing[0].options.landing === 'variant';
  const formsOf = (name) => (isVariant ? standing.flatMap(({ keys }) => keys) : sourcesOf(landing, fold(name)));
  const firstOf = (name) => formsOf(name).find((it) => fold(it) === fold(name) || withDigest(it) === name) ?? name;
  const isShared = (name) =>
    landing.columns.some((other) => other.name !== name && firstOf(other.name) === firstOf(name));
  const nameOf = (name) => (!isVariant && isShared(name) ? name : firstOf(name));
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [nameOf(name), value]));
}

/** The view's columns that are plain enough for SQL to read, each with its values. */
export function view({ tables: { varchar } }) {
  const isComma = ({ load: id }) => varchar.loads.find((it) => it.id === id).options.decimal_mark === 'comma';
  const columns = (varchar.rows.some(isComma) ? [] : varchar.columns).flatMap(({ name }) => {
    const values = varchar.rows.flatMap(({ landed }) => landed.values[name] || []);
    const isPlain = !values.some(({ text }) => /[,/{]/.test(text));
    return isPlain ? [[name, values.map((value) => cast(value, typeFor(values)))]] : [];
  });
  return { view: Object.fromEntries(columns) };
}

/** The landing's loads that have rows which the typed table has not had. */
export function pendingLoads({ tables }, landing, { mode }) {
  const previous = tables.t.loads.findLast((other) => other.landing === landing && !other.isOverwritten);
  const position = mode === 'overwrite' ? 0 : (previous?.id ?? 0);
  const { loads, rows } = tables[landing];
  return loads.filter(({ id }) => id > position && rows.some((row) => row.load === id));
}

function clear(table) {
  Object.assign(table, {
    rows: [],
    quarantine: [],
    tombstones: [],
    files: table.files.filter(({ isIgnored }) => isIgnored),
  });
  for (const earlier of table.loads) earlier.isOverwritten = true;
}

/** Exactly once: the part of the drop that is to be loaded, if any. */
function select(table, drop, entry) {
  const { mode, force, on_changed_file = 'error' } = entry.options;
  const [path, text, all] = [drop.name, textOf(drop), recordsOf(drop)];
  const whole = { path, text, all, records: all };
  const known = table.files.filter((file) => file.path === path);
  const latest = known.at(-1);
  if (latest?.isIgnored && !force) return undefined;

  if (latest && !force && mode !== 'overwrite') {
    const inTable = mode === 'merge' || on_changed_file === 'replace' ? [latest] : known;
    if (inTable.some((file) => file.text === text)) return undefined;
    if (mode !== 'merge' && text.startsWith(latest.text)) {
      entry.follows = latest.load;
      return { ...whole, records: all.slice(latest.count) };
    }
    if (mode !== 'merge' && on_changed_file === 'error') refuse('the file has changed');
    if (on_changed_file === 'replace') {
      entry.hasReplaced = true;
      for (const list of ['rows', 'quarantine', 'files']) table[list] = table[list].filter((it) => it.path !== path);
      for (const load of table.loads.filter(({ id }) => known.some((file) => file.load === id)))
        load.isEmptied = !table.files.some((file) => file.load === load.id);
    }
  }
  return whole;
}

/** Content that is loaded again takes the place of its records in quarantine, unless its rows are now in twice too. */
function displace({ hasMetadata }, table, { path, text }, entry) {
  const displaced = table.quarantine.filter((record) => {
    const { id, loaded } = table.loads.find((other) => other.id === record.load);
    const isDoubled = table.rows.some((row) => loaded === 0 || (row.load === id && !row.isReplayed));
    const isKnown = table.files.some((file) => file.load === id && file.path === path);
    const isRepeated = text.startsWith(record.text) && !(hasMetadata && !entry.options.key && isDoubled);
    return record.path === path && (!isKnown || isRepeated);
  });
  table.quarantine = table.quarantine.filter((record) => !displaced.includes(record));
  table.files = table.files.filter((file) => file.path !== path || !displaced.some(({ load }) => load === file.load));
}

function take(model, table, entry, inputs) {
  const { options } = entry;
  const policy = policyOf(options.landing === 'variant' ? { landing: 'varchar' } : options);
  const isCreating = table.columns.length === 0;
  cancelRenames(table, entry);
  Object.assign(table, { freed: [], hasLoaded: true });
  for (const [i, input] of inputs.entries()) {
    input.records = resolve(table, input, entry).map((record) => ({
      ...record,
      load: entry.id,
      number: ++model.clock,
      merge: mergeOf(options),
      path: input.path,
      text: input.text,
    }));
    const cells = input.records.flatMap((record) => record.cells);
    // A column that is added by order is still named for its field.
    for (const cell of cells) cell.isByName ||= cell.column === fold(cell.field) && !columnOf(table, cell.column);
    admit(table, cells, isCreating && (i === 0 || entry.landing) ? { extra: 'add' } : policy);
    for (const cell of cells) Object.assign(cell, { wasPlaced: cell.hadColumn, file: i, input: entry.landing ? i : 0 });
    const renamedFirst = cells.toSorted((a, b) => b.isRenamed - a.isRenamed);
    for (const cell of renamedFirst) if (cell.hadColumn) learnName(table, cell);
  }
  const records = inputs.flatMap((input) => input.records);
  table.loads.push(Object.assign(entry, { rows: 0 }));
  const asLanded = ({ field, column, value }) => ({
    values: { [options.landing === 'variant' ? field : column]: value },
  });
  entry.whole = entry.follows ? inputs[0].evidence.filter(({ value }) => value).map(asLanded) : [];
  if (options.landing) return land(table, records, options);

  const lessons = interpret(table, inputs, options);
  const counts = write(table, records, policy);
  entry.loaded = counts.loaded;
  if (clearsTable(options) && entry.rows === 0) refuse('it would leave the table empty');
  learnFormats(table, lessons, entry.id);
  for (const { column, values } of lessons)
    if (/integer|decimal/.test(columnOf(table, column)?.type)) for (const value of values) value.mark ??= 'dot';
  return counts;
}

/** Renaming a field to itself frees it, even where no file of the load has it. */
function cancelRenames(table, { id: load, options }) {
  for (const [field, wanted] of Object.entries(options.rename ?? {})) {
    const isRenamed = ({ name }) => name !== fold(field) && sourcesOf(table, name).includes(field);
    if (field === wanted && table.columns.some(isRenamed)) table.lessons.push({ load, field });
  }
}

/** Under `flatten`, `n` is `n.x`. */
function flattened(values, hasChild) {
  const { n, ...rest } = values;
  if (n === undefined) return values;
  if (n === null) return hasChild ? { ...values, 'n.x': null } : values;
  const { x } = JSON.parse(n.text);
  return { ...rest, 'n.x': { kind: typeof x, text: String(x) } };
}

/** Gives each record a cell for each field of its input. A key that only other records have is NULL. */
function resolve(table, input, entry) {
  const { id: load, options } = entry;
  const rename = options.rename ?? {};
  const isFlat = options.flatten && options.landing !== 'variant';
  const hasObjects = input.records.some(({ values }) => values.n);
  const isInFile = !entry.landing && input.all.some(({ values }) => values.n);
  const hasChild = hasObjects || isInFile || table.columns.some(({ name }) => sourcesOf(table, name).includes('n.x'));
  const valuesOf = ({ values }) => (isFlat ? flattened(values, hasChild) : values);
  const fieldsOf = (records) => [...new Set(records.flatMap((record) => Object.keys(valuesOf(record))))];

  const isImplied = (field) => isFlat && (field === 'n' ? hasChild : field === 'n.x' && !hasObjects);
  const own = fieldsOf(input.records).filter((field) => !isImplied(field));
  // A key that only the start of the file has counts, if it is renamed to one that the tail has.
  const isLeader = (field) => !entry.landing && own.some((it) => !rename[it] && fold(it) === rename[field]);
  const present = [...new Set([...own, ...fieldsOf(input.all).filter(isLeader)])];
  const hasNullParent = isFlat && input.records.some(({ values }) => values.n === null);
  const fields = [...new Set([...fieldsOf(input.all), ...(hasNullParent ? ['n.x'] : [])])];
  const { mapping, ambiguous } = mapFields(table, fields, present, options);
  if (!options.landing && policyOf(options).extra === 'drop' && ambiguous.some((field) => present.includes(field)))
    refuse('a field that may be for either of two columns would be dropped');
  const cellsOf = (record) =>
    fields.map((field) => {
      const isInNull = isFlat && field === 'n.x' && record.values.n === null;
      const value = isInNull ? null : valuesOf(record)[field];
      return {
        load,
        field,
        value: value && { ...value },
        column: mapping.get(field),
        // The column that it would get if its name were taken.
        spare: withDigest(rename[field] ?? field),
        wanted: fold(rename[field] ?? field),
        isImplied: !present.includes(field),
        isAbsent: value === undefined || (isFlat && field === 'n.x' && !value),
        isParent: isFlat && field === 'n',
        isByName: !isByOrder(options),
        isRenamed: field in rename,
      };
    });
  input.evidence = input.all.flatMap(cellsOf);
  return input.records.map((record) => ({ ...record, cells: cellsOf(record) }));
}

/** An option decides; else the file, else the load's other files, else earlier loads. Returns what there is to learn. */
function interpret(table, inputs, options) {
  const valuesIn = (cells, column) => cells.flatMap((cell) => (cell.column === column && cell.value) || []);
  const ofAll = inputs.flatMap(({ evidence }) => evidence);
  const lessons = [];
  for (const { records, evidence, settings } of inputs) {
    const { date_order, decimal_mark } = settings ?? options;
    const cells = records.flatMap((record) => record.cells);
    // Each input from a landing is a load of its own, which learns from those before it.
    const [ofLoad, earlier] = settings ? [[], [...lessons]] : [ofAll, []];
    for (const column of new Set(cells.map((cell) => cell.column))) {
      const shown = (by) => [cells, evidence, ofLoad].map((some) => by(valuesIn(some, column))).find(Boolean);
      const before = (topic, has) =>
        earlier.findLast((it) => it.column === column && it[topic] && it.read.some(has))?.[topic];
      const order = date_order ?? shown(orderShownBy) ?? before('order', isSlashed);
      const mark = decimal_mark ?? shown(markShownBy) ?? before('mark', isMarked);
      const read = valuesIn(cells, column);
      for (const value of read) {
        value.isStated = date_order !== undefined;
        value.order = order ?? learntOrder(table, column);
        value.mark = mark ?? learntMark(table, column);
      }
      lessons.push({ column, order, mark, isStated: date_order !== undefined, values: valuesFor(cells, column), read });
    }
  }
  if (inputs[0].settings) settleOpenDates(table, lessons);
  return lessons;
}

/** A landed date that nothing has settled takes the order that the later loads agree on. */
function settleOpenDates(table, lessons) {
  const shown = lessons.filter(({ order, read }) => order && read.some(isSlashed));
  for (const lesson of lessons.filter(({ order, column }) => !order && !learntOrder(table, column))) {
    lesson.order = agreed(shown.filter(({ column }) => column === lesson.column).map(({ order }) => order));
    for (const value of lesson.read) value.order = lesson.order;
  }
}

/** A column keeps its own name as a source, even if the load is undone. */
export function learnName(table, { load, field, column, isRenamed, isImplied, isByName }) {
  if (!isByName || isImplied || (!isRenamed && sourcesOf(table, column).includes(field))) return;
  // Where a load has freed the name from a rename, it is that load's undo which takes it back.
  const freeing = table.lessons.findLast((lesson) => lesson.field === field);
  const isOwnName = fold(field) === column && !freeing?.column;
  setLessons(table, [...table.lessons, { load: isOwnName ? freeing?.load : load, column, field }]);
}

export function learnFormats(table, lessons, load) {
  for (const { column, order, mark, isStated, values } of lessons) {
    const type = columnOf(table, column)?.type;
    if (type === 'date' && values.some(isSlashed)) table.lessons.push({ load, column, order, isStated });
    if (/integer|decimal/.test(type) && values.some(isMarked))
      table.lessons.push({ load, column, mark: mark ?? (learntMark(table, column) ? undefined : 'dot') });
  }
}

/** As text, a field's numbers cannot be told from its strings that look like numbers, so all count as strings. */
function quoteNumbers(cells) {
  const quoted = cells.filter(({ value }) => value?.kind === 'string' && isMarked(value)).map(({ column }) => column);
  for (const { column, value } of cells) if (value?.kind === 'number' && quoted.includes(column)) value.kind = 'string';
}

/** A landing takes every value. Each row keeps the record as standardize is to see it. */
function land(table, records, { landing }) {
  if (landing === 'varchar') quoteNumbers(records.flatMap(({ cells }) => cells));
  for (const { load, path, values, cells } of records) {
    const byColumn = {};
    for (const { column, value } of cells.filter(({ hadColumn }) => hadColumn)) {
      byColumn[column] ??= value ?? null;
      if (value && value.text !== byColumn[column].text) refuse('two fields differ, and share a column');
    }
    const landed = { values: landing === 'variant' ? values : byColumn };
    table.rows.push({ load, path, landed, waiting: [] });
  }
  Object.assign(table.loads.at(-1), {
    rows: records.length,
    keys: records.flatMap(({ values }) => Object.keys(values)),
  });
  return { read: records.length, quarantined: 0, dropped: 0, lostValues: 0 };
}
