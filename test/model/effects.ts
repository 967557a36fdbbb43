// A sequence in which every operation is refused, or finds nothing to do, breaks no law. So what takes effect is counted.

import { LAYOUTS } from './layouts';

const hasFile = (status) => (it) => it.report?.files.some((file) => file.status === status);
const isLoad = ({ call, report }, mode) =>
  call.command === 'load' && call.options.mode === mode && report.rows.loaded > 0;
const isFrom = (landing) => (it) => it.call.landing === landing && it.report.rows.loaded > 0;

function changes(command, part) {
  return ({ call, before, prediction: { after } }) =>
    call.command === command &&
    JSON.stringify(before.tables[call.table][part]) !== JSON.stringify(after.tables[call.table][part]);
}

/** `[name, n, test]`: each must take effect at least once in every n sequences. */
const EFFECTS = [
  ['append', 2, (it) => isLoad(it, undefined)],
  ['merge', 5, (it) => isLoad(it, 'merge') && it.report.merge.updated > 0],
  ['snapshot', 50, ({ call, report }) => call.options?.missing_rows && report.merge?.deleted > 0],
  ['history', 20, ({ call, report }) => call.options?.scd_type && report.merge?.updated > 0],
  ['missing_fields', 20, ({ call, report }) => call.options?.missing_fields && report.merge?.updated > 0],
  ['child tables', 10, ({ report }) => report?.children?.[0]?.rows.loaded > 0],
  ['debezium', 50, ({ call, report }) => call.options?.unwrap === 'debezium' && report.merge?.updated > 0],
  ['as_of', 150, ({ call, report, before }) => before.feed === 'dated' && call.options?.missing_rows && report.merge],
  ['overwrite', 30, (it) => isLoad(it, 'overwrite')],
  ['replace', 30, hasFile('replaced')],
  ['tail', 20, hasFile('tail_loaded')],
  ['several files', 10, ({ report }) => report?.files.length > 1 && report.rows.loaded > 0],
  ['another layout', 10, ({ call, report }) => call.drops?.[0].style.layout in LAYOUTS && report.rows.loaded > 0],
  ['mask', 20, ({ report }) => report?.drift.some(({ kind }) => kind === 'masked_value') && report.rows.loaded > 0],
  ['plan', 10, ({ plan }) => plan?.status === 'planned'],
  ['refusal', 20, ({ call, report }) => call.command === 'load' && report.status === 'refused'],
  ['skipped file', 30, hasFile('skipped')],
  ['promote', 8, ({ call, prediction }) => call.command === 'promote' && prediction.moved > 0],
  ['replay', 8, ({ call, report }) => call.command === 'replay' && report.rows.loaded > 0],
  ['standardize varchar', 20, isFrom('varchar')],
  ['standardize variant', 20, isFrom('variant')],
  ['view', 100, ({ prediction }) => Object.keys(prediction.view ?? {}).length > 0],
  ['undo', 8, changes('undo', 'rows')],
  ['mark', 30, changes('mark', 'files')],
  ['prune', 20, changes('prune', 'loads')],
  ['UPDATE', 30, changes('update', 'rows')],
  ['TRUNCATE', 50, changes('truncate', 'rows')],
  ['ALTER', 30, changes('alter', 'columns')],
];

export const effectsOf = (outcome) => EFFECTS.filter(([, , hasEffect]) => hasEffect(outcome)).map(([name]) => name);

/** The effects that were too rare in so many sequences. */
export const tooRare = (counts, sequences) =>
  EFFECTS.filter(([name, n]) => (counts[name] ?? 0) < Math.floor(sequences / n)).map(
    ([name]) => `${name}: ${counts[name] ?? 0} in ${sequences} sequences`,
  );
