import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectWithPackage, ROOT } from './installed';

const USE = `
  const warehouse = await connect('memory:');
  await warehouse.load('t', [{ id: 1 }]);
  await createDataFrame([[2]], ['id']).write.options({ dbtable: 't' }).mode('append').save(warehouse);
  const refused = await warehouse.load('t', [{ other: 1 }]).catch((error) => error instanceof DriftloadError);
  console.log(JSON.stringify([await warehouse.query('SELECT id FROM t ORDER BY id'), refused]));
  await warehouse.close();`;
const NAMES = '{ connect, createDataFrame, DriftloadError }';

let project;
beforeAll(() => (project = projectWithPackage()) && undefined);

test.each([
  ['use.mjs', `import ${NAMES} from 'driftload';${USE}`],
  ['use.cjs', `const ${NAMES} = require('driftload');(async () => {${USE}})();`],
])('the packed package works from %s', (name, source) => {
  writeFileSync(join(project, name), source);
  expect(JSON.parse(execFileSync(process.execPath, [name], { cwd: project }))).toEqual([[{ id: 1 }, { id: 2 }], true]);
});

test('its command runs', () => {
  const run = (...args) => String(execFileSync(join(project, 'node_modules/.bin/driftload'), args, { cwd: project }));
  expect(run('--version')).toBe(`${require('../../package.json').version}\n`);
  expect(run('scenarios', '--to', 'memory:')).toContain('DUMMY_SC_TEST');
});

test('its command keeps its bytecode, which is not packed, and replaces it if it is damaged', () => {
  const dist = join(project, 'node_modules/driftload/dist');
  const caches = () => readdirSync(dist).flatMap((name) => (name.endsWith('.cache') ? join(dist, name) : []));
  writeFileSync(join(project, 'a.csv'), 'id\n1\n');
  const load = () => {
    const args = ['load', 'a.csv', '--table', 't', '--to', 'memory:', '--json'];
    return JSON.parse(execFileSync(join(project, 'node_modules/.bin/driftload'), args, { cwd: project })).rows.loaded;
  };
  expect([caches().length, load(), caches().length]).toEqual([0, 1, 1]);
  const kept = readFileSync(caches()[0]);
  expect([load(), readFileSync(caches()[0]).equals(kept)]).toEqual([1, true]);

  writeFileSync(caches()[0], kept.fill(0, 200_000, 280_000));
  expect([load(), readFileSync(caches()[0]).equals(kept), caches().length]).toEqual([1, false, 1]);
});

test('its types check, by import and by require, and catch a misspelt option', () => {
  const source = `import { connect, createDataFrame, files, type Report } from 'driftload';
    import type { ColumnDescription, DriftKind, FrameSchema, HistoryOptions, Progress, Statement } from 'driftload';
    import type { Client, Pool, PoolConfig } from '${join(ROOT, 'node_modules/@types/pg/index.js')}';
    export async function job(own: Pool | Client | PoolConfig, name: string, any: Record<string, string>, loose: object) {
      await using warehouse = await connect(own);
      const schema: FrameSchema = [{ name: 'id', type: 'int' }];
      const columns: ColumnDescription[] | undefined = await warehouse.describe('t');
      const writer = createDataFrame([], schema).conformTo(columns).write;
      writer.option('dbTable', 't').option(name, 1).options({ sfURL: '', schema_evolution: 'add', on_progress() {} });
      writer.options(any).options(loose).options(new Map([['a', 1]]));
      // @ts-expect-error
      writer.option('dbtabel', 't');
      // @ts-expect-error
      writer.options({ dbtable: 't', colum_mapping: 'name' });
      // @ts-expect-error
      const kind: DriftKind = 'new_colum';
      const history: HistoryOptions = { table: 't' };
      const hooks = { on_progress: (it: Progress) => it.phase, on_statement: (it: Statement) => it.sql };
      const page: number | undefined = await warehouse.transaction(async (tx) => {
        await tx.load('t', [[{ id: 1 }]], { state: { page: 1 }, ...hooks });
        await tx.query('SELECT $1', { params: [1] });
        return (await tx.state<{ page: number }>('t'))?.page;
      });
      return [kind, history, page];
    }
    export async function nightly(): Promise<Report> {
      const warehouse = await connect(process.env.DRIFTLOAD_URL);
      // @ts-expect-error
      await warehouse.load('t', [], { schema_evolution: 'wider' });
      return warehouse.load('t', files('in'), { schema_evolution: 'widen', key: ['id'], rename: { a: 'b' } });
    }`;
  for (const name of ['typed.mts', 'typed.cts']) writeFileSync(join(project, name), source);
  const options = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022', '--types', 'node'];
  const { stdout, status } = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), [...options, 'typed.mts', 'typed.cts'], {
    cwd: project,
  });
  expect({ status, errors: String(stdout) }).toEqual({ status: 0, errors: '' });
});

test('the lockfile names no registry', () => {
  expect(readFileSync(join(ROOT, 'package-lock.json'), 'utf8')).not.toContain('"resolved"');
});

test("the README's example ends with every value in a column", () => {
  const output = String(execFileSync('npm', ['run', 'example'], { cwd: ROOT }));
  expect(output).toMatch(
    /\n3 +2024-03-02 +2\.5 +20095 +NULL +SPRING\n[^$]*\n9007199254740993 +2024-03-03 +4 +01067 +NULL +NULL\n\(5 rows\)\n$/,
  );
});
