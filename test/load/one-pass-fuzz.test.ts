import fc from 'fast-check';
import { submit } from '../../src/load/submit';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';
import { feeds, fileOf, FUZZ_TIMEOUT, newTable, onTarget, outcomeOf, readingOf, reportOf } from './fuzzing';
import { csv } from './support';

const OPTIONS = fc
  .tuple(
    fc.constantFrom(
      {},
      { column_mismatch_behavior: 'ignore' },
      ...['rescue', 'widen', 'none'].map((schema_evolution) => ({ schema_evolution })),
    ),
    fc.constantFrom(
      {},
      {},
      { mode: 'merge', key: 'id' },
      { flatten: true },
      { coercion: 'strict' },
      { coercion: 'connector' },
      { timezone: 'Asia/Tokyo' },
    ),
  )
  .map((all) => Object.assign({}, ...all));

describeTargets('One pass', (target) => {
  const db = useWarehouse(target);
  const load = (table, source, given, examinesFirst, hooks = {}) =>
    reportOf(
      submit(db.warehouse.adapter, { command: 'load', table, source, given, hooks, isDry: false, examinesFirst }),
    );

  test('reads a file without drift once', async () => {
    await db.query('CREATE TABLE t (id INT)');
    const phases = new Set();
    await load('t', csv('id', '1'), {}, false, { on_progress: ({ phase }) => phases.add(phase) });
    expect([[...phases], await db.rows('t')]).toEqual([['writing'], [{ id: 1 }]]);
  });

  test(
    'gives the reports, rows and catalog of the general route',
    async () => {
      const property = fc.asyncProperty(feeds({ isSteady: true }), OPTIONS, async (drops, options) => {
        // The first drop comes twice, so that some load surely finds a table that fits it.
        const inputs = [drops[0], ...drops].map((drop, night) => [
          fileOf(drop, (i) => String(night * 10 + i)),
          readingOf(drop),
        ]);
        async function outcomeBy(examinesFirst) {
          const table = newTable();
          const reports = [];
          for (const [input, reading] of inputs)
            reports.push(outcomeOf(await load(table, input, { ...options, ...reading }, examinesFirst)));
          const catalog = await db.query(
            `SELECT column_name, facts FROM _driftload_columns WHERE LOWER(table_name) = '${table}' ORDER BY 1`,
          );
          const rows = catalog.length > 0 && (await db.warehouse.queryText(`SELECT * FROM ${table} ORDER BY id`));
          return JSON.parse(
            JSON.stringify({ reports, catalog, rows }).replace(new RegExp(`\\b${table}\\b`, 'gi'), 't'),
          );
        }
        expect(await outcomeBy(false)).toEqual(await outcomeBy(true));
      });
      await fc.assert(property, onTarget(target));
    },
    FUZZ_TIMEOUT,
  );
});
