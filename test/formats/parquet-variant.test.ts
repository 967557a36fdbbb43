import { readFileSync } from 'node:fs';
import { files } from '../../src';
import { fileWith } from '../support/files';
import { readFile } from '../support/parts';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';
import { parquetOf, refusal } from './samples';

const variants = (values, settings = '') =>
  parquetOf(`FROM (VALUES ${values.map((value, id) => `(${id}, (${value})::VARIANT)`)}) t(id, v)`, { settings });
const json = (text) => `'${text}'::JSON`;
/** DuckDB shreds by what it sees, unless it is given a type. No value here has this one. */
const UNSHREDDED = "SHREDDING { v: 'STRUCT(unused BOOLEAN)' }";

const SCALARS = {
  a: ['12345678901234567890.123456789', '12345678901234567890.123456789'],
  b: ['-9007199254740993', '-9007199254740993'],
  c: ['-1.25', '-1.25'],
  d: ['0.1::DOUBLE', '0.1'],
  e: ['1.1::FLOAT', '1.1'],
  f: ["'nan'::DOUBLE", '"NaN"'],
  g: ["DATE '2020-02-29'", '"2020-02-29"'],
  h: ["TIMESTAMP_NS '2020-01-01 00:00:00.123456789'", '"2020-01-01T00:00:00.123456789"'],
  i: ["TIMESTAMPTZ '2020-01-01 00:00:00+02'", '"2019-12-31T22:00:00Z"'],
  j: ["TIME '01:02:03.5'", '"01:02:03.5"'],
  k: ["'\\x00\\xff'::BLOB", '"\\\\x00ff"'],
  l: ["UUID 'f24f9b64-81fa-49d1-b74e-8c09a6e31c56'", '"f24f9b64-81fa-49d1-b74e-8c09a6e31c56"'],
  m: [`'é"' || repeat('x', 70)`, `"é\\"${'x'.repeat(70)}"`],
  n: ['[true, false, NULL]', '[true,false,null]'],
  o: ['-3::TINYINT', '-3'],
};

test.each([
  ['shredded', ''],
  ['encoded', UNSHREDDED],
])('a VARIANT keeps each kind of value exactly, %s', async (_, settings) => {
  const entries = Object.entries(SCALARS);
  const { records } = await readFile(
    await variants([`{${entries.map(([key, [sql]]) => `${key}: ${sql}`)}}`], settings),
  );
  expect(records[0].v).toBe(`{${entries.map(([key, [, text]]) => `"${key}":${text}`)}}`);
});

test('a column after a VARIANT keeps its type', async () => {
  const path = await parquetOf(`SELECT {a: 1}::VARIANT AS v, TIMESTAMP_MS '2020-01-01 00:00:00.5' AS t`);
  expect((await readFile(path)).records).toEqual([{ v: '{"a":1}', t: '2020-01-01T00:00:00.5' }]);
});

test('a VARIANT keeps to max_depth, and one that is damaged is refused', async () => {
  const path = await variants([json('[[[["abcd"]]]]')], `${UNSHREDDED}, COMPRESSION uncompressed`);
  await expect(readFile(path, { max_depth: 3 })).rejects.toMatchObject(refusal('limit_exceeded', '--max-depth'));
  const bytes = readFileSync(path);
  bytes[bytes.indexOf('abcd') - 1] = 0xfd;
  await expect(readFile(fileWith('a', bytes))).rejects.toMatchObject(refusal('bad_file', 'a VARIANT ends early'));
});

describeTargets('a Parquet VARIANT', (target) => {
  const db = useWarehouse(target);
  const VALUES = [{ a: 1, b: [{ c: 2 }, 'x'] }, { a: 'one', z: null, Z: {} }, { b: [] }, [1, [2]], '12', 12, true];

  test.each(['', UNSHREDDED, "SHREDDING { v: 'STRUCT(a BIGINT, b STRUCT(c BIGINT)[])' }"])(
    'loads as json: %s',
    async (settings) => {
      const values = [...VALUES.map((value) => json(JSON.stringify(value))), "DATE '2020-02-29'", 'NULL'];
      await db.load('t', files(await variants(values, settings)));
      expect(await db.types('t')).toEqual({ id: 'integer', v: 'json' });
      expect((await db.rows('t')).map(({ v }) => v)).toEqual([...VALUES, '2020-02-29', null]);
    },
  );
});
