import { createHash } from 'node:crypto';
import type { Alert } from '../../core/alert';
import { quietly } from '../../core/errors';
import { grouped } from '../../core/grouping';
import type { Settings } from '../../core/options/loading';
import type { Drift, DriftKind, Report } from '../../core/report';
import type { Adapter } from '../../core/target/adapter';
import type { TableName } from '../../core/target/dialect';
import { isDelivery, type LoadEntry } from '../../state/ledger/entries';
import { Ledger } from '../../state/ledger/ledger';
import { TableLedger } from '../../state/ledger/table-ledger';
import { lookUp } from '../../state/lookup';
import { withSession } from '../../state/session';
import { withoutData } from './compose';
import type { Watched } from './with-alerts';

/** Kept as JSON in the ledger's state, one for each table and channel. */
interface Stored {
  /** For the digest of each drift that has had its alert, the day on which it was last seen. Days count from 1970. */
  seen: Record<string, number>;
  /** The kinds of routine drift that have been alerted. */
  routine: DriftKind[];
  /** The table's sequence when this began, or when it last took in any drift. */
  heard?: number;
  /** Alerts that are not delivered yet, oldest first. */
  owed: Alert[];
  /** What those were allowed to quote. */
  samples: Settings['samples'];
  /** For a table that has never had rows: since when it has been expected to. */
  awaited_since?: string;
  /** The start of the stale period that was last alerted. */
  stale_since?: string;
}

/** They describe a source's formatting and lose nothing, so each kind alerts only once for a table. */
const ROUTINE: readonly DriftKind[] = [
  'null_word',
  'blank_line',
  'skipped_line',
  'converted_value',
  'leading_zeros',
  'excluded_value',
  'masked_value',
];
/** Their detail says what changed, and not how one value failed. */
const TOLD_APART_BY_DETAIL: readonly DriftKind[] = [
  'type_change',
  'path_type_change',
  'loose_match',
  'possible_rename',
  'guess',
];
/** Longer than a month, so that a monthly feed does not forget. */
const QUIET_DAYS = 45;
const MAX_SEEN = 2000;
const MAX_OWED = 10;
const DAY_MS = 86_400_000;

function digestOf({ kind, column, action, detail }: Drift): string {
  const identity = JSON.stringify([kind, column, action, TOLD_APART_BY_DETAIL.includes(kind) ? detail : null]);
  return createHash('sha256').update(identity).digest('base64url').slice(0, 11);
}

/** For one table and channel: what has been alerted, and which alerts are still to be delivered. */
export class AlertState {
  readonly #stored: Stored;

  constructor(text: string | undefined, samples: Settings['samples']) {
    // If it is damaged, an alert is repeated at worst.
    const earlier: Partial<Stored> = { ...quietly(() => JSON.parse(text ?? '{}')) };
    const { owed = [] } = earlier;
    const isStricter = samples !== 'values' && samples !== earlier.samples;
    this.#stored = { seen: {}, routine: [], ...earlier, owed: isStricter ? owed.map(withoutData) : owed, samples };
  }

  get pending(): readonly Alert[] {
    return this.#stored.owed;
  }

  get lastSequence(): number | undefined {
    return this.#stored.heard;
  }

  set lastSequence(sequence: number) {
    this.#stored.heard = sequence;
  }

  /** Beyond the bound, the oldest error alert is dropped first: drift and staleness alert only once. */
  enqueue(alert: Alert): void {
    const owed = [...this.pending, alert];
    const oldestError = owed.slice(0, -1).findIndex(({ event }) => event !== 'drift' && event !== 'stale');
    this.#stored.owed = owed.length > MAX_OWED ? owed.toSpliced(Math.max(oldestError, 0), 1) : owed;
  }

  markDelivered(alert: Alert): void {
    this.#stored.owed = this.pending.filter((other) => other !== alert);
  }

  /** Notes a load's drift, and returns what is new in it. */
  noteDrift(drift: readonly Drift[], now = Date.now()): Drift[] {
    if (drift.length === 0) return [];
    const stored = this.#stored;
    const today = Math.floor(now / DAY_MS);
    const recent = new Map(Object.entries(stored.seen).filter(([, day]) => today - day <= QUIET_DAYS));
    const isRoutine = ({ kind }: Drift) => ROUTINE.includes(kind);
    const unseen = drift.filter((d) => (isRoutine(d) ? !stored.routine.includes(d.kind) : !recent.has(digestOf(d))));

    const current = new Set(drift.filter((d) => !isRoutine(d)).map(digestOf));
    const others = [...recent].filter(([digest]) => !current.has(digest)).sort(([, a], [, b]) => b - a);
    // All of this load's are kept whatever their number, or a very wide file would alert every night.
    const kept = others.slice(0, Math.max(0, MAX_SEEN - current.size));
    stored.seen = Object.fromEntries([...[...current].map((digest) => [digest, today]), ...kept]);
    stored.routine = [...new Set([...stored.routine, ...drift.filter(isRoutine).map(({ kind }) => kind)])];
    return unseen;
  }

  /** True once for each period without rows that exceeds the limit. */
  hasGoneStale(lastLoadedAt: Date | null, limitSeconds: number, now = Date.now()): boolean {
    const stored = this.#stored;
    const since = lastLoadedAt?.toISOString() ?? (stored.awaited_since ??= new Date(now).toISOString());
    if (stored.stale_since === since || now - Date.parse(since) <= limitSeconds * 1000) return false;
    stored.stale_since = since;
    return true;
  }

  toString(): string {
    return JSON.stringify(this.#stored);
  }
}

/** What the ledger knows that bears on alerts. */
export interface AlertLedger {
  table: Required<TableName>;
  ledgerSchema: string;
  state: Map<string, string>;
  /** The table's last sequence, and the other loads just before it that met drift. A crash may have kept it untold. */
  sequence: number;
  recent: RecentLoad[];
  /** When the table last took rows; null if never. Unset where staleness is not in question. */
  lastLoadedAt?: Date | null;
}

export type RecentLoad = Pick<Report, 'load_id' | 'rows' | 'drift'> & { sequence: number };

const RECENT_LOADS = 10;

/** Undefined where there is no ledger to ask. */
export async function readAlertLedger(
  adapter: Adapter,
  watched: Watched,
  report: Report,
): Promise<AlertLedger | undefined> {
  const { table, settings } = watched;
  if (table === null || !settings.ledger || report.error?.code === 'newer_ledger') return undefined;
  // It may be the source that is out of reach, so the target is tried even after a fault of connection.
  return withSession(adapter, { readOnly: true }, async (session) => {
    const { name, ledger } = await lookUp(session, table, settings.ledger_schema);
    if (!ledger) return undefined;
    const sequence = await ledger.lastSequence();
    const recent = await recentLoads(ledger, sequence, report.load_id);
    const known = { table: name, ledgerSchema: ledger.ledger.schema, state: await ledger.state(), sequence, recent };
    if (settings.max_staleness === undefined || report.rows.loaded > 0) return known;
    const hadRows = (load: LoadEntry) => isDelivery(load) && load.rows.loaded > 0;
    const last = await ledger.searchBack(sequence, (history) => history.since(0).findLast(hadRows));
    return { ...known, lastLoadedAt: last ? new Date(last.finished_at) : null };
  });
}

async function recentLoads(ledger: TableLedger, last: number, own: string): Promise<RecentLoad[]> {
  const { entries: recent } = await ledger.history({ sequence: { from: last - RECENT_LOADS + 1, below: last + 1 } });
  const loads = recent.filter((load) => isDelivery(load) && load.load_id !== own);
  const drift = grouped(await ledger.drift({ load_id: loads.map(({ load_id }) => load_id) }), ({ load_id }) => load_id);
  return loads.flatMap((load) => {
    const entries = drift.get(load.load_id)?.map(({ load_id: _id, ...entry }) => entry);
    return entries ? { load_id: load.load_id, rows: load.rows, sequence: load.sequence!, drift: entries } : [];
  });
}

/** Takes no lock: two loads that finish together may both alert, which is better than one waiting for the other. */
export function remember(adapter: Adapter, past: AlertLedger, changes: ReadonlyMap<string, string>): Promise<void> {
  return withSession(adapter, {}, async (session) => {
    await session.begin();
    await new TableLedger(new Ledger(session, past.ledgerSchema), past.table).saveState(changes);
    await session.commit();
  });
}
