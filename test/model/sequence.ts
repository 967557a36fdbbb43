// Runs one sequence on the warehouse and on the oracle, and holds each call to the laws.
import { callOf } from './calls';
import { Driver } from './driver';
import { effectsOf } from './effects';
import { checkColumns, checkPlan, checkReport, checkState, checkTable, checkView, Violation } from './laws';
import { newModel, predict } from './oracle/oracle';

/** These end each sequence, so that whatever can move has moved. */
const SETTLING = [
  ...[0, 0].map((pick) => ({ kind: 'standardize', pick, options: { schema_evolution: 'add' } })),
  { kind: 'replay', options: { schema_evolution: 'widen', expect_or_quarantine: 'ok: id > 0' } },
];
const PROMOTE = { kind: 'promote', options: {} };

const stateOf = ({ tables: { t } }) => t.loads.find(({ state, isOverwritten }) => state && !isOverwritten)?.state;

/** Ends a sequence early. */
class Unforeseen extends Error {}

/** `tally` is told of each kind of operation that takes effect. */
export async function runSequence(db, { steps, ...kind }, tally) {
  const driver = new Driver(db, kind.feed);
  let model = newModel(kind);

  async function run(step) {
    const call = callOf(step, model, driver.folder);
    if (!call) return undefined;
    let prediction = predict(model, call);
    const ids = prediction.after.tables.t.rows.map(({ cells }) => cells.id);
    if (kind.feed === 'children' && new Set(ids).size < ids.length) {
      // A replay commits its records lot by lot.
      if (call.command === 'replay') throw new Unforeseen();
      prediction = { refusal: 'rows would share a key', after: model };
    }
    // A replayed version has its snapshot's date, and so replaces one that the oracle would close.
    if (kind.feed === 'dated' && kind.isHistory && call.command === 'replay') throw new Unforeseen();
    // An undo is refused where a later load has moved the state, so only one load that stands has any.
    const takesEffect = call.table === 't' && !prediction.refusal && !prediction.isIdle;
    if (step.hasState && takesEffect && stateOf(prediction.after) === undefined)
      call.state = prediction.after.tables.t.loads.at(-1).state = prediction.after.clock;
    call.isInTransaction = step.isInTransaction;
    const plan = step.isPlanned && (await driver.perform(call, { isPlan: true }));
    const report = await driver.perform(call, { number: model.clock + 1 });
    // The oracle does not know what is a guess, or too large a share, only that a refusal for one changes nothing.
    const isGuarded = {
      guess: call.options?.on_guess,
      drift_budget: call.options?.max_removed_share < 1,
      // A snapshot whose records are all quarantined has no date.
      empty_input: kind.feed === 'dated' && call.options?.missing_rows,
      // Stored rows of one key may differ in nothing but their day.
      blocked_change: kind.feed === 'dated' && /several rows for one/.test(report?.error?.message),
    };
    const mayRefuse = prediction.mayRefuse || isGuarded[report?.error?.code];
    if (mayRefuse && report.status === 'refused') prediction = { refusal: 'it may be', after: model };

    // The oracle replays all lots or none.
    if (call.command === 'replay' && report.error?.message.includes('\nBefore that')) throw new Unforeseen();
    // Which of the differing rows a snapshot took for unchanged is not known here.
    if (prediction.isDoubled) throw new Unforeseen();
    if (plan) checkPlan(plan, report);
    if (report) checkReport(call, prediction, report);
    await (prediction.view ? checkView(prediction, driver) : compare(call, prediction, report));
    if (stateOf(model) ?? stateOf(prediction.after)) checkState(await driver.state(), stateOf(prediction.after));
    for (const effect of effectsOf({ call, report, plan, prediction, before: model })) tally(effect);
    model = prediction.after;
    if (step.isRepeated && !prediction.refusal && call.options.mode !== 'overwrite') await repeat(call);
    return prediction;
  }

  async function compare(call, prediction, report) {
    const { columns } = prediction.after.tables[call.table];
    const isChange = JSON.stringify(columns) !== JSON.stringify(model.tables[call.table].columns);
    const types = call.table === 't' && (isChange || report?.statements.length > 0) && (await driver.types('t'));
    if (columns.length > 0) await checkTable(call, prediction, driver);
    if (types === false) return;
    for (const name of types ? driver.hidden : []) delete types[name];
    checkColumns(call, prediction, types);
    // No law says in which order columns are added, but mapping by order depends on it.
    const names = Object.keys(types ?? {});
    columns.sort((a, b) => names.indexOf(a.name) - names.indexOf(b.name));
  }

  async function repeat(call) {
    const again = { ...call, options: { ...call.options, force: undefined } };
    const prediction = { isIdle: true, after: model };
    checkReport(again, prediction, await driver.perform(again));
    await checkTable(again, prediction, driver);
  }

  try {
    for (const step of [...steps, ...SETTLING]) await run(step);
    while ((await run(PROMOTE))?.moved);
  } catch (error) {
    if (error instanceof Unforeseen) return;
    throw new Error(`${driver.transcript.join('\n')}\n\n${error instanceof Violation ? error.message : error.stack}`);
  } finally {
    driver.close();
  }
}
