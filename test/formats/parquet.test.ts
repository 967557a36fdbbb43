import { readFileSync } from 'node:fs';
import { describeWithData, fileWith, sharedData } from '../support/files';
import { readFile } from '../support/parts';
import { columnOf, parquetOf, refusal, sharedJson, typesOf } from './samples';

const read = async (query, options = {}) => readFile(await parquetOf(query), options);

describe('Parquet', () => {
  test.each([
    [`(-128)::TINYINT`, 'tinyint', '-128'],
    [`4294967295::UINTEGER`, 'uint', '4294967295'],
    [`(-9223372036854775808)::BIGINT`, 'bigint', '-9223372036854775808'],
    [`-0.5::DECIMAL(2,1)`, 'decimal(2,1)', '-0.5'],
    [
      `'-${'9'.repeat(28)}.${'9'.repeat(10)}'::DECIMAL(38,10)`,
      'decimal(38,10)',
      `-${'9'.repeat(28)}.${'9'.repeat(10)}`,
    ],
    [`1.1::FLOAT`, 'float', '1.1'],
    [`0.1::DOUBLE + 0.2`, 'double', '0.30000000000000004'],
    [`'-inf'::DOUBLE`, 'double', '-Infinity'],
    [`DATE '0001-01-01'`, 'date', '0001-01-01'],
    [`DATE '10000-01-01'`, 'date', '+010000-01-01'],
    [`'infinity'::TIMESTAMP`, 'timestamp(6)', 'infinity'],
    [`'-infinity'::TIMESTAMP_NS`, 'timestamp(9)', '-infinity'],
    [`TIMESTAMPTZ '2024-05-06 09:08:09+02'`, 'timestamptz(6)', '2024-05-06T07:08:09Z'],
    [`INTERVAL '14 months 3 days 0.5 seconds'`, 'text', 'P14M3DT0.5S'],
    [`'\\x00\\xFF'::BLOB`, 'binary', '\\x00ff'],
    [`'f47ac10b-58cc-4372-a567-0e02b2c3d479'::UUID`, 'text', 'f47ac10b-58cc-4372-a567-0e02b2c3d479'],
    [`'{"n": 9007199254740993}'::JSON`, 'json', '{"n": 9007199254740993}'],
    [`['a"b', NULL, 'é' || chr(10)]`, 'json', '["a\\"b",null,"é\\n"]'],
    [`{'x': 'nan'::DOUBLE, 'm': MAP {1: [1.50]}}`, 'json', '{"x":"NaN","m":{"1":[1.50]}}'],
  ])('%s', async (value, type, text) => {
    const part = await read(`SELECT ${value} AS v UNION ALL SELECT NULL`);
    expect([typesOf(part).v, ...columnOf(part, 'v')]).toEqual([type, text, null]);
  });

  test('a file without rows shows its columns', async () => {
    expect(await read(`SELECT 1 AS a, 'x' AS b LIMIT 0`)).toMatchObject({ names: ['a', 'b'], records: [] });
  });

  test('rows keep their order and numbers across row groups', async () => {
    const path = await parquetOf('SELECT range + 1 AS n FROM range(9000)', { settings: 'ROW_GROUP_SIZE 2048' });
    const part = await readFile(path);
    expect(part.lines).toEqual(Array.from({ length: 9000 }, (_, row) => row + 1));
    expect(columnOf(part, 'n')).toEqual(part.lines.map(String));
  });

  test('large values end a batch early, and no row is lost', async () => {
    const part = await read(
      `SELECT range AS n, repeat(range::TEXT, 100000) AS s, nullif(range, 7) AS m FROM range(30)`,
    );
    const summary = part.records.map(({ n, s, m }) => [n, s === n.repeat(100_000), m]);
    expect(summary).toEqual(Array.from({ length: 30 }, (_, n) => [`${n}`, true, n === 7 ? null : `${n}`]));
  });

  test('the path is not a pattern, and its folders are not columns', async () => {
    const bytes = readFileSync(await parquetOf('SELECT 1 AS a'));
    expect((await readFile(fileWith("day=1/it's [1]*.parquet", bytes))).records).toEqual([{ a: '1' }]);
  });
});

describeWithData("the Parquet project's own files", () => {
  const readShared = (name) => readFile(sharedData('parquet', name));

  test('agree with pyarrow, but for two that are refused by name', async () => {
    const refused = ['byte_stream_split_extended.gzip.parquet', 'hadoop_lz4_compressed.parquet'];
    for (const [name, { rows, columns }] of Object.entries(sharedJson('parquet/expected.json'))) {
      if (refused.includes(name)) {
        await expect(readShared(name)).rejects.toMatchObject(refusal('bad_file', `^${name} uses a Parquet feature`));
        continue;
      }
      const part = await readShared(name);
      const nulls = part.names.map((column) => [column, columnOf(part, column).filter((text) => text === null).length]);
      const expected = Object.entries(columns).map(([column, facts]) => [column, facts.nulls]);
      expect([name, part.records.length, nulls]).toEqual([name, rows, expected]);
    }
  });

  test('delta encoding', async () => {
    const { records } = await readFile(sharedData('parquet/delta_binary_packed_expect.csv'));
    expect((await readShared('delta_binary_packed.parquet')).records).toEqual(records);
  });

  test("Spark's INT96, up to the year 290000", async () => {
    expect(columnOf(await readShared('int96_from_spark.parquet'), 'a')).toEqual([
      '2024-01-01T20:34:56.123456',
      '2024-01-01T01:00:00',
      '9999-12-31T03:00:00',
      '2024-12-30T23:00:00',
      null,
      '+290000-12-30T23:00:00',
    ]);
  });

  test.each([
    [
      'nested_lists.snappy.parquet',
      [
        [['a', 'b'], ['c']],
        [null, ['d']],
      ],
    ],
    ['nested_maps.snappy.parquet', { a: { 1: true, 2: false } }],
    [
      'old_list_structure.parquet',
      [
        [1, 2],
        [3, 4],
      ],
    ],
  ])('%s', async (name, first) => {
    expect(JSON.parse((await readShared(name)).records[0].a)).toEqual(first);
  });
});
