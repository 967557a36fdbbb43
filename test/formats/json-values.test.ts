import { files } from '../../src';
import { fileWith } from '../support/files';
import { readText } from '../support/parts';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';

const json = (text) => files(fileWith('data.json', text));
const parsed = (value) => (typeof value === 'string' ? JSON.parse(value) : value);
const countOf = ({ drift }, kind) => drift.find((entry) => entry.kind === kind)?.count;

describeTargets('JSON as programs write it', (target) => {
  const db = useWarehouse(target);
  const HOLD = { expect_or_quarantine: 'held: id < 2' };
  const RELEASE = { expect_or_quarantine: 'held: id > 0' };
  const rows = () => db.query('SELECT * FROM t ORDER BY id');

  test('a nested NaN is a counted string, also after quarantine', async () => {
    const text = '{"id":1,"m":{"loss":NaN,"é":"NaN"}}\n{"id":2,"m":[-Infinity, 1,{"a":Infinity}]}\n';
    expect(countOf(await db.load('t', json(text), HOLD), 'converted_value')).toBe(2);
    expect(countOf(await db.warehouse.replay('t', RELEASE), 'converted_value')).toBe(1);
    expect((await rows()).map(({ m }) => parsed(m))).toEqual([
      { loss: 'NaN', é: 'NaN' },
      ['-Infinity', 1, { a: 'Infinity' }],
    ]);
  });

  test.each([
    ['an array', '[["id","name","pop"],\n[1,"Ayr","46"],\n[2,"W\\u00efck"]]', {}],
    ['one line', '[["id","name","pop"],[1,"Ayr","46"],[2,"Wïck"]]', {}],
    ['lines', '["id","name","pop"]\n[1,"Ayr","46"]\n[2,"Wïck",null]\n', {}],
    ['pages', '{"v":[["id","name","pop"],[1,"Ayr","46"]]}\n{"v":[["name","id"],["Wïck",2]]}', { records_path: 'v' }],
  ])('arrays in %s are a header and rows, which replay', async (_, text, options) => {
    const report = await db.load('t', json(text), { ...HOLD, ...options, on_guess: 'error' });
    expect(report.rows).toMatchObject({ read: 2, loaded: 1, quarantined: 1 });
    await db.warehouse.replay('t', RELEASE);
    expect(await rows()).toMatchObject([
      { id: 1, name: 'Ayr', pop: '46' },
      { id: 2, name: 'Wïck', pop: null },
    ]);
  });

  const mongo = (id) => ({
    id: { $numberInt: `${id}` },
    ref: { $oid: '5f1a' },
    big: { $numberLong: '9007199254740993' },
    m: { at: [{ $date: { $numberLong: '0' } }] },
  });
  const dynamo = (id) => ({
    id: { N: `${id}` },
    ref: { S: '5f1a' },
    big: { N: '9007199254740993' },
    m: { M: { at: { L: [{ S: '1970-01-01T00:00:00.000Z' }] } } },
  });
  const inFile = (records) => json(records.map((record) => JSON.stringify(record)).join('\n'));

  test.each([
    ['mongodb', 'a file', () => inFile([1, 2].map(mongo))],
    ['mongodb', 'code', () => [1, 2].map(mongo)],
    ['dynamodb', 'a file', () => inFile([1, 2].map((id) => ({ Item: dynamo(id) })))],
    ['dynamodb', 'code', () => [1, 2].map(dynamo)],
  ])('unwrap %s is suggested for %s, and its values survive quarantine', async (unwrap, _, input) => {
    const guesses = async (options) =>
      (await db.plan('t', input(), options)).drift.filter(({ kind }) => kind === 'guess');
    expect(await guesses({})).toMatchObject([{ options: { unwrap } }]);
    expect(await guesses({ unwrap: 'none' })).toEqual([]);

    expect((await db.load('t', input(), { ...HOLD, unwrap, on_guess: 'error' })).rows.quarantined).toBe(1);
    await db.warehouse.replay('t', RELEASE);
    const loaded = await db.query('SELECT id, ref, CAST(big AS VARCHAR) AS big, m FROM t ORDER BY id');
    expect(loaded.map((row) => ({ ...row, m: parsed(row.m) }))).toEqual(
      [1, 2].map((id) => ({ id, ref: '5f1a', big: '9007199254740993', m: { at: ['1970-01-01T00:00:00.000Z'] } })),
    );
  });

  test('a wrapped NaN is a float, and a wrapped date a time', async () => {
    const row = (id, x) => ({ id, x: { $numberDouble: x }, seen: { $date: '2024-05-06T07:08:09Z' } });
    await db.load('t', [row(1, '1.5'), row(2, 'NaN')], { unwrap: 'mongodb' });
    expect((await rows()).map(({ x }) => x)).toEqual([1.5, NaN]);
    expect((await db.types('t')).seen).toMatch(/timestamp/i);
  });

  test('keys that only resemble wrappers raise no guess', async () => {
    const records = [{ id: 1, size: { S: 'small' }, m: { $ref: '#/a' } }, { Item: {} }];
    expect((await db.load('t', records, { on_guess: 'error' })).rows.loaded).toBe(2);
  });

  test('arrays with no header are numbered', async () => {
    await db.load('t', json('[["Ayr",46],["Wick",7,true]]'), { header: false });
    expect(await db.query('SELECT * FROM t ORDER BY 1')).toMatchObject([
      { column_1: 'Ayr', column_2: 46, column_3: null },
      { column_1: 'Wick', column_2: 7, column_3: true },
    ]);
  });
});

test('a first array that looks like data is a guess, which header settles', async () => {
  const text = '[[1714979289,2.5],[1714979290,3]]';
  expect((await readText(text)).warnings).toEqual([expect.stringContaining('--header off')]);
  for (const header of [true, false]) expect((await readText(text, { header })).warnings).toEqual([]);
});

test.each([
  ['[["a"],[1,2],{"a":3},[4]]', 1, [/has 2 values where the header has 1/, /not a JSON array/]],
  ['["a"]\n[1]\n[2,]\n[3]\n', 2, [/last comma/]],
  ['[[{"a":1}],[{"a":2}]]', 0, [/not a JSON object/, /not a JSON object/]],
  ['["a","b"]', 0, [/not a JSON object/, /not a JSON object/]],
])('%j has %i rows, and the rest is bad', async (text, count, reasons) => {
  const { records, bad } = await readText(text);
  expect(records).toHaveLength(count);
  expect(bad.map(({ reason }) => reason)).toEqual(reasons.map((reason) => expect.stringMatching(reason)));
});
