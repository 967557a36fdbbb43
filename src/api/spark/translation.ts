import { sparkConnection } from '../../../adapters';
import type { Call } from '../../core/call';
import { usageError } from '../../core/errors';
import { didYouMean, omitOptions, parseOptions, pickOptions } from '../../core/options/kinds';
import { LOAD_OPTIONS, type Settings } from '../../core/options/loading';
import { type Contradiction, parseSettings, rejectFirst } from '../../core/options/settings';
import { writeModeOf } from '../../core/write-modes';
import { splitHooks } from '../operations';
import { CONNECTOR_OPTIONS, type ConnectorSettings, TUNING_OPTIONS } from './connector-options';

type Options = Record<string, unknown>;

/** A write in driftload's own terms, with every option checked. */
export interface Write extends Call {
  table: string;
  /** The first of three parts of `dbtable`. */
  database: string | undefined;
  settings: Settings;
  connector: ConnectorSettings;
  connection: Record<string, string>;
  warnings: string[];
}

/** The connector has none of these, and they mean little unless columns are known by name. */
const NEED_NAMES = ['schema_evolution', 'rename', 'landing', 'contract', 'flatten', 'parse_json', 'key'];
const FIXED_BY_COLUMNMAP = ['schema_evolution', 'rename', 'landing', 'contract'];

const PART = '(?:"(?:[^"]|"")+"|[^".]+)';
const THREE_PARTS = new RegExp(String.raw`^(${PART})\.(${PART}\.${PART})$`);

const NEVER_CUTS =
  'truncate_columns has no effect: a value that is too long is refused, never cut. ' +
  'Lengthen the column with schema_evolution=widen, or quarantine the row with continue_on_error=on.';
const READABLE_FORMAT = /^\W*(AUTO$|(DY\W+)?((YY){1,2}\W*M\w+\W*DD|(DD\W*M\w+|M\w+\W+DD)\W*YY))/i;
const IGNORE_NEEDS_NAMES = 'column_mismatch_behavior=ignore has no effect unless column_mapping=name.';

/** `options` have their names in lower case. */
export async function translate(options: Options): Promise<Write> {
  const { given: named, hooks } = splitHooks(options);
  const tuning = Object.keys(pickOptions(TUNING_OPTIONS, named));
  parseOptions(TUNING_OPTIONS, pickOptions(TUNING_OPTIONS, named));
  const all = omitOptions(TUNING_OPTIONS, named);
  const { SPARK_CONNECTION_OPTIONS } = await sparkConnection();
  const known = [
    ...SPARK_CONNECTION_OPTIONS,
    ...[CONNECTOR_OPTIONS, LOAD_OPTIONS, TUNING_OPTIONS].flatMap(Object.keys),
  ];
  const unknown = Object.keys(all).find((name) => !known.includes(name));
  if (unknown !== undefined) throw usageError(`There is no option ${unknown}.${didYouMean(unknown, known)}`);

  const connection = omitOptions({ ...CONNECTOR_OPTIONS, ...LOAD_OPTIONS }, all) as Record<string, string>;
  const own = pickOptions(LOAD_OPTIONS, all);
  const connector = parseOptions(CONNECTOR_OPTIONS, pickOptions(CONNECTOR_OPTIONS, all));
  if (connector.dbtable === undefined) throw usageError("Name the table with .option('dbtable', NAME).");

  const warnings = connector.truncate_columns ? [NEVER_CUTS] : [];
  if (tuning.length > 0) warnings.push(`These options only tune Spark, and have no effect here: ${tuning.join(', ')}.`);
  const [, database, table = connector.dbtable] = THREE_PARTS.exec(connector.dbtable) ?? [];
  const given = loadOptions(connector, own, warnings);
  rejectFirst(contradictions(connector, own, parseOptions(LOAD_OPTIONS, given)));
  hooks.queryTag = connector.query_tag;
  return { table, database, given, hooks, settings: parseSettings(given), connector, connection, warnings };
}

/** The connector's defaults, then what its options mean here, then driftload's own options. */
function loadOptions(connector: ConnectorSettings, own: Options, warnings: string[]): Options {
  const mode = /^(error|default)?$/i.test(String(own.mode ?? '')) ? 'errorifexists' : own.mode;
  const chosen = parseOptions(LOAD_OPTIONS, { ...own, mode });
  const dateOrder = connector.string_timestamp_format && dateOrderOf(connector.string_timestamp_format);
  const given: Options = {
    column_mapping: chosen.column_mapping ?? (NEED_NAMES.some((name) => name in own) ? 'name' : 'order'),
    coercion: 'connector',
    ...(writeModeOf(chosen).clearsTable && {
      allow_empty: true,
      overwrite_schema: !connector.truncate_table && !chosen.contract,
    }),
    ...(connector.keep_column_case && { column_names: 'keep' }),
    ...(connector.continue_on_error && { on_bad_value: 'quarantine', on_bad_row: 'quarantine' }),
    ...(dateOrder && { date_order: dateOrder }),
    ...(connector.sftimezone && { timezone: zoneOf(connector.sftimezone) }),
    ...own,
    mode,
  };
  if (connector.columnmap) return { ...given, column_mapping: 'name', column_mismatch_behavior: 'ignore' };

  // By order, one column too many or too few usually means that the rest have shifted.
  if (String(given.column_mapping).toLowerCase() === 'order' && chosen.column_mismatch_behavior === 'ignore') {
    given.column_mismatch_behavior = 'error';
    warnings.push(IGNORE_NEEDS_NAMES);
  }
  return given;
}

function zoneOf(name: string): string {
  if (/^(snowflake|sf_current|sf_default)$/i.test(name))
    throw usageError(
      `sfTimezone cannot be ${name}, since driftload's sessions are in UTC. Name the zone, as in America/Los_Angeles.`,
    );
  return /^spark$/i.test(name) ? new Intl.DateTimeFormat().resolvedOptions().timeZone : name;
}

/** The order is all that a format can add: the date formats are recognized without it. */
function dateOrderOf(format: string): string | undefined {
  if (!READABLE_FORMAT.test(format)) {
    throw usageError(
      `string_timestamp_format cannot be "${format}": its date must be like YYYY-MM-DD, DD/MM/YYYY or MM/DD/YYYY.`,
    );
  }
  const [, first = '', second = ''] = /^\W*(DD|MM|YY)\W+(DD|MM)\b/i.exec(format) ?? [];
  return { DDMM: 'dmy', MMDD: 'mdy', YYMM: 'ymd' }[(first + second).toUpperCase()];
}

function contradictions(connector: ConnectorSettings, own: Options, settings: Settings): Contradiction[] {
  const { columnmap, preactions, truncate_table } = connector;
  const conflicting = FIXED_BY_COLUMNMAP.find((name) => name in own);
  return [
    [
      columnmap && conflicting,
      `columnmap fixes which columns load, so it cannot go with ${conflicting}. Use rename instead.`,
    ],
    [
      columnmap && settings.overwrite_schema,
      "columnmap names the table's columns, which this overwrite would replace. Keep them with truncate_table=on.",
    ],
    [
      connector.extracopyoptions,
      'extracopyoptions could skip or change rows without a word. Use continue_on_error, trim_space or null_values.',
    ],
    [truncate_table && settings.overwrite_schema, 'truncate_table keeps the columns, and overwrite_schema does not.'],
    [
      preactions.withRows.length > 0 && writeModeOf(settings).upserts,
      'A merge finds its rows before preactions could change them. Use delete_when or postactions.',
    ],
  ];
}
