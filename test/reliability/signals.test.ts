import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { files } from '../../src';
import { startCli } from '../support/cli';
import { fileWith, folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { csvOf, holdLock, idsAt, range, startSignalled, until, using } from './support';

const FIRST = fileWith('first.csv', csvOf(range(1, 10)));
const input = csvOf(range(11, 1000));

describeTargets(
  'A signal',
  (target) => {
    let url, args, env;
    beforeEach(async () => {
      url = await target.freshUrl();
      args = ['load', '-', '--table', 'orders', '--to', url, '--json'];
      env = { TMPDIR: folderWith() };
      await using(url, (warehouse) => warehouse.load('orders', files(FIRST)));
    });

    async function expectInterrupted(done) {
      const { code, json } = await done;
      expect([code, json().status, json().error.code]).toEqual([1, 'failed', 'interrupted']);
      expect([await idsAt(url), readdirSync(env.TMPDIR)]).toEqual([range(1, 10), []]);
    }

    test.each([
      ['SIGINT', 'mid-write'],
      ['SIGTERM', 'before commit'],
    ])('%s %s rolls an overwrite back, cleans up and is recorded', async (signal, stage) => {
      await expectInterrupted(startSignalled([...args, '--mode=overwrite'], signal, stage, { env, input }).done);
      const failed = `SELECT error_code FROM _driftload_loads WHERE status = 'failed'`;
      expect(await using(url, (warehouse) => warehouse.query(failed))).toEqual([{ error_code: 'interrupted' }]);
    });

    test('during the commit lets the load succeed', async () => {
      const { code, json } = await startSignalled(args, 'SIGTERM', 'during commit', { env, input }).done;
      expect([code, json().status, readdirSync(env.TMPDIR)]).toEqual([0, 'loaded', []]);
      expect(await idsAt(url)).toEqual(range(1, 1000));
    });

    test('ends the wait for a lock', async () => {
      const { done } = await using(url, async (warehouse) => {
        const letGo = await holdLock(warehouse, 'orders');
        const cli = startCli(args, { env, input });
        await until(() => cli.output.stderr.startsWith('Waiting.'));
        cli.child.kill('SIGINT');
        await cli.done;
        await letGo();
        return cli;
      });
      await expectInterrupted(done);
    });

    if (target.name !== 'postgres') return;

    test('ends the wait for standard input', async () => {
      const { child, done } = startCli(args, { env, input: null });
      child.stdin.write(csvOf([11]));
      await until(() => readdirSync(env.TMPDIR).length > 0);
      child.kill('SIGTERM');
      await expectInterrupted(done);
    });

    (process.platform === 'linux' ? test : test.skip)('ends the wait for a named pipe', async () => {
      const pipe = join(folderWith(), 'pipe');
      execFileSync('mkfifo', [pipe]);
      const { child, done } = startCli(args.with(1, pipe), { env });
      await until(() => readdirSync(env.TMPDIR).length > 0);
      child.kill('SIGINT');
      await expectInterrupted(done);
    });

    test('that comes twice ends the process at once, and still cleans up', async () => {
      const { code, stdout } = await startSignalled(args, 'SIGINT,SIGINT', 'mid-write', { env, input }).done;
      expect([code, stdout, await idsAt(url), readdirSync(env.TMPDIR)]).toEqual([1, '', range(1, 10), []]);
    });
  },
  { only: ['postgres', 'duckdb'] },
);
