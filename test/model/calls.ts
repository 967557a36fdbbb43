// Turns a generated step into a call on the files, loads and columns that there are by then.
import { canGrow, MASK_KEY, readingOf, styleOf } from './drops';
import { obstacleToUndo } from './oracle/corrections';
import { FEEDS } from './feeds';
import { pendingLoads } from './oracle/loading';

const LANDINGS = ['varchar', 'variant'];
const OWN_VALUES = { integer: 42, decimal: 42, date: '2001-02-03', text: 'mine', json: null };

const nth = (list, pick) => list[pick % list.length];
const exists = (table) => table.columns.length > 0;
const dataColumns = ({ tables }) => tables.t.columns.filter(({ name }) => !['id', 'ln', 'w'].includes(name));
/** With the options that every load of the sequence has. */
const withStanding = ({ hasMetadata, isPersonal }, options) => ({
  ...options,
  ...(hasMetadata && { metadata_columns: true }),
  ...(isPersonal && MASK_KEY),
});

/** An append beside child tables is refused unless its keys are new. */
function withFreeIds(contents, { tables: { t } }) {
  const free = [1, 2, 3, 4, 5, 6, 7, 8, 9].filter((id) => !t.rows.some(({ cells }) => cells.id === id));
  const withId = (record) => ({ ...record, id: String(free.shift() ?? record.id) });
  return contents.map((content) => ({ ...content, records: content.records.map(withId) }));
}

function dropsOf({ file, landing, pick, style: drawn, options, ...step }, folder, model) {
  const contents =
    model.feed === 'children' && options.mode !== 'merge' ? withFreeIds(step.contents, model) : step.contents;
  const old = file === 'new' ? undefined : nth([...folder.values()].reverse(), pick);
  const style = styleOf(drawn, model);
  if (old && (file === 'same' || (file === 'grown' && !canGrow(old)))) return [old];
  if (old && file === 'grown') return [{ ...old, records: [...old.records, ...contents[0].records] }];
  if (old)
    return [
      {
        ...old,
        style: { ...style, format: old.style.format, mapping: old.style.mapping, layout: old.style.layout },
        ...contents[0],
      },
    ];
  const extension = style.hasExtension ? style.format : 'log';
  // A load has one set of widths, which fits one set of columns.
  return contents.slice(0, landing || style.layout === 'fixed_width' ? 1 : undefined).map((content, i) => ({
    name: `${String(folder.size + i + 1).padStart(2, '0')}.${extension}`,
    landing,
    style: landing ? { ...style, mapping: 'name' } : style,
    ...content,
  }));
}

const FORMATS = { parse_as: { p: '%d%m%Y' } };
const choiceOf = ({ selects }) => ({
  mask: { m: 'hash' },
  exclude: 'ssn',
  ...(selects && { select: '?,id,ln,*_*,kid*,da*y' }),
});

/** A landing has no policy, and is not merged here. */
function landingOptions(landing, { mode, key, rename, flatten, force, on_changed_file }) {
  const shape = landing === 'varchar' && { rename, flatten };
  return { landing, ...shape, force, on_changed_file, mode: mode === 'overwrite' && !key ? mode : undefined };
}

/** Every load of a history is a merge by id. */
function inModeOf({ isHistory, hasMetadata, feed }, drawn) {
  const options = FEEDS[feed].forOracle?.(drawn, { isHistory }) ?? drawn;
  const { missing_rows, order_by: _orderBy, on_changed_file: _onChanged, ...others } = options;
  if (isHistory) return { ...others, mode: 'merge', key: ['id'], scd_type: 2, missing_rows: missing_rows && 'delete' };
  // An unchanged row keeps its load id, and the oracle does not know when a new type makes a row count as changed.
  return missing_rows && hasMetadata ? { ...options, missing_rows: undefined } : options;
}

/** A landing does not keep the order of a load's rows, so no one can say which of a key's rows a merge takes. */
function hasRepeatedKeys(model, landing, options) {
  const loads = pendingLoads(model, landing, options).map(({ id }) => id);
  const rows = model.tables[landing].rows.filter(({ load }) => loads.includes(load));
  const keys = rows.map(({ load, landed: { values } }) => `${load} ${(values.id ?? values.ID).text}`);
  return new Set(keys).size < keys.length;
}

/** Each returns nothing where its step makes no sense. `folder` maps names to drops. */
const CALLS = {
  load(step, model, folder) {
    const drops = dropsOf(step, folder, model);
    const { landing } = drops[0];
    if (landing && model.feed !== 'plain') return undefined;
    const options = readingOf(
      drops[0],
      landing ? landingOptions(landing, step.options) : inModeOf(model, step.options),
    );
    if (options.header === false && !exists(model.tables.t)) return undefined;
    if (options.on_changed_file === 'replace' && !model.hasMetadata) options.on_changed_file = 'append';
    const table = landing ?? 't';
    const remembers = model.tables[table].hasLoaded && step.style.forgets;
    const personal = model.isPersonal && { ...(!landing && FORMATS), ...(!remembers && choiceOf(step.style)) };
    return { table, drops, options: withStanding(model, { ...options, ...personal }) };
  },
  standardize({ pick, options }, model) {
    const landing = nth(
      LANDINGS.filter((name) => pendingLoads(model, name, options).length > 0),
      pick,
    );
    if (!landing || model.isHistory) return undefined;
    const isAppend = options.key && hasRepeatedKeys(model, landing, options);
    // A landing's field may be in either case, and the oracle knows a rename only by its exact name.
    const renames = Object.entries(options.rename ?? {}).flatMap(([from, to]) =>
      [from, from.toUpperCase()].map((it) => [it, to]),
    );
    const personal = {
      ...(model.isPersonal && { ...FORMATS, ...choiceOf({}) }),
      ...(options.rename && { rename: Object.fromEntries(renames) }),
    };
    const flatten = landing === 'variant' ? options.flatten : undefined;
    const mode = isAppend && { mode: undefined, key: undefined, order_by: undefined, delete_when: undefined };
    return { landing, options: withStanding(model, { ...options, flatten, ...mode, ...personal }) };
  },
  view: (_, { tables }) => tables.varchar.rows.length > 0 && { table: 'view', landing: 'varchar', options: FORMATS },
  promote: ({ options }, { tables: { t } }) => t.rows.some(({ waiting }) => waiting.length > 0) && { options },
  replay: ({ options }, { tables: { t } }) => t.quarantine.length > 0 && { options },
  undo({ pick }, model) {
    const all = Object.entries(model.tables).flatMap(([table, { loads }]) =>
      loads.flatMap((load) => (load.isPruned ? [] : { table, load })),
    );
    const undoable = all.filter(({ table, load }) => !obstacleToUndo(model, model.tables[table], load));
    const newestFirst = (pick < 8 && undoable.length > 0 ? undoable : all).sort((a, b) => b.load.id - a.load.id);
    const chosen = nth(newestFirst, pick);
    return chosen && { table: chosen.table, load: chosen.load.id };
  },
  mark({ pick, as }, model, folder) {
    const drop = nth([...folder.values()].reverse(), pick);
    const table = drop?.landing ?? 't';
    return drop && exists(model.tables[table]) && { table, drop, as };
  },
  update({ pick, id, toNull }, model) {
    const isAwaited = ({ name }) =>
      model.tables.t.rows.some((row) => row.waiting.some(({ column }) => column === name));
    const column = nth([...dataColumns(model).filter(isAwaited), ...dataColumns(model)], pick);
    return column && { column: column.name, id, value: toNull ? null : OWN_VALUES[column.type] };
  },
  prune: (_, model) => exists(model.tables.t) && {},
  // It would leave the children.
  truncate: (_, model) => exists(model.tables.t) && model.feed !== 'children' && {},
  alter({ pick, change, name }, model) {
    const column = nth(dataColumns(model), pick)?.name;
    // A column that takes another's name between two loads looks like that one to driftload.
    const isFree = !model.tables.t.freed.includes(name) && !model.tables.t.columns.some((other) => other.name === name);
    return column && (change === 'drop' || isFree) && { change, column, name };
  },
};

export function callOf(step, model, folder) {
  const call = CALLS[step.kind](step, model, folder);
  return call ? { command: step.kind, table: 't', ...call } : undefined;
}
