import { bind } from '../contracts/binding';
import { readContract } from '../contracts/contract';
import { itemsOf, plain, type Entries } from '../contracts/yaml-file';
import { isWebUrl } from '../alerts/webhook';
import { LOAD_OPTIONS } from '../options/loading';
import { parseOptions } from '../options/parse';
import { parseSettings } from '../options/settings';
import { DATABASE_OPTIONS } from '../options/sources';
import { database } from '../sources/database';
import { files } from '../sources/files';
import { checked, type FileContext } from './file-context';
import type { Job, Task } from './job';
import { optionFault } from './option-faults';
import type { Outline } from './outline';
import { fillDates } from './placeholders';
import type { TargetNames } from './target-names';
import { FAULT_ALERT_OPTIONS, FORMS, keysOf } from './vocabulary';

/** A job that gives the first of a group sets aside what the defaults have for the others, which would contradict it. */
const RIVALS = [
  ['schema_evolution', 'column_mismatch_behavior'],
  ['column_mismatch_behavior', 'schema_evolution'],
];
/** A job in another mode has no use for these defaults. */
const OF_MODE: Record<string, string> = {
  key: 'merge',
  order_by: 'merge',
  delete_when: 'merge',
  overwrite_schema: 'overwrite',
};

export function readJob(
  context: FileContext,
  outline: Outline,
  defaults: Entries,
  targets: TargetNames,
): Job | undefined {
  const { file, paths } = context;
  const { item, name, needs, action } = outline;
  const form = FORMS[action];
  const written = new Map([...defaultsFor(outline, defaults), ...outline.entries]);
  for (const key of ['name', 'needs', 'need']) written.delete(key);
  const to = checked(context, new Map([...written].filter(([key]) => key === 'to')), keysOf(form));
  const target = to && targets.ofJob(item, to.get('to'));
  const entries = checked(context, written, keysOf(form));
  if (!entries) return undefined;

  const options = Object.fromEntries(
    [...entries].filter(([key]) => Object.hasOwn(form.options, key)).map(([key, entry]) => [key, plain(entry)]),
  );
  for (const key of ['contract', 'source_root']) if (key in options) options[key] = paths.path(String(options[key]));
  const pick = (isWanted: (key: string) => boolean) =>
    Object.fromEntries(Object.entries(options).filter(([key]) => isWanted(key)));
  // A replay's options are only whole together with those that it inherits.
  const ofLoad = pick((key) => key in (action === 'replay' ? form.defaults : LOAD_OPTIONS));
  const settings = file.attempt(item, () => parseSettings(ofLoad));
  const fault = optionFault(action, parseOptions(form.options, options));
  if (fault) file.fault(item, fault);
  if ('alert_webhook' in options && !isWebUrl(String(options.alert_webhook))) {
    file.fault(entries.get('alert_webhook')!, 'alert_webhook must be an http or https URL.');
  }
  if ('contract' in options) {
    const contract = file.attempt(entries.get('contract')!, () => readContract(String(options.contract)));
    if (contract && settings) file.attempt(entries.get('contract')!, () => bind(settings, contract));
  }

  const task = file.attempt(entries.get(action)!, () => taskOf(context, outline, entries, targets));
  const given = pick((key) => !(key in FAULT_ALERT_OPTIONS));
  return target && settings && task && { name, needs, target, task, given, settings };
}

function defaultsFor({ action, entries }: Outline, defaults: Entries): Entries {
  const mode = entries.get('mode')?.value;
  const isSetAside = (key: string) =>
    RIVALS.some(([own, rival]) => rival === key && entries.has(own!)) ||
    (mode !== undefined && key in OF_MODE && String(mode).toLowerCase() !== OF_MODE[key]);
  return new Map([...defaults].filter(([key]) => (key === 'to' || key in FORMS[action].defaults) && !isSetAside(key)));
}

function taskOf(
  { paths, date }: FileContext,
  outline: Outline,
  entries: Entries,
  targets: TargetNames,
): Task | undefined {
  const { action } = outline;
  const text = (key: string) => entries.get(key)!.value as string;
  const texts = (from: Entries) => itemsOf(from.get(action)!).map((item) => String(plain(item)));
  if (texts(entries).length === 0) throw new Error(`${action} is an empty list.`);
  switch (action) {
    case 'load': {
      const patterns = texts(entries).map((pattern) => paths.path(pattern));
      return { kind: 'load', table: text('table'), source: files(patterns), patterns };
    }
    case 'from': {
      const given = Object.keys(DATABASE_OPTIONS).flatMap((key) => (entries.has(key) ? [[key, text(key)]] : []));
      const {
        query,
        from_table: table,
        cursor,
        cursor_name: name,
      } = parseOptions(DATABASE_OPTIONS, Object.fromEntries(given));
      if ((query === undefined) === (table === undefined)) throw new Error('from needs either query or from_table.');
      const from = targets.resolve(entries.get('from')!)?.url;
      if (from === undefined) return undefined;
      return { kind: 'load', table: text('table'), source: database({ from, query, table, cursor, name }) };
    }
    case 'standardize':
      return { kind: action, table: text('into'), landing: text(action) };
    case 'sql': {
      const shown = texts(outline.entries).map((statement) => fillDates(statement, date).trim());
      return { kind: action, table: null, statements: texts(entries), shown };
    }
    default:
      return { kind: action, table: text(action) };
  }
}
