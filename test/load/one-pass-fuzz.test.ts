import fc from 'fast-check';
import { submit } from '../../src/commands/load';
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

// A load into Snowflake always examines first.
describeTargets(
  'One pass',
  (target) => {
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
      'learns a date order and a decimal comma from the first rows, and ends as the general route does',
      async () => {
        const column = (...texts) => fc.array(fc.constantFrom(...texts), { minLength: 3, maxLength: 3 });
        const lot = fc.tuple(
          column('25.03.2024', '25.03.2024', '04.03.2024', '03.25.2024', '2024-01-02', ''),
          column('1,5', '1,5', '1,250', '1.250', '1.250,5', '1.5', '7', ''),
          column('7', '7', '7', '7', '1.250', '2,0'),
        );
        // Each lot fills a batch of its own.
        const linesOf = ([days, prices, counts]) =>
          days.map((day, i) => `${day};${prices[i]};${counts[i]};${'x'.repeat(i === 2 ? 420_000 : 1)}`);
        let onePassRuns = 0;
        const property = fc.asyncProperty(fc.array(lot, { minLength: 1, maxLength: 2 }), async (lots) => {
          const input = csv('day;price;n;pad', ...lots.flatMap(linesOf));
          async function outcomeBy(examinesFirst) {
            const [table, phases] = [newTable(), new Set()];
            await db.query(`CREATE TABLE ${table} (day DATE, price DECIMAL(9,3), n INT, pad TEXT)`);
            const hooks = { on_progress: ({ phase }) => phases.add(phase) };
            const { rows, drift } = await load(
              table,
              input,
              { on_bad_value: 'quarantine', delimiter: ';' },
              examinesFirst,
              hooks,
            );
            return [rows, drift, await db.query(`SELECT day, price, n FROM ${table} ORDER BY 1, 2, 3`), phases];
          }
          const [fast, general] = [await outcomeBy(false), await outcomeBy(true)];
          if (!fast.pop().has('examining')) onePassRuns++;
          expect(fast).toEqual(general.slice(0, -1));
        });
        const usual = [
          ['25.03.2024', '04.03.2024', ''],
          ['1,5', '1,250', '1.250,5'],
          ['7', '7', '7'],
        ];
        await fc.assert(property, { ...onTarget(target), examples: [[[usual, usual]]] });
        expect(onePassRuns).toBeGreaterThan(0);
      },
      FUZZ_TIMEOUT,
    );

    test('learns the decimal dot, so that a later comma is reported', async () => {
      await db.query('CREATE TABLE t (id INT, n DECIMAL(9,2))');
      await db.load('t', csv('id,n', '1,2', '2,2.5'));
      const { drift } = await db.load('t', csv('id,n', '3,"2,5"'));
      expect(drift).toMatchObject([{ kind: 'spelling_change', detail: 'decimal dot → decimal comma' }]);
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
            // One pass does not look for the dot of a 38.00 in a column of whole numbers.
            const types = await db.types(table);
            for (const column of catalog.filter(({ column_name }) => types[column_name.toLowerCase()] === 'integer'))
              column.facts = column.facts.replace(',"decimal_mark":"dot"', '');
            const rows = catalog.length > 0 && (await db.warehouse.queryText(`SELECT * FROM ${table} ORDER BY id`));
            return JSON.parse(
              JSON.stringify({ reports, catalog, rows })
                .replace(/[\da-f]{8}-[\da-f-]{27}/g, 'id')
                .replace(new RegExp(`\\b${table}\\b`, 'gi'), 't'),
            );
          }
          expect(await outcomeBy(false)).toEqual(await outcomeBy(true));
        });
        await fc.assert(property, onTarget(target));
      },
      FUZZ_TIMEOUT,
    );
  },
  { only: ['memory', 'duckdb', 'postgres'] },
);
