import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { folderWith } from '../support/files';
import { projectWithPackage, ROOT } from './installed';

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(ROOT, page), 'utf8');

/** Blocks marked `no-run` need an account or a server. Those that start with npm are what runs this very test. */
const examplesOf = (page) =>
  [...read(page).matchAll(/^```(sh|js)\n([^]*?)^```/gm)]
    .map(([, language, code]) => ({ language, code }))
    .filter(({ code }) => !code.startsWith('npm '));

let project;
beforeAll(() => (project = projectWithPackage()) && undefined);

test.each(PAGES.filter((page) => examplesOf(page).length > 0))('the examples of %s run, in order', (page) => {
  const cwd = folderWith();
  cpSync(join(ROOT, 'examples'), join(cwd, 'examples'), { recursive: true });
  symlinkSync(join(project, 'node_modules'), join(cwd, 'node_modules'));
  const PATH = join(cwd, 'node_modules/.bin') + delimiter + process.env.PATH;
  const env = { ...process.env, PATH, DRIFTLOAD_URL: 'duckdb:driftload.duckdb' };

  for (const { language, code } of examplesOf(page)) {
    // An example that names a server must never be run.
    expect(code.replace(/ \/\/ .*/g, '')).not.toMatch(/\w:\/\/|sfURL/i);
    writeFileSync(join(cwd, '.example.mjs'), code);
    const command = language === 'sh' ? ['bash', ['-ec', code]] : [process.execPath, ['.example.mjs']];
    const { status, stderr } = spawnSync(...command, { cwd, env, encoding: 'utf8' });
    const promised = Number(/# exits (\d)/.exec(code)?.[1] ?? 0);
    expect({ code, status, stderr: status === promised ? '' : stderr }).toEqual({ code, status: promised, stderr: '' });
  }
});

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const anchorsOf = (text) =>
    [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(read(target)).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the options page is what `npm run docs` writes', () => {
  expect(read('docs/options.md')).toBe(
    String(execFileSync(process.execPath, [join(ROOT, 'tools/options-page.js'), '--print'])),
  );
});
