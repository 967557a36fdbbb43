import type { Hooks } from '../../core/call';
import { flag, type Parsed, parsedText, text, withDefault } from '../../core/options/kinds';
import type { LOAD_OPTIONS } from '../../core/options/loading';
import { type Actions, postactions, preactions } from './actions';
import { columnMapOption } from './column-map';

const sql = (about: string, parse: (given: unknown) => Actions) =>
  withDefault<string, Actions>('', { about, shape: 'list', parse });

/** The options that only spark-snowflake has. */
export const CONNECTOR_OPTIONS = {
  dbtable: text('The table, as [[DATABASE.]SCHEMA.]NAME.'),
  columnmap: columnMapOption("Which of the frame's columns to load, and into which of the table's."),
  truncate_table: withDefault(false, flag("With overwrite: keep the table's columns.")),
  keep_column_case: withDefault(false, flag("Give new columns the frame's exact names.")),
  continue_on_error: withDefault(false, flag('Quarantine the rows that do not fit.')),
  truncate_columns: withDefault(false, flag('Accepted, but no value is ever cut.')),
  trim_space: withDefault(false, flag('Trim strings.')),
  string_timestamp_format: text('Read strings as timestamps, with the day and the month in this order.'),
  preactions: sql('SQL to run before the rows.', preactions),
  postactions: sql('SQL to run after the rows.', postactions),
  sftimezone: text("The zone of times that have no offset. spark is this process's."),
  query_tag: text("Follows driftload's own in Snowflake's QUERY_TAG."),
  extracopyoptions: text('Refused: they would skip or change rows behind the report.'),
};
export type ConnectorSettings = Parsed<typeof CONNECTOR_OPTIONS>;

const [SWITCH, VALUE] = [flag('Has no effect.'), parsedText('Has no effect.', String)];

/** They tune how Spark stages or reads data. driftload stages rows in its own way. */
export const TUNING_OPTIONS = {
  usestagingtable: SWITCH,
  purge: SWITCH,
  use_parquet_in_write: SWITCH,
  use_json_in_structured_data: SWITCH,
  sfcompress: SWITCH,
  autopushdown: SWITCH,
  check_bucket_configuration: SWITCH,
  use_copy_unload: SWITCH,
  use_cached_result: SWITCH,
  treat_decimal_as_long: SWITCH,
  bind_variable: SWITCH,
  use_exponential_backoff: SWITCH,
  use_aws_multiple_parts_upload: SWITCH,
  support_share_connection: SWITCH,
  force_skip_pre_post_action_check_for_session_sharing: SWITCH,
  streaming_keep_failed_files: SWITCH,
  tempdir: VALUE,
  parallelism: VALUE,
  s3maxfilesize: VALUE,
  partition_size_in_mb: VALUE,
  upload_chunk_size_in_mb: VALUE,
  expected_partition_count: VALUE,
  max_retry_count: VALUE,
  jdbc_query_result_format: VALUE,
  application: VALUE,
  awsaccesskey: VALUE,
  awssecretkey: VALUE,
  temporary_aws_access_key_id: VALUE,
  temporary_aws_secret_access_key: VALUE,
  temporary_aws_session_token: VALUE,
  temporary_azure_sas_token: VALUE,
  s3_stage_vpce_dns_name: VALUE,
};

type ConnectionName =
  | `sf${'url' | 'account' | 'user' | 'password' | 'database' | 'schema' | 'warehouse' | 'role' | 'authenticator' | 'token' | 'ssl'}`
  | `proxy_${'host' | 'port' | 'protocol' | 'user' | 'password'}`
  | ('pem_private_key' | 'use_proxy' | 'non_proxy_hosts');

/** In lower case. The writer takes them in any. */
export type WriterOptionName =
  | keyof typeof CONNECTOR_OPTIONS
  | keyof typeof LOAD_OPTIONS
  | keyof Hooks
  | ConnectionName
  | keyof typeof TUNING_OPTIONS;

/** `never` for a name that the compiler can see is none. */
export type IfOptionName<Name, Then> = Name extends string
  ? string extends Name
    ? Then
    : Lowercase<Name> extends WriterOptionName
      ? Then
      : never
  : Then;
