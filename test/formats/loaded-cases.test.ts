import { readFileSync } from 'node:fs';
import { fileWith, folderWith } from '../support/files';
import { fixture, parquetOf, xlsxOf } from './samples';
import { describeLoads } from './warehouse';

describeLoads('typed files', (load, target) => {
  test.each(['narrow first', 'wide first'])(
    'case 6: Parquet files with different decimal widths, %s',
    async (order) => {
      const paths = [
        await parquetOf('SELECT 9.5::DECIMAL(2,1) AS amount'),
        await parquetOf('SELECT unnest([1.25, 4321.75])::DECIMAL(6,2) AS amount', { name: 'wide.parquet' }),
      ];
      if (order === 'wide first') paths.reverse();
      const together = await load(folderWith({ p1: readFileSync(paths[0]), p2: readFileSync(paths[1]) }));
      const oneByOne = await (await load(paths[0])).append(paths[1], { schema_evolution: 'widen' });
      for (const { select } of [together, oneByOne]) {
        expect(await select('amount', 'ORDER BY 1')).toEqual([[1.25], [9.5], [4321.75]]);
      }
    },
  );

  test.each([
    ['JSON Lines', () => fileWith('a.jsonl', '{"id":1,"s":""}\n{"id":2,"s":null}\n')],
    ['Parquet', () => parquetOf(`FROM (VALUES (1, ''), (2, NULL)) AS t (id, s)`)],
  ])('case 13: the empty string and NULL stay distinct in %s', async (_, write) => {
    const { select } = await load(await write());
    expect(await select('s', 'ORDER BY id')).toEqual([[''], [null]]);
  });

  test('case 26: every Parquet timestamp unit gives the same time, and lost nanoseconds are reported', async () => {
    const at = `'2024-05-06 07:08:09.123`;
    const { report, select } = await load(
      await parquetOf(
        `SELECT ${at}'::TIMESTAMP_MS AS ms, ${at}'::TIMESTAMP AS us, ${at}'::TIMESTAMP_NS AS ns, ${at}456789'::TIMESTAMP_NS AS fine`,
      ),
    );
    const [[ms, us, ns, fine]] = await select('ms, us, ns, fine');
    expect([ms, us, ns]).toEqual(Array(3).fill('2024-05-06T07:08:09.123'));
    const keepsNanoseconds = target.name === 'snowflake';
    expect(fine).toMatch(keepsNanoseconds ? /09\.123456789$/ : /09\.12345[67]$/);
    expect(report.drift.filter(({ kind }) => kind === 'excess_precision')).toMatchObject(
      keepsNanoseconds ? [] : [{ column: 'fine', count: 1 }],
    );
  });

  test('case 28: xlsx dates and IDs', async () => {
    const day = { number: 45418, format: 14 };
    const { select } = await load(
      await xlsxOf({
        Sheet1: [
          ['day', 'ref'],
          [day, '7-A'],
          [day, 880],
        ],
      }),
    );
    expect(await select('day, ref', `WHERE day = DATE '2024-05-06' ORDER BY ref`)).toEqual([
      ['2024-05-06', '7-A'],
      ['2024-05-06', '880'],
    ]);
  });

  test('numbers beyond the usual types keep every digit', async () => {
    // Snowflake's VARIANT cannot hold the long decimal that is nested.
    const { select } = await load(fixture('types.parquet'), { schema_hints: 'nested STRING' });
    expect(await select('long, unsigned', 'WHERE unsigned > 0')).toEqual([
      ['1234567890123456789012345678901234567890.0123456789', 18446744073709551615n],
    ]);
  });
});
