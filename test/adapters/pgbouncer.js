const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { existsSync, rmSync, writeFileSync } = require('node:fs');
const { delimiter, join } = require('node:path');
const { freePort, unprivilegedFolder, UNPRIVILEGED } = require('../support/postgres-server');

/** Undefined if it is not installed. */
const PGBOUNCER = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
  .map((folder) => join(folder, 'pgbouncer'))
  .find(existsSync);

/** Puts PgBouncer, in transaction mode, before a server from `startPostgres`. */
async function startPgBouncer(server) {
  const [port, folder] = [await freePort(), unprivilegedFolder()];
  const settings = [
    '[databases]',
    `postgres = host=127.0.0.1 port=${server.port} user=postgres`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = any',
    'pool_mode = transaction',
    // Whatever a client leaves in a session is lost at once, as it may be at any time in a busy pool.
    'server_reset_query_always = 1',
  ];
  writeFileSync(join(folder, 'pgbouncer.ini'), settings.join('\n'));
  const child = spawn(PGBOUNCER, ['pgbouncer.ini'], {
    ...UNPRIVILEGED,
    cwd: folder,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(child, 'exit');
  let log = '';
  await new Promise((resolve, reject) => {
    child.stderr.on('data', (text) => (log += text).includes('process up') && resolve());
    exited.then(() => reject(new Error(`PgBouncer did not start:\n${log}`)), reject);
  });
  return {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    async stop() {
      child.kill('SIGKILL');
      await exited;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

module.exports = { PGBOUNCER, startPgBouncer };
