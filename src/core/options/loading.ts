import { type Hint, parseHints } from '../values/hints';
import { parseAsNamed } from '../values/parse-as';
import { Zone } from '../values/zone';
import { type ModeName, WRITE_MODES } from '../write-modes';
import {
  checked,
  choice,
  count,
  duration,
  flag,
  names,
  type Option,
  pairs,
  type Parsed,
  parsedText,
  repeated,
  share,
  text,
  withDefault,
} from './kinds';
import { READING_OPTIONS } from './reading';
import { regex } from './regex';

/** A choice for every column, or for one as `column=choice`. The key '' stands for every column. */
function perColumn<const Value extends string>(about: string, values: readonly Value[]) {
  const one = choice(about, values);
  const many = repeated(about, (item): [string, Value][] => {
    const at = item.lastIndexOf('=');
    return [[item.slice(0, Math.max(at, 0)), one.parse(item.slice(at + 1))]];
  });
  return { ...many, parse: (value: unknown) => new Map(many.parse(value)) };
}

function zone(name: string): Zone {
  try {
    return new Zone(name);
  } catch {
    throw new Error(`cannot be "${name}": it is UTC or an IANA name such as Europe/Oslo.`);
  }
}

function hints(about: string): Option<string | readonly string[], Map<string, Hint>> {
  const texts = repeated(about, (item) => [item]);
  return { ...texts, parse: (value) => texts.parse(value).reduce((all, ddl) => parseHints(ddl, all), new Map()) };
}

/** `column=value` pairs, whose values are checked. */
function checkedPairs<Value>(about: string, example: string, parseValue: (value: string) => Value) {
  const texts = pairs(about, '=', example);
  const parse = (given: unknown) => new Map([...texts.parse(given)].map(([name, value]) => [name, parseValue(value)]));
  return { ...texts, parse };
}

/** Flatten down to a depth, or along chosen paths. */
export type Flatten = number | string[];

function flatten(about: string): Option<boolean | number | string | readonly string[], Flatten> {
  const paths = names(about);
  const parse = (value: unknown): Flatten => {
    const words = paths.parse(value);
    if (words.length > 1) return words;
    const [word = 'all'] = words;
    if (/^(all|true|on)$/i.test(word)) return Infinity;
    if (/^(none|false|off)$/i.test(word)) return 0;
    return /^\d+$/.test(word) ? Number(word) : words;
  };
  return { about, shape: 'list', parse };
}

const expectation = (action: string) => pairs(`"name: SQL predicate". ${action}`, ':', 'adult: age >= 18');

export const WRITING_OPTIONS = {
  mode: withDefault(
    'append',
    choice('What to do with the rows that the table has.', Object.keys(WRITE_MODES) as ModeName[]),
  ),
  overwrite_schema: withDefault(false, flag("With overwrite: replace the table's columns too.")),
  allow_empty: withDefault(false, flag('With overwrite, or a file that is replaced: accept an input without rows.')),
  key: names(
    'With merge or child_tables: the columns that identify a row. With overwrite: replace only the rows of the keys in the input.',
  ),
  order_by: names('With merge: the columns whose greatest value wins.'),
  delete_when: text('With merge: a SQL predicate for the input rows that delete their key.'),
  missing_fields: choice('With merge: whether a field that a record lacks keeps its stored value, or becomes NULL.', [
    'keep',
    'null',
  ]),
  missing_rows: choice('With merge: what becomes of a row that a file lacks. By default it is kept.', [
    'keep',
    'delete',
    'flag',
  ]),
  scd_type: checked(
    count('With merge: 2 keeps a row for each version. By default 1.'),
    (n) => n === 1 || n === 2,
    'is 1 or 2.',
  ),
  as_of: text('The column that dates a snapshot or a version. By default the time of the load.'),
  min_rows: count('Refuse an input, or a snapshot, with fewer rows.'),
  max_removed_share: share('Refuse a load that removes a larger share of the rows. By default 50% under missing_rows.'),
  metadata_columns: withDefault(false, flag('Add ingestion_datetime, source_filename and _load_id.')),
};

export const DRIFT_OPTIONS = {
  column_mapping: choice('Match columns by name (the default), or by order (the default without a header).', [
    'name',
    'order',
  ]),
  column_mismatch_behavior: choice('Refuse (the default), or drop extra columns and leave missing ones.', [
    'error',
    'ignore',
  ]),
  schema_evolution: choice(
    'What to do with new columns and with values that do not fit.',
    ['failOnNewColumns', 'none', 'rescue', 'addNewColumns', 'addNewColumnsWithTypeWidening'],
    { add: 'addNewColumns', widen: 'addNewColumnsWithTypeWidening' },
  ),
  on_bad_value: choice('What to do with a value that does not fit. By default the policy decides.', [
    'error',
    'rescue',
    'quarantine',
  ]),
  on_bad_row: withDefault('error', choice('What to do with a record that cannot be parsed.', ['error', 'quarantine'])),
  on_bad_file: withDefault(
    'error',
    choice('Refuse the load for one refused file, or load the rest.', ['error', 'skip']),
  ),
  on_guess: withDefault('warn', choice('What to do where input has two likely readings.', ['warn', 'error'])),
  recreate_views: withDefault(false, flag('On Postgres: let a column change type under views, by rebuilding them.')),
  rescued_data_column: withDefault('_rescued_data', text('The column that holds rescued values.')),
  max_new_columns: withDefault(200, count('Refuse a load that would add more columns to an existing table.')),
  max_rescued_share: withDefault(1, share('Refuse a load in which a larger share of the rows has a rescued value.')),
  rename: pairs("old=new: load the input's column old into the table's column new.", '=', 'Lat=latitude'),
  column_names: withDefault('fold', choice('How new columns are named.', ['fold', 'snake', 'keep'])),
  contract: text('A contract file that creates the table and holds loads to it.'),
};

export const SHAPE_OPTIONS = {
  landing: withDefault(
    'typed',
    choice('Typed columns, every column as text, or the whole record as JSON.', ['typed', 'varchar', 'variant']),
  ),
  schema_hints: hints('Declared types, as in "age INT, address.zip STRING".'),
  flatten: withDefault(0, flatten('Make columns of nested objects: all, a depth, or dotted paths.')),
  parse_json: text('A column of JSON text whose keys become columns.'),
  child_tables: names('Paths of arrays, each of which fills a table of its own. Needs key. The table remembers it.'),
};

const MASKS = choice('', ['hash', 'null', 'keep']);
const words = (about: string) => repeated(about, (item) => item.split(',').map((word) => word.trim()));

export const COLUMN_OPTIONS = {
  select: names('Load only these columns: source names, nested paths or globs.'),
  exclude: names('Keep these columns out of the table, the quarantine and every report. The table remembers it.'),
  mask: checkedPairs(
    'column=hash or column=null. The table remembers it, until column=keep takes back a mask or an exclude.',
    'email=hash',
    MASKS.parse,
  ),
  mask_key: text('A secret that makes each hash an HMAC. It is never stored.'),
  constants: pairs('column=value: a column with this value in every row.', '=', 'source=bank'),
  path_columns: regex(
    "A regular expression on the file's path, whose named groups become columns.",
    String.raw`orders_(?<day>\d{4}-\d\d-\d\d)`,
    ({ groupNames }) => (groupNames.length === 0 ? 'it has no named group' : undefined),
  ),
};

export const VALUE_OPTIONS = {
  parse_as: checkedPairs(
    'column=FORMAT: currency, percent, epoch_s, epoch_ms, epoch_us, epoch_ns, excel_date, a pattern such as %Y%m%d, or none.',
    'amount=currency',
    (name) => parseAsNamed(name)?.name ?? name,
  ),
  coercion: withDefault('lossless', choice('Which conversions are allowed.', ['lossless', 'connector', 'strict'])),
  null_values: withDefault(
    ['', 'NA', 'N/A', 'NULL', '#N/A', '\\N'],
    words('The words that mean NULL in columns that are not text.'),
  ),
  text_null_values: words('The words that mean NULL in text columns too, such as \\N.'),
  date_order: perColumn('dmy, mdy or ymd, for all columns or as column=order. By default the values decide.', [
    'dmy',
    'mdy',
    'ymd',
  ]),
  decimal_mark: perColumn('dot or comma, for all columns or as column=mark. By default the values decide.', [
    'dot',
    'comma',
  ]),
  two_digit_year_start: withDefault(1969, count('The first of the hundred years in which a two-digit year falls.')),
  timezone: withDefault('UTC', parsedText('The zone of times that have no offset.', zone)),
};

export const EXPECTATION_OPTIONS = {
  expect: expectation('Count the rows that break it.'),
  expect_or_drop: expectation('Drop the rows that break it.'),
  expect_or_quarantine: expectation('Quarantine the rows that break it.'),
  expect_or_fail: expectation('Refuse the load if a row breaks it.'),
};

export const S3_OPTIONS = {
  s3_endpoint: text('The URL of an S3-compatible store.'),
  s3_anonymous: flag('Read a public bucket, without credentials.'),
  s3_requester_pays: flag('Accept the charges of a Requester Pays bucket.'),
};

const EXACTLY_ONCE_OPTIONS = {
  batch_id: text('A name for this input, so that loading it again does nothing.'),
  force: withDefault(false, flag('Load files and batches that the ledger already has.')),
  on_changed_file: withDefault(
    'error',
    choice('What to do when a loaded path has other content.', ['error', 'append', 'replace']),
  ),
  source_root: text('Know files by their path below this folder or URL, so that it can move.'),
  dedupe_files: choice('Know a file by its path alone, or skip known content under any name.', ['path', 'content']),
  latest_file: withDefault(false, flag('Take only the last file in name order.')),
  min_age: withDefault(0, duration('Leave files that changed more recently than this.')),
  ...S3_OPTIONS,
  storage_integration: text('The integration by which Snowflake itself reads s3://, azure:// and gcs:// paths.'),
};

/** What every operation on a table takes. */
export const OPERATION_OPTIONS = {
  ledger: withDefault(true, flag('Keep the ledger. Turn it off for a role that may only INSERT.')),
  ledger_schema: text("The ledger's schema. By default the table's own."),
  samples: withDefault(
    'values',
    choice('How much data reports, logs and alerts may quote.', ['values', 'shapes', 'none']),
  ),
  lock_timeout: withDefault('10m', duration('How long to wait for another load of the table.')),
  retries: withDefault(3, count('How often to try again after a transient error.')),
};

export const ALERT_OPTIONS = {
  alert_webhook: text('A URL to post to on new drift, on a refused or failed load, and on a stale feed.'),
  alert_format: withDefault('json', choice("The webhook's body.", ['json', 'slack'])),
  alert_timeout: withDefault('10s', duration('How long to wait for each attempt at an alert.')),
  max_staleness: duration('Alert when the table has had no new rows for this long.'),
};

/** The groups of `--help` and of the reference page. */
export const LOAD_OPTION_GROUPS = {
  Writing: WRITING_OPTIONS,
  Drift: DRIFT_OPTIONS,
  Columns: COLUMN_OPTIONS,
  Shape: SHAPE_OPTIONS,
  Values: VALUE_OPTIONS,
  Expectations: EXPECTATION_OPTIONS,
  Reading: READING_OPTIONS,
  'Files and batches': EXACTLY_ONCE_OPTIONS,
  'Ledger and reports': OPERATION_OPTIONS,
  Alerts: ALERT_OPTIONS,
};

export const LOAD_OPTIONS = {
  ...WRITING_OPTIONS,
  ...DRIFT_OPTIONS,
  ...COLUMN_OPTIONS,
  ...SHAPE_OPTIONS,
  ...VALUE_OPTIONS,
  ...EXPECTATION_OPTIONS,
  ...READING_OPTIONS,
  ...EXACTLY_ONCE_OPTIONS,
  ...OPERATION_OPTIONS,
  ...ALERT_OPTIONS,
};

export type Settings = Parsed<typeof LOAD_OPTIONS>;
export type OperationSettings = Parsed<typeof OPERATION_OPTIONS>;
