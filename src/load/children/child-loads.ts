import { usageError } from '../../core/errors';
import { optionsWithin, settingsWithout } from '../../core/options/lists';
import { parseSettings } from '../../core/options/settings';
import { type Provenance, provenanceOf, resolvingOptions } from '../../core/provenance';
import type { Problem } from '../../core/refusal';
import type { SelectedPart } from '../../core/source/source';
import { hasRows } from '../../core/target/sql';
import { writeModeOf } from '../../core/write-modes';
import { elementsOf } from '../../read/lists';
import { readPart, selectPart } from '../../read/records';
import { CHILD_OF, childLoadId, type ChildTable } from '../../state/child-tables';
import { choiceFor } from '../../state/remembered-choice';
import { resolutionFor } from '../../state/table-history';
import type { Load, LoadRequest } from '../context';
import { LOCAL_ENGINE, sourcesOf } from '../local-engine';

// The elements of an array are a load of their own, under the policy of their parent's, which commits with that one.

/** The options of each child's load, given those of the table's. */
export function childOptions({ given, settings }: LoadRequest, path: string) {
  const { clearsTable } = writeModeOf(settings);
  const mode = clearsTable && { mode: 'overwrite', overwrite_schema: settings.overwrite_schema };
  const own = { ...optionsWithin(path, given, settings), ...mode };
  return { given: own, settings: parseSettings(own) };
}

/** Why the table cannot be loaded together with its child tables. */
export async function childTableProblems(load: Load): Promise<Problem[]> {
  const { children, table, session, mode, engine, settings } = load;
  if (children.all.length === 0) return [];
  const obstacle = [
    mode.keepsHistory && 'scd_type=2',
    settings.landing !== 'typed' && `landing=${settings.landing}`,
    engine !== LOCAL_ENGINE && 'a load from a stage',
  ].find(Boolean);
  if (obstacle) return [{ code: 'schema_mismatch', message: `${obstacle} cannot fill the table's child tables` }];
  if (!settings.key && !children.key) throw usageError('child_tables needs key: the columns that identify a row.');
  for (const { isKnown, table: child } of children.all) {
    const isAnothers = (child.state.get(CHILD_OF) ?? table.name.name) !== table.name.name;
    if (isKnown || !child.live || !(isAnothers || (await hasRows(session, child.sql)))) continue;
    const whose = table.live ? "are no children of this table's" : 'have no parent table';
    return [{ code: 'table_exists', message: `${child.label} has rows that ${whose}. Drop or rename it` }];
  }
  return [];
}

export function childLoad(root: Load, child: ChildTable): Load {
  const { table } = child;
  const { transaction } = table;
  const { source, acceptsTimestampStrings } = root.request;
  const request = { ...transaction.operation.request, source, acceptsTimestampStrings } as LoadRequest;
  const lists = root.children.listsOf(child);
  const settings = settingsWithout(lists, request.settings);
  return {
    ...root,
    ...{ request, transaction, table, settings, child, lists },
    operation: transaction.operation,
    mode: writeModeOf(settings),
    choice: choiceFor(table, settings).choice,
    contract: undefined,
    parentKey: undefined,
  };
}

/** Parts, and the load that reads them. */
export interface Level {
  load: Load;
  parts: readonly SelectedPart[];
}

/** One part for each of the parent's, under its number. */
export async function elementParts(load: Load, parent: Level, root: Level) {
  const { path, step, table } = load.child!;
  const sources = sourcesOf(parent.load);
  const provenances = new Map(root.parts.map(({ number, provenance }) => [number, provenance]));
  const earlier = [...provenances.values()].flatMap((it) => (it?.isBackfill ? childLoadId(it.load_id, path) : []));
  const history = await table.historyOf(earlier);

  function provenanceWithin({ load_id: rootId, input, options, settings, isBackfill }: Provenance): Provenance {
    const load_id = childLoadId(rootId, path);
    const entry = history.find(load_id);
    const resolution = entry && resolutionFor(history.resolutionsOf(entry), input);
    const recorded = { ...resolution, options: resolvingOptions(optionsWithin(path, options, settings)) };
    return provenanceOf({ load_id, input }, recorded, load.request, isBackfill);
  }

  return parent.parts.map((selected) => {
    const { number, source } = selected;
    const readParents = () => readPart(selected, parent.load, sources);
    const part = elementsOf(selected.part, readParents, parent.load.lists.indexOf(step), load.settings);
    const provenance = provenances.get(number);
    return {
      ...selectPart(part, { number, source }),
      part,
      ...(provenance && { provenance: provenanceWithin(provenance) }),
    };
  });
}

/** What is suggested for a child's column is given to the parent's load, and so needs the path. */
export const withPath = ({ child }: Load, advice: string): string =>
  advice.replace(/--(?:rename|parse-as|date-order|decimal-mark) '?(?=[^\s=]+=)/g, (flag) => `${flag}${child!.path}.`);

export const ofChild = (load: Load, { message, fixes = [], ...problem }: Problem): Problem => ({
  ...problem,
  message: `${load.child!.path}: ${withPath(load, message)}`,
  fixes: fixes.map(([what, how]) => [what, withPath(load, how)]),
});
