import { dirname, join } from 'node:path';
import { EXIT } from '../../../core/errors';
import { grouped } from '../../../core/grouping';
import { parseOptions } from '../../../core/options/kinds';
import { plural } from '../../../core/wording';
import { exitCodeOf, hasFailed, type JobReport, type RunReport } from '../../jobs/report';
import { run as runJobs, RUN_FLAGS } from '../../jobs/run';
import { withTarget } from '../advice';
import { type Command, type Invocation, readDotEnv } from '../command';
import { summaryOf } from '../summary';

const isFile = (word: string) => /\.(ya?ml|json)$|[/\\]/i.test(word);

export const run: Command = {
  options: { Options: RUN_FLAGS },
  examples: [
    ['run', 'Run all the jobs of driftload.yaml'],
    ['run feeds/nightly.yaml orders --dry-run', 'Plan one job of another file'],
    ['run --date 2026-03-01', 'Backfill a day that was missed'],
    ['run --watch', 'Load files once they stop changing, until SIGTERM'],
  ],
  async run(line) {
    const { words, isJson, terminal } = line;
    const [file, jobs] = isFile(words[0] ?? '') ? [words[0]!, words.slice(1)] : ['driftload.yaml', words];
    const given = line.given(RUN_FLAGS);
    const { watch, dry_run } = parseOptions(RUN_FLAGS, given);
    // Under cron, the current folder is seldom the job file's.
    await readDotEnv(join(dirname(file), '.env'));

    const report = await runJobs(file, { ...given, ...line.hooks, jobs, on_job: jobPrinter(line, watch, dry_run) });
    if (watch) return EXIT.done;
    if (isJson) terminal.printJson(report);
    else terminal.print('', tallyOf(report));
    return exitCodeOf(report);
  },
};

function jobPrinter({ terminal, isJson }: Invocation, isWatching: boolean, isDry: boolean): (job: JobReport) => void {
  let target: string | undefined;
  return (job) => {
    const { name, report } = job;
    if (isJson && isWatching) terminal.print(JSON.stringify(job));
    if (!isJson) {
      if (report?.target && report.target !== target) {
        terminal.print(...(target === undefined ? [] : ['']), `Target: ${(target = report.target)}`);
      }
      const [headline, ...details] = linesOf(job, isDry);
      const time = isWatching ? `${new Date().toISOString().slice(0, 19)}Z ` : '';
      terminal.print('', `${time}[${name}] ${headline}`, ...details);
    }
    if (report?.error) terminal.error(`[${name}] ${withTarget(report.error.message, report.target)}`);
    for (const warning of report?.warnings ?? []) terminal.warn(`[${name}] ${withTarget(warning, report!.target)}`);
  };
}

function linesOf({ kind, status, reason, report }: JobReport, isDry: boolean): string[] {
  if (!report || report.error) return [reason ? `${status}: ${reason}` : status];
  if (kind !== 'sql') return summaryOf(report, kind === 'promote' ? 'filled' : 'loaded', isDry, report.target);
  const count = plural(report.statements.length, 'statement');
  if (status !== 'planned') return [`${count} ran`];
  return [`${count} would run`, ...report.statements.flatMap((sql) => sql.split('\n')).map((text) => `  ${text}`)];
}

function tallyOf({ jobs }: RunReport): string {
  const statuses = [...grouped(jobs, ({ status }) => status)].map(([status, those]) => {
    const names = hasFailed(those[0]!) || status === 'partial' ? ` (${those.map(({ name }) => name).join(', ')})` : '';
    return `${those.length} ${{ loaded: 'done', nothing_to_load: 'with nothing to do' }[status] ?? status}${names}`;
  });
  return `${plural(jobs.length, 'job')}: ${statuses.join(', ')}`;
}
