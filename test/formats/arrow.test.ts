import * as arrow from 'apache-arrow';
import { arrowPart } from '../../src/read/formats/arrow/arrow-part';
import { isArrowTable } from '../../src/read/formats/arrow/is-arrow-table';
import { fileWith } from '../support/files';
import { readFile, readingOptions, readPart } from '../support/parts';
import { columnOf, duckdb, refusal, typesOf } from './samples';

async function readFrame(frame) {
  expect(isArrowTable(frame)).toBe(true);
  return readPart(await arrowPart(frame, 'frame', readingOptions()));
}

const ITEM = new arrow.Field('item', new arrow.Int32(), true);
const table = new arrow.Table({
  id: arrow.vectorFromArray([1n, 9007199254740993n, null], new arrow.Int64()),
  ok: arrow.vectorFromArray([true, false, null], new arrow.Bool()),
  note: arrow.vectorFromArray(['é', '', null], new arrow.Utf8()),
  tag: arrow.vectorFromArray(['a', 'b', null]),
  day: arrow.vectorFromArray([new Date('2024-05-06'), new Date(0), null], new arrow.DateDay()),
  list: arrow.vectorFromArray([[1, null], [], null], new arrow.List(ITEM)),
  fixed: arrow.vectorFromArray([[1], [2], null], new arrow.FixedSizeList(1, ITEM)),
  struct: arrow.vectorFromArray([{ item: 1 }, { item: 2 }, null], new arrow.Struct([ITEM])),
});
const RECORDS = [
  { id: '1', ok: 'true', note: 'é', tag: 'a', day: '2024-05-06', list: '[1,null]', fixed: '[1]', struct: '{"item":1}' },
  {
    id: '9007199254740993',
    ok: 'false',
    note: '',
    tag: 'b',
    day: '1970-01-01',
    list: '[]',
    fixed: '[2]',
    struct: '{"item":2}',
  },
  { id: null, ok: null, note: null, tag: null, day: null, list: null, fixed: null, struct: null },
];

describe('Arrow', () => {
  test('a table, a slice of it, several batches, one batch, and no rows', async () => {
    expect((await readFrame(table)).records).toEqual(RECORDS);
    expect((await readFrame(table.slice(1))).records).toEqual(RECORDS.slice(1));
    expect((await readFrame(table.concat(table))).records).toEqual([...RECORDS, ...RECORDS]);
    expect((await readFrame(table.batches[0])).records).toEqual(RECORDS);
    expect(await readFrame(table.slice(0, 0))).toMatchObject({ names: Object.keys(RECORDS[0]), records: [] });
  });

  test('a table longer than a batch', async () => {
    const texts = Array.from({ length: 10_000 }, (_, row) => (row % 7 ? `text ${row}` : null));
    const long = new arrow.Table({ s: arrow.vectorFromArray(texts, new arrow.Utf8()) });
    expect(columnOf(await readFrame(long.slice(3)), 's')).toEqual(texts.slice(3));
  });

  test.each(['file', 'stream'])('an IPC %s', async (kind) => {
    const part = await readFile(fileWith('data', arrow.tableToIPC(table.concat(table), kind)));
    expect(part).toMatchObject({ records: [...RECORDS, ...RECORDS], detected: { format: 'arrow' }, warnings: [] });
  });

  test('a stream that was not ended gets a warning, and two in one file are refused', async () => {
    const stream = arrow.tableToIPC(table, 'stream');
    const { warnings } = await readFile(fileWith('data', stream.subarray(0, -8)));
    expect(warnings).toEqual([expect.stringContaining('no end-of-stream marker')]);
    await expect(readFile(fileWith('data', Buffer.concat([stream, stream])))).rejects.toMatchObject(
      refusal('bad_file', 'more data after the end'),
    );
  });

  test.each([
    ['a stray byte', [0x61, 0xff], 2],
    ['a character that two values share', [0xc3, 0xa9], 1],
  ])('text that is not UTF-8 is refused by row and column: %s', async (_, bytes, row) => {
    const parts = { type: new arrow.Utf8(), valueOffsets: Int32Array.of(0, 1, 2), data: Uint8Array.from(bytes) };
    const broken = new arrow.Table({ s: arrow.makeVector(arrow.makeData(parts)) });
    await expect(readFrame(broken)).rejects.toMatchObject(refusal('bad_file', `not UTF-8 in row ${row} of s`));
  });

  test.each([[[]], [{}], [null], ['text'], [new Map()]])('%p is no table', (value) => {
    expect(isArrowTable(value)).toBe(false);
  });
});

describe('Arquero', () => {
  const aq = require('arquero/dist/arquero.js');
  const frame = aq.table({
    id: [3, 1, 2],
    big: [9007199254740993n, 1n, null],
    name: ['c', 'a', null],
    at: [new Date('2024-05-06T07:08:09.123Z'), new Date(0), null],
    tags: [['x'], [], null],
  });

  test('a frame, as it is filtered and ordered', async () => {
    const part = await readFrame(frame.filter('d => d.id > 1').orderby('id'));
    expect(part.records).toEqual([
      { id: '2', big: null, name: null, at: null, tags: null },
      { id: '3', big: '9007199254740993', name: 'c', at: '2024-05-06T07:08:09.123Z', tags: '["x"]' },
    ]);
  });

  test('the Arrow table that it exports', async () => {
    expect((await readFrame(frame.toArrow())).records).toEqual((await readFrame(frame)).records);
  });

  test('a column of mixed types names the way out', async () => {
    await expect(readFrame(aq.table({ v: [1, 'a'] }))).rejects.toMatchObject(refusal('source_failed', 'as objects'));
  });
});

/** npm leaves out the native package of Polars where it asks for a later Node.js. */
function loadPolars() {
  try {
    return require('nodejs-polars');
  } catch {
    return undefined;
  }
}
const pl = loadPolars();

(pl ? describe : describe.skip)('Polars, where its native package is installed', () => {
  test('a frame', async () => {
    const frame = pl.DataFrame([
      pl.Series('id', ['9007199254740993', null]).cast(pl.Int64),
      pl.Series('name', ['longer than twelve bytes', null]),
      pl.Series('kind', ['a', 'b']).cast(pl.Categorical),
      pl.Series('at', [1714979289123, null]).cast(pl.Int64).cast(pl.Datetime('ms')),
      pl.Series('list', [[1.5], [2, 3]]),
    ]);
    expect((await readFrame(frame)).records).toEqual([
      {
        id: '9007199254740993',
        name: 'longer than twelve bytes',
        kind: 'a',
        at: '2024-05-06T07:08:09.123Z',
        list: '[1.5]',
      },
      { id: null, name: null, kind: 'b', at: null, list: '[2,3]' },
    ]);
  });
});

describe('a DuckDB result', () => {
  test.each(['run', 'runAndReadAll', 'streamAndRead'])('from %s', async (method) => {
    const query = `SELECT range AS n, CASE WHEN n % 3 > 0 THEN repeat('é', n % 15) END AS s FROM range(5000)`;
    const part = await readFrame(await (await duckdb())[method](query));
    const expected = Array.from({ length: 5000 }, (_, n) => ({ n: `${n}`, s: n % 3 ? 'é'.repeat(n % 15) : null }));
    expect(part.records).toEqual(expected);
  });

  test('with types that Parquet lacks', async () => {
    const query = `SELECT 170141183460469231731687303715884105727 AS h, 'b'::ENUM('a', 'b') AS e, [1, 2]::INT[2] AS a, 1 AS a`;
    const part = await readFrame(await (await duckdb()).run(query));
    expect(part.records).toEqual([{ h: '170141183460469231731687303715884105727', e: 'b', a: '[1,2]', a_2: '1' }]);
    expect(typesOf(part)).toEqual({ h: 'decimal', e: 'text', a: 'json', a_2: 'int' });
  });

  test('a type with no exact reading, and a bare stream, name the way out', async () => {
    const connection = await duckdb();
    await expect(readFrame(await connection.run(`SELECT '01'::BIT AS b`))).rejects.toMatchObject(
      refusal('bad_file', 'type BIT in b.*Cast'),
    );
    await expect(readFrame(await connection.stream('SELECT * FROM range(9)'))).rejects.toMatchObject(
      refusal('usage', 'runAndReadAll'),
    );
  });
});
