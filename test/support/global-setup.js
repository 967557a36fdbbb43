const { spawnSync } = require('node:child_process');
const { join } = require('node:path');
const { startPostgres } = require('./postgres-server');

module.exports = async ({ testNamePattern, testPathPatterns }, { testPathIgnorePatterns }) => {
  if (testNamePattern || testPathPatterns.isSet()) process.env.DRIFTLOAD_TEST_TARGETS ??= 'all';
  if (!process.env.DRIFTLOAD_TEST_TARGETS) {
    const leftOut = testPathIgnorePatterns.filter((pattern) => pattern.startsWith('test/'));
    console.error(`
This is the quick run. To run everything, as CI does: DRIFTLOAD_TEST_TARGETS=all npm test
- A suite runs on one target, usually Postgres. Only test/adapters runs on DuckDB, Postgres and Snowflake.
- Fuzz tests take smaller samples, and a few slow tests show as skipped.
- Not run: ${leftOut.join(', ') || 'none'}
`);
  }

  // The package, the examples and the manual are tested as they are built. Type errors are the type check's to report.
  spawnSync('npx tsc --noCheck; node tools/hide-optional.js', { cwd: join(__dirname, '../..'), shell: true });

  if (process.env.DRIFTLOAD_TEST_POSTGRES_URL) return;
  globalThis.throwawayPostgres = await startPostgres();
  process.env.DRIFTLOAD_TEST_POSTGRES_URL = globalThis.throwawayPostgres.url;
};
