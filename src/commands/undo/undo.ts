import type { Call, Hooks } from '../../core/call';
import type { Catalog } from '../../core/catalog';
import { grouped } from '../../core/grouping';
import { isNamedAfter, namesOf } from '../../core/names';
import { CORRECTION_SETTINGS, UNDO_OPTIONS } from '../../core/options/commands';
import { type Given, parseOptions } from '../../core/options/kinds';
import { type Fix, refusal } from '../../core/refusal';
import type { FileReport, Report } from '../../core/report';
import type { Adapter } from '../../core/target/adapter';
import { listOf } from '../../core/wording';
import { quarantineName } from '../../load/quarantine/quarantine';
import { format1Lessons, isFormat1 } from '../../state/format-1';
import type { KnownFile } from '../../state/ledger/entries';
import { mayBeApart } from '../../state/ledger/record-choice';
import { operate } from '../../state/operate';
import { identityForQuarantine, identityForTable } from '../../state/replica-identity';
import { withReadingSession } from '../../state/session';
import { TableState } from '../../state/table-state';
import { shortId } from '../history/logs';
import { ChildRemoval } from './children';
import { findLoad, parseLoadId } from './find-load';
import { nameOf, obstacle, obstacleInLedger, type Past } from './obstacles';
import { findRemovals, total } from './removal';

export type UndoOptions = Given<typeof UNDO_OPTIONS> & Hooks;

/**
 * Removes an append's rows, frees its files and puts its source's position back, in one transaction.
 * In the report, `rows.dropped` counts what leaves the table and `rows.quarantined` what leaves the quarantine.
 */
export async function undo(adapter: Adapter, id: string, call: Call): Promise<Report> {
  const options = parseOptions(UNDO_OPTIONS, call.given);
  const prefix = parseLoadId(id);
  const found = await withReadingSession(adapter, call.hooks, options, (session) =>
    findLoad(session, prefix, options.ledger_schema),
  );
  const { loadId, table: label, ledgerSchema } = found;
  const settings = { ...options, ...CORRECTION_SETTINGS, ledger_schema: ledgerSchema };

  const request = { ...call, command: 'undo', table: label, settings, isDry: options.dry_run } as const;
  return operate(adapter, request, async (transaction, report) => {
    const table = await TableState.openExisting(transaction, label);
    const history = await table.history();
    const load = history.find(loadId)!;
    const { sequence, status, undone_by, position } = load;
    const name = `The load ${shortId(loadId)}`;
    if (sequence === null) return void report.warnings.push(`${name} added no rows: its status is ${status}.`);
    if (undone_by) return void report.warnings.push(`${name} is already undone, by ${shortId(undone_by)}.`);
    if (load.parent_load) {
      const fix: Fix = ['Undo that', `driftload undo ${shortId(load.parent_load)}`];
      throw refusal(label, [obstacle(`${nameOf(load)} is part of a load of the parent table`, fix)], 'undone');
    }

    const files = await table.ledger!.withChoices(await table.ledger!.files());
    const past: Past = { load, history, later: history.since(sequence), files };
    const problem = obstacleInLedger(past, table.prunedThrough);
    if (problem) throw refusal(label, [problem], 'undone');

    const { loaded, quarantined } = await findRemovals(transaction, table, past);
    const removals = [...loaded, ...quarantined].filter(({ count }) => count > 0);
    // A wrong rename or format is a common reason to undo, so the ledger must not go on applying it.
    const logged = isFormat1(load) ? format1Lessons(await table.ledger!.drift({ load_id: loadId })) : [];
    const catalog = history.catalogWithout(load, table.catalog, logged);
    Object.assign(report.rows, { read: total(removals), dropped: total(loaded), quarantined: total(quarantined) });
    report.files = freedFiles(past);
    report.warnings.push(...whatStays(past), ...forgottenRenames(table.catalog, catalog));
    const { session, dialect } = transaction;
    const statements = await identityForTable(session, table, total(loaded) > 0 ? ['delete'] : []);
    if (total(quarantined) > 0)
      statements.push(...(await identityForQuarantine(session, table, quarantineName(dialect, table.name), true)));
    const children = await ChildRemoval.of(table, loadId, loaded);
    if (children.reports.length > 0) report.children = children.reports;
    report.statements = [...statements, ...removals.map(({ from }) => `DELETE FROM ${from}`)];
    report.status = transaction.isDry ? 'planned' : 'loaded';
    if (transaction.isDry) return;

    await table.begin(undefined, children.tables);
    await children.apply();
    await transaction.changeSchema(table.name, statements);
    for (const { from, count } of removals) await transaction.changeExactly(count, `DELETE FROM ${from}`);
    await table.ledger!.forgetFiles({ load_id: loadId });
    await table.record(report, {
      catalog,
      state: new Map(position ? [[position.name, position.before ?? undefined]] : []),
      details: { undone: loadId, freed: report.files.map(({ path }) => path), position: undefined },
    });
    await transaction.commit(report);
  });
}

function forgottenRenames(before: Catalog, after: Catalog): string[] {
  return [...before].flatMap(([column, { sources }]) =>
    sources
      .filter((source) => !after.get(column)!.sources.includes(source) && !isNamedAfter(column, source))
      .map((source) => `Its rename of ${source} to ${column} is forgotten. If that was right, give it again.`),
  );
}

function whatStays({ load, history, later }: Past): string[] {
  const warnings: string[] = [];
  const before = history.columnsAt(load.sequence! - 1);
  const changed = load.columns?.filter(({ name, type }) =>
    before?.every((old) => old.name !== name || old.type !== type),
  );
  if (changed?.length) warnings.push(`The columns that it added or widened stay: ${listOf(namesOf(changed))}.`);
  const merge = later.find((other) => other.merge?.stale);
  if (merge)
    warnings.push(
      `Later, ${nameOf(merge)} skipped rows that were older than the table's. The undo does not load those.`,
    );
  return warnings;
}

function freedFiles({ load, files }: Past): FileReport[] {
  const byPath = grouped(files, ({ path }) => path);
  return files
    .filter(({ load_id }) => load_id === load.load_id)
    .map((file) => {
      const { path, hash, row_count, sequence } = file;
      const isLaterMark = (other: KnownFile) => other.row_count === null && other.sequence > sequence;
      const isAlike = (other: KnownFile) => other.hash === hash && !mayBeApart(other.choice, file.choice);
      const keeper = byPath.get(path)!.findLast((other) => other !== file && (isAlike(other) || isLaterMark(other)));
      const kept = keeper && { reason: `still counts as ${keeper.status}, by ${shortId(keeper.load_id)}` };
      return { path, status: 'not_loaded', rows: row_count ?? 0, ...kept };
    });
}
