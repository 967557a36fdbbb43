import { submit } from '../../commands/load';
import { asDriftloadError, DriftloadError } from '../../core/errors';
import { refusal } from '../../core/refusal';
import type { Report } from '../../core/report';
import type { Source } from '../../core/source/source';
import type { Adapter } from '../../core/target/adapter';
import { writeModeOf } from '../../core/write-modes';
import { lookUp } from '../../state/lookup';
import { withReadingSession } from '../../state/session';
import type { Warehouse } from '../library/warehouse';
import { type Actions, withTable } from './actions';
import { columnMapper, problemsOf } from './column-map';
import { edited, trimmer } from './editing';
import type { Write } from './translation';

/** One load, between its preactions and its postactions. */
export async function save(warehouse: Warehouse, frame: Source, write: Write): Promise<Report> {
  const { adapter } = warehouse;
  const { table, given, hooks, connector } = write;
  const { before, after, hasActions } = await actionsOf(warehouse, write);

  for (const sql of before.apart) await runApart(warehouse, sql, write);
  const report = await submit(adapter, {
    command: 'load',
    table,
    source: writeSource(frame, write, adapter, after.withRows),
    given,
    hooks,
    isDry: false,
    acceptsTimestampStrings: connector.string_timestamp_format !== undefined,
    isMapped: connector.columnmap !== undefined,
    firstStatements: before.withRows,
  });

  if (report.status === 'loaded') {
    for (const sql of after.apart) await runApart(warehouse, sql, write).catch((error) => failLate(error, report));
  } else if (hasActions) {
    const which = before.apart.length > 0 ? 'the actions that go with the rows or after them' : 'the actions';
    report.warnings.push(`There was nothing to load, so ${which} had no effect.`);
  }
  return report;
}

async function actionsOf(warehouse: Warehouse, write: Write) {
  const { preactions, postactions } = write.connector;
  const hasActions = [preactions, postactions].some(({ withRows, apart }) => withRows.length + apart.length > 0);
  if (!hasActions) return { before: preactions, after: postactions, hasActions };

  const { adapter } = warehouse;
  const { dialect } = adapter;
  const found = await withReadingSession(adapter, write.hooks, write.settings, (session) =>
    lookUp(session, write.table, write.settings.ledger_schema),
  );
  const filled = (actions: Actions) => withTable(actions, dialect.table(found.name), dialect.text(write.table));
  const before = filled(preactions);
  // A preaction may drop or replace the table, so it must not run for a write that will be skipped.
  const isSkipped =
    found.table && (writeModeOf(write.settings).ifTableExists !== 'write' || (await isRepeat(warehouse, write)));
  return { before: isSkipped ? { ...before, apart: [] } : before, after: filled(postactions), hasActions };
}

async function isRepeat(warehouse: Warehouse, { table, settings }: Write): Promise<boolean> {
  const { batch_id, force, ledger_schema } = settings;
  if (batch_id === undefined || force || writeModeOf(settings).takes === 'every file') return false;
  return warehouse.hasBatch(table, batch_id, { ledger_schema });
}

const runApart = (warehouse: Warehouse, sql: string, { hooks, settings }: Write) =>
  warehouse.queryText(sql, { ...hooks, patience: settings.lock_timeout });

function failLate(thrown: unknown, report: Report): never {
  const { code, message, cause } = asDriftloadError(thrown);
  const told = `${report.table}: the rows are in, but a postaction failed. Do not save them again.\n${message}`;
  throw Object.assign(new DriftloadError(code, told, { cause }), { report });
}

/** A frame as the connector's options make it: trimmed, mapped, and followed by its postactions. */
const writeSource = (frame: Source, write: Write, adapter: Adapter, postactions: string[]): Source => ({
  async open(context) {
    const { table, settings, hooks, warnings, connector } = write;
    const { columnmap, trim_space } = connector;
    if (columnmap) {
      const problems = await withReadingSession(adapter, hooks, settings, async (session) =>
        problemsOf(columnmap, await lookUp(session, table, settings.ledger_schema), session.dialect),
      );
      if (problems.length > 0) throw refusal(table, problems);
    }

    let opened = await frame.open(context);
    if (trim_space) opened = edited(opened, trimmer);
    if (columnmap) opened = edited(opened, () => columnMapper(columnmap));
    return { ...opened, warnings: [...warnings, ...(opened.warnings ?? [])], statements: postactions };
  },
});
