import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { createDataFrame, files } from '../../src';
import { fileWith, folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { driftOf, failureOf, useWarehouse } from '../support/warehouse';

const csv = (...lines) => Buffer.from(`${lines.join('\n')}\n`);

describeTargets('a source that contradicts its past', (target) => {
  const db = useWarehouse(target);

  test('is reported, and leaves no day/month order to guess by', async () => {
    const load = (line) => db.load('t', csv('id;day;n', line), { schema_evolution: 'widen' });
    await load('1;25/03/2024;1.234');
    const odd = await load('2;03/26/2024;1.234,50');
    await load('3;04/05/2024;2,5');

    expect(driftOf(odd)).toEqual(['spelling_change noted day', 'spelling_change noted n']);
    expect(odd.warnings).toEqual([
      expect.stringContaining('day first → month first'),
      expect.stringContaining('dot → decimal comma'),
    ]);
    expect((await db.rows('t')).map(({ day, n, _rescued_data }) => [day, n, _rescued_data?.day])).toEqual([
      ['2024-03-25', 1.234, undefined],
      ['2024-03-26', 1234.5, undefined],
      [null, 2.5, '04/05/2024'],
    ]);
  });
});

describeTargets(
  'a mistake',
  (target) => {
    const db = useWarehouse(target);
    const options = { schema_evolution: 'add', metadata_columns: true };
    const columns = () => db.query('SELECT id, b, c FROM t ORDER BY id');

    test.each(['undo', 'c=c'])('in a rename is taken back by %s', async (way) => {
      await db.load('t', [{ id: 1, b: 'b' }], options);
      const { load_id } = await db.load('t', [{ id: 2, c: 'wrong' }], { ...options, rename: 'c=b' });
      if (way === 'undo') await db.warehouse.undo(load_id);
      await db.load('t', [{ id: 3, c: 'c' }], { ...options, rename: way === 'undo' ? undefined : way });
      await db.load('t', [{ id: 4, c: 'c' }], options);
      expect((await columns()).slice(-2)).toEqual([
        { id: 3, b: null, c: 'c' },
        { id: 4, b: null, c: 'c' },
      ]);
    });

    test('in the order of a rename is pointed out', async () => {
      await db.load('t', [{ id: 1, b: 'x' }], options);
      const { warnings } = await db.load('t', [{ id: 2, c: 'y' }], { ...options, rename: 'b=c' });
      expect(warnings).toEqual([expect.stringContaining('--rename c=b')]);
    });

    test.each([
      ['after gzip', 'id\n1\n', 'same content', [{ id: 1 }]],
      ['that grew before its gzip', 'id\n1\n2\n', 'starts with', [{ id: 1 }, { id: 2 }]],
    ])('of loading a file again %s is noticed', async (_, gzipped, warning, rows) => {
      const path = fileWith('log.csv', 'id\n1\n');
      await db.load('t', files(path));
      writeFileSync(`${path}.gz`, gzipSync(gzipped));
      expect((await db.plan('t', files(`${path}.gz`))).warnings).toEqual([expect.stringContaining(warning)]);
      await db.load('t', files(`${path}.gz`), { dedupe_files: 'content' });
      expect(await db.rows('t')).toEqual(rows);
    });

    test('of loading a file and its gzip, together or the gzip first, is noticed', async () => {
      const folder = folderWith({ 'log.csv': 'id\n1\n', 'log.csv.gz': gzipSync('id\n1\n') });
      expect((await db.load('t', files(folder), { dedupe_files: 'content' })).rows.loaded).toBe(1);
      await db.load('u', files(`${folder}/log.csv.gz`));
      expect((await db.plan('u', files(folder))).warnings).toEqual([expect.stringContaining('unpacked')]);
    });

    test('of leaving a swap of two columns in force is pointed out', async () => {
      await db.load('t', [{ a: 1, b: 2 }]);
      await db.load('t', [{ a: 2, b: 1 }], { rename: ['a=b', 'b=a'] });
      const report = await db.plan('t', [{ a: 1, b: 2 }]);
      expect(driftOf(report)).toEqual(['crossed_columns noted b', 'crossed_columns noted a']);
      await db.load('t', [{ a: 1, b: 2 }], { rename: report.warnings.map((warning) => warning.split(' ').at(-1)) });
      expect((await db.load('t', [{ a: 1, b: 2 }])).drift).toEqual([]);
      expect(await db.query('SELECT DISTINCT * FROM t')).toEqual([{ a: 1, b: 2 }]);
    });

    test("of a folder that contradicts its file's own column is warned of", async () => {
      const folder = folderWith({ 'm=01/a.csv': 'id,m\n1,1\n', 'm=02/b.csv': 'id,m\n2,2\n3,77\n' });
      const { warnings } = await db.load('t', files(folder));
      expect(warnings).toEqual([expect.stringContaining('b.csv:3 has another m than its folder')]);
      expect((await db.rows('t')).map(({ m }) => m)).toEqual([1, 2, 77]);
    });

    test('of loading only one array of a file is put right by asking for the other', async () => {
      const input = files(fileWith('a.json', '{"old":[{"id":1}],"new":[{"id":2}]}'));
      for (const records_path of ['old', 'new', 'new'])
        expect((await db.load('t', input, { records_path })).warnings).toEqual([]);
      expect(await db.rows('t')).toEqual([{ id: 1 }, { id: 2 }]);
    });

    test('of ordering a merge by text is warned of', async () => {
      const { warnings } = await db.load('t', [{ id: 1, v: 'v9' }], { mode: 'merge', key: 'id', order_by: 'v' });
      expect(warnings).toEqual([expect.stringContaining('as text')]);
    });

    test.each(['YYYY-DD-MM HH24:MI:SS', 'garbage'])(
      'in string_timestamp_format, such as %s, is an error',
      async (format) => {
        const write = createDataFrame([['2024-02-03 03:04:05']], ['at']).write.options({
          dbtable: 't',
          string_timestamp_format: format,
        });
        expect((await failureOf(write.save(db.warehouse))).code).toBe('usage');
      },
    );
  },
  { only: ['memory'] },
);
