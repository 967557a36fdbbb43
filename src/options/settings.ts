import { usageError } from '../errors';
import { LOAD_OPTIONS, type Settings } from './loading';
import { parseOptions } from './parse';

/** Parses a load's options, and rejects those that contradict one another. */
export function parseSettings(given: object): Settings {
  const settings = parseOptions(LOAD_OPTIONS, given);
  const contradiction = contradictions(settings).find(([applies]) => applies);
  if (contradiction) throw usageError(contradiction[1]);
  return settings;
}

function contradictions(s: Settings): [unknown, string][] {
  const isMerge = s.mode === 'merge';
  const needLedger = {
    batch_id: s.batch_id,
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
    [isMerge && !s.key?.length, 'mode=merge needs key: the columns that identify a row.'],
    [!isMerge && (s.key ?? s.order_by ?? s.delete_when), 'key, order_by and delete_when need mode=merge.'],
    [s.overwrite_schema && s.mode !== 'overwrite', 'overwrite_schema needs mode=overwrite.'],
    [s.overwrite_schema && s.contract, 'overwrite_schema would replace the columns that the contract fixes.'],
    [
      s.on_changed_file === 'replace' && !s.metadata_columns,
      "on_changed_file=replace needs metadata_columns, by which it finds a file's rows.",
    ],
    [s.on_changed_file === 'replace' && isMerge, 'A merge replaces rows by key: leave on_changed_file out.'],
    [
      s.batch_id && s.on_bad_file === 'skip',
      'A batch loads whole or not at all, so batch_id cannot go with on_bad_file=skip.',
    ],
    [
      s.landing !== 'typed' && s.schema_hints,
      `landing=${s.landing} keeps values as they came: give schema_hints to standardize instead.`,
    ],
    [
      s.landing === 'variant' && (s.flatten !== 0 || s.rename || isMerge),
      'landing=variant keeps each record whole: give flatten, rename and merge to standardize instead.',
    ],
    ...Object.entries(needLedger).map(([name, isSet]): [unknown, string] => [
      !s.ledger && isSet,
      `${name} needs the ledger, which ledger=false turns off.`,
    ]),
  ];
}
