import { randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { startCli } from '../support/cli';
import { fileWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { IS_EXHAUSTIVE } from './rehearsal';
import { csvOf, idsIn, numbersOf, preloading, range, until, using } from './support';

const ROUNDS = range(1, IS_EXHAUSTIVE ? 10 : 1);
const ORDERS = fileWith('orders.csv', csvOf(range(1, 1000)));

async function race(commands) {
  const runners = commands.map((args) =>
    startCli([...args, '--json'], { env: preloading('start-line.js'), input: null }),
  );
  await until(() => runners.every(({ output }) => output.stderr !== ''));
  for (const { child } of runners) child.stdin.end();
  return Promise.all(runners.map(({ done }) => done));
}

describeTargets(
  'Four processes',
  (target) => {
    test.each(ROUNDS)('load one file once, where there is no table, schema or ledger (round %d)', async () => {
      const url = await target.freshUrl();
      const schema = `race_${randomBytes(6).toString('hex')}`;
      const results = await race(range(1, 4).map(() => ['load', ORDERS, '--table', `${schema}.orders`, '--to', url]));
      expect(results.map(({ code, json }) => `${code} ${json().error?.message ?? json().status}`).sort()).toEqual([
        '0 loaded',
        ...Array(3).fill('0 nothing_to_load'),
      ]);
      if (target.name === 'duckdb') expect(readdirSync(dirname(url.slice('duckdb:'.length)))).toEqual(['test.duckdb']);
      await using(url, async (warehouse) => {
        expect(await idsIn(warehouse, `${schema}.orders`)).toEqual(range(1, 1000));
        expect(await numbersOf(warehouse, `SELECT rows_loaded FROM ${schema}._driftload_loads`)).toEqual([1000]);
        await warehouse.query(`DROP SCHEMA ${schema} CASCADE`);
      });
    });
  },
  { only: ['postgres', 'duckdb'] },
);
