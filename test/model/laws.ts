// The laws, as checks of one call against the oracle's prediction.
import { outcomeOf } from '../load/fuzzing';
import { kidsOf, SECRET } from './drops';
import { fold } from './oracle/names';
import { asRescued } from './oracle/values';

const LAWS = {
  silence: 'Nothing is silent',
  later: 'Later equals now',
  undone: 'Undone equals never loaded',
  cut: 'The cut does not matter',
  plan: 'The plan foretells the load',
  once: 'All or nothing, exactly once',
};

const METADATA = ['ingestion_datetime', 'source_filename', '_load_id'];
const PERIODS = ['_valid_from', '_valid_to', '_deleted_at'];
const PROVENANCE = ['_file_path', '_line', '_driftload'];
const STORES = ['_rescued_data', 'extra'];

export class Violation extends Error {}

function check(law, subject, got, right) {
  const [a, b] = [got, right].map((it) => (Array.isArray(it) ? it.join('\n         ') : JSON.stringify(it)));
  if (a !== b) throw new Violation(`${LAWS[law]}: ${subject}\n  got:   ${a}\n  right: ${b}`);
}

/** The law that a wrong table after this call breaks. */
function lawOf({ command, drops }, { refusal, isIdle }) {
  if (refusal || isIdle) return 'once';
  if (command === 'undo') return 'undone';
  if (['promote', 'replay', 'standardize'].includes(command)) return 'later';
  return drops?.length > 1 ? 'cut' : 'silence';
}

export function checkPlan(plan, report) {
  check('plan', 'the reports', outcomeOf(plan), outcomeOf(report));
}

export const checkState = (got, right) => check('once', 'the state', got, right);

export function checkReport(call, prediction, report) {
  const { status, rows, drift, warnings, error } = report;
  check('silence', 'a secret in the report', JSON.stringify(report).includes(SECRET), false);
  const { refusal, isIdle, mustWarn, read, quarantined, dropped, lostValues } = prediction;
  const law = lawOf(call, prediction);
  check(law, `refused (${refusal ?? error?.message})`, status === 'refused', refusal !== undefined);
  if (refusal) return;
  if (isIdle) check('once', 'the status', status, 'nothing_to_load');
  if (mustWarn) check('later', 'a warning of what stays', warnings.length > 0, true);
  if (!['load', 'standardize', 'replay'].includes(call.command)) return;

  check('silence', 'the sum of rows', rows.loaded + rows.quarantined + rows.dropped + rows.deduplicated, rows.read);
  if (read === undefined) return;
  check('silence', 'the counts', rows, { ...rows, read, quarantined, dropped });
  const losses = drift.filter(({ action }) => action === 'dropped' || action === 'nulled');
  const counted = losses.reduce((sum, { count }) => sum + count, 0);
  check('silence', 'the lost values that are counted', Math.min(counted, lostValues), lostValues);
}

// Rows are compared as text, in which the string "1.50" and the number 1.5 differ.
const pairs = (entries) =>
  entries
    .filter(([, value]) => value !== null && value !== undefined)
    .map(([name, value]) => `${fold(name)}=${JSON.stringify(value)}`)
    .sort()
    .join(' ');
const rowText = (cells, waiting) => `${pairs(cells)}${waiting.length > 0 ? ` rescued(${pairs(waiting)})` : ''}`;
const without = (object, names) => Object.entries(object ?? {}).filter(([name]) => !names.includes(name));

const fateOf = (isClosed, isFlagged) => `${isClosed ? ' closed' : ''}${isFlagged ? ' flagged' : ''}`;

function storedRow(row) {
  const waiting = STORES.flatMap((store) => without(row[store], PROVENANCE)).map(([key, value]) => [
    key.replace(/~+$/, ''),
    value,
  ]);
  const cells = row.data ? Object.entries(row.data) : without(row, [...METADATA, ...STORES, ...PERIODS]);
  return rowText(cells, waiting) + fateOf(row._valid_to, row._deleted_at);
}

function predictedRow(table, { cells, landed, waiting, isClosed, isFlagged }) {
  const spell = (value) => value && (table === 'variant' ? asRescued(value) : value.text);
  const values = landed
    ? Object.entries(landed.values).map(([name, value]) => [name, spell(value)])
    : Object.entries(cells);
  return (
    rowText(
      values,
      waiting.map(({ field, value }) => [field, asRescued(value)]),
    ) + fateOf(isClosed, isFlagged)
  );
}

/** A record from a file is kept as the file spells it. One that was made from cells is known here by its id. */
const recordText = (record) => (record[0] === '{' ? `id ${/"id": ?"?(\d)/i.exec(record)[1]}` : record);

export async function checkTable(call, prediction, driver) {
  const law = lawOf(call, prediction);
  const { rows, quarantine } = prediction.after.tables[call.table];
  const stored = (await driver.rows(call.table)).map((row) =>
    storedRow(Object.fromEntries(without(row, driver.hidden))),
  );
  check(law, 'the rows', stored.sort(), rows.map((row) => predictedRow(call.table, row)).sort());

  if (prediction.after.feed === 'children') {
    const kids = (await driver.types('t_kids')) ? await driver.rows('t_kids') : [];
    const right = rows.flatMap(({ cells: { id, w } }) => kidsOf(w).map((value, index) => `${id}[${index}]=${value}`));
    check(law, 'the children', kids.map((it) => `${it._parent_id}[${it._index}]=${it.value}`).sort(), right.sort());
  }

  const records = (await driver.quarantined(call.table)).map(({ record }) => record);
  const isWritten = ({ line }) => line !== undefined && !prediction.after.isPersonal;
  const predicted = quarantine.map((it) => (isWritten(it) ? it.line : `id ${it.values.id}`));
  check('silence', 'a secret in quarantine', records.join().includes(SECRET), false);
  // A record that was rewritten may equal another's line, so each line stands for one record.
  const unmatched = [...predicted];
  const shown = records.map((it) =>
    unmatched.includes(it) ? unmatched.splice(unmatched.indexOf(it), 1)[0] : recordText(it),
  );
  check(law, 'the quarantine', shown.sort(), predicted.sort());
}

export async function checkView({ view }, driver) {
  const rows = await driver.rows('view');
  for (const [name, values] of Object.entries(view)) {
    const shown = rows.map((row) => row[name] ?? null).filter((value) => value !== null);
    const [got, right] = [shown, values].map((list) => list.map((value) => JSON.stringify(value)).sort());
    check('later', `the view's column ${name}`, got, right);
  }
}

export function checkColumns(call, prediction, types) {
  const { columns } = prediction.after.tables[call.table];
  const predicted = columns.map(({ name, type }) => [name, type]);
  check(
    lawOf(call, prediction),
    'the columns',
    pairs(without(types, [...METADATA, ...STORES, ...PERIODS])),
    pairs(predicted),
  );
}
