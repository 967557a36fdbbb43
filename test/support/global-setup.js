const { startPostgres } = require('./postgres-server');

module.exports = async () => {
  if (process.env.DRIFTLOAD_TEST_POSTGRES_URL) return;
  globalThis.throwawayPostgres = await startPostgres();
  process.env.DRIFTLOAD_TEST_POSTGRES_URL = globalThis.throwawayPostgres.url;
};
