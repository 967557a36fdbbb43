import { EXIT } from '../../core/errors';
import { grouped } from '../../core/grouping';
import type { Drift, FileReport, Report } from '../../core/report';
import { alignColumns, formatCount, plural, shellWord } from '../../core/wording';
import { toFlag } from './advice';
import type { Invocation } from './command';

const MAX_DRIFT_LINES = 40;
const MAX_STATEMENTS = 20;
const MAX_FILES = 20;

/** Prints a report in the way that was asked for, and returns its exit code. */
export function showReport(line: Invocation, report: Report, verb = 'loaded', isDry = false): number {
  line.show(report, summaryOf(report, verb, isDry, line.namedTarget));
  return report.status === 'partial' ? EXIT.partial : EXIT.done;
}

/**
 * @param verb what was done to the rows
 * @param isDry needed because a plan that leaves files out has the status that the load would have
 * @param target for the commands that it advises
 */
export function summaryOf(report: Report, verb = 'loaded', isDry = false, target?: string, isChild = false): string[] {
  const isPlan = isDry || report.status === 'planned';
  const { merge, expectations = [], files, statements } = report;
  // Each guess is among the warnings.
  const drift = report.drift.filter(({ kind }) => kind !== 'guess');
  const counts = [
    ['rows', rowsLine(report)],
    ['merge', merge ? countsLine({ ...merge }) : ''],
    ['files', filesLine(files)],
    [
      'load id',
      !isPlan && !isChild && (report.status === 'loaded' || report.status === 'partial') ? report.load_id : '',
    ],
  ];
  const shownCounts = counts.filter(([, line]) => line !== '');
  const leftOut = files.flatMap(({ path, reason }) => (reason ? `  ${subjectOf(path, reason)}${reason}` : []));
  const rules = expectations.map(({ name, action, failed, passed }) => [name, action, countsLine({ failed, passed })]);
  const sqlLines = statements.flatMap((sql) => sql.split('\n')).map((line) => `  ${line}`);
  return [
    headline(report, verb, isPlan),
    ...alignColumns(shownCounts, '  '),
    ...section('Left out', leftOut),
    ...section('Expectations', alignColumns(rules, '  ')),
    ...section('Drift', alignColumns(drift.map(driftCells), '  '), MAX_DRIFT_LINES),
    ...section('Statements', sqlLines, isPlan ? Infinity : MAX_STATEMENTS),
    ...(isPlan || verb !== 'loaded' ? [] : nextSteps(report).map((step) => step + toFlag(target))),
    ...(report.children ?? []).flatMap((child) => summaryOf(child, verb, isPlan, target, true)),
  ];
}

function section(title: string | undefined, lines: string[], most = Infinity): string[] {
  const more = lines.length > most ? [`  and ${formatCount(lines.length - most)} more; --json has them all`] : [];
  return [...(title && lines.length > 0 ? [`${title}:`] : []), ...lines.slice(0, most), ...more];
}

/** An error in one member leaves out the whole archive. */
const subjectOf = (path: string, reason: string): string =>
  reason.startsWith(`${path}!`) ? `all of ${path}: ` : reason.startsWith(path) ? '' : `${path} `;

function nextSteps({ rows, table }: Report): string[] {
  return [
    ...(rows.rescued > 0 ? [`To make columns of rescued values: driftload promote --table ${shellWord(table)}`] : []),
    ...(rows.quarantined > 0 ? [`To try quarantined rows again: driftload replay --table ${shellWord(table)}`] : []),
  ];
}

function headline({ table, status, rows }: Report, verb: string, isPlan: boolean): string {
  if (status === 'nothing_to_load') return `${table}: nothing to ${verb === 'loaded' ? 'load' : 'do'}`;
  const done = `${plural(rows.loaded, 'row')} ${isPlan ? 'would be ' : ''}${verb}`;
  return `${table}: ${done}${status === 'partial' ? `, and some files ${isPlan ? 'would be' : 'were'} left out` : ''}`;
}

const countsLine = (counts: Record<string, number>) =>
  Object.entries(counts)
    .map(([what, count]) => `${formatCount(count)} ${what}`)
    .join(', ');

function rowsLine({ rows: { read, loaded, rescued, ...others } }: Report): string {
  const notLoaded = Object.entries(others).filter(([, count]) => count > 0);
  if (notLoaded.length === 0 && rescued === 0) return '';
  const label = rescued > 0 ? `loaded (${formatCount(rescued)} with rescued values)` : 'loaded';
  return `${formatCount(read)} read: ${countsLine({ [label]: loaded, ...Object.fromEntries(notLoaded) })}`;
}

function filesLine(files: readonly FileReport[]): string {
  const byStatus = grouped(files, ({ status }) => status.replace('_', ' '));
  return [...byStatus].map(([status, { length }]) => `${formatCount(length)} ${status}`).join(', ');
}

export function driftCells({ kind, column, action, count, samples, detail, file, line }: Drift): string[] {
  const where = file !== undefined && line !== undefined ? `at ${file}:${line}` : undefined;
  const quoted = samples.length > 0 ? `such as ${samples.map((sample) => `"${sample}"`).join(', ')}` : undefined;
  return [
    column ?? '(row)',
    kind.replaceAll('_', ' '),
    action,
    count > 0 ? formatCount(count) : '',
    [detail, quoted, where].filter(Boolean).join('; '),
  ];
}

/** Prints the report of a mark or an undo, as "2 rows" (`what`) "removed" (`done`), with `heading` above its files. */
export function showCorrection(line: Invocation, report: Report, what: string, done: string, heading?: string): void {
  const { table, status, files } = report;
  const outcome =
    status === 'nothing_to_load' ? 'nothing to do' : `${what} ${status === 'planned' ? 'would be ' : ''}${done}`;
  const paths = files.map(({ path, reason }) => `  ${path}${reason ? ` ${reason}` : ''}`);
  const ofChildren = (report.children ?? []).map(
    (child) => `${child.table}: ${plural(child.rows.dropped, 'row')} ${status === 'planned' ? 'would be ' : ''}${done}`,
  );
  line.show(report, [`${table}: ${outcome}`, ...ofChildren, ...section(heading, paths, MAX_FILES)]);
}
