import { Readable } from 'node:stream';
import { createDataFrame } from '../../src';
import { describeTargets } from '../support/targets';
import { codeOf, useSpark } from './support';

describeTargets(
  'A data frame',
  (target) => {
    const db = useSpark(target);

    test.each([
      ['DDL', 'id INT NOT NULL, `unit price` DECIMAL(6,2), note STRING'],
      [
        'columns',
        [{ name: 'id', type: 'integer', nullable: false }, { name: 'unit price', type: 'decimal(6,2)' }, 'note'],
      ],
    ])('typed by %s creates its table so', async (_, schema) => {
      await db.save([[1, '2.50', '007']], schema);
      expect(await db.described()).toMatchObject([
        { name: 'id', type: { kind: 'integer', bits: 32 }, required: true },
        { name: 'unit_price', type: { kind: 'decimal', precision: 6, scale: 2 } },
        { name: 'note', type: { kind: 'text' } },
      ]);
      expect(await codeOf(db.failure([[null, 1, '']], schema))).toBe('bad_value');
      expect(await db.values()).toEqual([[1, 2.5, '007']]);
    });

    test('keeps the order of its columns, whatever keys its rows have', async () => {
      await db.create('x INT, y INT, z INT');
      await db.save([{ c: 3, a: 1 }, [4, undefined, 6]], ['a', 'b', 'c']);
      expect(await db.values()).toEqual([1, 4].map((n) => [n, null, n + 2]));
    });

    test('loses no key that its schema lacks, and no row of another width', async () => {
      await db.create('a INT');
      expect((await db.failure([{ a: 1, stray: 2 }], ['a'])).message).toContain('stray');
      expect((await db.failure([[1, 2]], ['a'])).message).toContain('batch:1 has 2 values');
      const { rows } = await db.save([[1], [2, 3]], ['a'], { continue_on_error: true });
      expect([rows.quarantined, await db.values()]).toEqual([1, [[1]]]);
    });

    test('may be a long stream, trimmed and mapped', async () => {
      await db.create('n INT, s TEXT');
      const rows = Array.from({ length: 10_000 }, (_, i) => [i % 2 ? ` é${i}\n` : `é${i}`, i]);
      const options = {
        trim_space: true,
        columnmap: new Map([
          ['text', 's'],
          ['number', 'n'],
        ]),
      };
      const { warnings } = await db.save(Readable.from(rows), ['text', 'number'], options);
      expect(await db.values()).toEqual(rows.map((_, i) => [i, `é${i}`]));
      expect(warnings).toEqual(['trim_space trimmed 5,000 values of text.']);
    });

    test("goes to warehouse.load too, with driftload's own defaults", async () => {
      await db.create('a INT, b TIMESTAMP');
      const frame = createDataFrame([['2024-05-06 07:08:09', 1]], ['b', 'a']);
      expect((await db.plan(db.table, frame)).status).toBe('planned');
      await db.load(db.table, frame);
      expect(await db.values()).toEqual([[1, '2024-05-06T07:08:09']]);
    });
  },
  { only: ['memory'] },
);

test.each([
  [undefined, /needs its columns/],
  [[], /needs its columns/],
  ['id INTEGR', /schema has the unknown type INTEGR/],
  ['id', /schema needs a type/],
  ['address.zip STRING', /path inside address/],
  [['a', 'a'], /two columns named a/],
  [['a', { type: 'int' }], /Column 2 of the data frame has no name/],
  [[{ name: 'a', type: 'intt' }], /Column 1 of the data frame, a, has the unknown type intt/],
  [[{ name: 'a', nulable: false }], /Did you mean nullable/],
  [[{ name: 'a', nullable: 'no' }], /true or false/],
])('the schema %j is an error', (schema, message) => {
  expect(() => createDataFrame([], schema)).toThrow(message);
});
