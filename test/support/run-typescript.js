// Lets a child process run this repository's TypeScript. The cache spares each one from loading the compiler.
const { createHash } = require('node:crypto');
const { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');

const CACHE = join(__dirname, '../../node_modules/.cache/run-typescript');
const OPTIONS = { jsc: { target: 'es2022' }, module: { type: 'commonjs' } };

function compiled(filename) {
  const source = readFileSync(filename, 'utf8');
  const hash = createHash('sha1').update(JSON.stringify(OPTIONS)).update(source).digest('hex');
  const path = join(CACHE, hash);
  if (existsSync(path)) return readFileSync(path, 'utf8');

  const { code } = require('@swc/core').transformSync(source, { ...OPTIONS, filename });
  mkdirSync(CACHE, { recursive: true });
  // Renamed into place, because other processes read the cache meanwhile.
  writeFileSync(`${path}.${process.pid}`, code);
  renameSync(`${path}.${process.pid}`, path);
  return code;
}

require.extensions['.ts'] = (module, filename) => module._compile(compiled(filename), filename);
