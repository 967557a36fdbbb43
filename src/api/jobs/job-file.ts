import { isWebUrl } from '../../commands/alerts/channels';
import { bind, readContract } from '../../commands/contracts/contract';
import { type Entries, type Item, itemsOf, plain, type YamlFile } from '../../commands/contracts/yaml-file';
import { usageError } from '../../core/errors';
import { didYouMean, omitOptions, pickOptions } from '../../core/options/kinds';
import { LOAD_OPTIONS } from '../../core/options/loading';
import { parseSettings } from '../../core/options/settings';
import { listOf } from '../../core/wording';
import { database, files } from '../sources';
import { checked, type FileContext, filled, pathIn, resolveTarget, targetHint, targetOfJob } from './file-context';
import type { Job, Task } from './job';
import { fillDates } from './placeholders';
import { type Action, ACTIONS, DEFAULT_KEYS, ERROR_ALERT_OPTIONS, JOB_KEYS, JOB_SYNTAX, keysOf } from './syntax';

type JobChoice = Pick<FileContext, 'date' | 'env' | 'provided'> & { only: readonly string[] };

const hasPlaceholder = ({ value }: Item): boolean =>
  typeof value === 'string' ? value.includes('${') : [...(value?.values() ?? [])].some(hasPlaceholder);

/** The jobs of `only`, or else all, in the file's order. Errors go to `file`. Only their variables must be set. */
export function readJobs(file: YamlFile, { only, ...choice }: JobChoice): Job[] {
  const top = file.entries(file.root, 'A job file', ['targets', 'defaults', 'jobs']);
  const section = (name: string, known?: string[]): Entries =>
    top.get(name)?.value ? file.entries(top.get(name)!, name, known) : new Map();
  const targets = section('targets');
  const absent = choice.provided.find((name) => !targets.has(name));
  if (absent !== undefined) throw usageError(`${file.path} has no target ${absent}.${targetHint(targets, absent)}`);
  const defaults = section('defaults', Object.keys(DEFAULT_KEYS));
  const context = { file, targets, defaults, ...choice };
  // A default that no job takes is checked too.
  checked(context, new Map([...defaults].filter(([, item]) => !hasPlaceholder(item))), DEFAULT_KEYS);

  const outlines = outlineJobs(file, top.get('jobs') ?? { line: file.root.line, value: null });
  const names = outlines.map(({ name }) => name);
  const unknown = only.find((name) => !names.includes(name));
  if (unknown !== undefined) {
    file.assertSound();
    throw usageError(`${file.path} has no job ${unknown}.${didYouMean(unknown, names) || ` It has ${listOf(names)}.`}`);
  }
  return outlines
    .filter(({ name }) => only.length === 0 || only.includes(name))
    .flatMap((outline) => readJob(context, outline) ?? []);
}

/** What can be known of a job before any placeholder is filled in. */
export interface Outline {
  item: Item;
  name: string;
  action: Action;
  needs: string[];
  entries: Entries;
}

function outlineJobs(file: YamlFile, jobs: Item): Outline[] {
  if (!Array.isArray(jobs.value) || jobs.value.length === 0) {
    const fault = 'A job file needs jobs: a list, where each job starts with "- ". driftload init writes an example.';
    return file.fault(jobs, fault) ?? [];
  }
  // An invalid job keeps its name, so that those which need it are not blamed too.
  const lines = new Map<string, number>();
  const drafts = jobs.value.map((item) => draftOf(file, item));
  const allNames = drafts.flatMap(({ name }) => name ?? []);
  return drafts.flatMap(({ item, name, action, entries }) => {
    const needs = (['needs', 'need'] as const).flatMap((key) => {
      const needed = file.option(entries, key, JOB_KEYS[key]) ?? [];
      for (const other of needed.filter((candidate) => !lines.has(candidate))) {
        const fault = allNames.includes(other)
          ? `${other} does not come before this job. Jobs run in the order of the file.`
          : `There is no job ${other}.${didYouMean(other, allNames)}`;
        file.fault(entries.get(key)!, fault);
      }
      return needed;
    });
    if (name === undefined) return [];
    if (lines.has(name)) file.fault(item, `The job at line ${lines.get(name)} is called ${name} too. Give one a name.`);
    else lines.set(name, item.line);
    return action ? { item, name, action, needs, entries } : [];
  });
}

function draftOf(file: YamlFile, item: Item) {
  const written = file.entries(item, 'A job');
  const given = file.option(written, 'name', JOB_KEYS.name);
  const action = item.value instanceof Map ? actionOf(file, item, written) : undefined;
  if (!action) return { item, name: given, action, entries: written };

  const syntax = JOB_SYNTAX[action];
  const what = `A ${action === 'from' ? 'database' : action} job`;
  const entries = file.entries(item, what, Object.keys(keysOf(syntax)));
  const lacking = syntax.required.filter((key) => (entries.get(key)?.value ?? null) === null);
  if (lacking.length > 0) file.fault(item, `${what} needs ${lacking.join(' and ')}.`);
  const table = entries.get(syntax.required.at(-1)!)?.value;
  const name = given ?? (action === 'sql' ? 'sql' : typeof table === 'string' ? table : undefined);
  if (name === undefined && lacking.length === 0) file.fault(item, `${what} takes one table.`);
  return { item, name, action: lacking.length > 0 ? undefined : action, entries };
}

function actionOf(file: YamlFile, item: Item, entries: Entries): Action | undefined {
  const actions = ACTIONS.filter((action) => entries.has(action));
  if (actions.length === 1) return actions[0];
  if (actions.length > 1)
    return file.fault(item, `A job does one thing, and this has ${actions.join(' and ')}. Split it.`);
  return file.fault(item, `A job needs one of ${ACTIONS.join(', ')}, as in "load: drops/*.csv".`);
}

/** Undefined if the job is invalid. */
function readJob(context: FileContext, outline: Outline): Job | undefined {
  const { file } = context;
  const { item, name, needs, action } = outline;
  const syntax = JOB_SYNTAX[action];
  const written = new Map([...defaultsFor(context, outline), ...outline.entries]);
  for (const key of ['name', 'needs', 'need']) written.delete(key);
  const to = checked(context, new Map([...written].filter(([key]) => key === 'to')), keysOf(syntax));
  const target = to && targetOfJob(context, item, to.get('to'));
  const entries = checked(context, written, keysOf(syntax));
  if (!entries) return undefined;

  const options = pickOptions(syntax.options, plain({ line: item.line, value: entries }) as object);
  for (const key of ['contract', 'source_root']) if (key in options) options[key] = pathIn(file, String(options[key]));
  // A replay's options are only whole together with those that it inherits.
  const ofLoad = pickOptions(action === 'replay' ? syntax.defaults : LOAD_OPTIONS, options);
  const settings = file.attempt(item, () => parseSettings(ofLoad));
  const given = omitOptions(ERROR_ALERT_OPTIONS, options);
  file.attempt(item, () => syntax.check?.(given));
  if ('alert_webhook' in options && !isWebUrl(String(options.alert_webhook))) {
    file.fault(entries.get('alert_webhook')!, 'alert_webhook must be an http or https URL.');
  }
  if ('contract' in options) {
    const contract = file.attempt(entries.get('contract')!, () => readContract(String(options.contract)));
    if (contract && settings) file.attempt(entries.get('contract')!, () => bind(settings, contract));
  }

  const task = file.attempt(entries.get(action)!, () => taskOf(context, outline, entries));
  return target && settings && task && { name, needs, target, task, given, settings };
}

/** Each sets the whole policy, so a job that gives one overrides the default of either. */
const POLICIES = ['schema_evolution', 'column_mismatch_behavior'];
/** A job in another mode has no use for these defaults. */
const OF_MODE: Record<string, string> = {
  key: 'merge',
  order_by: 'merge',
  delete_when: 'merge',
  missing_fields: 'merge',
  missing_rows: 'merge',
  scd_type: 'merge',
  as_of: 'merge',
  overwrite_schema: 'overwrite',
};

/** The defaults that the job takes, and does not contradict. */
function defaultsFor(context: FileContext, { action, entries }: Outline): Entries {
  const written = entries.get('mode');
  const mode = written && String(filled(context, written)?.value).toLowerCase();
  const isOverridden = (key: string) =>
    (POLICIES.includes(key) && POLICIES.some((policy) => entries.has(policy))) ||
    (mode !== undefined && key in OF_MODE && mode !== OF_MODE[key]);
  const isTaken = (key: string) => key === 'to' || key in JOB_SYNTAX[action].defaults;
  return new Map([...context.defaults].filter(([key]) => isTaken(key) && !isOverridden(key)));
}

/** What the job does, from entries that are filled in and checked. */
function taskOf(context: FileContext, outline: Outline, entries: Entries): Task | undefined {
  const { action } = outline;
  const text = (key: string) => entries.get(key)!.value as string;
  const texts = (from: Entries) => itemsOf(from.get(action)!).map((item) => String(plain(item)));
  if (texts(entries).length === 0) throw new Error(`${action} is an empty list.`);
  switch (action) {
    case 'load': {
      const patterns = texts(entries).map((pattern) => pathIn(context.file, pattern));
      return { kind: 'load', table: text('table'), source: files(patterns), patterns };
    }
    case 'from': {
      const [query, table, cursor, name] = ['query', 'from_table', 'cursor', 'cursor_name'].map((key) =>
        entries.has(key) ? text(key) : undefined,
      );
      if ((query === undefined) === (table === undefined)) throw new Error('from needs either query or from_table.');
      const from = resolveTarget(context, entries.get('from')!)?.url;
      if (from === undefined) return undefined;
      return { kind: 'load', table: text('table'), source: database({ from, query, table, cursor, name }) };
    }
    case 'standardize':
      return { kind: action, table: text('into'), landing: text(action) };
    case 'sql': {
      const shown = texts(outline.entries).map((statement) => fillDates(statement, context.date).trim());
      return { kind: action, table: null, statements: texts(entries), shown };
    }
    default:
      return { kind: action, table: text(action) };
  }
}
