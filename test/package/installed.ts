import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { folderWith } from '../support/files';

export const ROOT = join(__dirname, '../..');

/** A project outside the checkout with the packed package in it, and only the dependencies that it declares. */
export function projectWithPackage() {
  const project = folderWith({ 'package.json': '{}' });
  const modules = join(project, 'node_modules');
  const packed = execFileSync('npm', ['pack', '--ignore-scripts', '--silent', '--pack-destination', project], {
    cwd: ROOT,
  });
  mkdirSync(join(modules, 'driftload'), { recursive: true });
  const tarball = join(project, String(packed).trim().split('\n').at(-1));
  execFileSync('tar', ['-xzf', tarball, '--strip-components=1', '-C', join(modules, 'driftload')]);

  const { dependencies, bin } = require(join(modules, 'driftload/package.json'));
  const link = (target, path) => {
    if (!existsSync(dirname(path))) mkdirSync(dirname(path));
    symlinkSync(target, path);
  };
  for (const name of Object.keys(dependencies)) link(join(ROOT, 'node_modules', name), join(modules, name));
  link(join(modules, 'driftload', bin.driftload), join(modules, '.bin/driftload'));
  return project;
}
