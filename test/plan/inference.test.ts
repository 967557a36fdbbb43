import { warningOfGuess } from '../../src/core/guess';
import { Cell } from '../../src/core/values/cell';
import { planOf, typesOf } from './support';

const BOUNDED = { capabilities: { maxDecimalDigits: 38 } };
const string = (text) => [Cell.String, text];

test.each([
  [['1', '-2', null, 'NA'], 'bigint'],
  [['9223372036854775808'], 'decimal(38,0)'],
  [['38.00'], 'decimal(38,9)'],
  [['1', '0.1234567891'], 'decimal(38,18)'],
  [['2,5', '1.234,5'], 'decimal(38,9)'],
  [['1.5e300', '2.5e-300'], 'double'],
  [['1', 'NaN'], 'double'],
  [[[Cell.Approximate, '1e+21']], 'double'],
  [['1234567891'.repeat(4)], 'text'],
  [['Nan', 'Inf'], 'text'],
  [['2,5', '2.5'], 'text'],
  [['1', '00731'], 'text'],
  [['1', '12E4'], 'text'],
  [[string('123')], 'text'],
  [['NA'], 'text'],
  [['TRUE', 'false'], 'boolean'],
  [['true', '1'], 'text'],
  [['yes', 'no'], 'text'],
  [[string('2024-05-06')], 'date'],
  [['04/07/2024', '25/12/2024'], 'date'],
  [['04/07/2024'], 'text'],
  [['25/12/2024', '12/25/2024'], 'text'],
  [['24-05-06', '24-05-07', '24-05-08'], 'text'],
  [['20240506'], 'bigint'],
  [['1.2.10'], 'text'],
  [['18.00.00', '18.01.04'], 'time'],
  [['2024-05-06', '2024-05-06 07:08'], 'timestamp'],
  [['2024-05-06 07:08', '2024-05-06T07:08:09+02:00'], 'timestamptz'],
  [['2024-05-06', '07:08'], 'text'],
  [['x', [Cell.Json, '[]']], 'json'],
  [[[Cell.Binary, '\\x00']], 'binary'],
])('%j makes a column of %s, in any order and across files', (values, type) => {
  const inputs = [{ v: values }, { v: values.toReversed() }];
  // A file of one date, or of one spelling of numbers, is evidence enough for itself.
  if (type !== 'text') inputs.push(values.map((value) => ({ v: [value] })));
  expect(inputs.map((files) => typesOf(planOf(files, BOUNDED)).v)).toEqual(inputs.map(() => type));
});

test('a target with unbounded decimals needs no float', () => {
  expect(typesOf(planOf({ v: ['1.5e300', '2.5e-300'] }))).toEqual({ v: 'decimal' });
});

test.each([
  ['smallint', ['32767', '38.00'], 'smallint'],
  ['smallint', ['32768'], 'bigint'],
  ['uint', ['-1'], 'bigint'],
  ['bigint', ['9223372036854775808'], 'decimal(38,0)'],
  ['bigint', ['2.75'], 'decimal(38,9)'],
  ['bigint', ['x', '00731', '2024-05-06'], 'bigint'],
  ['bigint', [[Cell.Approximate, '1e+21']], 'bigint'],
  ['bigint', ['1.0e-22'], 'decimal(38,22)'],
  ['bigint', ['1.0e-36'], 'decimal(38,18)'],
  ['decimal(5,2)', ['999.990'], 'decimal(5,2)'],
  ['decimal(5,2)', ['0.125'], 'decimal(38,9)'],
  ['decimal(38,9)', ['0.0000000001'], 'decimal(38,18)'],
  ['float', ['0.1'], 'float'],
  ['float', ['0.123456789'], 'double'],
  ['date', ['2024-05-06 00:00:00'], 'date'],
  ['date', ['2024-05-06 07:08'], 'timestamp'],
  ['varchar(2)', ['æø'], 'varchar(2)'],
  ['varchar(2)', ['abc'], 'text'],
  ['boolean', ['2'], 'boolean'],
])('%s, given %j, is %s under widen, and as it was under add', (type, values, widened) => {
  const typeUnder = (schema_evolution) =>
    typesOf(planOf({ v: values }, { ...BOUNDED, table: `v ${type}`, schema_evolution })).v;
  expect([typeUnder('widen'), typeUnder('add')]).toEqual([widened, type]);
});

test('the order of a date comes from an option, else the file, else the other files, else the catalog', () => {
  const [dayFirst, monthFirst, either] = ['25/12/2024', '12/25/2024', '04/07/2024'].map((date) => ({ v: [date] }));
  const table = planOf(dayFirst);
  const orders = (files, options) =>
    planOf(files, { table, ...options }).parts.map(({ routes }) => routes.get('v').rules.dateOrders['/']);
  expect(orders(either)).toEqual(['dmy']);
  expect(orders([either, monthFirst])).toEqual(['mdy', 'mdy']);
  expect(orders([dayFirst, either, monthFirst])).toEqual(['dmy', undefined, 'mdy']);
  expect(orders(dayFirst, { date_order: 'v=mdy' })).toEqual(['mdy']);
});

test('a comma that could be either mark groups thousands, with a warning, unless the file shows otherwise', () => {
  const alone = planOf({ v: ['1,234'] });
  expect([typesOf(alone).v, alone.guesses.map(warningOfGuess)]).toEqual([
    'bigint',
    [expect.stringContaining('--decimal-mark v=comma')],
  ]);
  const shown = planOf({ v: ['1,234'], w: ['2,5'] });
  expect([typesOf(shown).v, shown.guesses]).toEqual(['decimal', []]);
});
