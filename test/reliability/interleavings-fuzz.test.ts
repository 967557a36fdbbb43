import { Mutex } from '../../adapters/duckdb/mutex';
import { describeTargets } from '../support/targets';
import { chooseStages, IS_EXHAUSTIVE } from './rehearsal';
import { watchStages } from './stages';
import { until, using } from './support';

if (IS_EXHAUSTIVE) jest.setTimeout(3_600_000);

const load = (rows, options) => (warehouse) => warehouse.load('orders', rows, options);
const merge = (rows) => load(rows, { mode: 'merge', key: 'id', schema_evolution: 'add' });
const promote = (warehouse) => warehouse.promote('orders');

const statement = (sql) => (warehouse) => warehouse.query(sql);

const RESCUING = { schema_evolution: 'rescue' };
const ADDING = { schema_evolution: 'add' };

// `orders` starts with the rows 1 and 2, and the second has a rescued `a`. Whoever wins, `select` must give `rows`.
const RACES = {
  'two merges that each add a column': {
    first: merge([
      { id: 1, b: 10 },
      { id: 3, b: 30 },
    ]),
    rival: merge([
      { id: 1, c: 11 },
      { id: 3, c: 31 },
    ]),
    select: 'id, b, c',
    rows: ['1,10,11', '2,,', '3,30,31'],
  },
  'a load and promote': {
    first: load([{ id: 3, a: 30 }], RESCUING),
    rival: promote,
    select: 'id, a, _rescued_data',
    rows: ['1,,', '2,20,', '3,30,'],
  },
  'promote and a load': {
    first: promote,
    rival: load([{ id: 3, a: 30 }], RESCUING),
    select: 'id, a, _rescued_data',
    rows: ['1,,', '2,20,', '3,30,'],
  },
  'promote and an UPDATE': {
    first: promote,
    rival: statement('UPDATE orders SET id = id + 10'),
    select: 'id, a, _rescued_data',
    rows: ['11,,', '12,20,'],
  },
  'promote and ADD COLUMN': {
    first: promote,
    rival: statement('ALTER TABLE orders ADD COLUMN c integer DEFAULT 7'),
    select: 'id, a, c',
    rows: ['1,,7', '2,20,7'],
  },
  'a load and ADD COLUMN of the column that it brings': {
    first: load([{ id: 3, b: 30 }], ADDING),
    rival: statement('ALTER TABLE orders ADD COLUMN IF NOT EXISTS b integer'),
    select: 'id, b',
    rows: ['1,', '2,', '3,30'],
  },
  'a load and a change of type': {
    first: load([{ id: 3 }], RESCUING),
    rival: statement('ALTER TABLE orders ALTER COLUMN id TYPE text'),
    select: 'id',
    rows: ['1', '2', '3'],
  },
  'a merge and DROP COLUMN': {
    first: merge([
      { id: 1, b: 10 },
      { id: 3, b: 30 },
    ]),
    rival: statement('ALTER TABLE orders DROP COLUMN spare'),
    select: 'id, b',
    rows: ['1,10', '2,', '3,30'],
  },
};

let races = 0;
afterAll(() => IS_EXHAUSTIVE && process.stderr.write(`${races} races\n`));

describeTargets(
  'A race',
  (target) => {
    /** Resolves once the rival has ended or has to wait, to a function that sees it through. */
    async function start(rival, warehouse) {
      let hasEnded = false;
      const acquire = jest.spyOn(Mutex.prototype, 'acquire');
      const outcome = Promise.allSettled([rival(warehouse)]).finally(() => (hasEnded = true));
      const isBlocked = async () =>
        target.name === 'duckdb'
          ? acquire.mock.calls.length
          : (await warehouse.query('SELECT FROM pg_locks WHERE NOT granted')).length;
      await until(() => hasEnded || isBlocked());
      acquire.mockRestore();
      return async () => {
        const [{ reason }] = await outcome;
        if (reason) throw reason;
      };
    }

    /** Starts the rival at the stage `at` of the first. Returns the stages that the first went through. */
    async function expectOutcome({ first, rival, select, rows }, at) {
      const url = await target.freshUrl();
      const stages = [];
      await using(url, async (other) => {
        await other.query('CREATE TABLE orders (id bigint, spare text)');
        await other.load('orders', [{ id: 1 }, { id: 2, a: 20 }], RESCUING);
        let finish;
        await using(url, async (warehouse) => {
          watchStages(warehouse.adapter, async (name) => {
            if (stages.push(name) === at + 1) finish = await start(rival, other);
          });
          await first(warehouse);
        });
        await (finish ? finish() : rival(other));
        const found = await other.queryText(`SELECT ${select} FROM orders ORDER BY id`);
        expect([at, stages[at], found.rows.map(String)]).toEqual([at, stages[at], rows]);
      });
      return stages;
    }

    test.each(Object.keys(RACES))('of %s ends as if they had taken turns', async (name) => {
      const stages = await expectOutcome(RACES[name], Infinity);
      for (const at of chooseStages(
        stages,
        ['before commit', 'during commit'].map((stage) => stages.lastIndexOf(stage)),
        target.name + name,
      )) {
        await expectOutcome(RACES[name], at);
        races++;
      }
    });
  },
  { only: ['postgres', 'duckdb'] },
);
