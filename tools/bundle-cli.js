// Joins the command line's modules in one script, which starts sooner than hundreds of files. Its value is a function
// of `require`, and its first line has a digest of the rest: see src/api/cli/launch.ts.
const { createHash } = require('node:crypto');
const { readdirSync, rmSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { buildSync } = require('esbuild');

const dist = join(__dirname, '../dist');
const { outputFiles } = buildSync({
  absWorkingDir: dist,
  entryPoints: ['src/api/cli/main.js'],
  bundle: true,
  platform: 'node',
  packages: 'external',
  format: 'iife',
  globalName: 'cli',
  write: false,
});
const code = `(function (require) {\n${outputFiles[0].text}return cli;\n});\n`;

for (const name of readdirSync(dist)) if (name.endsWith('.cache')) rmSync(join(dist, name));
writeFileSync(join(dist, 'cli.js'), `// ${createHash('sha256').update(code).digest('hex').slice(0, 16)}\n${code}`);
