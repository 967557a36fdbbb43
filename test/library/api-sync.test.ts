import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { orderOf, serve } from '../../examples/api-sync/api';
import { range, using } from '../reliability/support';
import { folderWith } from '../support/files';
import { IS_QUICK } from '../support/quick';
import { describeTargets } from '../support/targets';

const SYNC = join(__dirname, '../../examples/api-sync/sync.js');
const KILLS = Number(process.env.DRIFTLOAD_KILLS ?? (IS_QUICK ? 3 : 12));

test('the example has under 40 lines', () => {
  expect(readFileSync(SYNC, 'utf8').split('\n').length).toBeLessThan(40);
});

describeTargets(
  'examples/api-sync',
  (target) => {
    test('has every row once, however often it is killed while the last page grows', async () => {
      const url = await target.freshUrl();
      let [count, isGrowing] = [25, true];
      const server = serve(() => (isGrowing ? (count += 3) : count));
      await once(server, 'listening');
      const api = `http://127.0.0.1:${server.address().port}`;
      const start = () =>
        spawn(process.execPath, [SYNC, api, url], { stdio: 'inherit', env: { ...process.env, TMPDIR: folderWith() } });
      try {
        for (let kills = 0; kills < KILLS;) {
          count += 20;
          const child = start();
          const exit = once(child, 'exit');
          await Promise.race([once(server, 'request'), exit]);
          await sleep(Math.random() * 150);
          child.kill('SIGKILL');
          const [code, signal] = await exit;
          expect(code ?? 0).toBe(0);
          if (signal) kills++;
        }
        isGrowing = false;
        expect(await once(start(), 'exit')).toEqual([0, null]);
      } finally {
        server.close();
      }

      const orders = range(1, count).map(orderOf);
      await using(url, async (warehouse) => {
        expect(await warehouse.query('SELECT id FROM orders ORDER BY 1')).toEqual(orders.map(({ id }) => ({ id })));
        expect(await warehouse.query('SELECT order_id, line, sku FROM order_items ORDER BY 1, 2')).toEqual(
          orders.flatMap(({ id, items }) => items.map((item) => ({ order_id: id, ...item }))),
        );
        expect(await warehouse.state('orders')).toEqual({ cursor: String(count) });
      });
    });
  },
  { only: ['postgres', 'duckdb'] },
);
