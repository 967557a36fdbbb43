// Guards against an input that was cut off.
import type { Problem } from '../../core/refusal';
import { formatCount, plural } from '../../core/wording';
import type { Load } from '../context';

const HALF = 0.5;

export const percent = (share: number): string => `${Number((share * 100).toPrecision(6))}%`;

export function shortInputProblems(
  { settings: { min_rows = 0 } }: Load,
  rows: number,
  subject = 'the input',
): Problem[] {
  if (rows >= min_rows) return [];
  const message = `${subject} has ${plural(rows, 'row')}, fewer than the ${formatCount(min_rows)} of min_rows`;
  return [{ code: 'empty_input', message, fixes: [['If it is complete', `--min-rows ${rows}`]] }];
}

/** For a load that leaves `removed` fewer of some rows. Where no share is allowed or forbidden, over half is a warning. */
export function judgeRemoval(
  { settings, mode }: Load,
  removed: number,
  of: number,
  rows: string,
  subject = 'the load',
) {
  const limit = settings.max_removed_share ?? (mode.takesSnapshots ? HALF : undefined);
  const findings = { problems: [] as Problem[], warnings: [] as string[] };
  if (removed <= of * (limit ?? HALF)) return findings;
  const what = `${formatCount(removed)} of the ${formatCount(of)} ${rows}`;
  if (limit === undefined)
    findings.warnings.push(`The load removes ${what}. To refuse an input that is cut off: --max-removed-share 50%`);
  else
    findings.problems.push({
      code: 'drift_budget',
      message: `${subject} would remove ${what}, over the limit of ${percent(limit)}`,
      fixes: [['If it is complete', '--max-removed-share 100%']],
    });
  return findings;
}
