import fc from 'fast-check';
import { feeds, fileOf, FUZZ_TIMEOUT, newTable, onTarget, readingOf } from '../load/fuzzing';
import { describePostgres, sourceWith } from './support';

describePostgres('A promote in SQL', (db) => {
  /** A rescued column of the type json always takes the general path. */
  async function outcomeWith(type, inputs, change = '') {
    const table = newTable();
    await db.query(`CREATE TABLE ${table} (id int, n int, _rescued_data ${type})`);
    for (const [input, reading] of inputs) await db.load(table, input, { ...reading, schema_evolution: 'rescue' });
    if (change) await db.query(`UPDATE ${table} SET ${change}`);
    const updates = [];
    const { rows, drift, warnings } = await db.warehouse.promote(table, {
      on_statement: ({ sql }) => sql.startsWith('UPDATE') && updates.push(sql),
    });
    const stored = await db.warehouse.queryText(
      `SELECT regexp_replace(to_jsonb(t)::text, '"load_id": "[^"]+"', '', 'g') FROM ${table} t ORDER BY id`,
    );
    const counts = drift.map(({ kind, column, action, count }) => `${kind} ${column} ${action} ${count}`).sort();
    const seen = JSON.stringify({ rows, counts, warnings, stored }).replaceAll(new RegExp(`\\b${table}\\b`, 'g'), 't');
    return { seen: JSON.parse(seen), isInSql: updates.length > 0 && !/_driftload_staged/.test(updates[0]) };
  }

  test.each([
    ['values as they are written', 'id,n,a,b\n1,x,web,1.50\n2,2,web,\n3,3,,7\n', '', true],
    ['a value that must be respelt', 'id,n,a\n1,1,25/03/2024\n', '', false],
    ['a column that someone has filled since', 'id,n\n1,2.5\n2,3.5\n', 'n = CASE id WHEN 1 THEN 9 END', false],
    ['a column that is still empty', 'id,n\n1,2.5\n2,3\n', '', true],
    ['JSON that no load wrote', 'id,a\n1,x\n2,\n', `_rescued_data = COALESCE(_rescued_data, '["a"]')`, true],
  ])('ends as the general path does for %s', async (_, text, change, isInSql) => {
    const inputs = [[sourceWith('a.csv', text), {}]];
    const { seen } = await outcomeWith('json', inputs, change);
    expect(await outcomeWith('jsonb', inputs, change)).toEqual({ seen, isInSql });
  });

  test.each([
    ['all move as they are written', (i) => `"say ""${i}"" \\",${i}.5`, true],
    ['one must be respelt', (i) => `x${i},${i === 2590 ? '7 ' : i}`, false],
    ['some are missing', (i) => `${i % 3 ? `x${i}` : ''},${i % 5 ? i : ''}`, true],
  ])('ends as the general path does for distinct values, where %s', async (_, cellsOf, isInSql) => {
    const lines = Array.from({ length: 2600 }, (_line, i) => `${i},${i % 100 ? 1 : `bad ${i}`},${cellsOf(i)}\n`);
    const inputs = [[sourceWith('a.csv', `id,n,a,b\n${lines.join('')}`), {}]];
    expect(await outcomeWith('jsonb', inputs)).toEqual({ seen: (await outcomeWith('json', inputs)).seen, isInSql });
  });

  test(
    'ends as the general path does for any feed',
    async () => {
      const property = fc.asyncProperty(feeds({ isSteady: true }), async (drops) => {
        // jsonb itself respells these.
        fc.pre(!/1\.5e3|"k\\":/.test(JSON.stringify(drops)));
        const inputs = drops.map((drop, night) => [fileOf(drop, (i) => String(night * 10 + i)), readingOf(drop)]);
        expect((await outcomeWith('jsonb', inputs)).seen).toEqual((await outcomeWith('json', inputs)).seen);
      });
      const { seed, numRuns } = onTarget({ name: 'postgres' });
      await fc.assert(property, { seed, numRuns: 10 * numRuns });
    },
    FUZZ_TIMEOUT,
  );
});
