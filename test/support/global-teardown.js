module.exports = async () => {
  if (!globalThis.throwawayPostgres) return;
  await globalThis.throwawayPostgres.stop();
  // In watch mode, the next run must start a server of its own.
  delete process.env.DRIFTLOAD_TEST_POSTGRES_URL;
};
