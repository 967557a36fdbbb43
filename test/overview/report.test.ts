import { files } from '../../src';
import { folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';

const KEEP = { schema_evolution: 'rescue', expect_or_quarantine: 'positive: id > 0' };

const commandsIn = (html) =>
  [...html.matchAll(/<code class="command">(.*?)<\/code>/g)].map(([, text]) => text.replace(/<\/?span>/g, ''));
const statesIn = (html) =>
  Object.fromEntries([...html.matchAll(/class="feed (\w+)".*?<bdi>(.*?)</g)].map(([, state, table]) => [table, state]));

describeTargets('report', (target) => {
  const db = useWarehouse(target);

  test('says what waits, with the commands that mend it', async () => {
    await db.load('t', [{ id: 1, zip: 1 }], KEEP);
    await db.load('t', [{ id: 2, zip: 'Secret 1', constructor: 'Hidden' }, { id: -777777 }], KEEP);
    const html = await db.warehouse.report();
    expect(statesIn(html)).toEqual({ t: 'waiting' });
    expect(html).toContain('1 row rescued, 1 row in quarantine');
    expect(html).toMatch(/Hidden.*Secret 1.*-777777/);
    expect(commandsIn(html)).toEqual([
      'driftload promote --table t constructor',
      'driftload promote --table t zip --type text',
      'driftload replay --table t',
    ]);

    await db.warehouse.promote('t', { columns: 'constructor' });
    await db.warehouse.promote('t', { columns: 'zip', type: 'text' });
    await db.warehouse.replay('t', { expect: 'positive: id > 0' });
    expect(commandsIn(await db.warehouse.report())).toEqual([]);
  });

  test('creates nothing where there is no ledger', async () => {
    expect(await db.warehouse.report()).toContain('Nothing has been loaded yet');
    expect(await db.types('_driftload_meta')).toBeUndefined();
  });
});

describeTargets(
  'report',
  (target) => {
    const db = useWarehouse(target);

    test('gives each feed its state, the most pressing first', async () => {
      for (const table of ['a', 'b', 'c', 'd', 'e', 'f', 'g']) await db.load(table, [{ id: 1, n: 1 }]);
      await db.query('DROP TABLE a');
      await db.load('c', [{ id: 2 }], { schema_evolution: 'add' });
      for (const id of [2, 3]) await db.load('b', [{ id }], { schema_evolution: 'add' });
      await db.load('d', [{ id: 2, n: 1 }], { max_staleness: '26h' });
      await db.query(`UPDATE _driftload_loads SET finished_at = finished_at - INTERVAL 3 DAY`);
      const folder = folderWith({ '1.csv': 'id,n\n2,2\n', '2.csv': 'id,n\nx,2\n' });
      await db.load('e', files(folder), { on_bad_file: 'skip' });
      for (const table of ['f', 'g']) await failureOf(db.load(table, files(folder)));
      await db.warehouse.mark('g', `${folder}/2.csv`, { as: 'ignored' });

      const html = await db.warehouse.report();
      expect(Object.entries(statesIn(html)).join(' ')).toBe(
        'f,refused e,partial d,stale c,drifted b,steady g,steady a,absent',
      );
      expect(html).toContain('3 of 7 feeds need attention');
      expect(statesIn(await db.warehouse.report({ table: 'b', max_staleness: '2d' }))).toEqual({ b: 'stale' });
      expect(await db.warehouse.report({ table: 'b', since: '1d' })).toContain('No load in this period');
    });

    test('quotes no more than its own samples, or those of the feed, allow', async () => {
      await db.load('t', [{ id: 1 }], KEEP);
      await db.load(
        't',
        [
          { id: 2, note: 'Secret' },
          { id: -1, note: 'Secret' },
        ],
        KEEP,
      );
      await failureOf(db.load('t', [{ id: 'a "Secret" one' }]));
      expect((await db.warehouse.report()).match(/Secret/g).length).toBeGreaterThanOrEqual(4);
      const shapes = await db.warehouse.report({ samples: 'shapes' });
      expect(shapes).toContain('<samp>Aaaaaa</samp>');
      expect(shapes).not.toContain('Secret');
      expect(await db.warehouse.report({ samples: 'none' })).not.toMatch(/Secret|<samp>/);
      await db.load('t', [{ id: 3 }], { samples: 'none' });
      expect(await db.warehouse.report()).not.toMatch(/Secret|<samp>/);
    });

    test('offers to widen, to mend a rename, and names a ledger that is elsewhere', async () => {
      const options = { schema_evolution: 'rescue', ledger_schema: 'books' };
      await db.load('t', [{ n: 1, latitude: 1.5 }], options);
      await db.load('t', [{ n: 1.5, lat: 1.5, '--odd': 'x' }], options);
      expect(commandsIn(await db.warehouse.report({ all_schemas: true }))).toEqual([
        'driftload promote --table t --ledger-schema books -- --odd',
        'driftload promote --table t --ledger-schema books lat --into-column latitude',
        'driftload promote --table t --ledger-schema books n',
      ]);
    });
  },
  { only: ['memory'] },
);
