import type { Fix, Problem } from '../../core/refusal';
import { shellWord } from '../../core/wording';
import { writeModeOf } from '../../core/write-modes';
import type { KnownFile, LoadEntry } from '../../state/ledger/entries';
import { mayBeApart, recordChoiceOf } from '../../state/ledger/record-choice';
import type { TableHistory } from '../../state/table-history';
import { shortId } from '../history/logs';

/** A load, and what its table has been through. */
export interface Past {
  load: LoadEntry;
  history: TableHistory;
  /** The committed operations since, less those that are undone. */
  later: readonly LoadEntry[];
  /** All that the ledger lists for the table, oldest first. */
  files: readonly KnownFile[];
}

export const nameOf = (load: LoadEntry): string =>
  `the ${load.command === 'load' && writeModeOf(load).destroys ? load.mode : load.command} ${shortId(load.load_id)}`;

export const obstacle = (message: string, ...fixes: Fix[]): Problem => ({
  code: 'blocked_change',
  message,
  fixes,
});

const undoFirst = ({ load_id }: LoadEntry): Fix => ['Undo that first', `driftload undo ${shortId(load_id)}`];

export const rebuild = ({ table, command }: LoadEntry): Fix => [
  'Reload the whole table',
  command === 'standardize'
    ? `driftload standardize --table LANDING --into ${shellWord(table)} --mode overwrite`
    : `driftload load SOURCE --table ${shellWord(table)} --mode overwrite`,
];

export const byHand = ({ table }: LoadEntry): Fix => [
  'Delete its rows yourself, then',
  `driftload mark FILE --table ${shellWord(table)} --as unloaded`,
];

/** Why the load cannot be undone exactly, as far as the ledger alone can tell. */
export function obstacleInLedger(past: Past, prunedThrough: number): Problem | undefined {
  const { load } = past;
  if (load.sequence! > prunedThrough) return ofItsKind(past) ?? ofLaterLoads(past) ?? ofPosition(past);
  return obstacle(`${nameOf(load)} is in the part of the history that was pruned`, byHand(load), rebuild(load));
}

function ofItsKind({ load }: Past): Problem | undefined {
  const name = nameOf(load);
  const table = shellWord(load.table);
  switch (load.command) {
    case 'mark':
      return obstacle(`${name} added no rows`, ['Mark its files again', `driftload mark FILE --table ${table} --as …`]);
    case 'undo':
      return obstacle(`${name} kept no copy of the rows`, [
        'Load them again',
        `driftload load SOURCE --table ${table}`,
      ]);
    case 'promote':
      return obstacle(`${name} added no rows: it moved rescued values into columns`, rebuild(load));
    case 'replay':
      return obstacle(`${name} took its rows out of quarantine, so the table has the only copy`, [
        'Undo the load that they came with',
        `driftload undo ${shortId(load.replayed?.[0] ?? 'LOAD_ID')}`,
      ]);
  }
  const gone = 'and driftload keeps no copy of the old rows';
  const { destroys, upserts } = writeModeOf(load);
  const mergeOver: Fix = [
    'Merge the right values over it',
    `driftload load SOURCE --table ${table} --mode merge --key …`,
  ];
  if (destroys) return obstacle(`${name} ${destroys}, ${gone}`, ...(upserts ? [mergeOver] : []), rebuild(load));
  if (!load.replaced) return undefined;
  return obstacle(`${name} replaced the rows of ${load.replaced[0]}, ${gone}`, [
    'Put the right content in the file',
    `driftload load FILE --table ${table} --on-changed-file replace --metadata-columns`,
  ]);
}

function ofLaterLoads({ load, later, files }: Past): Problem | undefined {
  const overwrite = later.find((other) => writeModeOf(other).clearsTable);
  if (overwrite) return obstacle(`${nameOf(overwrite)} has since replaced every row of ${nameOf(load)}`, rebuild(load));

  const own = new Set(files.filter(({ load_id }) => load_id === load.load_id).map(({ path }) => path));
  const tookTail = (other: LoadEntry, path: string) =>
    obstacle(`${nameOf(other)} has since taken the tail of ${path}`, undoFirst(other));
  for (const other of later) {
    const sequel = other.sequels?.find(({ follows }) => own.has(follows));
    if (sequel) return tookTail(other, sequel.path);
  }
  for (const next of files.filter(({ status, sequence }) => status === 'loaded' && sequence > load.sequence!)) {
    if (!own.has(next.path)) continue;
    const sequel = later.find(({ load_id, tails }) => load_id === next.load_id && tails?.includes(next.path));
    if (sequel) return tookTail(sequel, next.path);
    // Only the entry that directly follows this load's, among those of its records, can rest on it.
    if (!mayBeApart(next.choice, recordChoiceOf(load.options))) own.delete(next.path);
  }
  return undefined;
}

function ofPosition({ load, later }: Past): Problem | undefined {
  const { position } = load;
  if (!position) return undefined;
  const sequel = later.findLast((other) => other.position?.name === position.name);
  if (sequel) return obstacle(`${nameOf(sequel)} has since read further in the same source`, undoFirst(sequel));
  if (position.before !== undefined) return undefined;
  return obstacle(`${nameOf(load)} moved a cursor whose earlier position was too large to keep`, rebuild(load));
}
