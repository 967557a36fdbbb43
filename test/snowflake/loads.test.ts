import { inspect } from 'node:util';
import { connect, files } from '../../src';
import { fileWith } from '../support/files';
import { failureOf, useStandIn } from './support';
import { PASSWORD } from './target';

describe('snowflake loads', () => {
  const newPlace = useStandIn();
  const warehouses = [];
  const open = async (place) => warehouses[warehouses.push(await connect(place.url())) - 1];
  afterEach(() => Promise.all(warehouses.splice(0).map((warehouse) => warehouse.close())));

  test.each([
    ['a value', { schema_evolution: 'widen', on_bad_value: 'error' }, 'bad_value'],
    ['an expectation', { schema_evolution: 'widen', expect_or_fail: 'small: id < 3' }, 'expectation_failed'],
  ])('leave no DDL and no staged file when refused for %s', async (_, options, code) => {
    const place = await newPlace();
    const warehouse = await open(place);
    await warehouse.load('t', [{ id: 1, n: 1 }]);
    const before = (await place.inspect()).statements.length;
    const source = files(fileWith('a.csv', 'id,n,more\n2,2.5,x\n3,many,y\n'));
    expect(await failureOf(warehouse.load('t', source, options))).toMatchObject({ code, report: { statements: [] } });

    const { statements, stagedFiles } = await place.inspect();
    const lasting = /^(CREATE|ALTER) (?!TEMPORARY|SESSION)/;
    expect(statements.slice(before).filter(({ sql }) => lasting.test(sql))).toEqual([]);
    expect(stagedFiles).toEqual([]);
    expect(await warehouse.query('SELECT * FROM t')).toEqual([{ ID: 1, N: 1 }]);
  });

  test.each([false, true])('land a file once from four loaders at a time, where reads lag: %s', async (lags) => {
    const place = await newPlace({ lags });
    const source = files(fileWith('a.csv', 'id\n1\n2\n'));
    const loaders = await Promise.all([1, 2, 3, 4].map(() => open(place)));
    const reports = await Promise.all(loaders.map((loader) => loader.load('t', source)));
    expect(reports.map(({ status }) => status).sort()).toEqual(['loaded', ...Array(3).fill('nothing_to_load')]);
    expect(await (await open(place)).query('SELECT id FROM t ORDER BY id')).toEqual([{ ID: 1 }, { ID: 2 }]);
  });

  test('tag every statement with the load, and send few on a usual night', async () => {
    const place = await newPlace();
    const warehouse = await open(place);
    await warehouse.load('t', [{ id: 1 }]);
    const before = (await place.inspect()).statements.length;
    const { load_id } = await warehouse.load('t', [{ id: 2 }]);
    const { statements, signIns } = await place.inspect();
    expect(new Set(statements.slice(before).map(({ tag }) => tag))).toEqual(new Set([`driftload ${load_id}`]));
    expect(statements.length - before).toBeLessThanOrEqual(14);
    expect(signIns).toBe(1);
  });

  test('warn when the table takes fewer rows than it was given, as with error logging', async () => {
    const place = await newPlace();
    const warehouse = await open(place);
    await place.inject({ kind: 'replaced', pattern: '^INSERT INTO \\S+"T" ', sql: 'INSERT INTO t VALUES (1)' });
    const { warnings } = await warehouse.load('t', [{ id: 1 }, { id: 2 }]);
    expect(warnings).toEqual([expect.stringMatching(/^The target stored 1 row of 2\./)]);
  });

  test('show the password in no report, error, statement or ledger row', async () => {
    const place = await newPlace();
    const warehouse = await open(place);
    const seen = [
      warehouse,
      await warehouse.load('t', [{ id: 1 }]),
      await failureOf(warehouse.load('t', [{ id: 'x' }])),
    ];
    for (const kind of ['error', 'lost_session']) {
      await place.inject({ kind, pattern: '^COPY' });
      seen.push(await failureOf(warehouse.load('t', [{ id: 2 }], { retries: 0 })));
    }
    const loads = await warehouse.query('SELECT * FROM _driftload_loads');
    expect(loads.map(({ STATUS }) => STATUS)).toEqual(expect.arrayContaining(['loaded', 'refused', 'failed']));
    seen.push(loads, await warehouse.history(), await warehouse.report(), (await place.inspect()).statements);
    const everything = { depth: Infinity, showHidden: true, maxStringLength: Infinity, maxArrayLength: Infinity };
    expect(inspect(seen, everything)).not.toContain(PASSWORD);
  });
});
