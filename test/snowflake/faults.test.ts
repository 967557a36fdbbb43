import fc from 'fast-check';
import { connect, files } from '../../src';
import { fileWith } from '../support/files';
import { useStandIn } from './support';

// Neither the loader nor the driver waits between tries.
jest.mock('node:timers/promises', () => ({
  ...jest.requireActual('node:timers/promises'),
  setTimeout: async () => {},
}));
beforeAll(() => {
  const driverUtil = require('snowflake-sdk/dist/lib/util');
  jest.spyOn(driverUtil, 'sleep').mockResolvedValue(undefined);
  jest.spyOn(driverUtil, 'getJitteredSleepTime').mockReturnValue({ sleep: 0.001, totalElapsedTime: 0 });
});

const IS_EXHAUSTIVE = process.env.DRIFTLOAD_FUZZ_RUNS !== undefined;
const SAMPLED = 2;
const HOUR = 3_600_000;

const OLD = [
  [1, 10],
  [2, 20],
];

/** `before` is unset where the load makes the table, and the ledger too. */
const LOADS = {
  'an append that creates': { csv: 'id,n\n1,10\n2,20\n', after: OLD },
  'an append that adds and widens': {
    csv: 'id,n,note\n3,2.5,x\n',
    options: { schema_evolution: 'widen' },
    before: OLD,
    after: [...OLD, [3, 2.5]],
  },
  'a merge': {
    csv: 'id,n\n2,21\n3,30\n',
    options: { mode: 'merge', key: 'id' },
    before: OLD,
    after: [OLD[0], [2, 21], [3, 30]],
  },
  'an overwrite': { csv: 'id,n\n7,70\n', options: { mode: 'overwrite' }, before: OLD, after: [[7, 70]] },
};

/** The driver gets over these by itself. */
const PASSING = ['unavailable', 'dropped_request', 'dropped_reply', 'expired_token'];

/** The request never runs, or runs with no reply to any retry, or finds its session gone. */
const LASTING = [
  { kind: 'unavailable', persists: true },
  { kind: 'dropped_reply', persists: true },
  { kind: 'lost_session' },
];

const newPlace = useStandIn();
let shared;
let tables = 0;

describe.each(Object.entries(LOADS))('snowflake faults in %s', (title, { csv, options, before, after }) => {
  const source = files(fileWith('a.csv', csv));

  /** Loads under these faults, checks the table, then loads again without them. Returns how the first load ended. */
  async function expectExactlyOnce(faults, retries) {
    const place = before ? (shared ??= await newPlace()) : await newPlace();
    const table = `T${++tables}`;
    const reader = await connect(place.url());
    const rows = async () => {
      const isThere = before ?? (await reader.query('SHOW TABLES')).some(({ name }) => name === table);
      return isThere ? (await reader.query(`SELECT id, n FROM ${table} ORDER BY id`)).map(Object.values) : [];
    };
    if (before)
      await reader.query(
        `CREATE TABLE ${table} AS SELECT id::INT id, n::INT n FROM (VALUES (1, 10), (2, 20)) v (id, n)`,
      );
    const load = (warehouse) => warehouse.load(table, source, { ...options, retries, lock_timeout: '30s' });

    const start = (await place.inspect()).requests;
    for (const fault of faults) await place.inject(fault);
    let warehouse;
    const outcome = await connect(place.url())
      .then((connected) => load((warehouse = connected)))
      .catch((error) => error);
    await warehouse?.close();
    const { requests, pendingFaults, stagedFiles } = await place.inspect();
    await place.standIn.clearFaults(place.schema);

    const isLoaded = outcome.status === 'loaded';
    if (!isLoaded) expect(outcome).toMatchObject({ name: 'DriftloadError', code: 'connection' });
    expect({ faults, rows: await rows(), stagedFiles }).toEqual({
      faults,
      rows: isLoaded ? after : (before ?? []),
      stagedFiles: [],
    });
    const reloads = !isLoaded || options?.mode === 'overwrite';
    expect((await load(reader)).status).toBe(reloads ? 'loaded' : 'nothing_to_load');
    expect(await rows()).toEqual(after);
    const committed = `SELECT sequence FROM _driftload_loads WHERE table_name = '${table}' AND status = 'loaded'`;
    expect(await reader.query(committed)).toHaveLength(Number(isLoaded) + Number(reloads));
    await reader.close();
    return { isLoaded, requests: requests - start, hasStruck: pendingFaults === 0 };
  }

  const passing = IS_EXHAUSTIVE ? PASSING : [PASSING[Object.keys(LOADS).indexOf(title)]];
  test.each(passing)('%s at the first try of every request', async (kind) => {
    expect(await expectExactlyOnce([{ kind, recurs: true, anyRequest: true }], 0)).toMatchObject({ isLoaded: true });
  });

  test('a lost reply to the COMMIT of the rows', async () => {
    const skip = options?.schema_evolution ? 2 : before ? 0 : 1;
    const fault = { kind: 'dropped_reply', persists: true, pattern: '^COMMIT', skip };
    expect(await expectExactlyOnce([fault], 0)).toMatchObject({ isLoaded: true, hasStruck: true });
  });

  test(
    'a lasting fault at one request',
    async () => {
      const { requests } = await expectExactlyOnce([], 0);
      const all = Array.from({ length: requests }, (_, skip) =>
        LASTING.map((fault, i) => ({ fault: { ...fault, skip, anyRequest: true }, retries: (skip + i) % 2 })),
      ).flat();
      const chosen = IS_EXHAUSTIVE ? all : fc.sample(fc.constantFrom(...all), { seed: csv.length, numRuns: SAMPLED });
      let loaded = 0;
      for (const { fault, retries } of chosen) loaded += Number((await expectExactlyOnce([fault], retries)).isLoaded);
      expect(chosen.length).toBeGreaterThan(0);
      if (IS_EXHAUSTIVE)
        process.stdout.write(
          `${title}: ${requests} requests, ${chosen.length} faults, ${loaded} loaded all the same\n`,
        );
    },
    IS_EXHAUSTIVE ? HOUR : undefined,
  );
});
