import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { chunksOf } from '../../adapters/snowflake/chunks';
import { Scratch } from '../../src/core/batch/scratch';
import { BIGINT, JSON_TYPE, TEXT } from '../../src/core/values/types';
import { batchesOf, failureOf, rowsFrom, useStandIn, write } from './support';

const N = [{ name: 'N', type: BIGINT }];
const S = [{ name: 'S', type: TEXT }];
const V = [{ name: 'V', type: JSON_TYPE }];

describe("snowflake's bulk path", () => {
  const newPlace = useStandIn();

  async function withTable(columns = 'N INT, S VARCHAR, V VARIANT') {
    const place = await newPlace();
    const session = await place.session();
    await session.execute(`CREATE TEMPORARY TABLE "T" (${columns})`);
    return { place, session };
  }

  test('cuts rows into files of a size', async () => {
    const scratch = new Scratch();
    const texts = Array.from({ length: 40 }, () => randomBytes(200_000).toString('hex'));
    const files = [];
    for await (const { path, rows } of chunksOf(batchesOf(S, ...texts.map((text) => [[text]])), scratch, 1_000_000))
      files.push({ rows, lines: gunzipSync(readFileSync(path)).toString().trimEnd().split('\n') });
    scratch.remove();
    expect(files.length).toBeGreaterThan(1);
    expect(files.map(({ rows }) => rows)).toEqual(files.map(({ lines }) => lines.length));
    expect(files.flatMap(({ lines }) => lines.map((line) => line.split('"')[1]))).toEqual(texts);
  });

  test('loads many files with a COPY for each list of columns, and removes them', async () => {
    const { place, session } = await withTable();
    async function* alternating() {
      for (let i = 0; i < 10; i++) yield* batchesOf(i % 2 ? S : N, [[String(i)], [null]]);
    }
    expect(await write(session, 'T', alternating())).toBe(20);
    expect(await rowsFrom(session, 'SELECT COUNT(*), SUM(N), MAX(S) FROM T')).toEqual([['20', '20', '9']]);
    const { statements, stagedFiles } = await place.inspect();
    expect(statements.filter(({ sql }) => sql.startsWith('COPY'))).toHaveLength(2);
    expect(stagedFiles).toEqual([]);
  });

  test.each([
    ['a PUT fails', { kind: 'error', pattern: '^PUT', skip: 1 }, /internal error/],
    ['COPY fails', { kind: 'error', pattern: '^COPY' }, /internal error/],
    ['the session is lost', { kind: 'lost_outcome', pattern: '^COPY' }, /connection/],
    ['an upload fails in silence', { kind: 'unreadable_file', pattern: '^PUT' }, /upload .* EISDIR/],
    [
      'COPY finds no file',
      { kind: 'replaced', pattern: '^COPY', sql: `SELECT 'Copy executed with 0 files processed.' AS status` },
      /loaded 0 of the 1 rows/,
    ],
  ])('fails, and leaves no staged file, when %s', async (_, fault, message) => {
    const { place, session } = await withTable();
    await place.inject(fault);
    async function* twoFiles() {
      yield* batchesOf(N, [['1']]);
      yield* batchesOf(S, [['a']]);
    }
    await expect(write(session, 'T', twoFiles())).rejects.toThrow(message);
    expect((await place.inspect()).stagedFiles).toEqual([]);
  });

  test('leaves no staged file when the rows fail', async () => {
    const { place, session } = await withTable();
    const failure = new Error('The source broke.');
    async function* broken() {
      yield* batchesOf(N, [['1']]);
      yield* batchesOf(S, [['a']]);
      throw failure;
    }
    await expect(write(session, 'T', broken())).rejects.toBe(failure);
    expect((await place.inspect()).stagedFiles).toEqual([]);
  });

  test('ends the session, and so the stage, when REMOVE fails', async () => {
    const { place, session } = await withTable();
    await place.inject({ kind: 'error', pattern: '^REMOVE' });
    await place.inject({ kind: 'error', pattern: '^COPY' });
    expect(await failureOf(write(session, 'T', batchesOf(N, [['1']])))).toMatchObject({ code: 'sql' });
    expect((await place.inspect()).stagedFiles).toHaveLength(1);
    await session.release();
    expect(await place.inspect()).toMatchObject({ stagedFiles: [], openSessions: 0 });
  });

  test('leaves no staged file after an interruption', async () => {
    const place = await newPlace();
    const interrupt = new AbortController();
    const session = await (await place.adapter()).openSession({ signal: interrupt.signal });
    await session.execute('CREATE TEMPORARY TABLE "T" (N INT, S VARCHAR)');
    async function* interrupted() {
      yield* batchesOf(N, [['1']]);
      yield* batchesOf(S, [['a']]);
      while ((await place.inspect()).stagedFiles.length === 0);
      interrupt.abort();
    }
    await expect(write(session, 'T', interrupted())).rejects.toMatchObject({ code: 'interrupted' });
    await session.release();
    expect((await place.inspect()).stagedFiles).toEqual([]);
  });

  test.each([
    ['1.2345678901234567891e3', '1234.5678901234567891'],
    ['-12345678901234567E+5', '-1234567890123456700000'],
    ['{"a":[5e-7,"1e3",0e9]}', '{"a":[0.0000005,"1e3",0]}'],
    [`1.5${'0'.repeat(40)}`, '1.5'],
    ['1e300', '1.000000000000000e+300'],
  ])('keeps the JSON number in %s', async (json, stored) => {
    const { session } = await withTable();
    await write(session, 'T', batchesOf(V, [[json]]));
    expect(await rowsFrom(session, 'SELECT V FROM T')).toEqual([[stored]]);
  });

  test.each(['1'.repeat(39), `0.${'1'.repeat(38)}`, '1e400', '1e-400'])(
    'refuses the JSON number %s',
    async (number) => {
      const { session } = await withTable();
      const error = await failureOf(write(session, 'T', batchesOf(V, [[`{"n":${number}}`]])));
      expect(error.code).toBe('bad_value');
      expect(error.message.split('\n')).toEqual([
        expect.stringMatching(/^V holds .* would round/),
        `Detail: ${number}`,
      ]);
    },
  );

  test('loads an ARRAY column', async () => {
    const { session } = await withTable('A ARRAY');
    const columns = [{ name: 'A', type: { kind: 'opaque', native: 'ARRAY' } }];
    await write(session, 'T', batchesOf(columns, [['[9007199254740993]'], [null]]));
    expect(await rowsFrom(session, 'SELECT A FROM T ORDER BY A')).toEqual([['[9007199254740993]'], [null]]);
  });

  test.each([
    ['TIME', { kind: 'time' }, ['00:00:00', '23:59:59.000000001', '07:08:10.5']],
    [
      'TIMESTAMP_NTZ',
      { kind: 'timestamp' },
      ['0001-01-01 00:00:00.000000001', '1969-12-31 23:59:59.5', '9999-12-31 23:59:59.999999999'],
    ],
    ['TIMESTAMP_LTZ', { kind: 'timestamptz' }, ['2024-03-10 02:30:00.123456789Z']],
    ['TIMESTAMP_TZ', { kind: 'timestamptz' }, ['1900-01-01 00:00:00Z']],
    ['VARCHAR', TEXT, ['NULL', '\\N', 'D:\\', '', '\uFEFFa', ' a\r\n"b" ']],
  ])('keeps every %s exactly', async (native, type, values) => {
    const { session } = await withTable(`C ${native}`);
    const rows = [...values, null].map((value) => [value]);
    await write(session, 'T', batchesOf([{ name: 'C', type }], rows));
    expect(await rowsFrom(session, 'SELECT C FROM T')).toEqual(rows);
  });
});
