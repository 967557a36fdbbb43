import type { Call, Hooks } from '../../core/call';
import { grouped } from '../../core/grouping';
import { fold } from '../../core/names';
import { type Given, omitOptions, parseOptions } from '../../core/options/kinds';
import { naturalOrder } from '../../core/source/listing';
import type { Adapter } from '../../core/target/adapter';
import type { FileEntry, LoadEntry, PastDrift, PastLoad } from '../../state/ledger/entries';
import { TableLedger } from '../../state/ledger/table-ledger';
import { withReadingSession } from '../../state/session';
import { readLogs, type TableLog } from './logs';
import { HISTORY_OPTIONS, isWithin } from './options';
import { redactedDrift, redactedLoad } from './redaction';

export type HistoryOptions = Given<typeof HISTORY_OPTIONS> & Hooks;

/** A file or batch that the ledger still holds to a load. */
export interface PastFile {
  path: string;
  status: FileEntry['status'];
  /** Null for one that was marked. */
  rows: number | null;
}

export interface History {
  target: string;
  /** Oldest first. */
  loads: (PastLoad & { files: PastFile[] })[];
  /** Oldest first. */
  drift: PastDrift[];
  warnings: string[];
}

/** Lists what the ledger has. It locks nothing and creates nothing. */
export function history(adapter: Adapter, { given, hooks }: Call): Promise<History> {
  const options = parseOptions(HISTORY_OPTIONS, given);
  const { column, limit = Infinity, samples } = options;
  return withReadingSession(adapter, hooks, options, async (session) => {
    const warnings: string[] = [];
    const logs: TableLog[] = [];
    // Only the whole history shows in which loads a column came and went.
    for (const log of await readLogs(session, options, warnings, column === undefined ? options : {})) {
      logs.push(column === undefined ? log : await aboutColumn(log, column));
    }
    const inPeriod = interleaved(logs).filter(({ finished_at }) => isWithin(options, finished_at));
    const loads = inPeriod.slice(Math.max(0, inPeriod.length - limit));
    const shown = new Set(loads.map(({ load_id }) => load_id));
    const files = await filesOf(logs, shown);

    const recorded = new Set(logs.flatMap((log) => log.loads.map(({ load_id }) => load_id)));
    const period =
      loads.length < inPeriod.length ? { ...options, since: new Date(loads[0]?.finished_at ?? Date.now()) } : options;
    const drift = logs
      .flatMap((log) => log.drift)
      .filter(({ load_id, seen_at }) => (recorded.has(load_id) ? shown.has(load_id) : isWithin(period, seen_at)))
      .sort((a, b) => Date.parse(a.seen_at) - Date.parse(b.seen_at));
    return {
      target: adapter.label,
      loads: loads.map((load) => ({
        ...redactedLoad(publicLoad(load), samples),
        files: files.get(load.load_id) ?? [],
      })),
      drift: drift.map((entry) => redactedDrift(entry, samples)),
      warnings,
    };
  });
}

const ONLY_FOR_THE_LOADER = {
  readings: 0,
  lessons: 0,
  key: 0,
  order_by: 0,
  as_of: 0,
  created: 0,
  emptied: 0,
  moved: 0,
};

function publicLoad(entry: LoadEntry): PastLoad {
  const { readings } = entry;
  const load = omitOptions(ONLY_FOR_THE_LOADER, entry) as object as PastLoad;
  if (!readings || (load.rows.rescued + load.rows.quarantined === 0 && !load.replayed)) return load;
  return { ...load, readings: readings.map(({ options, files }) => ({ options, ...(files && { files }) })) };
}

/** By time, while each table's loads keep their own order. */
function interleaved(logs: readonly TableLog[]): LoadEntry[] {
  const timed = logs.flatMap(({ loads }) => {
    let time = 0;
    return loads.map((load) => ({ load, time: (time = Math.max(time, Date.parse(load.finished_at))) }));
  });
  return timed.sort((a, b) => a.time - b.time).map(({ load }) => load);
}

const pastFile = ({ path, status, row_count }: FileEntry): PastFile => ({ path, status, rows: row_count });

async function filesOf(logs: readonly TableLog[], shown: ReadonlySet<string>): Promise<Map<string, PastFile[]>> {
  const files = new Map<string, PastFile[]>();
  for (const { ledger, name, loads } of logs) {
    const load_id = loads.map((load) => load.load_id).filter((id) => shown.has(id));
    const entries = await new TableLedger(ledger, name).files({ load_id });
    entries.sort((a, b) => naturalOrder(a.path, b.path));
    for (const [id, own] of grouped(entries, (entry) => entry.load_id)) files.set(id, own.map(pastFile));
  }
  return files;
}

/** Narrows a log to one column, which may be given by its own name or by one that a source had for it. */
async function aboutColumn(log: TableLog, column: string): Promise<TableLog> {
  const comparable = (name: string) => fold(name) || name;
  const wanted = new Set([comparable(column)]);
  for (const [name, { sources }] of await new TableLedger(log.ledger, log.name).catalog()) {
    const names = [name, ...sources].map(comparable);
    if (names.includes(comparable(column))) for (const plainName of names) wanted.add(plainName);
  }
  const isWanted = (name: string) => wanted.has(comparable(name));
  const drift = log.drift.filter(
    ({ kind, column: name }) =>
      name !== null && (isWanted(name) || (kind.includes('path') && isWanted(name.replace(/[.[].*/s, '')))),
  );

  const drifted = new Set(drift.map(({ load_id }) => load_id));
  let before = '[]';
  const loads = log.loads.flatMap((load) => {
    const columns = load.columns?.filter(({ name }) => isWanted(name));
    const hasChanged = columns !== undefined && JSON.stringify(columns) !== before;
    if (columns) before = JSON.stringify(columns);
    return hasChanged || drifted.has(load.load_id) ? load : [];
  });
  return { ...log, loads, drift };
}
