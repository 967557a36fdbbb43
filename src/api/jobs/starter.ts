import { statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { stringify } from 'yaml';
import { grouped } from '../../core/grouping';
import type { OptionValues } from '../../core/report';
import { fold } from '../../core/names';
import { WILDCARD } from '../../core/source/listing';
import { printable } from '../../core/wording';
import { isUrl } from '../../load/select/fingerprints';
import { distinctNames } from '../../read/formats/header';
import { listDisk } from '../../read/sources/disk';

const MONTH =
  'jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?';
const ID = String.raw`[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|(?=[a-f]*\d)[\da-f]{8,}`;
const CHANGING = String.raw`(?<![a-z])(?:${ID}|${MONTH})(?![a-z])|\d+`;
/** A date, a time, a serial number or an id in a file's name. */
const RUNNING_NUMBER = new RegExp(`(?:${CHANGING})(?:[-_.T: ]?(?:${CHANGING}))*`, 'gi');
const EXTENSIONS = /(\.[a-z][a-z\d]*)+$/i;

/** Files for one table. `patterns` find them from here, and `written` from the job file's folder. */
export interface Feed {
  table: string;
  patterns: string[];
  written: string[];
}

export interface StarterJob {
  /** Set where its table's name would not tell it from another. */
  name?: string | undefined;
  table: string;
  load: string[];
  options: OptionValues;
  /** Why it has those options, and what is left to decide. */
  notes: string[];
}

export const DEFAULTS = {
  schema_evolution: 'addNewColumns',
  on_bad_row: 'quarantine',
  metadata_columns: true,
} as const;

/** One line of YAML that a job file reads back as this text. */
function scalar(text: string): string {
  const escaped = text.replaceAll('${', () => '$${');
  if (/\p{Cc}/u.test(text)) return JSON.stringify(escaped);
  return stringify(escaped, { lineWidth: 0, singleQuote: true }).trimEnd();
}

/** Tomorrow's file will have another number, so `orders_0301.csv` stands for `orders_*.csv`. */
export function generalized(path: string, wildcardFor = (_number: string) => '*'): string {
  const [extensions = ''] = EXTENSIONS.exec(basename(path)) ?? [];
  const stem = basename(path).slice(0, basename(path).length - extensions.length);
  return join(dirname(path), stem.replace(RUNNING_NUMBER, wildcardFor) + extensions);
}

function patternsOf(paths: readonly string[]): Set<string> {
  const narrowed = new Map<string, string>();
  const patternOf = (path: string) => {
    if (isUrl(path)) return path;
    listDisk(path, []);
    if (!statSync(path, { throwIfNoEntry: false })?.isFile() || WILDCARD.test(basename(path))) return path;
    const pattern = generalized(path);
    if (!narrowed.has(pattern)) {
      // `orders_*.csv` would take `orders_items_0301.csv` too.
      const isShared = listDisk(pattern, []).some((file) => basename(generalized(file.path)) !== basename(pattern));
      narrowed.set(pattern, isShared ? generalized(path, (number) => (/^\d/.test(number) ? '[0-9]*' : '*')) : pattern);
    }
    return narrowed.get(pattern)!;
  };
  return new Set(paths.map(patternOf));
}

/** The last name in the path that is more than wildcards and numbers. */
export function tableOf(pattern: string): string {
  const names = (isUrl(pattern) ? pattern : resolve(pattern)).split(/[/\\]/);
  const stems = names.map((name) => name.replace(/\{.*\}|\[.*\]/g, '').replace(EXTENSIONS, ''));
  const words = stems.map((stem) => fold(stem.replace(/[*?]/g, ' ')));
  const name = words.map((word) => word.replace(/^[\d_]+|_+$/g, '')).findLast(Boolean) ?? 'data';
  return [...name].slice(0, 40).join('');
}

/** For a job file in `folder`. */
export function feedsOf(paths: readonly string[], folder: string, table: string | undefined): Feed[] {
  const fromFolder = (pattern: string) =>
    isUrl(pattern) || isAbsolute(pattern) ? pattern : relative(folder, pattern).replaceAll(sep, '/') || '.';
  const byTable = grouped(patternsOf(paths), (pattern) => table ?? tableOf(pattern));
  return [...byTable].map(([name, patterns]) => ({ table: name, patterns, written: patterns.map(fromFolder) }));
}

/** Two archives may each have a member of one name. */
export function withDistinctNames(jobs: readonly StarterJob[]): StarterJob[] {
  const names = distinctNames(jobs.map(({ name, table }) => name ?? table));
  return jobs.map((job, i) => ({ ...job, name: names[i] === job.table ? undefined : names[i] }));
}

function valueOf(value: OptionValues[string]): string {
  if (typeof value !== 'object') return ` ${typeof value === 'string' ? scalar(value) : value}`;
  if (Array.isArray(value)) return value.map((item) => `\n      - ${scalar(item)}`).join('');
  return Object.entries(value)
    .map(([key, item]) => `\n      ${scalar(key)}: ${scalar(item)}`)
    .join('');
}

function textOf({ name, table, load, options, notes }: StarterJob): string {
  const subject = { load: load.length === 1 ? load[0]! : load, table, ...(name && { name }) };
  const linesOf = (entries: OptionValues) => Object.entries(entries).map(([key, value]) => `${key}:${valueOf(value)}`);
  const lines = [...linesOf(subject), ...notes.map((note) => `# ${printable(note)}`), ...linesOf(options)];
  return `  - ${lines.join('\n    ')}\n`;
}

export function starterFile(starters: readonly StarterJob[], schemaPath: string): string {
  const jobs = starters.map(textOf);
  const { name, table: first = '' } = starters[0] ?? {};
  return `# yaml-language-server: $schema=${schemaPath}
#
# driftload run --dry-run   shows what would happen
# driftload run             loads each file that is not loaded yet
# Paths are relative to this file. \${VAR} is a variable, and \${date} is today.

targets:
  # For Postgres or Snowflake, write \${DRIFTLOAD_URL} here, and put the URL in .env.
  warehouse: duckdb:driftload.duckdb

# For every job. Any option of "driftload load --help" can go here or in a job, with _ for -.
defaults:
  # New columns are added. A value that does not fit its column is kept in _rescued_data.
  schema_evolution: ${DEFAULTS.schema_evolution}
  # A record that cannot be parsed goes to TABLE_quarantine, for "driftload replay".
  on_bad_row: ${DEFAULTS.on_bad_row}
  # Each row says which file and load it came from, which "driftload undo" needs.
  metadata_columns: ${DEFAULTS.metadata_columns}
  # alert_webhook: \${ALERT_WEBHOOK}
  # alert_format: slack
  # max_staleness: 26h

jobs:
${jobs.join('\n')}    # mode: merge
    # key: id
    # expect_or_quarantine:
    #   has_id: id IS NOT NULL

  # - name: summary
  #   needs: ${scalar(name ?? first)}
  #   sql: CREATE OR REPLACE VIEW summary AS SELECT count(*) AS row_count FROM ${first.replace(/\p{Cc}/gu, ' ')}
`;
}
