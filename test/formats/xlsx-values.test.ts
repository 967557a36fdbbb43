import { join } from 'node:path';
import { files } from '../../src';
import { folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';
import { writeXlsx } from '../support/xlsx';

const sheet = async (rows, more) => files(await writeXlsx(join(folderWith(), 'a.xlsx'), { Sheet1: rows }, more));
const column = (...values) => sheet([['id', 'v'], ...values.map((value, at) => [at + 1, value])]);
const zip = (number) => ({ number, format: '00000' });
const NOISY = 0.1 + 0.2;

describeTargets('Values and layouts of a sheet', (target) => {
  const db = useWarehouse(target);
  const select = async (list) => (await db.query(`SELECT ${list} FROM t ORDER BY id`)).map(Object.values);
  const texts = async () => (await select('CAST(v AS VARCHAR) AS x')).flat();
  const numbers = async () => (await texts()).map((text) => text && Number(text));
  const countOf = ({ drift }, kind) => drift.find((entry) => entry.kind === kind)?.count;

  test('a number that is formatted as a code is text in a new column', async () => {
    const cases = [
      [2134, '00000', '02134'],
      [90210, '00000', '90210'],
      [0, '000;@', '000'],
      [12345678, '000\\-00\\-0000', '012-34-5678'],
      [123456, '00"-"00', '1234-56'],
      [2125550100, '\\(000\\)\\ 000\\-0000', '(212) 555-0100'],
      [21341234, '[<=99999]00000;00000\\-0000', '02134-1234'],
      [1234567890, '000\\.000\\.000\\-00', '012.345.678-90'],
      [1.5, '00000', '1.5'],
      [7, '00.00', '7'],
      [7, '0 00/00', '7'],
    ];
    await db.load('t', await column(...cases.map(([number, format]) => ({ number, format }))));
    expect((await select('v')).flat()).toEqual(cases.map((entry) => entry[2]));
  });

  test.each(['lossless', 'strict'])('a code still fits a numeric column under %s', async (coercion) => {
    await db.load('t', [{ id: 0, v: 1 }]);
    const report = await db.load('t', await column(zip(2134), { number: 12345678, format: '000-00-0000' }), {
      coercion,
    });
    expect(countOf(report, 'leading_zeros')).toBe(2);
    expect(await numbers()).toEqual([1, 2134, 12345678]);
  });

  test.each([{}, { schema_evolution: 'widen' }])('noise is rounded where it does not fit, with %j', async (options) => {
    await db.query('CREATE TABLE t (id integer, v numeric(12,2))');
    const report = await db.load('t', await column(NOISY, 2.9999999999999996, -1.1 * 3), options);
    expect(countOf(report, 'converted_value')).toBe(3);
    expect(await texts()).toEqual(['0.30', '3.00', '-3.30']);
    await expect(db.load('t', await column(1 / 3), { on_bad_value: 'error' })).rejects.toThrow('more decimals');
    await expect(db.load('t', [{ id: 9, v: NOISY }], { on_bad_value: 'error' })).rejects.toThrow('more decimals');
  });

  test.each([{}, { schema_hints: 'v DOUBLE' }, { schema_hints: 'v STRING' }])(
    'a column with room keeps every digit, with %j',
    async (options) => {
      await db.load('t', await column(NOISY, 1 / 3), options);
      const values = options.schema_hints ? (await select('v')).flat().map(Number) : await numbers();
      expect(values).toEqual([NOISY, 1 / 3]);
    },
  );

  describe.each([
    ['a code as text', zip(2134), 'STRING', '02134'],
    ['a code as a number', zip(2134), 'INT', '2134'],
    ['noise', NOISY, 'DECIMAL(12,2)', '0.30'],
  ])('%s is the same later', (_, value, type, expected) => {
    const schema_hints = `v ${type}`;

    test('from quarantine', async () => {
      await db.load('t', await column(value), { schema_hints, expect_or_quarantine: 'held: id < 0' });
      await db.warehouse.replay('t', { expect_or_quarantine: 'held: id > 0' });
      expect(await texts()).toEqual([expected]);
    });

    test('from the rescued column', async () => {
      await db.load('t', [{ id: 0 }]);
      await db.load('t', await column(value), { schema_evolution: 'rescue' });
      await db.warehouse.promote('t', { columns: 'v', type });
      expect(await texts()).toEqual([null, expected]);
    });

    test.each(['variant', 'varchar'])('from a %s landing', async (landing) => {
      await db.load('raw', await column(value), { landing });
      await db.warehouse.standardize('raw', 't', { schema_hints });
      expect(await texts()).toEqual([expected]);
    });
  });

  test('a cell that is merged over rows is a guess, which merged_cells settles', async () => {
    const rows = [
      ['region', 'id'],
      ['North', 1],
      [null, 2],
      [null, 3],
      ['South', 4],
      [null, 5],
    ];
    const input = await sheet(rows, { merged: ['A5:A6', 'A2:A3'] });
    expect((await db.plan('t', input)).drift.filter(({ kind }) => kind === 'guess')).toMatchObject([
      { options: { merged_cells: 'fill' } },
    ]);
    await db.load('first', input, { merged_cells: 'first', on_guess: 'error' });
    expect((await db.rows('first', 'id')).map(({ region }) => region)).toEqual(['North', null, null, 'South', null]);
    await db.load('t', input, { merged_cells: 'fill', on_guess: 'error' });
    expect((await select('region')).flat()).toEqual(['North', 'North', null, 'South', 'South']);
  });

  test('a time of more than a day is a duration', async () => {
    await db.load(
      't',
      await column({ number: 1.5, format: 'h:mm' }, { number: 1, format: 20 }, { number: 0.5, format: 20 }),
    );
    expect(await texts()).toEqual(['36:00:00', '24:00:00', '12:00:00']);
  });

  test.each([0, 50])('the layout options leave only the records, of which %i more', async (more) => {
    const records = Array.from({ length: 2 + more }, (_, at) => [at + 1, 3, 40]);
    const rows = [
      ['Weekly report'],
      ['id', 'Cases'],
      [null, 'new', 'total'],
      ['no.', 'people', 'people'],
      records[0],
      ['Subtotal', 3, 40, 'checked'],
      ...records.slice(1),
      ['Total', 6, 80],
      [],
      ['Source: a survey', null, null, null, 'page 1'],
    ];
    const report = await db.load('t', await sheet(rows, { merged: ['A2:A3', 'B2:C2'] }), {
      skip_rows: 1,
      header_rows: 2,
      skip_after_header: 1,
      skip_lines: '^Subtotal',
      skip_footer: 2,
      on_guess: 'error',
    });
    expect((await db.columns('t')).filter((name) => !name.startsWith('_'))).toEqual(['id', 'cases_new', 'cases_total']);
    expect(await select('id, cases_new, cases_total')).toEqual(records);
    expect([countOf(report, 'skipped_line'), report.warnings]).toEqual([4, []]);
  });

  test('in one column, a blank row is not the row of labels', async () => {
    await db.load('t', await sheet([['id'], [], ['no.'], [1], [2], [], ['End']]), {
      skip_after_header: 1,
      skip_footer: 1,
    });
    expect((await select('id')).flat().filter((id) => id !== null)).toEqual([1, 2]);
  });
});
