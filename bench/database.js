const { join } = require('node:path');
const { Client } = require('pg');
const { startPostgres } = require('../test/support/postgres-server');
const { NAMES } = require('./orders');

/** Postgres's own defaults, durable commits included, except that no checkpoint falls inside a timing. */
async function startDatabase() {
  const server = await startPostgres({
    settings: { max_wal_size: '32GB', checkpoint_timeout: '1h', autovacuum: 'off' },
  });
  const client = new Client({ connectionString: server.url });
  await client.connect();
  const run = async (sql) => (await client.query({ text: sql, rowMode: 'array' })).rows;
  return {
    url: server.url,
    run,
    psql: (...commands) => [
      join(server.binDir, 'psql'),
      '-X',
      '-q',
      '-1',
      '-v',
      'ON_ERROR_STOP=1',
      server.url,
      ...commands.flatMap((sql) => ['-c', sql]),
    ],
    /** Leaves only the ledger's tables, empty, as on any night but the first. */
    async reset() {
      await run('DROP TABLE IF EXISTS orders, landing');
      const ledger = await run(
        `SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename ~ '^_driftload_(?!meta)'`,
      );
      if (ledger.length > 0) await run(`TRUNCATE ${ledger.join()}`);
    },
    async checksum(expressions = NAMES) {
      return String(
        await run(`SELECT count(*), sum(hashtextextended(ROW(${expressions.join()})::text, 0)) FROM orders`),
      );
    },
    async stop() {
      await client.end();
      await server.stop();
    },
  };
}

module.exports = { startDatabase };
