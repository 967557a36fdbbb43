import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCli } from '../support/cli';
import { folderWith } from '../support/files';

test('diff needs only a contract and files, and exits 3 on a breaking change', async () => {
  const contents = { 'c.yaml': 'columns: {id: bigint}', 'more.csv': 'id,tip\n1,a\n', 'bad.csv': 'id\n1\nx\n' };
  const cwd = folderWith(contents);
  const safe = await runCli(['schema', 'diff', 'more.csv', '--contract', 'c.yaml', '--json'], { cwd });
  expect([safe.code, safe.json().changes]).toMatchObject([0, [{ kind: 'new_column', breaking: false }]]);
  const broken = await runCli(['schema', 'diff', 'bad.csv', '--contract', 'c.yaml'], { cwd });
  expect([broken.code, broken.stdout]).toEqual([3, expect.stringMatching(/breaking +input +id +"x" .*bad.csv:3/)]);
  expect(readdirSync(cwd).sort()).toEqual(Object.keys(contents).sort());
});

test('what export prints is a contract', async () => {
  const cwd = folderWith({ 'a.csv': 'Item ID\n1\n' });
  await runCli(['load', 'a.csv', '--table', 't'], { cwd });
  writeFileSync(join(cwd, 't.yaml'), (await runCli(['schema', 'export', '--table', 't'], { cwd })).stdout);
  const diff = await runCli(['schema', 'diff', 'a.csv', '--table', 't', '--contract', 't.yaml'], { cwd });
  expect([diff.code, diff.stdout]).toEqual([0, 'Target: duckdb:driftload.duckdb\nt: no differences\n']);
});
