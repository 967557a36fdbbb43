import { renameSync } from 'node:fs';
import { files } from '../../src';
import { folderWith } from '../support/files';
import { parquetOf, useStage } from './stage-support';

const ORDERS = 'id,qty,day\n1,2,2024-05-06\n';
const DRIFTED = 'day,id,qty,note\n2024-05-07,2,2.5,"a, b"\n2024-05-08 00:00:00,3,NA,\n2024-05-08 09:10:11,4,7.5,x\n';
const EXISTING = 'CREATE TABLE $ (id INT NOT NULL, qty INT, day DATE)';

/** Each case is a list of loads, `[files, options]`, after an optional statement. */
const CASES = {
  'the types of a new table from CSV': [
    [
      {
        'a.csv':
          'id,price,big,ok,day,at,utc,clock,zip,mixed,nothing,text,odd\n' +
          '1,1.50,"1,234,567",true,2024-02-29,2024-05-06 07:08:09.123456789,2024-05-06T07:08:09Z,07:08:09,00731,1,,"a ""b"", \\N",NaN\n' +
          '-2, 0.000000000001 ,123456789012345678901234567890,FALSE,N/A,2024-05-06,2024-05-06T07:08:09+02:00,,10001,x,,"",1.5\n',
      },
      { metadata_columns: false },
    ],
  ],
  'semicolons and decimal commas, which the catalog remembers': [
    [{ 'a.csv': 'id;price;sum\r\n1;1,5;1.234\r\n2;1.000,25;7\r\n' }],
    [{ 'b.csv': 'id;price;sum\n3;2.000;1\n' }],
  ],
  'US and European dates, whose order the catalog remembers': [
    [
      {
        'a.csv': 'id,us,eu,open\n1,3/25/2024 9:05,25.03.2024,04/03/2024\n2,04/03/2024 14:05:09.5,5.5.2024,01/02/2024\n',
      },
    ],
    [{ 'b.csv': 'id,us,eu,open\n3,01/02/2024,01.02.2024,\n' }],
    [{ 'c.csv': 'id,us,eu,open\n4,25/03/2024,31.02.2024,\n' }, { date_order: 'us=dmy', schema_evolution: 'rescue' }],
  ],
  'parse_as, which the catalog remembers': [
    [
      {
        'a.csv':
          'id,amount,rate,at,day\n1,"$1,204.50",12.5%,1714979289,20160404\n2,($3.10),-1%,1714979289.5,20161231\n',
      },
      { parse_as: { amount: 'currency', rate: 'percent', at: 'epoch_s', day: '%Y%m%d' } },
    ],
    [
      { 'b.csv': 'id,amount,rate,at,day\n3,€5,12,x,20160230\n4,7,0,2024-05-06,2016-04-05\n' },
      { schema_evolution: 'rescue' },
    ],
  ],
  ...Object.fromEntries(
    [{ missing_rows: 'delete' }, { missing_rows: 'flag' }, { missing_rows: 'delete', scd_type: 2 }].map((options) => {
      const snapshots = { mode: 'merge', key: 'id', path_columns: '(?<day>2024-05-..)', as_of: 'day', ...options };
      const later = { '2024-05-02.csv': 'id,v\n1,a\n3,x\n', '2024-05-03.csv': 'id,v\n1,a\n2,y\n' };
      const steps = [
        [{ '2024-05-01.csv': 'id,v\n1,a\n2,b\n3,c\n' }, snapshots],
        [later, snapshots],
      ];
      return [`snapshots under ${JSON.stringify(options)}`, steps];
    }),
  ),
  'an overwrite by key': [
    [{ 'a.csv': 'day,v\n1,a\n1,b\n2,c\n' }],
    [{ 'b.csv': 'day,v\n1,x\n1,y\n' }, { mode: 'overwrite', key: 'day' }],
  ],
  'constants and columns from the path': [
    [{ 'a_7.csv': ORDERS }, { constants: 'feed=x', path_columns: 'a_(?<n>\\d)' }],
  ],
  'a refusal for a new column and bad values': [EXISTING, [{ 'a.csv': DRIFTED }]],
  'each policy': [
    [{ 'a.csv': ORDERS }],
    [{ 'b.csv': DRIFTED }, { schema_evolution: 'none' }],
    [{ 'c.csv': DRIFTED }, { column_mismatch_behavior: 'ignore', on_bad_value: 'quarantine' }],
    [{ 'd.csv': DRIFTED }, { schema_evolution: 'rescue' }],
    [{ 'e.csv': DRIFTED }, { schema_evolution: 'widen' }],
  ],
  'NULL in a required column': [EXISTING, [{ 'a.csv': 'id,qty,day\n1,1,\n,2,\n' }, { schema_evolution: 'rescue' }]],
  'files with other headers, defaults and partition folders': [
    'CREATE TABLE $ (id INT, qty INT DEFAULT 5, flag BOOLEAN, doc VARIANT, code VARCHAR(2))',
    [
      {
        'year=2023/a.csv': 'ID,flag,doc\n1,yes,"{""a"":[1]}"\n',
        'year=2024/b.tsv': 'qty\tid\tcode\n7\t2\tabc\n',
        'year=2024/empty.csv': '',
        'year=2024/header.csv': 'id,qty\n',
        _SUCCESS: '',
      },
      { schema_evolution: 'add' },
    ],
  ],
  JSON: [
    [{ 'a.jsonl': '{"a":1,"b":"007","c":{"d":[1.5]},"e":"2024-05-06","f":null}\n{"a":2,"g":true}\n' }],
    [{ 'b.jsonl': '{"a":"3","b":4,"h":[1]}\n{"a":{"x":1},"f":1.25}\n' }, { schema_evolution: 'rescue' }],
  ],
  'a merge with deletions, an order, a rescued value and expectations': [
    [{ 'a.csv': 'id,v,n\n1,1,10\n2,5,20\n3,1,30\n' }, { schema_evolution: 'rescue' }],
    [
      { 'b.csv': 'id,v,n,op\n1,2,x,u\n2,4,0,u\n3,2,0,d\n4,1,1,u\n4,2,2,u\n5,1,-1,u\n6,1,999,u\n' },
      {
        schema_evolution: 'none',
        on_bad_value: 'rescue',
        mode: 'merge',
        key: 'id',
        order_by: 'v',
        delete_when: "op = 'd'",
        expect_or_quarantine: 'positive: n IS NULL OR n >= 0',
        expect_or_drop: 'small: n IS NULL OR n < 100',
      },
    ],
    [{ 'c.csv': 'id,v,n\n,1,1\n' }, { mode: 'merge', key: 'id' }],
  ],
  'an overwrite, a failed expectation and a skipped file': [
    [{ 'a.csv': ORDERS }],
    [{ 'b.csv': 'k\n1\n' }, { mode: 'overwrite', overwrite_schema: true }],
    [{ 'c.csv': 'k\n2\n-1\n' }, { expect_or_fail: 'positive: k > 0' }],
    [{ 'd.csv': 'k\n3\n', 'e.csv': 'k\nx\n' }, { on_bad_file: 'skip' }],
  ],
  'a variant landing': [[{ 'a.csv': 'id,v\n1,\n', 'k=1/b.json': '[{"id":2,"v":null}]' }, { landing: 'variant' }]],
  'a varchar landing without a header, below a title': [
    [{ 'a.csv': 'Title\n\n1,NA\n2,\n' }, { landing: 'varchar', header: false, skip_rows: 2 }],
  ],
};

const textOf = (data) => JSON.stringify(data, (_, value) => (typeof value === 'bigint' ? `${value}n` : value));

describe('snowflake loads from a stage as from a disk:', () => {
  const db = useStage({ isShared: true });
  let cases = 0;

  /** All that a user sees, without what names the place or the time. */
  async function outcomeOf(table, folder, options) {
    const report = await db.warehouse
      .load(table, files(folder), options)
      .catch((error) => error.report ?? Promise.reject(error));
    const quarantines = /quarantine/.test(JSON.stringify(options ?? {}));
    const quarantined = `SELECT file, line FROM ${table}_quarantine ORDER BY 1, 2`;
    const outcome = {
      status: report.status,
      error: report.error,
      counts: [report.rows, report.merge, report.expectations],
      files: report.files.map(({ path, status, rows }) => [path, status, rows]),
      drift: report.drift
        .filter(({ kind }) => !kind.includes('path'))
        .map(({ kind, column, action, count }) => [kind, column, action, count])
        .sort(),
      statements: report.statements.map((sql) => sql.replace(/_STAGED_\d+/, '')),
      types: await db.types(table),
      rows: (await db.rows(table)).map(({ _load_id, ...row }) => textOf(row)).sort(),
      quarantined: quarantines ? await db.query(quarantined) : [],
    };
    return textOf(outcome).replaceAll(table, 'T');
  }

  async function expectParity(steps) {
    const name = `CASE_${++cases}`;
    const [disk, stage] = [`${folderWith()}/`, `@raw/${name}/`];
    for (const [i, step] of steps.entries()) {
      if (typeof step === 'string') {
        for (const table of [`${name}_STAGED`, `${name}_LOCAL`]) await db.query(step.replace('$', table));
        continue;
      }
      const [contents, options] = step;
      await db.put(
        Object.fromEntries(Object.entries(contents).map(([file, bytes]) => [`${name}/${i}/${file}`, bytes])),
      );
      renameSync(folderWith(contents), disk + i);
      const outcomeFrom = async (root, table) =>
        JSON.parse(
          (await outcomeOf(table, `${root}${i}/`, options))
            .replaceAll(root, '')
            .replace(/\w{8}(-\w{4}){3}-\w{12}/g, 'ID'),
        );
      expect(await outcomeFrom(stage, `${name}_STAGED`)).toEqual(await outcomeFrom(disk, `${name}_LOCAL`));
    }
  }

  test.each(Object.entries(CASES))('%s', (_, steps) => expectParity(steps));

  test('Parquet', async () => {
    const typed = await parquetOf(`SELECT * FROM (VALUES
      (1, '\\xAB'::BLOB, DATE '2024-05-06', 0.1::DOUBLE + 0.2::DOUBLE, {'x': [1]}, TIMESTAMP_NS '2024-05-06 07:08:09.123456789', '2024-05-06', TIME '07:08:09.5', TIMESTAMPTZ '2024-05-06 07:08:09.000001+00'),
      (2, NULL, NULL, 'NaN', NULL, NULL, 'NA', NULL, NULL)) v(a, b, c, d, e, f, g, h, i)`);
    const drifted = await parquetOf(`SELECT * FROM (VALUES
      (3::DOUBLE, TIMESTAMP '2024-05-06 07:08:09.123456'), (4.5, TIMESTAMP '2024-05-07')) v(a, c)`);
    await expectParity([[{ 'a.parquet': typed }], [{ 'b.parquet': drifted }, { schema_evolution: 'rescue' }]]);
  });
});
