import { grouped } from '../core/grouping';
import { namesOf } from '../core/names';
import { type Resolution, resolvingOptions } from '../core/provenance';
import { type FileStatus, isTaken, type RowCounts } from '../core/report';
import type { Opened, SelectedPart } from '../core/source/source';
import { SourceKinds } from '../core/values/source-kinds';
import {
  CALLERS_STATE,
  type FileEntry,
  NEWEST_SNAPSHOT,
  positionName,
  type StoredDetails,
} from '../state/ledger/entries';
import { recordChoiceOf } from '../state/ledger/record-choice';
import { TableHistory } from '../state/table-history';
import type { LedgerChanges } from '../state/table-state';
import { Tracer } from '../state/tracer';
import type { Load } from './context';
import type { PlannedLoad } from './plan/plan-files';
import { assertUnchanged, type FileSelection } from './select/select-files';
import type { LoadStatistics } from './write/statistics';
import type { Written } from './write/table-writer';

/** Beyond this, a resolution does not name its files, so that a load's entry stays small. */
const MAX_NAMED_FILES = 500;

const unlessEmpty = <T>(items: T[]): T[] | undefined => (items.length > 0 ? items : undefined);

/** What the ledger is to remember of a load whose rows are written. Undefined if the load had no effect. */
export async function ledgerChanges(
  load: Load,
  opened: Opened,
  planned: PlannedLoad,
  { statistics, summary, emptied, state: ofWriting = new Map() }: Written,
  remembered: readonly [string, string][],
): Promise<LedgerChanges | undefined> {
  const { request, settings, table, mode, children } = load;
  const { selection, parts, plan } = planned;
  const taken = selection.files.filter(isTaken);
  const files: FileEntry[] = selection.batch ? [{ ...selection.batch, row_count: summary.rows.read }] : [];
  for (const { file, key, parts: own } of table.ledger ? taken : []) {
    if (!file) continue;
    const { size, modified, stamp } = file;
    const hash = await load.fingerprints.of(file);
    const [row_count, choice] = [statistics.recordsOf(own), recordChoiceOf(settings)];
    files.push({ path: key!, size, modified, stamp, hash, row_count, status: 'loaded', choice });
  }
  await assertUnchanged(selection);
  const effects = summary.rows.read + files.length + summary.statements.length + (summary.merge?.deleted ?? 0);
  if (effects === 0 && !mode.clearsTable) return undefined;

  const keysOf = (wanted: FileStatus) =>
    unlessEmpty(taken.flatMap(({ status, key }) => (status === wanted ? key! : [])));
  const backfilled = parts.flatMap(({ provenance }) => (provenance?.isBackfill ? provenance.load_id : []));
  const details: Partial<StoredDetails> = {
    ...detailsOfReading(load, planned, statistics, summary.rows),
    key: plan.key && namesOf(plan.key.columns),
    order_by: unlessEmpty(namesOf(plan.key?.orderBy ?? [])),
    as_of: plan.key?.asOf?.name,
    tails: keysOf('tail_loaded'),
    sequels: unlessEmpty(
      taken.flatMap(({ key, follows = key }) => (follows === key ? [] : { path: key!, follows: follows! })),
    ),
    replaced: keysOf('replaced'),
    emptied: unlessEmpty(emptied),
    replayed: unlessEmpty([...new Set(backfilled)]),
  };
  // A source with a bad file is read from the same place next time.
  const hasMoved = opened.position !== undefined && !selection.files.some(({ status }) => status === 'bad');
  const forgets = (mode.clearsTable || !table.live) && table.state.has(NEWEST_SNAPSHOT);
  const state = new Map<string, string | undefined>(forgets ? [[NEWEST_SNAPSHOT, undefined]] : []);
  for (const [name, value] of [...remembered, ...ofWriting, ...children.stateFor(details.key)]) state.set(name, value);
  if (hasMoved) state.set(positionName(request.source.positionKey!), opened.position!);
  const keepsColumns = settings.overwrite_schema && plan.changes.length === 0;
  return { catalog: keepsColumns ? table.catalog : statistics.withPaths(plan.catalog), files, state, details };
}

/** The caller's state, if it is to change. A batch that was loaded before must not take it back. */
export function callersState({ request, table, mode }: Load, { files, batch }: FileSelection): [string, string][] {
  if (request.state === undefined) return [];
  const isHeldBack = files.some(({ status }) => status === 'bad' || status === 'too_new');
  const isRepeat = request.settings.batch_id !== undefined && !batch;
  const isKept = table.live && !mode.clearsTable && table.state.get(CALLERS_STATE) === request.state;
  return isHeldBack || isRepeat || isKept ? [] : [[CALLERS_STATE, request.state]];
}

/** What a promote, a replay and an undo need to know of any load. */
export function detailsOfReading(
  load: Load,
  { parts, plan }: PlannedLoad,
  statistics: LoadStatistics,
  rows: RowCounts,
) {
  const { table, operation } = load;
  return {
    readings: resolutionsOf(load, parts, statistics, rows.rescued + rows.quarantined > 0),
    lessons: unlessEmpty(plan.lessons),
    created: !table.live || operation.lasting.createdAtSequence === table.sequence || undefined,
  };
}

/** Traces values to the loads that brought them, this one included. */
export function tracerFor(load: Load, { parts }: PlannedLoad, statistics: LoadStatistics) {
  const { settings, table, operation, contract } = load;
  // Only a contract's renames reach back to the values of earlier loads.
  const now = { settings: { ...settings, rename: contract && settings.rename }, given: {} };
  const running = { load_id: operation.id, resolutions: resolutionsOf(load, parts, statistics) };
  return (history = new TableHistory()) => new Tracer(history, table, now, running);
}

/** How the load read its parts. Those that were read alike share a resolution. */
export function resolutionsOf(
  { request, choice }: Load,
  parts: readonly SelectedPart[],
  { partPlans }: LoadStatistics,
  namesFiles = false,
): Resolution[] {
  const resolve = (selected: SelectedPart) => ({
    options: selected.provenance?.options ?? resolvingOptions(request.given),
    format: selected.part.detected?.format as string | undefined,
    hashed: unlessEmpty([...new Set([...(selected.provenance?.hashed ?? []), ...choice.hashed])]),
    fields: partPlans.get(selected)?.fields ?? [],
  });
  const groups = [...grouped(parts, (selected) => JSON.stringify(resolve(selected))).values()];
  const largest = groups.reduce((most, group) => (group.length > most.length ? group : most), []);
  const resolutions = groups.map((alike): Resolution => {
    const files = [...new Set(alike.map(({ part }) => part.name))];
    return {
      ...resolve(alike[0]!),
      ...(namesFiles && files.length <= MAX_NAMED_FILES && { files }),
      inputs: alike === largest ? undefined : alike.map(({ number }) => number),
      kinds: unlessEmpty(new SourceKinds(alike.flatMap(({ kinds }) => kinds.toJSON())).toJSON()),
    };
  });
  return resolutions.length > 0 ? resolutions : [{ options: resolvingOptions(request.given), fields: [] }];
}
