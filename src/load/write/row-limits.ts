import type { ErrorCode } from '../../core/errors';
import type { Fix, Problem } from '../../core/refusal';
import type { RowCounts } from '../../core/report';
import { formatCount, listOf, plural } from '../../core/wording';
import type { Load } from '../context';
import type { PlannedLoad } from '../plan/plan-files';
import { type countReplaced, replacesRows } from './clearing';
import type { Written } from './table-writer';
import { judgeRemoval, percent, shortInputProblems } from './volume';

/** An input that replaces far more rows than it has may be cut off. */
export function judgeReplacing(
  load: Load,
  { before, parts }: Awaited<ReturnType<typeof countReplaced>>,
  written: Written,
): void {
  const { settings, mode } = load;
  const after = mode.clearsTable ? written.summary.rows.loaded : written.statistics.recordsOf(parts);
  if (written.problems.length > 0 || written.statistics.needsProfile) return;
  const { problems, warnings } = judgeRemoval(
    load,
    before - after,
    before,
    mode.clearsTable ? 'rows' : 'rows that it replaces',
  );
  written.problems.push(...problems);
  if (after > 0 || !settings.allow_empty) written.warnings.push(...warnings);
}

/** Refuses an input that is short, or empty where that would remove rows, or that rescues more than the budget allows. */
export function rowLimitProblems(load: Load, { selection }: PlannedLoad, written: Written): Problem[] {
  if (written.problems.length > 0 || written.statistics.needsProfile) return [];
  const { settings, mode } = load;
  const { read, loaded } = written.summary.rows;
  const short = shortInputProblems(load, read);
  if (short.length > 0) return short;
  const empty = (what: string, fix: string) =>
    refused('empty_input', `there are no rows to ${what} with`, fix, '--allow-empty');
  if (mode.clearsTable && loaded === 0 && !settings.allow_empty) return empty('overwrite the table', 'Empty the table');
  const emptied = selection.files
    .filter(replacesRows)
    .flatMap(({ path, parts }) => (written.statistics.recordsOf(parts) === 0 ? path : []));
  if (emptied.length > 0 && !settings.allow_empty) return empty(`replace those of ${listOf(emptied)}`, 'Remove them');

  return rescueBudgetProblems(load, written.summary.rows);
}

const refused = (code: ErrorCode, message: string, ...fix: Fix): Problem[] => [{ code, message, fixes: [fix] }];

export function unstoredWarnings(stored: number, expected: number): string[] {
  const counts = `${plural(stored, 'row')} of ${formatCount(expected)}`;
  return stored < expected
    ? [`The target stored ${counts}. A trigger may have taken the rest, or the table's error log.`]
    : [];
}

export function rescueBudgetProblems({ settings }: Load, { loaded, rescued }: RowCounts): Problem[] {
  if (rescued <= loaded * settings.max_rescued_share) return [];
  const budget = percent(settings.max_rescued_share);
  const message = `${formatCount(rescued)} of ${plural(loaded, 'row')} would have a rescued value, over the budget of ${budget}`;
  return refused('drift_budget', message, 'If it is the right file', '--max-rescued-share 100%');
}
