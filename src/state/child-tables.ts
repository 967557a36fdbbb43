import type { Request } from '../core/call';
import { usageError } from '../core/errors';
import { fold, Namer } from '../core/names';
import { below } from '../core/options/lists';
import type { Dialect } from '../core/target/dialect';
import { keysOf } from '../core/values/hint-index';
import { hasLinks, keyLinkName } from '../plan/links';
import type { TableState } from './table-state';
import { createHash } from 'node:crypto';

// A table remembers its child tables, so that no load changes it without them.

const STATE_NAME = 'child_tables';
/** In a child table's state: the name of the table whose loads fill it. */
export const CHILD_OF = 'child_of';
const COMPANIONS = ['quarantine', 'tombstones'];

/** A stored format: see docs/stored-formats.md. */
interface Remembered {
  key: string[];
  paths: string[];
}

export function rememberedChildren(state: ReadonlyMap<string, string>): Remembered | undefined {
  return state.has(STATE_NAME) ? (JSON.parse(state.get(STATE_NAME)!) as Remembered) : undefined;
}

/** The table that the elements of one array fill. */
export interface ChildTable {
  /** From the source's record, and from the element of its parent, if it has one. */
  path: string;
  step: string;
  parent: ChildTable | undefined;
  /** How many arrays its elements lie in. */
  depth: number;
  /** Whether earlier loads of the live table have filled it, so that its rows are children of that one's. */
  isKnown: boolean;
  table: TableState;
}

/** As in `items[2].discounts[0]`. */
export const placeOf = ({ parent, step }: ChildTable, lineage: readonly number[]): string =>
  `${parent ? `${placeOf(parent, lineage.slice(0, -1))}.` : ''}${step}[${lineage.at(-1)}]`;

/** An operation has an entry in the ledger of each child table, under an id that follows from its own. */
export function childLoadId(loadId: string, path: string): string {
  const hex = createHash('sha256').update(`${loadId} ${path.toLowerCase()}`).digest('hex');
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5');
}

/** The child tables of one table within a transaction, each after its parent. */
export class ChildTables {
  readonly all: ChildTable[] = [];
  /** The columns that the rows of the known ones refer to. */
  key: string[] | undefined;

  private constructor(private readonly root: TableState) {}

  /** Opens those that are named, and those that the table remembers and that have not been dropped. */
  static async open(
    root: TableState,
    named: readonly string[] = [],
    optionsOf: (path: string) => Partial<Request> = () => ({}),
  ): Promise<ChildTables> {
    const { transaction } = root;
    const children = new ChildTables(root);
    const { key, paths: known = [] } = (root.live && rememberedChildren(root.state)) ?? {};
    const isAmong = (paths: readonly string[], path: string) => paths.some((it) => it.toLowerCase() === path);
    const paths = new Map([...named, ...known].map((path) => [path.toLowerCase(), path]));
    const suffixes = new Set(COMPANIONS);
    const dropped: string[] = [];
    for (const [lowered, path] of [...paths].sort(([a], [b]) => (a < b ? -1 : 1))) {
      const suffix = keysOf(path)
        .map((step) => fold(step) || step)
        .join('_');
      if (suffixes.has(suffix))
        throw usageError(`child_tables cannot have ${path}: the name ${root.name.name}_${suffix} is taken.`);
      suffixes.add(suffix);
      const name = new Namer(transaction.dialect.capabilities).companion(root.name.name, `_${suffix}`);
      const table = await root.openChild(name, childLoadId(transaction.operation.id, path), optionsOf(path));
      const isOurs = table.state.get(CHILD_OF) === root.name.name;
      if (!isAmong(named, lowered) && ((isOurs && !table.live) || dropped.some((other) => below(other, path)))) {
        dropped.push(path);
        continue;
      }
      const isKnown = isOurs && isAmong(known, lowered) && hasLinks(table.live);
      const parent = children.all.findLast((other) => below(other.path, path) !== undefined);
      const step = parent ? below(parent.path, path)! : path;
      children.all.push({ path, step, parent, depth: (parent?.depth ?? 0) + 1, isKnown, table });
    }
    if (children.all.some(({ path }) => isAmong(known, path.toLowerCase()))) children.key = key;
    return children;
  }

  /** Those that take the arrays of this one's elements, or of the source's records. */
  under(parent: ChildTable | undefined): ChildTable[] {
    return this.all.filter((child) => child.parent === parent);
  }

  /** The paths of those arrays, from the element or the record. */
  listsOf(parent: ChildTable | undefined): string[] {
    return this.under(parent).map(({ step }) => step);
  }

  /** The entry of the root's state that is to change, if one is. */
  stateFor(key: readonly string[] | undefined = this.key): [string, string | undefined][] {
    const paths = this.all.map(({ path }) => path);
    const value = key && paths.length > 0 ? JSON.stringify({ key: [...key], paths } satisfies Remembered) : undefined;
    return value === this.root.state.get(STATE_NAME) ? [] : [[STATE_NAME, value]];
  }

  /**
   * Deletes the children of some rows, given as `table WHERE …`, or of all rows.
   * It comes before those rows go, and takes the deepest first, as a foreign key would have it.
   */
  async deleteUnder(rows: string | undefined, among = this.all): Promise<void> {
    const { session, dialect } = this.root.transaction;
    for (const { table, isKnown } of among.toReversed()) {
      if (!isKnown) continue;
      const condition = rows === undefined ? 'TRUE' : isChildOf(dialect, table, this.key!, rows);
      await session.execute(`DELETE FROM ${table.sql} WHERE ${condition}`);
    }
  }
}

/** The condition on a child table for the children of some rows, given as an item of FROM and perhaps a WHERE. */
export function isChildOf(dialect: Dialect, child: TableState, key: readonly string[], rows: string): string {
  const links = key.map(
    (name) =>
      `_driftload_parents.${dialect.quote(name)} = ${dialect.quote(child.name.name)}.${dialect.quote(keyLinkName(dialect, name))}`,
  );
  const parents = `SELECT ${key.map((name) => dialect.quote(name)).join(', ')} FROM ${rows}`;
  return `EXISTS (SELECT 1 FROM (${parents}) _driftload_parents WHERE ${links.join(' AND ')})`;
}
