/** The quick run leaves these out. Each starts many processes or servers, makes hundreds of requests, or reads much. */
const SLOW_SUITES = [
  'test/adapters/processes.test.ts',
  'test/alerts/alerts.test.ts',
  'test/cli/commands.test.ts',
  'test/drift/(covid|events).test.ts',
  'test/formats/(containers|expansion|loaded-data|vendor-csv).test.ts',
  'test/jobs/(cli|vendor-files).test.ts',
  'test/load/large-files.test.ts',
  'test/overview/page.test.ts',
  'test/package/(manual|package|small-install).test.ts',
  'test/postgres/',
  'test/reliability/',
  'test/snowflake/(?!loads)',
  'test/sources/(azure|mysql-url|s3-|sftp)',
];
const isFiltered = process.argv.slice(2).some((argument) => /^[^-]|^--test(Name|Path)Pattern/.test(argument));
const isQuick = !process.env.DRIFTLOAD_TEST_TARGETS && !isFiltered;

module.exports = {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  testPathIgnorePatterns: isQuick ? SLOW_SUITES : [],
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2022' } }] },
  setupFiles: ['<rootDir>/test/support/environment.js'],
  globalSetup: '<rootDir>/test/support/global-setup.js',
  globalTeardown: '<rootDir>/test/support/global-teardown.js',
  testSequencer: '<rootDir>/test/support/sequencer.js',
  testTimeout: 120_000,
  maxWorkers: '100%',
  workerIdleMemoryLimit: '2GB',
};
