import { gzipSync } from 'node:zlib';
import { connect, files } from '../../src';
import { fileWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { driftOf, failureOf, useWarehouse } from '../support/warehouse';
import { useStage } from './stage-support';

const statusesOf = (report) => report.files.map(({ path, status }) => `${path} ${status}`);

describe('snowflake stages', () => {
  const db = useStage();

  test('know a file by path, size and md5, however the stage is named', async () => {
    await db.put({ 'in/a.csv': 'id\n1\n' });
    await db.load('@raw/in/', { metadata_columns: true });
    await db.put({ 'in/b.csv.gz': gzipSync('id\n2\n') });
    const stage = `@analytics."${db.place.schema}".RAW`;
    expect(statusesOf(await db.load(`${stage}/in`))).toEqual([
      `${stage}/in/a.csv skipped`,
      `${stage}/in/b.csv.gz loaded`,
    ]);

    await db.put({ 'in/a.csv': 'id\n1\n3\n' });
    expect(await failureOf(db.load('@raw/in/'))).toMatchObject({ code: 'changed_file' });
    await db.put({ 'in/a.csv': 'id\n4\n' });
    await db.load('@raw/in/', { on_changed_file: 'replace', metadata_columns: true });
    expect(await db.rows()).toMatchObject([
      { id: 2, source_filename: `@ANALYTICS.${db.place.schema}.RAW/in/b.csv.gz` },
      { id: 4, ingestion_datetime: expect.anything(), _load_id: expect.any(String) },
    ]);
  });

  test('take a path as a folder, a file or a glob, never as a bare prefix', async () => {
    await db.put({
      "load1/it's a.csv": 'id\n1\n',
      "load1/it's a.csv.txt": 'other;x\n2;2\n',
      'load10/a.csv': 'id\n3\n',
    });
    const planned = async (pattern) =>
      (await db.warehouse.plan('t', files(pattern), { schema_evolution: 'add' })).files.map(({ path }) =>
        path.slice(5),
      );
    expect(await planned('@raw/load1')).toEqual(["load1/it's a.csv", "load1/it's a.csv.txt"]);
    expect(await planned('@raw/*/*.csv')).toEqual(["load1/it's a.csv", 'load10/a.csv']);
    expect(await planned('@raw/empty/')).toEqual([]);
    expect(await db.tables()).toEqual([]);
    await db.load("@raw/load1/it's a.csv");
    expect(await db.rows()).toEqual([{ id: 1 }]);
  });

  test('read an external stage and the user stage', async () => {
    await db.query("CREATE STAGE lake URL = 's3://bucket/x/'");
    await db.put({ 'a.json': '{"id":1}', 'x/a.json': '{"id":2} {"id":3}' }, 'LAKE');
    await db.put({ 'mine/a.csv': 'id\n4\n' }, '~');
    expect((await db.load('@lake')).files.map(({ path, rows }) => [path, rows])).toEqual([
      ['@lake/a.json', 1],
      ['@lake/x/a.json', 2],
    ]);
    await db.load('@~/mine/');
    expect((await db.rows()).map(({ id }) => id)).toEqual([1, 2, 3, 4]);
  });

  test('refuse or skip a file that cannot be read whole, and say where', async () => {
    await db.put({
      'good.csv': 'a,b\n1,2\n',
      'long.csv': 'a,b\n1,2\n3,4,,,lost\n',
      'cut.csv': 'a,b\n1,2\n3',
      'latin.csv': Buffer.from('a,b\n1,\xe9\n', 'latin1'),
      'twice.json': '{"a":1}\n{"a":1,"a":2}\n',
      'scalar.json': '{"a":1}\n7\n',
      'fake.parquet': 'a,b\n',
      data_0: 'a,b\n',
    });
    expect((await failureOf(db.load('@raw/long.csv'))).message).toMatch(
      /@raw\/long.csv:3 cannot be read: Number of columns/,
    );
    expect(await db.tables()).toEqual([]);
    const report = await db.load('@raw/', { on_bad_file: 'skip', samples: 'none' });
    expect(report.status).toBe('partial');
    expect(report.files.map(({ status, reason }) => reason?.replace(/\. .*/, '') ?? status)).toEqual([
      '@raw/cut.csv:3 cannot be read',
      '@raw/data_0 has a name that does not show its format',
      '@raw/fake.parquet cannot be read.',
      'loaded',
      '@raw/latin.csv cannot be read',
      '@raw/long.csv:3 cannot be read',
      '@raw/scalar.json:2 is not a JSON object',
      '@raw/twice.json:2 cannot be read.',
    ]);
    expect(await db.rows()).toEqual([{ a: 1, b: 2 }]);
  });

  test('keep what SQL cannot read as text, or aside, where a replay reads it', async () => {
    await db.put({ 'a.csv': 'id,day\n1,22 Jan 2020\n', 'b.csv': 'id,day,n\n2,22 Jan 2020,\n3,2020-01-23,007\n' });
    expect((await db.load('@raw/a.csv', {}, 'fresh')).warnings).toEqual([
      expect.stringMatching(/^DAY is text: .*stage/),
    ]);
    expect(await db.rows('fresh')).toEqual([{ id: 1, day: '22 Jan 2020' }]);

    await db.query('CREATE TABLE t (id INT, day DATE, n VARCHAR)');
    expect((await failureOf(db.load('@raw/b.csv'))).message).toContain(
      '@raw/b.csv:2 DAY: "22 Jan 2020" cannot be read exactly as date',
    );
    await db.load('@raw/b.csv', { on_bad_value: 'quarantine' });
    expect(await db.rows('t_quarantine')).toMatchObject([
      { file: '@raw/b.csv', line: 2, reason: 'DAY does not fit DATE' },
    ]);
    await db.warehouse.replay('t');
    expect(await db.rows()).toEqual([
      { id: 2, day: '2020-01-22', n: null },
      { id: 3, day: '2020-01-23', n: '007' },
    ]);
  });

  test('warn of JSON numbers that became floats, and rescue what promote can use', async () => {
    await db.put({ 'a.json': '{"id":1,"x":1.5e300}', 'b.csv': 'id,n,_line\n2,42,x\n' });
    const report = await db.load('@raw/', { schema_evolution: 'rescue' });
    expect(report.warnings).toEqual([expect.stringMatching(/^x has numbers with an exponent/)]);
    expect((await db.rows())[1]._rescued_data).toEqual({
      n: '42',
      __line: 'x',
      _file_path: '@raw/b.csv',
      _line: 2,
      _driftload: { load_id: report.load_id, input: 1 },
    });
    await db.warehouse.promote('t', { columns: 'n' });
    expect(await db.rows()).toMatchObject([{ x: 1.5e300 }, { n: 42 }]);
  });

  test('warn of such numbers inside a nested value too', async () => {
    await db.put({ 'a.json': '{"plain":{"a":[1.5,"1.0e+5"]},"deep":{"a":[1.2345678901234567891e3]}}' });
    expect((await db.load('@raw/')).warnings).toEqual([expect.stringMatching(/^deep has numbers with an exponent/)]);
  });

  test('examine every value, and send Node only a few', async () => {
    const lines = Array.from({ length: 3000 }, (_, i) => `${i},${i === 2500 ? '0.5' : i},"name\n${i}"`);
    await db.put({ 'a.csv': `id,n,name\n${lines.join('\n')}\n` });
    const before = (await db.place.inspect()).resultRows;
    expect(driftOf(await db.load('@raw/'))).toEqual([]);
    expect((await db.place.inspect()).resultRows - before).toBeLessThan(150);
    expect(await db.query('SELECT COUNT(DISTINCT name) c, SUM(n) s FROM t')).toEqual([{ c: 3000, s: 4_496_000.5 }]);
  });

  test('fail if a file changes while it lands', async () => {
    await db.put({ 'a.csv': 'id\n1\n' });
    await db.place.inject({ kind: 'preceded', pattern: '^LIST', skip: 1, sql: 'REMOVE @raw/a.csv' });
    expect(await failureOf(db.load('@raw/', { retries: 0 }))).toMatchObject({ code: 'source_changed' });
    expect(await db.tables()).toEqual([]);
  });

  test('say what cannot work there', async () => {
    await db.put({ 'a.json': '{"id":[1]}' });
    await db.query('CREATE TABLE t (id ARRAY)');
    for (const [pattern, options, message] of [
      ['@raw/', { flatten: true }, /^flatten cannot work on files in a stage/],
      ['@raw/', { parse_as: 'd=excel_date' }, /^parse_as excel_date cannot/],
      ['@raw/', { exclude: 'ssn' }, /^select, exclude or mask.* cannot/],
      ['@raw/', { timezone: 'Europe/Oslo' }, /^timezone=Europe\/Oslo cannot/],
      ['@raw/', { on_bad_row: 'quarantine' }, /^on_bad_row=quarantine cannot/],
      ['@raw/', { schema_hints: 'a.b INT' }, /^A hint inside a nested value cannot/],
      ['@raw/', { column_mapping: 'order' }, /by order cannot/],
      ['@raw/', {}, /^Loading id as ARRAY cannot/],
      [['@raw/', 'a.csv'], {}, /Load @raw\/ and a.csv apart/],
      ['@%t/', {}, /table stage/],
      ['@absent/', {}, /GRANT READ ON STAGE absent TO ROLE SYSADMIN/],
      ['@raw/b.csv', {}, /does not exist/],
      ['@raw/*.csv', {}, /matches no file/],
    ])
      expect(await failureOf(db.load(pattern, options))).toMatchObject({
        code: 'usage',
        message: expect.stringMatching(message),
      });
  });

  test('are a usage error on another target', async () => {
    const warehouse = await connect('memory:');
    expect(await failureOf(warehouse.load('t', files('@raw/')))).toMatchObject({
      code: 'usage',
      message: expect.stringContaining('this target has none. For a file on this machine, write ./@raw/'),
    });
    await warehouse.close();
  });
});

// With nothing but SQL, so that it runs against an account too.
describeTargets(
  'a stage',
  (target) => {
    const db = useWarehouse(target);
    test('loads what PUT left there', async () => {
      await db.query('CREATE STAGE raw');
      const contents = { 'a.csv': 'id,at,note\n1,2024-05-06,""\n2,NA,\n', 'b.jsonl': '{"id":"x","more":[1]}\n' };
      for (const [name, content] of Object.entries(contents))
        await db.query(`PUT 'file://${fileWith(name, content)}' @raw/in/`);
      await db.load('t', files('@raw/in/a.csv.gz'));
      await db.load('t', files('@raw/in/'), { schema_evolution: 'rescue' });
      const rescued = {
        id: 'x',
        more: [1],
        _file_path: '@raw/in/b.jsonl.gz',
        _line: 1,
        _driftload: expect.any(Object),
      };
      expect(await db.rows('t')).toEqual([
        { id: 1, at: '2024-05-06', note: '', _rescued_data: null },
        { id: 2, at: null, note: null, _rescued_data: null },
        { id: null, at: null, note: null, _rescued_data: rescued },
      ]);
    });
  },
  { only: ['snowflake'] },
);
