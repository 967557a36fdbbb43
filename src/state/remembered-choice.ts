// A table remembers `exclude` and `mask`, so that a load which forgets them leaks nothing. No undo takes them back.
import { createHmac } from 'node:crypto';
import type { Catalog } from '../core/catalog';
import { ColumnChoice } from '../core/column-choice';
import { fold } from '../core/names';
import { below } from '../core/options/lists';
import type { Settings } from '../core/options/loading';

const STATE_NAME = 'column_choice';

/** A stored format: see docs/stored-formats.md. */
interface Remembered {
  exclude: string[];
  mask: [name: string, how: 'hash' | 'null'][];
  key_check?: string | undefined;
}

/** Enough to notice a mistyped key, and far too little to find the right one by. */
const checkOf = (key: string) => createHmac('sha256', key).update(STATE_NAME).digest('hex').slice(0, 3);

const sourcesIn = (catalog: Catalog, prefix: string) =>
  [...catalog].flatMap(([column, { sources }]) => sources.map((source) => [prefix + source, prefix + column] as const));

export interface TableChoice {
  choice: ColumnChoice;
  /** The entries of the table's state that are to change. */
  state: [string, string][];
  /** Whole once the input has been read. */
  warnings(): string[];
}

/** What the options say, and what earlier loads of the table have said. */
export function choiceFor(
  table: { state: ReadonlyMap<string, string>; catalog: Catalog },
  settings: Settings,
  children: readonly { path: string; table: { catalog: Catalog } }[] = [],
): TableChoice {
  const stored = table.state.get(STATE_NAME) ?? JSON.stringify({ exclude: [], mask: [] });
  const was = JSON.parse(stored) as Remembered;
  const { select = [], exclude = [], mask = new Map<string, 'hash' | 'null' | 'keep'>(), mask_key } = settings;
  const keyOf = (name: string) => name.split('*').map(fold).join('*') || name;
  const restated = new Set([...exclude, ...mask.keys()].map(keyOf));
  const masks = [
    ...was.mask.filter(([name]) => !restated.has(keyOf(name))),
    ...[...mask].flatMap(([name, how]): Remembered['mask'] => (how === 'keep' ? [] : [[name, how]])),
  ];
  const hashes = masks.some(([, how]) => how === 'hash');
  const is: Remembered = {
    exclude: [...was.exclude.filter((name) => !restated.has(keyOf(name))), ...exclude].sort(),
    mask: masks.sort(),
    key_check: hashes ? (mask_key === undefined ? was.key_check : checkOf(mask_key)) : undefined,
  };

  const columns = [
    ...(settings.rename ?? []),
    ...sourcesIn(table.catalog, ''),
    ...children.flatMap((child) => sourcesIn(child.table.catalog, `${child.path}.`)),
    // The new name in a rename has no path.
    ...children.flatMap(({ path }) =>
      [...(settings.rename ?? [])].flatMap(([from, to]) =>
        below(path, from) ? [[from, `${path}.${to}`] as const] : [],
      ),
    ),
  ];
  const choices = { select, exclude: is.exclude, mask: new Map(is.mask), mask_key };
  const choice = new ColumnChoice(choices, columns, is.key_check !== undefined);
  const hasOtherKey = hashes && was.mask.some(([, how]) => how === 'hash') && is.key_check !== was.key_check;
  const given = Object.entries({ select, exclude, mask: is.mask.flatMap(([name]) => (mask.has(name) ? name : [])) });
  return {
    choice,
    state: JSON.stringify(is) === stored ? [] : [[STATE_NAME, JSON.stringify(is)]],
    warnings: () => [
      ...(hasOtherKey ? ['The mask_key is not that of earlier loads, so the new hashes will not match theirs.'] : []),
      ...given.flatMap(([option, names]) =>
        names.flatMap((name) =>
          choice.hasMet(name, columns) ? [] : `${option} names ${name}, which the input does not have.`,
        ),
      ),
    ],
  };
}
