import { rowsOf } from '../../src/core/batch/rows';
import * as types from '../../src/core/values/types';
import { describeTargets } from '../support/targets';
import { from, normalized, useWorkbench } from './workbench';

const { BIGINT, BINARY, BOOLEAN, DATE, DOUBLE, JSON_TYPE, TEXT, TIME, TIMESTAMP, TIMESTAMPTZ, formatType } = types;
const integer = (bits, unsigned = false) => ({ kind: 'integer', bits, ...(unsigned && { unsigned }) });
const decimal = (precision, scale) => ({ kind: 'decimal', precision, scale });

const AWKWARD_TEXTS = [
  ...['', ' ', ' a ', '"', '""', "'", ',', 'x,"y"\nz', '\n', '\r', '\r\n', 'a\n\nb\r', '\t', '\x01\x1b[0m\x7f'],
  ...['\\', 'D:\\exports\\', '\\N', '\\.', '\n\\.\n', 'NULL', '#x', '?', '$1', '\ufeffmark', 'é漢😀', '"\n1,"a"\n'],
];

/** A type and its values. A pair is what is written and what is read. */
const ROUND_TRIPS = [
  [BOOLEAN, ['true', 'false']],
  [integer(8), ['-128', '127']],
  [integer(16), ['-32768', '32767', '0']],
  [integer(32), ['-2147483648', '2147483647']],
  [BIGINT, ['-9223372036854775808', '9223372036854775807', '9007199254740993', '-4294967296', '-1', ['-0', '0']]],
  [integer(32, true), ['4294967295']],
  [integer(64, true), ['18446744073709551615']],
  [decimal(38, 0), ['9'.repeat(38), `-${'9'.repeat(38)}`, '10000']],
  [decimal(38, 18), [`${'9'.repeat(20)}.${'9'.repeat(18)}`, '-0.000000000000000001', '0', '1.5']],
  [decimal(2, 2), ['0.05', '-0.99']],
  [
    DOUBLE,
    ['0.1', '1.7976931348623157e308', '5e-324', '-1E+21', '0.30000000000000004', 'NaN', 'Infinity', '-Infinity'],
  ],
  [{ kind: 'float', bits: 32 }, ['0.1', '3.4028235e38', '1e-45', '16777216']],
  [TEXT, AWKWARD_TEXTS],
  [{ kind: 'text', length: 3 }, ['😀😀😀', 'a  ']],
  [DATE, ['0001-01-01', '9999-12-31', '1582-10-10', '2000-02-29', '1969-12-31']],
  [TIME, ['00:00:00', '23:59:59.999999', '07:08:09.05']],
  [TIMESTAMP, ['0001-01-01 00:00:00', '9999-12-31T23:59:59.999999', '1969-12-31 23:59:59.000001']],
  [
    TIMESTAMPTZ,
    [
      '0001-01-01 00:00:00Z',
      '1582-10-10 12:00:00',
      '9999-12-31 23:59:59.999999Z',
      ['2024-05-06T07:08:09.123+05:30', '2024-05-06 01:38:09.123'],
      ['1999-12-31 23:30:00-00:45', '2000-01-01 00:15:00'],
    ],
  ],
  [BINARY, ['\\x', '\\x00ff5c22', ['\\xABCDEF', '\\xabcdef']]],
  [
    JSON_TYPE,
    ['{"a":[1,null,"x\\n\\"y"]}', '{"n":7205759403792793611}', '0.12345678901234567890123', '""', 'null', '[]'],
  ],
];

describeTargets('Values', (target) => {
  const bench = useWorkbench(() => target.freshUrl());
  const numbered = (values) => values.map((value, i) => [String(i), value]);

  test.each(ROUND_TRIPS.map(([type, values]) => [formatType(type), type, values]))(
    '%s is stored as promised, and keeps its extremes',
    async (name, type, values) => {
      const table = await bench.create(`trip ${name}`, { id: BIGINT, v: type });
      const stored = table.columns[1].type;
      expect(formatType(stored)).toBe(formatType(bench.dialect.storedType(type)));

      const pairs = [...values, null].map((value) => (Array.isArray(value) ? value : [value, value]));
      expect(await bench.fill(table, numbered(pairs.map(([written]) => written)))).toBe(pairs.length);
      const result = await bench.session.query(`SELECT * FROM ${bench.dialect.table(table)} ORDER BY 1`);
      expect(result.columns[1].type.kind).toBe(stored.kind);
      expect(result.rows.map(([, v]) => normalized(v, type))).toEqual(pairs.map(([, read]) => normalized(read, type)));
    },
  );

  test('a table of one column keeps its NULLs and empty strings', async () => {
    const table = await bench.create('lone', { v: TEXT });
    await bench.fill(table, [[null], [''], [null], ['\\.'], [null]]);
    expect((await bench.read(table)).flat().toSorted()).toEqual(['', '\\.', null, null, null]);
  });

  test('a value of many megabytes arrives whole', async () => {
    const table = await bench.create('huge', { id: BIGINT, v: TEXT });
    const huge = 'é",\r\n'.repeat(900_000);
    await bench.fill(table, numbered(['a', huge, 'b']));
    expect((await bench.read(table)).map(([, v]) => (v === huge ? 'huge' : v.slice(0, 9)))).toEqual(['a', 'huge', 'b']);
  });

  test('awkward names stay names', async () => {
    const names = ['from', 'a"b', "it's", 'a.b', 'ns::k', '?', '$1', 'two\nlines', 'back\\', ' é漢 ', 'c0'];
    const columns = names.map((name) => ({ name, type: TEXT }));
    const table = await bench.create(`gr"o'u.p\\ ?`, columns);
    expect(table.columns.map(({ name }) => name)).toEqual(names);
    await bench.fill(table, [names]);
    const result = await bench.session.query(`SELECT * FROM ${bench.dialect.table(table)}`);
    expect([result.columns.map(({ name }) => name), ...result.rows]).toEqual([names, names]);
  });

  test('a column may have a name that every JS object has', async () => {
    const table = await bench.create(
      'inherited',
      ['__proto__', 'constructor'].map((name) => ({ name, type: TEXT })),
    );
    await bench.fill(table, [['a', 'b']]);
    const select = `SELECT "__proto__" AS "p", "constructor" AS "c" FROM ${bench.dialect.table(table)}`;
    expect(await bench.rows(select)).toEqual([['a', 'b']]);
    if (target.name !== 'snowflake') return expect(await bench.read(table)).toEqual([['a', 'b']]);
    await expect(bench.read(table)).rejects.toMatchObject({ code: 'sql', message: expect.stringContaining('with AS') });
    expect(await bench.rows(select)).toEqual([['a', 'b']]);
  });

  test('a literal means its text', async () => {
    const literals = AWKWARD_TEXTS.map((text) => bench.dialect.text(text));
    expect(await bench.rows(`SELECT ${literals.join(', ')}`)).toEqual([AWKWARD_TEXTS]);
  });

  test('one write may change its columns, and have batches without rows', async () => {
    const table = await bench.create('shifting', { id: BIGINT, a: TEXT, b: DATE });
    const [id, a, b] = table.columns;
    const first = [id, a];
    const batches = [rowsOf(first, [['1', 'x']]), rowsOf(first, []), rowsOf([b, id], [['2024-05-06', '2']])];
    expect(await bench.write(table, from(...batches, rowsOf(first, [['3', 'y']])))).toBe(3);
    expect(await bench.write(table, from())).toBe(0);
    expect(await bench.read(table)).toEqual([
      ['1', 'x', null],
      ['2', null, '2024-05-06'],
      ['3', 'y', null],
    ]);
  });

  test('rows beyond a row group arrive once each, with their own values', async () => {
    const table = await bench.create('groups', { id: BIGINT, v: TEXT });
    const batch = (_, n) => Array.from({ length: 5000 }, (_, i) => [String(n * 5000 + i), String(n * 5000 + i)]);
    const batches = Array.from({ length: bench.dialect.capabilities.transactionalDdl ? 50 : 1 }, batch);
    const count = await bench.write(table, from(...batches.map((values) => rowsOf(table.columns, values))));
    const [id, v] = table.columns.map(({ name }) => bench.dialect.quote(name));
    const select = `SELECT COUNT(*), COUNT(DISTINCT ${id}) FROM ${bench.dialect.table(table)} WHERE CAST(${id} AS VARCHAR) = ${v}`;
    expect([count, ...(await bench.session.query(select)).rows[0].map(Number)]).toEqual(
      Array(3).fill(5000 * batches.length),
    );
  });

  test('many batches arrive once each, and stream back in pages', async () => {
    const table = await bench.create('many', { id: BIGINT, v: TEXT });
    const valueOf = (id) => `${id},"\n`.repeat(8);
    const batch = (_, n) => Array.from({ length: 500 }, (_, i) => [String(n * 500 + i), valueOf(n * 500 + i)]);
    const batches = Array.from({ length: 40 }, batch).map((values) => rowsOf(table.columns, values));
    expect(await bench.write(table, from(...batches))).toBe(20_000);

    const pages = [];
    for await (const page of bench.session.stream(`SELECT * FROM ${bench.dialect.table(table)} ORDER BY 1`)) {
      pages.push(page.rows);
    }
    expect(pages.length).toBeGreaterThan(1);
    expect(pages.flat().map(([id, v], i) => id === String(i) && v === valueOf(i))).toEqual(Array(20_000).fill(true));
  });
});
