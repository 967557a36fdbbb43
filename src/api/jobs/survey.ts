// What `init` learns by reading a feed: which tables its files hold, and the options that they need.
import { basename } from 'node:path';
import { Scratch } from '../../core/batch/scratch';
import { asDriftloadError, isRefusal, messageOf } from '../../core/errors';
import { grouped } from '../../core/grouping';
import { subjectOf } from '../../core/guess';
import { fold, namesOf } from '../../core/names';
import type { Definitions } from '../../core/options/kinds';
import { LOAD_OPTIONS } from '../../core/options/loading';
import { parseSettings } from '../../core/options/settings';
import { problemOfError } from '../../core/refusal';
import type { Drift, OptionValues } from '../../core/report';
import { Source, type SourceContext, type SourceFile } from '../../core/source/source';
import { listOf } from '../../core/wording';
import { choicesIn } from '../../read/formats/choices';
import type { LocalFile } from '../../read/formats/bytes';
import { openFile } from '../../read/formats/open';
import { Warehouse } from '../library/warehouse';
import { files } from '../sources';
import { DEFAULTS, type Feed, generalized, type StarterJob, tableOf } from './starter';

/** The latest files say most about those to come. */
const SURVEYED_FILES = 3;
/** Settling one guess can bring up another, as when a header is found and its columns then are looked at. */
const MOST_ROUNDS = 6;

class SomeFiles extends Source {
  constructor(private readonly listed: SourceFile[]) {
    super();
  }

  async open() {
    return { files: this.listed };
  }
}

/** A feed that cannot be read now still gets its job, with a note. */
export async function jobsFor(feed: Feed, isOneTable: boolean, signal: AbortSignal): Promise<StarterJob[]> {
  const context = { options: parseSettings({}), scratch: new Scratch(), signal, position: undefined };
  const plain: StarterJob = { table: feed.table, load: feed.written, options: {}, notes: [] };
  let warehouse: Warehouse | undefined;
  try {
    const latest = ((await files(feed.patterns).open(context)).files ?? []).slice(-SURVEYED_FILES);
    if (latest.length === 0) return [plain];
    const jobs = await jobsWithin(latest.at(-1)!, plain, isOneTable, context);
    warehouse = await Warehouse.open('memory:');
    for (const job of jobs) await settleGuesses(job, warehouse, new SomeFiles(latest), signal);
    return jobs;
  } catch (thrown) {
    if (['interrupted', 'internal'].includes(asDriftloadError(thrown).code)) throw thrown;
    return [{ ...plain, notes: [`Its files were not looked at: ${messageOf(thrown)}`] }];
  } finally {
    context.scratch.remove();
    await warehouse?.close();
  }
}

/** The members or sheets of a file that have the same columns go into one table. */
async function jobsWithin(file: SourceFile, plain: StarterJob, isOneTable: boolean, context: SourceContext) {
  const local = { path: await file.local(), name: file.path, size: file.size };
  const choices = await choicesIn(local, context);
  if (choices.length < 2) return [plain];
  const headers = new Map<object, string>();
  for (const choice of choices) headers.set(choice, await headerOf(local, choice, context));
  const groups = [...grouped(choices, (choice) => headers.get(choice)!).values()];

  return groups.flatMap((alike): StarterJob[] => {
    const [{ member, sheet }] = alike as [(typeof alike)[number]];
    const name = member ?? sheet!.replace(/[./\\]/g, ' ');
    const own = tableOf(`/${member === undefined && alike.length === 1 ? name : generalized(name)}`);
    const table = isOneTable || groups.length === 1 ? plain.table : own;
    const job = (options: OptionValues, name?: string) => ({ ...plain, table, name, options, notes: [] });
    if (alike.some((choice) => choice.sheet !== undefined))
      return alike.map((choice) =>
        job(choice, alike.length > 1 || isOneTable ? `${table}_${fold(choice.sheet ?? '')}` : undefined),
      );
    if (groups.length === 1 || isOneTable) return alike === groups[0] ? [plain] : [];

    // Tomorrow's members will have other numbers.
    const patternsOf = (some: typeof choices) => new Set(some.map((choice) => generalized(choice.member ?? '')));
    const others = patternsOf(choices.filter((choice) => !alike.includes(choice)));
    const isShared = (pattern: string) => [...others].some((other) => other.startsWith(pattern.split('*')[0]!));
    const general = [...patternsOf(alike)];
    const globs = general.some((it) => it.includes('*') && isShared(it))
      ? alike.map((choice) => choice.member!)
      : general;
    return [job({ member: globs.length === 1 ? globs[0]! : `{${globs.join(',')}}` })];
  });
}

/** What cannot be read is like nothing else. */
async function headerOf(file: LocalFile, choice: object, { scratch }: SourceContext): Promise<string> {
  try {
    const [part] = await openFile(file, { options: parseSettings(choice), scratch });
    for await (const { fields } of part!.batches()) return JSON.stringify(namesOf(fields).map(fold).sort());
  } catch (thrown) {
    problemOfError(thrown);
  }
  return JSON.stringify(choice);
}

/** Gives the job the likeliest reading of each guess, and a note of it. */
async function settleGuesses(
  job: StarterJob,
  warehouse: Warehouse,
  source: Source,
  signal: AbortSignal,
): Promise<void> {
  const noteOf = ({ column, file = '', line, detail }: Drift) =>
    `${subjectOf({ column: column ?? undefined, file: basename(file), line })} ${detail}`;
  for (let round = 1; ; round++) {
    const report = await warehouse.plan('feed', source, { ...DEFAULTS, ...job.options, signal }).catch((thrown) => {
      const error = asDriftloadError(thrown);
      if (!isRefusal(error)) throw error;
      return error.report!;
    });
    const guesses = report.drift.filter(({ kind }) => kind === 'guess');
    const settled = guesses.filter(({ options }) => options);
    // A file's layout comes first, one guess at a time, since it decides what the others are.
    const layout = settled.find(({ column }) => column === null);
    const taken = round > MOST_ROUNDS ? [] : layout ? [layout] : settled;
    if (taken.length === 0) {
      job.notes.push(
        ...guesses.map((guess) => `To decide: ${noteOf(guess)}`),
        ...(report.error?.message.split('\n') ?? []),
      );
      return;
    }
    for (const { options } of taken) job.options = joined(job.options, options!);
    for (const guess of taken) {
      const evidence = noteOf(guess).replace(/\. (?:If|To) .*/s, '.');
      job.notes.push(`Without ${listOf(Object.keys(guess.options!))}: ${evidence}`);
    }
  }
}

/** Options that are given per column add up. */
function joined(options: OptionValues, more: OptionValues): OptionValues {
  const sums = Object.entries(more).map(([name, value]) => {
    const was = options[name];
    const { shape } = (LOAD_OPTIONS as Definitions)[name]!;
    if (was === undefined || (shape !== 'list' && shape !== 'pairs')) return [name, value];
    return [name, shape === 'list' ? [...new Set([was, value].flat())] : { ...(was as object), ...(value as object) }];
  });
  return { ...options, ...Object.fromEntries(sums) };
}
