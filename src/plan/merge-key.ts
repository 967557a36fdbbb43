import { flagsOf } from '../core/guess';
import { namesOf } from '../core/names';
import { didYouMean } from '../core/options/kinds';
import type { Column } from '../core/target/dialect';
import { formatType } from '../core/values/types';
import { listOf } from '../core/wording';
import { writeModeOf } from '../core/write-modes';
import type { Assignment } from './assignment';
import type { Draft } from './draft';
import { matchByName } from './matching';
import type { MergeKey } from './plan';
import { absentField } from './profile/profiler';

/** Finds the columns that `key` and `order_by` name, and refuses the parts that lack one. */
export function planMergeKey(draft: Draft, assignments: readonly Assignment[]): MergeKey | undefined {
  const { settings, parts, parentKey } = draft.input;
  const names = settings.key ?? parentKey;
  const candidates = draft.columns.filter(({ isOwn }) => !isOwn);
  if (!names || candidates.length === 0) return undefined;
  // A replay is given the columns that its records' load merged by, and not the source's names for them.
  const isExact = !settings.key || parts.some(({ provenance }) => provenance?.isBackfill);

  const find = (role: string, name: string): Column[] => {
    const exact = isExact ? candidates.find((candidate) => candidate.name === name) : undefined;
    const found = exact ?? matchByName([name], candidates, draft.namer).columns.get(name);
    if (!found) {
      const message = `the ${role} ${name} is not a column of the table.${didYouMean(name, namesOf(candidates))}`;
      draft.problems.push({ code: 'schema_mismatch', message });
      return [];
    }
    assignments.forEach(({ missing, columns }, i) => {
      const { name: part, provenance } = parts[i]!;
      if (missing.length + columns.size === 0 || [...columns.values()].includes(found)) return;
      const message = `${part} lacks the ${role} ${found.name}`;
      if (!provenance) return void draft.problems.push({ code: 'schema_mismatch', message, part });
      // Records from a quarantine or a landing are bad rows without it, and the others can load.
      const field = absentField(found.name);
      columns.set(field, found);
      found.feeds.push({ part: parts[i]!, field });
    });
    return [found.column];
  };
  const found = names.flatMap((name) => find('key', name));
  // In the order of the children's columns.
  const columns = parentKey ? found.toSorted((a, b) => parentKey.indexOf(a.name) - parentKey.indexOf(b.name)) : found;
  if (parentKey && found.length === names.length && namesOf(columns).join() !== parentKey.join()) {
    const message = `the child tables refer to a row by ${listOf(parentKey)}, so that must be the key. Drop them to change it`;
    draft.problems.push({ code: 'schema_mismatch', message });
  }
  const orderBy = (settings.order_by ?? []).flatMap((name) => find('order_by', name));
  const dated = settings.as_of === undefined ? [] : find('as_of', settings.as_of);
  // Changes that have no other order go by their dates.
  return {
    columns,
    orderBy: orderBy.length > 0 || writeModeOf(settings).takesSnapshots ? orderBy : dated,
    asOf: dated[0],
  };
}

/** Once the columns have their types. */
export function checkAsOf({ problems, catalog }: Draft, { name, type }: Column): void {
  if (type.kind === 'date' || type.kind.startsWith('timestamp') || catalog.get(name)?.only_nulls) return;
  const message = `as_of names ${name}, which is ${formatType(type)}, and not a date or a timestamp`;
  problems.push({
    code: 'schema_mismatch',
    message,
    fixes: [['Give its format', flagsOf({ parse_as: { [name]: '%Y%m%d' } })]],
  });
}
