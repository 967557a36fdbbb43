import { ADD, csv, jsonl, RESCUE, rescuedOf, valuesOf, WIDEN } from '../load/support';
import { fileWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { driftOf, failureOf, useWarehouse } from '../support/warehouse';

const column = async (db, name, table = 't') => (await db.rows(table)).map((row) => row[name]);
const asNumbers = (values) => values.map((value) => (value === null ? null : Number(value)));

describeTargets('parse_as', (target) => {
  const db = useWarehouse(target);

  test('gives new columns their types, and the table remembers it', async () => {
    const parse_as = {
      Amount: 'currency',
      rate: 'percent',
      at: 'epoch_ms',
      day: '%Y%m%d',
      month: '%Y-%m',
      x: 'excel_date',
    };
    const header = 'id,Amount,rate,at,day,month,x';
    const first = await db.load('t', csv(header, '1,"$1,204.50",1.00%,1714979289123,20160404,2024-01,45418'), {
      parse_as,
    });
    const second = await db.load('t', csv(header, '2,($33.10),-12 %,-1,2016-04-05,2024-12,45419'));

    expect([first.drift, first.warnings, second.drift, second.warnings]).toEqual([[], [], [], []]);
    expect(await db.types('t')).toEqual({
      ...{
        id: 'integer',
        amount: 'decimal',
        rate: 'decimal',
        at: 'timestamptz',
        day: 'date',
        month: 'date',
        x: 'date',
      },
    });
    const rows = await db.rows('t');
    expect(rows.map(({ amount, rate }) => asNumbers([amount, rate]))).toEqual([
      [1204.5, 0.01],
      [-33.1, -0.12],
    ]);
    expect(rows.map(({ at }) => new Date(at).getTime())).toEqual([1714979289123, -1]);
    expect(rows.map(({ day, month, x }) => [day, month, x])).toEqual([
      ['2016-04-04', '2024-01-01', '2024-05-06'],
      ['2016-04-05', '2024-12-01', '2024-05-07'],
    ]);
  });

  test('D1: a declared type reads amounts, and counts them; another currency does not fit', async () => {
    const options = { ...RESCUE, schema_hints: 'v DECIMAL(12,2)' };
    const report = await db.load('t', csv('id,v', '1,"$1,204.50"', '2,($33.10)', '3,0.75-', '4,€5'), options);
    await db.load('t', csv('id,v', '5,£6', '6,$7', '7,8%'), RESCUE);

    expect(asNumbers(await column(db, 'v'))).toEqual([1204.5, -33.1, -0.75, null, null, 7, null]);
    expect((await db.rows('t')).map(rescuedOf).filter(Boolean)).toEqual([{ v: '€5' }, { v: '£6' }, { v: '8%' }]);
    expect(report.drift).toMatchObject([
      { kind: 'converted_value', count: 3 },
      { kind: 'bad_value', count: 1 },
    ]);
  });

  test('amounts show their decimal mark, and an undo takes back the format and the currency', async () => {
    await db.load('t', csv('id;v', '1;1,5'), { ...RESCUE, metadata_columns: true });
    const { load_id } = await db.load('t', csv('id;v', '2;1.234,56 €', '3;-7 €'), { parse_as: 'v=currency' });
    expect(asNumbers(await column(db, 'v'))).toEqual([1.5, 1234.56, -7]);

    await db.warehouse.undo(load_id);
    expect((await failureOf(db.load('t', csv('id;v', '4;5 €')))).message).toMatch(/without --parse-as v=currency/i);
    await db.load('t', csv('id;v', '5;USD 2,5'), { parse_as: 'v=currency' });
    expect(asNumbers(await column(db, 'v'))).toEqual([1.5, 2.5]);
  });

  test('a column widens only for the amounts that it takes', async () => {
    await db.load('t', csv('v', '1'), WIDEN);
    expect(driftOf(await db.load('t', csv('v', '$1.50'), WIDEN))).toEqual(['bad_value rescued v']);
    await db.warehouse.promote('t', { columns: ['v'], parse_as: 'v=currency' });
    expect(asNumbers(await column(db, 'v'))).toEqual([1, 1.5]);
  });

  test('D2: a warning or a refusal spells the option out', async () => {
    const { warnings } = await db.load(
      't',
      csv('created,day,month,rate,at', '1714979289,20160404,2024-01,1.00%,"Jan 15, 2024 3:04:05 PM"'),
    );
    for (const option of ['created=epoch_s', 'day=%Y%m%d', 'month=%Y-%m', 'rate=percent'])
      expect(warnings.join('\n').toLowerCase()).toContain(`--parse-as ${option.toLowerCase()}`);
    expect((await db.types('t')).at).toBe('timestamp');

    const refused = await failureOf(db.load('u', csv('v', '1714979289'), { schema_hints: 'v TIMESTAMP' }));
    expect(refused.message).toMatch(/--parse-as v=epoch_s/i);
  });

  test('D3: an abbreviation is read by the zone', async () => {
    const lines = ['1,2024-07-01 10:00:00 CEST', '2,2024-10-27 02:30:00 CEST', '3,2024-10-27 02:30:00 CET'];
    const options = { ...RESCUE, timezone: 'Europe/Berlin' };
    await db.load('t', csv('id,at', ...lines), options);
    await db.load('t', csv('id,at', '4,2024-07-01 10:00:00 EST'), options);
    expect((await column(db, 'at')).map((at) => at && new Date(at).toISOString())).toEqual([
      ...['2024-07-01T08:00:00.000Z', '2024-10-27T00:30:00.000Z', '2024-10-27T01:30:00.000Z', null],
    ]);
  });

  test('rescued values, quarantined records and landed rows are read by it', async () => {
    const parse_as = { d: '%d%m%Y' };
    await db.load('t', csv('id', '1'));
    await db.load('t', csv('id,d', '2,03042024'), { ...RESCUE, parse_as });
    await db.warehouse.promote('t');
    await db.load('t', csv('id,d', '3,2024/093'), { on_bad_value: 'quarantine', parse_as: 'd=none' });
    await db.warehouse.replay('t', { parse_as: 'd=%Y/%j' });
    await db.load('raw', csv('id,d', '4,05042024'), { landing: 'varchar' });
    await db.warehouse.standardize('raw', 't', { parse_as });
    expect(await column(db, 'd')).toEqual([null, '2024-04-03', '2024-04-02', '2024-04-05']);
  });

  test('a contract carries it', async () => {
    await db.load('t', csv('v', '5%'), { parse_as: 'v=percent' });
    const contract = fileWith('c.yaml', await db.warehouse.exportSchema('t'));
    await db.load('u', csv('v', '7%'), { contract });
    expect(asNumbers(await column(db, 'v', 'u'))).toEqual([0.07]);
  });

  test('a view casts as a table does', async () => {
    const lines = [
      'id,us,eu,amount,rate,at,named',
      '1,3/25/2024 9:05,25.03.2024,"$1,204.50",12.5%,1714979289123,"Jan 15, 24 3:04 PM"',
      '2,04/03/2024 14:05:09,04.03.2024,($33.10),-0.5%,1714979289000,"December 1, 99 12:00 am"',
    ];
    const parse_as = { amount: 'currency', rate: 'percent', at: 'epoch_ms', named: '%b %d, %y %I:%M %p' };
    await db.load('raw', csv(...lines), { landing: 'varchar' });
    await db.warehouse.standardize('raw', 't', { parse_as });
    const { drift } = await db.warehouse.standardize('raw', 'v', { parse_as, view: true });

    const plain = ({ _rescued_data, amount, rate, ...row }) => [row, asNumbers([amount, rate])];
    expect(drift).toEqual([]);
    expect((await db.rows('v')).map(plain)).toEqual((await db.rows('t')).map(plain));
    expect(Object.values(await db.types('v'))).toEqual([
      'integer',
      'timestamp',
      'date',
      'decimal',
      'decimal',
      'timestamptz',
      'timestamp',
    ]);
  });
});

describeTargets('a stored column is converted', (target) => {
  const db = useWarehouse(target);

  test('D5: by the command that the guess advises', async () => {
    const first = await db.load('t', csv('id,d,z', '1,02/03/2024,x'));
    const second = await db.load('t', csv('id,d,z', '2,04/03/2024,y'), { date_order: 'dmy' });
    for (const { warnings } of [first, second])
      expect(warnings[0]).toMatch(/driftload promote --table t d --type date --date-order dmy/i);

    const options = { columns: ['d'], type: 'date', date_order: 'dmy' };
    const plan = await db.warehouse.promote('t', { ...options, dry_run: true });
    expect((await db.types('t')).d).toBe('text');
    const report = await db.warehouse.promote('t', options);
    const third = await db.load('t', csv('id,d,z', '3,05/03/2024,z'));

    expect([plan.rows, plan.statements]).toEqual([report.rows, report.statements]);
    expect([driftOf(report), third.drift]).toEqual([['type_change retyped d'], []]);
    expect(await valuesOf(db, 't')).toEqual([
      [1, '2024-03-02', 'x'],
      [2, '2024-03-04', 'y'],
      [3, '2024-03-05', 'z'],
    ]);
  });

  test('D4: a column of empty strings says how to become a number', async () => {
    await db.load('t', csv('"Id","Amount"', '"a",""'), WIDEN);
    const { warnings } = await db.load('t', csv('"Id","Amount"', '"b","100.5"'), WIDEN);
    expect(warnings[0]).toMatch(/driftload promote --table t amount --type decimal/i);
    await db.warehouse.promote('t', { columns: ['amount'], type: 'decimal' });
    expect(asNumbers(await column(db, 'amount'))).toEqual([null, 100.5]);
  });

  test('what does not fit is rescued, beside what was, and can come back', async () => {
    await db.load('t', csv('id,v', '1,$5', '2,$5', '3,soon', '4,'));
    await db.load('t', jsonl('{"id":5,"v":"€1","n":12345678901234567890.5}'), RESCUE);
    const report = await db.warehouse.promote('t', { columns: ['v'], parse_as: 'v=currency' });
    await db.load('t', csv('id,v', '6,$7.25'));

    expect(report.rows).toMatchObject({ loaded: 4, rescued: 2 });
    expect(asNumbers(await column(db, 'v'))).toEqual([5, 5, null, null, null, 7.25]);
    await db.warehouse.promote('t', { columns: ['v'], type: 'text' });
    await db.warehouse.promote('t');
    const rows = await db.rows('t');
    expect([rows[2].v, rows[4].v, String(rows[4].n)]).toEqual(['soon', '€1', '12345678901234567890.5']);
  });

  test('an integer column becomes dates, and takes the newer value that a merge has rescued', async () => {
    const merge = { ...ADD, mode: 'merge', key: 'id' };
    await db.load('t', csv('id,d', '1,20160404', '2,20160405', '3,7'), merge);
    await db.load('t', csv('id,d', '2,2016-04-06'), merge);
    await db.warehouse.promote('t', { columns: ['d'], parse_as: 'd=%Y%m%d' });
    expect(await valuesOf(db, 't')).toEqual([
      [1, '2016-04-04', null],
      [2, '2016-04-06', null],
      [3, null, { [Object.keys(rescuedOf((await db.rows('t'))[2]))[0]]: '7' }],
    ]);
  });

  test('a table without a rescued column gets one, and NOT NULL is an obstacle only to a misfit', async () => {
    await db.query('CREATE TABLE t (a VARCHAR NOT NULL, b VARCHAR NOT NULL, c VARCHAR)');
    await db.query("INSERT INTO t VALUES ('1', '1', 'yes'), ('2', 'x', 'maybe')");
    const refused = await failureOf(db.warehouse.promote('t', { columns: ['b'], type: 'bigint' }));
    await db.warehouse.promote('t', { columns: ['a'], type: 'bigint' });
    await db.warehouse.promote('t', { columns: ['c'], type: 'boolean' });

    expect(refused.code).toBe('blocked_change');
    const rows = await db.rows('t');
    expect(rows.map((row) => [row.a, row.b, row.c, Object.values(rescuedOf(row) ?? {})])).toEqual([
      [1, '1', true, []],
      [2, 'x', null, ['maybe']],
    ]);
  });
});
