import { isRecord, keysOf } from '../values/hint-index';
import { formatHints, type Hint } from '../values/hints';
import { pickOptions } from './kinds';
import { DRIFT_OPTIONS, OPERATION_OPTIONS, type Settings, VALUE_OPTIONS } from './loading';

// An option that names `items.price` is about the column `price` of the child table for `items`.

const { column_mapping: _mapping, contract: _contract, ...POLICY_OPTIONS } = DRIFT_OPTIONS;
const INHERITED = { ...POLICY_OPTIONS, ...VALUE_OPTIONS, ...OPERATION_OPTIONS, metadata_columns: 1, max_columns: 1 };

/** What follows the path, in a name that starts with it. */
export const below = (path: string, name: string): string | undefined =>
  name.toLowerCase().startsWith(`${path.toLowerCase()}.`) ? name.slice(path.length + 1) : undefined;

/** The options of the load of a list's elements, as a user would give them. */
export function optionsWithin(path: string, given: object, settings: Settings): Record<string, unknown> {
  const narrowed = (byColumn: ReadonlyMap<string, string> | undefined) => {
    const pairs = [...(byColumn ?? [])].flatMap(([name, value]) => {
      const inner = below(path, name);
      return name === '' ? value : inner === undefined ? [] : `${inner}=${below(path, value) ?? value}`;
    });
    return pairs.length > 0 ? pairs : undefined;
  };
  const { flatten, schema_hints } = settings;
  const inner = typeof flatten === 'number' ? [] : flatten.flatMap((name) => below(path, name) ?? []);
  const options = {
    ...pickOptions(INHERITED, given),
    rename: narrowed(settings.rename),
    parse_as: narrowed(settings.parse_as),
    date_order: narrowed(settings.date_order),
    decimal_mark: narrowed(settings.decimal_mark),
    flatten:
      flatten === Infinity ? 'all' : typeof flatten === 'number' ? flatten || undefined : inner.join() || undefined,
    schema_hints: formatHints(hintsWithin(keysOf(path.toLowerCase()), schema_hints)) || undefined,
  };
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

/** The settings less what they say of these lists. */
export function settingsWithout(paths: readonly string[], settings: Settings): Settings {
  if (paths.length === 0) return settings;
  const others = <Value>(byColumn: Map<string, Value> | undefined) =>
    byColumn && new Map([...byColumn].filter(([name]) => paths.every((path) => below(path, name) === undefined)));
  const { rename, parse_as, schema_hints } = settings;
  const hints = schema_hints && paths.map((path) => keysOf(path.toLowerCase())).reduce(hintsWithout, schema_hints);
  return { ...settings, rename: others(rename), parse_as: others(parse_as), schema_hints: hints };
}

function hintsWithin([key, ...deeper]: readonly string[], hints: ReadonlyMap<string, Hint> | undefined): Hint[] {
  const hint = hints?.get(key!);
  const element = hint?.children.get('element');
  const members =
    element && !isRecord(element) ? new Map([['value', { ...element, name: 'value' }]]) : (element ?? hint)?.children;
  return deeper.length > 0 ? hintsWithin(deeper, members) : [...(members?.values() ?? [])];
}

function hintsWithout(hints: ReadonlyMap<string, Hint>, [key, ...deeper]: readonly string[]): Map<string, Hint> {
  const [others, hint] = [new Map(hints), hints.get(key!)];
  const children = hint && deeper.length > 0 ? hintsWithout(hint.children, deeper) : new Map<string, Hint>();
  if (children.size > 0) others.set(key!, { ...hint!, children });
  else if (deeper.length === 0 || hint?.children.size) others.delete(key!);
  return others;
}
