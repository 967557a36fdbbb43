import fc from 'fast-check';
import { Arena } from '../../src/core/batch/arena';
import { parseAsNamed } from '../../src/core/values/parse-as';
import { Respeller } from '../../src/core/values/respeller';
import { Batch } from '../../src/core/batch/batch';
import { jsonOfResult } from '../../src/api/library/query-values';
import { Profiler } from '../../src/plan/profile/profiler';
import { ValueProfile } from '../../src/plan/profile/value-profile';
import { NOT_CANONICAL } from '../../src/core/values/canonical';
import { coerce } from '../../src/core/values/coerce';
import { parseType } from '../../src/core/values/hints';
import { parseNumber, survivesFloat } from '../../src/core/values/number';
import { FastPath } from '../../src/core/values/fast-path';
import { FUZZ_TIMEOUT, PURE } from '../load/fuzzing';
import { KINDS, rulesOf } from './support';

const joined = (...parts) =>
  fc.tuple(...parts.map((part) => (Array.isArray(part) ? fc.constantFrom(...part) : part))).map((all) => all.join(''));
const digits = (maxLength) =>
  fc.string({ unit: fc.constantFrom(...'00123456789'), minLength: 1, maxLength, size: 'max' });
const LIMITS = [7n, 8n, 15n, 16n, 31n, 32n, 53n, 63n, 64n].flatMap((bits) =>
  [-1n, 0n, 1n].map((step) => String(2n ** bits + step)),
);

const NUMBERS = joined(
  ['', '', '-'],
  fc.oneof(digits(3), digits(21), fc.constantFrom('0', ...LIMITS)),
  fc.oneof(fc.constant(''), joined(['.'], fc.oneof(digits(3), digits(18)))),
);
const DATES = joined(
  ['0000', '0001', '1900', '2023', '2024', '9999'],
  ['-'],
  ['00', '01', '02', '12', '13'],
  ['-'],
  ['00', '01', '28', '29', '31'],
);
const TIMES = joined(
  ['00', '02', '23', '24'],
  [':00', ':59', ':60'],
  [':00', ':59', ':60'],
  ['', '', '.0', '.123', '.1230', '.123456', '.1234567891'],
);
const TIMESTAMPS = joined(DATES, ['T', ' '], TIMES, ['', '', 'Z', '+00:00', '-05:30', '+15:59', '+16:00', '+02']);
const WORDS = fc.constantFrom('true', 'false', 'NA', '', 'æøå', '😀😀😀😀', '0b1f6d1e-5c1a-4b8e-9d55-3f0c2a7e9b10');
const SMALL = ['0', '1', '01', '02', '3', '10', '12', '13', '27', '29', '31', '32'];
const DAYS_AND_MONTHS = fc
  .tuple(
    fc.constantFrom(...'/.-'),
    ...[SMALL, SMALL, ['2024', '2023', '1890', '0000', '0001', '9999', '24']].map((all) => fc.constantFrom(...all)),
  )
  .map(([separator, ...numbers]) => numbers.join(separator));
const CLOCKS = joined(
  ['0', '2', '02', '12', '13', '24'],
  [':00', ':30', ':60'],
  ['', ':09', ':09.5', ':09.1234567'],
  ['', '', '', ' PM', ' am', 'Z', '+02'],
);
const MOMENTS = joined(
  fc.oneof(DAYS_AND_MONTHS, fc.constantFrom('2024-03-31', '2024-10-27', '2024-10-25', '1890-01-01')),
  [' ', ' ', 'T'],
  CLOCKS,
);
const AMOUNTS = joined(
  ['', '', '-'],
  ['', '', '$', '€'],
  digits(4),
  fc.oneof(fc.constant(''), joined([',', '.'], ['000', '250', '25'])),
  fc.oneof(fc.constant(''), joined([',', '.'], digits(4))),
  ['', '', ' €', '€'],
);
const mutated = (texts) =>
  fc.oneof(
    { weight: 4, arbitrary: texts },
    fc
      .tuple(texts, fc.nat(), fc.nat(1), fc.constantFrom('', ...'0-.,: eZ+/'))
      .map(([text, at, removed, piece]) => [...text].toSpliced(at % (text.length + 1), removed, piece).join('')),
  );

const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?$/;
const cellsOf = (texts, ownKind) =>
  fc
    .tuple(mutated(texts), fc.constantFrom('untyped', 'string', ownKind))
    .filter(([text, kind]) =>
      kind === 'number' ? JSON_NUMBER.test(text) : kind !== 'boolean' || /^(true|false)$/.test(text),
    );

const FAMILIES = [
  [
    cellsOf(NUMBERS, 'number'),
    'tinyint smallint int bigint utinyint uint ubigint decimal decimal(5,2) decimal(3,3) decimal(20,0) float double',
  ],
  [cellsOf(DATES, 'temporal'), 'date timestamp'],
  [cellsOf(TIMES, 'temporal'), 'time time(0) time(6)'],
  [cellsOf(TIMESTAMPS, 'temporal'), 'timestamp timestamp(3) timestamptz timestamptz(6) date'],
  [cellsOf(WORDS, 'boolean'), 'boolean text varchar(4) varchar(3) uuid'],
];
/** Those that a `Respeller` is for, with the rules that it needs. */
const WITH_ORDERS = ['dmy', 'mdy'].flatMap((order) =>
  ['UTC', 'Europe/Oslo'].map((timezone) => ({ dateOrders: { '/': order, '.': order }, options: { timezone } })),
);
const WITH_MARKS = ['dot', 'comma', undefined].flatMap((decimalMark) =>
  [{}, { isMarkOpen: true }, ...['$', '€'].map((currency) => ({ currency, parseAs: parseAsNamed('currency') }))].map(
    (more) => ({ decimalMark, ...more }),
  ),
);
const USUAL_FAMILIES = [
  [cellsOf(DAYS_AND_MONTHS, 'untyped'), 'date timestamp timestamptz', WITH_ORDERS],
  [
    cellsOf(MOMENTS, 'untyped'),
    'timestamp timestamp(3) timestamptz date',
    [...WITH_ORDERS, { dateOrders: { '/': 'mdy' }, isZoneOpen: true }],
  ],
  [cellsOf(AMOUNTS, 'untyped'), 'int decimal decimal(7,2) double', WITH_MARKS],
  [
    cellsOf(digits(14), 'number'),
    'timestamp timestamptz timestamptz(0) date',
    ['epoch_s', 'epoch_ms'].map((name) => ({ parseAs: parseAsNamed(name) })),
  ],
  [
    cellsOf(fc.constantFrom('Yes', 'no', 'Y', 'OFF', '1', 'NA', 'ja'), 'untyped'),
    'boolean',
    [{}, { options: { null_values: 'no' } }],
  ],
];
const RULES = [
  {},
  { options: { coercion: 'strict' } },
  { options: { coercion: 'connector' } },
  { options: { timezone: 'Europe/Oslo' } },
  { options: { null_values: '0,true' } },
  { decimalMark: 'comma' },
  { decimalMark: undefined },
  { isMarkOpen: true },
].map(rulesOf);

/** Canonical text has several spellings of one value. */
function valueOf(text, type) {
  if (type.kind !== 'timestamptz') return jsonOfResult({ columns: [{ name: 'v', type }], rows: [[text]] });
  const [, seconds, fraction = '', offset] = /^(.{19})(\.\d+)?(.*)$/.exec(text);
  return [Date.parse(seconds.replace(' ', 'T') + (offset || 'Z')), Number(fraction)];
}

test(
  'what the fastPath lets through, coerce would have left the same',
  () => {
    let taken = 0;
    const cases = fc.oneof(...FAMILIES.map(([cells, types]) => fc.tuple(cells, fc.constantFrom(...types.split(' ')))));
    const property = fc.property(cases, fc.constantFrom(...RULES), ([[text, kind], typeName], rules) => {
      const type = typeName === 'uuid' ? { kind: 'uuid', native: 'uuid' } : parseType(typeName);
      const fastPath = new FastPath(type, rules);
      const bytes = Buffer.from(`9${text}9`);
      const end = (fastPath.kinds >> KINDS[kind]) & 1 ? fastPath.end(bytes, 1, bytes.length - 1) : NOT_CANONICAL;
      if (end === NOT_CANONICAL) return;
      taken++;
      const outcome = coerce(text, KINDS[kind], type, rules);
      expect(outcome).toEqual(expect.any(String));
      expect(valueOf(bytes.toString('utf8', 1, end), type)).toEqual(valueOf(outcome, type));
    });
    fc.assert(property, PURE);
    expect(taken).toBeGreaterThan(PURE.numRuns / 20);
  },
  FUZZ_TIMEOUT,
);

test.each(USUAL_FAMILIES.map(([cells, types, rules]) => [types, cells, rules.map(rulesOf)]))(
  'what is respelt for %s, coerce would have made the same',
  (types, cells, allRules) => {
    let taken = 0;
    const choices = [fc.constantFrom(...types.split(' ').map(parseType)), fc.constantFrom(...allRules)];
    const property = fc.property(cells, ...choices, ([text, kind], type, rules) => {
      const [arena, respeller] = [new Arena(8), new Respeller(type, rules)];
      const length = arena.append(`9${text}9`);
      const written = (respeller.kinds >> KINDS[kind]) & 1 ? respeller.append(arena, 1, length - 1) : NOT_CANONICAL;
      const end =
        written === NOT_CANONICAL ? written : new FastPath(type, rules).end(arena.bytes, length, written, true);
      if (end === NOT_CANONICAL) return;
      taken++;
      const outcome = coerce(text, KINDS[kind], type, rules);
      expect(outcome).toEqual(expect.any(String));
      expect(valueOf(arena.text(length, end), type)).toEqual(valueOf(outcome, type));
    });
    fc.assert(property, PURE);
    expect(taken).toBeGreaterThan(PURE.numRuns / 100);
  },
  FUZZ_TIMEOUT,
);

test(
  "the profiler's fast path learns what classify would",
  () => {
    // The extremes are only kept to 15 digits.
    const rounded = (profile) =>
      JSON.stringify(profile, (key, value) =>
        /smallest|largest/.test(key) ? value.toPrecision(12) : value instanceof Map ? [...value] : value,
      );
    const columns = fc.oneof(
      ...[...FAMILIES, ...USUAL_FAMILIES].map(([cells]) => fc.array(cells, { minLength: 1, maxLength: 6 })),
    );
    const property = fc.property(columns, fc.constantFrom(...RULES), (cells, rules) => {
      const batch = new Batch([{ name: 'v' }], { rows: 8, bytes: 512 });
      const general = new ValueProfile();
      for (const [text, kind] of cells) {
        batch.set(0, KINDS[kind], text);
        batch.endRow(1);
        general.classify(text, KINDS[kind], rules);
      }
      const profiler = new Profiler('part', rules, () => true);
      profiler.add(batch);
      const { present, values, kinds, longest, samples } = general;
      expect(rounded({ ...profiler.profile.fields[0].values, present, values, kinds, longest, samples })).toBe(
        rounded(general),
      );
    });
    fc.assert(property, { ...PURE, numRuns: PURE.numRuns / 2 });
  },
  FUZZ_TIMEOUT,
);

test('any seven digits survive a single-precision float, as the profiler takes for granted', () => {
  const property = fc.property(
    fc.integer({ min: 1, max: 9_999_999 }),
    fc.integer({ min: 0, max: 7 }),
    (digits, scale) => {
      expect(survivesFloat(parseNumber(`${digits}e-${scale}`, 'dot'), 32)).toBe(true);
    },
  );
  fc.assert(property, PURE);
});
