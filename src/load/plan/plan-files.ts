import type { Problem } from '../../core/refusal';
import type { SelectedPart } from '../../core/source/source';
import { inSourceOrder } from '../../plan/part-plan';
import type { Plan } from '../../plan/plan';
import type { PartProfile } from '../../plan/profile/profiler';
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
    const planned = { selection, parts, plan, hasRows: profiled.some(({ rows }) => rows > 0) };
    faults = load.settings.on_bad_file === 'skip' ? await refusedParts(load, planned) : new Map();
    if (faults.size > 0) continue;

    await suggestRenames(load, plan, profiled);
    if (load.settings.landing !== 'variant') {
      for (const [i, profile] of profiled.entries())
        for (const { name, values } of inSourceOrder(profile))
          parts[i]!.kinds.note(name, values.kinds, values.hasQuotedLiteral);
    }
    return planned;
  }
}

/** The parts that would have the load refused, and why. */
async function refusedParts(load: Load, planned: PlannedLoad): Promise<Map<SelectedPart, Problem>> {
  const byName = new Map(planned.parts.map((selected) => [selected.part.name, selected]));
  const faults = new Map<SelectedPart, Problem>();
  const guesses = guessProblems(load.settings, guessesOf(planned.parts, planned.plan));
  for (const problem of [...planned.plan.problems, ...guesses]) {
    const selected = byName.get(problem.part!);
    if (selected && !faults.has(selected)) faults.set(selected, problem);
  }
  if (faults.size > 0) return faults;

  const statistics = new LoadStatistics(load, planned.plan);
  await load.engine.check(load, planned, statistics);
  return statistics.problemsByPart();
}
