import { once } from 'node:events';
import { Worker } from 'node:worker_threads';

/** As text, so that a bundle needs no second file. */
const SCRIPT = `
const { parentPort, workerData: { path, size, algorithm } } = require('node:worker_threads');
const { openSync, readSync } = require('node:fs');
const [file, buffer] = [openSync(path), Buffer.allocUnsafe(1 << 18)];
const hash = require('node:crypto').createHash(algorithm);
for (let at = 0, length; (length = readSync(file, buffer, 0, Math.min(buffer.length, size - at), at)) > 0; at += length)
  hash.update(buffer.subarray(0, length));
parentPort.postMessage(hash.digest('hex'));`;

/** Of a file's first `size` bytes, on a core that the load leaves idle. The thread's end closes the file. */
export async function hashInThread(algorithm: string, path: string, size: number, signal: AbortSignal) {
  signal.throwIfAborted();
  const worker = new Worker(SCRIPT, { eval: true, execArgv: [], workerData: { path, size, algorithm } });
  try {
    return (await once(worker, 'message', { signal }))[0] as string;
  } finally {
    await worker.on('error', () => {}).terminate();
  }
}
