const { spawnSync } = require('node:child_process');
const { join } = require('node:path');
const { startPostgres } = require('./postgres-server');

module.exports = async ({ testNamePattern, testPathPatterns }) => {
  if (testNamePattern || testPathPatterns.isSet()) process.env.DRIFTLOAD_TEST_TARGETS ??= 'all';
  if (!process.env.DRIFTLOAD_TEST_TARGETS) {
    console.error(
      '\nMost suites run on memory and Postgres. For DuckDB files and Snowflake too: DRIFTLOAD_TEST_TARGETS=all\n',
    );
  }

  // The package, the examples and the manual are tested as they are built. Type errors are the type check's to report.
  spawnSync('npm', ['run', 'build', '--', '--noCheck'], { cwd: join(__dirname, '../..') });

  if (process.env.DRIFTLOAD_TEST_POSTGRES_URL) return;
  globalThis.throwawayPostgres = await startPostgres();
  process.env.DRIFTLOAD_TEST_POSTGRES_URL = globalThis.throwawayPostgres.url;
};
