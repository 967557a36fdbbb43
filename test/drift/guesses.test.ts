import { files } from '../../src';
import { ADD, csv, jsonl, RESCUE, rescuedOf, valuesOf } from '../load/support';
import { folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';

const guessesOf = ({ drift }) => drift.filter(({ kind }) => kind === 'guess');
const STRICT = { on_guess: 'error' };

/** The values of a column, and an option that its guess must name. */
const CASES = {
  'B3: lists': [['"101,102"', '7', '"204,205,206"'], /--schema-hints 'v STRING'/i],
  'B4: a dot before three digits': [['3.417', '862', '12.050'], /--decimal-mark v=comma/i],
  'a comma before three digits': [['"1,234"'], /--decimal-mark v=comma/i],
  'spaces between digits': [['555 123 456'], /--schema-hints 'v STRING'/i],
  'ids with an exponent': [['4521873300912741', '4.52E+15'], /--schema-hints 'v STRING'/i],
  amounts: [['$5.00', '(6.00)'], /--parse-as v=currency/i],
  placeholders: [['1', '-', '#DIV/0!'], /--null-values '.*,-,#DIV\/0!'/],
  abbreviations: [['2024-07-01 10:00:00 PDT'], /--timezone America\/Los_Angeles/],
};

describeTargets('a guess about a column', (target) => {
  const db = useWarehouse(target);

  test('names its options, and the likeliest of them settles it', async () => {
    for (const [name, [values, option]] of Object.entries(CASES)) {
      const input = csv('id,v', ...values.map((value, i) => `${i},${value}`));
      const report = await db.plan('t', input);
      const [guess, ...others] = guessesOf(report);
      expect([name, guess?.detail, others]).toEqual([name, expect.stringMatching(option), []]);
      expect(report.warnings).toEqual([expect.stringMatching(option)]);

      const settled = await db.plan('t', input, { ...STRICT, ...(guess.options ?? { decimal_mark: 'dot' }) });
      expect([name, guessesOf(settled)]).toEqual([name, []]);
    }
  });

  test('reaches the ledger, alerts and the page, until the column is settled', async () => {
    const alerts = [];
    const stateOf = async () =>
      /class="[^"]*\b(guessed|steady)\b/.exec((await db.warehouse.report()).split('</style>')[1])[1];
    await db.load('t', csv('v', '$1'), { on_alert: (alert) => alerts.push(alert) });
    await db.load('t', csv('v', '$2'));
    expect(alerts.map(guessesOf)).toMatchObject([[{ action: 'noted' }]]);
    expect(guessesOf(await db.warehouse.history({ table: 't' }))).toHaveLength(2);
    expect(await stateOf()).toBe('guessed');

    await db.load('t', csv('v', '$3'), { ...STRICT, schema_hints: 'v STRING' });
    await db.load('t', csv('v', '$4'), STRICT);
    expect(await stateOf()).toBe('steady');
  });

  test('on_guess=error refuses the load, or under on_bad_file=skip the file', async () => {
    const folder = folderWith({ 'a.csv': 'n\n1\n', 'b.csv': 'n\n"1,234"\n' });
    const error = await failureOf(db.load('t', files(folder), STRICT));
    expect([error.code, guessesOf(error.report)[0].action, await db.types('t')]).toEqual([
      'guess',
      'refused',
      undefined,
    ]);
    expect(error.message).toMatch(/--decimal-mark n=dot/i);

    expect((await db.load('t', files(folder), { ...STRICT, on_bad_file: 'skip' })).status).toBe('partial');
    expect(await valuesOf(db, 't')).toEqual([[1]]);
  });

  test('B8: times with and without an offset in one column', async () => {
    await db.load('t', csv('seen', '2024-01-15 10:00:00'));
    await db.load('u', csv('seen', '2024-01-15T10:00:00Z'));
    const reports = [
      await db.load('t', csv('seen', '2024-01-15T10:00:00-05:00')),
      await db.load('u', csv('seen', '2024-01-15 11:00:00')),
    ];
    for (const report of reports) expect(guessesOf(report)[0].detail).toContain('--timezone');
    expect((await db.rows('t')).map(({ seen }) => seen.slice(11, 16))).toEqual(['10:00', '15:00']);
    await db.load('t', csv('seen', '2024-01-15T11:00:00-05:00'), { ...STRICT, timezone: 'UTC' });
  });

  test('B2: an exponent that hides digits fits no integer', async () => {
    await db.load('t', csv('id', '4521873300912741'));
    await db.load('t', csv('id', '4.52E+15', '1.5E+3'), { schema_evolution: 'widen' });
    await db.load('t', jsonl('{"id":4.52e15}'));
    const rows = (await db.rows('t')).map((row) => rescuedOf(row)?.id ?? String(row.id));
    expect(rows.sort()).toEqual(['1500', '4.52E+15', '4520000000000000', '4521873300912741']);
  });

  test("B12: a rename takes a field's own name or its column's", async () => {
    const options = { flatten: 'all', rename: { after_id: 'id', unit_price: 'price' } };
    await db.load('t', jsonl('{"after":{"id":1},"Unit Price":2}'), options);
    await db.load('u', jsonl('{"k":0}'));
    await db.load('u', jsonl('{"k":1,"after":{"id":1}}'), { ...options, ...RESCUE });
    await db.warehouse.promote('u');
    expect([await db.columns('t'), await db.columns('u')]).toEqual([
      ['id', 'price'],
      ['k', '_rescued_data', 'id'],
    ]);
  });

  test('D15: names that differ by a symbol get a suggestion', async () => {
    const input = csv('Discount $,Discount %', '1,2');
    const [warning] = (await db.plan('t', input)).warnings;
    const rename = [...warning.matchAll(/--rename '([^']+)'/g)].map(([, pair]) => pair);
    await db.load('t', input, { ...ADD, rename });
    expect(await db.columns('t')).toEqual(['discount_amount', 'discount_percent', '_rescued_data']);
  });
});
