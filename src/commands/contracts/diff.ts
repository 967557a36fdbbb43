import type { Call, Hooks } from '../../core/call';
import { usageError } from '../../core/errors';
import { type Given, parseOptions } from '../../core/options/kinds';
import { COLUMN_OPTIONS, LOAD_OPTIONS, S3_OPTIONS, SHAPE_OPTIONS, VALUE_OPTIONS } from '../../core/options/loading';
import { READING_OPTIONS } from '../../core/options/reading';
import { parseSettings } from '../../core/options/settings';
import type { SchemaChange } from '../../core/report';
import type { Source } from '../../core/source/source';
import type { Adapter } from '../../core/target/adapter';
import { lookUp } from '../../state/lookup';
import { withSession } from '../../state/session';
import { sourceFor } from '../load';
import { inputChanges, tableChanges } from './changes';
import { bind, readContract } from './contract';

const { contract, schema_evolution, column_mismatch_behavior, column_mapping, column_names, rename } = LOAD_OPTIONS;
const { storage_integration, ledger_schema, samples, lock_timeout } = LOAD_OPTIONS;

export const DIFF_SCHEMA_OPTIONS = {
  contract,
  schema_evolution,
  column_mismatch_behavior,
  column_mapping,
  column_names,
  rename,
  ...COLUMN_OPTIONS,
  ...SHAPE_OPTIONS,
  ...VALUE_OPTIONS,
  ...READING_OPTIONS,
  ...S3_OPTIONS,
  storage_integration,
  ledger_schema,
  samples,
  lock_timeout,
};

export type DiffSchemaOptions = Given<typeof DIFF_SCHEMA_OPTIONS> & Omit<Hooks, 'on_alert'>;

export interface SchemaDiff {
  target: string;
  table: string;
  /** Whether any of the changes is. */
  breaking: boolean;
  changes: SchemaChange[];
  warnings: string[];
}

/** Compares the contract with the table, and the input with the contract or, without one, with the table. */
export async function diffSchema(
  adapter: Adapter,
  table: string,
  source: Source | undefined,
  call: Call,
): Promise<SchemaDiff> {
  const { dialect } = adapter;
  const options = parseOptions(DIFF_SCHEMA_OPTIONS, call.given);
  if (!options.contract && !source) throw usageError('There is nothing to compare. Give a contract, input, or both.');
  const terms = options.contract === undefined ? undefined : readContract(options.contract);
  const given = parseSettings(call.given);
  const { settings, warnings } = terms ? bind(given, terms) : { settings: given, warnings: [] };

  const purpose = { ...call.hooks, readOnly: true, patience: settings.lock_timeout };
  const live = await withSession(adapter, purpose, async (session) => {
    const found = await lookUp(session, table, settings.ledger_schema);
    return { table: found.table, catalog: (await found.ledger?.catalog()) ?? new Map() };
  });
  if (!live.table && !terms) {
    throw usageError(`There is no table ${table} in ${adapter.label}. To compare with a contract: --contract FILE`);
  }

  const changes = terms ? tableChanges(terms.columns, { ...live, dialect, settings }) : [];
  if (source) {
    const request = { ...call, table, source, settings, contract: terms?.columns };
    const input = await inputChanges(adapter, { ...request, source: await sourceFor(request) });
    changes.push(...input.changes);
    warnings.push(...input.warnings);
  }
  return { target: adapter.label, table, breaking: changes.some(({ breaking }) => breaking), changes, warnings };
}
