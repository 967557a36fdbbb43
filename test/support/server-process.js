const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { delimiter, join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');

const START_TIMEOUT_MS = 60_000;

const onPath = (name) =>
  (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find((path) => fs.existsSync(path));

/** Runs a server until `stop`, which also removes its folder. `isReady` is given what it has logged so far. */
async function startServer(program, flags, { folder, isReady, ...options }) {
  const logFile = fs.openSync(join(folder, 'log'), 'a');
  const server = spawn(program, flags, { ...options, cwd: folder, stdio: ['ignore', logFile, logFile] });
  fs.closeSync(logFile);
  await once(server, 'spawn');
  const exited = once(server, 'exit');
  const abandon = () => server.kill('SIGKILL');
  process.once('exit', abandon);

  const log = () => fs.readFileSync(join(folder, 'log'), 'utf8');
  for (const deadline = Date.now() + START_TIMEOUT_MS; !(await isReady(log())); await sleep(50)) {
    if (server.exitCode === null && Date.now() < deadline) continue;
    abandon();
    throw new Error(`${program} did not start:\n${log()}`);
  }
  async function stop() {
    process.off('exit', abandon);
    abandon();
    await exited;
    fs.rmSync(folder, { recursive: true, force: true });
  }
  return { log, stop };
}

module.exports = { onPath, startServer };
