import * as arrow from 'apache-arrow';
import pl from 'nodejs-polars';
import { connect, createDataFrame } from '../../src';
import { fileWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';

describeTargets('Shaping a frame', (target) => {
  const db = useWarehouse(target);
  const ROWS = [
    { id: 1, name: 'Ann', secret: 'x' },
    { id: 2, secret: 'y', name: 'Bo' },
  ];

  test.each([
    ['objects', () => ROWS],
    ['Arrow', () => arrow.tableFromJSON(ROWS)],
    ['Polars', () => pl.readRecords(ROWS)],
  ])('select, drop and withColumnRenamed, on %s', async (_, rows) => {
    const frame = createDataFrame(rows());
    const shaped = frame.select('NAME', 'secret', 'id').drop('secret', 'absent').withColumnRenamed('name', 'who');
    expect([frame.columns, shaped.columns]).toEqual([
      ['id', 'name', 'secret'],
      ['who', 'id'],
    ]);
    await shaped.write.option('dbtable', 't').save(db.warehouse);
    expect(await db.rows('t')).toEqual([
      { who: 'Ann', id: 1 },
      { who: 'Bo', id: 2 },
    ]);
    expect(() => frame.select('nmae')).toThrow('Did you mean name?');
    expect(() => frame.withColumnRenamed('id', 'name')).toThrow('two columns named name');
  });

  test("conformTo takes the table's shape, and the load tells what it left out", async () => {
    expect(await db.warehouse.describe('t')).toBeUndefined();
    await db.query(`CREATE TABLE t (name TEXT NOT NULL, origin TEXT DEFAULT 'api', city TEXT, id DECIMAL(10,2))`);
    await db.load('t', [{ name: 'Zed', origin: 'x', city: 'x', id: 0 }], { schema_evolution: 'rescue' });
    const columns = await db.warehouse.describe('t');
    expect(columns.map(({ name, ...rest }) => [name.toLowerCase(), ...Object.values(rest)])).toEqual([
      ['name', 'text', false, false, false],
      ['origin', 'text', true, true, false],
      ['city', 'text', true, false, false],
      ['id', 'decimal(10,2)', true, false, false],
      ['_rescued_data', 'json', true, false, true],
    ]);
    const frame = createDataFrame(ROWS).conformTo(columns);
    const { warnings } = await frame.write.option('dbtable', 't').mode('append').save(db.warehouse);
    await db.load('t', frame);
    expect(warnings).toEqual(['conformTo left out secret, which the table lacks.']);
    const ann = { name: 'Ann', origin: 'api', city: null, id: 1, _rescued_data: null };
    expect((await db.rows('t')).slice(0, 2)).toEqual([ann, ann]);
  });

  test('a conformed frame erases nothing in a merge', async () => {
    await db.load('t', [{ id: 1, name: 'Old', city: 'Oslo' }]);
    await db.load('t', createDataFrame(ROWS).conformTo(await db.warehouse.describe('t')), { mode: 'merge', key: 'id' });
    expect((await db.rows('t'))[0]).toEqual({ id: 1, name: 'Ann', city: 'Oslo' });
  });

  test('quarantine has a row as the frame has it', async () => {
    await db.load('t', [{ n: 1 }]);
    const frame = createDataFrame([{ v: 1.5, secret: 'x' }])
      .drop('secret')
      .withColumnRenamed('v', 'n');
    await db.load('t', frame, { on_bad_value: 'quarantine' });
    expect(await db.value('SELECT record FROM t_quarantine')).toBe('{"n":1.5}');
  });

  test("a schema may be Spark's StructType", async () => {
    const fields = [
      { name: 'id', type: 'long', nullable: false, metadata: {} },
      { name: 'price', type: 'decimal(10,2)', nullable: true, metadata: {} },
      { name: 'tags', type: { type: 'array', elementType: 'string', containsNull: true }, nullable: true },
    ];
    await db.load('t', createDataFrame([[1, '19.99', ['a']]], JSON.stringify({ type: 'struct', fields })));
    expect([await db.rows('t'), await db.types('t')]).toEqual([
      [{ id: 1, price: 19.99, tags: ['a'] }],
      { id: 'integer', price: 'decimal', tags: 'json' },
    ]);
  });

  test('a load takes pages, and an Arrow reader', async () => {
    const tables = [[1, 2], [3]].map((ids) => arrow.tableFromArrays({ id: Int32Array.from(ids) }));
    const reader = arrow.RecordBatchReader.from(arrow.tableToIPC(tables[0].concat(tables[1])));
    const pages = [[{ id: 1 }, { id: 2 }], [], [{ id: 3 }]];
    for (const [i, input] of [reader, tables, pages, pages.values()].entries()) {
      await db.load(`t${i}`, input);
      expect(await db.rows(`t${i}`)).toEqual(pages.flat());
    }
    expect((await failureOf(db.load('t0', [[1, 2]]))).code).toBe('bad_row');
  });

  test("the writer takes the connector's other options", async () => {
    const [database, schema] = Object.values(
      (await db.query('SELECT CURRENT_DATABASE() AS a, CURRENT_SCHEMA() AS b'))[0],
    );
    const writer = createDataFrame([['2024-03-01 12:00:00']], 'at TIMESTAMP').write.mode('append');
    await db.load('t', [{ at: new Date(0) }]);
    writer.options({ sfTimezone: 'America/New_York', query_tag: 'nightly', tempDir: 's3://x', parallelism: 4 });
    const { warnings } = await writer.option('dbtable', `${database}.${schema}.t`).save(db.warehouse);
    expect(warnings).toEqual(['These options only tune Spark, and have no effect here: tempdir, parallelism.']);
    expect((await db.rows('t'))[1].at).toBe('2024-03-01T17:00:00Z');
    expect((await failureOf(writer.option('dbtable', 'other.a.t').save(db.warehouse))).message).toContain(
      'the database other',
    );
  });

  if (target.name !== 'postgres') return;

  test("a Postgres table's contract makes it in memory", async () => {
    await db.query(
      'CREATE TABLE t (id serial, n int GENERATED ALWAYS AS IDENTITY, price numeric NOT NULL, extra jsonb)',
    );
    const contract = fileWith('t.yaml', await db.warehouse.exportSchema('t'));
    const memory = await connect('memory:');
    await memory.load('t', [], { contract });
    const row = { id: 1, n: 1, price: 19.99, extra: { a: 1 } };
    await memory.load('t', [row]);
    expect(await memory.query('SELECT * FROM t')).toEqual([row]);
    await memory.close();
  });
});
