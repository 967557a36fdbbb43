import type { DriftKind } from '../../core/report';
import { listOf, plural } from '../../core/wording';
import { isDelivery, type PastDrift } from '../../state/ledger/entries';
import type { TableLog } from '../history/logs';

/** The most pressing first. */
export const STATES = [
  'failed',
  'refused',
  'partial',
  'stale',
  'waiting',
  'guessed',
  'drifted',
  'steady',
  'absent',
] as const;

export interface State {
  name: (typeof STATES)[number];
  /** One line on why. */
  note: string;
}

export const needsAttention = ({ name }: State): boolean => STATES.indexOf(name) <= STATES.indexOf('guessed');

const STRUCTURAL: Partial<Record<DriftKind, string>> = {
  new_column: 'new',
  new_path: 'new',
  missing_column: 'missing',
  type_change: 'retyped',
  path_type_change: 'retyped',
  renamed_column: 'renamed',
  bad_value: 'values do not fit',
};

interface Signs {
  log: TableLog;
  exists: boolean;
  /** In seconds. */
  maxStaleness: number | undefined;
  now: Date;
  rescued?: { rows: number } | undefined;
  quarantined?: { rows: number } | undefined;
}

export function stateOf({ log, exists, maxStaleness, now, rescued, quarantined }: Signs): State {
  // Marking a file is one of the ways to settle its refusal.
  const last = log.loads.findLast((load) => isDelivery(load) || (load.command === 'mark' && load.sequence !== null));
  if (last?.status === 'failed' || last?.status === 'refused') {
    return { name: last.status, note: last.error!.code.replaceAll('_', ' ') };
  }
  if (!exists) return { name: 'absent', note: 'there is no such table now' };
  if (last?.status === 'partial') return { name: 'partial', note: 'some files were left out' };

  const filled = log.loads.findLast((load) => isDelivery(load) && load.rows.loaded > 0 && !load.undone_by);
  const since = (filled ?? log.loads[0])?.finished_at;
  if (since && maxStaleness !== undefined && Number(now) - Date.parse(since) > maxStaleness * 1000) {
    return { name: 'stale', note: `no new rows for ${age(since, now)}` };
  }
  const waiting = [
    rescued && `${plural(rescued.rows, 'row')} rescued`,
    quarantined && `${plural(quarantined.rows, 'row')} in quarantine`,
  ].filter(Boolean);
  if (waiting.length > 0) return { name: 'waiting', note: waiting.join(', ') };
  const guesses = log.drift.filter(({ kind, load_id }) => kind === 'guess' && load_id === filled?.load_id);
  const subjects = new Set(guesses.map(({ column }) => column ?? "the file's layout"));
  if (subjects.size > 0) return { name: 'guessed', note: `two likely readings of ${listOf([...subjects], 2)}` };
  const news = newsOf(log);
  return news ? { name: 'drifted', note: news } : { name: 'steady', note: '' };
}

/** The drift of the latest load that the one before did not have. */
function newsOf({ loads, drift }: TableLog): string {
  const [latest, previous] = loads.filter((load) => isDelivery(load) && load.sequence !== null).reverse();
  const signature = ({ kind, column, detail }: PastDrift) => JSON.stringify([kind, column, detail]);
  const old = new Set(drift.filter(({ load_id }) => load_id === previous?.load_id).map(signature));
  const news = drift.filter(
    (entry) => entry.load_id === latest?.load_id && STRUCTURAL[entry.kind] && !old.has(signature(entry)),
  );
  return listOf([...new Set(news.map(({ kind, column }) => `${column}: ${STRUCTURAL[kind]}`))], 2);
}

export function age(time: string, now: Date): string {
  const minutes = Math.max(0, Math.floor((Number(now) - Date.parse(time)) / 60_000));
  if (minutes < 1) return 'a moment';
  if (minutes < 120) return plural(minutes, 'minute');
  return minutes < 48 * 60 ? plural(Math.floor(minutes / 60), 'hour') : plural(Math.floor(minutes / 1440), 'day');
}
