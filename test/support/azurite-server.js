const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { freePort } = require('./postgres-server');
const { onPath, startServer } = require('./server-process');

/** Undefined where Azurite is not installed. It is npm's `azurite`. */
const azuriteScript = process.env.DRIFTLOAD_TEST_AZURITE ?? onPath('azurite-blob');

/** Starts a throwaway Azure Blob service on 127.0.0.1. */
async function startAzurite() {
  const folder = fs.mkdtempSync(join(tmpdir(), 'driftload-azurite-'));
  const [account, key, port] = ['vendor', randomBytes(32).toString('base64'), await freePort()];
  const flags = [
    ...[azuriteScript, '--blobHost', '127.0.0.1', '--blobPort', String(port)],
    ...['--disableTelemetry', '--inMemoryPersistence', '--skipApiVersionCheck', '--silent'],
  ];
  const env = { AZURITE_ACCOUNTS: `${account}:${key}` };
  const isReady = (log) => log.includes('successfully listens');
  const { stop } = await startServer(process.execPath, flags, { folder, env, isReady });
  return { account, key, port, stop };
}

module.exports = { azuriteScript, startAzurite };
