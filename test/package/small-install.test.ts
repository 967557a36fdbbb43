import { execFileSync } from 'node:child_process';
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { projectWithPackage, ROOT } from './installed';

const HANDLER = `
  import { connect, files } from 'driftload';
  async function main([url, ...others]) {
    const warehouse = await connect(url);
    await warehouse.load('t', [{ id: 1, items: [1] }], { mode: 'merge', key: 'id', child_tables: 'items' });
    await warehouse.transaction((tx) => tx.load('t', Buffer.from('id\\n2\\n'), { state: 1 }));
    const errors = [];
    for (const other of others)
      await (other.includes('//b') ? warehouse.load('t', files(other)) : connect(other)).catch(({ code, message }) => errors.push(code + ' ' + message));
    console.log(JSON.stringify([await warehouse.query('SELECT id FROM t ORDER BY 1'), errors]));
    await warehouse.close();
  }
  main(process.argv.slice(2));`;

const NEEDS = {
  'memory:': '@duckdb/node-api',
  'snowflake://u:p@a/d/s?host=127.0.0.1&port=1&protocol=http': 'snowflake-sdk',
  's3://bucket/a.csv': '@aws-sdk/client-s3',
};

describeTargets(
  'For Postgres alone',
  (target) => {
    const projects = {};
    beforeAll(() => {
      for (const [name, omitsOptional] of Object.entries({ small: true, whole: false })) {
        projects[name] = projectWithPackage({ omitsOptional });
        writeFileSync(join(projects[name], 'handler.mjs'), HANDLER);
      }
    });
    const run = async (cwd, script, ...others) =>
      JSON.parse(execFileSync(process.execPath, [script, await target.freshUrl(), ...others], { cwd }));

    test('an install without the optional packages is under 25 MB, loads, and names what is absent', async () => {
      const modules = join(projects.small, 'node_modules');
      const blocks = readdirSync(modules, { recursive: true }).map((path) => statSync(join(modules, path)).blocks);
      expect(blocks.reduce((a, b) => a + b) * 512).toBeLessThan(25e6);
      expect(await run(projects.small, 'handler.mjs', ...Object.keys(NEEDS))).toEqual([
        [{ id: 1 }, { id: 2 }],
        Object.values(NEEDS).map((name) => expect.stringMatching(new RegExp(`^missing_driver .*${name}.*npm install`))),
      ]);
    });

    test.each(['small', 'whole'])('a handler bundles with plain esbuild, from the %s install', async (name) => {
      const folder = folderWith();
      const options = ['--bundle', '--platform=node', '--log-level=warning', `--outfile=${join(folder, 'out.js')}`];
      execFileSync(join(ROOT, 'node_modules/.bin/esbuild'), ['handler.mjs', ...options], { cwd: projects[name] });
      expect(await run(folder, 'out.js', 'memory:')).toEqual([
        [{ id: 1 }, { id: 2 }],
        [expect.stringMatching(/^missing_driver/)],
      ]);
    });
  },
  { only: ['postgres'] },
);
