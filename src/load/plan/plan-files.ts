import type { Problem } from '../../core/refusal';
import type { SelectedPart } from '../../core/source/source';
import { linksOf } from '../../plan/links';
import { inSourceOrder } from '../../plan/part-plan';
import type { Plan } from '../../plan/plan';
import type { PartProfile } from '../../plan/profile/profiler';
import { childLoad, elementParts, ofChild } from '../children/child-loads';
import type { Load } from '../context';
import { guessesOf, guessProblems } from '../guesses';
import { type FileSelection, isIdle, leaveOut, partsOf } from '../select/select-files';
import { LoadStatistics } from '../write/statistics';
import { planAgainstTarget, planWith } from './against-target';
import { OnePass } from './one-pass';
import { suggestRenames } from './rename-advice';

export interface PlannedLoad {
  /** Less the files that turned out to be bad. */
  selection: FileSelection;
  /** The selection's parts, in the order of the plan's. */
  parts: SelectedPart[];
  plan: Plan;
  /** Set where no value has been examined. The plan then has no parts, and is completed as the batches come. */
  onePass?: OnePass;
  /** Known only where the values have been examined. */
  hasRows?: boolean;
  /** Set for a table with child tables, each after its parent. */
  children?: PlannedChild[];
}

export interface PlannedChild extends PlannedLoad {
  load: Load;
  /** Whether some record has the array, if only empty or NULL. */
  isMet: boolean;
}

/** Plans from every value, unless one pass will do. Under `on_bad_file=skip`, it leaves files out until the rest load. */
export async function planFiles(load: Load, offered: FileSelection): Promise<PlannedLoad> {
  const all = partsOf(offered);
  if (isIdle(load, offered)) return { selection: offered, parts: all, plan: planWith(load, []) };
  const onePass = OnePass.ifEligible(load, all);
  if (onePass) return { selection: offered, parts: all, plan: onePass.plan, onePass };

  const profiles = await load.engine.profile(load, all);
  let selection = offered;
  let faults = new Map([...profiles].filter((entry): entry is [SelectedPart, Problem] => 'code' in entry[1]));
  for (;;) {
    selection = leaveOut(load, selection, faults);
    const parts = selection.problems.length > 0 ? [] : partsOf(selection);
    const profiled = parts.map((part) => profiles.get(part) as PartProfile);
    const plan = await planAgainstTarget(load, profiled);
    const planned: PlannedLoad = { selection, parts, plan, hasRows: profiled.some(({ rows }) => rows > 0) };
    if (load.lists.length > 0 && plan.key && plan.problems.length === 0)
      planned.children = await planChildren(load, planned);
    faults = load.settings.on_bad_file === 'skip' ? await refusedFiles(load, planned) : new Map();
    if (faults.size > 0) continue;
    await finish(load, planned, profiled);
    return planned;
  }
}

async function finish(load: Load, { plan, parts }: PlannedLoad, profiles: readonly PartProfile[]): Promise<void> {
  await suggestRenames(load, plan, profiles);
  if (load.settings.landing === 'variant') return;
  for (const [i, profile] of profiles.entries())
    for (const { name, values } of inSourceOrder(profile))
      parts[i]!.kinds.note(name, values.kinds, values.hasQuotedLiteral);
}

async function planChildren(root: Load, { selection, parts: records, plan: ofRoot, hasRows }: PlannedLoad) {
  const children: PlannedChild[] = [];
  for (const child of root.children.all) {
    const load = childLoad(root, child);
    const above = children.find((other) => other.load.child === child.parent);
    const top = { load: root, parts: records };
    const all = await elementParts(load, above ?? top, top);
    const examined = await load.engine.profile(load, all);
    const problems = [...examined].flatMap(([{ part }, it]) => ('code' in it ? { ...it, part: part.name } : []));
    const parts = all.filter((part) => (examined.get(part) as PartProfile | undefined)?.rows);
    const profiles = parts.map((part) => examined.get(part) as PartProfile);
    const plan = await planAgainstTarget(load, profiles, {
      links: linksOf(root.dialect, ofRoot.key!.columns, child.depth),
      ...(parts.length === 0 && { settings: { ...load.settings, overwrite_schema: false, schema_hints: undefined } }),
    });
    plan.problems.push(...problems);
    // A child without elements keeps its columns, but for links that follow a new key.
    if (load.table.live && load.settings.overwrite_schema && plan.changes.length > 0)
      plan.changes = [{ kind: 'replace' }];
    const isMet = all.some(({ part }) => part.hasList) || (above ? all.length === 0 : !hasRows);
    children.push({ load, selection, parts, plan, isMet });
    await finish(load, children.at(-1)!, profiles);
  }
  return children;
}

/** The parts that would have the load refused for their records, or else for the elements in those. */
async function refusedFiles(load: Load, planned: PlannedLoad): Promise<Map<SelectedPart, Problem>> {
  const faults = await refusedParts(load, planned);
  for (const child of faults.size > 0 ? [] : (planned.children ?? [])) {
    for (const [{ number }, problem] of await refusedParts(child.load, child))
      faults.set(
        planned.parts.find((part) => part.number === number)!,
        ofChild(child.load, problem),
      );
  }
  return faults;
}

/** The parts that would have the load refused, and why. */
async function refusedParts(load: Load, planned: PlannedLoad): Promise<Map<SelectedPart, Problem>> {
  const byName = new Map(planned.parts.map((selected) => [selected.part.name, selected]));
  const faults = new Map<SelectedPart, Problem>();
  const guesses = guessProblems(load.settings, guessesOf(load, planned.parts, planned.plan));
  for (const problem of [...planned.plan.problems, ...guesses]) {
    const selected = byName.get(problem.part!);
    if (selected && !faults.has(selected)) faults.set(selected, problem);
  }
  if (faults.size > 0) return faults;

  const statistics = new LoadStatistics(load, planned.plan);
  await load.engine.check(load, planned, statistics);
  return statistics.problemsByPart();
}
