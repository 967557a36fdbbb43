const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const { delimiter, join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { freePort } = require('./postgres-server');

const START_TIMEOUT_MS = 60_000;
const credentials = { accessKeyId: 'driftload', secretAccessKey: 'driftload-test-secret' };

/** Undefined where MinIO is not installed. It is conda-forge's `minio-server`. */
const minioBinary =
  process.env.DRIFTLOAD_TEST_MINIO ??
  (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, 'minio'))
    .find((path) => fs.existsSync(path));

/** Starts a throwaway MinIO on 127.0.0.1. */
async function startMinio() {
  const folder = fs.mkdtempSync(join(tmpdir(), 'driftload-minio-'));
  const address = `127.0.0.1:${await freePort()}`;
  const env = {
    HOME: folder,
    MINIO_ROOT_USER: credentials.accessKeyId,
    MINIO_ROOT_PASSWORD: credentials.secretAccessKey,
    MINIO_UPDATE: 'off',
    MINIO_BROWSER: 'off',
    MINIO_CALLHOME_ENABLE: 'off',
    // Otherwise it refuses a folder on the system's own disk.
    MINIO_CI_CD: 'on',
  };
  const log = fs.openSync(join(folder, 'log'), 'a');
  const flags = ['server', join(folder, 'data'), '--address', address, '--quiet'];
  const server = spawn(minioBinary, flags, { env, stdio: ['ignore', log, log] });
  fs.closeSync(log);
  await once(server, 'spawn');
  const exited = once(server, 'exit');
  const abandon = () => server.kill('SIGKILL');
  process.once('exit', abandon);

  const endpoint = `http://${address}`;
  const isReady = () =>
    fetch(`${endpoint}/minio/health/cluster`).then(
      (response) => response.ok,
      () => false,
    );
  for (const deadline = Date.now() + START_TIMEOUT_MS; !(await isReady()); await sleep(50)) {
    if (server.exitCode === null && Date.now() < deadline) continue;
    abandon();
    throw new Error(`MinIO did not start:\n${fs.readFileSync(join(folder, 'log'))}`);
  }
  return {
    endpoint,
    credentials,
    async stop() {
      process.off('exit', abandon);
      abandon();
      await exited;
      fs.rmSync(folder, { recursive: true, force: true });
    },
  };
}

module.exports = { minioBinary, startMinio };
