import { usageError } from '../errors';
import { submit } from '../load/submit';
import { lookUp } from '../operation/lookup';
import type { Call } from '../operation/request';
import { withReadingSession } from '../operation/session';
import { INHERITED_OPTIONS } from '../options/commands';
import { EXPECTATION_OPTIONS } from '../options/loading';
import { parseReplayOptions, parseSettings } from '../options/settings';
import { policyOf } from '../plan/policy';
import type { Report } from '../report';
import type { Adapter } from '../target/adapter';
import { QuarantineSource } from './quarantine-source';

type Options = Call['given'];

/** Giving one option of a group sets aside what the earlier load had for all of them. */
const GROUPS = [
  ['schema_evolution', 'column_mismatch_behavior', 'on_bad_value'],
  ['mode', 'key', 'order_by', 'delete_when'],
  Object.keys(EXPECTATION_OPTIONS),
];

/** A load whose source is the table's quarantine. Its rows leave there in the transaction that loads them. */
export async function replay(adapter: Adapter, table: string, { given, hooks }: Call): Promise<Report> {
  const { dry_run: isDry, ledger_schema, ...waiting } = parseReplayOptions(given);
  const earlier = await withReadingSession(adapter, hooks, waiting, async (session) => {
    const found = await lookUp(session, adapter.dialect, table, ledger_schema);
    if (!found.table) throw usageError(`There is no table ${table} in ${adapter.label}.`);
    return (await found.ledger?.latestOptions()) ?? {};
  });
  const { dry_run: _, ...own } = given;
  const source = new QuarantineSource(adapter.dialect, table);
  return submit(adapter, { command: 'replay', table, source, isDry, hooks, given: replayOptions(earlier, own) });
}

function replayOptions(earlier: Options, own: Options): Options {
  const isSetAside = (name: string) =>
    GROUPS.some((group) => group.includes(name) && group.some((other) => other in own));
  const inherited = Object.entries(earlier).filter(([name]) => name in INHERITED_OPTIONS && !isSetAside(name));
  const options: Options = { ...Object.fromEntries(inherited), on_bad_row: 'quarantine', ...own };
  if (String(options.mode).toLowerCase() !== 'merge') options.mode = 'append';
  if (/^(false|off|no|0|disabled)$/i.test(String(earlier.header))) options.column_mapping ??= 'order';

  // A few records need not have every key that their file had, and those that still do not fit are to stay where they are.
  const policy = policyOf(parseSettings(options));
  if (policy.misfit === 'refuse' && !('on_bad_value' in own)) options.on_bad_value = 'quarantine';
  if (policy.missingColumn !== 'refuse') return options;
  return { ...options, column_mismatch_behavior: undefined, schema_evolution: 'failOnNewColumns' };
}
