import { files } from '../../src';
import { quoted, RESCUE, valuesOf } from '../load/support';
import { fileWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';

const file = (name, ...lines) => files(fileWith(name, `${lines.join('\n')}\n`));
const oslo = () => file('oslo.csv', 'id;day;amount;at', '1;04/03/2024;1,234;2024-03-04 12:00:00');
const ohio = () => file('ohio.csv', 'id,day,amount,at', '2,04/03/2024,1.234,2024-03-04 12:00:00');
const OSLO = { date_order: 'dmy', decimal_mark: 'comma', timezone: 'Europe/Oslo' };
const OHIO = { date_order: 'mdy', decimal_mark: 'dot' };
const BOTH = [
  [1, '2024-03-04', 1.234, '2024-03-04T11:00:00Z'],
  [2, '2024-04-03', 1.234, '2024-03-04T12:00:00Z'],
];
const HINT = { schema_hints: 'at TIMESTAMPTZ' };

describeTargets('A value that waits is read as its own load read it', (target) => {
  const db = useWarehouse(target);
  const values = async () =>
    (await db.query(`SELECT id, day, amount, ${quoted(db, 'at')} FROM t ORDER BY id`)).map(Object.values);

  test('by promote', async () => {
    await db.query('CREATE TABLE t (id INT)');
    await db.load('t', oslo(), { ...RESCUE, ...OSLO });
    await db.load('t', ohio(), { ...RESCUE, ...OHIO });
    await db.warehouse.promote('t', { columns: 'at', type: 'timestamptz' });
    await db.warehouse.promote('t');
    expect(await values()).toEqual(BOTH);
  });

  test('by replay', async () => {
    await db.load('t', oslo(), { ...OSLO, ...HINT, expect_or_quarantine: 'late: id > 1' });
    await db.load('t', ohio(), OHIO);
    const { warnings, drift } = await db.warehouse.replay('t');
    expect([warnings, drift]).toEqual([[expect.stringContaining('has no rule late')], []]);
    expect(await values()).toEqual(BOTH);
  });

  test.each(['varchar', 'variant'])('by standardize, from a %s landing', async (landing) => {
    await db.load('raw', oslo(), { landing, ...OSLO });
    await db.load('raw', ohio(), { landing, ...OHIO });
    await db.warehouse.standardize('raw', 't', HINT);
    expect(await values()).toEqual(BOTH);
  });

  test('where only its file showed the order of day and month, unless the user now says otherwise', async () => {
    const rule = { expect_or_quarantine: 'odd: id <> 2' };
    await db.load('t', file('a.csv', 'id,day', '1,25/03/2024', '2,04/03/2024'), rule);
    await db.load('t', file('b.csv', 'id,day', '3,03/26/2024'), rule);
    await db.load('t', file('c.csv', 'id,day', '4,03/27/2024'), rule);
    const mended = { expect_or_fail: `march: id <> 2 OR day = '2024-03-04'` };
    expect((await failureOf(db.warehouse.replay('t', { ...mended, date_order: 'mdy' }))).code).toBe(
      'expectation_failed',
    );
    await db.warehouse.replay('t', mended);
    await db.load('t', file('d.csv', 'id,day', '5,04/03/2024'));
    expect((await valuesOf(db, 't')).filter(([id]) => id === 2 || id === 5)).toEqual([
      [2, '2024-03-04'],
      [5, '2024-04-03'],
    ]);
  });

  test('and promote asks where loads of one name disagree', async () => {
    await db.query('CREATE TABLE t (id INT)');
    await db.load('t', [{ id: 1, day: '04/03/2024' }], { ...RESCUE, date_order: 'dmy' });
    await db.load('t', [{ id: 2, day: '04/03/2024' }], { ...RESCUE, date_order: 'mdy' });
    expect((await failureOf(db.warehouse.promote('t'))).message).toMatch(/dmy and with mdy.*--date-order/);
    await db.warehouse.promote('t', { date_order: 'dmy' });
    expect((await db.rows('t')).map(({ day }) => day)).toEqual(['2024-03-04', '2024-03-04']);
  });
});
