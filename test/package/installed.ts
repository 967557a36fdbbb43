import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { folderWith } from '../support/files';

export const ROOT = join(__dirname, '../..');

/** What `npm install --omit=optional` installs. */
const REQUIRED = Object.entries(require('../../package-lock.json').packages)
  .filter(([path, { dev, optional, devOptional }]) => path && !dev && !optional && !devOptional)
  .map(([path]) => path);

/** A project outside the checkout with the packed package in it, and only the dependencies that it declares. */
export function projectWithPackage({ omitsOptional = false } = {}) {
  const project = folderWith({ 'package.json': '{}' });
  const modules = join(project, 'node_modules');
  const packed = execFileSync('npm', ['pack', '--ignore-scripts', '--silent', '--pack-destination', project], {
    cwd: ROOT,
  });
  mkdirSync(join(modules, 'driftload'), { recursive: true });
  const tarball = join(project, String(packed).trim().split('\n').at(-1));
  execFileSync('tar', ['-xzf', tarball, '--strip-components=1', '-C', join(modules, 'driftload')]);

  const { dependencies, optionalDependencies, bin } = require(join(modules, 'driftload/package.json'));
  const link = (target, path) => {
    if (!existsSync(dirname(path))) mkdirSync(dirname(path));
    symlinkSync(target, path);
  };
  if (omitsOptional) for (const path of REQUIRED) cpSync(join(ROOT, path), join(project, path), { recursive: true });
  for (const name of omitsOptional ? [] : Object.keys({ ...dependencies, ...optionalDependencies }))
    link(join(ROOT, 'node_modules', name), join(modules, name));
  link(join(modules, 'driftload', bin.driftload), join(modules, '.bin/driftload'));
  return project;
}
