import fc from 'fast-check';
import { files } from '../../src';
import { fileWith } from '../support/files';

const seed = Number(process.env.DRIFTLOAD_FUZZ_SEED ?? 1);
const asked = Number(process.env.DRIFTLOAD_FUZZ_RUNS ?? 0);

/** For a property of pure functions. */
export const PURE = { seed, numRuns: asked * 10 || 2000 };

/** For a property whose every run makes several loads. */
export function onTarget({ name }) {
  const [usual, share] = name === 'snowflake' ? [1, 0.002] : name === 'memory' ? [4, 0.05] : [2, 0.01];
  return { seed, numRuns: Math.ceil(asked * share) || usual };
}

export const FUZZ_TIMEOUT = 120_000 + asked * 200;

let tables = 0;
export const newTable = () => `t${++tables}`;

/** Values as JSON text, by the kind of column that they would make. */
const FAMILIES = [
  ['1', '-7', '0', '32768', '9007199254740993'],
  [
    '1',
    '2.5',
    '-0.125',
    '38.00',
    '1.5e3',
    '0.000000000731',
    '31415926535897932384',
    '12345678901234567890.123456789012345678',
  ],
  ['true', 'false'],
  ['"a"', '""', '" padded "', '"00731"', '"12"', '"NA"', '"x,\\"y\\"\\nz"', '"\\\\"', '"\\u0000"', '"␛0000"', '"😀"'],
  ['"2024-05-06"', '"1999-12-31"'],
  ['"2024-05-06"', '"2024-05-06T07:08:09"', '"2024-05-06T07:08:09.123"'],
  ['"2024-05-06T07:08:09Z"', '"2024-05-06T00:00:00.5Z"'],
  ['{"k":1}', '[1,"a",null]', '{}', '{"k":{"n":7205759403792793611}}'],
];
const NAMES = ['a', 'b', 'c d', 'e', 'E', '_line'];

/** Mostly of one family, with some NULLs and some strays. */
const columnOf = (family) =>
  fc.oneof(
    { weight: 8, arbitrary: fc.constantFrom(...family) },
    { weight: 2, arbitrary: fc.constantFrom('null', undefined) },
    { weight: 1, arbitrary: fc.constantFrom(...FAMILIES.flat()) },
  );

/** Records whose values are JSON texts, and the format to write them in. A column tends to keep its family. */
function dropOf(families, names) {
  const cells = (name) => columnOf(families[NAMES.indexOf(name)]);
  return names.chain((chosen) =>
    fc.record({
      format: fc.constantFrom('jsonl', 'csv'),
      names: fc.constant(chosen),
      records: fc.array(fc.tuple(...chosen.map(cells)), { minLength: 1, maxLength: 4 }),
    }),
  );
}

/** A feed whose columns come and go, or with `isSteady` mostly stay. */
export function feeds({ isSteady = false } = {}) {
  const anyNames = fc.shuffledSubarray(NAMES, { minLength: 1 });
  return fc.tuple(fc.tuple(...NAMES.map(() => fc.constantFrom(...FAMILIES))), anyNames).chain(([families, usual]) => {
    const names = isSteady ? fc.oneof({ weight: 5, arbitrary: fc.constant(usual.slice(0, 2)) }, anyNames) : anyNames;
    return fc.array(dropOf(families, names), { minLength: 2, maxLength: 3 });
  });
}

/** What a CSV cell holds for a value: a string's own text, or else its JSON. */
export const csvTextOf = (json) => (json[0] === '"' ? JSON.parse(json) : json);

/** Writes a drop as a file. Each record starts with its `id`, a JSON text that `idOf` gives. */
export function fileOf({ format, names, records }, idOf, more = []) {
  const cell = (json) => (json === undefined || json === 'null' ? '' : `"${csvTextOf(json).replaceAll('"', '""')}"`);
  const members = (values) => values.flatMap((json, i) => (json === undefined ? [] : `,"${names[i]}":${json}`));
  const lines =
    format === 'csv'
      ? [['id', ...names].join(), ...records.map((values, i) => [idOf(i), ...values].map(cell).join())]
      : records.map((values, i) => `{"id":${idOf(i)}${members(values).join('')}}`);
  return files(fileWith(`drop.${format}`, `${[...lines, ...more].join('\n')}\n`));
}

/** Files of one test may be alike, and a CSV file with a NUL in it is not taken for text unless it is said to be. */
export const readingOf = ({ format }) => ({ format, encoding: 'utf-8', delimiter: ',', dedupe_files: 'path' });

export const reportOf = (promise) =>
  promise.catch((error) => (error.report?.status === 'refused' ? error.report : Promise.reject(error)));

/** What a plan must foretell. */
export const outcomeOf = ({ rows, drift, statements, merge, expectations, error }) => ({
  rows,
  drift,
  statements,
  merge,
  expectations,
  error,
});
