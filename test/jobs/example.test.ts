import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { connect } from '../../src';
import { describeTargets } from '../support/targets';

const SCRIPT = [join(__dirname, '../../examples/nightly/run.js')];

describeTargets(
  'examples/nightly',
  (target) => {
    test('takes four nights to gold, replays the quarantined order, and alerts', async () => {
      const WAREHOUSE_URL = await target.freshUrl();
      const { stdout } = await promisify(execFile)(process.execPath, SCRIPT, {
        env: { ...process.env, WAREHOUSE_URL },
      });
      const [first, second, third, fourth] = stdout
        .toLowerCase()
        .split(/^2026-03-0\d$/m)
        .slice(1);
      expect(first).not.toContain('alert');
      expect(second).toMatch(
        /alert bronze_orders \(bronze\): new drift in coupon[^]*silver: 2 loaded, 1 rescued, 1 quarantined/,
      );
      expect(third).toContain('second_chance: 1 loaded');
      expect(fourth).toMatch(/alert bronze_orders \(bronze\): refused[^]*gold: skipped/);

      const warehouse = await connect(WAREHOUSE_URL);
      const gold = await warehouse.query('SELECT * FROM gold_revenue ORDER BY 1');
      const waiting = await warehouse.query('SELECT * FROM silver_orders_quarantine');
      await warehouse.close();
      expect(gold.map(Object.values)).toEqual([
        ['Germany', 2, 122],
        ['Norway', 3, 445.75],
        ['Portugal', 2, 112],
      ]);
      expect(waiting).toEqual([]);
    });
  },
  { except: { memory: 'the script is a process of its own, whose memory no test can read' } },
);
