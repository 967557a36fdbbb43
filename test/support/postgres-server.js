const { execFileSync, spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { createServer } = require('node:net');
const { tmpdir } = require('node:os');
const { delimiter, dirname, join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');

const IS_ROOT = process.getuid?.() === 0;
const CONDA_PREFIX = join(__dirname, '../../node_modules/.cache/postgres');
const START_TIMEOUT_MS = 60_000;

/** Postgres and PgBouncer refuse to run as root. These are options for `spawn`. */
const UNPRIVILEGED = IS_ROOT ? { uid: 65534, gid: 65534 } : {};

/**
 * Starts a throwaway Postgres on 127.0.0.1. The role `postgres` is trusted, and any other needs its password.
 * `settings` are lines of postgresql.conf, and `files` ({ name: content }) go into the data folder.
 */
async function startPostgres({ settings = { fsync: 'off' }, files = {} } = {}) {
  const binDir = findBinaries() ?? installBinaries();
  const port = await freePort();
  const folder = unprivilegedFolder();
  const dataDir = join(folder, 'data');
  const logFile = join(folder, 'log');
  const asOwner = { ...UNPRIVILEGED, cwd: folder, env: { ...process.env, LC_ALL: 'C' } };

  const initOptions = ['-D', dataDir, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync'];
  execFileSync(join(binDir, 'initdb'), initOptions, { ...asOwner, stdio: 'pipe' });
  const rules = 'host all postgres 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n';
  for (const [name, content] of Object.entries({ 'pg_hba.conf': rules, ...files })) {
    fs.writeFileSync(join(dataDir, name), content, { mode: 0o600 });
    handOver(join(dataDir, name));
  }
  const allSettings = { listen_addresses: '127.0.0.1', port, unix_socket_directories: '', ...settings };
  const flags = Object.entries(allSettings).flatMap(([name, value]) => ['-c', `${name}=${value}`]);

  let server;
  const isRunning = () => server.exitCode === null && server.signalCode === null;
  const abandon = () => server.kill('SIGQUIT');

  async function start() {
    const log = fs.openSync(logFile, 'a');
    server = spawn(join(binDir, 'postgres'), ['-D', dataDir, ...flags], { ...asOwner, stdio: ['ignore', log, log] });
    fs.closeSync(log);
    process.once('exit', abandon);
    const deadline = Date.now() + START_TIMEOUT_MS;
    while (!isReady(dataDir)) {
      if (!isRunning() || Date.now() > deadline)
        throw new Error(`Postgres did not start:\n${fs.readFileSync(logFile)}`);
      await sleep(10);
    }
  }

  async function halt(signal) {
    process.off('exit', abandon);
    if (!isRunning()) return;
    server.kill(signal);
    await once(server, 'exit');
  }

  await start();
  return {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    port,
    binDir,
    /** Keeps the data and the port. With `crash`, the server gets no time to shut down, and recovers. */
    async restart({ crash = false } = {}) {
      await halt(crash ? 'SIGQUIT' : 'SIGINT');
      await start();
    },
    async stop() {
      await halt('SIGQUIT');
      fs.rmSync(folder, { recursive: true, force: true });
    },
  };
}

function isReady(dataDir) {
  const pidFile = join(dataDir, 'postmaster.pid');
  return fs.existsSync(pidFile) && /^ready/m.test(fs.readFileSync(pidFile, 'utf8'));
}

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

function unprivilegedFolder() {
  const folder = fs.mkdtempSync(join(tmpdir(), 'driftload-postgres-'));
  handOver(folder);
  return folder;
}

function handOver(path) {
  if (IS_ROOT) fs.chownSync(path, UNPRIVILEGED.uid, UNPRIVILEGED.gid);
}

function findBinaries() {
  const newestFirst = (parent, pattern) =>
    (fs.existsSync(parent) ? fs.readdirSync(parent) : [])
      .filter((name) => pattern.test(name))
      .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }))
      .map((name) => join(parent, name, 'bin'));
  const folder = [
    ...(process.env.PATH ?? '').split(delimiter),
    ...newestFirst('/usr/lib/postgresql', /^\d/),
    ...newestFirst('/usr', /^pgsql-/),
    ...newestFirst('/opt/homebrew/opt', /^postgresql/),
    ...newestFirst('/usr/local/opt', /^postgresql/),
    join(CONDA_PREFIX, 'bin'),
  ].find((candidate) => ['initdb', 'postgres'].every((program) => fs.existsSync(join(candidate, program))));
  return folder && dirname(fs.realpathSync(join(folder, 'initdb')));
}

function installBinaries() {
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  const succeeds = (program, ...args) => spawnSync(program, args, { env, stdio: ['ignore', 2, 2] }).status === 0;
  const fromDebian = () =>
    IS_ROOT && succeeds('apt-get', 'update') && succeeds('apt-get', 'install', '-y', '-qq', 'postgresql');
  const fromConda = () => succeeds('micromamba', 'create', '-y', '-p', CONDA_PREFIX, '-c', 'conda-forge', 'postgresql');

  console.error('The tests need Postgres, and none is installed. Trying to install it.');
  const binDir = (fromDebian() || fromConda()) && findBinaries();
  if (binDir) return binDir;
  throw new Error(
    'Postgres could not be installed. Install it (`sudo apt-get install postgresql`, `brew install postgresql`), ' +
      'or set DRIFTLOAD_TEST_POSTGRES_URL to a database that the tests may fill.',
  );
}

module.exports = { startPostgres, freePort, unprivilegedFolder, UNPRIVILEGED };
