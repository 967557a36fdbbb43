import { YamlFile } from '../../commands/contracts/yaml-file';
import { usageError } from '../../core/errors';
import { parseOptions } from '../../core/options/kinds';
import { listOf } from '../../core/wording';
import { isPipe } from '../../read/sources/byte-stream';
import { withSession } from '../../state/session';
import { resolveTable } from '../../state/table-name';
import { splitHooks } from '../operations';
import type { Job } from './job';
import { readJobs } from './job-file';
import { today } from './placeholders';
import { hasEffect, hasFailed, type JobReport, type RunReport, summarize } from './report';
import { RUN_OPTIONS, type RunOptions } from './run';
import { Connections, runJob, type Runner } from './run-job';
import { watch } from './watch';

const HOW_TO_START = 'To write one: driftload init FILES';

export async function runFile(path: string, runOptions: RunOptions): Promise<RunReport> {
  if (typeof path !== 'string' || path === '') throw usageError('run() needs the path of a job file.');
  const { given, hooks } = splitHooks(runOptions);
  const { env = process.env, targets = {}, on_job, ...rest } = given as RunOptions;
  const options = parseOptions(RUN_OPTIONS, rest);
  if (options.watch && options.dry_run) throw usageError('A dry run plans once: leave out watch or dry_run.');
  if (!options.watch && (rest.settle ?? rest.interval) !== undefined)
    throw usageError('settle and interval need watch.');
  if (options.interval === 0) throw usageError('interval must be longer than 0.');

  const file = new YamlFile(path, HOW_TO_START);
  const selection = { env, only: options.jobs ?? [], provided: Object.keys(targets) };
  let date = options.date ?? today();
  let jobs = readJobs(file, { ...selection, date });
  const connections = new Connections(new Map(Object.entries(targets).map(([name, { adapter }]) => [name, adapter])));
  try {
    await connections.check(file, jobs);
    file.assertSound();
    const runner: Runner = { connections, hooks, isDry: options.dry_run, onJob: (job) => on_job?.(job) };
    if (!options.watch) return await runOnce(jobs, runner);

    const piped = jobs.find(({ task }) => task.kind === 'load' && task.patterns?.some(isPipe));
    if (piped) throw usageError(`The job ${piped.name} reads a pipe, which cannot be watched. Name the other jobs.`);
    const currentJobs = () => {
      if (options.date !== undefined || date === today()) return jobs;
      date = today();
      const renewed = readJobs(file, { ...selection, date });
      // A job that is no longer valid, as when its contract is being edited, stays as it was.
      return (jobs = jobs.map((job) => renewed.find(({ name }) => name === job.name) ?? job));
    };
    return await watch(currentJobs, runner, options);
  } finally {
    await connections.close();
  }
}

/** One job of a file, as it would run today. */
export function jobNamed(path: string, name: string): Job {
  const file = new YamlFile(path, HOW_TO_START);
  const [job] = readJobs(file, { env: process.env, only: [name], provided: [], date: today() });
  file.assertSound();
  return job!;
}

/** Runs the jobs in order. One that fails stops only those that need it. */
async function runOnce(jobs: readonly Job[], runner: Runner): Promise<RunReport> {
  const steps: FinishedJob[] = [];
  for (const job of jobs) {
    const skipped = (reason: string): JobReport => ({ name: job.name, kind: job.task.kind, status: 'skipped', reason });
    const blocker = steps.find(({ outcome }) => job.needs.includes(outcome.name) && hasFailed(outcome))?.outcome;
    let outcome: JobReport;
    if (runner.hooks.signal?.aborted) outcome = skipped('the run was interrupted');
    else if (blocker)
      outcome = skipped(
        `it needs ${blocker.name}, which ${blocker.status === 'failed' ? '' : 'was '}${blocker.status}`,
      );
    else outcome = await runJob(job, runner);
    if (runner.isDry) outcome = await withDryRunDependencies({ job, outcome }, steps, runner);
    steps.push({ job, outcome });
    runner.onJob(outcome);
  }
  return summarize(steps.map(({ outcome }) => outcome));
}

export interface FinishedJob {
  job: Job;
  outcome: JobReport;
}

function inputTable({ task }: Job): string | undefined {
  if (task.kind === 'standardize') return task.landing;
  return task.kind === 'promote' || task.kind === 'replay' ? task.table : undefined;
}

/** In a dry run the earlier jobs have changed nothing, so a job may lack only the input that they would create. */
async function withDryRunDependencies({ job, outcome }: FinishedJob, earlier: FinishedJob[], runner: Runner) {
  const { name, kind, report } = outcome;
  const producers = earlier
    .filter((step) => hasEffect(step.outcome) && feeds(step.job, job))
    .map((step) => step.job.name);
  if (!report || producers.length === 0) return outcome;
  if (!report.error) {
    report.warnings.push(`This plan leaves out what ${listOf(producers)} would add first.`);
    return outcome;
  }
  if (!(await lacksInput(job, report.error.code, runner.connections))) return outcome;
  return { name, kind, status: 'deferred', reason: `its input comes from ${listOf(producers)}` } satisfies JobReport;
}

function feeds(producer: Job, job: Job): boolean {
  const { task } = job;
  // SQL can make anything, files included.
  if (producer.task.kind === 'sql')
    return task.kind !== 'sql' && (job.needs.includes(producer.name) || !!inputTable(job));
  if (task.kind === 'load') return !task.patterns && job.needs.includes(producer.name);
  return producer.target.url === job.target.url && producer.task.table.toLowerCase() === inputTable(job)?.toLowerCase();
}

async function lacksInput(job: Job, code: string, connections: Connections): Promise<boolean> {
  const table = inputTable(job);
  if (code !== 'usage') return code === 'source_failed';
  if (table === undefined) return true;
  const adapter = await connections.of(job.target);
  return withSession(adapter, { readOnly: true }, async (session) => {
    return !(await session.describe(await resolveTable(session, table)));
  }).catch(() => false);
}
