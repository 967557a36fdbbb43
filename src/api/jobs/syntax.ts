import { PROMOTE_OPTIONS, REPLAY_OPTIONS, STANDARDIZE_OPTIONS } from '../../core/options/commands';
import { type Definitions, names, repeated, text } from '../../core/options/kinds';
import { ALERT_OPTIONS, LOAD_OPTIONS, OPERATION_OPTIONS } from '../../core/options/loading';
import { parsePromoteOptions, parseReplayOptions, parseStandardizeOptions } from '../../core/options/settings';
import { DATABASE_OPTIONS } from '../cli/commands/load';

// What a job file may say. Its checks and driftload.schema.json both derive from this.

const without = (definitions: Definitions, ...left: string[]): Definitions =>
  Object.fromEntries(Object.entries(definitions).filter(([name]) => !left.includes(name)));

const texts = (about: string) => repeated(about, (item) => [text(about).parse(item)]);

const needs = names('Earlier jobs. If one of them fails or is refused, this one is skipped.');

export const JOB_KEYS = {
  name: text('What the job is called. By default its table.'),
  to: text('The name of a target, or a URL. It can be left out where there is one target.'),
  needs,
  need: needs,
};

const SUBJECT_KEYS = {
  load: texts('The files, folders, globs or URLs (s3, sftp, https, az, abfss) to load.'),
  table: text('The table to load, as [SCHEMA.]NAME.'),
  ...DATABASE_OPTIONS,
  standardize: text('The landing table to standardize.'),
  into: text('The typed table or view.'),
  promote: text('The table whose rescued values are to become columns.'),
  replay: text('The table whose quarantined rows are to be tried again.'),
  sql: texts('A statement, or a list of them to run in one transaction.'),
};

type SubjectKey = keyof typeof SUBJECT_KEYS;

interface JobSyntax {
  /** What it cannot do without. The last one names the table that it writes. */
  required: SubjectKey[];
  optional?: SubjectKey[];
  options: Definitions;
  /** The options that `defaults` may give it. */
  defaults: Definitions;
  /** Throws what the operation itself would, only once the jobs before it had run. */
  check?(options: object): unknown;
}

/** Only a feed can be stale. */
export const ERROR_ALERT_OPTIONS = without(ALERT_OPTIONS, 'max_staleness');

const syntax = (required: SubjectKey[], definitions: Definitions, rest: Partial<JobSyntax> = {}): JobSyntax => {
  const options = { ...without(definitions, 'dry_run', 'print'), ...ERROR_ALERT_OPTIONS };
  return { required, options, defaults: options, ...rest };
};

/** By the key that tells what a job does. */
export const JOB_SYNTAX = {
  load: syntax(['load', 'table'], LOAD_OPTIONS),
  from: syntax(['from', 'table'], LOAD_OPTIONS, { optional: ['query', 'from_table', 'cursor', 'cursor_name'] }),
  standardize: syntax(['standardize', 'into'], STANDARDIZE_OPTIONS, { check: parseStandardizeOptions }),
  promote: syntax(['promote'], PROMOTE_OPTIONS, { check: parsePromoteOptions }),
  // It takes the rest from the table's latest load, which knows better than the file's defaults.
  replay: syntax(['replay'], REPLAY_OPTIONS, {
    defaults: { ...OPERATION_OPTIONS, ...ERROR_ALERT_OPTIONS },
    check: parseReplayOptions,
  }),
  sql: syntax(['sql'], without(OPERATION_OPTIONS, 'ledger', 'ledger_schema')),
};

export type Action = keyof typeof JOB_SYNTAX;

export const ACTIONS = Object.keys(JOB_SYNTAX) as Action[];

export const DEFAULT_KEYS: Definitions = { to: JOB_KEYS.to, ...LOAD_OPTIONS };

export const keysOf = ({ required, optional = [], options }: JobSyntax): Definitions => ({
  ...JOB_KEYS,
  ...Object.fromEntries([...required, ...optional].map((key) => [key, SUBJECT_KEYS[key]])),
  ...options,
});
