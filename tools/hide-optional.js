// Runs after the compiler. A bundler follows each require of a literal name, and fails on a package that is absent
// or has a native part. So the built code names the optional packages in a way that only Node follows.
const { readdirSync, readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { optionalDependencies } = require('../package.json');

const dist = join(__dirname, '../dist');
const isOptional = (name) => Object.keys(optionalDependencies).some((own) => `${name}/`.startsWith(`${own}/`));

for (const file of readdirSync(dist, { recursive: true }).filter((name) => name.endsWith('.js'))) {
  const code = readFileSync(join(dist, file), 'utf8');
  const hidden = code.replace(/\brequire\((["'](.+?)["'])\)/g, (call, literal, name) =>
    isOptional(name) ? `require([${literal}].join())` : call,
  );
  if (hidden !== code) writeFileSync(join(dist, file), hidden);
}
