import { parseSettings } from '../../src/core/options/settings';
import { Cell } from '../../src/core/values/cell';
import { coerce } from '../../src/core/values/coerce';
import { parseAsNamed, typeOfParseAs } from '../../src/core/values/parse-as';
import { CastError, storedText } from '../../src/core/values/rules';
import { conventionsOf } from '../../src/plan/policy';

function read(name, text, currency) {
  const parseAs = parseAsNamed(name);
  const rules = {
    ...conventionsOf(parseSettings({})),
    declared: true,
    dateOrders: {},
    decimalMark: 'dot',
    parseAs,
    currency,
  };
  const outcome = coerce(text, Cell.Untyped, typeOfParseAs(parseAs, true), rules);
  return outcome instanceof CastError ? undefined : storedText(outcome);
}

test.each(
  [
    ...['-$5.10', '$-5.10', '($5.10)', '$(5.10)', '$5.10-', '5.10- $', '(5.10 $)', '−$ 5.10', '＄－５.１０'].map(
      (text) => ['currency', text, '-5.10', '$'],
    ),
    ['currency', "CHF 1'000.50", '1000.50', 'CHF'],
    ['currency', '12 kr', '12', 'kr'],
    ['currency', ' $ -   ', '0', '$'],
    ['currency', '- €', undefined, '$'],
    ...['-($5)', '($5', '$5$', '--$5', '$', '5%', 'US$5', '$1,2', '5 CR', '+($5)'].map((text) => [
      'currency',
      text,
      undefined,
      '$',
    ]),
    ['percent', '12%', '0.12'],
    ['percent', '(0.5%)', '-0.005'],
    ['percent', '1,200 %', '12.00'],
    ['percent', '12', undefined],
    ['epoch_s', '1714979289.25', '2024-05-06T07:08:09.25Z'],
    ['epoch_ns', '1714979289123456789', '2024-05-06T07:08:09.123456789Z'],
    ['epoch_us', '-1', '1969-12-31T23:59:59.999999Z'],
    ['epoch_s', '1714979289123', undefined],
    ['excel_date', '45418.75', '2024-05-06T18:00:00'],
    ['excel_date', '60', undefined],
    ['%Y%m%d', '20240230', undefined],
    ['%Y%m%d', '2024111', undefined],
    ['%Y-%d-%m', '2024-05-06', '2024-06-05'],
    ['%Y-%d-%m', '2024-05-13', undefined],
    ['%d/%m/%Y', '2024-05-13', '2024-05-13'],
    ['%d/%m/%Y', '5/13/2024', undefined],
    ['%Y%j', '2023366', undefined],
    ['%d/%b/%Y:%T %z', '10/Oct/2000:13:55:36 -0700', '2000-10-10T20:55:36Z'],
    ['%a, %-d %B %y at %I.%M%p', 'Mon, 6 May 24 at 12.05am', '2024-05-06T00:05:00'],
    ['%H%M', '0705', '07:05:00'],
  ].map(([name, text, value, currency]) => [name, text, value, currency]),
)('%s reads %s as %s', (name, text, value, currency) => {
  expect(read(name, text, currency)).toBe(value);
});

test.each([
  [{ parse_as: 'd=yyyy-MM-dd HH:mm' }, 'day=%Y-%m-%d %H:%M'],
  [{ parse_as: 'd=%Y-%M-%d' }, 'it has the day but no month'],
  [{ parse_as: 'd=%Q' }, '%Q is not one of'],
  [{ parse_as: 'd=money' }, 'Use currency, percent'],
  [{ parse_as: 'currency' }, 'amount=currency'],
  [{ mask: 'v=sha' }, 'one of hash, null'],
  [{ path_columns: '(unclosed' }, "Write it like 'orders_(?<day>"],
  [{ path_columns: 'a(b)' }, 'it has no named group'],
])('%j is a usage error', (options, words) => {
  expect(() => parseSettings(options)).toThrow(
    expect.objectContaining({ code: 'usage', message: expect.stringContaining(words) }),
  );
});

test('a regular expression that would backtrack for ever ends', () => {
  expect(parseSettings({ path_columns: '^(?<a>(a+)+)$' }).path_columns.groupsIn(`${'a'.repeat(200)}!`)).toBeUndefined();
});
