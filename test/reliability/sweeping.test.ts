import { mkdirSync, readdirSync, statSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCli, startCli } from '../support/cli';
import { folderWith } from '../support/files';
import { csvOf, startSignalled, until } from './support';

const ARGS = ['load', '-', '--table', 'orders', '--to', 'memory:'];
const input = csvOf([1]);
const LAST_MONTH = new Date(Date.now() - 30 * 24 * 3600 * 1000);

test("a run removes the temporary folders of killed processes, and nobody else's", async () => {
  const env = { TMPDIR: folderWith() };
  const listing = () => readdirSync(env.TMPDIR).sort();
  const inFolder = (...names) => join(env.TMPDIR, ...names);
  const living = startCli(ARGS, { env, input: null });
  await until(() => listing().length === 1);
  const [ofLiving] = listing();
  await startSignalled(ARGS, 'SIGKILL', 'mid-write', { env, input }).done;
  const ofKilled = listing().find((name) => name !== ofLiving);
  expect(statSync(inFolder(ofKilled)).mode & 0o777).toBe(0o700);

  // The same dead process id, but in other containers or on other hosts.
  const [fresh, stale, stillWritten] = ['a', 'b', 'c'].map((digit) =>
    ofKilled.replace(/-\w{12}-/, `-${digit.repeat(12)}-`),
  );
  const [link, lookalike] = [ofKilled.replace(/\w{16}$/, '0'.repeat(16)), `${ofKilled}.keep`];
  for (const name of [fresh, stale, stillWritten, lookalike]) mkdirSync(inFolder(name));
  writeFileSync(inFolder(stillWritten, '1'), 'rows');
  for (const name of [ofLiving, stale, stillWritten, lookalike]) utimesSync(inFolder(name), LAST_MONTH, LAST_MONTH);
  const linked = folderWith({ precious: 'data' });
  symlinkSync(linked, inFolder(link));

  expect((await runCli(ARGS, { env, input })).code).toBe(0);
  const left = listing();
  living.child.stdin.end(input);
  expect(await living.done).toMatchObject({ code: 0, stdout: expect.stringContaining('1 row loaded') });
  expect(left).toEqual([ofLiving, fresh, stillWritten, link, lookalike].sort());
  expect(readdirSync(linked)).toEqual(['precious']);
});
