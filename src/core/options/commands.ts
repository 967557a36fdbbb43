import { parseType } from '../values/hints';
import { choice, flag, parsedText, repeated, text, withDefault } from './kinds';
import {
  ALERT_OPTIONS,
  COLUMN_OPTIONS,
  DRIFT_OPTIONS,
  EXPECTATION_OPTIONS,
  LOAD_OPTIONS,
  OPERATION_OPTIONS,
  S3_OPTIONS,
  SHAPE_OPTIONS,
  VALUE_OPTIONS,
  WRITING_OPTIONS,
} from './loading';

// The options of the commands other than `load`.

export const DRY_RUN = { dry_run: withDefault(false, flag('Show what would be done, and change nothing.')) };

const { on_bad_file: _onBadFile, ...TABLE_DRIFT_OPTIONS } = DRIFT_OPTIONS;
const { landing: _landing, ...TYPED_SHAPE_OPTIONS } = SHAPE_OPTIONS;
const { mode, key, order_by, delete_when, missing_fields, scd_type, as_of, metadata_columns } = WRITING_OPTIONS;
const { missing_rows: _missingRows, ...LANDING_WRITING_OPTIONS } = WRITING_OPTIONS;
const { contract, column_names, rescued_data_column, max_new_columns, recreate_views } = DRIFT_OPTIONS;

const { path_columns: _pathColumns, ...TABLE_COLUMN_OPTIONS } = COLUMN_OPTIONS;
const { constants: _constants, ...CHOICE_OPTIONS } = TABLE_COLUMN_OPTIONS;

export const PROMOTE_OPTIONS = {
  columns: repeated('The rescued fields to promote. By default all.', (name) => [name]),
  type: parsedText('The type to give the chosen fields or columns. Stored text and integers are converted.', parseType),
  into_column: text('The column that the one chosen field or column belongs in, after a rename that was noticed late.'),
  replace_values: withDefault(false, flag('Let a value take the place of one that its column already has.')),
  ...DRY_RUN,
  contract,
  column_names,
  rescued_data_column,
  max_new_columns,
  recreate_views,
  ...VALUE_OPTIONS,
  ...OPERATION_OPTIONS,
};

export const STANDARDIZE_OPTIONS = {
  view: withDefault(false, flag('Make a view with safe casts, and not a table.')),
  print: withDefault(false, flag("Show the view's SQL, and change nothing.")),
  ...DRY_RUN,
  ...LANDING_WRITING_OPTIONS,
  ...TABLE_DRIFT_OPTIONS,
  ...TABLE_COLUMN_OPTIONS,
  ...TYPED_SHAPE_OPTIONS,
  ...VALUE_OPTIONS,
  ...EXPECTATION_OPTIONS,
  ...OPERATION_OPTIONS,
  ...ALERT_OPTIONS,
};

export const REPLAY_OPTIONS = {
  replace_values: withDefault(false, flag('Load a record even though a later merge has written its key.')),
  ...DRY_RUN,
  mode,
  key,
  order_by,
  delete_when,
  missing_fields,
  scd_type,
  as_of,
  metadata_columns,
  ...TABLE_DRIFT_OPTIONS,
  ...CHOICE_OPTIONS,
  ...SHAPE_OPTIONS,
  ...VALUE_OPTIONS,
  ...EXPECTATION_OPTIONS,
  ...OPERATION_OPTIONS,
};

const { ledger_schema, lock_timeout, retries } = OPERATION_OPTIONS;
const { source_root, storage_integration } = LOAD_OPTIONS;

export const UNDO_OPTIONS = { ...DRY_RUN, ledger_schema, lock_timeout, retries };

export const MARK_OPTIONS = {
  as: choice('loaded: the table has its rows. ignored: never load it. unloaded: forget it.', [
    'loaded',
    'ignored',
    'unloaded',
  ]),
  source_root,
  ...S3_OPTIONS,
  storage_integration,
  ...UNDO_OPTIONS,
};

/** Undo and mark always need the ledger, and quote no data. */
export const CORRECTION_SETTINGS = { ledger: true, samples: 'values' } as const;
