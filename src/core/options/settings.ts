import { usageError } from '../errors';
import { WRITE_MODES, writeModeOf } from '../write-modes';
import { PROMOTE_OPTIONS, REPLAY_OPTIONS, STANDARDIZE_OPTIONS } from './commands';
import { type Definitions, type Parsed, parseOptions, pickOptions } from './kinds';
import { COLUMN_OPTIONS, EXPECTATION_OPTIONS, LOAD_OPTIONS, type Settings } from './loading';

/** Whether it applies, and what to say then. */
export type Contradiction = [unknown, string];

export function rejectFirst(contradictions: readonly Contradiction[]): void {
  const contradiction = contradictions.find(([applies]) => applies);
  if (contradiction) throw usageError(contradiction[1]);
}

/** Parses the options of one operation, and rejects those that contradict one another. */
const parser =
  <D extends Definitions>(definitions: D, contradictions: (parsed: Parsed<D>) => Contradiction[]) =>
  (given: object): Parsed<D> => {
    const parsed = parseOptions(definitions, given);
    rejectFirst(contradictions(parsed));
    return parsed;
  };

export const parseSettings = parser(LOAD_OPTIONS, contradictionsOfLoad);

export const parsePromoteOptions = parser(PROMOTE_OPTIONS, ({ type, into_column, columns = [] }) => [
  [type && columns.length === 0, 'type needs columns: the fields or columns to give it to.'],
  [into_column && columns.length !== 1, 'into_column needs exactly one field or column to move.'],
]);

export const parseReplayOptions = parser(REPLAY_OPTIONS, (s) => {
  const { takes, ifTableExists } = writeModeOf(s);
  return [[takes === 'every file' || ifTableExists !== 'write', 'A replay appends or merges. Leave mode out.']];
});

export const parseStandardizeOptions = parser(STANDARDIZE_OPTIONS, (s) => {
  const ofTables = {
    parse_json: s.parse_json,
    child_tables: s.child_tables,
    contract: s.contract,
    ...pickOptions({ ...COLUMN_OPTIONS, text_null_values: true }, s),
    mode: writeModeOf(s) !== WRITE_MODES.append,
    ...pickOptions(EXPECTATION_OPTIONS, s),
  };
  return [
    [s.mode === 'overwrite' && s.key, 'standardize overwrites the whole table, so key needs mode=merge.'],
    ...Object.entries(ofTables).map(([name, isSet]): Contradiction => [
      (s.view || s.print) && isSet,
      `A view only casts, so it takes no ${name}. Standardize into a table, or leave it out: in a job file, "${name}: null".`,
    ]),
  ];
});

function contradictionsOfLoad(s: Settings): Contradiction[] {
  const { upserts, clearsTable, isKeyed, takesSnapshots, keepsHistory } = writeModeOf(s);
  const { order_by, delete_when, missing_fields, missing_rows, scd_type } = s;
  const needLedger = {
    batch_id: s.batch_id,
    child_tables: s.child_tables,
    source_root: s.source_root,
    dedupe_files: s.dedupe_files,
    ledger_schema: s.ledger_schema,
    max_staleness: s.max_staleness,
    on_changed_file: s.on_changed_file !== 'error',
  };
  return [
    [
      s.schema_evolution && s.column_mismatch_behavior,
      'schema_evolution and column_mismatch_behavior each set the whole policy: give one of them.',
    ],
    [isKeyed && !s.key?.length, `mode=${s.mode} needs key: the columns that identify a row.`],
    [
      !isKeyed && s.key && !s.child_tables,
      'key and order_by need mode=merge. With mode=overwrite, key chooses the rows to replace.',
    ],
    ...Object.entries({ order_by, delete_when, missing_fields, missing_rows, scd_type }).map(
      ([name, value]): Contradiction => [!upserts && value, `${name} needs mode=merge.`],
    ),
    [
      s.as_of && !takesSnapshots && !keepsHistory,
      'as_of dates a snapshot or a version, so it needs missing_rows or scd_type=2.',
    ],
    [
      takesSnapshots && keepsHistory && order_by,
      'A history of snapshots goes by their order, or by as_of: leave out order_by.',
    ],
    [takesSnapshots && delete_when, 'A snapshot deletes a row by lacking it: leave out delete_when or missing_rows.'],
    [
      s.storage_integration && (s.s3_endpoint || s.s3_anonymous || s.s3_requester_pays),
      'With storage_integration, Snowflake reads the files: leave s3_endpoint, s3_anonymous and s3_requester_pays out.',
    ],
    [
      s.fixed_width && (s.delimiter ?? s.quote ?? s.escape ?? (s.format !== 'csv' && s.format)),
      'fixed_width text has no delimiter, quote, escape or other format: leave those out.',
    ],
    [s.overwrite_schema && !clearsTable, 'overwrite_schema needs mode=overwrite, without key.'],
    [s.overwrite_schema && s.contract, 'overwrite_schema would replace the columns that the contract fixes.'],
    [
      s.on_changed_file === 'replace' && !s.metadata_columns,
      "on_changed_file=replace needs metadata_columns, by which it finds a file's rows.",
    ],
    [
      s.on_changed_file === 'replace' && isKeyed,
      `A ${upserts ? 'merge' : 'keyed overwrite'} replaces rows by key: leave on_changed_file out.`,
    ],
    [
      s.batch_id && s.on_bad_file === 'skip',
      'A batch loads whole or not at all, so batch_id cannot go with on_bad_file=skip.',
    ],
    [
      s.landing !== 'typed' && s.schema_hints,
      `landing=${s.landing} keeps values as they came: give schema_hints to standardize instead.`,
    ],
    [
      s.landing !== 'typed' && s.parse_as,
      `landing=${s.landing} keeps values as they came: give parse_as to standardize instead.`,
    ],
    [
      s.landing === 'variant' && (s.flatten !== 0 || s.rename || isKeyed),
      'landing=variant keeps each record whole: give flatten, rename and merge to standardize instead.',
    ],
    [
      s.landing !== 'typed' && s.child_tables,
      `landing=${s.landing} keeps values as they came: give child_tables to standardize instead.`,
    ],
    [keepsHistory && s.child_tables, 'A history keeps each array in its version: leave out child_tables or scd_type.'],
    ...Object.entries(needLedger).map(([name, isSet]): Contradiction => [
      !s.ledger && isSet,
      `${name} needs the ledger, which ledger=false turns off.`,
    ]),
  ];
}
