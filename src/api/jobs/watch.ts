import { setTimeout as sleep } from 'node:timers/promises';
import { type Watched, withAlerts } from '../../commands/alerts/with-alerts';
import { Scratch } from '../../core/batch/scratch';
import { isReadByTarget } from '../../commands/load';
import type { DriftloadError } from '../../core/errors';
import type { Parsed } from '../../core/options/kinds';
import type { SourceFile } from '../../core/source/source';
import { ledgerOf, operate } from '../../state/operate';
import { Debounce, isOneByOne, listFiles, settledFiles } from './debounce';
import type { Job } from './job';
import { hasEffect, hasFailed, type JobReport, type RunReport, summarize } from './report';
import type { RUN_FLAGS } from './run';
import { runJob, type Runner, watchedOf } from './run-job';

/**
 * Runs each job with files when they have settled, and each other job after those that it follows have loaded.
 * It ends when the signal aborts, with the latest report of each job.
 * @param currentJobs the same jobs each time, with their dates filled in again after midnight
 */
export async function watch(
  currentJobs: () => readonly Job[],
  runner: Runner,
  timing: Parsed<typeof RUN_FLAGS>,
): Promise<RunReport> {
  const { signal } = runner.hooks;
  const states = new Map(currentJobs().map(({ name }) => [name, new WatchState(new Debounce(timing.settle * 1000))]));
  for (const job of currentJobs()) {
    states.get(job.name)!.isTriggered = !watchedPatterns(job) && upstreamOf(job, currentJobs()).length === 0;
  }

  while (!signal?.aborted) {
    await round(currentJobs(), states, runner);
    await runner.connections.close({ keepsMemory: true });
    await sleep(timing.interval * 1000, undefined, { signal }).catch(() => {});
  }
  return summarize([...states.values()].flatMap(({ latest }) => latest ?? []));
}

async function round(jobs: readonly Job[], states: ReadonlyMap<string, WatchState>, runner: Runner): Promise<void> {
  const blockers = new Set<string>();
  for (const job of jobs) {
    if (runner.hooks.signal?.aborted) return;
    const state = states.get(job.name)!;
    // What was loaded before the watch began may not have gone further yet.
    const isCatchingUp = !state.latest || hasFailed(state.latest);
    const isBlocked = job.needs.some((name) => blockers.has(name));
    const outcome = isBlocked ? undefined : await state.runIfDue(job, runner);
    const report = outcome ?? (await state.checkStaleness(job, runner));
    if (report) runner.onJob(report);
    if (isBlocked || state.blocksDownstream) blockers.add(job.name);
    // A job without files runs only after a load, so it triggers its downstream jobs even if it had nothing to do.
    if (!outcome || hasFailed(outcome) || !(hasEffect(outcome) || isCatchingUp || !watchedPatterns(job))) continue;
    for (const other of jobs) if (upstreamOf(other, jobs).includes(job)) states.get(other.name)!.isTriggered = true;
  }
}

/** Without `needs`, a job follows all that come before it. A load does not: it might take the same rows again. */
function upstreamOf(job: Job, jobs: readonly Job[]): Job[] {
  if (watchedPatterns(job)) return [];
  if (job.needs.length > 0 || job.task.kind === 'load') return jobs.filter(({ name }) => job.needs.includes(name));
  return jobs.slice(0, jobs.indexOf(job));
}

const FIRST_RETRY_MS = 30_000;
const LONGEST_RETRY_MS = 15 * 60_000;
/** How many times within `max_staleness` the ledger is asked. Each time wakes the warehouse. */
const STALENESS_CHECKS = 10;

/** Files that the target reads can only be listed through it. */
const watchedPatterns = ({ task, settings }: Job): string[] | undefined =>
  task.kind === 'load' && !isReadByTarget(task.patterns ?? [], settings) ? task.patterns : undefined;

/** What a watch knows of one job between its rounds. */
class WatchState {
  latest: JobReport | undefined;
  /** A job that it follows has loaded since it last ran. */
  isTriggered = false;
  #hasFiles = false;
  #failures = 0;
  #retryAt = Infinity;
  #checkedAt = -Infinity;
  #lastAlert: string | undefined;

  constructor(private readonly debounce: Debounce) {}

  /** Runs the job if it has a reason to. A refused one has none until its input changes. */
  async runIfDue(job: Job, runner: Runner): Promise<JobReport | undefined> {
    const due = await this.#due(job, runner);
    if (!due) return undefined;
    this.isTriggered = false;
    const outcome = await runJob(due, runner, this.#isRepeat);
    if (outcome.report?.error?.code === 'interrupted') return undefined;

    const now = performance.now();
    this.#failures = outcome.status === 'failed' ? this.#failures + 1 : 0;
    const wait = Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** (this.#failures - 1));
    this.#retryAt = this.#failures > 0 ? now + wait : Infinity;
    this.#checkedAt = now;
    if (!hasFailed(outcome) && outcome.status !== 'partial') this.#lastAlert = undefined;
    return (this.latest = outcome);
  }

  /** Whether the jobs that need it must wait: it has failed, or is about to run for the first time. */
  get blocksDownstream(): boolean {
    return this.latest ? hasFailed(this.latest) : this.isTriggered || this.#hasFiles;
  }

  /** A stale feed triggers no load, so it is checked between loads. Returns a report only if something is wrong. */
  async checkStaleness(job: Job, runner: Runner): Promise<JobReport | undefined> {
    const { max_staleness } = job.settings;
    const { table, kind } = job.task;
    if (max_staleness === undefined || table === null) return undefined;
    if (performance.now() - this.#checkedAt < (max_staleness * 1000) / STALENESS_CHECKS) return undefined;
    this.#checkedAt = performance.now();

    const adapter = await runner.connections.of(job.target);
    const watched = { ...watchedOf(job, runner), table, isRepeat: this.#isRepeat };
    const request = { ...watched, settings: job.settings, command: 'load' } as const;
    // Before the first load there is no ledger, in which to note since when the feed is awaited.
    const idle = () => operate(adapter, request, async (transaction) => void (await ledgerOf(transaction)));
    const report = await withAlerts(adapter, watched, idle).catch((error: DriftloadError) => error.report);
    if (!report || report.error?.code === 'interrupted' || !(report.error ?? report.warnings[0])) return undefined;
    return { name: job.name, kind, status: report.status, report };
  }

  async #due(job: Job, { hooks }: Runner): Promise<Job | undefined> {
    const { task, settings } = job;
    const patterns = watchedPatterns(job);
    const isRetry = performance.now() >= this.#retryAt;
    if (!patterns || task.kind !== 'load') return this.isTriggered || isRetry ? job : undefined;

    let listed: SourceFile[];
    const scratch = new Scratch();
    try {
      const context = { options: settings, scratch, signal: hooks.signal, position: undefined };
      listed = await listFiles(patterns, context);
    } catch (error) {
      const source = { open: () => Promise.reject(error) };
      return isRetry || this.#failures === 0 ? { ...job, task: { ...task, source } } : undefined;
    } finally {
      scratch.remove();
    }
    this.#hasFiles = listed.length > 0;
    const ready = this.debounce.observe(listed, settings);
    // After a failure, new files wait for the retry too: a target that is down is not asked every few seconds.
    const isDue = this.#failures > 0 ? isRetry && ready.length > 0 : this.debounce.hasChanges(ready);
    if (!isDue) return undefined;
    this.debounce.offer(ready);
    return { ...job, task: { ...task, source: settledFiles(patterns, ready, !isOneByOne(settings)) } };
  }

  /** Later files add lines to a refusal, so only its first problem tells one refusal from another. */
  readonly #isRepeat: Watched['isRepeat'] = ({ event, error, files }, cause) => {
    const first = cause?.faults?.[0]?.message ?? error?.message;
    const paths = files?.map(({ path }) => path);
    const fault = JSON.stringify([event, error?.code, event === 'failed' ? null : first, paths]);
    const isRepeat = fault === this.#lastAlert;
    this.#lastAlert = fault;
    return isRepeat;
  };
}
