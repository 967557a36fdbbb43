const fs = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { freePort } = require('./postgres-server');
const { onPath, startServer } = require('./server-process');

const credentials = { accessKeyId: 'driftload', secretAccessKey: 'driftload-test-secret' };

/** Undefined where MinIO is not installed. It is conda-forge's `minio-server`. */
const minioBinary = process.env.DRIFTLOAD_TEST_MINIO ?? onPath('minio');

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
  const flags = ['server', join(folder, 'data'), '--address', address, '--quiet'];
  const endpoint = `http://${address}`;
  const isReady = () =>
    fetch(`${endpoint}/minio/health/cluster`).then(
      (response) => response.ok,
      () => false,
    );
  const { stop } = await startServer(minioBinary, flags, { folder, env, isReady });
  return { endpoint, credentials, stop };
}

module.exports = { minioBinary, startMinio };
