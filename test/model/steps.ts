// The generator. There are few ids, names and values, so that the steps of a sequence collide.
// To cover another option, add it to a list here and give the oracle its rule.
import fc from 'fast-check';
import { LAYOUTS } from './layouts';

/** Takes `[weight, choice]` pairs. A failure shrinks towards the first. */
const weighted = (...choices) =>
  fc.oneof(
    { withCrossShrink: true },
    ...choices.map(([weight, choice]) => ({
      weight,
      arbitrary: choice instanceof fc.Arbitrary ? choice : fc.constant(choice),
    })),
  );
const oneIn = (n, choice, otherwise = {}) => weighted([n - 1, otherwise], [1, choice]);
const sometimes = (n) => oneIn(n, true, false);
const allOf = (...parts) => fc.tuple(...parts).map((objects) => Object.assign({}, ...objects));
const step = (kind, parts = {}) => fc.record({ kind: fc.constant(kind), ...parts }, { noNullPrototype: true });

/** Chooses among the files, loads or columns that there are by then. */
const pick = fc.nat(11);

// Values are JSON texts, with the dot and the day first. A file respells them in its own way.
const digit = fc.integer({ min: 1, max: 9 });
const empty = weighted([3, 'null'], [1, undefined]);
const stray = fc.constantFrom('"x"', '"1.50"', '"2024-05-06"', '7');
const number = weighted(
  [14, digit.map(String)],
  [5, digit.map((n) => `${n}.5`)],
  [2, fc.constantFrom('1.50', '1.250')],
  [3, empty],
  [1, stray],
);
const date = weighted([3, '"2024-05-06"'], [5, '"04/03/2024"'], [3, '"25/03/2024"'], [1, empty], [1, stray]);
const nested = weighted([3, weighted([4, digit], [1, 2.5], [1, 'x']).map((x) => JSON.stringify({ x }))], [2, empty]);

const record = fc.record({
  id: fc.constantFrom('1', '2', '3'),
  ln: oneIn(4, '2', '1'),
  w: fc.constantFrom('0', '1', '2', '3'),
  a: number,
  b: number,
  c: weighted([2, number], [1, stray]),
  d: date,
  n: nested,
});
const content = fc.record({
  names: weighted(
    [3, ['a']],
    [2, ['a', 'b']],
    [2, ['a', 'd']],
    [1, ['n']],
    [5, fc.shuffledSubarray(['a', 'b', 'c', 'd', 'n'], { maxLength: 4 })],
  ),
  records: fc.array(record, { minLength: 1, maxLength: 3 }),
});

/** How a file is written, and the options that say so. */
const style = fc.record({
  format: weighted([3, 'csv'], [2, 'jsonl']),
  hasExtension: oneIn(4, false, true),
  isUpperCase: sometimes(6),
  mapping: weighted([10, 'name'], [1, 'order'], [1, 'no header']),
  order: fc.constantFrom('dmy', 'mdy'),
  statesOrder: sometimes(3),
  mark: oneIn(4, 'comma', 'dot'),
  statesMark: sometimes(2),
  layout: oneIn(3, fc.constantFrom(...Object.keys(LAYOUTS)), 'plain'),
  added: oneIn(6, fc.constantFrom('constants', 'path_columns'), false),
  // In a sequence with personal data: the load leaves it to the table to remember, or selects in place of excluding.
  forgets: sometimes(2),
  selects: sometimes(3),
});

const policy = weighted(
  [6, { schema_evolution: 'add' }],
  [6, { schema_evolution: 'rescue' }],
  [2, { schema_evolution: 'widen' }],
  [2, { schema_evolution: 'none' }],
  [1, { schema_evolution: 'failOnNewColumns' }],
  [1, { column_mismatch_behavior: 'ignore' }],
  [1, { column_mismatch_behavior: 'error' }],
);
const rename = oneIn(
  4,
  fc
    .constantFrom({ b: 'a' }, { a: 'b' }, { c: 'a' }, { a: 'b', b: 'a' }, { b: 'a', a: 'c' }, { b: 'b' }, { d: 'e' })
    .map((pairs) => ({ rename: pairs })),
);
const flatten = oneIn(5, {}, { flatten: 'all' });
const merge = weighted(
  [8, { key: ['id'] }],
  [3, { key: ['id', 'ln'] }],
  [2, { key: ['id'], order_by: 'ln' }],
  [1, { key: ['id'], delete_when: 'ln = 2' }],
  [1, { key: ['id'], order_by: 'ln', delete_when: 'ln = 2' }],
).map((options) => ({ mode: 'merge', ...options }));
const mode = weighted([8, {}], [6, merge], [1, { mode: 'overwrite' }]);

const snapshot = allOf(
  fc.constant({ mode: 'merge', key: ['id'] }),
  fc.constantFrom({ missing_rows: 'delete' }, { missing_rows: 'flag' }),
  oneIn(4, { max_removed_share: 0.5 }, { max_removed_share: 1 }),
  oneIn(5, { order_by: 'ln' }),
);
const patch = allOf(merge, fc.constantFrom({ missing_fields: 'keep' }, { missing_fields: 'null' }));
/** With the modes that standardize does not take. */
const modeOfLoad = allOf(
  weighted([15, mode], [3, snapshot], [3, patch], [1, { mode: 'overwrite', key: ['id'] }]),
  oneIn(15, { latest_file: true }),
  oneIn(20, { min_rows: 2 }),
);

/** The options of whatever writes to the typed table. */
const rules = allOf(
  policy,
  oneIn(3, { on_bad_value: 'quarantine' }),
  weighted([12, {}], [3, { expect_or_quarantine: 'ok: id <> 2' }], [1, { expect_or_drop: 'ok: id <> 2' }]),
  oneIn(12, { rescued_data_column: 'extra' }),
  // It changes no row, so the oracle has no rule for it.
  oneIn(6, { recreate_views: true }),
  oneIn(12, { on_guess: 'error' }),
  rename,
  flatten,
);

const loading = (parts) =>
  step('load', {
    file: fc.constant('new'),
    landing: fc.constant(undefined),
    pick,
    style,
    contents: weighted([4, fc.tuple(content)], [1, fc.tuple(content, content)]),
    options: allOf(rules, modeOfLoad),
    isPlanned: sometimes(6),
    isRepeated: sometimes(8),
    isInTransaction: sometimes(6),
    hasState: sometimes(4),
    ...parts,
  });
const appending = (file, ...more) => loading({ file: fc.constant(file), options: allOf(rules, ...more) });
const changed = weighted([5, 'replace'], [1, 'append'], [1, 'error']).map((how) => ({ on_changed_file: how }));

const replaying = allOf(
  weighted([3, {}], [4, { schema_evolution: 'widen' }], [1, { schema_evolution: 'add', on_bad_value: 'rescue' }]),
  oneIn(2, { expect_or_quarantine: 'ok: id > 0' }),
  oneIn(8, { replace_values: true }),
);

const anyStep = weighted(
  [22, loading({})],
  [6, loading({ landing: fc.constantFrom('varchar', 'variant') })],
  [4, appending('grown')],
  [4, appending('rewritten', changed)],
  [4, loading({ file: fc.constant('same'), options: allOf(rules, mode, oneIn(2, { force: true })) })],
  [6, step('promote', { options: oneIn(8, { replace_values: true }) })],
  [6, step('replay', { options: replaying })],
  [6, step('standardize', { pick, options: allOf(rules, mode), isPlanned: sometimes(6), isRepeated: sometimes(8) })],
  [8, step('view')],
  [8, step('undo', { pick })],
  [3, step('mark', { pick, as: fc.constantFrom('unloaded', 'loaded', 'ignored') })],
  [4, step('update', { pick, id: fc.constantFrom(1, 2, 3), toNull: sometimes(4) })],
  [1, step('truncate')],
  [2, step('prune')],
  [3, step('alter', { pick, change: fc.constantFrom('add', 'drop', 'rename'), name: fc.constantFrom('b', 'c', 'z') })],
);

const times = (n, arbitrary) => Array.from({ length: n }, () => arbitrary);

/** A failure first loses the steps that do not matter, and then the details of the rest. */
export const sequences = fc
  .tuple(
    fc.tuple(...times(11, weighted([1, false], [5, true]))),
    fc.tuple(loading({}), ...times(10, anyStep)),
    oneIn(3, false, true),
    sometimes(5),
    sometimes(7),
    weighted([13, 'plain'], [3, 'children'], [2, 'debezium'], [2, 'dated']),
  )
  .map(([isKept, steps, hasMetadata, isPersonal, isHistory, feed]) => ({
    feed,
    isHistory: isHistory && (feed === 'plain' || feed === 'dated'),
    steps: steps.filter((_, i) => isKept[i]),
    hasMetadata,
    isPersonal,
  }));
